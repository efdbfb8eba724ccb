//! Subtrees as one list of e-nodes, in which those that differ only in bound names look alike.
//!
//! # Note: a binder is named by its height
//!
//! ```text
//! \x -> (\a -> a + x) (\y -> (\b -> b + x) y)        a, b: 1    y: 2    x: 3
//! ```
//!
//! A binder's height is one more than the greatest height bound in its scope (Axelsson and Claessen
//! name binders this way). That depends only on the scope's shape, so both `\a` and `\b` become
//! `\1 -> 1 + 3`, which neither names nor de Bruijn indices would give. Heights fall strictly on
//! the way down, so nothing is captured, and what is free in a node has a greater height than all
//! that is bound in it: leaving a scope just drops the low heights.
//!
//! # Note: a binder field leaves no trace
//!
//! ```text
//! (match (pair (bind x) (bind y)) (var y))        (match (pair (bind) (bind)) (var 2))
//! ```
//!
//! A node's scopes get their heights in the order in which they open, which its shape fixes. So a
//! pattern is a term like any other, and need not know the scope that it binds in. Only where a
//! pattern repeats a variable does the node's label say so.

use std::any::Any;
use std::mem::replace;

use egg::Language as _;
use rustc_hash::FxHashMap;

use super::enode::ENode;
use super::labels::{Form, Label, Labels, Mark};
use super::sets::Height;
use crate::framework::tree::id::{Id, Key, Table};
use crate::framework::tree::language::{Binders, Language, Nonterminal, Tree, Walker};
use crate::framework::tree::vars::{Namespace, Var, Vars};

/// An e-node without its children.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Local(Form, Height),
    Global(Form, Var),
    /// Any other node, with the greatest height that it binds, or 0. Its parts are its children
    /// and its `Var` fields.
    Node(Form, Label, Height),
    /// Chains the first parts of a node that has more than two.
    Pair,
}

impl Head {
    /// Whether it stands for a node of the tree, and not for a piece of one.
    pub fn is_whole(self) -> bool {
        !matches!(self, Head::Pair | Head::Local(Form::FIELD, _) | Head::Global(Form::FIELD, _))
    }
}

pub type Term = ENode<Head>;

/// Where a subtree lies in the list of terms. Its own term is the last.
#[derive(Clone, Copy, Debug, Default)]
pub struct Extent {
    pub start: u32,
    pub end: u32,
}

/// The extent of each node that has been flattened, by nonterminal and then by id.
#[derive(Debug)]
pub struct Extents(Vec<Vec<Extent>>);

impl Extents {
    pub fn get<N: Nonterminal>(&self, id: Id<N>) -> Option<Extent> {
        self.0[N::INDEX].get(id.index()).copied().filter(|extent| extent.end > 0)
    }

    #[inline]
    fn set<N: Nonterminal>(&mut self, tree: &Tree<N::Language>, id: Id<N>, extent: Extent) {
        let extents = &mut self.0[N::INDEX];
        if extents.is_empty() {
            *extents = vec![Extent::default(); tree.count::<N>()];
        }
        extents[id.index()] = extent;
    }
}

/// An index into [`Terms::scopes`].
pub type ScopeId = u32;

/// One stretch of the tree in which a variable is bound.
#[derive(Clone, Copy, Debug)]
pub struct Scope {
    pub var: Var,
    pub height: Height,
}

/// A use of a local.
#[derive(Clone, Copy, Debug)]
pub struct Use {
    /// The index of its term.
    pub term: u32,
    pub scope: ScopeId,
}

pub struct Terms {
    /// Parts come first. The children of a term are indices into this list.
    pub list: Vec<Term>,
    pub extents: Extents,
    pub scopes: Vec<Scope>,
    /// In the order of their terms.
    pub uses: Vec<Use>,
}

/// Whether the terms are to tell all unequal nodes apart. Free variables alone do not need that.
#[derive(Clone, Copy, PartialEq)]
pub enum Detail {
    Everything,
    Variables,
}

