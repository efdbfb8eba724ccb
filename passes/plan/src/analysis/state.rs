//! An outline and its calls → a table: who may reach each variable that is assigned.
//!
//! ```text
//! let a = 0; b = 0; c = 0 in a := 1; (\u -> b := 1) 0; spawn (\u -> c := 1)
//! ```
//!
//! `a` is private. Calls may reach `b`, and anything at any time may reach `c`.

use rustc_hash::FxHashMap;

use super::calls::Calls;
use super::denotations::{Denotation, Denotations};
use super::levels::Pin;
use crate::outline::{Edge, Kind, NodeId, Outline, ScopeId, VarId};
use crate::view::{Questions, View};

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Access {
    /// It changes only where its own function is seen to assign it, if at all.
    Private,
    /// A call or a thunk may read or write it. It is state, and has an identity.
    Shared,
    /// Code that is not seen can get at it, perhaps on another thread.
    Exposed,
}

/// By variable. It is empty if the tree cannot assign.
pub struct Accesses(Vec<Access>);

impl Accesses {
    pub fn new<V: View>(calls: &Calls<'_, V>) -> Self {
        let Some(outline) = calls.view.outline() else { return Accesses(Vec::new()) };
        let mut accesses = outline.variable_table(Access::Private);
        let mut escapes = None;
        for variable in outline.variables().filter(|&it| outline[it].is_assigned) {
            if outline[variable].is_global() || outline[variable].has_address {
                accesses[variable] = Access::Exposed;
                continue;
            }
            let escapes =
                escapes.get_or_insert_with(|| escaping_functions(outline, &calls.denotations));
            accesses[variable] = if captors(outline, variable).any(|captor| escapes[captor]) {
                Access::Exposed
            } else if !calls.is_strict || captors(outline, variable).next().is_some() {
                Access::Shared
            } else {
                Access::Private
            };
        }
        Accesses(accesses)
    }

    #[inline]
    pub fn of(&self, variable: VarId) -> Access {
        self.0.get(variable.0 as usize).copied().unwrap_or(Access::Private)
    }
}

/// Holds each mention of these variables inside the innermost loop or function that assigns it.
pub fn assignment_pins(outline: &Outline, is_chosen: impl Fn(VarId) -> bool) -> Vec<Pin> {
    let mut assignments = FxHashMap::<VarId, Vec<NodeId>>::default();
    for target in outline.nodes().filter(|&node| outline[node].edge == Edge::Target) {
        if is_chosen(outline[target].variable) {
            assignments.entry(outline[target].variable).or_default().push(target);
        }
    }
    let mut pins = Vec::new();
    // The scopes around the node in hand, by level.
    let mut path = vec![ScopeId::OUTSIDE];
    for node in outline.nodes().take_while(|_| !assignments.is_empty()) {
        path.truncate(outline.depth(node) as usize);
        path.push(outline[node].scope);
        let is_variable = outline[node].kind == Kind::Variable;
        if let Some(targets) = assignments.get(&outline[node].variable).filter(|_| is_variable) {
            let assigns = |&scope: &ScopeId| {
                let around = outline[scope].node;
                let first = targets.get(targets.partition_point(|&target| target < around));
                first.is_some_and(|&target| outline.contains(around, target))
            };
            pins.push((node, path[1..].partition_point(assigns) as u32));
        }
    }
    pins
}

/// The functions that mention a local variable and do not bind it.
fn captors(outline: &Outline, variable: VarId) -> impl Iterator<Item = ScopeId> {
    let owner = outline.owner(variable);
    let users = outline.uses(variable).map(|node| outline.function_around(node));
    users.filter(move |&user| user != owner)
}

/// The nested functions that are used as values, and all that those define or call.
fn escaping_functions(outline: &Outline, denotations: &Denotations) -> Vec<bool> {
    let mut mentioned = outline.scope_table(Vec::new());
    let mut pending = Vec::new();
    let mut is_named = outline.node_table(false);
    for variable in outline.variables().filter(|&it| denotations.function(it).is_some()) {
        is_named[outline[variable].value().expect("only a definition names a function")] = true;
    }
    for node in outline.nodes().skip(1).filter(|&node| outline.body(node).is_none()) {
        let Some(Denotation::Function(function)) = denotations.of_node(outline, node) else {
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
