//! The whole output, which an edit updates in place.

use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use nanolift_ir::{Name, Origin};
use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::analysis::Failure;
use super::attach::{attached, singleton};
use super::compile::{Compiled, Staged};
use super::inputs::{Directory, Global, Kind, Workspace};
use super::merging::Merger;
use super::outline::Outline;
use super::summary::{self, Convention};
use super::units::Unit;
use super::worklist::{Results, Stale, Users};
use super::{Db, inferred};

type Outcome = Result<Arc<Compiled>, Failure>;

/// What became of one definition.
#[derive(Clone)]
struct Built {
    units: SmallVec<[Outcome; 1]>,
    summary: Option<Convention>,
}

impl Built {
    fn compiled(&self) -> impl Iterator<Item = &Arc<Compiled>> {
        self.units.iter().flatten()
    }

    fn totals(&self) -> Totals {
        let is_error = |unit: &&Outcome| unit.as_ref().is_err_and(|why| *why != Failure::NoBody);
        Totals {
            nodes: self.compiled().map(|compiled| compiled.alone().nodes).sum(),
            merged_nodes: self.compiled().map(|compiled| compiled.nodes).sum(),
            errors: self.units.iter().filter(is_error).count(),
        }
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Totals {
    /// Before equal functions are merged across units, which is what the limit counts.
    pub nodes: usize,
    pub merged_nodes: usize,
    /// Those that only compiling finds.
    pub errors: usize,
}

/// Salsa does not see what is done to this. It is brought up to date before it is read, and is
/// then a function of the inputs alone. Whoever does that reads the [`Directory`], which every edit
/// sets, so a query that looks here runs again after each edit.
#[derive(Default)]
pub(crate) struct WholeOutput {
    results: Results<Global, Built>,
    /// Otherwise everything is stale.
    is_built: bool,
    stale: Stale<Global>,
    totals: Totals,
    /// How many units import each name. A definition of the prelude is output only if one does.
    importers: FxHashMap<Global, usize>,
    merger: Merger,
}

#[salsa::input(singleton)]
struct Holder {
    output: Mutex<WholeOutput>,
}

impl WholeOutput {
    /// As the last edit left it. A panic in a host's pass leaves it stale, never wrong.
    pub(super) fn lock(db: &Db) -> MutexGuard<'_, Self> {
        let holder = singleton(|| Holder::try_get(db), || Holder::new(db, Mutex::default()));
        holder.output(db).lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn up_to_date(db: &Db) -> MutexGuard<'_, Self> {
        let mut output = Self::lock(db);
        attached(db, || {
            // Past the limit on its size the output is cut short, and where depends on the order.
            if !output.is_built || !output.refresh_stale(db) {
                output.start_afresh(db);
                output.is_built = output.refresh_stale(db);
            }
        });
        output
    }

    pub(super) fn mark_stale(&mut self, definitions: Vec<Global>) {
        if self.is_built {
            self.stale.mark(definitions);
        }
    }

    pub(super) fn mark_all_stale(&mut self) {
        self.is_built = false;
    }

    /// The definitions that the next update starts with.
    pub fn pending(db: &Db) -> Vec<Global> {
        let is_own = |global: &Global| matches!(global.kind(db), Kind::Own(_));
        match &*Self::lock(db) {
            WholeOutput { is_built: true, stale, .. } => {
                stale.list().iter().copied().filter(is_own).collect()
            }
            _ => Outline::of(db).definitions.clone(),
        }
    }

    /// The code that has been replaced since the last call, and the code that took its place.
    pub fn take_changes(&mut self) -> [Vec<Arc<Compiled>>; 2] {
        let (old, new) = self.results.take_changes();
        let old = old.iter().flat_map(Built::compiled).cloned().collect();
        [old, new.into_iter().flat_map(Built::compiled).cloned().collect()]
    }

    fn start_afresh(&mut self, db: &Db) {
        (self.is_built, self.stale, self.totals, self.importers, self.merger) = Default::default();
        self.stale.mark(Outline::of(db).definitions.iter().copied());
        self.results.clear();
    }

    /// Says whether the output stays within its limit.
    fn refresh_stale(&mut self, db: &Db) -> bool {
        let (users, mut done) = (&Directory::of(db).users, 0);
        for global in inferred::take_changed(db) {
            self.stale.mark(users.of(&global).chain([global]));
        }
        let merges = Workspace::get(db).options(db).merge_equal;
        while let Some(&global) = self.stale.list().get(done) {
            done += 1;
            let (old, new) = (self.results.get(global), self.build(db, global));
            // Where a definition comes or goes, the edit has marked its users.
            if old.zip(new.as_ref()).is_some_and(|(old, new)| old.summary != new.summary) {
                self.stale.mark(users.of(&global));
            }
            let is_cut_short = new.iter().any(|new| new.units.contains(&Err(Failure::TooLarge)));
            if merges {
                let own = new.iter().filter(|_| matches!(global.kind(db), Kind::Own(_)));
                let [old, new] =
                    [old, own.last()].map(|it| it.into_iter().flat_map(Built::compiled));
                self.merger.replace(global, old, new);
            }
            self.replace(global, new);
            if is_cut_short {
                return false;
            }
        }
        self.stale = Stale::default();
        self.merge_equal_functions(users);
        true
    }

    fn merge_equal_functions(&mut self, users: &Users<Global>) {
        for global in self.merger.settle(users) {
            let Some(mut built) = self.results.get(global).cloned() else { continue };
            built.units.iter_mut().flatten().for_each(|unit| *unit = self.merger.merged(unit));
            self.replace(global, Some(built));
        }
    }

    /// The definitions, units and origins of the functions that have given way to this one.
    pub fn merged_into(&self, name: &Name) -> Vec<(Global, Name, Origin)> {
        let others = self.merger.classes.represented_by(name);
        others.map(|(global, shape)| (global, shape.definition.clone(), shape.origin)).collect()
    }

    /// The unit's code as the whole output has it.
    fn code_of(&self, db: &Db, unit: Unit<'_>) -> Outcome {
        let built = self.results.get(unit.global(db));
        built
            .and_then(|built| built.units.get(unit.index(db)))
            .unwrap_or_else(|| unit.compiled(db))
            .clone()
    }

    /// `None` if the name has no place in the output.
    fn build(&self, db: &Db, global: Global) -> Option<Built> {
        match global.kind(db) {
            kind @ Kind::Own(_) if !kind.is_extern() => {}
            Kind::Prelude(_) if self.importers.contains_key(&global) => {}
            _ => return None,
        }
        let own = self.results.get(global).map_or(0, |old| old.totals().nodes);
        let limit = Workspace::get(db).options(db).limits.output_nodes;
        let (mut room, mut units) = (limit - (self.totals.nodes - own), SmallVec::new());
        for unit in Unit::all_of(db, global) {
            units.push(take_room(&mut room, unit.compiled(db).clone()));
            if units.last() == Some(&Err(Failure::TooLarge)) {
                break;
            }
        }
        Some(Built { units, summary: summary::of_global(db, global).cloned() })
    }

    /// Every result comes and goes here, so this is where to keep a fact about all of them.
    fn replace(&mut self, global: Global, new: Option<Built>) {
        fn imports(built: Option<&Built>) -> impl Iterator<Item = Global> {
            built.into_iter().flat_map(Built::compiled).flat_map(|each| &each.imports).copied()
        }
        let old = self.results.get(global);
        for import in imports(new.as_ref()) {
            let count = self.importers.entry(import).or_default();
            *count += 1;
            if *count == 1 {
                self.stale.mark_again(import);
            }
        }
        for import in imports(old) {
            let count = self.importers.entry(import).or_default();
            *count -= 1;
            if *count == 0 {
                self.importers.remove(&import);
                self.stale.mark_again(import);
            }
        }
        let [gone, come] =
            [old, new.as_ref()].map(|built| built.map(Built::totals).unwrap_or_default());
        self.totals.nodes = self.totals.nodes - gone.nodes + come.nodes;
        self.totals.merged_nodes = self.totals.merged_nodes - gone.merged_nodes + come.merged_nodes;
        self.totals.errors = self.totals.errors - gone.errors + come.errors;
        self.results.set(global, new);
    }
}

/// A unit's code, after all the passes or after some.
pub(crate) trait Piece {
    fn nodes(&self) -> usize;
    /// The names of the prelude, and the unbound ones, that it mentions.
    fn imports(&self) -> &[Global];
}

impl Piece for Compiled {
    fn nodes(&self) -> usize {
        self.alone().nodes
    }

