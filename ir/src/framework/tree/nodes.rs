//! Loops over the nodes of a tree.
//!
//! # Note: an arena may hold more than the tree
//!
//! ```text
//! If(Const(true), [then], [otherwise]) => then
//! ```
//!
//! This arm builds `otherwise` and discards it. Removing it would change the ids that side tables
//! and logs hold, so it stays, and the first loop over a tree finds out what the root reaches.

use smallvec::SmallVec;

use super::id::{Id, Key, Origin};
use super::language::{Editor, Language, Nonterminal, Tree, Visitor, Walker};
use super::vars::Var;
use crate::tuning::stack;

impl<L: Language> Tree<L> {
    /// Every node of one nonterminal that is part of the tree, children before parents. A
    /// bottom-up analysis is therefore a plain loop.
    #[inline]
    pub fn nodes<N: Nonterminal<Language = L>>(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Id<N>, &N)> + ExactSizeIterator {
        let rest = N::arena(&self.arenas).nodes.iter().enumerate();
        Nodes { rest, reached: self.reached_of::<N>() }
    }

    /// Those of [`nodes`](Self::nodes) that are wanted. It is faster than a filter if `is_wanted`
    /// only tests the form, since which form comes next is hard for a processor to guess.
    #[inline]
    pub fn nodes_where<N: Nonterminal<Language = L>>(
        &self,
        is_wanted: impl Fn(&N) -> bool,
    ) -> impl Iterator<Item = (Id<N>, &N)> {
        let (nodes, reached) = (&N::arena(&self.arenas).nodes[..], self.reached_of::<N>());
        let (mut end, mut wanted) = (0, 0_u64);
        std::iter::from_fn(move || {
            while wanted == 0 {
                wanted = bits_where(nodes.get(end..)?, &is_wanted);
                wanted &= reached.get(end / 64).unwrap_or(&u64::MAX);
                end += 64;
            }
            let index = end - 64 + wanted.trailing_zeros() as usize;
            wanted &= wanted - 1;
            Some((Id::new(index), &nodes[index]))
        })
    }

    /// The number of [`nodes`](Self::nodes) of all nonterminals.
    pub fn size(&self) -> usize {
        match self.reached() {
            [] => L::node_count(&self.arenas),
            reached => reached.iter().flatten().map(|bits| bits.count_ones() as usize).sum(),
        }
    }

    /// Whether a traversal ends, and meets only nodes and variables that exist. A node may have
    /// two parents.
    pub(crate) fn is_well_formed(&self) -> bool {
        Search::from_root(self).is_well_formed
    }

    /// As [`is_well_formed`](Self::is_well_formed), for discarded nodes too, and that each node is
    /// younger than its children in the same arena.
    #[cfg(feature = "serde")]
    pub(crate) fn is_well_formed_throughout(&self) -> bool {
        let mut search = Search::from_root(self);
        L::for_each_nonterminal(&mut search);
        search.is_well_formed
    }

    /// For the end of a pass within one language, where the types cannot tell an id of the input
    /// from one of the output.
    #[doc(hidden)]
    #[track_caller]
    pub fn debug_assert_own_ids(&self, pass: &str) {
        debug_assert!(
            self.is_well_formed(),
            "`{pass}` put an id of its input into its output; transform that child first",
        );
    }

    /// Spares the search for discarded nodes, after a pass that is known to leave none.
    #[doc(hidden)]
    pub fn assume_none_discarded(&self) {
        debug_assert!(!Orphans::are_in(self), "a pass has discarded a node");
        _ = self.reached.set(Box::default());
    }

    /// Replaces the origin of each node, discarded ones too, by nonterminal and then by id.
    /// `map` also gets the index of the nonterminal.
    pub(crate) fn map_node_origins(&mut self, map: impl FnMut(usize, Origin) -> Origin) {
        L::for_each_nonterminal(&mut OriginMapper(self, map));
    }

