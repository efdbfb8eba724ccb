//! Finds which of some subtrees may have an equal among the others.
//!
//! # Note: a term that occurs once gains nothing from a cache
//!
//! ```text
//! \y -> x * x + y * (x * x) + y * (x + 1)        of the three invariants, `x + 1` is kept out
//! ```
//!
//! A new class costs egg several allocations, and many times what a step of a hash does. So
//! each subtree gets a hash that its equals share, and one whose hash stands alone is left out.

use std::any::Any;
use std::mem::replace;

use super::labels::{Form, hash_terminal};
use crate::framework::tree::id::{Id, Key, Table, retyped};
use crate::framework::tree::language::{Nonterminal, Tree, Walker};
use crate::framework::tree::vars::{Namespace, Var};

pub struct Sieved<N> {
    /// The subtrees whose fingerprint another has too, by rising id.
    pub alike: Vec<Id<N>>,
    /// The number of nodes in all the subtrees, each counted once.
    pub nodes: usize,
}

pub fn sieve<N: Nonterminal>(tree: &Tree<N::Language>, roots: &[Id<N>]) -> Sieved<N> {
    let mut hasher = Hasher {
        hash: 0,
        nodes: 0,
        is_wanted: tree.node_table(false),
        is_bound: tree.var_table(false),
        fingerprints: Vec::with_capacity(roots.len()),
    };
    for &root in roots {
        debug_assert!(!hasher.is_wanted[root], "the subtrees are distinct");
        hasher.is_wanted[root] = true;
    }

    // A parent has a greater id than its children, so an inner subtree is done with the outermost.
    let mut roots = roots.to_vec();
    roots.sort_unstable();
    for &root in roots.iter().rev() {
        if hasher.is_wanted[root] {
            hasher.child(tree, root);
        }
    }

    let mut fingerprints = hasher.fingerprints;
    fingerprints.sort_unstable_by_key(|&(fingerprint, _)| fingerprint);
    let runs = fingerprints.chunk_by(|one, other| one.0 == other.0);
    let mut alike = Vec::from_iter(runs.filter(|run| run.len() > 1).flatten().map(|&(_, id)| id));
    alike.sort_unstable();
    Sieved { alike, nodes: hasher.nodes }
}

struct Hasher<N> {
    /// That of the fields so far of the node that is being walked.
    hash: u64,
    nodes: usize,
    /// The subtrees that have no fingerprint yet.
    is_wanted: Table<Id<N>, bool>,
    /// The variables whose binders have been met.
    is_bound: Table<Var, bool>,
    fingerprints: Vec<(u64, Id<N>)>,
}

#[inline(always)]
fn mix(hash: u64, word: u64) -> u64 {
    const ODD: u64 = 0x9e37_79b9_7f4a_7c15;
    (hash ^ word).wrapping_mul(ODD).rotate_left(26)
}

impl<'t, N: Nonterminal> Walker<'t, N::Language> for Hasher<N> {
    #[inline]
    fn child<C: Nonterminal<Language = N::Language>>(
        &mut self,
        tree: &'t Tree<N::Language>,
        id: Id<C>,
    ) {
        // The form is mixed first, or a small terminal could cancel it.
        let form = Form::of(&tree[id]);
        let parent = replace(&mut self.hash, mix(u64::MAX, form.0.into()));
        self.descend(tree, id);
        self.nodes += 1;
        if C::INDEX == N::INDEX && self.is_wanted[retyped(id)] {
            self.is_wanted[retyped(id)] = false;
            self.fingerprints.push((self.hash, retyped(id)));
        }
        self.hash = mix(parent, self.hash);
    }

    /// All variables that are bound within some subtree hash alike. One that is free in an inner
    /// subtree is among them for all its equals too, since they lie in the same scope.
    #[inline]
    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        let identity = if self.is_bound[var] { 0 } else { 1 + var.index() as u64 };
        self.hash = mix(self.hash, identity);
    }

    #[inline]
    fn enter(&mut self, &var: &Var, _: Namespace) {
        self.is_bound[var] = true;
    }

    #[inline]
    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {
        self.hash = mix(self.hash, hash_terminal(value, show));
    }
}