    fn imports(&self) -> &[Global] {
        &self.imports
    }
}

impl Piece for Staged {
    fn nodes(&self) -> usize {
        self.unified.size()
    }

    fn imports(&self) -> &[Global] {
        &self.imports
    }
}

fn take_room<T: Piece>(
    room: &mut usize,
    piece: Result<Arc<T>, Failure>,
) -> Result<Arc<T>, Failure> {
    let piece = piece?;
    *room = room.checked_sub(piece.nodes()).ok_or(Failure::TooLarge)?;
    Ok(piece)
}

/// What became of some units, and of what they need from outside the program.
#[derive(Clone, Debug, Default, PartialEq, salsa::SalsaValue)]
pub(crate) struct Gathered<'db> {
    pub units: Vec<Unit<'db>>,
    pub failed: Vec<Unit<'db>>,
    pub failures: Vec<Failure>,
    /// The last so many of `units` are the prelude's.
    pub from_prelude: usize,
    pub unbound: Vec<Name>,
}

/// Gathering ends when the output is over its limit.
pub(crate) fn gather<'db, T: Piece>(
    db: &'db Db,
    mut wanted: Vec<Unit<'db>>,
    follows_imports: bool,
    piece_of: impl Fn(Unit<'db>) -> Result<Arc<T>, Failure>,
) -> (Gathered<'db>, Vec<Arc<T>>) {
    let (own, mut room) = (wanted.len(), Workspace::get(db).options(db).limits.output_nodes);
    let (mut all, mut pieces) = (Gathered::default(), Vec::with_capacity(own));
    let (mut imported, mut index) = (FxHashSet::default(), 0);
    while let Some(&unit) = wanted.get(index) {
        index += 1;
        match take_room(&mut room, piece_of(unit)) {
            Ok(piece) => {
                all.units.push(unit);
                all.from_prelude += usize::from(index > own);
                for &global in piece.imports().iter().filter(|_| follows_imports) {
                    match global.kind(db) {
                        _ if !imported.insert(global) => {}
                        Kind::Unbound => all.unbound.push(global.name(db).clone()),
                        _ => wanted.push(Unit::Whole(global)),
                    }
                }
                pieces.push(piece);
            }
            Err(failure) => {
                all.failed.push(unit);
                all.failures.push(failure);
                if all.failures.last() == Some(&Failure::TooLarge) {
                    break;
                }
            }
        }
    }
    (all, pieces)
}

