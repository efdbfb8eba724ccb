//! Asking about one definition.

use std::fmt;

use nanolift_ir::{Name, Origin};
use nanolift_passes::Decision;

use crate::db::inputs::{Global, Source};
use crate::db::nodes::{self, NodeId};
use crate::db::units::Unit;
use crate::db::{Db, diagnostics};
use crate::syntax::location::mark;
use crate::{Diagnostic, Listing, Location, Node, Output, Stage};

/// A top-level definition.
///
/// ```
/// use nanolift::{Compiler, Reason};
///
/// let mut compiler = Compiler::new();
/// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
/// let f = compiler.program().definition("f").unwrap();
/// assert_eq!(f.output().supercombinators().count(), 2);
///
/// let floated = f.decisions().into_iter().find(|made| made.reason == Reason::Floated).unwrap();
/// assert_eq!(f.location_of(floated.origin).unwrap().span().unwrap().text(), "x * x");
/// ```
#[derive(Clone, Copy)]
pub struct Definition<'db> {
    pub(crate) db: &'db Db,
    pub(crate) global: Global,
}

impl<'db> Definition<'db> {
    /// Its name.
    pub fn name(self) -> &'db Name {
        self.global.name(self.db)
    }

    /// Where its name is.
    pub fn location(self) -> Option<Location> {
        self.location_of(Origin::default())
    }

    /// The source of an origin in its [`decisions`](Self::decisions).
    pub fn location_of(self, origin: Origin) -> Option<Location> {
        self.global.locator(self.db).location(origin)
    }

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

    /// Its errors of scope and of form. Those of syntax are the [`Program`](crate::Program)'s.
    pub fn diagnostics(self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        diagnostics::of_definition(self.db, self.global, &mut found);
        found
    }

    /// Its supercombinators; none if it has an error. If equal functions are
    /// [merged](crate::Options::merge_equal), that takes compiling the whole program.
    pub fn output(self) -> Output<'db> {
        Output::of_definition(self, self.units())
    }

    /// It, after one pass.
    pub fn stage(self, stage: Stage) -> Listing<'db> {
        Listing::of_stage(self.db, Some(self), self.units(), stage)
    }

    /// What the passes moved, lifted or left, and why.
    pub fn decisions(self) -> Vec<Decision> {
        let in_whole = |unit: Unit<'db>| {
            let origin = move |origin| unit.whole_origin(self.db, origin).unwrap_or_default();
            unit.decisions(self.db).iter().cloned().map(move |mut decision| {
                decision.origin = origin(decision.origin);
                decision.related.iter_mut().for_each(|related| *related = origin(*related));
                decision
            })
        };
        self.units().into_iter().flat_map(in_whole).collect()
    }

    fn units(self) -> Vec<Unit<'db>> {
        Unit::all_of(self.db, self.global).into_vec()
    }
}

impl fmt::Debug for Definition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Definition").field(self.name()).finish()
    }
}
