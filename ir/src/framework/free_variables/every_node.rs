//! The free variables of all nodes at once.
//!
//! The e-graph's cache has them too, but needs egg and leaves out the globals. Unlike this, it can
//! tell a node's innermost variable without listing the others.
//!
//! # Note: the sets are never built
//!
//! ```text
//! let a = .. in let b = .. in let c = .. in f a b c
//! ```
//!
//! The sets of n such nodes have n² members in all. So we only list the uses in the order of the
//! traversal, where those of a subtree are adjacent. Each use notes when its variable was last
//! seen, bound or used. It is the first free use in a subtree exactly if that was before the
//! subtree began. A tree of minima over those times finds such uses without reading the others.

use std::marker::PhantomData;
use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use crate::framework::tree::id::{Id, Key, Table};
use crate::framework::tree::language::{Language, Nonterminal, Tree, Walker};
use crate::framework::tree::vars::{Namespace, Var};

/// The number of nodes that the traversal has begun.
type Time = u32;

#[derive(Clone, Debug, Default)]
struct Extent {
    begun: Time,
    uses: Range<u32>,
}

/// The free variables of each node of one tree. [`of_every_node`](super::of_every_node) makes it.
///
/// ```
/// use nanolift_ir::{free_variables, stages::source::{Expr, Tree}};
///
/// let tree: Tree = "(lam [x] many (lam [y] many (if (var y) (var x) (var @g))))".parse()?;
/// let free = free_variables::of_every_node(&tree);
/// let lambdas = tree.nodes_where(|node| matches!(node, Expr::Lam(..)));
/// let names = |id| String::from_iter(free.at(id).map(|var| tree.vars().name(var).as_str()));
/// assert_eq!(Vec::from_iter(lambdas.map(|(id, _)| names(id))), ["xg", "g"]);
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[derive(Clone, Debug)]
pub struct EveryNode<L> {
    /// By nonterminal, then by node.
    extents: Vec<Vec<Extent>>,
    uses: Vec<Var>,
    /// Entry `i` is the lesser of entries `2i` and `2i + 1`. The second half is that of the uses.
    last_seen: Vec<Time>,
    language: PhantomData<L>,
}

impl<L: Language> EveryNode<L> {
    pub(super) fn of(tree: &Tree<L>) -> Self {
        let extents = vec![Vec::new(); L::GRAMMAR.nonterminals().len()];
        let mut recorder =
            Recorder { extents, last_seen: tree.var_table(0), ..Recorder::default() };
        recorder.child(tree, tree.root());
        let (uses, times): (Vec<_>, Vec<_>) = recorder.uses.into_iter().unzip();
        let leaves = uses.len().next_power_of_two();
        let mut last_seen = vec![Time::MAX; 2 * leaves];
        last_seen[leaves..][..times.len()].copy_from_slice(&times);
        for parent in (1..leaves).rev() {
            last_seen[parent] = last_seen[2 * parent].min(last_seen[2 * parent + 1]);
        }
        EveryNode { extents: recorder.extents, uses, last_seen, language: PhantomData }
    }

    /// The node's free variables, globals included, in the order of their first use. Each takes
    /// logarithmic time, however large the node is.
    pub fn at<N: Nonterminal<Language = L>>(
        &self,
        id: Id<N>,
    ) -> impl Iterator<Item = Var> + use<'_, L, N> {
        let extent = self.extents[N::INDEX].get(id.index()).cloned().unwrap_or_default();
        let wanted = extent.uses.start as usize..extent.uses.end as usize;
        let leaves = self.last_seen.len() / 2;
        // Each entry that is yet to be searched, and the number of uses below it.
        let mut waiting: SmallVec<[(usize, usize); 32]> = smallvec![(1, leaves)];
        std::iter::from_fn(move || {
            loop {
                let (entry, width) = waiting.pop()?;
                let first = entry * width - leaves;
                let overlaps = first < wanted.end && wanted.start < first + width;
                if overlaps && self.last_seen[entry] < extent.begun {
                    if width == 1 {
                        return Some(self.uses[first]);
                    }
                    waiting.extend([(2 * entry + 1, width / 2), (2 * entry, width / 2)]);
                }
            }
        })
    }
}

#[derive(Default)]
struct Recorder {
    now: Time,
    extents: Vec<Vec<Extent>>,
    uses: Vec<(Var, Time)>,
    last_seen: Table<Var, Time>,
    /// For each open scope, when the variable that it hides was last seen.
    hidden: Vec<(Var, Time)>,
}

impl<'t, L: Language> Walker<'t, L> for Recorder {
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        self.now += 1;
        let (begun, first) = (self.now, self.uses.len() as u32);
        self.descend(tree, id);
        let extents = &mut self.extents[N::INDEX];
        extents.resize(tree.count::<N>(), Extent::default());
        extents[id.index()] = Extent { begun, uses: first..self.uses.len() as u32 };
    }

    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        self.uses.push((var, std::mem::replace(&mut self.last_seen[var], self.now)));
    }

    fn enter(&mut self, &var: &Var, _: Namespace) {
        self.hidden.push((var, std::mem::replace(&mut self.last_seen[var], self.now)));
    }

    /// The scopes of one clause end together, so each call may end the innermost.
    fn leave(&mut self, _: &Var, _: Namespace) {
        if let Some((var, time)) = self.hidden.pop() {
            self.last_seen[var] = time;
        }
    }
}
