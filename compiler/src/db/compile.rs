//! The queries that run the passes on one unit.

use std::any::Any;
use std::sync::Arc;

use nanolift_ir::{Halt, Name, Origin, Pipeline};
use nanolift_passes::{CacheStats, Code, Decision, EntryOf, LiftError, Log, Meaning, Signature};

use super::Db;
use super::facts::{self, Promise, itself};
use super::inputs::{Body, Kind, Slot, Target, Workspace};
use super::units::{PartName, Unit, own_slot, part_signature, slot_signature};
use crate::pipeline::{self, Analysed, Input, Surroundings};
use crate::syntax::item::signature_of;
use crate::syntax::unified::{self, all};
use crate::{Laziness, Stage};

/// Why a unit has no output.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    /// It is an extern, or has an error that is reported without compiling.
    NoBody,
    TooLarge,
    /// A pass or a lifter of the host's went wrong, or the stage does not run.
    Pipeline(Option<Origin>, String),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        let origin = if let Halt::Invalid(_, error) = &halt { Some(error.origin()) } else { None };
        Failure::Pipeline(origin, halt.to_string())
    }
}

impl From<LiftError> for Failure {
    fn from(error: LiftError) -> Self {
        match error {
            LiftError::TooLarge => Failure::TooLarge,
            LiftError::Halted(halt) => halt.into(),
            other => Failure::Pipeline(Some(Origin::default()), other.to_string()),
        }
    }
}

#[derive(Debug, PartialEq)]
pub(crate) struct Compiled {
    pub code: Code,
    pub entries: Box<[EntryOf]>,
    pub is_strict: bool,
    pub nodes: usize,
    pub stats: CacheStats,
    pub imports: Box<[Slot]>,
}

impl Compiled {
    /// The function whose whole entry has this name.
    pub fn entry_of(&self, name: &Name) -> Option<&Name> {
        self.entries.iter().find(|each| each.entry == *name).map(|each| &each.function)
    }
}

pub(crate) struct Staged {
    pub tree: Arc<dyn Any + Send + Sync>,
    pub unified: all::Tree,
    pub imports: Box<[Slot]>,
}

impl PartialEq for Staged {
    fn eq(&self, other: &Self) -> bool {
        (&self.unified, &self.imports) == (&other.unified, &other.imports)
    }
}

/// The body with each free name looked up. An unbound name is an extern.
pub(crate) fn link<'db>(db: &'db Db, owner: Slot, body: &'db Body) -> (Input<'db>, bool) {
    let (mut globals, mut is_closed) = (Vec::with_capacity(body.mentions.len()), true);
    let meanings = body.mentions.iter().map(|&(var, ref target)| {
        let (name, signature) = match *target {
            Target::Builtin(builtin) => return (var, Meaning::Builtin(builtin)),
            Target::Part(ref name) => {
                (name, part_signature(db, PartName::new(db, owner, name.clone())))
            }
            Target::Slot(slot) => match slot.kind(db) {
                Kind::Builtin(builtin) => return (var, Meaning::Builtin(builtin)),
                kind => {
                    is_closed &= kind != Kind::Unbound;
                    (body.tree.vars().name(var), slot_signature(kind))
                }
            },
        };
        globals.push((var, signature));
        (var, Meaning::Global(name.clone()))
    });
    (Input { tree: &body.tree, meanings: meanings.collect(), globals }, is_closed)
}

fn analyse<'db>(db: &'db Db, unit: Unit<'db>, run: &Pipeline) -> Option<Result<Analysed, Halt>> {
    let options = Workspace::get(db).analysis_options(db);
    let (input, is_closed) = link(db, unit.slot(db), unit.body(db)?);
    let pure_extern = |name: &Name| match own_slot(db, Workspace::get(db), name.clone())?.kind(db) {
        Kind::Own(Signature::Extern { arity, pure: true }) => Some(arity),
        _ => None,
    };
    (is_closed || options.open).then(|| {
        pipeline::on_one_stack(input.tree.size(), || {
            pipeline::analyse(run, input, options, &pure_extern)
        })
    })
}

/// The per-node tables of the first half of the pipeline. Both the unit's own output and its
/// arity need them.
#[salsa::tracked]
pub(super) fn analysed<'db>(
    db: &'db dyn salsa::Database,
    unit: Unit<'db>,
) -> Result<Analysed, Failure> {
    first_half(db, unit)
}

fn first_half<'db>(db: &'db Db, unit: Unit<'db>) -> Result<Analysed, Failure> {
    Ok(analyse(db, unit, Workspace::get(db).pipeline(db)).ok_or(Failure::NoBody)??)
}

/// Whether a memo of the first half would be mostly overhead, and no caller will ask for one.
fn is_tiny<'db>(db: &'db Db, unit: Unit<'db>) -> bool {
    let has_arity =
        |tree| matches!(signature_of(tree), Signature::Function { parameters: 2.., .. });
    unit.body(db).is_some_and(|body| body.tree.size() <= 12 && !has_arity(&body.tree))
}

