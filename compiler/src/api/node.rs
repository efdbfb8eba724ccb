//! Asking about one expression or binder.

use std::fmt;

use nanolift_ir::stages::Level;
use nanolift_ir::{Name, Origin};

use crate::db::Db;
use crate::db::inputs::{Global, Source};
use crate::db::nodes::{self, NodeId};
use crate::syntax::location::mark;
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
    pub(crate) global: Global,
    pub(crate) id: NodeId,
}

impl<'db> Definition<'db> {
    /// Its value, with any parameters as a lambda. There is none if it has a syntax error.
    pub fn root(self) -> Option<Node<'db>> {
        self.node_with(nodes::root(self.db, self.global)?)
    }

    /// The expression or binder to which the host gave this id; the outermost, if several have it.
    pub fn node(self, id: u64) -> Option<Node<'db>> {
        // In a file, a node's id is its span. A host's own ids need no look at the source map.
        let in_file =
            (self.global.source(self.db) != Source::Host).then(|| self.global.locator(self.db));
        let start = in_file.and_then(|locator| locator.text).map_or(0, |(_, start)| start);
        self.node_with(NodeId { mark: id.checked_sub(mark(start, start))?, depth: 0 })
    }

    fn node_with(self, id: NodeId) -> Option<Node<'db>> {
        let Definition { db, global } = self;
        nodes::exists(db, global, id).map(|()| Node { db, global, id })
    }

    /// The expression or binder at a location that a query, a decision or the output gave.
    pub fn node_of(self, location: &Location) -> Option<Node<'db>> {
        let &Location::PartialApplication { call, arguments } = location else {
            return self.node(location.mark());
        };
        let map = self.global.map(self.db);
        let is_it = |&&(origin, taken): &&(Origin, u32)| {
            taken == arguments && map.marks[origin.0 as usize] == call
        };
        let &(origin, _) = map.partial_applications.iter().rfind(is_it)?;
        self.node_with(nodes::id_of(self.db, self.global, origin)?)
    }
}

impl<'db> Node<'db> {
    /// Where it is.
    pub fn location(self) -> Location {
        let locator = self.global.locator(self.db);
        // Only a node that shares its mark with one around it can be a partial application.
        let origin = (self.id.depth > 0).then(|| nodes::origin_of(self.db, self.global, self.id));
        let exact = origin.flatten().and_then(|origin| locator.location(origin));
        exact.unwrap_or_else(|| locator.locate(self.id.mark))
    }

    /// The definition that it is in.
    pub fn definition(self) -> Definition<'db> {
        Definition { db: self.db, global: self.global }
    }

    /// Its free local variables, in the order of their first use. A binder has none.
    pub fn free_variables(self) -> &'db [Name] {
        nodes::free_variables(self.db, self.global, self.id).map_or(&[], Vec::as_slice)
    }

    /// The binders of its [`free_variables`](Self::free_variables), in the same order.
    pub fn free_binders(self) -> Vec<Node<'db>> {
        nodes::free_binders(self.db, self.global, self.id)
            .map_or(Vec::new(), |ids| self.neighbours(ids))
    }

    /// The paper's level number: how many lambdas are around the innermost parameter that it
    /// depends on, that one's included. Each parameter counts as a lambda.
    pub fn level(self) -> Level {
        nodes::level(self.db, self.global, self.id).copied().unwrap_or(0)
    }

    /// For a `let` or a `letrec`, its minimal groups, dependencies first.
    pub fn groups(self) -> Option<&'db [Vec<Name>]> {
        nodes::groups(self.db, self.global, self.id)?.as_deref()
    }

    /// For a lambda, the largest expressions in it that depend on none of its parameters, other
    /// than variables and constants.
    pub fn maximal_free_expressions(self) -> Option<Vec<Node<'db>>> {
        let ids = nodes::maximal_free_expressions(self.db, self.global, self.id)?;
        ids.as_ref().map(|ids| self.neighbours(ids))
    }

    fn neighbours(self, ids: &[NodeId]) -> Vec<Node<'db>> {
        ids.iter().map(|&id| Node { id, ..self }).collect()
    }
}

impl fmt::Debug for Node<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "Node({})", self.location())
    }
}
