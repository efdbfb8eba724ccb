//! The strongly connected components of a group of definitions.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

/// Groups the members `0..count`, given an edge from each to those that it depends on.
/// Dependencies come first; otherwise, and within a component, the order is the members' own.
pub fn components(count: usize, mut edges: Vec<(u32, u32)>) -> Vec<Vec<usize>> {
    if count == 1 {
        return vec![vec![0]];
    }
    edges.sort_unstable();
    edges.dedup();
    let mut graph = DiGraph::<(), ()>::with_capacity(count, edges.len());
    (0..count).for_each(|_| _ = graph.add_node(()));
    graph.extend_with_edges(edges);

    // Tarjan's algorithm would give the order as well, but petgraph's recurses.
    let unordered = kosaraju_scc(&graph);
    let mut component_of = vec![0; count];
    for (index, members) in unordered.iter().enumerate() {
        members.iter().for_each(|member| component_of[member.index()] = index);
    }
    let mut unfinished = Vec::from_iter(unordered.iter().map(Vec::len));
    let mut ordered = Vec::with_capacity(unordered.len());
    let mut search = DfsPostOrder::empty(&graph);
    for start in 0..count {
        search.move_to(NodeIndex::new(start));
        while let Some(member) = search.next(&graph) {
            let component = component_of[member.index()];
            unfinished[component] -= 1;
            if unfinished[component] == 0 {
                let mut members = Vec::from_iter(unordered[component].iter().map(|m| m.index()));
                members.sort_unstable();
                ordered.push(members);
            }
        }
    }
    ordered
}

#[cfg(test)]
mod tests {
    use super::components;

    #[test]
    fn dependencies_come_first_and_the_rest_keep_their_order() {
        let edges = vec![(0, 4), (0, 2), (2, 3), (3, 2)];
        assert_eq!(components(6, edges), [vec![2, 3], vec![4], vec![0], vec![1], vec![5]]);
    }
}
