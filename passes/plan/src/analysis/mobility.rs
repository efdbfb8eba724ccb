//! An outline → tables: what may move, and how far.
//!
//! ```text
//! \y -> let xs = upto 1 k in length xs + print (k * k)
//! ```
//!
//! `k * k` may leave the lambda. `print ..` may not, since it has an effect. With safe floating
//! `xs` may not, since it is large, and so neither may `length xs`.

use super::calls::{Callee, Calls, KnownCall};
use super::effects::Effects;
use super::frequency::{Barrier, Frequency, Speculation};
use super::levels::{Levels, Pin, assignment_pins};
use super::space::Space;
use super::state::{Access, accesses};
use crate::options::{Floating, Options};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{Cost, Summary};
use crate::outline::{Edge, Kind, Level, NodeId, Outline, VarId};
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
    /// Only safe floating limits what is done in vain.
    pub(crate) speculation: Option<Speculation>,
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

/// The analyses that mobility is made from.
struct Facts<'a> {
    calls: Calls<'a>,
    accesses: Vec<Access>,
    effects: Effects,
    space: Space,
    barriers: Vec<Barrier>,
    is_safe: bool,
}

impl Mobility {
    /// For call by need without effects, where everything may move.
    pub fn unlimited(outline: &Outline) -> Self {
        Mobility { levels: Levels::of(outline), limits: Vec::new(), speculation: None }
    }

    pub fn of(outline: &Outline, options: &Options, globals: &[Summary]) -> Self {
        let is_safe = options.floating == Floating::Safe;
        let calls = Calls::of(outline, globals, options.is_strict());
        let accesses = accesses(&calls);
        let effects = Effects::of(&calls, &accesses);
        let space = Space::of(&calls);
        let Frequency { barriers, speculation } = Frequency::of(&calls, is_safe);
        let facts = Facts { calls, accesses, effects, space, barriers, is_safe };

        let stays = facts.staying_definitions();
        let levels = Levels::anchored(outline, |variable| stays[variable], facts.pins());
        let limits = outline.nodes().map(|node| facts.limit(node, &levels)).collect();
        Mobility { levels, limits, speculation }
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

impl Facts<'_> {
    fn limit(&self, node: NodeId, levels: &Levels) -> Limit {
        let is_lazy = !self.calls.is_strict;
        Limit {
            obstacle: self.obstacle(node, node),
            barrier: (!self.is_worth_doing_in_vain(node)).then_some(self.barriers[node]),
            may_split: is_lazy && self.is_worth_a_split(node, levels),
            may_be_constant: is_lazy,
            is_work: self.space.nodes[node].cost > 0,
            reads: self.effects.behaviours[node].may(Behaviour::READS),
        }
    }

    /// Why `node` cannot move, even if all from `moved` on goes with it.
    fn obstacle(&self, node: NodeId, moved: NodeId) -> Option<Reason> {
        let footprint = self.space.nodes[node];
        if !self.effects.may_move(node, moved) {
            Some(Reason::MayAct)
        } else if self.is_safe && !footprint.is_bounded {
            Some(Reason::MayBeLarge)
        } else if self.is_safe && footprint.is_reentrant_tail && !self.calls.is_strict {
            Some(Reason::TailCall)
        } else {
            None
        }
    }

    fn is_worth_doing_in_vain(&self, node: NodeId) -> bool {
        let cost = self.space.nodes[node].cost;
        match self.calls.known(node) {
            _ if !self.calls.is_strict => !self.is_safe || cost > THUNK_COST,
            _ if self.is_safe => false,
            Some(KnownCall { callee: Callee::Summarized(it), missing: 0 }) if it.is_costly => true,
            _ => cost == 0,
        }
    }

    fn is_worth_a_split(&self, node: NodeId, levels: &Levels) -> bool {
        let footprint = self.space.nodes[node];
        let is_sure = self.barriers[node].0 <= levels.node(node);
        let is_partial = self.calls.known(node).is_some_and(|call| call.missing > 0);
        (is_sure && footprint.cost > SPLIT_COST) || footprint.is_selection || is_partial
    }

    /// For each variable, whether its definition stays where it is. A group stays as a whole.
    fn staying_definitions(&self) -> Vec<bool> {
        let outline = self.calls.outline;
        let mut stays = outline.variable_table(false);
        for node in outline.nodes().filter(|&node| outline.body(node).is_some()) {
            let is_held = |(variable, value): (VarId, NodeId)| {
                outline[variable].is_assigned || self.obstacle(value, node).is_some()
            };
            if outline.definitions(node).any(is_held) || self.delays_a_member(node) {
                outline.binders_backwards(node).for_each(|variable| stays[variable] = true);
            }
        }
        stays
    }

    /// # Note: a member must not turn into a function
    ///
    /// ```text
    /// letrec a = print b; b = (let s = k * k in \u -> (s, a)) in ..
    /// ```
    ///
    /// Under call by value `print b` fails, since `b` has no value yet. But the functions of a
    /// group are there from the start, and without its `let`, `b` would be one.
    fn delays_a_member(&self, definitions: NodeId) -> bool {
        let outline = self.calls.outline;
        let is_member = outline[definitions].edge == Edge::Value
            && outline[outline[definitions].parent].kind == Kind::Letrec;
        if !self.calls.is_strict || !is_member {
            return false;
        }
        let last = &outline[outline.behind_definitions(definitions)];
        last.kind == Kind::Function
    }

    /// What reads state stays inside the innermost function, or loop that may write. An assigned
    /// variable that no call can reach is no such state.
    fn pins(&self) -> Vec<Pin> {
        let outline = self.calls.outline;
        let may = |node: NodeId, behaviour| self.effects.behaviours[node].may(behaviour);
        let mut writers = Vec::from_iter(outline.scopes());
        for scope in outline.scopes().filter(|&it| outline[it].function != it) {
            let repeated = outline[scope].node;
            if !may(repeated, Behaviour::WRITES) {
                let outer = writers[outline[repeated].scope];
                writers[scope] = outer;
            }
        }
        let mut pins = assignment_pins(outline, |it| self.accesses[it] == Access::Private);
        let readers = outline.nodes().filter(|&node| may(node, Behaviour::READS));
        pins.extend(readers.map(|node| (node, writers[outline[node].scope])));
        pins
    }
}
