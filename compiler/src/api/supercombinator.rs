//! One function of the output.

use std::fmt;
use std::sync::Arc;

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Name, Origin, Table, Var};
use nanolift_passes::Code;

use super::code::{Member, Parameter};
use crate::db::Db;
use crate::db::compile::Compiled;
use crate::db::units::Unit;
use crate::{Definition, Location, SharedSupercombinator};

/// A top-level function with no free local variable and no lambda; without parameters, a constant.
#[derive(Clone, Copy)]
pub struct Supercombinator<'a> {
    db: &'a Db,
    unit: Unit<'a>,
    member: Member<'a>,
}

impl<'a> Supercombinator<'a> {
    pub(crate) fn all_of(
        db: &'a Db,
        unit: Unit<'a>,
        compiled: &'a Arc<Compiled>,
    ) -> impl Iterator<Item = Self> {
        Member::all_of(compiled).map(move |member| Supercombinator { db, unit, member })
    }

    /// The same, for other threads and for after the next edit. Its code is shared, not copied.
    pub fn to_shared(self) -> SharedSupercombinator {
        SharedSupercombinator {
            compiled: self.member.compiled.clone(),
            index: self.member.index,
            definition: self.definition().name().clone(),
            locator: self.unit.locator(self.db),
        }
    }

    /// The globals that its body mentions, in the order of their first use. A back end that calls
    /// directly needs them: a callee may change its number of parameters while this stays as it is.
    pub fn globals(self) -> Vec<&'a Name> {
        self.member.globals()
    }

    /// Its name: the definition's own, or one like `f$g`.
    pub fn name(self) -> &'a Name {
        self.member.name()
    }

    /// If this is a worker, the supercombinator that it stands in for. That one was split by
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
        self.member.entry_of()
    }

    /// The source definition that it came from.
    pub fn definition(self) -> Definition<'a> {
        Definition { db: self.db, global: self.unit.global(self.db) }
    }

    /// The definition, binder, lambda or floated expression that it stands for.
    pub fn location(self) -> Option<Location> {
        self.location_of(self.member.origin())
    }

    /// The added parameters, outermost first, and then its own. Floating may leave a function
    /// fewer than the source gave it; it then returns a function for the rest.
    pub fn parameters(self) -> Vec<Parameter> {
        self.member.parameters(&self.unit.locator(self.db))
    }

    /// The tree that it is in, with the others of its definition.
    pub fn code(self) -> &'a Code {
        self.member.code()
    }

    /// The tree and its body there, from the simple or the Johnsson lifter.
    pub fn lifted_body(self) -> Option<(&'a lifted::Tree, lifted::ExprId)> {
        self.member.lifted_body()
    }

    /// The tree and its body there, from the closure or the selective lifter.
    pub fn closures_body(self) -> Option<(&'a closures::Tree, closures::ExprId)> {
        self.member.closures_body()
    }

    /// The source of the origin of any node or variable in its [`code`](Self::code).
    pub fn location_of(self, origin: Origin) -> Option<Location> {
        self.unit.locator(self.db).location(origin)
    }

    /// For each variable of its [`code`](Self::code), whether it is a `letrec` member that is
    /// mentioned before it is finished. Under call by value those go by reference, in a cell,
    /// and so do the added parameters that stand for them. One table serves a whole `code`.
    pub fn cells(self) -> Table<Var, bool> {
        self.member.cells()
    }
}

impl fmt::Debug for Supercombinator<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Supercombinator").field(self.name()).finish()
    }
}
