//! The error of a pass.

use std::fmt;

use crate::framework::tree::id::Origin;

/// What a [`pass!`](crate::pass) or a [`fold!`](crate::fold) that fails returns. It prints as its
/// error does.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Failure<E> {
    /// What an arm failed with.
    pub error: E,
    /// The origin of the node that this arm matched.
    pub origin: Origin,
}

impl<E> Failure<E> {
    /// The failure of the node that came from `origin`.
    pub fn new(error: E, origin: Origin) -> Self {
        Failure { error, origin }
    }
}

impl<E: fmt::Display> fmt::Display for Failure<E> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.error.fmt(f)
    }
}

impl<E: fmt::Debug + fmt::Display> std::error::Error for Failure<E> {}
