//! The cheapest term of each class: the one that leaves the least work under the lambdas.
//!
//! An operation costs one more than its level, so it is cheaper the further out it can float;
//! size breaks ties. Classes are settled cheapest first (Knuth's form of Dijkstra's algorithm),
//! which takes one sweep where egg's own extractor takes one for each level of nesting.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::{Id, Language};
use nanolift_ir::stages::separated::Expr;

use super::form::{Head, Node};
use super::graph::Graph;

/// The work, then the size.
type Cost = (u64, u64);

pub struct Cheapest<'g> {
    graph: &'g Graph<'g>,
    nodes: Vec<Option<&'g Node>>,
}

impl<'g> Cheapest<'g> {
    pub fn of(graph: &'g Graph<'g>) -> Self {
        Cheapest { graph, nodes: best_nodes(graph) }
    }

    /// The outermost node of the class's cheapest term.
    pub fn node(&self, class: Id) -> (Head, &'g [Id]) {
        let node = self.nodes[usize::from(self.graph.classes.find(class))];
        match (self.graph.facts(class).atom, node) {
            (Some(atom), _) => (atom, &[]),
            (None, Some(node)) => (node.head, &node.children),
            (None, None) => unreachable!("each class was made from a finite term"),
        }
    }
}

fn own_cost(graph: &Graph<'_>, node: &Node) -> Cost {
    let level = || node.children.iter().map(|&child| graph.facts(child).level).max().unwrap_or(0);
    match node.head {
        Head::Binary(_) => (1 + u64::from(level()), 1),
        Head::Plain(like) if let Expr::Negate(_) = graph.tree[like] => (1 + u64::from(level()), 1),
        // More than the `let` that it may turn into.
        Head::App => (1, 2),
        _ => (0, 1),
    }
}

/// For each class that is no atom, by its index.
fn best_nodes<'g>(graph: &'g Graph<'_>) -> Vec<Option<&'g Node>> {
    let (classes, count) = (&graph.classes, graph.classes.nodes().len());
    let index = |class: Id| usize::from(classes.find(class));
    let (mut nodes, mut ready) = (Vec::new(), BinaryHeap::new());
    // The nodes that wait for each class, as linked lists.
    let (mut first_wait, mut waits) = (vec![None; count], Vec::new());
    for class in (0..count).map(Id::from).filter(|&class| classes.find(class) == class) {
        for node in classes[class].iter().filter(|_| classes[class].data.atom.is_none()) {
            let (mut cost, mut missing) = (own_cost(graph, node), 0);
            for &child in node.children() {
                if graph.facts(child).atom.is_some() {
                    cost.1 += 1;
                } else {
                    waits.push((nodes.len(), first_wait[index(child)].replace(waits.len())));
                    missing += 1;
                }
            }
            ready.extend((missing == 0).then_some(Reverse((cost, nodes.len()))));
            nodes.push((index(class), node, cost, missing));
        }
    }
    let mut best = vec![None; count];
    while let Some(Reverse((cost, settled))) = ready.pop() {
        let (class, node, ..) = nodes[settled];
        best[class].get_or_insert(node);
        for (waiting, _) in
            std::iter::successors(first_wait[class].take().map(|at| waits[at]), |wait| {
                wait.1.map(|at| waits[at])
            })
        {
            let (_, _, sum, missing) = &mut nodes[waiting];
            (*sum, *missing) =
                ((sum.0.saturating_add(cost.0), sum.1.saturating_add(cost.1)), *missing - 1);
            ready.extend((*missing == 0).then_some(Reverse((*sum, waiting))));
        }
    }
    best
}
