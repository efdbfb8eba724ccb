//! Which of some subtrees are equal.

use std::num::NonZeroU32;

use rustc_hash::FxHashMap;

use super::cache::Cache;
use super::fingerprint::{Sieved, sieve};
use super::stats::CacheStats;
use super::terms::Detail;
use crate::framework::tree::id::{Id, Key, Table};
use crate::framework::tree::language::{Nonterminal, Tree};

/// The equal ones among some subtrees of one tree. The default has none.
///
/// ```
/// use nanolift_ir::egraph::Equals;
/// use nanolift_ir::stages::source::{Expr, Tree};
///
/// let tree: Tree = "(if (negate (var x)) (negate (var y)) (negate (var x)))".parse()?;
/// let Expr::If(first, second, third) = tree[tree.root()] else { unreachable!() };
/// let equals = Equals::among(&tree, &[first, second, third]);
/// assert!(equals.group(first).is_some() && equals.group(first) == equals.group(third));
/// assert_eq!((equals.group(second), equals.stats().kept_out), (None, 2));
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct Equals<N> {
    groups: Table<Id<N>, Option<NonZeroU32>>,
    stats: CacheStats,
}

impl<N> Default for Equals<N> {
    fn default() -> Self {
        Equals { groups: Table::default(), stats: CacheStats::default() }
    }
}

impl<N: Nonterminal> Equals<N> {
    /// Compares the subtrees at `roots`, as [`Cache::are_equal`] does. They must be distinct, and
    /// may nest and come in any order. No variable of the tree may have two binders, which
    /// [`Tree::renamed`] sees to.
    ///
    /// It visits no other node. Each of theirs is hashed once, and a subtree enters an e-graph only
    /// if another has the same hash.
    pub fn among(tree: &Tree<N::Language>, roots: &[Id<N>]) -> Self {
        let mut equals = Equals::default();
        if roots.len() < 2 {
            return equals;
        }
        let Sieved { alike, nodes } = sieve(tree, roots);
        if !alike.is_empty() {
            let outermost_first = alike.iter().rev().copied();
            let cache = Cache::of_subtrees(tree, outermost_first, Detail::Everything, nodes);
            equals.stats = cache.stats();
            equals.number(&cache, &alike);
        }
        equals.stats.kept_out = nodes - equals.stats.nodes;
        equals.stats.nodes = nodes;
        equals
    }

    /// A group is numbered after its least id, so the order of the roots does not show.
    fn number(&mut self, cache: &Cache<N::Language>, rising: &[Id<N>]) {
        let mut firsts = FxHashMap::default();
        for &id in rising {
            let meaning = cache.meaning(id).expect("it is in the e-graph");
            let first = *firsts.entry(meaning).or_insert(id);
            if first != id {
                let number = NonZeroU32::MIN.saturating_add(first.index() as u32);
                self.groups[id] = Some(number);
                self.groups[first] = Some(number);
            }
        }
    }

    /// For one of the roots that has an equal among them, a number that only those share.
    #[inline]
    pub fn group(&self, id: Id<N>) -> Option<NonZeroU32> {
        self.groups[id]
    }

    /// What became of the subtrees' nodes; all zeros if there were fewer than two subtrees.
    pub fn stats(&self) -> CacheStats {
        self.stats
    }
}
