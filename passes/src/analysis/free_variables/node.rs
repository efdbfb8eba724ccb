//! The e-graph's language.

use nanolift_ir::{Key, Var};

use super::encode::Inner;
use super::heights::Height;
use crate::support::enode::ENode;

pub type Node = ENode<Head>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Head {
    pub kind: Kind,
    /// The height of a local, or the greatest that an inner node binds.
    pub height: Height,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Kind {
    Local,
    Global(Var),
    /// By its position among the definition's distinct leaves.
    Constant(u32),
    Inner(Inner),
}

impl Head {
    /// One word that nearly always tells nodes with equal children apart.
    #[inline]
    pub fn label(self) -> u64 {
        let detail = match self.kind {
            Kind::Global(var) => var.index() as u64,
            Kind::Constant(detail) | Kind::Inner(Inner::Tag(detail)) => {
                u64::from(detail) + (1 << 31)
            }
            Kind::Inner(Inner::Binary(operator)) => 1 + operator as u64,
            _ => 0,
        };
        detail << 32 | u64::from(self.height)
    }
}
