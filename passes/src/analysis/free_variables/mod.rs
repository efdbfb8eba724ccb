//! `separated` → a table: the free local variables of every node.
//!
//! ```text
//! \y -> x * x + y * (x * x)        both `x * x` are one class, whose set is {x}
//! ```

mod drawing;
mod egraph;
mod encode;
mod heights;
mod node;
mod sets;
mod sieve;
mod terms;

use egg::Id;
use nanolift_ir::stages::Constant;
use nanolift_ir::stages::separated::{Expr, ExprId, Tree};
use nanolift_ir::{Nonterminal, Origin, Table, Var, spelled_enum};

pub use drawing::{Class, Innermost, classes};
use egraph::{Admit, Cached};
use encode::{Handles, Inner, Store, encode};
pub(crate) use heights::Height;
pub(crate) use sets::{Parts, Set, Sets};
use terms::Terms;

spelled_enum! {
    /// Where the free variables of each node are kept. The answers are the same.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Cache {
        /// In an e-graph, where equal subterms share a set. Equal expressions that float to one
        /// place become one binding.
        #[default]
        EGraph = "e-graph",
        /// In a plain table, which is faster and sees no equalities.
        Table = "table",
    }
}

/// How much an e-graph shared. Each of the `nodes` counts in one of the other figures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct CacheStats {
    /// The e-nodes of the program.
    pub nodes: usize,
    /// The classes that the e-graph made.
    pub classes: usize,
    /// The e-nodes that are equal to an earlier one, whose set was there already.
    pub hits: usize,
    /// The e-nodes that never entered the e-graph, since no term with them could repeat.
    pub kept_out: usize,
}

impl std::ops::AddAssign for CacheStats {
    fn add_assign(&mut self, more: Self) {
        self.nodes += more.nodes;
        self.classes += more.classes;
        self.hits += more.hits;
        self.kept_out += more.kept_out;
    }
}

/// The free local variables of every node of one tree.
#[derive(Debug)]
pub struct FreeVariables {
    heights: Table<Var, Height>,
    kept: Kept,
    stats: CacheStats,
}

#[derive(Debug)]
enum Kept {
    EGraph(Box<Cached>, Handles<Id>),
    Table(Sets, Handles<Set>),
}

impl Store for Sets {
    type Handle = Set;

    #[inline]
    fn local(&mut self, height: Height) -> Set {
        Set::of(height)
    }

    #[inline]
    fn global(&mut self, _: Var) -> Set {
        Set::EMPTY
    }

    #[inline]
    fn integer(&mut self, _: i64) -> Set {
        Set::EMPTY
    }

    #[inline]
    fn constant(&mut self, _: &Constant) -> Set {
        Set::EMPTY
    }

    #[inline]
    fn node<const N: usize>(&mut self, _: Inner, bound: Height, children: [Set; N]) -> Set {
        let ends = children.first().zip(children.last());
        ends.map_or(Set::EMPTY, |(&first, &last)| self.union_above(first, last, bound))
    }
}

impl FreeVariables {
    /// Analyses a tree whose binders are unique.
    pub fn of(tree: &Tree, cache: Cache) -> Self {
        Self::admitting(tree, cache, Admit::All)
    }

    /// Analyses only the terms that may have an equal. A plain table knows of none.
    pub(crate) fn of_repeated(tree: &Tree, cache: Cache) -> Option<Self> {
        (cache == Cache::EGraph).then(|| Self::admitting(tree, cache, Admit::Repeated))
    }

    fn admitting(tree: &Tree, cache: Cache, admit: Admit) -> Self {
        let heights = heights::heights(tree);
        if cache == Cache::Table {
            let mut sets = Sets::default();
            let handles = encode(tree, &heights, &mut sets);
            let (kept, stats) = (Kept::Table(sets, handles), CacheStats::default());
            return FreeVariables { heights, kept, stats };
        }
        let mut terms = Terms::for_tree(tree);
        let handles = encode(tree, &heights, &mut terms);
        let cached = Box::new(Cached::of(&terms, admit));
        let leaves = tree.nodes::<Expr>().filter(|(_, node)| node.is_leaf()).count();
        let nodes = leaves + terms.nodes.len() - terms.leaves;
        let kept_out = cached.classes.iter().filter(|class| class.is_none()).count();
        let classes = cached.graph.number_of_classes();
        let stats = CacheStats { nodes, classes, hits: nodes - classes - kept_out, kept_out };
        FreeVariables { heights, kept: Kept::EGraph(cached, handles), stats }
    }

