//! Under call by value, each variable is still read when it was.

use super::{Checked, Checker};
use crate::outline::behaviour::Behaviour;
use crate::outline::{Edge, Hint, Kind, NodeId, Source, VarId};

impl Checker<'_> {
    pub(super) fn timing(&self) -> Checked {
        if !self.decisions.options.is_strict() {
            return Ok(());
        }
        self.planned.nodes().try_for_each(|node| self.operands(node))?;
        self.planned.variables().try_for_each(|variable| self.member(variable))
    }

    /// A cell is read in front of its form, and so before each operand that is left in place.
    fn operands(&self, node: NodeId) -> Checked {
        let planned = self.planned;
        let has_only_variables = planned[node].traits.hint == Hint::OfVariables;
        let is_operand = |it: &NodeId| has_only_variables || planned[*it].edge == Edge::Operand;
        let mut has_left_an_effect = false;
        for operand in planned.children(node).filter(is_operand) {
            debug_assert_eq!(planned[operand].kind, Kind::Variable);
            let variable = planned[operand].variable;
            if self.decisions.is_cell[variable] {
                let message = "is read from its cell before an earlier operand";
                self.require(!has_left_an_effect, operand, message)?;
            } else if !self.decisions.read_ahead.contains(&operand) {
                // Any other local that could be read early or changed from afar has a cell.
                let is_exposed = planned[variable].is_global() || self.has_address(variable);
                has_left_an_effect |= is_exposed && self.reading(operand) != Behaviour::NOTHING;
            }
        }
        Ok(())
    }

    /// The functions of a group are there first, so a member that has become one cannot be missed.
    fn member(&self, variable: VarId) -> Checked {
        let planned = self.planned;
        let Source::Variable(member) = planned[variable].source else { return Ok(()) };
        let Some(value) = planned[variable].value() else { return Ok(()) };
        let has_become_function = planned[value].kind == Kind::Function
            && self.tree[member].value().is_some_and(|it| self.tree[it].kind != Kind::Function);
        let is_early = has_become_function && self.may_be_read_early(member);
        self.require(!is_early, value, "is there before it is computed")
    }

    /// Whether a variable of the tree can be reached from its own value, or an earlier member's.
    fn may_be_read_early(&self, member: VarId) -> bool {
        let tree = self.tree;
        let group = Vec::from_iter(tree.definitions(tree[member].binder));
        let is_computed_by_then = |value: &NodeId| {
            tree[*value].kind != Kind::Function && Some(*value) <= tree[member].value()
        };
        let values = group.iter().map(|&(_, value)| value);
        let mut running = Vec::from_iter(values.filter(is_computed_by_then));
        // Whatever a running value mentions may be called, and so may run too.
        let mut reached = Vec::new();
        while let Some(running_value) = running.pop() {
            for &(other, value) in &group {
                let is_mentioned = tree.uses(other).any(|at| tree.contains(running_value, at));
                if is_mentioned && !reached.contains(&other) {
                    reached.push(other);
                    running.push(value);
                }
            }
        }
        reached.contains(&member)
    }
}
