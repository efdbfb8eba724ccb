//! Asking about one definition.

use std::fmt;

use nanolift_ir::{Name, Origin};
use nanolift_passes::Decision;

use crate::db::inputs::Global;
use crate::db::units::Unit;
use crate::db::{Db, diagnostics};
use crate::{Diagnostic, Location};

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

    /// Its errors of scope and of form. Those of syntax are the [`Program`](crate::Program)'s.
    pub fn diagnostics(self) -> Vec<Diagnostic> {
        let mut found = Vec::new();
        diagnostics::of_definition(self.db, self.global, &mut found);
        found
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

    pub(super) fn units(self) -> Vec<Unit<'db>> {
        Unit::all_of(self.db, self.global).into_vec()
    }
}

impl fmt::Debug for Definition<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_tuple("Definition").field(self.name()).finish()
    }
}
