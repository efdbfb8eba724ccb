//! What has floated is harmless, and reads nothing that changes on the way.

use super::{Checked, Checker, Fault};
use crate::outline::behaviour::Behaviour;
use crate::outline::{Edge, Kind, NodeId, Source, VarId};
use crate::view::Questions;

impl Checker<'_> {
    pub(super) fn motion(&self) -> Checked {
        let planned = self.planned;
        let behaviours = self.behaviours();
        // For each function and loop of the tree, its node in the plan.
        let mut copies = self.tree.node_table(NodeId::ROOT);
        for scope in planned.scopes().skip(1) {
            let copy = planned[scope].node;
            copies[planned[copy].source] = copy;
        }
        let is_strict = self.decisions.options.is_strict();
        let harmless = if is_strict { Behaviour::READS } else { Behaviour::PURE };
        for variable in planned.variables().filter(|&variable| planned[variable].has_floated) {
            let data = &planned[variable];
            let Some(value) = data.value() else { continue };
            let is_harmless = behaviours[value].without(harmless) == Behaviour::NOTHING;
            self.require(
                is_harmless && !data.is_assigned,
                value,
                "floats, but may have an effect, fail or not end",
            )?;
            let reads = behaviours[value].may(Behaviour::READS);
            let is_constant = self.decisions.is_constant[variable];
            self.require(!(reads && is_constant), value, "becomes a constant, but reads state")?;
            let assigned = self.assigned_inputs(value, is_constant)?;
            // What reads nothing that can change has the same value at any time.
            if !reads && assigned.is_empty() {
                continue;
            }
            for left in self.scopes_left(variable).map(|left| copies[left]) {
                // An assignment in a function counts where that is called, as a write.
                let is_target = |it: NodeId| {
                    planned[it].edge == Edge::Target
                        && planned.contains(left, it)
                        && planned.function_around(it) == planned.function_around(left)
                };
                // Anything may happen between making a function and calling it.
                let changes = planned[left].kind == Kind::Function
                    || (reads && behaviours[left].may(Behaviour::WRITES))
                    || assigned.iter().any(|&it| planned.uses(it).any(is_target));
                self.require(!changes, value, "floats past a change to what it reads")?;
            }
        }
        Ok(())
    }

    /// The assigned variables from outside that evaluating `value` reads.
    fn assigned_inputs(&self, value: NodeId, is_constant: bool) -> Result<Vec<VarId>, Fault> {
        let planned = self.planned;
        let mut assigned = Vec::new();
        for node in planned.subtree(value).filter(|&it| planned[it].kind == Kind::Variable) {
            let variable = planned[node].variable;
            if planned[variable].is_global() || planned.contains(value, planned[variable].binder) {
                continue;
            }
            let is_in_reach = !is_constant || self.decisions.is_constant[variable];
            self.require(is_in_reach, node, "is a local in a constant")?;
            // A function inside the value does not run when the value is evaluated.
            if planned.function_around(node) == planned.function_around(value) {
                let is_tied = matches!(planned[node].edge, Edge::Target | Edge::Jump);
                self.require(!is_tied, node, "floats, but jumps out or assigns")?;
                if planned[variable].is_assigned {
                    assigned.push(variable);
                }
            }
        }
        Ok(assigned)
    }

    /// The functions and loops of the tree that a floated variable is no longer in.
    fn scopes_left(&self, variable: VarId) -> impl Iterator<Item = NodeId> {
        let tree = self.tree;
        let planned = self.planned;
        let was = match planned[variable].source {
            Source::Variable(source) => tree[source].binder,
            Source::Value(node) => node,
        };
        // The function or loop of the tree that it is in now, if there is any.
        let home = planned.scope_around(planned[variable].binder);
        let now = (home.level > 0).then(|| planned[home.node].source);
        let innermost = tree.scope_around(was);
        let around = std::iter::successors(Some(innermost), |it| Some(tree.scope_around(it.node)));
        around.take_while(move |it| it.level > 0 && Some(it.node) != now).map(|it| it.node)
    }
}
