//! The list types of fields.

use std::ops::Deref;
use std::slice;

/// A field written `[T]`.
pub type List<T> = Box<[T]>;

/// A list with at least one element. It dereferences to a slice.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct NonEmpty<T>(Box<[T]>);

impl<T> NonEmpty<T> {
    /// The list of `items`, unless there are none.
    pub fn new(items: impl Into<Box<[T]>>) -> Option<Self> {
        Some(NonEmpty(items.into())).filter(|list| !list.0.is_empty())
    }

    /// The list of one item.
    pub fn one(item: T) -> Self {
        NonEmpty(Box::new([item]))
    }

    /// The list of `first`, then `rest`.
    pub fn of(first: T, rest: impl IntoIterator<Item = T>) -> Self {
        NonEmpty(std::iter::once(first).chain(rest).collect())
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
    pub fn map<'a, U>(&'a self, f: impl FnMut(&'a T) -> U) -> NonEmpty<U> {
        NonEmpty(self.0.iter().map(f).collect())
    }
}

impl<T> Deref for NonEmpty<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.0
    }
}

impl<'a, T> IntoIterator for &'a NonEmpty<T> {
    type Item = &'a T;
    type IntoIter = slice::Iter<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter()
    }
}

impl<'a, T> IntoIterator for &'a mut NonEmpty<T> {
    type Item = &'a mut T;
    type IntoIter = slice::IterMut<'a, T>;

    fn into_iter(self) -> Self::IntoIter {
        self.0.iter_mut()
    }
}
