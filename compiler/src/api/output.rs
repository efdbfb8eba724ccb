//! The supercombinators, for a back end.

use std::fmt;
use std::ops::Deref;

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Name, Origin, Role, Table, Var, Vars, free_variables};
use nanolift_passes::{CacheStats, Code};

use super::listing::Contents;
use crate::db::Db;
use crate::db::compile::Compiled;
use crate::db::output::{gather, totals};
use crate::db::units::Unit;
use crate::{Definition, Listing, Location};

/// The finished code of a program or a definition. It is a [`Listing`], so it prints and runs.
///
/// ```
/// use nanolift::{Compiler, Code};
///
/// let mut compiler = Compiler::new();
/// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
/// let output = compiler.compile();
/// let g = output.supercombinators().find(|each| each.name() == "f$g").unwrap();
///
/// let added = &g.parameters()[0];
/// assert!(added.is_added);
/// assert_eq!(added.location.as_ref().unwrap().span().unwrap().text(), "x * x");
/// assert!(matches!(g.code(), Code::Lifted(_)));
/// ```
#[derive(Debug)]
pub struct Output<'db>(Listing<'db>);

impl<'db> Deref for Output<'db> {
    type Target = Listing<'db>;

    fn deref(&self) -> &Listing<'db> {
        &self.0
    }
}

impl fmt::Display for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'db> Output<'db> {
    pub(crate) fn of_program(db: &'db Db) -> Self {
        Output(Listing { db, definition: None, contents: Contents::Whole(totals(db)) })
    }

    pub(crate) fn of_definition(definition: Definition<'db>, units: Vec<Unit<'db>>) -> Self {
        let db = definition.db;
        let (gathered, compiled) = gather(db, units, false, |unit| unit.compiled(db).clone());
        let contents = Contents::Compiled(gathered, compiled);
        Output(Listing { db, definition: Some(definition), contents })
    }

    /// Each definition's own, followed by those that came out of it. A whole program's end with
    /// those of the prelude that it uses.
    pub fn supercombinators(&self) -> impl Iterator<Item = Supercombinator<'_>> {
        self.gathered()
            .units
            .iter()
            .zip(self.compiled().iter())
            .flat_map(move |(&unit, compiled)| Supercombinator::all_of(self.db, unit, compiled))
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        match self.contents {
            Contents::Whole(totals) => totals.nodes,
            _ => self.compiled().iter().map(|compiled| compiled.nodes).sum(),
        }
    }

    /// What the free-variable cache shared, over all these definitions.
    pub fn cache_stats(&self) -> CacheStats {
        let mut total = CacheStats::default();
        self.compiled().iter().for_each(|compiled| total += compiled.stats);
        total
    }
}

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
pub(super) use on_either;

/// A top-level function with no free local variable and no lambda; without parameters, a constant.
#[derive(Clone, Copy)]
pub struct Supercombinator<'a> {
    db: &'a Db,
    unit: Unit<'a>,
    compiled: &'a Compiled,
    index: usize,
}

/// A parameter of a [`Supercombinator`].
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Parameter {
    /// Its variable in the [`code`](Supercombinator::code).
    pub var: Var,
    /// Its name in the source, which others may have too.
    pub name: Name,
    /// Whether the lifter added it.
    pub is_added: bool,
    /// The binder or the floated expression that it stands for, and so has the type of. For an
    /// environment, that is the function that it belongs to.
    pub location: Option<Location>,
}

impl<'a> Supercombinator<'a> {
    pub(crate) fn all_of(
        db: &'a Db,
        unit: Unit<'a>,
        compiled: &'a Compiled,
    ) -> impl Iterator<Item = Self> {
        let count = on_either!(&compiled.code, |tree, stage| {
            let stage::Unit::Whole(combinators) = &tree[tree.root()];
            combinators.len()
        });
        (0..count).map(move |index| Supercombinator { db, unit, compiled, index })
    }

