//! The second half. It also reads the arities and the workers of other definitions.

use nanolift_ir::egraph::CacheStats;
use nanolift_ir::stages::{merged, separated};
use nanolift_ir::{Halt, Pipeline, Table, Var};
use nanolift_plan::engine::Facts;

use super::{Analysed, Program, Stage, checked, on_one_stack, stage};
use crate::emit::{Callers, Tidying, Worker, WorkerOf, emit};
use crate::facts::free_variables::Cache;
use crate::facts::globals::Globals;
use crate::facts::levels::Levels;
use crate::facts::redexes::Redexes;
use crate::facts::sharing::never_shared;
use crate::float::collapse::{CollapseLambdas, collapse_lambdas, keep_lambdas_apart};
use crate::float::equals::Equals;
use crate::float::inward::float_in;
use crate::float::mark::{mark, unmark};
use crate::float::outward::{float_nothing, float_out, float_out_into};
use crate::float::policy::{Floating, Floats};
use crate::lift::{Code, LiftContext, LiftError, lift};
use crate::merge_equal::hoist_closed;
use crate::options::{Laziness, Options};
use crate::support::decision::Log;
use crate::support::names::Names;
use crate::support::signature::Signature;
use crate::view::{Semantics, Separated};

/// What the second half knows of the rest of the program.
pub struct Surroundings<'a> {
    /// It is asked for summaries only by a log that records, to say what safe floating refuses.
    pub program: Program<'a>,
    /// For what is taken out of the definition.
    pub names: Names,
    /// The globals, each function with the arity that its own analysis found.
    pub arities: Vec<(Var, Signature)>,
    /// The workers that those functions promise.
    pub callees: Vec<(Var, &'a Worker)>,
    /// The one that this definition does.
    pub own_worker: Option<&'a Worker>,
    /// Whether the host promises that no partial application of it is shared.
    pub is_saturated: bool,
}

/// What the second half gives.
pub struct Finished {
    /// The supercombinators.
    pub code: Code,
    /// Which of them are workers.
    pub workers: Vec<WorkerOf>,
    /// What the e-graph shared.
    pub stats: CacheStats,
}

/// Runs the second half.
pub fn finish(
    run: &Pipeline,
    analysed: &Analysed,
    mut around: Surroundings<'_>,
    options: &Options,
    log: &mut Log,
) -> Result<Finished, LiftError> {
    if let Some(own) = around.own_worker {
        // Takes the promised name, before anything else can.
        Worker::new(&mut around.names, own.parameters);
    }
    let stats = CacheStats::default();
    let mut half = SecondHalf { run, analysed, around, options, log, stats, workers: Vec::new() };
    let code = on_one_stack(analysed.tree.size(), || half.run())?;
    Ok(Finished { code, workers: half.workers, stats: half.stats })
}

struct SecondHalf<'a, 's> {
    run: &'a Pipeline,
    analysed: &'a Analysed,
    around: Surroundings<'s>,
    options: &'a Options,
    log: &'a mut Log,
    stats: CacheStats,
    workers: Vec<WorkerOf>,
}

impl SecondHalf<'_, '_> {
    fn run(&mut self) -> Result<Code, LiftError> {
        let Self { run, analysed, options, .. } = *self;
        let redexes = self.redexes();
        let mut tree = match &analysed.levels {
            Some(levels) => {
                let floats = self.choose(levels, redexes.as_ref());
                self.float(floats)?
            }
            None => {
                let floated = stage(run, Stage::Float, || float_nothing(&analysed.tree))?;
                stage(run, Stage::Merge, move || collapse_lambdas(&floated))?
            }
        };
        if Stage::FloatIn.runs(options) {
            tree = stage(run, Stage::FloatIn, || float_in(tree, options.strict, self.log))?;
        }
        // Only the functions that stand for their copies need this.
        if analysed.copies > 0 {
            tree = run.analysis("hoist-closed", || hoist_closed(&tree, &mut self.around.names));
        }
        let names = &mut self.around.names;
        let context =
            LiftContext::new(run, names, self.log, options.strict, options.limits.output_nodes);
        let code = lift(&*options.lifter, &tree, context)?;
        drop(tree);
        Ok(self.emit(code, redexes.as_ref())?)
    }

    /// Unless everything is to float, or nothing.
    fn redexes(&self) -> Option<Redexes> {
        let Analysed { tree, levels, itself, .. } = self.analysed;
        let levels = levels.as_ref().filter(|_| self.options.laziness.floats_only_work())?;
        Some(self.run.analysis("work", || Redexes::of(tree, levels, &self.around.arities, *itself)))
    }