pub(crate) fn all_units(db: &Db) -> Vec<Unit<'_>> {
    Outline::of(db).definitions.iter().flat_map(|&global| Unit::all_of(db, global)).collect()
}

/// Compiles what is stale.
pub(crate) fn totals(db: &Db) -> Totals {
    #[salsa::tracked(returns(copy))]
    fn totals(db: &dyn salsa::Database) -> Totals {
        WholeOutput::up_to_date(db).totals
    }
    attached(db, || totals(db))
}

impl<'db> Unit<'db> {
    /// Its part of the output. If equal functions are merged, that depends on the whole program.
    pub fn output(self, db: &'db Db) -> &'db Outcome {
        #[salsa::tracked]
        fn merged(db: &dyn salsa::Database, global: Global) -> Vec<Outcome> {
            let (units, output) = (Unit::all_of(db, global), WholeOutput::up_to_date(db));
            units.into_iter().map(|unit| output.code_of(db, unit)).collect()
        }
        if !Workspace::get(db).options(db).merge_equal {
            return self.compiled(db);
        }
        &attached(db, || merged(db, self.global(db)))[self.index(db)]
    }
}

/// The whole output in its order. Only a reader that goes through all of it needs this.
#[derive(salsa::SalsaValue)]
pub(crate) struct InOrder<'db> {
    pub gathered: Gathered<'db>,
    pub compiled: Vec<Arc<Compiled>>,
}

/// The same allocation is the same code, so comparing takes time in the number of definitions,
/// not of nodes.
impl PartialEq for InOrder<'_> {
    fn eq(&self, other: &Self) -> bool {
        self.gathered == other.gathered
            && self.compiled.iter().zip(&other.compiled).all(|(a, b)| Arc::ptr_eq(a, b) || a == b)
    }
}

pub(crate) fn in_order(db: &Db) -> &InOrder<'_> {
    #[salsa::tracked]
    fn in_order<'db>(db: &'db dyn salsa::Database) -> InOrder<'db> {
        let (units, output) = (all_units(db), WholeOutput::up_to_date(db));
        let (gathered, compiled) = gather(db, units, true, |unit| output.code_of(db, unit));
        InOrder { gathered, compiled }
    }
    attached(db, || in_order(db))
}
