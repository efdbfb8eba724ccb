//! Building a tree.

use std::mem;
use std::ops::Index;

use crate::{Id, Key, Language, Name, Nonterminal, Origin, Role, Tree, Var, Vars, stack};

/// What the builders of all languages share. Each language's own `Builder` dereferences to
/// this, and adds a constructor for each form.
#[derive(Debug)]
pub struct Builder<L: Language> {
    arenas: L::Arenas,
    vars: Vars,
    origin: Origin,
}

impl<L: Language> Default for Builder<L> {
    fn default() -> Self {
        Builder { arenas: L::Arenas::default(), vars: Vars::default(), origin: Origin::default() }
    }
}

impl<L: Language> Builder<L> {
    /// A builder with no nodes, in which the variables of `input` keep their ids.
    pub fn deriving<In: Language>(input: &Tree<In>) -> Self {
        Builder { vars: input.vars.with_room(), ..Self::default() }
    }

    /// Makes room for about `count` nodes of one nonterminal.
    pub fn reserve<N: Nonterminal<Language = L>>(&mut self, count: usize) {
        N::arena_mut(&mut self.arenas).reserve(count.saturating_add(count / 2));
    }

    /// Adds a node, with the current origin.
    #[inline(always)]
    pub fn add<N: Nonterminal<Language = L>>(&mut self, node: N) -> Id<N> {
        N::arena_mut(&mut self.arenas).push(node, self.origin)
    }

    /// Puts `node` in the place of one that was added. Its children must be older than `id`.
    #[doc(hidden)]
    pub fn replace<N: Nonterminal<Language = L>>(&mut self, id: Id<N>, node: N, origin: Origin) {
        N::arena_mut(&mut self.arenas).replace(id.index(), node, origin);
    }

    /// Makes a local variable that differs from every other, with the current origin.
    pub fn fresh(&mut self, name: impl Into<Name>) -> Var {
        self.vars.add(name, self.origin, Role::Local)
    }

    /// Makes a variable for something outside the tree, which is known by its name.
    pub fn fresh_global(&mut self, name: impl Into<Name>) -> Var {
        self.vars.add(name, self.origin, Role::Global)
    }

    /// The origin of what is built now.
    #[inline]
    pub fn origin(&self) -> Origin {
        self.origin
    }

    /// Sets the origin of what is built from now on, and returns the one before.
    #[inline]
    pub fn set_origin(&mut self, origin: Origin) -> Origin {
        mem::replace(&mut self.origin, origin)
    }

    /// The variables so far.
    #[inline]
    pub fn vars(&self) -> &Vars {
        &self.vars
    }

    /// The variables so far, to be added to or changed.
    #[inline]
    pub fn vars_mut(&mut self) -> &mut Vars {
        &mut self.vars
    }

    /// The number of nodes so far.
    pub fn size(&self) -> usize {
        L::node_count(&self.arenas)
    }

    /// Copies a subtree of the tree that this builder is [deriving](Self::deriving) from.
    pub fn copy<N: Nonterminal<Language = L>>(&mut self, from: &Tree<L>, id: Id<N>) -> Id<N> {
        let node = stack::guard(|| from[id].copy(from, self));
        let outer = self.set_origin(from.origin(id));
        let copy = self.add(node);
        self.set_origin(outer);
        copy
    }

    /// The tree whose root is `root`.
    pub fn finish(self, root: Id<L::Root>) -> Tree<L> {
        Tree { arenas: self.arenas, vars: self.vars, root }
    }
}

impl<L: Language, N: Nonterminal<Language = L>> Index<Id<N>> for Builder<L> {
    type Output = N;

    #[inline]
    fn index(&self, id: Id<N>) -> &N {
        &N::arena(&self.arenas).nodes[id.index()]
    }
}
