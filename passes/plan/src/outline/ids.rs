//! The indices into an outline's tables, and into any table beside them.

use std::ops::{Index, IndexMut};

use super::{Node, Outline, Scope, Variable};

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident in $table:ident: $data:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl $id {
            pub const NONE: Self = $id(u32::MAX);

            #[inline]
            pub fn some(self) -> Option<Self> {
                (self != Self::NONE).then_some(self)
            }
        }

        impl<T> Index<$id> for Vec<T> {
            type Output = T;

            #[inline]
            fn index(&self, id: $id) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> Index<$id> for [T] {
            type Output = T;

            #[inline]
            fn index(&self, id: $id) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> IndexMut<$id> for Vec<T> {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.0 as usize]
            }
        }

        impl Index<$id> for Outline {
            type Output = $data;

            #[inline]
            fn index(&self, id: $id) -> &$data {
                &self.$table[id]
            }
        }

        impl IndexMut<$id> for Outline {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $data {
                &mut self.$table[id]
            }
        }

        impl Outline {
            #[doc(hidden)]
            #[inline]
            pub fn $table(&self) -> impl DoubleEndedIterator<Item = $id> + ExactSizeIterator + use<> {
                (0..self.$table.len() as u32).map($id)
            }
        }
    )*};
}

ids! {
    /// A node. Its descendants follow it without a gap.
    NodeId in nodes: Node;
    /// A binder or a global. A `let` has its variable after those inside its value.
    VarId in variables: Variable;
    /// A function's body or a loop's: a place that may run many times.
    ScopeId in scopes: Scope;
}

impl NodeId {
    pub const ROOT: Self = NodeId(0);

    /// The first child, if there is any.
    #[inline]
    pub fn next(self) -> Self {
        NodeId(self.0 + 1)
    }
}

impl ScopeId {
    /// All that is inside no function and no loop.
    pub const OUTSIDE: Self = ScopeId(0);
}
