//! The list types of fields. Each is one pointer wide, which keeps nodes small.

use std::ops::Deref;
use std::{fmt, slice};

use thin_vec::ThinVec;

/// A field written `[T]`. It dereferences to a slice.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct List<T>(ThinVec<T>);

/// A list with at least one element. It dereferences to a slice.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct NonEmpty<T>(ThinVec<T>);

impl<T> FromIterator<T> for List<T> {
    #[inline]
    fn from_iter<I: IntoIterator<Item = T>>(items: I) -> Self {
        let items = items.into_iter();
        let mut list = ThinVec::with_capacity(match items.size_hint() {
            (least, None) if least > 0 => least.max(4),
            (least, _) => least,
        });
        items.for_each(|item| list.push(item));
        List(list)
    }
}

impl<T> From<Vec<T>> for List<T> {
    fn from(items: Vec<T>) -> Self {
        items.into_iter().collect()
    }
}

impl<T, const N: usize> From<[T; N]> for List<T> {
    fn from(items: [T; N]) -> Self {
        items.into_iter().collect()
    }
}

impl<T: Clone> From<&[T]> for List<T> {
    fn from(items: &[T]) -> Self {
        items.iter().cloned().collect()
    }
}

impl<T> Default for List<T> {
    fn default() -> Self {
        List(ThinVec::new())
    }
}

impl<T> List<T> {
    /// The same list, unless it is empty.
    pub fn non_empty(self) -> Option<NonEmpty<T>> {
        (!self.is_empty()).then_some(NonEmpty(self.0))
    }

    /// The list of what `f` makes of each element, in order.
    #[inline(never)] // It would enlarge the frame of each pass, at every level of a deep tree.
    pub fn map<'a, U>(&'a self, f: impl FnMut(&'a T) -> U) -> List<U> {
        List(map(&self.0, f))
    }

    /// As [`map`](Self::map), up to the first error.
    #[inline(never)]
    pub fn try_map<'a, U, E>(&'a self, f: impl FnMut(&'a T) -> Result<U, E>) -> Result<List<U>, E> {
        try_map(&self.0, f).map(List)
    }
}

impl<T> NonEmpty<T> {
    /// The list of `items`, unless there are none.
    pub fn new(items: impl IntoIterator<Item = T>) -> Option<Self> {
        List::from_iter(items).non_empty()
    }

    /// The list of one item.
    pub fn one(item: T) -> Self {
        Self::of(item, [])
    }

    /// The list of `first`, then `rest`.
    pub fn of(first: T, rest: impl IntoIterator<Item = T>) -> Self {
        NonEmpty(List::from_iter(std::iter::once(first).chain(rest)).0)
    }

    /// The first element.
    pub fn first(&self) -> &T {
        &self.0[0]
    }

    /// The last element.
    pub fn last(&self) -> &T {
        &self.0[self.0.len() - 1]
    }

    /// The list of what `f` makes of each element, in order.
    #[inline(never)]
    pub fn map<'a, U>(&'a self, f: impl FnMut(&'a T) -> U) -> NonEmpty<U> {
        NonEmpty(map(&self.0, f))
    }

    /// As [`map`](Self::map), up to the first error.
    #[inline(never)]
    pub fn try_map<'a, U, E>(
        &'a self,
        f: impl FnMut(&'a T) -> Result<U, E>,
    ) -> Result<NonEmpty<U>, E> {
        try_map(&self.0, f).map(NonEmpty)
    }
}

/// An iterator's adapters would be compiled anew for each list field of each pass.
#[inline]
fn map<'a, T, U>(items: &'a [T], mut f: impl FnMut(&'a T) -> U) -> ThinVec<U> {
    let mut results = ThinVec::with_capacity(items.len());
    for item in items {
        results.push(f(item));
    }
    results
}

fn try_map<'a, T, U, E>(
    items: &'a [T],
    mut f: impl FnMut(&'a T) -> Result<U, E>,
) -> Result<ThinVec<U>, E> {
    let mut results = ThinVec::with_capacity(items.len());
    for item in items {
        results.push(f(item)?);
    }
    Ok(results)
}

macro_rules! like_a_slice {
    ($($list:ident),*) => {$(
        impl<T> Deref for $list<T> {
            type Target = [T];

            #[inline]
            fn deref(&self) -> &[T] {
                &self.0
            }
        }

        impl<T: fmt::Debug> fmt::Debug for $list<T> {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                self.0.fmt(f)
            }
        }

        impl<T> IntoIterator for $list<T> {
            type Item = T;
            type IntoIter = std::vec::IntoIter<T>;

            fn into_iter(self) -> Self::IntoIter {
                Vec::from(self.0).into_iter()
            }
        }

        impl<'a, T> IntoIterator for &'a $list<T> {
            type Item = &'a T;
            type IntoIter = slice::Iter<'a, T>;

            fn into_iter(self) -> Self::IntoIter {
                self.0.iter()
            }
        }

        impl<'a, T> IntoIterator for &'a mut $list<T> {
            type Item = &'a mut T;
            type IntoIter = slice::IterMut<'a, T>;

            fn into_iter(self) -> Self::IntoIter {
                self.0.iter_mut()
            }
        }
    )*};
}

like_a_slice!(List, NonEmpty);
