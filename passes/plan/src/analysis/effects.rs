//! An outline and its calls → a table: what evaluating each node may do.
//!
//! ```text
//! let square = \n -> n * n in print (square k)        `square k`: nothing    `print ..`: writes
//! ```
//!
//! Each behaviour spreads from where it arises to the nodes around it, and from a function's body
//! to its calls. A node takes each one once, so recursion needs no iteration.
//!
//! # Note: what can change has an identity
//!
//! ```text
//! counter = \n -> \u -> (n := n + 1; n)        delay (print k)
//! ```
//!
//! Neither `counter 0` nor the `delay` writes anything. But each makes something that changes
//! later, a variable or a thunk, and a program can tell two of those from one. So binding a
//! variable that others can reach *allocates*, and so does delaying an effect.

use super::calls::{Callee, Calls, KnownCall};
use super::denotations::Denotation;
use super::state::Access;
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Recursion;
use crate::outline::{Edge, Hint, Kind, NodeId, VarId};

pub struct Effects {
    pub behaviours: Vec<Behaviour>,
    /// The outermost node that each is tied to: the target of a jump, the binder of a variable
    /// that it assigns, or a group that it must not see unfinished.
    reach: Vec<NodeId>,
    /// What may move.
    harmless: Behaviour,
}

impl Effects {
    pub fn of(calls: &Calls<'_>, accesses: &[Access]) -> Self {
        let outline = calls.outline;
        let mut callers = outline.scope_table(Vec::new());
        let mut reach = Vec::from_iter(outline.nodes());
        let mut arising = Vec::new();
        for node in outline.nodes().rev() {
            let own = match outline[node].kind {
                Kind::Variable => {
                    reach[node] = reach_of_variable(calls, node).unwrap_or(node);
                    of_variable(calls, node, accesses[outline[node].variable])
                }
                Kind::Call => of_call(calls, node) & outline[node].traits.behaviour,
                _ => outline[node].traits.behaviour,
            };
            if own != Behaviour::NOTHING {
                arising.push((node, own));
            }
            if let Some(callee) = calls.saturates(node) {
                callers[calls.innermost[callee]].push(node);
            }
            let parent = outline[node].parent;
            reach[parent] = reach[parent].min(reach[node]);
        }
        let is_state = |&it: &VarId| accesses[it] != Access::Private && !outline[it].is_global();
        for variable in outline.variables().filter(is_state) {
            // A parameter is made when the function is called, not when its closure is.
            let binder = outline[variable].binder;
            let maker = if outline[binder].kind == Kind::Function { binder.next() } else { binder };
            arising.push((maker, Behaviour::ALLOCATES));
        }
        let harmless = if calls.is_strict { Behaviour::READS } else { Behaviour::PURE };
        Effects { behaviours: spread(calls, &callers, arising), reach, harmless }
    }

    /// Whether `node` may be evaluated earlier, less often or in vain, if all from `moved` on
    /// moves with it. What reads state must not pass a write either.
    pub fn may_move(&self, node: NodeId, moved: NodeId) -> bool {
        self.behaviours[node].without(self.harmless) == Behaviour::NOTHING
            && self.reach[node] >= moved
    }
}

/// Gives each node what arises in it, in its parts, and in the functions that it calls.
fn spread(
    calls: &Calls<'_>,
    callers: &[Vec<NodeId>],
    mut pending: Vec<(NodeId, Behaviour)>,
) -> Vec<Behaviour> {
    let outline = calls.outline;
    let mut behaviours = outline.node_table(Behaviour::NOTHING);
    while let Some((node, more)) = pending.pop() {
        let new = more.without(behaviours[node]);
        behaviours[node] |= new;
        if new == Behaviour::NOTHING || node == NodeId::ROOT {
            continue;
        }
        let parent = outline[node].parent;
        let Some(function) = outline.function(parent) else {
            pending.push((parent, new));
            continue;
        };
        for &call in &callers[function] {
            pending.push((call, new.without(Behaviour::JUMPS) & outline[call].traits.behaviour));
        }
        let is_effect = new.without(Behaviour::PURE) != Behaviour::NOTHING;
        if is_effect && outline[parent].traits.hint == Hint::Thunk {
            pending.push((parent, Behaviour::ALLOCATES));
        }
    }
    behaviours
}

/// # Note: nothing moves that could reach an unfinished group
///
/// ```text
/// letrec go = \n -> apply go + n in ..
/// ```
///
/// Under call by value, the harmless `apply go` would run before `go` exists if it left the lambda.
fn reach_of_variable(calls: &Calls<'_>, node: NodeId) -> Option<NodeId> {
    let outline = calls.outline;
    let variable = outline[node].variable;
    if let Some(global) = calls.global(variable) {
        // What floats out of another definition on the cycle may lead back here, too.
        let is_unfinished = calls.is_strict && global.recursion != Recursion::None;
        return is_unfinished.then_some(NodeId::ROOT);
    }
    let is_tied = matches!(outline[node].edge, Edge::Target | Edge::Jump)
        || (calls.is_strict && outline.is_in_own_group(variable, node));
    is_tied.then_some(outline[variable].binder)
}

fn of_variable(calls: &Calls<'_>, node: NodeId, access: Access) -> Behaviour {
    let outline = calls.outline;
    let variable = outline[node].variable;
    let denotation = calls.denotations.of_variable(variable);
    if matches!(denotation, Denotation::Function(_) | Denotation::Literal(_)) {
        return Behaviour::NOTHING;
    }
    let getting = match calls.global(variable) {
        Some(global) if global.recursion != Recursion::Itself => global.reading,
        Some(_) if outline.top.is_none() => Behaviour::PURE,
        None if outline.is_in_own_group(variable, node) => Behaviour::FAILS,
        _ => Behaviour::NOTHING,
    };
    let accessing = match access {
        Access::Private => Behaviour::NOTHING,
        Access::Shared if outline[node].edge == Edge::Target => {
            Behaviour::READS | Behaviour::WRITES
        }
        Access::Shared => Behaviour::READS,
        Access::Exposed => Behaviour::VOLATILE,
    };
    outline[node].traits.behaviour | getting | accessing
}

/// Apart from what a local function's body does.
fn of_call(calls: &Calls<'_>, call: NodeId) -> Behaviour {
    match calls.known(call) {
        None => Behaviour::ANYTHING.without(Behaviour::JUMPS),
        Some(KnownCall { callee: Callee::Local(function), .. })
            if calls.is_recursive(function, call) =>
        {
            Behaviour::DIVERGES
        }
        Some(KnownCall { callee: Callee::Summarized(callee), missing: 0 }) => callee.behaviour,
        Some(_) => Behaviour::NOTHING,
    }
}
