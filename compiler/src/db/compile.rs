//! The second half of the passes, which also reads the summaries of other definitions.

use std::any::Any;
use std::sync::Arc;

use nanolift_ir::{Halt, Name, Pipeline};
use nanolift_passes::merge_equal::{Detail, Shape};
use nanolift_passes::{CacheStats, Code, Decision, LiftError, Log, Signature, WorkerOf};

use super::analysis::{Failure, analyse, analysed, first_half};
use super::attach::attached;
use super::inputs::{Body, Global, Kind, Workspace};
use super::link::with_program;
use super::summary::{self, Convention};
use super::units::Unit;
use super::{Db, inferred};
use crate::Stage;
use crate::syntax::item::signature_of;
use crate::syntax::unified::{self, all};
use nanolift_passes::pipeline::{self, Analysed, Finished, Program, Surroundings};

#[derive(Debug, PartialEq)]
pub(crate) struct Compiled {
    pub code: Code,
    pub workers: Box<[WorkerOf]>,
    pub is_strict: bool,
    pub nodes: usize,
    pub stats: CacheStats,
    pub imports: Box<[Global]>,
    /// Only if equal functions are merged.
    pub merging: Option<Box<Merging>>,
}

#[derive(Debug, PartialEq)]
pub(crate) enum Merging {
    /// The unit as it was compiled, with the number of closed functions that never were.
    Alone { shapes: Vec<Shape>, copies: usize },
    /// Some of its functions, or of those that it calls, have given way to equal ones.
    From(Arc<Compiled>),
}

impl Compiled {
    /// The unit before any of its supercombinators gave way to another.
    pub fn alone(&self) -> &Compiled {
        if let Some(Merging::From(alone)) = self.merging.as_deref() { alone } else { self }
    }

    pub fn shapes(&self, detail: Detail) -> Vec<Shape> {
        Shape::all_of(&self.code, &self.workers, self.is_strict, detail)
    }

    /// The function whose worker has this name.
    pub fn wrapper_of(&self, name: &Name) -> Option<&Name> {
        self.workers.iter().find(|each| each.worker == *name).map(|each| &each.function)
    }
}

pub(crate) struct Staged {
    pub tree: Arc<dyn Any + Send + Sync>,
    pub unified: all::Tree,
    pub imports: Box<[Global]>,
}

impl PartialEq for Staged {
    fn eq(&self, other: &Self) -> bool {
        (&self.unified, &self.imports) == (&other.unified, &other.imports)
    }
}

/// Whether a memo of the first half would be mostly overhead, and no caller will ask for one.
fn is_tiny<'db>(db: &'db Db, unit: Unit<'db>) -> bool {
    let has_arity =
        |tree| matches!(signature_of(tree), Signature::Function { parameters: 2.., .. });
    unit.body(db).is_some_and(|body| body.tree.size() <= 12 && !has_arity(&body.tree))
}

impl<'db> Unit<'db> {
    /// Runs the first half now, if [`compiled`](Self::compiled) will find it in a memo.
    pub fn analyse_ahead(self, db: &'db Db) {
        if !is_tiny(db, self) {
            attached(db, || analysed(db, self));
        }
    }

