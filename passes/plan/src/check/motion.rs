//! What has floated is harmless, and reads nothing that changes on the way.

use super::{Checked, Checker};
use crate::outline::behaviour::Behaviour;
use crate::outline::{Edge, Kind, NodeId, Source, VarId};

impl Checker<'_> {
    pub(super) fn motion(&self) -> Checked {
        let (planned, behaviours) = (self.planned, self.behaviours());
        let mut copies = self.tree.node_table(NodeId::ROOT);
        planned
            .scopes()
            .skip(1)
            .for_each(|it| copies[planned[planned[it].node].source] = planned[it].node);
        let is_strict = self.decisions.options.is_strict();
        let harmless = if is_strict { Behaviour::READS } else { Behaviour::PURE };
        for variable in planned.variables().filter(|&variable| planned[variable].has_floated) {
            let (data, Some(value)) = (&planned[variable], planned[variable].value()) else {
                continue;
            };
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
                let changes = planned[left].kind == Kind::Function
                    || (reads && behaviours[left].may(Behaviour::WRITES))
                    || assigned.iter().any(|&it| planned.uses(it).any(is_target));
                self.require(!changes, value, "floats past a change to what it reads")?;
            }
        }
        Ok(())
    }

    /// The assigned variables from outside that evaluating `value` reads.
    fn assigned_inputs(
        &self,
        value: NodeId,
        is_constant: bool,
    ) -> Result<Vec<VarId>, (NodeId, &'static str)> {
        let (planned, mut assigned) = (self.planned, Vec::new());
        for node in (value.0..planned[value].end.0)
            .map(NodeId)
            .filter(|&it| planned[it].kind == Kind::Variable)
        {
            let variable = planned[node].variable;
            if planned[variable].is_global() || planned.contains(value, planned[variable].binder) {
                continue;
            }
            self.require(
                !is_constant || self.decisions.is_constant[variable],
                node,
                "is a local in a constant",
            )?;
            if planned.function_around(node) == planned.function_around(value) {
                let is_tied = matches!(planned[node].edge, Edge::Target | Edge::Jump);
                self.require(!is_tied, node, "floats, but jumps out or assigns")?;
                assigned.extend(planned[variable].is_assigned.then_some(variable));
            }
        }
        Ok(assigned)
    }

    /// The functions and loops of the tree that a floated variable is no longer in.
    fn scopes_left(&self, variable: VarId) -> impl Iterator<Item = NodeId> {
        let (tree, planned) = (self.tree, self.planned);
        let was = match planned[variable].source {
            Source::Variable(source) => tree[source].binder,
            Source::Value(node) => node,
        };
        let now = &planned[planned[planned[variable].binder].scope];
        let now = (now.level > 0).then(|| planned[now.node].source);
        let around = std::iter::successors(Some(&tree[tree[was].scope]), |it| {
            Some(&tree[tree[it.node].scope])
        });
        around.take_while(move |it| it.level > 0 && Some(it.node) != now).map(|it| it.node)
    }
}
