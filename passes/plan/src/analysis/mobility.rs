//! An outline → tables: what may move, and how far.
//!
//! ```text
//! \y -> let xs = upto 1 k in length xs + print (k * k)
//! ```
//!
//! `k * k` may leave the lambda. `print ..` may not, since it has an effect. With safe floating
//! `xs` may not, since it is large, and so neither may `length xs`.

use super::calls::{Callee, Calls, KnownCall};
use super::effects::{Effects, shared_variables};
use super::frequency::{Barrier, barriers};
use super::levels::{Levels, Pin, assignment_pins};
use super::space::Space;
use crate::options::{Floating, Options};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{Cost, Summary};
use crate::outline::{Level, NodeId, Outline};
use crate::reason::Reason;

/// Under call by need, work of up to this cost does not pay for a thunk that may never be used.
const THUNK_COST: Cost = 12;

/// Work of up to this cost does not pay for splitting a function.
const SPLIT_COST: Cost = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mobility {
    /// What cannot move holds all that depends on it.
    pub levels: Levels,
    /// Empty if every node may move as far as its level allows.
    limits: Vec<Limit>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Limit {
    obstacle: Option<Reason>,
    /// `None` if it is worth floating even in vain, and between a function's parameters.
    barrier: Option<Barrier>,
    /// Whether the barrier gives way between a function's parameters, and at the top level. Under
    /// call by need a thunk there is not built for each call.
    may_split: bool,
    may_be_constant: bool,
    is_work: bool,
    reads: bool,
}

impl Mobility {
    /// For call by need without effects, where everything may move.
    pub fn unlimited(outline: &Outline) -> Self {
        Mobility { levels: Levels::of(outline), limits: Vec::new() }
    }

    pub fn of(outline: &Outline, options: &Options, globals: &[Summary]) -> Self {
        let calls = Calls::of(outline, globals, options.is_strict());
        let (effects, space, barriers) = (Effects::of(&calls), Space::of(&calls), barriers(&calls));
        let is_safe = options.floating == Floating::Safe;
        let obstacle = |node: NodeId, moved: NodeId| match effects.may_move(node, moved) {
            true => (is_safe && !space.is_bounded[node]).then_some(Reason::MayBeLarge),
            false => Some(Reason::MayAct),
        };
        let is_costly = |node: NodeId| match calls.known(node) {
            _ if !calls.is_strict => !is_safe || space.costs[node] > THUNK_COST,
            _ if is_safe => false,
            Some(KnownCall { callee: Callee::Summarized(it), missing: 0 }) if it.is_costly => true,
            _ => space.costs[node] == 0,
        };

        let mut stays = outline.variable_table(false);
        for node in outline.nodes().filter(|&node| outline.body(node).is_some()) {
            let is_held = outline.definitions(node).any(|(variable, value)| {
                outline[variable].is_assigned || obstacle(value, node).is_some()
            });
            outline.binders_backwards(node).for_each(|variable| stays[variable] = is_held);
        }
        let levels = Levels::anchored(outline, |it| stays[it], pins(&calls, &effects));
        let is_worth_a_split = |node: NodeId| {
            let is_sure = barriers[node].0 <= levels.node(node);
            (is_sure && space.costs[node] > SPLIT_COST)
                || space.is_selection[node]
                || calls.known(node).is_some_and(|it| it.missing > 0)
        };
        let limit = |node: NodeId| Limit {
            obstacle: obstacle(node, node),
            barrier: (!is_costly(node)).then_some(barriers[node]),
            may_split: !calls.is_strict && is_worth_a_split(node),
            may_be_constant: !calls.is_strict,
            is_work: space.costs[node] > 0,
            reads: effects.behaviours[node].may(Behaviour::READS),
        };
        Mobility { limits: outline.nodes().map(limit).collect(), levels }
    }

    /// Why the node cannot move at all.
    #[inline]
    pub fn obstacle(&self, node: NodeId) -> Option<Reason> {
        self.limit(node)?.obstacle
    }

    /// Whether the node may move, and may also split a function.
    #[inline]
    pub fn may_split(&self, node: NodeId) -> bool {
        self.limit(node)
            .is_none_or(|it| it.obstacle.is_none() && (it.barrier.is_none() || it.may_split))
    }

    #[inline]
    pub(crate) fn barrier(&self, node: NodeId) -> Option<(Level, Reason)> {
        self.limit(node)?.barrier.map(|Barrier(level, reason)| (level, reason))
    }

    /// Whether the node is worth a top-level constant, however little work it is and however cold.
    pub(crate) fn may_be_constant(&self, node: NodeId) -> bool {
        self.levels.is_closed(node) && self.limit(node).is_none_or(|it| it.may_be_constant)
    }

    pub(crate) fn is_work(&self, node: NodeId) -> bool {
        self.limit(node).is_none_or(|limit| limit.is_work)
    }

    pub(crate) fn reads(&self, node: NodeId) -> bool {
        self.limit(node).is_some_and(|limit| limit.reads)
    }

    pub(crate) fn has_barriers(&self) -> bool {
        self.limits.iter().any(|limit| limit.barrier.is_some())
    }

    #[inline]
    fn limit(&self, node: NodeId) -> Option<&Limit> {
        self.limits.get(node.0 as usize)
    }
}

/// What reads state stays inside the innermost function, or loop that may write. An assigned
/// variable that no call can reach is no such state.
fn pins(calls: &Calls<'_>, effects: &Effects) -> Vec<Pin> {
    let (outline, is_shared) = (calls.outline, shared_variables(calls));
    let mut writers = Vec::from_iter(outline.scopes());
    for scope in outline.scopes().filter(|&it| outline[it].function != it) {
        if !effects.behaviours[outline[scope].node].may(Behaviour::WRITES) {
            let outer = writers[outline[outline[scope].node].scope];
            writers[scope] = outer;
        }
    }
    let readers = outline.nodes().filter(|&node| effects.behaviours[node].may(Behaviour::READS));
    let mut pins = assignment_pins(outline, |variable| !is_shared[variable]);
    pins.extend(readers.map(|node| (node, writers[outline[node].scope])));
    pins
}
