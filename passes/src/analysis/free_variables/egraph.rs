//! The e-graph that holds each class's free variables.

use std::hash::{Hash, Hasher};

use egg::{Analysis, DidMerge, EGraph, Id, Language};
use nanolift_ir::{Key, Var};

use super::encode::Shape;
use super::sets::{Set, Sets};
use super::sieve::may_repeat;
use super::slots::Slot;
use super::terms::Terms;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Local,
    Global(Var),
    /// By its position among the definition's distinct leaves.
    Constant(u32),
    Inner(Shape),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub head: Head,
    /// The slot of a local, or the greatest that an inner node binds.
    pub slot: Slot,
    children: [Id; 2],
    arity: u8,
}

impl Node {
    #[inline(always)]
    pub fn new<const N: usize>(head: Head, slot: Slot, parts: [Id; N]) -> Self {
        let mut children = [Id::default(); 2];
        children[..N].copy_from_slice(&parts);
        Node { head, slot, children, arity: N as u8 }
    }

    /// One word that nearly always tells nodes with equal children apart.
    #[inline(always)]
    pub fn label(&self) -> u64 {
        let detail = match self.head {
            Head::Global(var) => var.index() as u64,
            Head::Constant(detail) | Head::Inner(Shape::Tag(detail)) => {
                u64::from(detail) + (1 << 31)
            }
            Head::Inner(Shape::Binary(operator)) => 1 + operator as u64,
            _ => 0,
        };
        detail << 32 | u64::from(self.slot)
    }
}

impl Hash for Node {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [left, right] = self.children.map(|child| usize::from(child) as u64);
        state.write_u64(left << 32 | right);
        state.write_u64(self.label());
    }
}

impl Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        (self.head, self.slot) == (other.head, other.slot)
    }

    #[inline]
    fn children(&self) -> &[Id] {
        &self.children[..usize::from(self.arity)]
    }

    #[inline]
    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children[..usize::from(self.arity)]
    }
}

impl Analysis<Node> for Sets {
    type Data = Set;

    #[inline]
    fn make(graph: &mut EGraph<Node, Self>, node: &Node, _: Id) -> Set {
        let Some((&first, &last)) = node.children().first().zip(node.children().last()) else {
            return Set::of(node.slot);
        };
        let (first, last) = (graph[first].data, graph[last].data);
        graph.analysis.union_above(first, last, node.slot)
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
    #[inline(never)]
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