    /// The globals that its body mentions, in the order of their first use. A back end that calls
    /// directly needs them: a callee may change its number of parameters while this stays as it is.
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

    fn header(self) -> (&'a Vars, Var, &'a [Var]) {
        on_either!(self.code(), |tree, stage| {
            let stage::Unit::Whole(combinators) = &tree[tree.root()];
            let stage::Combinator::Code(name, parameters, _) = &tree[combinators[self.index]];
            (tree.vars(), *name, &parameters[..])
        })
    }

    /// Its name: the definition's own, or one like `f$g`.
    pub fn name(self) -> &'a Name {
        let (vars, name, _) = self.header();
        vars.name(name)
    }

    /// If this is a whole entry, the supercombinator that it stands in for. That one was split by
    /// floating, and returns a function for its later arguments; this one takes them all at once.
    ///
    /// Most calls that visibly have them all go here already. A back end that counts a call's arguments
    /// at run time may come here too, whenever that finds as many as this takes.
    ///
    /// ```
    /// let mut compiler = nanolift::Compiler::new();
    /// compiler.set_file("a.core", "f a b = a * a + b");
    /// let whole = compiler.program().supercombinator("f$whole").unwrap();
    /// assert_eq!((whole.entry_of().unwrap().as_str(), whole.parameters().len()), ("f", 2));
    /// ```
    pub fn entry_of(self) -> Option<&'a Name> {
        self.compiled.entry_of(self.name())
    }

    /// The source definition that it came from.
    pub fn definition(self) -> Definition<'a> {
        Definition { db: self.db, global: self.unit.global(self.db) }
    }

    /// The definition, binder, lambda or floated expression that it stands for.
    pub fn location(self) -> Option<Location> {
        let (vars, name, _) = self.header();
        self.location_of(vars.origin(name))
    }

    /// The added parameters, outermost first, and then its own. Floating may leave a function
    /// fewer than the source gave it; it then returns a function for the rest.
    pub fn parameters(self) -> Vec<Parameter> {
        let (vars, _, parameters) = self.header();
        let parameter = |&var: &Var| Parameter {
            var,
            name: vars.name(var).clone(),
            is_added: vars.role(var) == Role::Added,
            location: self.location_of(vars.origin(var)),
        };
        parameters.iter().map(parameter).collect()
    }

    /// The tree that it is in, with the others of its definition.
    pub fn code(self) -> &'a Code {
        &self.compiled.code
    }

    /// The tree and its body there, from the simple or the Johnsson lifter.
    pub fn lifted_body(self) -> Option<(&'a lifted::Tree, lifted::ExprId)> {
        let Code::Lifted(tree) = self.code() else { return None };
        let lifted::Unit::Whole(combinators) = &tree[tree.root()];
        let lifted::Combinator::Code(.., body) = tree[combinators[self.index]];
        Some((tree, body))
    }

    /// The tree and its body there, from the closure or the selective lifter.
    pub fn closures_body(self) -> Option<(&'a closures::Tree, closures::ExprId)> {
        let Code::Closures(tree) = self.code() else { return None };
        let closures::Unit::Whole(combinators) = &tree[tree.root()];
        let closures::Combinator::Code(.., body) = tree[combinators[self.index]];
        Some((tree, body))
    }

    /// The source of the origin of any node or variable in its [`code`](Self::code).
    pub fn location_of(self, origin: Origin) -> Option<Location> {
        self.unit.locator(self.db).location(origin)
    }

    /// For each variable of its [`code`](Self::code), whether it is a `letrec` member that is
    /// mentioned before it is finished. Under call by value those go by reference, in a cell,
    /// and so do the added parameters that stand for them. One table serves a whole `code`.
    pub fn cells(self) -> Table<Var, bool> {
        on_either!(self.code(), |tree, stage| nanolift_passes::cells(tree))
    }
}

impl fmt::Debug for Supercombinator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Supercombinator").field(self.name()).finish()
    }
}
