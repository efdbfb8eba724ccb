//! Runs the table of passes on one definition, in two halves, so that callers can read what the
//! first finds out before the second runs.

mod halves;
mod row;
mod table;

pub use halves::{Analysed, AnalysisOptions, Input, Program, Surroundings, repeats};
use halves::{Back, Front};
use nanolift_ir::stages::separated;
use nanolift_ir::{Pipeline, stack};
use nanolift_plan::Summary;
pub use row::{Mode, Pass};
use row::{run_rows, take};
pub use table::Stage;
use table::{BACK, FRONT};

use crate::analysis::describe::{describe, options};
use crate::analysis::redexes::Redexes;
use crate::float::outward::Extras;
use crate::lift::{Code, LiftError, Lifting};
use crate::support::decision::Log;
use crate::support::settings::Laziness;
use crate::support::signature::Signature;
use crate::workers::{Worker, WorkerOf};

/// Every row of the table. A pass has several if what it does depends on the options.
pub fn passes() -> impl Iterator<Item = Pass> {
    FRONT.iter().map(|row| row.pass).chain(BACK.iter().map(|row| row.pass))
}

/// What the options must say for a stage to run.
pub fn needs(stage: Stage) -> &'static str {
    passes().find(|pass| pass.name == stage.as_str()).map_or("nothing", |pass| pass.needs())
}

/// A pass that the host has put one of its own after, but that will not run.
pub fn missing_pass(run: &Pipeline, mode: &Mode) -> Option<&'static str> {
    run.followed_passes().find(|&name| match name.parse::<Stage>() {
        Ok(_) => !passes().any(|pass| pass.name == name && pass.runs(mode)),
        Err(_) => mode.lifting != Lifting::Either,
    })
}

/// Runs the first half.
pub fn analyse(
    run: &Pipeline,
    input: Input<'_>,
    program: Program<'_>,
    options: &AnalysisOptions,
) -> Result<Analysed, LiftError> {
    let floating = if options.is_safe { Laziness::Safe } else { Laziness::Full };
    let laziness = if options.floats { floating } else { Laziness::None };
    let (rewrites, merges_equal) = (options.rewrite.is_some(), options.merge_equal);
    let mode = Mode { laziness, rewrites, merges_equal, ..Mode::default() };
    let (mut tree, front) = run_front(run, input, program, options, &mode)?;
    tree.shrink_to_fit();
    let (itself, Front { input, levels, copies, .. }) = (front.globals(&tree).itself, front);
    let begins_at_once =
        levels.as_ref().is_some_and(|levels| Redexes::begin_at_once(&tree, levels));
    let cache = options.cache;
    Ok(Analysed { tree, levels, begins_at_once, globals: input.globals, itself, cache, copies })
}

/// What calling a definition may do, and how large its result may be. If it `is_in_cycle` with
/// others, `program` must give no summary of those.
pub fn summarize(
    input: Input<'_>,
    program: Program<'_>,
    settings: &AnalysisOptions,
    is_in_cycle: bool,
) -> Summary {
    let run = Pipeline::new();
    let Ok((tree, front)) = run_front(&run, input, program, settings, &Mode::default()) else {
        return Summary::UNKNOWN;
    };
    let semantics = front.semantics();
    let description = describe(&tree, Some(semantics));
    let unknown = |signature| match signature {
        Signature::Function { .. } if !is_in_cycle => Summary::CONSTANT,
        _ => Summary::UNKNOWN,
    };
    let globals = front.globals(&tree).summaries(&description, semantics.strict, unknown);
    match is_in_cycle {
        true => description.outline().summary_in_cycle(&options(semantics), &globals),
        false => description.outline().summary(&options(semantics), &globals),
    }
}

fn run_front<'a>(
    run: &'a Pipeline,
    input: Input<'a>,
    program: Program<'a>,
    options: &'a AnalysisOptions,
    mode: &Mode,
) -> Result<(separated::Tree, Front<'a>), LiftError> {
    let (nodes, (distinct, levels, copies)) = (input.tree.size(), Default::default());
    let mut front = Front { run, input, program, options, distinct, levels, copies };
    let held =
        on_one_stack(nodes, || run_rows(FRONT, run, mode, |step, held| step(&mut front, held)))?;
    Ok((take(held), front))
}

/// Runs the second half. Says which of the supercombinators are workers.
pub fn finish(
    run: &Pipeline,
    analysed: &Analysed,
    mut around: Surroundings<'_>,
    log: &mut Log,
) -> Result<(Code, Vec<WorkerOf>), LiftError> {
    if let Some(own) = around.own_worker {
        // Takes the promised name, before anything else can.
        Worker::new(&mut around.names, own.parameters);
    }
    let (mode, strict, lowest) = (around.mode, around.strict, u32::from(around.keep_from_top));
    let may_be_large = mode.makes_workers && mode.laziness != Laziness::Safe;
    let selectors = may_be_large.then(|| Signature::table(&analysed.globals));
    let extras = Extras {
        lowest,
        // Under call by value, callers count on a function staying one: were `f` to become
        // `let v = Pair f 1 in ..`, evaluating it would need itself.
        makes_constants: (mode.laziness.floats_only_work() || strict) && lowest == 0,
        removes_aliases: mode.laziness.floats_only_work() && !strict,
        selectors: selectors.as_ref(),
    };
    let (redexes, never_shared, workers) = Default::default();
    let mut back = Back { run, analysed, around, log, extras, redexes, never_shared, workers };
    let nodes = analysed.tree.size();
    let held =
        on_one_stack(nodes, || run_rows(BACK, run, &mode, |step, held| step(&mut back, held)))?;
    Ok((take(held), back.workers))
}

/// A small tree is not worth a segment.
fn on_one_stack<T>(nodes: usize, passes: impl FnOnce() -> T) -> T {
    if nodes > 1 << 16 { stack::on_one_segment(passes) } else { passes() }
}
