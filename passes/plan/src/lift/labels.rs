//! The functions and their calls → the join points among them.
//!
//! ```text
//! letrec go = \i -> if i == 0 then x else go (i - 1) in 1 + (if c then go 3 else go 4)
//! ```
//!
//! Every call of `go` from outside gives the value of the second `if`, and its own call gives its
//! own value. So `go` can be a label around that `if`, and needs no frame and no closure.

use super::functions::Functions;
use crate::outline::behaviour::Behaviour;
use crate::outline::{Edge, Kind, NodeId, Outline, ScopeId};
use crate::view::Questions;

/// Sets the `label` of each join point.
pub fn find(outline: &Outline, functions: &mut Functions, calls: &[(ScopeId, NodeId)]) {
    let mut callers = outline.scope_table(Vec::new());
    for &(function, call) in calls {
        callers[function].push(call);
    }
    let needs_frame = needs_frame(outline);

    // Each node leads to one whose value it gives, and each label to the function that it is in.
    let mut continuations = Vec::from_iter(outline.nodes().map(|node| node.0));
    let mut owners = Vec::from_iter(outline.scopes().map(|scope| scope.0));
    for node in outline.nodes().filter(|&node| outline[node].edge.is_tail()) {
        let parent = outline[node].parent;
        continuations[node] = continuations[parent];
    }

    for members in groups(outline, functions) {
        debug_assert!(members.is_sorted());
        let home = functions[members[0]].parent;
        if members.iter().any(|&it| functions[it].is_used_as_value || needs_frame[it]) {
            continue;
        }
        let is_own_body = |node: NodeId| {
            let function = outline.function(outline[node].parent);
            function.is_some_and(|function| members.binary_search(&function).is_ok())
        };
        // A tail call within the group gives whatever the group does. All others must give the
        // value of one node.
        let calls = members.iter().flat_map(|&member| &callers[member]);
        let sites = calls.map(|call| NodeId(representative(&mut continuations, call.0)));
        let mut from_outside = sites.filter(|&node| !is_own_body(node));
        let Some(site) = from_outside.next() else { continue };
        if from_outside.any(|other| other != site) {
            continue;
        }
        // A jump cannot leave its frame.
        let frame = representative(&mut owners, outline.function_around(site).0);
        if frame != home.0 {
            continue;
        }
        // What a label calls in tail position may now be a label too.
        for member in members {
            let body = functions[member].node.next();
            continuations[body] = site.0;
            owners[member] = home.0;
            functions[member].label = Some(site);
        }
    }
}

/// For each function, whether it could tell that it has no frame of its own.
fn needs_frame(outline: &Outline) -> Vec<bool> {
    let mut needs_frame = outline.scope_table(false);
    // A `return` or a `defer` in a label would belong to the function around it.
    for node in outline.nodes() {
        let data = &outline[node];
        if data.kind == Kind::Form && data.traits.behaviour.may(Behaviour::JUMPS) {
            needs_frame[outline.function_around(node)] = true;
        }
    }
    // The rounds of a label share one frame, so pointers into two of them would be equal.
    for variable in outline.variables() {
        if outline[variable].has_address && !outline[variable].is_global() {
            needs_frame[outline.owner(variable)] = true;
        }
    }
    needs_frame
}

/// The functions that are defined together, last first, so that callers come before callees.
fn groups(outline: &Outline, functions: &Functions) -> Vec<Vec<ScopeId>> {
    let mut groups = Vec::new();
    for scope in outline.scopes().skip(1).filter(|&scope| outline[scope].function == scope) {
        let lambda = outline[scope].node;
        let parent = outline[lambda].parent;
        if outline[parent].kind != Kind::Letrec || outline[lambda].edge != Edge::Value {
            groups.push(vec![scope]);
        } else if lambda == parent.next() {
            // The first member brings the whole group, but only if each names a function.
            let members = outline.binders(parent).into_iter().map(|it| functions.named(it));
            groups.extend(members.collect::<Option<Vec<_>>>());
        }
    }
    groups.reverse();
    groups
}

/// Follows `links` to their end, and shortens the way.
fn representative(links: &mut [u32], mut index: u32) -> u32 {
    while links[index as usize] != index {
        let next = links[index as usize];
        links[index as usize] = links[next as usize];
        index = next;
    }
    index
}
