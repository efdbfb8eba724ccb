//! A checker for plans. It shares the outline's data with the planner, and none of its analyses:
//! each rule here is the plain one, and may take more than linear time.

mod behaviours;
mod lifting;
mod motion;
mod shape;
#[cfg(test)]
mod tests;
mod timing;

use std::fmt;

use crate::describe::{Description, Ir};
use crate::outline::summary::Summary;
use crate::outline::{Binding, Kind, NodeId, Outline, VarId};
use crate::plan::{Decisions, Plan};

/// Why a plan is not right for a tree.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Violation<Node> {
    /// Where it goes wrong.
    pub node: Node,
    /// What does, as a phrase about that node.
    pub message: String,
}

impl<Node: fmt::Debug> fmt::Display for Violation<Node> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "node {:?} {}", self.node, self.message)
    }
}

impl<Node: fmt::Debug> std::error::Error for Violation<Node> {}

/// Verifies that applying `plan` keeps the meaning of `root`, as `ir` describes it now: that
/// nothing is lost, reordered or out of scope; that what floats is harmless; and that each function
/// has what it needs. It does not judge whether the plan saves time or space.
pub fn check<I: Ir>(
    ir: &I,
    root: impl Into<I::Node>,
    plan: &Plan<I::Node, I::Var>,
) -> Result<(), Violation<I::Node>> {
    let malformed = |error: crate::Error<_>| Violation {
        node: error.node,
        message: format!("is malformed: {}", error.mistake),
    };
    let description = Description::of(ir, root).map_err(malformed)?;
    let globals = Vec::from_iter(description.globals().map(|global| ir.global(global)));
    let decisions = &*plan.decisions;
    let checker =
        Checker { tree: description.outline(), planned: &decisions.outline, decisions, globals };
    checker.all().map_err(|(node, message)| Violation {
        node: description.node(node),
        message: message.into(),
    })
}

/// A node of the tree, and what is wrong with it.
type Fault = (NodeId, &'static str);

type Checked = Result<(), Fault>;

struct Checker<'a> {
    tree: &'a Outline,
    planned: &'a Outline,
    decisions: &'a Decisions,
    globals: Vec<Summary>,
}

impl Checker<'_> {
    /// The others take it that the shape is right.
    fn all(&self) -> Checked {
        self.shape()?;
        self.motion()?;
        self.timing()?;
        self.lifting()
    }

    /// `node` is one of the planned outline.
    fn require(&self, holds: bool, node: NodeId, message: &'static str) -> Checked {
        if holds { Ok(()) } else { Err((self.planned[node].source, message)) }
    }

    fn global(&self, variable: VarId) -> Option<Summary> {
        let data = &self.planned[variable];
        let Binding::Global(index) = data.binding else { return None };
        // A summary says nothing of what this definition assigns to the global.
        Some(if data.is_assigned { Summary::UNKNOWN } else { self.globals[index as usize] })
    }

    /// The node whose value `node` has, behind definitions and the variables that they bind.
    fn value(&self, mut node: NodeId) -> NodeId {
        while let Some(next) = self.planned.body(node).or_else(|| self.defined_value(node)) {
            node = next;
        }
        node
    }

    /// The value that the variable at `node` is sure to have.
    fn defined_value(&self, node: NodeId) -> Option<NodeId> {
        let planned = self.planned;
        if planned[node].kind != Kind::Variable {
            return None;
        }
        let variable = &planned[planned[node].variable];
        let value = variable.value().filter(|_| !variable.is_assigned)?;
        // Unless it is a function, a member of a `letrec` may be unfinished, or be only itself.
        let is_there =
            planned[variable.binder].kind == Kind::Let || planned.function(value).is_some();
        is_there.then_some(value)
    }
}
