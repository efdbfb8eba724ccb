//! The definitions of a `letrec` → its minimal recursive groups.
//!
//! ```text
//! letrec go = \n -> go (n + k); k = x * x in ..        {k}, then {go}
//! ```

use petgraph::algo::kosaraju_scc;
use petgraph::graph::{DiGraph, NodeIndex};
use petgraph::visit::DfsPostOrder;

use crate::outline::{NodeId, Outline};

/// Some definitions of a `letrec`, by their places in it.
pub struct Group {
    pub members: Vec<usize>,
    /// If not, it has one member, and is a plain `let`.
    pub is_recursive: bool,
}

/// Groups `count` definitions, given which mentions which. The `ordered` ones keep their order.
///
/// # Note: effects are dependencies
///
/// ```text
/// letrec a = trace 1 b; b = trace 2 0 in a
/// ```
///
/// Sorted by use alone, `b` would come first and print first. So each definition that may have an
/// effect also depends on the one before it; here the two then stay one group, in their order.
pub fn groups(count: usize, mut mentions: Vec<(u32, u32)>, ordered: &[u32]) -> Vec<Group> {
    if count == 1 {
        return vec![Group { members: vec![0], is_recursive: !mentions.is_empty() }];
    }
    let mut mentions_itself = vec![false; count];
    for &(from, to) in &mentions {
        mentions_itself[from as usize] |= from == to;
    }
    debug_assert!(ordered.is_sorted());
    mentions.extend(ordered.windows(2).map(|pair| (pair[1], pair[0])));
    let group = |members: Vec<usize>| {
        let is_recursive = members.len() > 1 || mentions_itself[members[0]];
        Group { members, is_recursive }
    };
    components(count, mentions).into_iter().map(group).collect()
}

/// Which of some `values`, in their order, holds `node`.
pub fn holder(outline: &Outline, values: &[NodeId], node: NodeId) -> Option<u32> {
    // In preorder, only the last value that starts at or before the node can hold it.
    let index = values.partition_point(|&value| value <= node).checked_sub(1)?;
    outline.contains(values[index], node).then_some(index as u32)
}

/// Groups the members `0..count`, given an edge from each to those that it depends on.
/// Dependencies come first; otherwise, and within a component, the order is the members' own.
pub fn components(count: usize, mut edges: Vec<(u32, u32)>) -> Vec<Vec<usize>> {
    if count == 1 {
        return vec![vec![0]];
    }
    debug_assert!(edges.iter().all(|&(from, to)| (from.max(to) as usize) < count));
    // The search follows the order of the edges, which must not depend on how they were found.
    edges.sort_unstable();
    edges.dedup();
    let mut graph = DiGraph::<(), ()>::with_capacity(count, edges.len());
    for _ in 0..count {
        graph.add_node(());
    }
    graph.extend_with_edges(edges);

    // Tarjan's algorithm would give the order as well, but petgraph's recurses.
    let unordered = kosaraju_scc(&graph);
    let mut component_of = vec![0; count];
    for (index, members) in unordered.iter().enumerate() {
        for member in members {
            component_of[member.index()] = index;
        }
    }

    // A search from each member in turn finishes a component after all that it depends on.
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
