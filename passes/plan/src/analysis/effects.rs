//! An outline and its calls → a table: what evaluating each node may do.
//!
//! ```text
//! let square = \n -> n * n in print (square k)        `square k`: nothing    `print ..`: writes
//! ```
//!
//! Each behaviour spreads from where it arises to the nodes around it, and from a function's body
//! to its calls. A node takes each one once, so recursion needs no iteration.

use super::calls::{Callee, Calls, KnownCall};
use super::denotations::Denotation;
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Recursion;
use crate::outline::{Edge, Kind, NodeId, Outline, VarId};

pub struct Effects {
    pub behaviours: Vec<Behaviour>,
    /// The outermost node that each is tied to: the target of a jump, the binder of a variable
    /// that it assigns, or a group that it must not see unfinished.
    reach: Vec<NodeId>,
    /// What may move.
    harmless: Behaviour,
}

impl Effects {
    pub fn of(calls: &Calls<'_>) -> Self {
        let outline = calls.outline;
        let (is_shared, mut callers) = (shared_variables(calls), outline.scope_table(Vec::new()));
        let (mut pending, mut reach) = (Vec::new(), Vec::from_iter(outline.nodes()));
        for node in outline.nodes().rev() {
            let own = match outline[node].kind {
                Kind::Variable => {
                    reach[node] = reach_of_variable(calls, node).unwrap_or(node);
                    of_variable(calls, node, is_shared[outline[node].variable])
                }
                Kind::Call => of_call(calls, node) & outline[node].traits.behaviour,
                _ => outline[node].traits.behaviour,
            };
            pending.extend((own != Behaviour::NOTHING).then_some((node, own)));
            calls.saturates(node).inspect(|&callee| callers[calls.innermost[callee]].push(node));
            let parent = outline[node].parent;
            reach[parent] = reach[parent].min(reach[node]);
        }

        let mut behaviours = outline.node_table(Behaviour::NOTHING);
        while let Some((node, more)) = pending.pop() {
            let (new, parent) = (more.without(behaviours[node]), outline[node].parent);
            if new == Behaviour::NOTHING {
                continue;
            }
            behaviours[node] |= new;
            match outline.function(parent).filter(|_| parent != node) {
                Some(function) => pending.extend(callers[function].iter().map(|&call| {
                    (call, new.without(Behaviour::JUMPS) & outline[call].traits.behaviour)
                })),
                None => pending.push((parent, new)),
            }
        }
        let harmless = if calls.is_strict { Behaviour::READS } else { Behaviour::PURE };
        Effects { behaviours, reach, harmless }
    }

    /// Whether `node` may be evaluated earlier, less often or in vain, if all from `moved` on
    /// moves with it. What reads state must not pass a write either.
    pub fn may_move(&self, node: NodeId, moved: NodeId) -> bool {
        self.behaviours[node].without(self.harmless) == Behaviour::NOTHING
            && self.reach[node] >= moved
    }
}

/// The assigned variables that a call or a thunk may read or write, and so count as state.
pub fn shared_variables(calls: &Calls<'_>) -> Vec<bool> {
    let outline = calls.outline;
    let is_shared = |id: VarId| {
        outline[id].is_assigned
            && (!calls.is_strict || outline[id].is_global() || is_captured(outline, id))
    };
    outline.variables().map(is_shared).collect()
}

fn is_captured(outline: &Outline, variable: VarId) -> bool {
    let binder = outline[variable].binder;
    let owner = outline.function(binder).unwrap_or(outline.function_around(binder));
    outline.uses(variable).any(|node| outline.function_around(node) != owner)
}

/// # Note: nothing moves that could reach an unfinished group
///
/// ```text
/// letrec go = \n -> apply go + n in ..
/// ```
///
/// Under call by value, the harmless `apply go` would run before `go` exists if it left the lambda.
fn reach_of_variable(calls: &Calls<'_>, node: NodeId) -> Option<NodeId> {
    let (outline, variable) = (calls.outline, calls.outline[node].variable);
    let is_tied = matches!(outline[node].edge, Edge::Target | Edge::Jump)
        || (calls.is_strict && outline.is_in_own_group(variable, node));
    // Floating gives work to the first steps of a curried function, which may lead back here.
    let is_own_group = calls.global(variable).is_some_and(|it| match it.recursion {
        Recursion::Mutual => it.function.is_some_and(|signature| signature.is_curried),
        other => other == Recursion::Itself,
    });
    match is_own_group && calls.is_strict {
        true => Some(NodeId::ROOT),
        false => outline[variable].binder.some().filter(|_| is_tied),
    }
}

fn of_variable(calls: &Calls<'_>, node: NodeId, is_shared: bool) -> Behaviour {
    let (outline, variable) = (calls.outline, calls.outline[node].variable);
    let denotation = calls.denotations.of_variable(variable);
    if matches!(denotation, Denotation::Function(_) | Denotation::Literal(_)) {
        return Behaviour::NOTHING;
    }
    let mut behaviour = outline[node].traits.behaviour;
    behaviour |= match calls.global(variable) {
        Some(it) if it.recursion != Recursion::Itself => it.reading,
        Some(_) if outline.top.is_none() => Behaviour::PURE,
        None if outline.is_in_own_group(variable, node) => Behaviour::FAILS,
        _ => Behaviour::NOTHING,
    };
    match outline[node].edge {
        Edge::Target if is_shared => behaviour | Behaviour::READS | Behaviour::WRITES,
        _ if is_shared => behaviour | Behaviour::READS,
        _ => behaviour,
    }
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