    pub fn compiled(self, db: &'db Db) -> &'db Result<Arc<Compiled>, Failure> {
        attached(db, || compiled(db, self))
    }

    pub fn staged(self, db: &'db Db, stage: Stage) -> &'db Result<Arc<Staged>, Failure> {
        attached(db, || {
            if let Unit::Part(part) = self {
                stage_parts(db, part.whole(db), stage);
            }
            staged(db, self, stage)
        })
    }

    pub fn decisions(self, db: &'db Db) -> &'db [Decision] {
        attached(db, || decisions(db, self))
    }
}

fn finish<'db>(
    db: &'db Db,
    unit: Unit<'db>,
    analysed: &Analysed,
    run: &Pipeline,
    log: &mut Log,
) -> Result<Finished, LiftError> {
    let options = Workspace::get(db).options(db);
    let body = unit.body(db);
    let mut callees = Vec::new();
    let arities = body.filter(|_| options.laziness.floats_only_work()).map_or(Vec::new(), |body| {
        summary::arities(db, unit, (analysed, body), |var, callee| {
            let Convention { arity, worker, .. } = summary::summary(db, callee);
            callees.extend(worker.as_ref().map(|worker| (var, worker)));
            *arity
        })
    });
    let may_be_split = options.makes_workers() && summary::parameters(&analysed.tree) > 1;
    let own_worker = may_be_split.then(|| summary::summary(db, unit).worker.as_ref()).flatten();
    let is_saturated = body.is_some_and(|body| body.traits.is_saturated);
    with_program(db, &inferred::of_callees(db, unit), |program: Program<'_>| {
        let names = unit.names(db);
        let around = Surroundings { program, names, arities, callees, own_worker, is_saturated };
        pipeline::finish(run, analysed, around, options, log)
    })
}

/// The names of the prelude, and the unbound ones, that the unit mentions.
fn imports<'db>(db: &'db Db, unit: Unit<'db>) -> Box<[Global]> {
    let mentioned = unit.body(db).into_iter().flat_map(Body::globals);
    mentioned.filter(|global| matches!(global.kind(db), Kind::Prelude(_) | Kind::Unbound)).collect()
}

/// The stages between are not kept: that would cost more memory and time than running them again.
#[salsa::tracked]
fn compiled<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Result<Arc<Compiled>, Failure> {
    let workspace = Workspace::get(db);
    let unkept = is_tiny(db, unit).then(|| first_half(db, unit));
    let analysed = unkept.as_ref().unwrap_or_else(|| analysed(db, unit));
    let analysed = analysed.as_ref().map_err(Failure::clone)?;
    if let Some(pass) = pipeline::missing_pass(workspace.pipeline(db), workspace.options(db)) {
        let message =
            format!("a pass is inserted after `{pass}`, which does not run under these options");
        return Err(Failure::Pipeline(None, message));
    }
    let Finished { mut code, workers, stats } =
        finish(db, unit, analysed, workspace.pipeline(db), &mut Log::default())?;
    let nodes = shrink_to_fit(&mut code);
    if nodes > workspace.options(db).limits.output_nodes {
        return Err(Failure::TooLarge);
    }
    let mut compiled = Compiled {
        code,
        workers: workers.into(),
        is_strict: workspace.options(db).strict,
        nodes,
        stats,
        imports: imports(db, unit),
        merging: None,
    };
    if workspace.options(db).merge_equal {
        let shapes =
            workspace.pipeline(db).analysis("shapes", || compiled.shapes(Detail::Behaviour));
        compiled.merging = Some(Merging::Alone { shapes, copies: analysed.copies }.into());
    }
    Ok(Arc::new(compiled))
}

/// Gives the number of nodes.
pub(super) fn shrink_to_fit(code: &mut Code) -> usize {
    match code {
        Code::Lifted(tree) => {
            tree.shrink_to_fit();
            tree.size()
        }
        Code::Closures(tree) => {
            tree.shrink_to_fit();
            tree.size()
        }
    }
}

/// Parts come and go without bound, so their memos are made inside a query. See the Note "salsa
/// keeps for ever what is interned outside a query".
#[salsa::tracked]
fn stage_parts(db: &dyn salsa::Database, whole: Global, stage: Stage) {
    Unit::all_of(db, whole).into_iter().for_each(|part| _ = staged(db, part, stage));
}

#[salsa::tracked]
fn staged<'db>(
    db: &'db dyn salsa::Database,
    unit: Unit<'db>,
    stage: Stage,
) -> Result<Arc<Staged>, Failure> {
    let run = Workspace::get(db).pipeline(db).clone().stop_after(stage.as_str());
    let analysed = analyse(db, unit, &run).ok_or(Failure::NoBody)?;
    let stopped = match analysed
        .map_err(LiftError::from)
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
fn decisions<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Vec<Decision> {
    let mut log = Log::recording();
    if let Ok(analysed) = analysed(db, unit) {
        // `compiled` reports a failure; what was decided before it still holds.
        let _ = finish(db, unit, analysed, Workspace::get(db).pipeline(db), &mut log);
    }
    log.into_decisions()
}
