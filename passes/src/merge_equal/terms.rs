//! An e-graph of terms in which a local is the distance to its binder, so that terms that differ
//! only in bound names fall into one class.
//!
//! nanolift-ir's cache does not serve here. A `surface` tree has each binder's origin as a terminal,
//! so no two lambdas would be equal there. And since only closed terms are compared, distances are
//! enough: they need no list of terms and no sets, in a term that may be millions of copies.

use std::hash::BuildHasher;

use egg::{EGraph, Id};
use nanolift_ir::egraph::ENode;
use nanolift_ir::stages::surface::{self, Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Constant, Operator};
use nanolift_ir::{Var, plain};
use rustc_hash::{FxBuildHasher, FxHashMap};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
enum Head {
    Local(u32),
    Global(Var),
    /// By its number among the distinct ones.
    Constant(u32),
    App,
    Binary(Operator),
    /// Any other plain form, by the first node that has its head.
    Plain(ExprId),
    /// With the number of parameters.
    Lam(u32),
    Let,
    Letrec,
    /// By the number of its patterns among the distinct ones.
    Case(u32),
    /// Chains the first children of a form that has more than two.
    Pair,
}

type Node = ENode<Head>;

#[derive(Default)]
pub struct Terms {
    graph: EGraph<Node, ()>,
    /// The latest e-node with each short hash. Most e-nodes of a large term were seen a moment ago,
    /// and egg's own table is too large for the processor's cache.
    recent: Vec<Option<(Node, Id)>>,
    /// The class of each distance. A third of all nodes are locals, and need no hashing.
    locals: Vec<Option<Id>>,
    constants: FxHashMap<Constant, u32>,
    heads: plain::Heads<Expr>,
    /// The tag and the number of fields of each alternative of a `case`.
    patterns: FxHashMap<Vec<(Option<u32>, usize)>, u32>,
}

fn number<T: Eq + std::hash::Hash>(numbers: &mut FxHashMap<T, u32>, value: T) -> u32 {
    let next = numbers.len() as u32;
    *numbers.entry(value).or_insert(next)
}

impl Terms {
    pub fn new(tree: &Tree) -> Self {
        let buckets = (tree.size() / 64).next_power_of_two().min(1 << 15);
        Terms { recent: vec![None; buckets], ..Terms::default() }
    }

    pub fn local(&mut self, distance: u32) -> Id {
        let index = distance as usize;
        if let Some(&Some(class)) = self.locals.get(index) {
            return class;
        }
        let class = self.node(Head::Local(distance), &[]);
        self.locals.resize(self.locals.len().max(index + 1), None);
        *self.locals[index].insert(class)
    }

    /// The class of anything but a local, given those of its subexpressions.
    pub fn add(&mut self, tree: &Tree, id: ExprId, children: &[Id]) -> Id {
        let head = match tree[id] {
            Expr::Var(global) => Head::Global(global),
            Expr::Int(value) => Head::Constant(number(&mut self.constants, value.into())),
            Expr::Const(ref it) => Head::Constant(number(&mut self.constants, Constant::clone(it))),
            Expr::App(..) => Head::App,
            Expr::Binary(operator, ..) => Head::Binary(operator),
            Expr::Lam(ref parameters, _) => Head::Lam(parameters.len() as u32),
            Expr::Let(..) => Head::Let,
            Expr::Letrec(..) => Head::Letrec,
            Expr::Case(_, ref alternatives) => {
                let patterns = alternatives.iter().map(|&alternative| {
                    let Alternative::Alt(tag, fields, _) = &tree[alternative];
                    (*tag, fields.len())
                });
                Head::Case(number(&mut self.patterns, patterns.collect()))
            }
            plain!(surface::Expr) => Head::Plain(self.heads.first_like(tree, id)),
        };
        match *children {
            [first, ref middle @ .., last] => {
                let pair = |pair, &next| self.node(Head::Pair, &[pair, next]);
                let all_but_last = middle.iter().fold(first, pair);
                self.node(head, &[all_but_last, last])
            }
            ref few => self.node(head, few),
        }
    }

    fn node(&mut self, head: Head, parts: &[Id]) -> Id {
        let node = Node::new(head, parts);
        let bucket = FxBuildHasher.hash_one(&node) as usize & (self.recent.len() - 1);
        match self.recent[bucket] {
            Some((ref known, class)) if *known == node => class,
            ref mut other => other.insert((node.clone(), self.graph.add(node))).1,
        }
    }
}
