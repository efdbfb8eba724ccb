//! Answers about a node, in the tree's own variables.

use std::marker::PhantomData;
use std::sync::OnceLock;

use super::graph::Store;
use super::sets::Height;
use super::stats::CacheStats;
use super::terms::{Detail, Extent, Extents, Flattener, Scope, ScopeId, Terms, Use};
use crate::framework::tree::id::Id;
use crate::framework::tree::language::{Language, Nonterminal, Tree};
use crate::framework::tree::vars::Var;

/// The free locals and the class of every node of one tree, of any nonterminal.
///
/// Binders may shadow each other. The sets share structure, so n live variables do not cost n².
/// A node that the root does not reach has no variables and no class.
#[derive(Debug)]
#[non_exhaustive]
pub struct Cache<L> {
    store: Store,
    extents: Extents,
    scopes: Vec<Scope>,
    uses: Vec<Use>,
    /// The uses by height, and then in the order of the tree. The first question sorts them.
    by_height: OnceLock<Vec<Use>>,
    language: PhantomData<fn() -> L>,
}

/// A class of a [`Cache`]'s e-graph. Its nodes differ only in the names of locals, and share one
/// stored set. Their free locals may differ: [`Cache::are_equal`] compares those too.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub struct Class(egg::Id);

/// What two nodes share exactly if they are equal.
///
/// # Note: the innermost variable identifies a set
///
/// ```text
/// (let a = x * 2 in a * a) + (let b = y * 3 in b * b)
/// ```
///
/// `a * a` and `b * b` are one class with one set of heights, yet differ in value. But the other
/// free variables of a node are all bound with its innermost one or around it, so that one fixes
/// them all.
#[derive(PartialEq, Eq, Hash)]
pub(super) struct Meaning {
    class: Class,
    innermost: Option<ScopeId>,
}

impl<L: Language> Cache<L> {
    /// Puts every node into an e-graph.
    pub fn of(tree: &Tree<L>) -> Self {
        Self::of_subtrees(tree, [tree.root()], Detail::Everything, tree.size())
    }

    /// Keeps the same sets in a plain table, which is faster. No node then has a class or an equal.
    pub fn without_classes(tree: &Tree<L>) -> Self {
        Self::of_subtrees(tree, [tree.root()], Detail::Variables, tree.size())
    }

    /// Takes in only some subtrees, of about `nodes` nodes. Of two that nest, the outer is first.
    pub(super) fn of_subtrees<N: Nonterminal<Language = L>>(
        tree: &Tree<L>,
        roots: impl IntoIterator<Item = Id<N>>,
        detail: Detail,
        nodes: usize,
    ) -> Self {
        let mut flattener = Flattener::new(tree, detail, nodes);
        for root in roots {
            flattener.add(tree, root);
        }
        let Terms { list, extents, scopes, uses } = flattener.finish();
        let store = match detail {
            Detail::Everything => Store::egraph(list),
            Detail::Variables => Store::table(list),
        };
        Cache { store, extents, scopes, uses, by_height: OnceLock::new(), language: PhantomData }
    }

    /// What [`local_list`](crate::free_variables::local_list) gives: the node's free locals, of
    /// every namespace, in the order of their first use. Each takes logarithmic time.
    pub fn free_variables<N: Nonterminal<Language = L>>(&self, id: Id<N>) -> Vec<Var> {
        let mut first_uses = Vec::from_iter(self.first_uses(id));
        first_uses.sort_unstable_by_key(|first| first.term);
        first_uses.into_iter().map(|first| self.scope(first).var).collect()
    }

    /// The same variables, from the one that is bound nearest to the node outwards. Those of one
    /// form come in the order of their binders. Only those that are taken cost any time.
    pub fn innermost_first<N: Nonterminal<Language = L>>(
        &self,
        id: Id<N>,
    ) -> impl Iterator<Item = Var> + use<'_, L, N> {
        self.first_uses(id).map(|first| self.scope(first).var)
    }

    /// The node's class.
    pub fn class<N: Nonterminal<Language = L>>(&self, id: Id<N>) -> Option<Class> {
        let extent = self.extents.get(id)?;
        self.store.class(own_term(extent)).map(Class)
    }

    /// Whether two nodes differ at most in the names that they bind, and their free variables have
    /// the same binders. It takes logarithmic time.
    pub fn are_equal<N: Nonterminal<Language = L>>(&self, one: Id<N>, other: Id<N>) -> bool {
        let meaning = self.meaning(one);
        meaning.is_some() && meaning == self.meaning(other)
    }

    /// How much the e-graph shared; all zeros [without one](Self::without_classes).
    pub fn stats(&self) -> CacheStats {
        self.store.stats()
    }

    pub(super) fn meaning<N: Nonterminal<Language = L>>(&self, id: Id<N>) -> Option<Meaning> {
        let class = self.class(id)?;
        let innermost = self.first_uses(id).next().map(|first| first.scope);
        Some(Meaning { class, innermost })
    }

    /// The first use within the node of each of its free locals, by rising height.
    fn first_uses<N: Nonterminal<Language = L>>(
        &self,
        id: Id<N>,
    ) -> impl Iterator<Item = Use> + use<'_, L, N> {
        self.extents.get(id).into_iter().flat_map(move |extent| {
            let set = self.store.set(own_term(extent));
            self.store.sets().members(set).map(move |height| self.first_use(height, extent))
        })
    }

    /// Within a node, a height that is free stands for one variable only.
    fn first_use(&self, height: Height, extent: Extent) -> Use {
        let key = |&each: &Use| (self.scope(each).height, each.term);
        let by_height = self.by_height.get_or_init(|| {
            let mut uses = self.uses.clone();
            uses.sort_unstable_by_key(key);
            uses
        });
        let position = by_height.partition_point(|each| key(each) < (height, extent.start));
        let first = by_height[position];
        debug_assert!(self.scope(first).height == height && first.term < extent.end);
        first
    }

    fn scope(&self, of: Use) -> Scope {
        self.scopes[of.scope as usize]
    }
}

fn own_term(extent: Extent) -> usize {
    extent.end as usize - 1
}
