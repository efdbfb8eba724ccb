//! Compiles many definitions at once.

use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::atomic::{AtomicUsize, Ordering};

use nanolift_ir::stack::on_one_segment;
use salsa::Database;

use crate::db::output::WholeOutput;
use crate::db::units::Unit;

/// Fewer units than this are not worth a thread, unless they have this many nodes.
const UNITS_A_THREAD: usize = 16;
const NODES_A_THREAD: usize = 1 << 14;

/// Fills salsa's memos for the stale definitions, until their output is over `limit` nodes.
pub(super) fn compile_pending<D: Database + Clone>(database: &D, jobs: usize, limit: usize) {
    let pending = WholeOutput::pending(database);
    let count: usize = pending.iter().map(|&each| Unit::all_of(database, each).len()).sum();
    let bodies = pending.iter().filter_map(|each| each.body(database).as_ref());
    let nodes: usize = bodies.map(|body| body.tree.size()).sum();
    let helpers = (count / UNITS_A_THREAD).max(nodes / NODES_A_THREAD).min(count.saturating_sub(1));
    if helpers == 0 {
        return;
    }
    let jobs = jobs.min(256).min(1 + helpers);
    // Neighbours call each other, and threads that take turns at them would wait.
    let size = (count / (8 * jobs)).clamp(1, 64);
    let (next, nodes) = (AtomicUsize::new(0), AtomicUsize::new(0));
    let work = |database: &D| {
        let units = Vec::from_iter(pending.iter().flat_map(|&each| Unit::all_of(database, each)));
        let starts = std::iter::repeat_with(|| next.fetch_add(size, Ordering::Relaxed));
        for batch in starts.map_while(|start| units.get(start..)?.chunks(size).next()) {
            // With one half of the passes at a time, the processor keeps more of their code.
            batch.iter().for_each(|unit| unit.analyse_ahead(database));
            for unit in batch {
                let more = unit.compiled(database).as_ref().map_or(0, |compiled| compiled.nodes);
                if nodes.fetch_add(more, Ordering::Relaxed) > limit {
                    return;
                }
            }
        }
    };
    let panics = std::thread::scope(|scope| {
        // If the system has no thread to give, the others do its share.
        let spawn = |_| {
            let database = database.clone();
            std::thread::Builder::new().spawn_scoped(scope, move || work(&database)).ok()
        };
        let others = Vec::from_iter((1..jobs).filter_map(spawn));
        // The caller's thread may be so small that each pass would otherwise map its own stack.
        let own = catch_unwind(AssertUnwindSafe(|| on_one_segment(|| work(database))));
        Vec::from_iter(
            others.into_iter().map(|other| other.join()).chain([own]).filter_map(Result::err),
        )
    });
    // A thread that waited for one that panicked is told only that it was cancelled.
    if let Some(cause) = panics.into_iter().min_by_key(|panic| panic.is::<salsa::Cancelled>()) {
        resume_unwind(cause);
    }
}
