//! The planned outline is the tree, but for where its definitions stand.

use super::{Checked, Checker};
use crate::outline::{Edge, Kind, NodeId, Source};
use crate::view::Questions;

impl Checker<'_> {
    pub(super) fn shape(&self) -> Checked {
        let (tree, planned) = (self.tree, self.planned);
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
        if let Some(node) = tree.nodes().find(|&it| tree.body(it).is_none() && copies[it] != 1) {
            return Err((node, "is lost, or is there twice"));
        }
        for variable in planned.variables() {
            let data = &planned[variable];
            if let (Source::Variable(source), Some(value)) = (data.source, data.value()) {
                self.stands_for(value, tree[source].value().unwrap_or_default())?;
            }
            for node in planned.uses(variable).filter(|_| !data.is_global()) {
                let scope =
                    planned.body(data.binder).filter(|_| planned[data.binder].kind == Kind::Let);
                let is_in_scope = planned.contains(scope.unwrap_or(data.binder), node);
                self.require(is_in_scope, node, "uses a variable outside its scope")?;
            }
        }
        self.order()
    }

    /// Whether a planned node is one of the tree's, and no definition.
    fn is_copy(&self, node: NodeId) -> bool {
        self.planned.body(node).is_none() && self.floated_value(node).is_none()
    }

    /// What a new variable at `node` stands for.
    fn floated_value(&self, node: NodeId) -> Option<NodeId> {
        let planned = self.planned;
        let variable =
            (planned[node].kind == Kind::Variable).then(|| &planned[planned[node].variable])?;
        variable.value().filter(|_| matches!(variable.source, Source::Value(_)))
    }

    fn stands_for(&self, mut node: NodeId, original: NodeId) -> Checked {
        while let Some(next) = self.planned.body(node).or(self.floated_value(node)) {
            node = next;
        }
        self.require(
            self.planned[node].source == self.tree.behind_definitions(original),
            node,
            "is out of place",
        )
    }

    fn same_node(&self, node: NodeId) -> Checked {
        let (tree, planned, source) = (self.tree, self.planned, self.planned[node].source);
        let is_same = planned[node].kind == tree[source].kind
            && planned.children(node).count() == tree.children(source).count()
            && match planned[node].kind {
                Kind::Variable => {
                    let (copy, original) =
                        (&planned[planned[node].variable], tree[source].variable);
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
        let (tree, planned) = (self.tree, self.planned);
        // The function or the floated value that each node is part of, and its latest node so far.
        let (mut regions, mut latest) =
            (planned.node_table(NodeId::ROOT), planned.node_table(None));
        let (mut has_floated, mut is_carried) =
            (planned.node_table(false), planned.node_table(false));
        for data in planned.variables().map(|variable| &planned[variable]) {
            data.value().inspect(|&value| has_floated[value] = data.has_floated);
        }
        for node in planned.nodes().skip(1) {
            let is_apart = planned[node].edge == Edge::Value
                && (has_floated[node]
                    || planned.function(node).is_some()
                    || !self.decisions.options.is_strict());
            let region = if is_apart { node } else { regions[planned[node].parent] };
            let parent = planned[node].parent;
            regions[node] = region;
            is_carried[node] = has_floated[node]
                || (is_carried[parent] && planned[parent].scope == planned[node].scope);
            if !self.is_copy(node) {
                continue;
            }
            let source = planned[node].source;
            self.require(
                latest[region].replace(source) < Some(source),
                node,
                "is evaluated out of order",
            )?;
            let scopes =
                [planned[planned[planned[node].scope].node].source, tree[tree[source].scope].node];
            let is_same =
                scopes[0] == scopes[1] || (planned.depth(node), tree.depth(source)) == (0, 0);
            self.require(is_same || is_carried[node], node, "has left its function or loop")?;
        }
        Ok(())
    }
}
