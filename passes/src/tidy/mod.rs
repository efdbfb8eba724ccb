//! `lifted` → `lifted`: clears up what floating and lifting left. A floated binding that is now
//! used once is inlined, aliases and combinators that only forward go, and a function that was
//! split gets a [whole entry](entries).
//!
//! ```text
//! f x = let v = x * x in let g = f$g in f$h v g;  f$g a = add a;  f$h v g = ..
//! f x = f$h (x * x) add;  f$h v g = ..
//! ```

mod entries;
mod forwarders;

use lifted::{Combinator, CombinatorId, Expr, ExprId, Tree};
use nanolift_ir::stages::lifted;
use nanolift_ir::{NonEmpty, Role, Table, Var, pass};

use crate::{Log, Reason, Signature};
use entries::{Entries, Junction};
pub use entries::{EntryOf, Rejoining, WholeEntry};

/// What takes the place of a variable.
#[derive(Clone, Copy, Default, PartialEq)]
enum Replacement {
    #[default]
    Nothing,
    Value(ExprId),
    Name(Var),
}

type Replacements = Table<Var, Replacement>;

/// Tidies one definition's combinators, and says which are whole entries. Under call by value an
/// alias evaluates, and so stays.
pub fn tidy(
    input: Tree,
    globals: &[(Var, Signature)],
    strict: bool,
    rejoining: Option<Rejoining<'_>>,
    log: &mut Log,
) -> (Tree, Vec<EntryOf>) {
    let (vars, mut uses) = (input.vars(), input.var_table(0_u8));
    let (mut replacements, mut is_tidy) = (input.var_table(Replacement::Nothing), true);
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
        (replacements[name], is_tidy) = (Replacement::Value(value), false);
        log.record(vars.origin(name), reason, Some(vars.name(name)), []);
    }
    for (name, target) in forwarders::forwarders(&input, globals, log) {
        (replacements[name], is_tidy) = (Replacement::Name(target), false);
    }
    let mut made = Vec::new();
    let entries = Entries::plan(&input, &replacements, rejoining, &mut made, log);
    if is_tidy && entries.is_empty() {
        return (input, Vec::new());
    }
    (replace(&input, replacements, &uses, entries), made)
}

pass! {
    fn replace(input: lifted, replacements: Replacements, uses: &Table<Var, u8>, entries: Entries<'_>) -> lifted {
        // Whether the code in hand is a second copy, and so needs binders of its own.
        state is_copy: bool;
        state junction: Option<Junction>;
        // The node that is about to be visited as a function, and the number of its arguments.
        state function: (Option<ExprId>, u32);

        Whole(combinators) => self.combinators(combinators),
        Var(name) if let Replacement::Value(value) = self.replacements[name] => {
            let arguments = self.take_arguments(id);
            self.applied(value, arguments)
        }
        Var(name) => {
            let (name, arguments) = (renamed(&self.replacements, name), self.take_arguments(id));
            let offer = self.entries.offer_for(name);
            let callee = offer.map_or(name, |offer| self.callee(offer, arguments));
            self.out.var(callee)
        }
        App(function, argument) => {
            let arguments = self.take_arguments(id);
            let function = self.applied(function, arguments + 1);
            let argument = self.expr(argument);
            self.out.app(function, argument)
        }
        Let(name, _, body) if matches!(self.replacements[name], Replacement::Value(_)) => self.body(body),
        Let(name, [value], body) => {
            let (name, body) = (self.binder(name), self.body(body));
            self.out.let_(name, value, body)
        }
        Letrec(definitions, body) => {
            let named = definitions.map(|&(name, value)| (self.binder(name), value));
            let definitions = named.map(|&(name, value)| (name, self.expr(value)));
            let body = self.body(body);
            self.out.letrec(definitions, body)
        }
        Alt(tag, fields, body) => {
            let (fields, body) = (fields.map(|&field| self.binder(field)), self.expr(body));
            self.out.alt(*tag, fields, body)
        }
    }
}

/// The variable, or the one that has taken its place.
#[inline]
fn renamed(replacements: &Replacements, name: Var) -> Var {
    if let Replacement::Name(target) = replacements[name] { target } else { name }
}

impl Replace<'_> {
    /// An expression that is applied to this many `arguments`.
    #[inline(always)]
    fn applied(&mut self, id: ExprId, arguments: u32) -> ExprId {
        self.function = (Some(id), arguments);
        self.expr(id)
    }

    #[inline(always)]
    fn take_arguments(&mut self, id: ExprId) -> u32 {
        if self.function.0.take() == Some(id) { self.function.1 } else { 0 }
    }

    /// What a combinator or a `let` ends in.
    #[inline]
    fn body(&mut self, id: ExprId) -> ExprId {
        if self.junction.is_some_and(|junction| junction.call == id) {
            self.join()
        } else {
            self.expr(id)
        }
    }

    fn binder(&mut self, name: Var) -> Var {
        if !self.is_copy {
            return name;
        }
        let copy = self.out.vars_mut().add_like(name, self.input.vars().role(name));
        self.replacements[name] = Replacement::Name(copy);
        copy
    }

    /// If the definition itself forwards, its target takes its name and its place.
    fn combinators(&mut self, all: &NonEmpty<CombinatorId>) -> lifted::UnitId {
        let input = self.input;
        let name_of = |id: CombinatorId| {
            let Combinator::Code(name, ..) = input[id];
            name
        };
        let own_name = name_of(all[0]);
        let heir = renamed(&self.replacements, own_name);
        let first = all.iter().copied().find(|&id| name_of(id) == heir).unwrap_or(all[0]);
        if first != all[0] {
            self.out.vars_mut().set_name(heir, input.vars().name(own_name));
            self.out.vars_mut().set_origin(heir, input.vars().origin(own_name));
        }
        self.want_own_entry();
        if self.entries.has_steps() {
            self.out.reserve::<Expr>(2 * input.count::<Expr>());
        }
        let (first_kept, mut rest) = (self.combinator(first), Vec::with_capacity(all.len() + 2));
        for &id in all {
            if id != first && self.replacements[name_of(id)] == Replacement::Nothing {
                rest.push(self.combinator(id));
            }
        }
        self.is_copy = true;
        rest.extend(std::iter::from_fn(|| self.next_entry()));
        self.out.whole(NonEmpty::of(first_kept, rest))
    }
}
