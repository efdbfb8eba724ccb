//! An outline and its calls → a table: how far work can leave each node before it may be done in
//! vain.
//!
//! ```text
//! letrec go = \i -> if i == n then a * a else go (i + b * b) in go 0
//! ```
//!
//! `b * b` is done in every round that is followed by another, so it can leave `go`. `a * a` is in
//! a *cold* branch, which a loop may never take.

use super::calls::{Callee, Calls};
use crate::outline::{Edge, Kind, Level, NodeId, Outline};
use crate::reason::Reason;

/// Work should not float below this level, for this reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Barrier(pub Level, pub Reason);

/// How often a function is sure to be called each time that its definition is reached.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Times {
    Unsure,
    Once,
    Many,
}

/// A call is looked at through at most so many functions and loops.
const MOST_REGIONS: usize = 8;

/// Under call by need a function is no barrier: what leaves it is only a thunk, and no work.
pub fn barriers(calls: &Calls<'_>) -> Vec<Barrier> {
    let (outline, recursion) = (calls.outline, recursive_mentions(calls));
    let follows_return = outline.has_returns.then(|| after_returns(outline, &recursion));
    let is_cold = |node: NodeId| {
        if follows_return.as_ref().is_some_and(|all| all[node]) {
            return true;
        }
        let is_repetition =
            |(first, last)| outline.contains(node, first) && outline.contains(node, last);
        matches!(outline[node].edge, Edge::Maybe | Edge::Branch)
            && !recursion[outline[node].scope].is_some_and(is_repetition)
    };
    let of_functions = calls.is_strict.then(|| of_functions(calls, is_cold));
    let mut barriers = outline.node_table(Barrier(0, Reason::ColdBranch));
    for node in outline.nodes().skip(1) {
        let (parent, depth) = (outline[node].parent, outline.depth(node));
        let own = match outline.function(parent).zip(of_functions.as_ref()) {
            Some((function, all)) => all[function],
            None => is_cold(node).then_some(Barrier(depth, Reason::ColdBranch)),
        };
        barriers[node] = own.unwrap_or(barriers[parent]);
    }
    barriers
}

/// The nodes that a `return` in an earlier sibling may skip. They are a branch in all but form,
/// unless the `return` is how a loop or a recursive function ends.
fn after_returns(outline: &Outline, recursion: &[Option<(NodeId, NodeId)>]) -> Vec<bool> {
    let (mut returns, mut follows) = (outline.node_table(false), outline.node_table(false));
    for node in outline.nodes().rev().filter(|&node| outline[node].kind != Kind::Function) {
        for child in outline.children(node) {
            let scope = outline[child].scope;
            let repeats = outline[scope].function != scope
                || recursion[scope].is_some_and(|(_, last)| child <= last);
            follows[child] = returns[node] && !repeats;
            returns[node] |= returns[child];
        }
        returns[node] |=
            outline[node].kind == Kind::Form && outline[node].traits.behaviour.returns();
    }
    follows
}

/// For a function's body, the first and the last mention in it of its own group.
fn recursive_mentions(calls: &Calls<'_>) -> Vec<Option<(NodeId, NodeId)>> {
    let outline = calls.outline;
    let mut ranges = outline.scope_table(None::<(NodeId, NodeId)>);
    let mut add = |value: NodeId, mention: NodeId| {
        if let Some(function) = outline.function(value) {
            let range = ranges[calls.innermost[function]].get_or_insert((mention, mention));
            *range = (range.0.min(mention), range.1.max(mention));
        }
    };
    for group in outline.nodes().filter(|&node| outline[node].kind == Kind::Letrec) {
        let values = Vec::from_iter(outline.definitions(group).map(|(_, value)| value));
        for mention in outline.binders_backwards(group).flat_map(|member| outline.uses(member)) {
            let holder = super::groups::holder(outline, &values, mention);
            holder.inspect(|&index| add(values[index as usize], mention));
        }
    }
    for mention in outline.globals.iter().flat_map(|&global| outline.uses(global)) {
        if let Some(Callee::Local(itself)) = calls.callee(mention) {
            add(outline[itself].node, mention);
        }
    }
    ranges
}

/// The barrier at the body of each function that is not sure to repeat.
fn of_functions(calls: &Calls<'_>, is_cold: impl Fn(NodeId) -> bool) -> Vec<Option<Barrier>> {
    let outline = calls.outline;
    // The innermost cold branch, function body or loop body that each node is in.
    let mut regions = outline.node_table(NodeId::ROOT);
    let mut callers = outline.scope_table(Vec::new());
    for node in outline.nodes().skip(1) {
        let parent = outline[node].parent;
        let is_start = is_cold(node) || outline[node].scope != outline[parent].scope;
        let is_start = is_start && !outline.is_inner_lambda(parent);
        regions[node] = if is_start { node } else { regions[parent] };
        calls.saturates(node).inspect(|&callee| callers[callee].push(node));
    }

    // A caller is defined after its callee, or in the same group.
    let mut order = Vec::from_iter(outline.scopes().filter(|&it| !callers[it].is_empty()));
    order.sort_by_key(|&function| {
        let lambda = outline[function].node;
        (std::cmp::Reverse(outline.body(outline[lambda].parent).unwrap_or(lambda)), lambda)
    });
    let mut times = outline.scope_table(Times::Unsure);
    let mut is_loop = outline.scope_table(false);
    for function in order {
        let (lambda, callers) = (outline[function].node, &callers[function]);
        let from_outside = || callers.iter().filter(|&&call| !outline.contains(lambda, call));
        let each = from_outside().map(|&call| times_of(outline, &regions, &times, lambda, call));
        let total = each.fold(Times::Unsure, |total, more| match total.min(more) {
            Times::Unsure => total.max(more),
            _ => Times::Many,
        });
        let is_top = outline.top == Some(lambda);
        is_loop[function] = callers.iter().any(|&call| calls.is_recursive(function, call))
            && (is_top || callers.iter().any(|&call| !calls.is_recursive(function, call)));
        let is_entered = is_top || total == Times::Once;
        times[function] = if is_loop[function] && is_entered { Times::Many } else { total };
    }

    let mut barriers = outline.scope_table(None);
    for scope in outline.scopes().skip(1) {
        let (node, level) = (outline[scope].node, outline[scope].level);
        let is_inner = outline.is_inner_lambda(node);
        if is_inner {
            let outer = outline[node].scope;
            (times[scope], is_loop[scope]) = (times[outer], is_loop[outer]);
        }
        barriers[scope] = match times[scope] {
            Times::Many => None,
            _ if !is_loop[scope] => Some(Barrier(level, Reason::MayNotRepeat)),
            _ => (!is_inner).then_some(Barrier(level - 1, Reason::MayNotRepeat)),
        };
    }
    barriers
}

/// How often `call` is sure to run each time that `lambda` is evaluated. A loop counts as many.
fn times_of(
    outline: &Outline,
    regions: &[NodeId],
    times: &[Times],
    lambda: NodeId,
    call: NodeId,
) -> Times {
    let (mut region, mut total) = (regions[call], Times::Once);
    for _ in 0..MOST_REGIONS {
        if region == regions[lambda] {
            return total;
        }
        let parent = outline[region].parent;
        let each = match outline.function(parent) {
            Some(function) => times[function],
            None if outline[region].edge == Edge::Repeated => Times::Many,
            None => Times::Unsure,
        };
        if each == Times::Unsure {
            break;
        }
        (region, total) = (regions[parent], total.max(each));
    }
    Times::Unsure
}
