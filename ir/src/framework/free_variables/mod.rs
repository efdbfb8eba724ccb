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

mod every_node;
mod strategies;

use std::collections::{BTreeSet, HashSet};

use crate::framework::tree::id::{Id, Key};
use crate::framework::tree::language::{Language, Nonterminal, Tree, Walker};
use crate::framework::tree::subtree::Subtree;
use crate::framework::tree::vars::{Namespace, Var};
pub use every_node::EveryNode;
use strategies::SmallFirstUse;
pub use strategies::{Accumulator, Closed, Filter, FirstUse, Sink, Strategy, Union};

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

/// The free variables of every node, found in linear time and space.
pub fn of_every_node<L: Language>(tree: &Tree<L>) -> EveryNode<L> {
    EveryNode::of(tree)
}

impl<N: Nonterminal> Subtree<'_, N> {
    /// Its free variables, globals included, in the order of their first use.
    pub fn free_variables(self) -> Vec<Var> {
        list(self.tree, self.id)
    }

    /// What `strategy` makes of its variables.
    pub fn free_variables_with<S: Strategy>(self, strategy: S) -> S::Output {
        with(self.tree, self.id, strategy)
    }
}
