//! The nodes of a tree of boxes.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::ops::Deref;
use std::rc::Rc;
use std::sync::Arc;

/// A reference that is compared by its address, so that two equal subtrees are two nodes. A
/// reference to a node, or to a `Box`, `Rc` or `Arc` of one, converts into it. A slice can be
/// a node too, such as the statements that are left of a block.
pub struct Ptr<'t, T: ?Sized>(&'t T);

impl<'t, T: ?Sized> Ptr<'t, T> {
    /// The node, for as long as the tree lives.
    pub fn get(self) -> &'t T {
        self.0
    }
}

impl<'t, T: ?Sized> From<&'t T> for Ptr<'t, T> {
    fn from(node: &'t T) -> Self {
        Ptr(node)
    }
}

macro_rules! from_owner {
    ($($owner:ident),*) => {$(
        impl<'t, T: ?Sized> From<&'t $owner<T>> for Ptr<'t, T> {
            fn from(node: &'t $owner<T>) -> Self {
                Ptr(node)
            }
        }
    )*};
}

from_owner!(Box, Rc, Arc);

impl<T: ?Sized> Deref for Ptr<'_, T> {
    type Target = T;

    fn deref(&self) -> &T {
        self.0
    }
}

impl<T: ?Sized> Clone for Ptr<'_, T> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<T: ?Sized> Copy for Ptr<'_, T> {}

impl<T: ?Sized> PartialEq for Ptr<'_, T> {
    fn eq(&self, other: &Self) -> bool {
        std::ptr::eq(self.0, other.0)
    }
}

impl<T: ?Sized> Eq for Ptr<'_, T> {}

impl<T: ?Sized> Hash for Ptr<'_, T> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        std::ptr::hash(self.0, state);
    }
}

impl<T: ?Sized + fmt::Debug> fmt::Debug for Ptr<'_, T> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}
