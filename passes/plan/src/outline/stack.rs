//! Recursion over an outline of any depth.

pub use nanolift_stack::guard;

use super::{NodeId, Outline};

/// A subtree of so many nodes cannot be deep, and so needs no test of the stack.
const SHALLOW: u32 = 32;

/// An outline of more nodes may be deep enough for its steps to need several segments each.
const LARGE: usize = 1 << 16;

impl Outline {
    /// Runs a step that recurses into `node`, with enough stack.
    #[inline]
    pub fn descend<T>(&self, node: NodeId, step: impl FnOnce() -> T) -> T {
        let size = self[node].end.0 - node.0;
        if size > SHALLOW { guard(step) } else { step() }
    }

    /// Runs several steps that recurse. They share one stack, since each would otherwise map its
    /// own, and clearing those pages takes longer than the step does.
    pub(crate) fn on_one_stack<T>(&self, steps: impl FnOnce() -> T) -> T {
        if self.nodes.len() > LARGE { nanolift_stack::on_one_segment(steps) } else { guard(steps) }
    }
}
