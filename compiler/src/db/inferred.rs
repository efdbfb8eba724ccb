//! What callers can infer of a definition from all that it calls, at any depth: whether a call has
//! an effect, may fail or may not end, and how large its result is.

use std::cell::OnceCell;
use std::sync::{Mutex, MutexGuard, PoisonError};

use nanolift_ir::{Name, Pipeline, Var};
use nanolift_passes::Signature;
use nanolift_passes::pipeline::{self, Analysed, Program};
use nanolift_plan::Summary;
use rustc_hash::FxHashMap;

use super::Db;
use super::attach::singleton;
use super::inputs::{Directory, Global, Kind, Target, Workspace};
use super::link::{link, with_program};
use super::transitive::{Definitions, Facts, Lookup};
use super::units::Unit;

/// A unit, in a form that outlives a revision.
#[derive(Clone, PartialEq, Eq, Hash)]
pub(super) struct Key {
    global: Global,
    /// For a part other than the one that has the definition's name.
    part: Option<Name>,
}

impl Key {
    fn of(db: &Db, unit: Unit<'_>) -> Self {
        let global = unit.global(db);
        let Unit::Part(part) = unit else { return Key { global, part: None } };
        let name = part.name(db);
        Key { global, part: (name != global.name(db)).then(|| name.clone()) }
    }

    fn unit<'db>(&self, db: &'db Db) -> Option<Unit<'db>> {
        match &self.part {
            Some(name) => Unit::part_named(db, self.global, name),
            None => Some(Unit::named_like(db, self.global)),
        }
    }
}

/// The definitions and parts that a unit mentions.
fn callees<'db>(db: &'db Db, unit: Unit<'db>) -> impl Iterator<Item = (Var, Unit<'db>)> {
    let callee = move |target: &Target| match *target {
        Target::Part(ref name) => unit.sibling(db, name).map(Unit::Part),
        Target::Global(global) => {
            let (Kind::Own(it) | Kind::Prelude(it)) = global.kind(db) else { return None };
            matches!(it, Signature::Function { .. } | Signature::Constant)
                .then(|| Unit::named_like(db, global))
        }
        Target::Builtin(_) => None,
    };
    let mentions = unit.body(db).into_iter().flat_map(|body| &body.mentions);
    mentions
        .filter_map(move |(var, target)| Some((*var, callee(target)?)))
        .filter(move |it| it.1 != unit)
}

struct Units<'db>(&'db Db);

impl Definitions for Units<'_> {
    type Key = Key;
    type Fact = Option<Summary>;

    fn mentions(&self, key: &Key) -> Option<Vec<Key>> {
        Some(callees(self.0, key.unit(self.0)?).map(|(_, it)| Key::of(self.0, it)).collect())
    }

    fn fact(&self, key: &Key, facts: Option<Lookup<'_, Key, Self::Fact>>) -> Self::Fact {
        let db = self.0;
        let unit = key.unit(db)?;
        let (input, _) = link(db, unit, unit.body(db)?);
        let callees = FxHashMap::from_iter(callees(db, unit));
        let inferred = |var| facts?(&Key::of(db, *callees.get(&var)?));
        let workspace = Workspace::get(db);
        let summarize = |program: Program<'_>| {
            let options = workspace.analysis_options(db);
            pipeline::summarize(workspace.pipeline(db), input, program, options, facts.is_none())
        };
        let (summary, analysed) = with_program(db, &inferred, summarize);
        if let Some(analysed) = analysed {
            lock_analysed(db).insert(key.clone(), analysed);
        }
        Some(summary)
    }

    fn whole(&self, key: &Key) -> Option<Key> {
        key.part.as_ref().map(|_| Key { global: key.global, part: None })
    }
}

#[salsa::input(singleton)]
struct Inferences {
    facts: Mutex<Facts<Key, Option<Summary>>>,
    /// The first halves that inferring has run since the last edit, until they are taken.
    analysed: Mutex<FxHashMap<Key, Analysed>>,
}

fn inferences(db: &Db) -> Inferences {
    let create = || Inferences::new(db, Mutex::default(), Mutex::default());
    singleton(|| Inferences::try_get(db), create)
}

fn lock(db: &Db) -> MutexGuard<'_, Facts<Key, Option<Summary>>> {
    inferences(db).facts(db).lock().unwrap_or_else(PoisonError::into_inner)
}

fn lock_analysed(db: &Db) -> MutexGuard<'_, FxHashMap<Key, Analysed>> {
    inferences(db).analysed(db).lock().unwrap_or_else(PoisonError::into_inner)
}

pub(super) fn mark_edited(db: &Db, definitions: &[Global]) {
    *lock_analysed(db) = FxHashMap::default();
    let mut facts = lock(db);
    definitions.iter().for_each(|&global| facts.mark_edited(Key { global, part: None }));
}

pub(super) fn forget_all(db: &Db) {
    *lock_analysed(db) = FxHashMap::default();
    *lock(db) = Facts::default();
}

/// The unit's first half, if inferring its summary has run that in this revision.
///
/// # Note: the first half runs once
///
/// A summary and the limits on floating come from the same tables, but the summary is found outside
/// salsa's queries, often for a caller that is compiled first. So the half's result waits here. The
/// query that takes it reads all that the half would have read, and so has the same dependencies.
pub(super) fn take_analysed<'db>(db: &'db Db, unit: Unit<'db>, run: &Pipeline) -> Option<Analysed> {
    let workspace = Workspace::get(db);
    let options = workspace.analysis_options(db);
    if !pipeline::summary_serves_analysis(run, options) {
        return None;
    }
    if options.strict {
        workspace.has_unfinished(db);
    }
    callees(db, unit).for_each(|(_, callee)| _ = inferred(db, callee));
    inferred(db, unit);
    lock_analysed(db).remove(&Key::of(db, unit))
}

/// The definitions for which, or for a part of which, something else is inferred than at the last
/// call.
pub(super) fn take_changed(db: &Db) -> impl Iterator<Item = Global> {
    lock(db).take_changed(&Units(db)).into_iter().map(|key| key.global)
}

/// It runs again after each edit, in constant time. What has read it runs only if it differs.
#[salsa::tracked(returns(copy))]
fn inferred<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Option<Summary> {
    Directory::of(db);
    lock(db).get(&Units(db), &Key::of(db, unit))
}

/// What is inferred of each global that `unit` mentions. Nothing is done until it is asked.
pub(super) fn of_callees<'db>(db: &'db Db, unit: Unit<'db>) -> impl Fn(Var) -> Option<Summary> {
    let all = OnceCell::new();
    move |var| {
        // A host's own pass may change what a definition does.
        let is_trusted = Workspace::get(db).pipeline(db).followed_passes().next().is_none();
        let all = all.get_or_init(|| FxHashMap::from_iter(callees(db, unit)));
        inferred(db, *all.get(&var).filter(|_| is_trusted)?)
    }
}
