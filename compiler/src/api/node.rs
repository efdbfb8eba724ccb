//! Asking about one expression or binder.

use std::fmt;

use nanolift_ir::Name;
use nanolift_ir::stages::Level;

use crate::db::inputs::Slot;
use crate::db::{Db, nodes};
use crate::syntax::location::Mark;
use crate::{Definition, Location};

/// An expression or a binder, as the source has it.
///
/// Each answer is memoized on its own: a host's query that read one is not run again unless that
/// answer changes. A node is known by its host's id, or by its span.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "f x = letrec go = \\n -> k * k + go n; k = x in go");
/// let program = compiler.program();
/// assert_eq!(program.node_at("a.core", 1, 7).unwrap().groups().unwrap(), [["k"], ["go"]]);
///
/// let lambda = program.node_at("a.core", 1, 19).unwrap();
/// let invariant = lambda.maximal_free_expressions().unwrap()[0];
/// assert_eq!(invariant.location().span().unwrap().text(), "k * k");
/// ```
#[derive(Clone, Copy)]
pub struct Node<'db> {
    pub(crate) db: &'db Db,
    pub(crate) slot: Slot,
    pub(crate) mark: Mark,
}

impl<'db> Node<'db> {
    /// Where it is.
    pub fn location(self) -> Location {
        self.slot.map(self.db).locate(self.mark)
    }

    /// The definition that it is in.
    pub fn definition(self) -> Definition<'db> {
        Definition { db: self.db, slot: self.slot }
    }

    /// Its free local variables, in the order of their first use. A binder has none.
    pub fn free_variables(self) -> &'db [Name] {
        nodes::free_variables(self.db, self.slot, self.mark)
    }

    /// The binders of its [`free_variables`](Self::free_variables), in the same order.
    pub fn free_binders(self) -> Vec<Node<'db>> {
        self.neighbours(nodes::free_binders(self.db, self.slot, self.mark))
    }

    /// The paper's level number: how many lambdas are around the innermost parameter that it
    /// depends on, that one's included. Each parameter counts as a lambda.
    pub fn level(self) -> Level {
        nodes::level(self.db, self.slot, self.mark)
    }

    /// For a `let` or a `letrec`, its minimal groups, dependencies first.
    pub fn groups(self) -> Option<&'db [Vec<Name>]> {
        nodes::groups(self.db, self.slot, self.mark).as_deref()
    }

    /// For a lambda, the largest expressions in it that depend on none of its parameters, other
    /// than variables and constants.
    pub fn maximal_free_expressions(self) -> Option<Vec<Node<'db>>> {
        nodes::maximal_free_expressions(self.db, self.slot, self.mark)
            .as_ref()
            .map(|marks| self.neighbours(marks))
    }

    fn neighbours(self, marks: &[Mark]) -> Vec<Node<'db>> {
        marks.iter().map(|&mark| Node { mark, ..self }).collect()
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Node({})", self.location())
    }
}
