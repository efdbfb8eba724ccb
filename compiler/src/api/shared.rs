//! The output in a form that borrows nothing.

use std::fmt;
use std::sync::Arc;

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Name, Origin, Table, Var};
use nanolift_passes::Code;

use super::code::{Member, Parameter};
use crate::db::compile::Compiled;
use crate::syntax::location::Locator;
use crate::{Diagnostic, Extern, Location};

/// An [`Output`](crate::Output) that is `Send + Sync + 'static`. No edit changes it or waits for
/// it.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
/// let output = compiler.compile().to_shared();
/// let workers = output.supercombinators.into_iter().map(|each| {
///     std::thread::spawn(move || format!("{}/{}", each.name(), each.parameters().len()))
/// });
/// let workers = Vec::from_iter(workers);
/// compiler.remove_file("a.core");
/// let done = workers.into_iter().map(|worker| worker.join().unwrap());
/// assert_eq!(Vec::from_iter(done), ["f/1", "f$g/2"]);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct SharedOutput {
    /// As [`Output::supercombinators`](crate::Output::supercombinators).
    pub supercombinators: Vec<SharedSupercombinator>,
    /// As [`Listing::externs`](crate::Listing::externs).
    pub externs: Vec<Extern>,
    /// As [`Listing::diagnostics`](crate::Listing::diagnostics).
    pub diagnostics: Vec<Diagnostic>,
}

/// A [`Supercombinator`](crate::Supercombinator) that is `Send + Sync + 'static`, and cheap to
/// clone. Its locations are in the source as it was when this was made.
#[derive(Clone)]
pub struct SharedSupercombinator {
    pub(super) compiled: Arc<Compiled>,
    pub(super) index: usize,
    pub(super) definition: Name,
    pub(super) locator: Locator,
}

impl SharedSupercombinator {
    fn member(&self) -> Member<'_> {
        Member { compiled: &self.compiled, index: self.index }
    }

    /// The name of the source definition that it came from.
    pub fn definition(&self) -> &Name {
        &self.definition
    }

    /// As [`Supercombinator::name`](crate::Supercombinator::name).
    pub fn name(&self) -> &Name {
        self.member().name()
    }

    /// As [`Supercombinator::entry_of`](crate::Supercombinator::entry_of).
    pub fn entry_of(&self) -> Option<&Name> {
        self.member().wrapper()
    }

    /// As [`Supercombinator::globals`](crate::Supercombinator::globals).
    pub fn globals(&self) -> Vec<&Name> {
        self.member().globals()
    }

    /// As [`Supercombinator::code`](crate::Supercombinator::code).
    pub fn code(&self) -> &Code {
        self.member().code()
    }

    /// As [`Supercombinator::lifted_body`](crate::Supercombinator::lifted_body).
    pub fn lifted_body(&self) -> Option<(&lifted::Tree, lifted::ExprId)> {
        self.member().lifted_body()
    }

    /// As [`Supercombinator::closures_body`](crate::Supercombinator::closures_body).
    pub fn closures_body(&self) -> Option<(&closures::Tree, closures::ExprId)> {
        self.member().closures_body()
    }

    /// As [`Supercombinator::cells`](crate::Supercombinator::cells).
    pub fn cells(&self) -> Table<Var, bool> {
        self.member().cells()
    }

    /// As [`Supercombinator::parameters`](crate::Supercombinator::parameters).
    pub fn parameters(&self) -> Vec<Parameter> {
        self.member().parameters(&self.locator)
    }

    /// As [`Supercombinator::location`](crate::Supercombinator::location).
    pub fn location(&self) -> Option<Location> {
        self.location_of(self.member().origin())
    }

    /// As [`Supercombinator::location_of`](crate::Supercombinator::location_of).
    pub fn location_of(&self, origin: Origin) -> Option<Location> {
        self.locator.location(origin)
    }
}

impl fmt::Debug for SharedSupercombinator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("SharedSupercombinator").field(self.name()).finish()
    }
}
