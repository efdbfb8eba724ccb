//! The conversions that `build!` makes, so that a template can take whatever a pattern has bound.
#![allow(missing_docs)]

use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, retyped};
use crate::framework::tree::language::{Language, Nonterminal};
use crate::framework::tree::list::{List, NonEmpty};

/// A value, a reference to one, or another kind of list.
#[diagnostic::on_unimplemented(
    message = "this field holds a `{T}`, not a `{Self}`",
    note = "if this is a child of the input, put it in brackets in the pattern"
)]
pub trait Field<T>: Sized {
    fn into_field(self) -> T;

    /// The same, under a name that tells `pass!` to look for ids of the input.
    #[inline(always)]
    fn into_children(self) -> T {
        self.into_field()
    }
}

#[diagnostic::do_not_recommend]
impl<T> Field<T> for T {
    #[inline(always)]
    fn into_field(self) -> T {
        self
    }
}

#[diagnostic::do_not_recommend]
impl<T: Clone> Field<T> for &T {
    #[inline(always)]
    fn into_field(self) -> T {
        self.clone()
    }
}

macro_rules! lists {
    ($($list:ty),*) => {$(
        #[diagnostic::do_not_recommend]
        impl<T: Clone> Field<List<T>> for $list {
            fn into_field(self) -> List<T> {
                List::from(&self[..])
            }
        }
    )*};
}

lists!(Vec<T>, &Vec<T>, &[T], NonEmpty<T>, &NonEmpty<T>);

/// Each form of `N` is one of `Self`.
#[diagnostic::on_unimplemented(
    message = "this field holds a `{Self}`, which does not include `{N}`",
    note = "if this is a child of the input, put it in brackets in the pattern"
)]
pub trait Includes<N>: Nonterminal {}

impl<L: Language> Builder<L> {
    /// The node as one of `Wider`, which is its own nonterminal or includes that.
    /// [`build!`](crate::build) and default arms do this by themselves.
    #[inline]
    pub fn included<N, Wider>(&mut self, id: impl AsId<N>) -> Id<Wider>
    where
        N: Nonterminal<Language = L>,
        Wider: Includes<N, Language = L>,
    {
        let id = id.id();
        if N::INDEX == Wider::INDEX {
            return retyped(id);
        }
        let node = Wider::converted(&self[id]).expect("an included form is one of both");
        self.add_at(node, self.subtree(id).origin())
    }
}

#[diagnostic::on_unimplemented(message = "this field holds a node, not a `{Self}`")]
pub trait AsId<N> {
    fn id(self) -> Id<N>;
}

impl<N> AsId<N> for Id<N> {
    fn id(self) -> Id<N> {
        self
    }
}

impl<N> AsId<N> for &Id<N> {
    fn id(self) -> Id<N> {
        *self
    }
}