    fn reached_of<N: Nonterminal<Language = L>>(&self) -> &[u64] {
        self.reached().get(N::INDEX).map_or(&[], Vec::as_slice)
    }

    fn reached(&self) -> &[Vec<u64>] {
        self.reached.get_or_init(|| {
            if Orphans::are_in(self) { Search::from_root(self).bits() } else { Box::default() }
        })
    }
}

struct OriginMapper<'t, L: Language, F>(&'t mut Tree<L>, F);

impl<L: Language, F: FnMut(usize, Origin) -> Origin> Visitor<L> for OriginMapper<'_, L, F> {
    fn nonterminal<N: Nonterminal<Language = L>>(&mut self) {
        for origin in N::arena_mut(&mut self.0.arenas).origins_mut() {
            *origin = self.1(N::INDEX, *origin);
        }
    }
}

/// A bit for each of the first 64 nodes, found without a branch if `is_wanted` has none.
#[inline(always)]
fn bits_where<N>(nodes: &[N], is_wanted: impl Fn(&N) -> bool) -> u64 {
    let first = &nodes[..nodes.len().min(64)];
    first.iter().rfold(0, |bits, node| bits << 1 | u64::from(is_wanted(node)))
}

#[derive(Clone)]
struct Nodes<'t, I> {
    rest: I,
    /// Empty if all are.
    reached: &'t [u64],
}

#[inline]
fn is_among(reached: &[u64], index: usize) -> bool {
    reached.get(index / 64).is_none_or(|bits| bits >> (index % 64) & 1 == 1)
}

type Numbered<'t, N> = std::iter::Enumerate<std::slice::Iter<'t, N>>;

impl<'t, N: Clone> Iterator for Nodes<'t, Numbered<'t, N>> {
    type Item = (Id<N>, &'t N);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (index, node) = match self.reached {
            [] => self.rest.next()?,
            reached => self.rest.find(|&(index, _)| is_among(reached, index))?,
        };
        Some((Id::new(index), node))
    }

    fn size_hint(&self) -> (usize, Option<usize>) {
        let count = match self.reached {
            [] => self.rest.len(),
            reached => self.rest.clone().filter(|&(index, _)| is_among(reached, index)).count(),
        };
        (count, Some(count))
    }
}

impl<'t, N: Clone> DoubleEndedIterator for Nodes<'t, Numbered<'t, N>> {
    #[inline]
    fn next_back(&mut self) -> Option<Self::Item> {
        let (index, node) = self.rest.rfind(|&(index, _)| is_among(self.reached, index))?;
        Some((Id::new(index), node))
    }
}

impl<'t, N: Clone> ExactSizeIterator for Nodes<'t, Numbered<'t, N>> {}

/// The quick test, with no recursion: most trees have no node without a parent.
struct Orphans<'t, L: Language> {
    tree: &'t Tree<L>,
    /// Where each nonterminal's nodes start in `has_parent`.
    starts: SmallVec<[usize; 8]>,
    has_parent: SmallVec<[bool; 512]>,
}

impl<'t, L: Language> Orphans<'t, L> {
    fn are_in(tree: &'t Tree<L>) -> bool {
        let mut counts = Counts(tree, SmallVec::new());
        L::for_each_nonterminal(&mut counts);
        let mut total = 0;
        counts.1.iter_mut().for_each(|count| (*count, total) = (total, total + *count));
        let has_parent = SmallVec::from_elem(false, total);
        let mut orphans = Orphans { tree, starts: counts.1, has_parent };
        Parents(&orphans.starts, &mut orphans.has_parent).child(tree, tree.root());
        L::for_each_nonterminal(&mut orphans);
        !orphans.has_parent.iter().fold(true, |all, &has| all & has)
    }
}

