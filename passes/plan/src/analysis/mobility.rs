//! A view's facts → tables: what may move, and how far.
//!
//! ```text
//! \y -> let xs = upto 1 k in length xs + print (k * k)
//! ```
//!
//! `k * k` may leave the lambda. `print ..` may not, since it has an effect. With safe floating
//! `xs` may not, since it is large, and so neither may `length xs`.

use rustc_hash::FxHashSet;

use super::calls::{Callee, Calls, KnownCall};
use super::effects::{Effects, Tie};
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
    /// Unless every node may move as far as its level allows.
    limits: Option<Box<Limits>>,
    /// By node, if there are limits. This alone is asked of most nodes.
    may_move: Vec<bool>,
}

/// Few nodes are ever asked about, so the rules are applied to these tables on demand.
#[derive(Clone, Debug, PartialEq, Eq)]
struct Limits {
    is_strict: bool,
    is_safe: bool,
    effects: Effects,
    /// By node.
    footprints: Vec<Footprint>,
    regions: Vec<RegionId>,
    /// The calls that the host has said are worth making in vain. It is sorted.
    costly_calls: Vec<NodeId>,
    /// By region.
    barriers: Vec<Barrier>,
    /// Only safe floating limits what is done in vain.
    speculation: Option<Speculation>,
}

impl Mobility {
    /// For call by need without effects, where everything may move.
    pub fn unlimited(view: &impl View) -> Self {
        Mobility { levels: Levels::of(view), limits: None, may_move: Vec::new() }
    }

    /// If floating `is_safe`, it keeps no large value alive and does little in vain.
    pub fn of<V: View>(facts: Facts<'_, V>, is_safe: bool) -> Self {
        let regions = Regions::of(&facts.calls);
        let pins = pins(&facts, &regions);
        let Facts { calls, effects, space, .. } = facts;
        let limits = Limits {
            is_strict: calls.is_strict,
            is_safe,
            effects,
            footprints: space.nodes,
            costly_calls: if calls.is_strict && !is_safe {
                costly_calls(&calls)
            } else {
                Vec::new()
            },
            barriers: barriers(&calls, &regions),
            speculation: is_safe.then(|| Speculation::of(&calls, &regions)),
            regions: regions.of_node,
        };

        // A group stays as a whole.
        let view = calls.view;
        let delaying = delaying_definitions(&calls);
        let stays = |definitions: NodeId| {
            let is_held = |(variable, value)| {
                view.is_assigned(variable) || limits.obstacle(value, Tie::Parent).is_some()
            };
            view.definitions(definitions).any(is_held) || delaying.contains(&definitions)
        };
        let levels = Levels::anchored(view, stays, &pins);
        Mobility { levels, may_move: limits.movable_nodes(), limits: Some(Box::new(limits)) }
    }

    /// Why the node cannot move at all.
    #[inline]
    pub fn obstacle(&self, node: NodeId) -> Option<Reason> {
        self.limits.as_ref()?.obstacle(node, Tie::Inside)
    }

    /// Whether it has no [obstacle](Self::obstacle).
    #[inline]
    pub fn may_move(&self, node: NodeId) -> bool {
        self.may_move.get(node.0 as usize).is_none_or(|&may_move| may_move)
    }

    /// Whether the node may move, and may also split a function.
    #[inline]
    pub fn may_split(&self, node: NodeId) -> bool {
        self.limits.as_ref().is_none_or(|limits| limits.may_split(node, self.levels.node(node)))
    }

    /// `None` if the node is worth floating even in vain, and between a function's parameters.
    #[inline]
    pub(crate) fn barrier(&self, node: NodeId) -> Option<Barrier> {
        let limits = self.limits.as_ref()?;
        (!limits.is_worth_doing_in_vain(node)).then(|| limits.barrier(node))
    }

    pub(crate) fn has_barriers(&self) -> bool {
        let count = self.limits.as_ref().map_or(0, |limits| limits.footprints.len());
        (0..count as u32).any(|node| self.barrier(NodeId(node)).is_some())
    }

    /// The level below which floating the node is speculative, if that is rationed.
    #[inline]
    pub(crate) fn speculative_below(&self, node: NodeId) -> Option<Level> {
        let limits = self.limits.as_ref()?;
        Some(limits.speculation.as_ref()?.below(node, limits.regions[node]))
    }

