//! The functions → their known calls, and which of them are used as values.
//!
//! ```text
//! let f = \a b -> ..; g = \a -> ..; h = g in f 1 2 + map h xs        `g` is used as a value
//! ```

use super::functions::Functions;
use crate::analysis::denotations::Denotations;
use crate::outline::{Edge, Kind, NodeId, Outline, ScopeId, VarId};

/// For each function, the calls that give it all its arguments.
pub fn known_calls(
    outline: &Outline,
    denotations: &Denotations,
    functions: &mut Functions,
    is_curried: bool,
) -> Vec<Vec<NodeId>> {
    let mut calls = outline.scope_table(Vec::new());
    for scope in outline.scopes().skip(1).filter(|&scope| outline[scope].function == scope) {
        let (function, mut is_used_as_value) = (functions[scope], false);
        let mut visit = |mention: NodeId| {
            let whole = with_definitions(outline, denotations, mention);
            match saturating(outline, whole, function.parameters, is_curried) {
                Some(call) => calls[scope].push(call),
                None => {
                    is_used_as_value |= !is_named(outline, denotations, whole, scope, function.name)
                }
            }
        };
        visit(function.node);
        function.name.into_iter().for_each(|name| functions.mentions(outline, name, &mut visit));
        functions[scope].is_used_as_value = is_used_as_value;
    }
    calls
}

/// The node, with the definitions around it that a call or a name sees through.
fn with_definitions(outline: &Outline, denotations: &Denotations, mut node: NodeId) -> NodeId {
    while let parent = outline[node].parent
        && outline.body(parent) == Some(node)
        && denotations.sees_through(outline, parent)
    {
        node = parent;
    }
    node
}

/// The call that gives `callee` so many arguments.
fn saturating(
    outline: &Outline,
    mut callee: NodeId,
    wanted: usize,
    is_curried: bool,
) -> Option<NodeId> {
    let mut given = 0;
    loop {
        let call = outline[callee].parent;
        if outline[call].kind != Kind::Call || call.next() != callee {
            return None;
        }
        given += outline.children(call).count() - 1;
        if !is_curried || given >= wanted {
            return (is_curried || given == wanted).then_some(call);
        }
        callee = call;
    }
}

/// Whether `value` only gives the function a name.
fn is_named(
    outline: &Outline,
    denotations: &Denotations,
    value: NodeId,
    function: ScopeId,
    name: Option<VarId>,
) -> bool {
    let definitions = &outline[outline[value].parent];
    outline[value].edge == Edge::Value
        && match definitions.kind {
            Kind::Let => denotations.function(definitions.variable) == Some(function),
            _ => name.is_some_and(|name| outline[name].value() == Some(value)),
        }
}
