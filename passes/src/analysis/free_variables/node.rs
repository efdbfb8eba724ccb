//! The e-graph's language.

use std::hash::{Hash, Hasher};

use egg::{Id, Language};
use nanolift_ir::{Key, Var};

use super::encode::Inner;
use super::heights::Height;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Local,
    Global(Var),
    /// By its position among the definition's distinct leaves.
    Constant(u32),
    Inner(Inner),
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Node {
    pub head: Head,
    /// The height of a local, or the greatest that an inner node binds.
    pub height: Height,
    children: [Id; 2],
    arity: u8,
}

impl Node {
    #[inline(always)]
    pub fn new<const N: usize>(head: Head, height: Height, parts: [Id; N]) -> Self {
        let mut children = [Id::default(); 2];
        children[..N].copy_from_slice(&parts);
        Node { head, height, children, arity: N as u8 }
    }

    /// One word that nearly always tells nodes with equal children apart.
    #[inline(always)]
    pub fn label(&self) -> u64 {
        let detail = match self.head {
            Head::Global(var) => var.index() as u64,
            Head::Constant(detail) | Head::Inner(Inner::Tag(detail)) => {
                u64::from(detail) + (1 << 31)
            }
            Head::Inner(Inner::Binary(operator)) => 1 + operator as u64,
            _ => 0,
        };
        detail << 32 | u64::from(self.height)
    }
}

impl Hash for Node {
    #[inline]
    fn hash<H: Hasher>(&self, state: &mut H) {
        let [left, right] = self.children.map(|child| usize::from(child) as u64);
        state.write_u64(left << 32 | right);
        state.write_u64(self.label());
        if let Head::Inner(Inner::Plain(like)) = self.head {
            like.hash(state);
        }
    }
}

impl Language for Node {
    type Discriminant = Head;

    fn discriminant(&self) -> Head {
        self.head
    }

    fn matches(&self, other: &Self) -> bool {
        (self.head, self.height) == (other.head, other.height)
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
