//! What a pass hands its nodes to: a builder, or the next pass, fused with it.

use std::any::Any;

use super::builder::Builder;
use super::id::Id;
use super::language::{Language, Nonterminal, Tree};

/// Takes the nodes of a tree of `L`, children first, and makes a tree of some language.
///
/// A [`Builder`] is one, and so is a [`pass!`](crate::pass#fusing) that is `bottom_up`. Only
/// they implement this.
pub trait Consumer<L: Language>: Sized {
    /// The language of the tree that it makes.
    type Output: Language;

    #[doc(hidden)]
    fn new(builder: Builder<Self::Output>) -> Self;
    #[doc(hidden)]
    fn builder(&self) -> &Builder<Self::Output>;
    #[doc(hidden)]
    fn builder_mut(&mut self) -> &mut Builder<Self::Output>;
    #[doc(hidden)]
    fn expect<N: Nonterminal<Language = L>>(&mut self, count: usize);
    /// The id has the type that the producer expects, and the number of the output's node.
    #[doc(hidden)]
    fn consume<N: Nonterminal<Language = L>>(&mut self, node: N) -> Id<N>;
    #[doc(hidden)]
    fn into_tree(self, root: Id<L::Root>) -> Tree<Self::Output>;
}

impl<L: Language> Consumer<L> for Builder<L> {
    type Output = L;

    #[inline]
    fn new(builder: Self) -> Self {
        builder
    }

    #[inline(always)]
    fn builder(&self) -> &Self {
        self
    }

    #[inline(always)]
    fn builder_mut(&mut self) -> &mut Self {
        self
    }

    #[inline]
    fn expect<N: Nonterminal<Language = L>>(&mut self, count: usize) {
        self.reserve::<N>(count);
    }

    #[inline(always)]
    fn consume<N: Nonterminal<Language = L>>(&mut self, node: N) -> Id<N> {
        self.add(node)
    }

    #[inline]
    fn into_tree(self, root: Id<L::Root>) -> Tree<L> {
        self.finish(root)
    }
}

/// `node`, where generic code has found that its type is `Known`.
#[doc(hidden)]
#[inline(always)]
pub fn known<N: Any, Known: Any>(node: N) -> Known {
    let mut node = Some(node);
    let known = (&mut node as &mut dyn Any).downcast_mut().and_then(Option::take);
    // It is empty now, but the compiler would still call its drop.
    std::mem::forget(node);
    known.expect("a nonterminal's index names its type")
}

/// Drops a node. Few own anything, and the compiler's own code would make a call for each.
#[doc(hidden)]
#[inline(always)]
pub fn discard<N: Nonterminal>(node: N) {
    if !node.owns_memory() {
        std::mem::forget(node);
    }
}
