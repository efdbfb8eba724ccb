//! An outline and its calls → tables: how far work can leave each node before it may be done in
//! vain.
//!
//! ```text
//! letrec go = \i -> if i == n then a * a else go (i + b * b) in go 0
//! ```
//!
//! `b * b` is done in every round that is followed by another, so it can leave `go`. `a * a` is in
//! a *cold* branch, which a loop may never take.

use super::calls::{Callee, Calls};
use crate::outline::{Edge, Kind, Level, NodeId, Outline, ScopeId};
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

/// Work that has passed so many tests in one round is not likely to be reached.
const MOST_TESTS: u8 = 2;

pub struct Frequency {
    /// Under call by need a function is no barrier: what leaves it is only a thunk, and no work.
    pub barriers: Vec<Barrier>,
    pub speculation: Option<Speculation>,
}

/// What is needed to count the floats that may not be reached.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Speculation {
    /// For each node, the level below which floating it is *speculative*: it leaves a cold branch,
    /// a function whose calls are all in branches, or a loop that tests often before it.
    pub levels: Vec<Level>,
    /// For each scope, the innermost branch or body that it stands in.
    pub regions: Vec<NodeId>,
}

/// How a function is called.
#[derive(Clone, Copy)]
struct Entries {
    times: Times,
    has_known_call: bool,
    /// It calls itself, and something else starts it.
    is_loop: bool,
}

impl Frequency {
    pub fn of(calls: &Calls<'_>, finds_speculation: bool) -> Self {
        let outline = calls.outline;
        let is_cold = cold_nodes(calls);
        let entries = if calls.is_strict { entries(calls, &is_cold) } else { Vec::new() };
        let mut barriers = outline.node_table(Barrier(0, Reason::ColdBranch));
        for node in outline.nodes().skip(1) {
            let parent = outline[node].parent;
            let own = match outline.function(parent) {
                Some(function) if calls.is_strict => {
                    of_function(outline, function, entries[function])
                }
                _ => is_cold[node].then(|| Barrier(outline.depth(node), Reason::ColdBranch)),
            };
            barriers[node] = own.unwrap_or(barriers[parent]);
        }
        let speculation = finds_speculation.then(|| Speculation::of(calls, &is_cold));
        Frequency { barriers, speculation }
    }
}

impl Speculation {
    fn of(calls: &Calls<'_>, is_cold: &[bool]) -> Self {
        let outline = calls.outline;
        let tests = tests_passed(outline);
        // Even the branch that goes round again counts here: it may lead on through many functions.
        let is_conditional = |node: NodeId| is_cold[node] || outline[node].edge.is_conditional();
        let entries = entries(calls, &Vec::from_iter(outline.nodes().map(is_conditional)));
        let mut levels = outline.node_table(0);
        let mut regions = outline.node_table(NodeId::ROOT);
        for node in outline.nodes().skip(1) {
            let parent = outline[node].parent;
            let is_cold_function = outline.function(parent).is_some_and(|function| {
                entries[function].has_known_call && entries[function].times == Times::Unsure
            });
            let is_doubtful = is_cold[node] || is_cold_function || tests[node] >= MOST_TESTS;
            levels[node] = if is_doubtful { outline.depth(node) } else { levels[parent] };
            let starts_region =
                outline[node].edge.is_conditional() || outline[node].scope != outline[parent].scope;
            regions[node] = if starts_region { node } else { regions[parent] };
        }
        let regions = outline.scopes().map(|scope| regions[outline[scope].node]).collect();
        Speculation { levels, regions }
    }
}

/// For each node, how many branches and jumps lie between the start of its scope and itself.
fn tests_passed(outline: &Outline) -> Vec<u8> {
    let mut jumps = outline.node_table(0_u8);
    for node in outline.nodes().skip(1).rev().filter(|&it| outline[it].kind != Kind::Function) {
        let is_jump = outline[node].edge == Edge::Jump || is_return(outline, node);
        jumps[node] = jumps[node].saturating_add(u8::from(is_jump));
        let parent = outline[node].parent;
        jumps[parent] = jumps[parent].saturating_add(jumps[node]);
    }
    let mut tests = outline.node_table(0_u8);
    for node in outline.nodes() {
        let mut earlier_jumps = 0_u8;
        for child in outline.children(node) {
            let inherited =
                if outline[child].scope == outline[node].scope { tests[node] } else { 0 };
            let is_branch = outline[child].edge.is_conditional();
            tests[child] = inherited.saturating_add(earlier_jumps).saturating_add(is_branch.into());
            if outline[child].kind != Kind::Function {
                earlier_jumps = earlier_jumps.saturating_add(jumps[child]);
            }
        }
    }
    tests
}

fn is_return(outline: &Outline, node: NodeId) -> bool {
    outline[node].kind == Kind::Form && outline[node].traits.behaviour.returns()
}

/// The nodes at which a cold branch starts.
fn cold_nodes(calls: &Calls<'_>) -> Vec<bool> {
    let outline = calls.outline;
    let recursion = recursive_mentions(calls);
    let mut is_cold = match outline.has_returns {
        true => after_returns(outline, &recursion),
        false => outline.node_table(false),
    };
    for node in outline.nodes().filter(|&it| outline[it].edge.is_conditional()) {
        let holds_all =
            |(first, last)| outline.contains(node, first) && outline.contains(node, last);
        is_cold[node] |= !recursion[outline[node].scope].is_some_and(holds_all);
    }
    is_cold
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
        returns[node] |= is_return(outline, node);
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

/// The barrier at the body of a function that is not sure to repeat.
fn of_function(outline: &Outline, function: ScopeId, entries: Entries) -> Option<Barrier> {
    let level = outline[function].level;
    if entries.times == Times::Many {
        return None;
    }
    if !entries.is_loop {
        return Some(Barrier(level, Reason::MayNotRepeat));
    }
    // Work leaves a loop that may never start, but goes no further.
    let is_outermost = !outline.is_inner_lambda(outline[function].node);
    is_outermost.then_some(Barrier(level - 1, Reason::MayNotRepeat))
}

/// How each function is called.
fn entries(calls: &Calls<'_>, is_cold: &[bool]) -> Vec<Entries> {
    let outline = calls.outline;
    // The innermost cold branch, function body or loop body that each node is in.
    let mut regions = outline.node_table(NodeId::ROOT);
    let mut callers = outline.scope_table(Vec::new());
    for node in outline.nodes().skip(1) {
        let parent = outline[node].parent;
        let is_start = is_cold[node] || outline[node].scope != outline[parent].scope;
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

    let mut entries = Vec::<Entries>::with_capacity(times.len());
    for scope in outline.scopes() {
        let node = outline[scope].node;
        // The further lambdas of a curried function are called as its first is.
        entries.push(match scope != ScopeId::OUTSIDE && outline.is_inner_lambda(node) {
            true => entries[outline[node].scope],
            false => Entries {
                times: times[scope],
                has_known_call: !callers[scope].is_empty(),
                is_loop: is_loop[scope],
            },
        });
    }
    entries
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
