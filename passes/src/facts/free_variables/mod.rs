//! `separated` → a table: the free local variables of every node.
//!
//! ```text
//! \y -> x * x + y * (x * x)        both `x * x` are one class, whose set is {x}
//! ```
//!
//! nanolift-ir's cache finds them. This puts them in the order of the source, which is not that of
//! the tree once a `letrec` has been split.

mod drawing;

pub use drawing::{Class, classes};
pub use nanolift_ir::egraph::CacheStats;
use nanolift_ir::stages::separated::{Expr, ExprId, Language, Tree};
use nanolift_ir::{Origin, Var, egraph, spelled_enum};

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

/// The free local variables of every node of one tree.
#[derive(Debug)]
pub struct FreeVariables(egraph::Cache<Language>);

impl FreeVariables {
    /// Analyses a tree.
    pub fn of(tree: &Tree, cache: Cache) -> Self {
        FreeVariables(match cache {
            Cache::EGraph => egraph::Cache::of(tree),
            Cache::Table => egraph::Cache::without_classes(tree),
        })
    }

    /// The variables that are free in `node`, in the order of their first use.
    /// `first` is the least origin of an occurrence inside the node.
    pub fn list(&self, node: ExprId, first: Origin, occurrences: &Occurrences) -> Vec<Var> {
        let mut vars = Vec::from_iter(self.0.innermost_first(node));
        occurrences.sort(&mut vars, first);
        vars
    }

    /// As [`list`](Self::list), but only the `most` innermost, and in time that depends on that.
    pub fn list_innermost(
        &self,
        node: ExprId,
        first: Origin,
        occurrences: &Occurrences,
        most: usize,
    ) -> Innermost {
        let mut innermost = Innermost::take(self.0.innermost_first(node), most);
        occurrences.sort(&mut innermost.vars, first);
        innermost
    }
}

/// The innermost of some free variables.
#[derive(Clone, Debug, Default)]
pub struct Innermost {
    /// As many as were asked for, at most.
    pub vars: Vec<Var>,
    /// Whether there are more.
    pub is_cut: bool,
}

impl Innermost {
    fn take(mut all: impl Iterator<Item = Var>, most: usize) -> Self {
        let vars = all.by_ref().take(most).collect();
        Innermost { vars, is_cut: all.next().is_some() }
    }
}

/// Where each variable is used in the source. That needs origins to count the occurrences from
/// left to right.
#[derive(Debug)]
pub struct Occurrences(Vec<(Var, Origin)>);

impl Occurrences {
    /// Indexes a tree whose binders are unique.
    pub fn of(tree: &Tree) -> Self {
        let occurrence = |(id, node): (ExprId, &Expr)| match *node {
            Expr::Var(var) => Some((var, tree.origin(id))),
            _ => None,
        };
        let mut all = Vec::from_iter(tree.nodes().filter_map(occurrence));
        all.sort_unstable();
        Occurrences(all)
    }

    /// Orders variables by their first use from `first` on.
    fn sort(&self, vars: &mut [Var], first: Origin) {
        vars.sort_by_cached_key(|&var| {
            let position = self.0.partition_point(|&each| each < (var, first));
            let (found, origin) = self.0[position];
            debug_assert_eq!(found, var, "a free variable is used inside its node");
            (origin, var)
        });
    }
}
