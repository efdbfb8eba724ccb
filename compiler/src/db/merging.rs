//! Merges the equal functions of the whole program, as definitions come and go.

use std::sync::Arc;

use nanolift_ir::{Name, Origin};
use nanolift_passes::merge_equal::{Classes, Shape, redirect};
use nanolift_passes::{WorkerOf, pipeline};
use rustc_hash::{FxHashMap, FxHashSet};

use super::Db;
use super::attach::attached;
use super::compile::{Compiled, Merging, shrink_to_fit};
use super::inputs::{Global, Workspace};
use super::link::{link, with_program};
use super::units::Unit;
use super::worklist::Users;

/// The classes of equal functions, and the definitions whose code does not show them yet.
#[derive(Default)]
pub(super) struct Merger {
    pub classes: Classes<Global>,
    replaced: FxHashSet<Global>,
}

impl Compiled {
    /// Its shapes and its count of copies, from before the definitions were merged.
    pub fn before_merging(&self) -> (&[Shape], usize) {
        match self.alone().merging.as_deref() {
            Some(Merging::Alone { shapes, copies }) => (shapes, *copies),
            _ => (&[], 0),
        }
    }
}

impl Merger {
    pub fn replace<'a, Units>(&mut self, global: Global, old: Units, new: Units)
    where
        Units: Iterator<Item = &'a Arc<Compiled>>,
    {
        let [old, new] =
            [old, new].map(|units| Vec::from_iter(units.flat_map(|it| it.before_merging().0)));
        self.classes.replace(global, &old, &new);
        self.replaced.extend((!new.is_empty()).then_some(global));
    }

    /// The definitions whose code is to be [`merged`](Self::merged) again.
    pub fn settle(&mut self, users: &Users<Global>) -> FxHashSet<Global> {
        let (moved, mut stale) = (self.classes.settle(), std::mem::take(&mut self.replaced));
        stale.extend(moved.iter().flat_map(|global| users.of(global)));
        stale.extend(moved);
        stale
    }

    /// A unit's code, with each function's representative in its place.
    pub fn merged(&self, unit: &Arc<Compiled>) -> Arc<Compiled> {
        let alone =
            if let Some(Merging::From(alone)) = unit.merging.as_deref() { alone } else { unit };
        let representative = |name: &Name| self.classes.representative(name);
        let Some(mut code) = redirect(&alone.code, representative) else { return alone.clone() };
        let kept = alone.workers.iter().filter(|it| representative(&it.worker).is_none());
        let workers = kept.map(|WorkerOf { worker, function }| WorkerOf {
            worker: worker.clone(),
            function: representative(function).unwrap_or(function).clone(),
        });
        Arc::new(Compiled {
            nodes: shrink_to_fit(&mut code),
            code,
            workers: workers.collect(),
            imports: alone.imports.clone(),
            merging: Some(Merging::From(alone.clone()).into()),
            ..**alone
        })
    }
}

impl<'db> Unit<'db> {
    /// The origins of the same part in each copy of the closed function that `origin` is in.
    pub fn copies_of(self, db: &'db Db, origin: Origin) -> &'db [Origin] {
        attached(db, || copies(db, self)).get(&origin).map_or(&[], Vec::as_slice)
    }
}

/// Searches for the copies again, so that an ordinary compile keeps no list of them.
#[salsa::tracked]
fn copies<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> FxHashMap<Origin, Vec<Origin>> {
    let mut copies = FxHashMap::<_, Vec<_>>::default();
    if unit.compiled(db).as_ref().is_ok_and(|compiled| compiled.before_merging().1 > 0)
        && let Some(body) = unit.body(db)
    {
        let (input, options) = (link(db, unit, body).0, Workspace::get(db).analysis_options(db));
        let repeats =
            with_program(db, &|_| None, |program| pipeline::repeats(&input, program, options));
        for (copy, original) in repeats.originals(&body.tree) {
            copies.entry(original).or_default().push(copy);
        }
    }
    copies.values_mut().for_each(|origins| origins.sort_unstable());
    copies
}
