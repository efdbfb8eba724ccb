//! The e-graph that holds each class's free variables.

use std::hash::{Hash, Hasher};

use egg::{Analysis, DidMerge, EGraph, Id, Language};
use nanolift_ir::stages::Constant;
use nanolift_ir::{Key, Table, Var};
use rustc_hash::FxHashMap;

use super::encode::{Shape, Store};
use super::sets::{Set, Sets};
use super::slots::Slot;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Local,
    Global(Var),
    /// By its position among the definition's distinct constants.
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

/// One word. The children nearly always tell nodes apart, and equality sees to the rest.
impl Hash for Node {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let detail = match self.head {
            Head::Global(var) => var.index() as u64,
            Head::Constant(detail) | Head::Inner(Shape::Tag(detail)) => {
                u64::from(detail) + (1 << 31)
            }
            Head::Inner(Shape::Binary(operator)) => 1 + operator as u64,
            _ => 0,
        };
        let [left, right] = self.children.map(|child| usize::from(child) as u64);
        state.write_u64(
            (left << 32 | right) ^ (detail << 32 | u64::from(self.slot)).rotate_left(17),
        );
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
        if node.head == Head::Local {
            return Set::of(node.slot);
        }
        let all = node.children().iter().fold(Set::EMPTY, |all, &child| {
            let free = graph[child].data;
            graph.analysis.union(all, free)
        });
        graph.analysis.above(all, node.slot)
    }

    /// A class keeps the set of one of its terms. The intersection might be that of no term, and
    /// let a variable escape its scope (egg issue 234).
    fn merge(&mut self, kept: &mut Set, other: Set) -> DidMerge {
        DidMerge(false, *kept != other)
    }
}

/// Adds a tree to an e-graph. Leaves are half of all nodes, and are looked up without hashing
/// where they can be.
#[derive(Default)]
pub struct HashConser<'t> {
    pub graph: EGraph<Node, Sets>,
    pub added: usize,
    locals: Vec<Option<Id>>,
    globals: Table<Var, Option<Id>>,
    pub constants: FxHashMap<&'t Constant, Id>,
}

fn leaf(head: Head, slot: Slot) -> Node {
    Node { head, slot, children: [Id::default(); 2], arity: 0 }
}

impl<'t> Store<'t> for HashConser<'t> {
    type Handle = Id;

    #[inline]
    fn local(&mut self, slot: Slot) -> Id {
        self.added += 1;
        if self.locals.len() <= slot as usize {
            self.locals.resize(slot as usize + 32, None);
        }
        *self.locals[slot as usize].get_or_insert_with(|| self.graph.add(leaf(Head::Local, slot)))
    }

    fn global(&mut self, var: Var) -> Id {
        self.added += 1;
        *self.globals[var].get_or_insert_with(|| self.graph.add(leaf(Head::Global(var), 0)))
    }

    fn constant(&mut self, constant: &'t Constant) -> Id {
        self.added += 1;
        let head = Head::Constant(self.constants.len() as u32);
        *self.constants.entry(constant).or_insert_with(|| self.graph.add(leaf(head, 0)))
    }

    #[inline]
    fn node<const N: usize>(&mut self, shape: Shape, bound: Slot, children: [Id; N]) -> Id {
        self.added += 1;
        let mut node = Node { arity: N as u8, ..leaf(Head::Inner(shape), bound) };
        node.children[..N].copy_from_slice(&children);
        self.graph.add(node)
    }
}
