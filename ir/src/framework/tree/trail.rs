//! Side tables that follow the code.
//!
//! Passes, renaming and copying already hand on one thing for each node and variable: its origin.
//! A trail borrows that, so a pass does no more work with a trail than without.

use std::marker::PhantomData;
use std::ops::Range;

use super::id::{Id, Key, Origin, Table};
use super::language::{Language, Nonterminal, Tree};
use super::vars::Var;

/// Smaller origins, such as those of imported code, are not taken for marks.
const FIRST_MARK: u32 = 1 << 31;

/// Leads from the nodes and variables of later trees back to those of one tree of `L`, so that
/// its [`Table`]s stay of use after passes, [`Tree::renamed`] and
/// [`Builder::fresh_copy`](crate::Builder::fresh_copy).
///
/// [`start`](Self::start) replaces each origin by a *mark*, which is an origin of 2³¹ or more that
/// nothing else in the tree has. Whatever inherits the origin inherits the mark: a copy, and every
/// node that an arm builds in the place of the one that it matched. [`restore`](Self::restore) puts
/// the origins back. Code from elsewhere must come in with origins below 2³¹.
#[derive(Clone, Debug)]
pub struct Trail<L> {
    /// What each mark has replaced.
    origins: Vec<Origin>,
    /// The positions in `origins` of each nonterminal's nodes, and of the variables.
    nodes: Vec<Range<usize>>,
    vars: Range<usize>,
    language: PhantomData<fn() -> L>,
}

impl<L: Language> Trail<L> {
    /// Marks each node and variable of `tree`, whose ids stay as they are.
    ///
    /// # Panics
    ///
    /// If there are more than 2³¹ of them.
    pub fn start(tree: &mut Tree<L>) -> Self {
        let mut origins = Vec::new();
        let mut counts = vec![0; L::GRAMMAR.nonterminals().len()];
        let mut mark = |origin| {
            let mark = u32::try_from(origins.len()).ok().and_then(|n| n.checked_add(FIRST_MARK));
            origins.push(origin);
            Origin(mark.expect("a trail holds at most 2^31 nodes and variables"))
        };
        tree.map_node_origins(|nonterminal, origin| {
            counts[nonterminal] += 1;
            mark(origin)
        });
        for var in tree.vars.iter() {
            tree.vars.set_origin(var, mark(tree.vars.origin(var)));
        }
        let mut nodes = Vec::new();
        let mut start = 0;
        for count in counts {
            nodes.push(start..start + count);
            start += count;
        }
        let vars = start..origins.len();
        Trail { origins, nodes, vars, language: PhantomData }
    }

    /// The node of the first tree that had this mark, if it is an `N`.
    pub fn node<N: Nonterminal<Language = L>>(&self, mark: Origin) -> Option<Id<N>> {
        position(mark, &self.nodes[N::INDEX]).map(Id::new)
    }

    /// The variable of the first tree that had this mark.
    pub fn var(&self, mark: Origin) -> Option<Var> {
        position(mark, &self.vars).map(|index| Var(index as u32))
    }

    /// The origin that a mark has replaced, as for a [`Failure`](crate::Failure). Any other origin
    /// is returned as it is.
    pub fn origin(&self, mark: Origin) -> Origin {
        position(mark, &(0..self.origins.len())).map_or(mark, |index| self.origins[index])
    }

    /// A table on the first tree's nodes, as one on those of `later`. A node that stems from no `N`
    /// has `None`.
    pub fn carry_nodes<N: Nonterminal<Language = L>, M: Nonterminal, V: Clone>(
        &self,
        table: &Table<Id<N>, V>,
        later: &Tree<M::Language>,
    ) -> Table<Id<M>, Option<V>> {
        let mut carried = later.node_table(None);
        for (id, _) in later.nodes::<M>() {
            carried[id] = self.node(later.origin(id)).map(|first| table[first].clone());
        }
        carried
    }

    /// A table on the first tree's variables, as one on those of `later`. A variable that stems
    /// from none of them, as a [`fresh`](crate::Builder::fresh) one, has `None`.
    pub fn carry_vars<Later: Language, V: Clone>(
        &self,
        table: &Table<Var, V>,
        later: &Tree<Later>,
    ) -> Table<Var, Option<V>> {
        let mut carried = later.var_table(None);
        for var in later.vars.iter() {
            carried[var] = self.var(later.vars.origin(var)).map(|first| table[first].clone());
        }
        carried
    }

    /// Replaces each mark in the first tree, or in a later one, by the origin that it stands for.
    /// Carry the tables before this.
    pub fn restore<Later: Language>(&self, tree: &mut Tree<Later>) {
        tree.map_node_origins(|_, mark| self.origin(mark));
        for var in tree.vars.iter() {
            tree.vars.set_origin(var, self.origin(tree.vars.origin(var)));
        }
    }
}

/// How far into `range` the mark lies.
fn position(mark: Origin, range: &Range<usize>) -> Option<usize> {
    let index = mark.index().checked_sub(FIRST_MARK as usize)?;
    range.contains(&index).then(|| index - range.start)
}
