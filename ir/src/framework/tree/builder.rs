//! Building a tree.

use std::ops::Index;
use std::{fmt, mem};

use super::id::{Id, Key, Origin};
use super::language::{Editor, Language, Nonterminal, Tree};
use super::name::Name;
use super::subtree::Subtree;
use super::vars::{Role, Var, Vars};
use crate::tuning::stack;

/// What the builders of all languages share. Each language's own `Builder` dereferences to
/// this, and adds a constructor for each form.
pub struct Builder<L: Language> {
    /// It has no root yet.
    pub(crate) tree: Tree<L>,
    origin: Origin,
}

impl<L: Language> Default for Builder<L> {
    fn default() -> Self {
        Self::with_vars(Vars::default())
    }
}

impl<L: Language> Builder<L> {
    /// A builder with no nodes, in which the variables of `input` keep their ids.
    pub fn deriving<In: Language>(input: &Tree<In>) -> Self {
        Self::with_vars(input.vars.with_room())
    }

    #[inline]
    pub(crate) fn with_vars(vars: Vars) -> Self {
        let tree = Tree::new(L::Arenas::default(), vars, Id::new(0));
        Builder { tree, origin: Origin::default() }
    }

    /// Makes room for about `count` nodes of one nonterminal.
    pub fn reserve<N: Nonterminal<Language = L>>(&mut self, count: usize) {
        N::arena_mut(&mut self.tree.arenas).reserve(count.saturating_add(count / 2));
    }

    /// Adds a node, with the current origin.
    #[inline(always)]
    pub fn add<N: Nonterminal<Language = L>>(&mut self, node: N) -> Id<N> {
        N::arena_mut(&mut self.tree.arenas).push(node, self.origin)
    }

    /// Puts `node` in the place of one that was added. Its children must be older than `id`.
    #[doc(hidden)]
    pub fn replace<N: Nonterminal<Language = L>>(&mut self, id: Id<N>, node: N, origin: Origin) {
        N::arena_mut(&mut self.tree.arenas).replace(id.index(), node, origin);
    }

    /// Makes a local variable that differs from every other, with the current origin.
    pub fn fresh(&mut self, name: impl Into<Name>) -> Var {
        self.tree.vars.add(name, self.origin, Role::Local)
    }

    /// Makes a variable for something outside the tree, which is known by its name. It differs
    /// from every other, even of that name; [`global_var`](Self::global_var) does not.
    pub fn fresh_global(&mut self, name: impl Into<Name>) -> Var {
        self.tree.vars.add(name, self.origin, Role::Global)
    }

    /// The variable of the global with this name. It is made, with the current origin, only if
    /// neither this builder nor its input has one. Of several, in any namespace, it is the first.
    pub fn global_var(&mut self, name: impl Into<Name>) -> Var {
        self.tree.vars.global(name.into(), self.origin)
    }

    /// For a parser that gives equal spellings one variable: the node with the current origin
    /// binds `var` at `origin`. [`Tree::renamed`] gives that origin to the binder's own variable.
    /// If a node binds a variable several times, record each, in order.
    pub fn record_binder(&mut self, var: Var, origin: Origin) {
        self.tree.vars.record_binder(var, self.origin, origin);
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
        &self.tree.vars
    }

    /// The variables so far, to be added to or changed.
    #[inline]
    pub fn vars_mut(&mut self) -> &mut Vars {
        &mut self.tree.vars
    }

    /// The number of nodes so far.
    pub fn size(&self) -> usize {
        L::node_count(&self.tree.arenas)
    }

    /// A node that was built, with all below it.
    pub fn subtree<N: Nonterminal<Language = L>>(&self, id: Id<N>) -> Subtree<'_, N> {
        self.tree.subtree(id)
    }

    /// Copies a subtree whose variables are known to be this builder's.
    pub(crate) fn copy_nodes<N: Nonterminal<Language = L>>(
        &mut self,
        from: &Tree<L>,
        id: Id<N>,
    ) -> Id<N> {
        let mut node = from[id].clone();
        self.copy_children(from, &mut node);
        self.add_at(node, from.origin(id))
    }

    pub(crate) fn copy_children<N: Nonterminal<Language = L>>(
        &mut self,
        from: &Tree<L>,
        node: &mut N,
    ) {
        stack::guard(|| node.edit(&mut Copier { from, to: self }));
    }

    pub(crate) fn add_at<N: Nonterminal<Language = L>>(
        &mut self,
        node: N,
        origin: Origin,
    ) -> Id<N> {
        N::arena_mut(&mut self.tree.arenas).push(node, origin)
    }

    /// The tree whose root is `root`.
    pub fn finish(mut self, root: Id<L::Root>) -> Tree<L> {
        self.tree.root = root;
        self.tree
    }
}

struct Copier<'a, L: Language> {
    from: &'a Tree<L>,
    to: &'a mut Builder<L>,
}

impl<L: Language> Editor<L> for Copier<'_, L> {
    fn child<N: Nonterminal<Language = L>>(&mut self, id: &mut Id<N>) {
        *id = self.to.copy_nodes(self.from, *id);
    }
}

impl<L: Language> fmt::Debug for Builder<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Builder").field("nodes", &self.tree.arenas).finish_non_exhaustive()
    }
}

impl<L: Language, N: Nonterminal<Language = L>> Index<Id<N>> for Builder<L> {
    type Output = N;

    #[inline]
    fn index(&self, id: Id<N>) -> &N {
        &N::arena(&self.tree.arenas).nodes[id.index()]
    }
}
