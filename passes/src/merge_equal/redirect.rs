//! Either output → the same: puts each function's representative in its place.
//!
//! ```text
//! g b = map g$z b;  g$z z = z        where `f$x` represents `g$z`
//! g b = map f$x b
//! ```
//!
//! The definition's own name stays callable. If another represents it, it hands on its arguments.

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Name, NonEmpty, Role, Table, Var, Vars, pass};
use rustc_hash::FxHashMap;

use crate::lift::Code;

/// The code with each global replaced by its `representative`; `None` if none has one.
pub fn redirect<'a>(
    code: &Code,
    representative: impl Fn(&Name) -> Option<&'a Name>,
) -> Option<Code> {
    Some(match code {
        Code::Lifted(tree) => {
            Code::Lifted(in_lifted(tree, Targets::of(tree.vars(), representative)?))
        }
        Code::Closures(tree) => {
            Code::Closures(in_closures(tree, Targets::of(tree.vars(), representative)?))
        }
    })
}

struct Targets {
    /// The tree's, and one for each representative that it did not mention.
    vars: Vars,
    targets: Table<Var, Option<Var>>,
}

impl Targets {
    fn of<'a>(vars: &Vars, representative: impl Fn(&Name) -> Option<&'a Name>) -> Option<Self> {
        let globals = || vars.iter().filter(|&var| vars.is_global(var));
        let replaced = Vec::from_iter(
            globals().filter_map(|var| Some((var, representative(vars.name(var))?))),
        );
        if replaced.is_empty() {
            return None;
        }
        let mut by_name = FxHashMap::from_iter(globals().map(|var| (vars.name(var), var)));
        let (mut vars, mut targets) = (vars.clone(), Table::default());
        for (var, name) in replaced {
            let add = || vars.add(name, vars.origin(var), Role::Global);
            targets[var] = Some(*by_name.entry(name).or_insert_with(add));
        }
        Some(Targets { vars, targets })
    }

    fn get(&self, var: Var) -> Var {
        self.targets[var].unwrap_or(var)
    }
}

pass! {
    fn in_lifted(input: lifted, targets: Targets) -> lifted {
        Whole(all) => self.kept(all),
        Var(name) => self.out.var(self.targets.get(name)),
    }
}

pass! {
    fn in_closures(input: closures, targets: Targets) -> closures {
        Whole(all) => self.kept(all),
        Var(name) => self.out.var(self.targets.get(name)),
        Closure(code, environment) => self.out.closure(self.targets.get(code), environment),
        Call(code, environment, [arguments]) => {
            self.out.call(self.targets.get(code), environment, arguments)
        }
    }
}

macro_rules! keeps_representatives {
    ($($pass:ident: $stage:ident),*) => {$(
        impl $pass<'_> {
            fn kept(&mut self, all: &NonEmpty<$stage::CombinatorId>) -> $stage::UnitId {
                *self.out.vars_mut() = std::mem::take(&mut self.targets.vars);
                let own = self.own(all[0]);
                let others = Vec::from_iter(all[1..].iter().filter_map(|&id| {
                    let $stage::Combinator::Code(name, ..) = self.input[id];
                    (self.targets.get(name) == name).then(|| self.combinator(id))
                }));
                self.out.whole(NonEmpty::of(own, others))
            }

            fn own(&mut self, id: $stage::CombinatorId) -> $stage::CombinatorId {
                let $stage::Combinator::Code(name, ref parameters, _) = self.input[id];
                if self.targets.get(name) == name {
                    return self.combinator(id);
                }
                self.out.set_origin(self.input.origin(id));
                let target = self.out.var(self.targets.get(name));
                let call = parameters.iter().fold(target, |function, &parameter| {
                    let argument = self.out.var(parameter);
                    self.out.app(function, argument)
                });
                self.out.code(name, parameters.clone(), call)
            }
        }
    )*};
}

keeps_representatives!(InLifted: lifted, InClosures: closures);