/// What is known so far of the node whose fields are being walked.
#[derive(Clone, Copy, Default)]
struct OpenNode {
    label: Label,
    /// How many fields and brackets it has shown.
    position: u32,
    parts: [egg::Id; 2],
    arity: u32,
    /// How many of its own scopes are open.
    open_scopes: u32,
    /// The greatest height that is bound in any child, and in those that one of its scopes covers.
    within: Height,
    within_scopes: Height,
}

/// Makes the [`Terms`] of some subtrees of one tree.
pub struct Flattener<'t> {
    vars: &'t Vars,
    terms: Terms,
    /// `None` under [`Detail::Variables`].
    labels: Option<Labels<'t>>,
    node: OpenNode,
    /// The scope that each variable refers to here.
    visible: Table<Var, Option<ScopeId>>,
    /// For each open scope, what its variable referred to before.
    hidden: Vec<(Var, Option<ScopeId>)>,
    /// The scopes of the open nodes, which get their heights when those close.
    waiting: Vec<ScopeId>,
    /// One for each local that is bound outside the subtrees, or nowhere.
    outside: Vec<ScopeId>,
    greatest_height: Height,
}

impl<'t> Flattener<'t> {
    /// `nodes` is an estimate of how many will be added.
    pub fn new<L: Language>(tree: &'t Tree<L>, detail: Detail, nodes: usize) -> Self {
        let terms = Terms {
            list: Vec::with_capacity(nodes + nodes / 8),
            extents: Extents(vec![Vec::new(); L::GRAMMAR.nonterminals().len()]),
            scopes: Vec::with_capacity(nodes / 4),
            uses: Vec::with_capacity(nodes / 2),
        };
        Flattener {
            vars: tree.vars(),
            terms,
            labels: (detail == Detail::Everything).then(Labels::default),
            node: OpenNode::default(),
            visible: tree.var_table(None),
            hidden: Vec::new(),
            waiting: Vec::new(),
            outside: Vec::new(),
            greatest_height: 0,
        }
    }

    /// Adds a subtree, unless it lies in one that was added before.
    pub fn add<N: Nonterminal>(&mut self, tree: &'t Tree<N::Language>, root: Id<N>) {
        if self.terms.extents.get(root).is_none() {
            self.child(tree, root);
            let holder = std::mem::take(&mut self.node);
            self.greatest_height = self.greatest_height.max(holder.within);
        }
    }

    pub fn finish(mut self) -> Terms {
        debug_assert!(self.hidden.is_empty() && self.waiting.is_empty());
        // It is as if one node bound these around all the subtrees, so each has its own height.
        let Terms { list, scopes, uses, .. } = &mut self.terms;
        for (&scope, height) in self.outside.iter().zip(self.greatest_height + 1..) {
            scopes[scope as usize].height = height;
        }
        for &Use { term, scope } in uses.iter() {
            let Head::Local(_, height) = &mut list[term as usize].head else {
                unreachable!("only locals have uses")
            };
            *height = scopes[scope as usize].height;
        }
        self.terms
    }

    #[inline]
    fn next_term(&self) -> u32 {
        self.terms.list.len() as u32
    }

    /// Makes the latest term the next part of the open node.
    #[inline]
    fn take_part(&mut self) {
        let part = egg::Id::from(self.terms.list.len() - 1);
        self.node.position += 1;
        if self.node.arity == 2 {
            let pair = egg::Id::from(self.terms.list.len());
            self.terms.list.push(Term::new(Head::Pair, &self.node.parts));
            self.node.parts = [pair, part];
        } else {
            self.node.parts[self.node.arity as usize] = part;
            self.node.arity += 1;
        }
    }

    #[inline]
    fn push_variable(&mut self, form: Form, var: Var) {
        let head = match self.visible[var].or_else(|| self.bind_outside(var)) {
            Some(scope) => {
                self.terms.uses.push(Use { term: self.next_term(), scope });
                // The height is not known before the scope ends, so `finish` fills it in.
                Head::Local(form, 0)
            }
            None => Head::Global(form, var),
        };
        self.terms.list.push(Term::new(head, &[]));
    }

