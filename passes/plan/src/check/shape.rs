//! The planned outline is the tree, but for where its definitions stand.

use super::{Checked, Checker};
use crate::outline::{Edge, Kind, NodeId, Source, VarId};
use crate::view::Questions;

impl Checker<'_> {
    pub(super) fn shape(&self) -> Checked {
        let tree = self.tree;
        let planned = self.planned;
        // The plan's ids index the tree's tables from here on.
        let is_same_size = self.decisions.described.nodes().len() == tree.nodes().len()
            && self.decisions.described.variables().len() == tree.variables().len()
            && planned.globals.len() == tree.globals.len();
        if !is_same_size {
            return Err((NodeId::ROOT, "is not the tree that was planned"));
        }
        self.stands_for(NodeId::ROOT, NodeId::ROOT)?;
        let mut copies = tree.node_table(0);
        for node in planned.nodes().filter(|&node| self.is_copy(node)) {
            copies[planned[node].source] += 1;
            self.same_node(node)?;
        }
        // Definitions are not counted, since regrouping splits them and floating adds some.
        if let Some(node) = tree.nodes().find(|&it| tree.body(it).is_none() && copies[it] != 1) {
            return Err((node, "is lost, or is there twice"));
        }
        for variable in planned.variables() {
            self.same_variable(variable)?;
        }
        self.order()
    }

    /// A variable is bound to the value that it had, and is used only in its scope.
    fn same_variable(&self, variable: VarId) -> Checked {
        let planned = self.planned;
        let data = &planned[variable];
        if data.is_global() {
            return Ok(());
        }
        if let Source::Variable(source) = data.source
            && let Some(value) = data.value()
        {
            self.stands_for(value, self.tree[source].value().unwrap_or_default())?;
        }
        // A `let` is not in scope in its own value.
        let is_let = planned[data.binder].kind == Kind::Let;
        let scope = planned.body(data.binder).filter(|_| is_let).unwrap_or(data.binder);
        for node in planned.uses(variable) {
            self.require(planned.contains(scope, node), node, "uses a variable outside its scope")?;
        }
        Ok(())
    }

    /// Whether a planned node is one of the tree's, and no definition.
    fn is_copy(&self, node: NodeId) -> bool {
        self.planned.body(node).is_none() && self.floated_value(node).is_none()
    }

    /// What a new variable at `node` stands for.
    fn floated_value(&self, node: NodeId) -> Option<NodeId> {
        let planned = self.planned;
        if planned[node].kind != Kind::Variable {
            return None;
        }
        let variable = &planned[planned[node].variable];
        variable.value().filter(|_| matches!(variable.source, Source::Value(_)))
    }

    fn stands_for(&self, mut node: NodeId, original: NodeId) -> Checked {
        while let Some(next) = self.planned.body(node).or(self.floated_value(node)) {
            node = next;
        }
        let is_in_place = self.planned[node].source == self.tree.behind_definitions(original);
        self.require(is_in_place, node, "is out of place")
    }

    fn same_node(&self, node: NodeId) -> Checked {
        let tree = self.tree;
        let planned = self.planned;
        let source = planned[node].source;
        let is_same = planned[node].kind == tree[source].kind
            && planned.children(node).count() == tree.children(source).count()
            && match planned[node].kind {
                Kind::Variable => {
                    let copy = &planned[planned[node].variable];
                    let original = tree[source].variable;
                    copy.source == Source::Variable(original)
                        && copy.is_assigned == tree[original].is_assigned
                }
                _ => planned.binders(node).len() == tree.binders(source).len(),
            };
        self.require(is_same, node, "is not the node that was planned")?;
        for (child, original) in planned.children(node).zip(tree.children(source)) {
            self.require(planned[child].edge == tree[original].edge, child, "runs in another way")?;
            self.stands_for(child, original)?;
        }
        Ok(())
    }

    /// What has not floated is still in the same place, and under call by value in its order.
    fn order(&self) -> Checked {
        let tree = self.tree;
        let planned = self.planned;
        let is_strict = self.decisions.options.is_strict();
        let mut has_floated = planned.node_table(false);
        for variable in planned.variables() {
            if let Some(value) = planned[variable].value() {
                has_floated[value] = planned[variable].has_floated;
            }
        }

        // A region is the root, or a value that may change places with other definitions. Within
        // one, the nodes must come in the order of the tree.
        let mut regions = planned.node_table(NodeId::ROOT);
        // For each region, its latest node so far.
        let mut latest = planned.node_table(None);
        // Whether a node is in a floated value, and in no function or loop inside that.
        let mut is_carried = planned.node_table(false);
        for node in planned.nodes().skip(1) {
            let parent = planned[node].parent;
            let is_apart = planned[node].edge == Edge::Value
                && (has_floated[node] || planned.function(node).is_some() || !is_strict);
            let region = if is_apart { node } else { regions[parent] };
            regions[node] = region;
            is_carried[node] = has_floated[node]
                || (is_carried[parent] && planned[parent].scope == planned[node].scope);
            if !self.is_copy(node) {
                continue;
            }

            let source = planned[node].source;
            let previous = latest[region].replace(source);
            self.require(previous < Some(source), node, "is evaluated out of order")?;

            let now = planned.scope_around(node);
            let was = tree.scope_around(source);
            // The outside has the root as its node, and floating may give the plan another root.
            let is_outside = now.level == 0 && was.level == 0;
            let is_same = is_outside || planned[now.node].source == was.node;
            self.require(is_same || is_carried[node], node, "has left its function or loop")?;
        }
        Ok(())
    }
}