    /// The innermost branch or body around the node, if speculation is rationed.
    pub(crate) fn place(&self, node: NodeId) -> Option<RegionId> {
        let limits = self.limits.as_ref()?;
        Some(limits.speculation.as_ref()?.places[limits.regions[node] as usize])
    }

    /// Whether the node is worth a top-level constant, however little work it is and however cold.
    pub(crate) fn may_be_constant(&self, node: NodeId) -> bool {
        self.levels.is_closed(node) && self.limits.as_ref().is_none_or(|limits| !limits.is_strict)
    }

    pub(crate) fn is_work(&self, node: NodeId) -> bool {
        self.limits.as_ref().is_none_or(|limits| limits.footprints[node].cost > 0)
    }

    pub(crate) fn reads(&self, node: NodeId) -> bool {
        self.limits.as_ref().is_some_and(|it| it.effects.behaviours[node].may(Behaviour::READS))
    }
}

impl Limits {
    /// Why `node` cannot move, even if what it may be `tied` to goes with it.
    #[inline]
    fn obstacle(&self, node: NodeId, tied: Tie) -> Option<Reason> {
        self.objection(self.effects.may_move(node, tied), self.footprints[node])
    }

    fn movable_nodes(&self) -> Vec<bool> {
        let nodes = self.effects.harmless_nodes().zip(&self.footprints);
        nodes
            .map(|(is_harmless, &footprint)| self.objection(is_harmless, footprint).is_none())
            .collect()
    }

    #[inline(always)]
    fn objection(&self, is_harmless: bool, footprint: Footprint) -> Option<Reason> {
        if !is_harmless {
            Some(Reason::MayAct)
        } else if self.is_safe && !footprint.is_bounded {
            Some(Reason::MayBeLarge)
        } else if self.is_safe && footprint.is_reentrant_tail && !self.is_strict {
            Some(Reason::TailCall)
        } else {
            None
        }
    }

    fn barrier(&self, node: NodeId) -> Barrier {
        self.barriers[self.regions[node] as usize]
    }

    #[inline]
    fn is_worth_doing_in_vain(&self, node: NodeId) -> bool {
        let cost = self.footprints[node].cost;
        match (self.is_strict, self.is_safe) {
            // Under call by need, only a thunk is made in vain.
            (false, false) => true,
            (false, true) => cost > THUNK_COST,
            (true, false) => cost == 0 || self.costly_calls.binary_search(&node).is_ok(),
            (true, true) => false,
        }
    }

    /// Under call by need a barrier may give way between a function's parameters, since a thunk
    /// there is not built for each call.
    fn may_split(&self, node: NodeId, level: Level) -> bool {
        let Footprint { cost, is_selection, is_partial, .. } = self.footprints[node];
        let is_sure = || self.barrier(node).0 <= level;
        let is_worth_a_split = || is_selection || is_partial || (cost > SPLIT_COST && is_sure());
        (self.is_worth_doing_in_vain(node) || (!self.is_strict && is_worth_a_split()))
            && self.obstacle(node, Tie::Inside).is_none()
    }
}

fn costly_calls<V: View>(calls: &Calls<'_, V>) -> Vec<NodeId> {
    let is_costly = |&node: &NodeId| {
        matches!(calls.known(node), Some(KnownCall { callee: Callee::Summarized(it), missing: 0, .. })
            if it.is_costly)
    };
    (0..calls.view.counts().nodes as u32).map(NodeId).filter(is_costly).collect()
}

/// # Note: a member must not turn into a function
///
/// ```text
/// letrec a = print b; b = (let s = k * k in \u -> (s, a)) in ..
/// ```
///
/// Under call by value `print b` fails, since `b` has no value yet. But the functions of a
/// group are there from the start, and without its `let`, `b` would be one.
fn delaying_definitions<V: View>(calls: &Calls<'_, V>) -> FxHashSet<NodeId> {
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
fn pins<V: View>(facts: &Facts<'_, V>, regions: &Regions) -> Vec<Pin> {
    let Facts { calls, accesses, effects, .. } = facts;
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
            let region = &regions.all[regions.of_node[node] as usize];
            pins.push((node, writer_levels[region.scope]));
        }
    }
    pins
}
