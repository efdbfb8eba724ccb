//! A view's facts → tables: what may move, and how far.
//!
//! ```text
//! \y -> let xs = upto 1 k in length xs + print (k * k)
//! ```
//!
//! `k * k` may leave the lambda. `print ..` may not, since it has an effect. With safe floating
//! `xs` may not, since it is large, and so neither may `length xs`.

use rustc_hash::FxHashSet;

use super::calls::{Callee, KnownCall};
use super::effects::Tie;
use super::facts::Facts;
use super::frequency::{Barrier, Speculation, barriers};
use super::levels::{Levels, Pin};
use super::regions::{RegionId, Regions};
use super::space::Footprint;
use super::state::{Access, assignment_pins};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Cost;
use crate::outline::{Level, NodeId};
use crate::reason::Reason;
use crate::view::{Questions, View};

/// Under call by need, work of up to this cost does not pay for a thunk that may never be used.
const THUNK_COST: Cost = 12;

/// Work of up to this cost does not pay for splitting a function.
const SPLIT_COST: Cost = 2;

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Mobility {
    /// What cannot move holds all that depends on it.
    pub levels: Levels,
    /// By node. Empty if every node may move as far as its level allows.
    limits: Vec<Limit>,
    regions: Vec<RegionId>,
    /// By region.
    barriers: Vec<Barrier>,
    /// Only safe floating limits what is done in vain.
    speculation: Option<Speculation>,
    has_barriers: bool,
    is_strict: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct Limit {
    obstacle: Option<Reason>,
    /// If not, it is worth floating even in vain, and between a function's parameters.
    heeds_barrier: bool,
    /// Whether the barrier gives way between a function's parameters. Under call by need a thunk
    /// there is not built for each call.
    may_split: bool,
    is_work: bool,
    reads: bool,
}

impl Mobility {
    /// For call by need without effects, where everything may move.
    pub fn unlimited(view: &impl View) -> Self {
        Mobility {
            levels: Levels::of(view),
            limits: Vec::new(),
            regions: Vec::new(),
            barriers: Vec::new(),
            speculation: None,
            has_barriers: false,
            is_strict: false,
        }
    }

    /// If floating `is_safe`, it keeps no large value alive and does little in vain.
    pub fn of<V: View>(facts: &Facts<'_, V>, is_safe: bool) -> Self {
        let calls = &facts.calls;
        let regions = Regions::of(calls);
        let barriers = barriers(calls, &regions);
        let speculation = is_safe.then(|| Speculation::of(calls, &regions));
        let judge = Judge { facts, regions: &regions, barriers: &barriers, is_safe };

        let delaying = judge.delaying_definitions();
        let stays = |node| judge.holds_a_value(node) || delaying.contains(&node);
        let levels = Levels::anchored(calls.view, stays, &judge.pins());
        let limits = judge.limits(&levels);
        Mobility {
            levels,
            has_barriers: limits.iter().any(|limit| limit.heeds_barrier),
            limits,
            regions: regions.of_node,
            barriers,
            speculation,
            is_strict: calls.is_strict,
        }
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
            .is_none_or(|it| it.obstacle.is_none() && (!it.heeds_barrier || it.may_split))
    }

    #[inline]
    pub(crate) fn barrier(&self, node: NodeId) -> Option<Barrier> {
        self.limit(node)?.heeds_barrier.then(|| self.barriers[self.regions[node] as usize])
    }

    /// The level below which floating the node is speculative, if that is rationed.
    #[inline]
    pub(crate) fn speculative_below(&self, node: NodeId) -> Option<Level> {
        Some(self.speculation.as_ref()?.levels[node])
    }

    /// The innermost branch or body around the node, if speculation is rationed.
    pub(crate) fn place(&self, node: NodeId) -> Option<RegionId> {
        Some(self.speculation.as_ref()?.places[self.regions[node] as usize])
    }

    /// Whether the node is worth a top-level constant, however little work it is and however cold.
    pub(crate) fn may_be_constant(&self, node: NodeId) -> bool {
        self.levels.is_closed(node) && !self.is_strict
    }

    pub(crate) fn is_work(&self, node: NodeId) -> bool {
        self.limit(node).is_none_or(|limit| limit.is_work)
    }

    pub(crate) fn reads(&self, node: NodeId) -> bool {
        self.limit(node).is_some_and(|limit| limit.reads)
    }

    pub(crate) fn has_barriers(&self) -> bool {
        self.has_barriers
    }

    #[inline]
    fn limit(&self, node: NodeId) -> Option<&Limit> {
        self.limits.get(node.0 as usize)
    }
}

struct Judge<'a, V> {
    facts: &'a Facts<'a, V>,
    regions: &'a Regions,
    barriers: &'a [Barrier],
    is_safe: bool,
}

