//! How the results of a node's children become the node's.

use std::collections::{BTreeSet, HashSet};
use std::hash::{BuildHasher, Hash};
use std::mem;

/// A result that a [`pass!`](crate::pass) or a [`fold!`](crate::fold) hands up from children to
/// parents. A node starts with the default.
#[diagnostic::on_unimplemented(
    message = "a form has no arm, and the `{Self}` of its children cannot be combined",
    note = "say `exhaustive;` to learn which form it is, or say how: `combine(start, function);`"
)]
pub trait Synthesized: Default {
    /// Adds the result of one more child.
    fn combine(&mut self, child: Self);
}

#[doc(hidden)]
#[inline(always)]
pub fn start<T: Synthesized>() -> T {
    T::default()
}

macro_rules! by_adding {
    ($($integer:ty)*) => {$(
        /// Adds, and overflows as `+` does.
        impl Synthesized for $integer {
            #[inline]
            fn combine(&mut self, child: Self) {
                *self += child;
            }
        }
    )*};
}

by_adding!(u8 u16 u32 u64 u128 usize i8 i16 i32 i64 i128 isize);

/// Whether any child says so.
impl Synthesized for bool {
    fn combine(&mut self, child: Self) {
        *self |= child;
    }
}

/// Concatenates.
impl<T> Synthesized for Vec<T> {
    fn combine(&mut self, mut child: Self) {
        if self.is_empty() {
            *self = child;
        } else {
            self.append(&mut child);
        }
    }
}

impl<A: Synthesized, B: Synthesized> Synthesized for (A, B) {
    fn combine(&mut self, child: Self) {
        self.0.combine(child.0);
        self.1.combine(child.1);
    }
}

impl Synthesized for () {
    fn combine(&mut self, (): Self) {}
}

/// Keeps the first.
impl<T> Synthesized for Option<T> {
    fn combine(&mut self, child: Self) {
        *self = self.take().or(child);
    }
}

/// Unites, moving the smaller set.
impl<T: Ord> Synthesized for BTreeSet<T> {
    fn combine(&mut self, mut child: Self) {
        if child.len() > self.len() {
            mem::swap(self, &mut child);
        }
        self.extend(child);
    }
}

/// Unites, moving the smaller set.
impl<T: Eq + Hash, H: BuildHasher + Default> Synthesized for HashSet<T, H> {
    fn combine(&mut self, mut child: Self) {
        if child.len() > self.len() {
            mem::swap(self, &mut child);
        }
        self.extend(child);
    }
}