/// Runs the first half now, if [`compiled`] will find it in a memo.
pub(crate) fn analyse_ahead<'db>(db: &'db Db, unit: Unit<'db>) {
    if !is_tiny(db, unit) {
        analysed(db, unit);
    }
}

fn finish<'db>(
    db: &'db Db,
    unit: Unit<'db>,
    analysed: &Analysed,
    run: &Pipeline,
    log: &mut Log,
) -> Result<(Code, Vec<EntryOf>), LiftError> {
    let (workspace, body) = (Workspace::get(db), unit.body(db));
    let options = workspace.options(db);
    let full_body = body.filter(|_| options.laziness == Laziness::Full);
    let mut callees = Vec::new();
    let arities = full_body.map_or(Vec::new(), |body| {
        facts::arities(db, unit, (analysed, body), |var, callee| {
            let Promise { arity, entry } = facts::promise(db, callee);
            callees.extend(entry.as_ref().map(|entry| (var, entry)));
            *arity
        })
    });
    let may_be_split = options.makes_whole_entries() && facts::parameters(&analysed.tree) > 1;
    let around = Surroundings {
        options,
        names: unit.names(db),
        arities,
        callees,
        own_entry: may_be_split.then(|| facts::promise(db, unit).entry.as_ref()).flatten(),
        itself: itself(analysed, unit.name(db)),
        is_saturated: body.is_some_and(|body| body.traits.is_saturated),
        calls_may_act: &|| !options.strict && workspace.has_effects(db),
    };
    pipeline::on_one_stack(analysed.tree.size(), || pipeline::finish(run, analysed, around, log))
}

/// The names of the prelude, and the unbound ones, that the unit mentions.
fn imports<'db>(db: &'db Db, unit: Unit<'db>) -> Box<[Slot]> {
    let mentions = unit.body(db).into_iter().flat_map(|body| &body.mentions);
    let imported = mentions.filter_map(|(_, target)| match *target {
        Target::Slot(slot) if matches!(slot.kind(db), Kind::Prelude(_) | Kind::Unbound) => {
            Some(slot)
        }
        _ => None,
    });
    imported.collect()
}

/// The stages between are not kept: that would cost more memory and time than running them again.
#[salsa::tracked]
pub(crate) fn compiled<'db>(
    db: &'db dyn salsa::Database,
    unit: Unit<'db>,
) -> Result<Arc<Compiled>, Failure> {
    let (workspace, unkept) = (Workspace::get(db), is_tiny(db, unit).then(|| first_half(db, unit)));
    let analysed = unkept.as_ref().unwrap_or_else(|| analysed(db, unit));
    let analysed = analysed.as_ref().map_err(Failure::clone)?;
    if let Some(pass) = pipeline::missing_pass(workspace.pipeline(db), workspace.options(db)) {
        let message =
            format!("a pass is inserted after `{pass}`, which does not run under these options");
        return Err(Failure::Pipeline(None, message));
    }
    let (mut code, entries) =
        finish(db, unit, analysed, workspace.pipeline(db), &mut Log::default())?;
    let nodes = match &mut code {
        Code::Lifted(tree) => (tree.shrink_to_fit(), tree.size()).1,
        Code::Closures(tree) => (tree.shrink_to_fit(), tree.size()).1,
    };
    if nodes > workspace.options(db).limits.output_nodes {
        return Err(Failure::TooLarge);
    }
    Ok(Arc::new(Compiled {
        code,
        entries: entries.into(),
        is_strict: workspace.options(db).strict,
        nodes,
        stats: analysed.stats,
        imports: imports(db, unit),
    }))
}

#[salsa::tracked]
pub(crate) fn staged<'db>(
    db: &'db dyn salsa::Database,
    unit: Unit<'db>,
    stage: Stage,
) -> Result<Arc<Staged>, Failure> {
    let run = Workspace::get(db).pipeline(db).clone().stop_after(stage.as_str());
    let analysed = analyse(db, unit, &run).ok_or(Failure::NoBody)?.map_err(LiftError::from);
    let stopped = match analysed
        .and_then(|analysed| finish(db, unit, &analysed, &run, &mut Log::default()))
    {
        Err(LiftError::Halted(Halt::Stopped(tree))) => unified::from_stage(&*tree, unit.name(db)),
        Err(error) => return Err(error.into()),
        Ok(_) => None,
    };
    let skipped = || {
        Failure::Pipeline(
            None,
            format!("the pass `{stage}` does not run without {}", stage.needs()),
        )
    };
    let (tree, unified) = stopped.ok_or_else(skipped)?;
    Ok(Arc::new(Staged { tree, unified, imports: imports(db, unit) }))
}

/// Runs the second half again with a log, so that an ordinary compile keeps none.
#[salsa::tracked]
pub(crate) fn decisions<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Vec<Decision> {
    let mut log = Log::recording();
    if let Ok(analysed) = analysed(db, unit) {
        // `compiled` reports a failure; what was decided before it still holds.
        let _ = finish(db, unit, analysed, Workspace::get(db).pipeline(db), &mut log);
    }
    log.into_decisions()
}
