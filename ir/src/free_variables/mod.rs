//! Free variables: one traversal, many strategies.
//!
//! The entry points are named by what they return. Each takes a tree and any node of it.
//!
//! ```
//! use nanolift_ir::{free_variables, stages::source};
//!
//! let tree: source::Tree = "(lam [x] many (if (var b) (var @g) (app (var a) (var x))))".parse()?;
//! let names = |vars: Vec<_>| Vec::from_iter(vars.iter().map(|&v| tree.vars().name(v).as_str()));
//! assert_eq!(names(free_variables::list(&tree, tree.root())), ["b", "g", "a"]);
//! assert_eq!(names(free_variables::local_list(&tree, tree.root())), ["b", "a"]);
//! assert!(!free_variables::is_closed(&tree, tree.root()));
//! # Ok::<(), nanolift_ir::ReadError>(())
//! ```

mod strategies;

use std::collections::{BTreeSet, HashSet};

use crate::{Id, Key, Language, Namespace, Nonterminal, Tree, Var, Walker};
use strategies::SmallFirstUse;
pub use strategies::{Accumulator, Closed, Filter, FirstUse, Sink, Union};

/// What to do with the variables and scopes that the traversal meets.
///
/// Most strategies want only the free occurrences: implement [`Sink`] and use an
/// [`Accumulator`].
///
/// ```
/// use nanolift_ir::free_variables::{self, Accumulator, Sink};
/// use nanolift_ir::{Namespace, Var, stages::source};
///
/// struct Count(usize);
/// impl Sink for Count {
///     type Output = usize;
///     fn free(&mut self, _: Var, _: Namespace) {
///         self.0 += 1;
///     }
///     fn finish(self) -> usize {
///         self.0
///     }
/// }
///
/// let tree: source::Tree = "(lam [x] many (if (var y) (var x) (var y)))".parse()?;
/// assert_eq!(free_variables::with(&tree, tree.root(), Accumulator::new(Count(0))), 2);
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
pub trait Strategy {
    /// The result.
    type Output;

    /// A variable is used, whether it is free or not.
    fn occurrence(&mut self, var: Var, namespace: Namespace);
    /// A variable's scope begins.
    fn bind(&mut self, var: Var);
    /// A variable's scope ends. Those of one binding clause end together.
    fn unbind(&mut self, var: Var);
    /// The result, once the traversal is over.
    fn finish(self) -> Self::Output;

    /// The traversal begins, in a tree with this many variables.
    fn start(&mut self, _variables: usize) {}
    /// A node begins.
    fn open(&mut self) {}
    /// A node ends.
    fn close(&mut self) {}
    /// Whether the result is known already, so that no further node need be visited.
    fn is_done(&self) -> bool {
        false
    }
}

struct Traversal<S>(S);

impl<'t, L: Language, S: Strategy> Walker<'t, L> for Traversal<S> {
    #[inline(always)]
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        if !self.0.is_done() {
            self.0.open();
            self.descend(tree, id);
            self.0.close();
        }
    }

    #[inline(always)]
    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        self.0.occurrence(*var, namespace);
    }

    #[inline(always)]
    fn enter(&mut self, var: &Var, _: Namespace) {
        self.0.bind(*var);
    }

    #[inline(always)]
    fn leave(&mut self, var: &Var, _: Namespace) {
        self.0.unbind(*var);
    }
}

/// What `strategy` makes of the subtree at `node`.
pub fn with<N: Nonterminal, S: Strategy>(
    tree: &Tree<N::Language>,
    node: Id<N>,
    mut strategy: S,
) -> S::Output {
    strategy.start(tree.vars().count());
    let mut traversal = Traversal(strategy);
    traversal.child(tree, node);
    traversal.0.finish()
}

fn first_uses<N: Nonterminal>(
    tree: &Tree<N::Language>,
    node: Id<N>,
    keep: impl Fn(Var, Namespace) -> bool,
) -> Vec<Var> {
    let count = tree.vars().count();
    if count > SmallFirstUse::<()>::MOST_VARIABLES {
        return with(tree, node, Accumulator::new(Filter::new(keep, FirstUse::default())));
    }
    if node.index() + 1 == tree.count::<N>() {
        tree.prefetch(node);
    }
    with(tree, node, SmallFirstUse::new(keep))
}

/// The free variables, each once, in the order of their first use.
pub fn list<N: Nonterminal>(tree: &Tree<N::Language>, node: Id<N>) -> Vec<Var> {
    first_uses(tree, node, |_, _| true)
}

/// As [`list`], without the globals.
pub fn local_list<N: Nonterminal>(tree: &Tree<N::Language>, node: Id<N>) -> Vec<Var> {
    let is_local = |var, _| !tree.vars().is_global(var);
    first_uses(tree, node, is_local)
}

/// As [`list`], in one namespace.
pub fn list_in<N: Nonterminal>(tree: &Tree<N::Language>, node: Id<N>, namespace: &str) -> Vec<Var> {
    let is_wanted = |_, other: Namespace| other == namespace;
    first_uses(tree, node, is_wanted)
}

/// The free variables, in no order.
pub fn set<N: Nonterminal>(tree: &Tree<N::Language>, node: Id<N>) -> HashSet<Var> {
    with(tree, node, Accumulator::new(HashSet::new()))
}

/// The free variables, in the order of their ids.
pub fn sorted_set<N: Nonterminal>(tree: &Tree<N::Language>, node: Id<N>) -> BTreeSet<Var> {
    with(tree, node, Accumulator::new(BTreeSet::new()))
}

/// Whether no variable is free, globals included. It stops at the first that is. It allocates
/// nothing, except that a tree of over 256 variables may enlarge a buffer that the thread keeps.
pub fn is_closed<N: Nonterminal>(tree: &Tree<N::Language>, node: Id<N>) -> bool {
    with(tree, node, Accumulator::new(Closed::default()))
}