    fn choose(&mut self, levels: &Levels, redexes: Option<&Redexes>) -> Floats {
        let Self { run, analysed, options, .. } = *self;
        let tree = &analysed.tree;
        let lowest = options.lowest_level();
        let never_shared = match redexes.filter(|_| options.sharing_analysis) {
            Some(redexes) => run.analysis("sharing", || {
                never_shared(tree, levels, redexes, lowest, self.around.is_saturated)
            }),
            None => Table::default(),
        };
        // Under call by value, only what has no effect floats at all.
        let has_effects = || !options.strict && (self.around.program.has_effects)();
        let equals = &Equals::new(tree, options.cache, &has_effects);
        let floating =
            Floating { tree, levels, redexes, never_shared: &never_shared, lowest, equals };
        let floats = run.analysis("mark", || floating.choose(self.log));
        if self.log.is_recording() && options.laziness != Laziness::Safe {
            let refusals = floating.refusals(&floats, &self.safe_levels());
            self.log.refusals.extend(refusals);
        }
        if options.cache == Cache::EGraph {
            // What does not float is kept out too.
            self.stats = floats.stats;
            self.stats.kept_out += tree.size() - floats.stats.nodes;
            self.stats.nodes = tree.size();
        }
        floats
    }

    fn safe_levels(&self) -> Levels {
        let Analysed { tree, globals, itself, .. } = self.analysed;
        let strict = self.options.strict;
        let view =
            Separated::new(tree, Semantics { strict, well_typed: true, has_unfinished: false });
        let globals = Globals::new(globals, *itself, self.around.program.inferred, strict);
        Levels::limited(Facts::of(&view, &|global| globals.or_declared(global), strict), true)
    }

    fn float(&mut self, floats: Floats) -> Result<merged::Tree, Halt> {
        let run = self.run;
        let tree = &self.analysed.tree;
        if run.looks_at(Stage::Mark.as_str()) {
            let marked = stage(run, Stage::Mark, || mark(tree, &floats))?;
            if run.followed_passes().any(|pass| pass == Stage::Mark.as_str()) {
                let (tree, floats) = unmark(&marked);
                return self.float_out(&tree, &floats);
            }
        }
        self.float_out(tree, &floats)
    }

    fn float_out(&mut self, tree: &separated::Tree, floats: &Floats) -> Result<merged::Tree, Halt> {
        let Self { run, options, .. } = *self;
        let globals = &self.analysed.globals;
        let names = &mut self.around.names;
        let is_paper = options.laziness == Laziness::Paper;
        if !is_paper && !run.looks_at(Stage::Float.as_str()) {
            let both = || {
                float_out_into::<CollapseLambdas>(tree, floats, options, globals, names, self.log)
            };
            return checked(run, Stage::Merge, run.analysis("float-and-merge", both));
        }
        let float = || float_out(tree, floats, options, globals, names, self.log);
        let floated = stage(run, Stage::Float, float)?;
        let merge = if is_paper { keep_lambdas_apart } else { collapse_lambdas };
        stage(run, Stage::Merge, move || merge(&floated))
    }

    /// Tidies and adds workers. Both are decided first, so that one copy of the tree does for both.
    fn emit(&mut self, mut code: Code, redexes: Option<&Redexes>) -> Result<Code, Halt> {
        let Self { run, analysed, options, .. } = *self;
        let makes_workers = Stage::Workers.runs(options);
        let mut tidying = Tidying::default();
        if Stage::Tidy.runs(options) {
            // A host's lifter may have made closures, which are left as they are.
            if let Code::Lifted(tree) = &mut code {
                let decide = || Tidying::of(tree, &analysed.globals, options.strict, self.log);
                tidying = run.analysis(Stage::Tidy.as_str(), decide);
            }
            if !makes_workers || run.looks_at(Stage::Tidy.as_str()) {
                let callers = Callers::none(&mut self.around.names);
                let tidying = std::mem::take(&mut tidying);
                let tidy = || emit(code, tidying, callers, &mut self.workers, self.log);
                code = checked_code(run, Stage::Tidy, run.analysis(Stage::Tidy.as_str(), tidy))?;
            }
        }
        if !makes_workers {
            return Ok(code);
        }
        let redexes = redexes.filter(|_| analysed.tree.size() <= Worker::MOST_NODES);
        let callers = Callers {
            inner_parameters: redexes.map_or(&[], |redexes| &redexes.inner_parameters),
            own: self.around.own_worker,
            callees: &self.around.callees,
            names: &mut self.around.names,
        };
        let both = || emit(code, tidying, callers, &mut self.workers, self.log);
        checked_code(run, Stage::Workers, run.analysis(Stage::Workers.as_str(), both))
    }
}

fn checked_code(run: &Pipeline, stage: Stage, code: Code) -> Result<Code, Halt> {
    match code {
        Code::Lifted(tree) => checked(run, stage, tree).map(Code::Lifted),
        Code::Closures(tree) => checked(run, stage, tree).map(Code::Closures),
    }
}