    /// All zeros for a plain table.
    pub fn stats(&self) -> CacheStats {
        self.stats
    }

    /// The variables that are free in `node`, in the order of their first use.
    /// `first` is the least origin of an occurrence inside the node.
    pub fn list(&self, node: ExprId, first: Origin, occurrences: &Occurrences) -> Vec<Var> {
        let mut heights = Vec::new();
        self.sets().for_each(self.set(node), &mut |height| heights.push(height));
        occurrences.by_first_use(heights, first)
    }

    pub(crate) fn height(&self, var: Var) -> Height {
        self.heights[var]
    }

    pub(crate) fn sets(&self) -> &Sets {
        match &self.kept {
            Kept::EGraph(cached, _) => &cached.graph.analysis,
            Kept::Table(sets, _) => sets,
        }
    }

    pub(crate) fn set(&self, node: ExprId) -> Set {
        match &self.kept {
            Kept::EGraph(cached, _) => {
                cached.graph[Id::from(self.class(node).expect("it was admitted"))].data
            }
            Kept::Table(_, sets) => sets.nodes[node],
        }
    }

    /// `None` if it is sure to have no equal, or no e-graph is asked.
    pub(crate) fn class(&self, node: ExprId) -> Option<usize> {
        match &self.kept {
            Kept::EGraph(cached, terms) => {
                cached.classes[usize::from(terms.nodes[node])].map(usize::from)
            }
            Kept::Table(..) => None,
        }
    }
}

/// Turns a set's heights back into variables. Within a node, a height that is free stands for one
/// variable only, so its first occurrence there gives both the variable and its place in the
/// order. That needs origins to count the occurrences from left to right.
#[derive(Debug)]
pub struct Occurrences(Vec<(Height, Origin, Var)>);

impl Occurrences {
    /// Indexes the tree that `free` is about.
    pub fn of(tree: &Tree, free: &FreeVariables) -> Self {
        let occurrence = |(id, node): (ExprId, &Expr)| match *node {
            Expr::Var(var) => Some((free.height(var), tree.origin(id), var)),
            _ => None,
        };
        let mut all = Vec::from_iter(tree.nodes().filter_map(occurrence));
        all.sort_unstable();
        Occurrences(all)
    }

    /// The variable that each height stands for at its first use from `first` on, in that order.
    fn by_first_use(&self, heights: Vec<Height>, first: Origin) -> Vec<Var> {
        let first_use = |height| {
            let at = self.0.partition_point(|&(h, origin, _)| (h, origin) < (height, first));
            self.0.get(at).map(|&(_, origin, var)| (origin, var))
        };
        let mut uses = Vec::from_iter(heights.into_iter().filter_map(first_use));
        uses.sort_unstable();
        uses.into_iter().map(|(_, var)| var).collect()
    }
}

#[cfg(test)]
mod tests {
    use nanolift_ir::Nonterminal;
    use nanolift_ir::stages::separated::{Builder, Expr, Tree};

    use super::{Cache, FreeVariables};

    /// A sum of many small terms, of which some are equal and most are not.
    fn sum() -> Tree {
        let mut build = Builder::new();
        let x = build.fresh("x");
        let mut sum = build.var(x);
        for index in 0..3000_i64 {
            let y = build.fresh("y");
            let [outer, inner] = [x, y].map(|var| build.var(var));
            let number = build.int(if index % 10 == 0 { index % 70 } else { index });
            let applied = build.app(outer, number);
            let body = build.app(applied, inner);
            let lambda = build.lam(y, nanolift_ir::stages::Calls::Many, body);
            sum = build.app(sum, lambda);
        }
        let root = build.lam(x, nanolift_ir::stages::Calls::Many, sum);
        build.finish(root)
    }

    #[test]
    fn keeping_single_terms_out_changes_no_answer() {
        let tree = sum();
        let (all, sieved) = (
            FreeVariables::of(&tree, Cache::EGraph),
            FreeVariables::of_repeated(&tree, Cache::EGraph).unwrap(),
        );
        assert_eq!((all.stats().hits, all.stats().kept_out), (sieved.stats().hits, 0));
        let mut first_of_class = std::collections::HashMap::new();
        for (id, node) in tree.nodes::<Expr>() {
            let first = *first_of_class.entry(all.class(id)).or_insert(id);
            if first != id && !node.is_leaf() {
                assert!(sieved.class(id).is_some() && sieved.class(id) == sieved.class(first));
                assert_eq!(all.set(id), sieved.set(id));
            }
        }
        assert!(sieved.stats().classes * 20 < all.stats().classes);
    }
}