impl<L: Language> Visitor<L> for Orphans<'_, L> {
    fn nonterminal<N: Nonterminal<Language = L>>(&mut self) {
        let mut parents = Parents(&self.starts, &mut self.has_parent);
        N::arena(&self.tree.arenas)
            .nodes
            .iter()
            .for_each(|node| node.walk(self.tree, &mut parents));
    }
}

struct Parents<'a>(&'a [usize], &'a mut [bool]);

impl<'t, L: Language> Walker<'t, L> for Parents<'_> {
    #[inline(always)]
    fn child<N: Nonterminal<Language = L>>(&mut self, _: &'t Tree<L>, id: Id<N>) {
        let start = if N::INDEX == 0 { 0 } else { self.0[N::INDEX] };
        if let Some(has_parent) = self.1.get_mut(start + id.index()) {
            *has_parent = true;
        }
    }
}

struct Counts<'t, L: Language>(&'t Tree<L>, SmallVec<[usize; 8]>);

impl<L: Language> Visitor<L> for Counts<'_, L> {
    fn nonterminal<N: Nonterminal<Language = L>>(&mut self) {
        self.1.push(self.0.count::<N>());
    }
}

#[derive(Clone, Copy, PartialEq)]
enum Visit {
    Never,
    Begun,
    Ended,
}

/// A depth-first search that survives any ids.
struct Search<'t, L: Language> {
    tree: &'t Tree<L>,
    visits: Vec<Vec<Visit>>,
    is_well_formed: bool,
}

impl<'t, L: Language> Search<'t, L> {
    fn from_root(tree: &'t Tree<L>) -> Self {
        let mut counts = Counts(tree, SmallVec::new());
        L::for_each_nonterminal(&mut counts);
        let visits = counts.1.iter().map(|&count| vec![Visit::Never; count]).collect();
        let mut search = Search { tree, visits, is_well_formed: true };
        Editor::child(&mut search, &mut tree.root());
        search
    }

    fn bits(&self) -> Box<[Vec<u64>]> {
        let word = |visits| bits_where(visits, |&visit| visit != Visit::Never);
        self.visits.iter().map(|visits| visits.chunks(64).map(word).collect()).collect()
    }
}

/// A [`Walker`] would follow a pattern's ids to its binders before they are checked.
impl<L: Language> Editor<L> for Search<'_, L> {
    fn child<N: Nonterminal<Language = L>>(&mut self, id: &mut Id<N>) {
        match self.visits[N::INDEX].get(id.index()) {
            None | Some(Visit::Begun) => self.is_well_formed = false,
            Some(Visit::Ended) => {}
            Some(Visit::Never) => {
                self.visits[N::INDEX][id.index()] = Visit::Begun;
                stack::guard(|| self.tree[*id].clone().edit(self));
                self.visits[N::INDEX][id.index()] = Visit::Ended;
            }
        }
    }

    fn var(&mut self, var: &mut Var) {
        self.is_well_formed &= var.index() < self.tree.vars().count();
    }
}

/// Whether a node's children in its own arena are older than it.
#[cfg(feature = "serde")]
struct Ages {
    nonterminal: usize,
    index: usize,
    are_in_order: bool,
}

#[cfg(feature = "serde")]
impl<L: Language> Editor<L> for Ages {
    fn child<N: Nonterminal<Language = L>>(&mut self, id: &mut Id<N>) {
        self.are_in_order &= N::INDEX != self.nonterminal || id.index() < self.index;
    }
}

#[cfg(feature = "serde")]
impl<L: Language> Visitor<L> for Search<'_, L> {
    fn nonterminal<N: Nonterminal<Language = L>>(&mut self) {
        for (index, node) in N::arena(&self.tree.arenas).nodes.iter().enumerate() {
            let mut ages = Ages { nonterminal: N::INDEX, index, are_in_order: true };
            node.clone().edit(&mut ages);
            self.is_well_formed &= ages.are_in_order;
            self.child(&mut Id::<N>::new(index));
        }
    }
}
