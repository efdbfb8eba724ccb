//! Reads one supercombinator out of a unit's code, whichever language that is in.

use std::sync::Arc;

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Name, Origin, Role, Table, Var, Vars, free_variables};
use nanolift_passes::Code;

use crate::Location;
use crate::db::compile::Compiled;
use crate::syntax::location::Locator;

/// The two output languages have the same forms where this is used.
macro_rules! on_either {
    ($code:expr, |$tree:ident, $stage:ident| $body:expr) => {
        match $code {
            $crate::Code::Lifted($tree) => {
                #[allow(unused_imports)]
                use nanolift_ir::stages::lifted as $stage;
                $body
            }
            $crate::Code::Closures($tree) => {
                #[allow(unused_imports)]
                use nanolift_ir::stages::closures as $stage;
                $body
            }
        }
    };
}

/// A parameter of a [`Supercombinator`](crate::Supercombinator).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its variable in the [`code`](crate::Supercombinator::code).
    pub var: Var,
    /// Its name in the source, which others may have too.
    pub name: Name,
    /// Whether the lifter added it.
    pub is_added: bool,
    /// The binder or the floated expression that it stands for, and so has the type of. For an
    /// environment, that is the function that it belongs to.
    pub location: Option<Location>,
}

#[derive(Clone, Copy)]
pub(super) struct Member<'a> {
    pub compiled: &'a Arc<Compiled>,
    pub index: usize,
}

impl<'a> Member<'a> {
    pub fn all_of(compiled: &'a Arc<Compiled>) -> impl Iterator<Item = Self> {
        let count = on_either!(&compiled.code, |tree, stage| {
            let stage::Unit::Whole(combinators) = &tree[tree.root()];
            combinators.len()
        });
        (0..count).map(move |index| Member { compiled, index })
    }

    fn header(self) -> (&'a Vars, Var, &'a [Var]) {
        on_either!(self.code(), |tree, stage| {
            let stage::Unit::Whole(combinators) = &tree[tree.root()];
            let stage::Combinator::Code(name, parameters, _) = &tree[combinators[self.index]];
            (tree.vars(), *name, &parameters[..])
        })
    }

    pub fn globals(self) -> Vec<&'a Name> {
        on_either!(self.code(), |tree, stage| {
            let stage::Unit::Whole(combinators) = &tree[tree.root()];
            let stage::Combinator::Code(.., body) = tree[combinators[self.index]];
            let mentioned = free_variables::list(tree, body).into_iter();
            mentioned
                .filter(|&var| tree.vars().is_global(var))
                .map(|var| tree.vars().name(var))
                .collect()
        })
    }

    pub fn name(self) -> &'a Name {
        let (vars, name, _) = self.header();
        vars.name(name)
    }

    pub fn wrapper(self) -> Option<&'a Name> {
        self.compiled.wrapper_of(self.name())
    }

    pub fn code(self) -> &'a Code {
        &self.compiled.code
    }

    pub fn lifted_body(self) -> Option<(&'a lifted::Tree, lifted::ExprId)> {
        let Code::Lifted(tree) = self.code() else { return None };
        let lifted::Unit::Whole(combinators) = &tree[tree.root()];
        let lifted::Combinator::Code(.., body) = tree[combinators[self.index]];
        Some((tree, body))
    }

    pub fn closures_body(self) -> Option<(&'a closures::Tree, closures::ExprId)> {
        let Code::Closures(tree) = self.code() else { return None };
        let closures::Unit::Whole(combinators) = &tree[tree.root()];
        let closures::Combinator::Code(.., body) = tree[combinators[self.index]];
        Some((tree, body))
    }

    pub fn cells(self) -> Table<Var, bool> {
        on_either!(self.code(), |tree, stage| nanolift_passes::cells(tree))
    }

    pub fn origin(self) -> Origin {
        let (vars, name, _) = self.header();
        vars.origin(name)
    }

    pub fn parameters(self, locator: &Locator) -> Vec<Parameter> {
        let (vars, _, parameters) = self.header();
        let parameter = |&var: &Var| Parameter {
            var,
            name: vars.name(var).clone(),
            is_added: vars.role(var) == Role::Added,
            location: locator.location(vars.origin(var)),
        };
        parameters.iter().map(parameter).collect()
    }
}
