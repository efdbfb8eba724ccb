//! Runs the passes on one definition, in two halves, so that callers can read what the first finds
//! out before the second runs.
//!
//! ```text
//! surface ─prepare→ separated, with levels and a summary        `analyse`
//!         ─float→ merged ─lift→ code ─emit→ code                `finish`
//! ```
//!
//! Neighbouring passes run as one traversal, unless something looks at the tree between them.

mod analyse;
mod finish;
mod stages;

pub use analyse::{
    Analysed, Input, Program, analyse, as_written, repeats, summarize, summary_serves_analysis,
};
pub use finish::{Finished, Surroundings, finish};
use nanolift_ir::{Halt, Language, Pipeline, Tree, stack};
pub use stages::{Stage, missing_pass};

/// Runs a stage, whose tree the pipeline may verify, show, hand to a host's pass, or stop at.
fn stage<L: Language>(
    run: &Pipeline,
    stage: Stage,
    pass: impl FnOnce() -> Tree<L>,
) -> Result<Tree<L>, Halt> {
    checked(run, stage, run.analysis(stage.as_str(), pass))
}

/// No pass of ours builds a node and then discards it, which spares a search for such nodes.
fn checked<L: Language>(run: &Pipeline, stage: Stage, tree: Tree<L>) -> Result<Tree<L>, Halt> {
    tree.assume_none_discarded();
    run.check(stage.as_str(), tree)
}

/// A small tree is not worth a segment.
fn on_one_stack<T>(nodes: usize, passes: impl FnOnce() -> T) -> T {
    if nodes > 1 << 16 { stack::on_one_segment(passes) } else { passes() }
}
