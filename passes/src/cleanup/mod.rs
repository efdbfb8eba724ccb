//! `lifted` → `lifted`: clears up what floating and lifting left. A floated binding that is now
//! used once is inlined, aliases go, and so do combinators that only call another.
//!
//! ```text
//! f x = let v = x * x in let g = f$g in f$h v g;  f$g a = add a;  f$h v g = ..
//! f x = f$h (x * x) add;  f$h v g = ..
//! ```

mod eta;

use lifted::{Combinator, CombinatorId, Expr, ExprId, Tree};
use nanolift_ir::stages::lifted;
use nanolift_ir::{NonEmpty, Role, Table, Var, pass};

use crate::support::decision::{Log, Reason};
use crate::support::signature::Signature;

/// What takes the place of a variable.
#[derive(Clone, Copy, PartialEq)]
enum Replacement {
    Value(ExprId),
    Name(Var),
}

/// Tidies one definition's combinators. Under call by value an alias evaluates, and so stays.
pub fn tidy(input: Tree, globals: &[(Var, Signature)], strict: bool, log: &mut Log) -> Tree {
    let (vars, mut uses) = (input.vars(), input.var_table(0_u8));
    let (mut replacements, mut is_tidy) = (input.var_table(None), true);
    for (_, node) in input.nodes_where(|node| matches!(node, Expr::Var(_))) {
        if let Expr::Var(name) = *node {
            uses[name] = uses[name].saturating_add(1);
        }
    }
    for (_, node) in input.nodes_where(|node| matches!(node, Expr::Let(..))) {
        let Expr::Let(name, value, _) = *node else { continue };
        let reason = match input[value] {
            Expr::Var(other) if vars.is_global(other) && !strict => Reason::Alias,
            _ if uses[name] == 1 && vars.role(name) == Role::Moved => Reason::Inlined,
            _ => continue,
        };
        (replacements[name], is_tidy) = (Some(Replacement::Value(value)), false);
        log.record(vars.origin(name), reason, Some(vars.name(name)), []);
    }
    for (name, target) in eta::reductions(&input, globals, log) {
        (replacements[name], is_tidy) = (Some(Replacement::Name(target)), false);
    }
    if is_tidy { input } else { replace(&input, &replacements) }
}

pass! {
    fn replace(input: lifted, replacements: &Table<Var, Option<Replacement>>) -> lifted {
        Whole(combinators) => self.combinators(combinators),
        Var(name) => match self.replacements[name] {
            Some(Replacement::Value(value)) => self.expr(value),
            Some(Replacement::Name(target)) => self.out.var(target),
            None => self.out.var(name),
        },
        Let(name, _, [body]) if self.replacements[name].is_some() => body,
    }
}

impl Replace<'_> {
    /// If the definition only calls one that was lifted out of it, that takes its name and place.
    fn combinators(&mut self, all: &NonEmpty<CombinatorId>) -> lifted::UnitId {
        let input = self.input;
        let name_of = |id: CombinatorId| {
            let Combinator::Code(name, ..) = input[id];
            name
        };
        let (own, mut first) = (name_of(all[0]), all[0]);
        if let Some(Replacement::Name(heir)) = self.replacements[own]
            && let Some(lifted) = all.iter().copied().find(|&id| name_of(id) == heir)
        {
            first = lifted;
            self.out.vars_mut().set_name(heir, input.vars().name(own));
            self.out.vars_mut().set_origin(heir, input.vars().origin(own));
        }
        let rest =
            all.iter().filter(|&&id| id != first && self.replacements[name_of(id)].is_none());
        let (rest, first) = (Vec::from_iter(rest), self.combinator(first));
        let kept = NonEmpty::of(first, rest.into_iter().map(|&id| self.combinator(id)));
        self.out.whole(kept)
    }
}
