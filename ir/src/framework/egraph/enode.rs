//! An e-node of at most two children, which needs no allocation. A form that has more is a chain.

use std::fmt::Debug;
use std::hash::{Hash, Hasher};

use egg::{Id, Language};

/// An e-node for egg.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub struct ENode<Head> {
    /// All of it but the children.
    pub head: Head,
    children: [Id; 2],
    arity: u8,
}

impl<Head> ENode<Head> {
    /// Panics if there are more than two parts.
    #[inline]
    pub fn new(head: Head, parts: &[Id]) -> Self {
        let mut children = [Id::default(); 2];
        children[..parts.len()].copy_from_slice(parts);
        ENode { head, children, arity: parts.len() as u8 }
    }

    /// As [`new`](Self::new) with the first `arity` of `children`, without a copy of varying length.
    #[inline]
    pub(super) fn with_first(head: Head, children: [Id; 2], arity: u8) -> Self {
        debug_assert!(children[arity.into()..].iter().all(|&unused| unused == Id::default()));
        ENode { head, children, arity }
    }
}

impl<Head: Hash> Hash for ENode<Head> {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [left, right] = self.children.map(|child| usize::from(child) as u64);
        state.write_u64(left << 32 | right);
        self.head.hash(state);
    }
}

impl<Head: Copy + Debug + Ord + Hash> Language for ENode<Head> {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head
    }

    fn children(&self) -> &[Id] {
        &self.children[..usize::from(self.arity)]
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children[..usize::from(self.arity)]
    }
}
