//! The decisions, in a host's own nodes and variables.

mod answers;
mod decisions;
mod lookups;
mod questions;

use std::sync::{Arc, OnceLock};

pub use answers::{Call, Callee, Environment, Explanation, Float, Function, Origin, Role};
pub use decisions::Decisions;
pub(crate) use lookups::Known;
use rustc_hash::FxHashMap;

use crate::analysis::levels::Levels;
use crate::describe::{Description, Error, Ir, Mistake};
use crate::options::Options;
use crate::outline::summary::Summary;
use crate::outline::{Binding, Kind, NodeId, ScopeId, Source, VarId};

/// Plans `root`, and all that is inside it. A root that is a function is a top-level definition,
/// and keeps its parameters.
pub fn plan<Node: Copy, Var>(
    ir: &impl Ir<Node = Node, Var = Var>,
    root: impl Into<Node>,
    options: &Options,
) -> Result<Plan<Node, Var>, Error<Node>> {
    let description = Description::of(ir, root)?;
    let globals = Vec::from_iter(description.globals().map(|global| ir.global(global)));
    let Some(decisions) = Decisions::within_limit(description.outline(), options, &globals) else {
        let mistake = Mistake::TooManyCaptures(options.most_captures);
        return Err(Error { node: description.node(NodeId::ROOT), mistake });
    };
    Ok(Plan::unchecked(Arc::new(description), Arc::new(decisions)))
}

/// What is to become of one definition. [`apply`](Self::apply) builds the result; the other
/// methods are for a host that would rather do that itself, or wants to know.
#[derive(Clone, Debug)]
pub struct Plan<Node, Var> {
    pub(crate) description: Arc<Description<Node, Var>>,
    pub(crate) decisions: Arc<Decisions>,
    /// These are made at the first question about one node.
    functions: OnceLock<FxHashMap<Node, ScopeId>>,
    places: OnceLock<FxHashMap<Node, NodeId>>,
    levels: OnceLock<Levels>,
}

impl<Node: PartialEq, Var: PartialEq> PartialEq for Plan<Node, Var> {
    fn eq(&self, other: &Self) -> bool {
        self.description == other.description && self.decisions == other.decisions
    }
}

impl<Node: Copy, Var> Plan<Node, Var> {
    /// Joins a description with decisions that were made for its outline. Gives `None` if they
    /// were made for another.
    pub fn new(
        description: Arc<Description<Node, Var>>,
        decisions: Arc<Decisions>,
    ) -> Option<Self> {
        let is_same_outline = *description.outline() == decisions.described;
        is_same_outline.then(|| Self::unchecked(description, decisions))
    }

    fn unchecked(description: Arc<Description<Node, Var>>, decisions: Arc<Decisions>) -> Self {
        Plan {
            description,
            decisions,
            functions: OnceLock::new(),
            places: OnceLock::new(),
            levels: OnceLock::new(),
        }
    }

    /// What the plan was made from.
    pub fn description(&self) -> &Arc<Description<Node, Var>> {
        &self.description
    }

    /// The plan without the host's nodes and names.
    pub fn decisions(&self) -> &Arc<Decisions> {
        &self.decisions
    }

    /// What other definitions may know of this one, given that nothing assigns it.
    pub fn summary(&self) -> Summary {
        self.decisions.summary()
    }

    /// The host's node behind one of the planned outline.
    pub(crate) fn node(&self, node: NodeId) -> Node {
        self.description.node(self.decisions.outline[node].source)
    }

    pub(crate) fn name(&self, variable: VarId) -> Option<&Var> {
        match self.decisions.outline[variable].source {
            Source::Variable(described) => self.description.variable(described),
            Source::Value(_) => None,
        }
    }

    /// What is held under the name of a variable of the planned outline.
    pub(crate) fn origin(&self, variable: VarId) -> Origin<'_, Node, Var> {
        let Decisions { outline, is_constant, is_cell, lifted, .. } = &*self.decisions;
        let data = &outline[variable];
        // A function's code is at the top level, so its name is left to stand for its environment.
        if let Some(function) = lifted.as_ref().and_then(|it| it.functions.named(variable)) {
            return self.origin_of_function(function, Role::Environment);
        }
        let role = match data.binding {
            Binding::Global(_) => Role::Global,
            _ if is_constant[variable] => Role::Constant,
            _ if is_cell[variable] => Role::Cell,
            _ => Role::Local,
        };
        let holder = self.decisions.holder(variable);
        let keeps_value = role != Role::Cell && data.value().is_some() && !data.is_assigned;
        Origin {
            role,
            node: self.description.node(holder),
            value: self.value_of(holder).filter(|_| keeps_value),
            variable: self.name(variable),
        }
    }

    /// The host's node that has the value of one of the description, if there is any.
    pub(crate) fn value_of(&self, described: NodeId) -> Option<Node> {
        let node = &self.decisions.described[described];
        // The rest of a block has the value of the whole.
        let has_own = !node.is_implicit || node.kind == Kind::Let;
        has_own.then(|| self.description.node(described))
    }

    /// A name that belongs to a function.
    pub(crate) fn origin_of_function(
        &self,
        function: ScopeId,
        role: Role,
    ) -> Origin<'_, Node, Var> {
        let Decisions { outline, lifted, .. } = &*self.decisions;
        let name = lifted.as_ref().and_then(|lifted| lifted.functions[function].name);
        let variable = name.and_then(|name| self.name(name));
        Origin { role, node: self.node(outline[function].node), value: None, variable }
    }
}
