//! Gives each term its set of free heights, in an e-graph or in a plain table.

use egg::{Analysis, DidMerge, EGraph, Id, Language as _};

use super::sets::{Set, Sets};
use super::stats::CacheStats;
use super::terms::{Head, Term};

/// The set of a term, given those of its parts, which are empty where it has none.
#[inline]
fn set_of(sets: &mut Sets, head: Head, [left, right]: [Set; 2]) -> Set {
    match head {
        Head::Local(_, height) => Set::of(height),
        Head::Global(..) => Set::EMPTY,
        Head::Node(_, _, bound) => sets.union_above(left, right, bound),
        Head::Pair => sets.union(left, right),
    }
}

#[inline]
fn sets_of_parts(term: &Term, set_of_part: impl Fn(Id) -> Set) -> [Set; 2] {
    match *term.children() {
        [] => [Set::EMPTY; 2],
        [only] => [set_of_part(only), Set::EMPTY],
        [left, right, ..] => [set_of_part(left), set_of_part(right)],
    }
}

impl Analysis<Term> for Sets {
    type Data = Set;

    #[inline]
    fn make(graph: &mut EGraph<Term, Self>, term: &Term, _: Id) -> Set {
        let parts = sets_of_parts(term, |class| graph[class].data);
        set_of(&mut graph.analysis, term.head, parts)
    }

    /// A class keeps the set of one of its terms. The intersection might be that of no term, and
    /// let a variable escape its scope (egg issue 234).
    fn merge(&mut self, kept: &mut Set, other: Set) -> DidMerge {
        DidMerge(false, *kept != other)
    }
}

/// Where the set of each term is kept.
#[derive(Debug)]
pub enum Store {
    EGraph { graph: Box<EGraph<Term, Sets>>, classes: Vec<Id>, stats: CacheStats },
    Table { sets: Sets, of_terms: Vec<Set> },
}

impl Store {
    /// Nothing is ever united, so the graph needs no rebuilding and each id stays canonical.
    pub fn egraph(terms: Vec<Term>) -> Self {
        let mut graph = Box::<EGraph<Term, Sets>>::default();
        let mut classes: Vec<Id> = Vec::with_capacity(terms.len());
        let mut stats = CacheStats::default();
        for mut term in terms {
            term.update_children(|part| classes[usize::from(part)]);
            let is_whole = term.head.is_whole();
            let known_classes = graph.number_of_classes();
            classes.push(graph.add_uncanonical(term));
            if is_whole {
                stats.nodes += 1;
                stats.classes += graph.number_of_classes() - known_classes;
            }
        }
        stats.hits = stats.nodes - stats.classes;
        Store::EGraph { graph, classes, stats }
    }

    pub fn table(terms: Vec<Term>) -> Self {
        let mut sets = Sets::default();
        let mut of_terms: Vec<Set> = Vec::with_capacity(terms.len());
        for term in &terms {
            let parts = sets_of_parts(term, |part| of_terms[usize::from(part)]);
            of_terms.push(set_of(&mut sets, term.head, parts));
        }
        Store::Table { sets, of_terms }
    }

    pub fn sets(&self) -> &Sets {
        match self {
            Store::EGraph { graph, .. } => &graph.analysis,
            Store::Table { sets, .. } => sets,
        }
    }

    pub fn set(&self, term: usize) -> Set {
        match self {
            Store::EGraph { graph, classes, .. } => graph[classes[term]].data,
            Store::Table { of_terms, .. } => of_terms[term],
        }
    }

    pub fn class(&self, term: usize) -> Option<Id> {
        match self {
            Store::EGraph { classes, .. } => Some(classes[term]),
            Store::Table { .. } => None,
        }
    }

    pub fn stats(&self) -> CacheStats {
        match self {
            Store::EGraph { stats, .. } => *stats,
            Store::Table { .. } => CacheStats::default(),
        }
    }
}
