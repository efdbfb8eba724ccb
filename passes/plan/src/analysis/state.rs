//! An outline and its calls → a table: who may reach each variable that is assigned.
//!
//! ```text
//! let a = 0; b = 0; c = 0 in a := 1; (\u -> b := 1) 0; spawn (\u -> c := 1)
//! ```
//!
//! `a` is private. Calls may reach `b`, and anything at any time may reach `c`.

use super::calls::Calls;
use super::denotations::Denotation;
use crate::outline::{Kind, ScopeId, VarId};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It changes only where its own function is seen to assign it, if at all.
    Private,
    /// A call or a thunk may read or write it. It is state, and has an identity.
    Shared,
    /// Code that is not seen can get at it, perhaps on another thread.
    Exposed,
}

pub fn accesses(calls: &Calls<'_>) -> Vec<Access> {
    let outline = calls.outline;
    let mut accesses = outline.variable_table(Access::Private);
    let mut escapes = None;
    for variable in outline.variables().filter(|&it| outline[it].is_assigned) {
        if outline[variable].is_global() || outline[variable].has_address {
            accesses[variable] = Access::Exposed;
            continue;
        }
        let escapes = escapes.get_or_insert_with(|| escaping_functions(calls));
        accesses[variable] = if captors(calls, variable).any(|captor| escapes[captor]) {
            Access::Exposed
        } else if !calls.is_strict || captors(calls, variable).next().is_some() {
            Access::Shared
        } else {
            Access::Private
        };
    }
    accesses
}

/// The functions that mention a local variable and do not bind it.
fn captors<'a>(calls: &Calls<'a>, variable: VarId) -> impl Iterator<Item = ScopeId> + use<'a> {
    let outline = calls.outline;
    let owner = outline.owner(variable);
    let users = outline.uses(variable).map(|node| outline.function_around(node));
    users.filter(move |&user| user != owner)
}

/// The nested functions that are used as values, and all that those define or call.
fn escaping_functions(calls: &Calls<'_>) -> Vec<bool> {
    let outline = calls.outline;
    let mut mentioned = outline.scope_table(Vec::new());
    let mut pending = Vec::new();
    let mut is_named = outline.node_table(false);
    for variable in outline.variables().filter(|&it| calls.denotations.function(it).is_some()) {
        is_named[outline[variable].value().expect("only a definition names a function")] = true;
    }
    for node in outline.nodes().skip(1).filter(|&node| outline.body(node).is_none()) {
        let Some(Denotation::Function(function)) = calls.denotations.of_node(outline, node) else {
            continue;
        };
        mentioned[outline.function_around(node)].push(function);
        let parent = outline[node].parent;
        let is_called = outline[parent].kind == Kind::Call && node == parent.next();
        if !is_called && !is_named[node] {
            pending.push(function);
        }
    }
    let mut escapes = outline.scope_table(false);
    while let Some(function) = pending.pop() {
        if !std::mem::replace(&mut escapes[function], true) {
            pending.append(&mut mentioned[function]);
        }
    }
    escapes
}