    /// The scope of a variable that has no binder here, unless it is a global.
    fn bind_outside(&mut self, var: Var) -> Option<ScopeId> {
        if self.vars.is_global(var) {
            return None;
        }
        let scope = self.new_scope(var);
        self.outside.push(scope);
        self.visible[var] = Some(scope);
        Some(scope)
    }

    #[inline]
    fn new_scope(&mut self, var: Var) -> ScopeId {
        self.terms.scopes.push(Scope { var, height: 0 });
        self.terms.scopes.len() as ScopeId - 1
    }

    /// Pushes the terms of a node that is no variable, and gives the greatest height bound in it.
    #[inline]
    fn push_node<N: Nonterminal>(&mut self, tree: &'t Tree<N::Language>, id: Id<N>) -> Height {
        let parent = std::mem::take(&mut self.node);
        let first_scope = self.waiting.len();
        self.descend(tree, id);
        let node = replace(&mut self.node, parent);
        debug_assert_eq!(node.open_scopes, 0);

        let mut bound = 0;
        for (&scope, height) in self.waiting[first_scope..].iter().zip(node.within_scopes + 1..) {
            self.terms.scopes[scope as usize].height = height;
            bound = height;
        }
        self.waiting.truncate(first_scope);

        let head = Head::Node(Form::of(&tree[id]), node.label, bound);
        let term = Term::with_first(head, node.parts, node.arity as u8);
        debug_assert!(term.all(|part| usize::from(part) < self.terms.list.len()));
        self.terms.list.push(term);
        node.within.max(bound)
    }

    fn mark(&mut self, mark: Mark) {
        if let Some(labels) = &mut self.labels {
            self.node.label = labels.with_mark(self.node.label, mark);
        }
    }
}

impl<'t, L: Language> Walker<'t, L> for Flattener<'t> {
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        let start = self.next_term();
        let node = &tree[id];
        if let Some(var) = node.as_variable() {
            // A third of all nodes are variables, so each is one term and not two.
            self.push_variable(Form::of(node), var);
        } else {
            let within = self.push_node(tree, id);
            self.node.within = self.node.within.max(within);
            if self.node.open_scopes > 0 {
                self.node.within_scopes = self.node.within_scopes.max(within);
            }
        }
        let extent = Extent { start, end: self.next_term() };
        self.terms.extents.set(tree, id, extent);
        self.take_part();
    }

    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        self.push_variable(Form::FIELD, var);
        self.take_part();
    }

    #[inline]
    fn binder(&mut self, _: &Var, _: Namespace) {
        self.node.position += 1;
    }

    fn enter(&mut self, &var: &Var, _: Namespace) {
        let scope = self.new_scope(var);
        self.waiting.push(scope);
        let before = self.visible[var].replace(scope);
        self.hidden.push((var, before));
        self.node.open_scopes += 1;
    }

    /// The scopes of one clause end together, so each call may end the innermost.
    fn leave(&mut self, _: &Var, _: Namespace) {
        let (var, before) = self.hidden.pop().expect("a scope is open");
        self.visible[var] = before;
        self.node.open_scopes -= 1;
    }

    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        self.mark(Mark::Patterns);
        let mut firsts = FxHashMap::default();
        let mut position = 0;
        binders(&mut |&var, _| {
            let first = *firsts.entry(var).or_insert(position);
            if first != position {
                self.mark(Mark::Repeat { position, first });
            }
            position += 1;
        });
    }

    #[inline]
    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {
        self.node.position += 1;
        if let Some(labels) = &mut self.labels {
            self.node.label = labels.with_terminal(self.node.label, value, show);
        }
    }

    #[inline]
    fn open_group(&mut self) {
        self.node.position += 1;
    }

    /// The form fixes all else about the node's brackets.
    fn close_group(&mut self) {
        self.mark(Mark::End(self.node.position));
        self.node.position += 1;
    }
}
