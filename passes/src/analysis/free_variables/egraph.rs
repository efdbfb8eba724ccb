//! The e-graph that holds each class's free variables.

use egg::{Analysis, DidMerge, EGraph, Id, Language};

use super::node::Node;
use super::sets::{Set, Sets};
use super::sieve::may_repeat;
use super::terms::Terms;

impl Analysis<Node> for Sets {
    type Data = Set;

    #[inline]
    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Set {
        let Some((&first, &last)) = node.children().first().zip(node.children().last()) else {
            return Set::of(node.head.height);
        };
        let (first, last) = (graph[first].data, graph[last].data);
        graph.analysis.union_above(first, last, node.head.height)
    }

    /// A class keeps the set of one of its terms. The intersection might be that of no term, and
    /// let a variable escape its scope (egg issue 234).
    fn merge(&mut self, kept: &mut Set, other: Set) -> DidMerge {
        DidMerge(false, *kept != other)
    }
}

/// Which terms an e-graph takes.
///
/// # Note: a term that occurs once gains nothing from a cache
///
/// ```text
/// \y -> x * x + y * (x * x)        only `x * x` and `x` enter the e-graph
/// ```
///
/// A new class costs egg several allocations, and ten times what its set does. A compile asks only
/// about equal terms, so it keeps out each that is sure to have no equal.
#[derive(Clone, Copy, PartialEq)]
pub enum Admit {
    All,
    Repeated,
}

#[derive(Debug)]
pub struct Cached {
    pub graph: EGraph<Node, Sets>,
    /// The class of each term that is in the graph.
    pub classes: Vec<Option<Id>>,
}

impl Cached {
    pub fn of(terms: &Terms, admit: Admit) -> Self {
        let count = terms.nodes.len();
        let admitted = match admit {
            Admit::All => vec![true; count],
            Admit::Repeated => may_repeat(&terms.fingerprints),
        };
        let mut cached = Cached { graph: EGraph::default(), classes: vec![None; count] };
        (0..count).filter(|&index| admitted[index]).for_each(|index| _ = cached.add(terms, index));
        cached
    }

    /// A term with a part that was kept out has no equal either. A leaf comes with its first user.
    fn add(&mut self, terms: &Terms, index: usize) -> Option<Id> {
        let mut node = terms.nodes[index].clone();
        let is_out = |part: usize| self.classes[part].is_none() && !terms.nodes[part].is_leaf();
        if node.any(|part| is_out(usize::from(part))) {
            return None;
        }
        for part in node.children_mut() {
            *part = self.classes[usize::from(*part)].or_else(|| self.add(terms, (*part).into()))?;
        }
        self.classes[index] = Some(self.graph.add(node));
        self.classes[index]
    }
}