impl<V: View> Judge<'_, V> {
    fn limits(&self, levels: &Levels) -> Vec<Limit> {
        let Facts { calls, effects, space, .. } = self.facts;
        let limit = |(node, &footprint): (NodeId, &Footprint)| {
            let may_split = !calls.is_strict && self.is_worth_a_split(node, footprint, levels);
            Limit {
                obstacle: self.obstacle(node, Tie::Inside),
                heeds_barrier: !self.is_worth_doing_in_vain(node, footprint.cost),
                may_split,
                is_work: footprint.cost > 0,
                reads: effects.behaviours[node].may(Behaviour::READS),
            }
        };
        (0..space.nodes.len() as u32).map(NodeId).zip(&space.nodes).map(limit).collect()
    }

    /// Why `node` cannot move, even if what it may be `tied` to goes with it.
    #[inline]
    fn obstacle(&self, node: NodeId, tied: Tie) -> Option<Reason> {
        let footprint = self.facts.space.nodes[node];
        if !self.facts.effects.may_move(node, tied) {
            Some(Reason::MayAct)
        } else if self.is_safe && !footprint.is_bounded {
            Some(Reason::MayBeLarge)
        } else if self.is_safe && footprint.is_reentrant_tail && !self.facts.calls.is_strict {
            Some(Reason::TailCall)
        } else {
            None
        }
    }

    #[inline]
    fn is_worth_doing_in_vain(&self, node: NodeId, cost: Cost) -> bool {
        if !self.facts.calls.is_strict {
            return !self.is_safe || cost > THUNK_COST;
        }
        match self.facts.calls.known(node) {
            _ if self.is_safe => false,
            Some(KnownCall { callee: Callee::Summarized(it), missing: 0, .. }) if it.is_costly => {
                true
            }
            _ => cost == 0,
        }
    }

    #[inline]
    fn is_worth_a_split(&self, node: NodeId, footprint: Footprint, levels: &Levels) -> bool {
        let is_sure = || {
            let Barrier(barrier, _) = self.barriers[self.regions.of_node[node] as usize];
            barrier <= levels.node(node)
        };
        footprint.is_selection || footprint.is_partial || (footprint.cost > SPLIT_COST && is_sure())
    }

    /// Whether a `let` or a `letrec` has a value that cannot move. A group stays as a whole.
    fn holds_a_value(&self, definitions: NodeId) -> bool {
        let view = self.facts.calls.view;
        view.definitions(definitions).any(|(variable, value)| {
            view.is_assigned(variable) || self.obstacle(value, Tie::Parent).is_some()
        })
    }

    /// # Note: a member must not turn into a function
    ///
    /// ```text
    /// letrec a = print b; b = (let s = k * k in \u -> (s, a)) in ..
    /// ```
    ///
    /// Under call by value `print b` fails, since `b` has no value yet. But the functions of a
    /// group are there from the start, and without its `let`, `b` would be one.
    fn delaying_definitions(&self) -> FxHashSet<NodeId> {
        let calls = &self.facts.calls;
        let view = calls.view;
        if !calls.is_strict {
            return FxHashSet::default();
        }
        let values = calls.groups.iter().flat_map(|&it| view.members(it)).map(|(_, value)| value);
        let ends_in_function = |value| view.function(view.behind_definitions(value)).is_some();
        values.filter(|&value| view.body(value).is_some() && ends_in_function(value)).collect()
    }

    /// What reads state stays inside the innermost function, or loop that may write. An assigned
    /// variable that no call can reach is no such state.
    fn pins(&self) -> Vec<Pin> {
        let Facts { calls, accesses, effects, .. } = self.facts;
        let mut pins = match calls.view.outline() {
            Some(outline) => assignment_pins(outline, |it| accesses.of(it) == Access::Private),
            None => Vec::new(),
        };
        let all = effects.behaviours.iter().fold(Behaviour::NOTHING, |all, &more| all | more);
        if !all.may(Behaviour::READS) {
            return pins;
        }
        let mut writer_levels = calls.view.scope_table(0);
        for &id in &calls.order {
            let scope = &calls.scopes[id];
            let may_write = !scope.is_loop || effects.behaviours[scope.node].may(Behaviour::WRITES);
            writer_levels[id] = if may_write { scope.level } else { writer_levels[scope.outer] };
        }
        for (node, behaviour) in (0..).map(NodeId).zip(&effects.behaviours) {
            if behaviour.may(Behaviour::READS) {
                let region = &self.regions.all[self.regions.of_node[node] as usize];
                pins.push((node, writer_levels[region.scope]));
            }
        }
        pins
    }
}
