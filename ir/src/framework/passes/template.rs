//! The conversions that `build!` makes, so that a template can take whatever a pattern has bound.
#![allow(missing_docs)]

use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, retyped};
use crate::framework::tree::language::Nonterminal;
use crate::framework::tree::list::{List, NonEmpty};

/// A value, a reference to one, or another kind of list.
#[diagnostic::on_unimplemented(
    message = "this field holds a `{T}`, not a `{Self}`",
    note = "if this is a child of the input, put it in brackets in the pattern"
)]
pub trait Field<T> {
    fn into_field(self) -> T;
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

/// The node as one of `Wider`, which is its own nonterminal or includes that.
#[inline]
pub fn included<N, Wider>(out: &mut Builder<Wider::Language>, id: impl AsId<N>) -> Id<Wider>
where
    N: Nonterminal<Language = Wider::Language>,
    Wider: Includes<N>,
{
    let id = id.id();
    if N::INDEX == Wider::INDEX {
        return retyped(id);
    }
    let node = Wider::converted(&out[id]).expect("an included form is one of both");
    out.add_at(node, out.subtree(id).origin())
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
