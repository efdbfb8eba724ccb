//! What has floated is harmless, and reads nothing that changes on the way.

use super::{Checked, Checker};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Recursion;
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
                let is_target =
                    |it: NodeId| planned[it].edge == Edge::Target && planned.contains(left, it);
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

    /// What each planned node may do, by iterating from nothing until that is stable.
    fn behaviours(&self) -> Vec<Behaviour> {
        let planned = self.planned;
        let mut children_first = Vec::from_iter(planned.nodes());
        children_first.sort_by_key(|&node| (planned[node].end, std::cmp::Reverse(node)));
        let own = Vec::from_iter(planned.nodes().map(|node| self.own_behaviour(node)));
        let (mut all, mut is_stable) = (planned.node_table(Behaviour::NOTHING), false);
        while !std::mem::replace(&mut is_stable, true) {
            for &node in &children_first {
                let (own, body) = own[node];
                let called =
                    body.map_or(Behaviour::NOTHING, |body| all[body].without(Behaviour::JUMPS));
                let parts = planned.children(node).filter(|_| planned[node].kind != Kind::Function);
                let found = parts.fold(own | (called & self.said(node)), |it, part| it | all[part]);
                is_stable &= std::mem::replace(&mut all[node], found) == found;
            }
        }
        all
    }

    /// What the tree says of a node now.
    fn said(&self, node: NodeId) -> Behaviour {
        let original = &self.tree[self.planned[node].source];
        if original.kind == self.planned[node].kind {
            original.traits.behaviour
        } else {
            Behaviour::NOTHING
        }
    }

    /// What a node does by itself, and the body that it runs.
    fn own_behaviour(&self, node: NodeId) -> (Behaviour, Option<NodeId>) {
        match self.planned[node].kind {
            Kind::Variable => (self.reading(node), None),
            Kind::Call => {
                let unknown = (Behaviour::ANYTHING.without(Behaviour::JUMPS), None);
                let (behaviour, body) = self.calling(node).unwrap_or(unknown);
                (behaviour & self.said(node), body)
            }
            _ => (self.said(node), None),
        }
    }

    fn reading(&self, node: NodeId) -> Behaviour {
        let (planned, variable) = (self.planned, self.planned[node].variable);
        if matches!(planned[self.value(node)].kind, Kind::Function | Kind::Literal) {
            return Behaviour::NOTHING;
        }
        let global = self.global(variable).filter(|it| it.recursion != Recursion::Itself);
        let mut behaviour = self.said(node) | global.map_or(Behaviour::NOTHING, |it| it.reading);
        if planned.is_in_own_group(variable, node) {
            behaviour |= Behaviour::FAILS;
        }
        let is_elsewhere = |at: NodeId| {
            let function = planned[planned.function_around(at)];
            function.level > 0 && !planned.contains(function.node, planned[variable].binder)
        };
        if planned[variable].is_assigned && planned.uses(variable).any(is_elsewhere) {
            behaviour |= if planned[node].edge == Edge::Target {
                Behaviour::WRITES
            } else {
                Behaviour::READS
            };
        }
        behaviour
    }

    /// `None` if the callee is not known, or takes other arguments.
    fn calling(&self, call: NodeId) -> Option<(Behaviour, Option<NodeId>)> {
        let (planned, mut counts, mut head) = (self.planned, Vec::new(), call);
        while planned[head].kind == Kind::Call {
            counts.push(planned.children(head).count() - 1);
            head = self.value(head.next());
        }
        let summary = match planned[head].kind {
            Kind::Variable => Some(self.global(planned[head].variable)?),
            Kind::Literal => Some(self.tree.primitive(planned[head].source)?),
            _ => None,
        };
        if let Some(summary) = summary.filter(|it| it.recursion != Recursion::Itself) {
            let callee = summary.function?;
            let (calls, each) = if callee.is_curried {
                (callee.arity as usize, 1)
            } else {
                (1, callee.arity as usize)
            };
            let behaviour =
                if counts.len() == calls { callee.behaviour } else { Behaviour::NOTHING };
            return (counts.len() <= calls && counts.iter().all(|&it| it == each))
                .then_some((behaviour, None));
        }
        if summary.is_some() {
            head = planned.top?;
        }
        let group = planned[head].parent;
        let is_recursive = summary.is_some()
            || (planned[group].kind == Kind::Letrec
                && group < call
                && Some(call.max(head)) < planned.body(group));
        // Work may have floated between the lambdas of a curried function; it is harmless.
        let mut body = head;
        for count in counts.into_iter().rev() {
            let function = self.value(body);
            (planned[function].kind == Kind::Function && planned.binders(function).len() == count)
                .then_some(())?;
            body = function.next();
        }
        Some((if is_recursive { Behaviour::DIVERGES } else { Behaviour::NOTHING }, Some(body)))
    }
}
