//! The traits that `language!` implements, the tree, and its one traversal. Each mentions the
//! others, so they share a file.

use std::any::Any;
use std::fmt::Debug;
use std::mem::discriminant;
use std::ops::Index;
use std::sync::OnceLock;

use super::arena::Arena;
use super::grammar::Grammar;
use super::id::{Id, Key, Origin, Table};
use super::list::{List, NonEmpty};
use super::vars::{Namespace, Var, Vars};
use crate::tuning::{prefetch, stack};

/// A language. Only [`language!`](crate::language) implements this.
pub trait Language: Copy + Debug + PartialEq + 'static {
    /// The nonterminal of a whole tree.
    type Root: Nonterminal<Language = Self>;
    /// The forms, as text.
    const GRAMMAR: Grammar;

    #[doc(hidden)]
    type Arenas: Clone + Debug + Default + PartialEq;
    #[doc(hidden)]
    fn node_count(arenas: &Self::Arenas) -> usize;
    #[doc(hidden)]
    fn shrink(arenas: &mut Self::Arenas);
    #[doc(hidden)]
    fn for_each_nonterminal(visitor: &mut impl Visitor<Self>);
    /// The tree, or if that is not `Send + Sync`, a wrapper that keeps it to this thread.
    #[doc(hidden)]
    fn shareable(tree: Tree<Self>) -> Erased;
}

#[doc(hidden)]
pub type Erased = Box<dyn Any + Send + Sync>;

#[doc(hidden)]
pub trait Visitor<L: Language> {
    fn nonterminal<N: Nonterminal<Language = L>>(&mut self);
}

type Arenas<N> = <<N as Nonterminal>::Language as Language>::Arenas;

/// The enum of one nonterminal's forms. Only [`language!`](crate::language) implements this.
pub trait Nonterminal: Clone + Debug + PartialEq + 'static {
    /// The language that it belongs to.
    type Language: Language;
    /// Its name in the grammar.
    const NAME: &'static str;

    /// Whether this node's form has no field that can hold a child.
    fn is_leaf(&self) -> bool;

    /// Shows this node's fields and scopes to `walker`, in the order of the definition.
    fn walk<'t, W: Walker<'t, Self::Language>>(
        &'t self,
        tree: &'t Tree<Self::Language>,
        walker: &mut W,
    );

    #[doc(hidden)]
    const INDEX: usize;
    #[doc(hidden)]
    fn arena(arenas: &Arenas<Self>) -> &Arena<Self>;
    #[doc(hidden)]
    fn arena_mut(arenas: &mut Arenas<Self>) -> &mut Arena<Self>;
    #[doc(hidden)]
    fn walk_if_atom<'t, W: Walker<'t, Self::Language>>(
        &'t self,
        tree: &'t Tree<Self::Language>,
        walker: &mut W,
    ) -> bool;
    #[doc(hidden)]
    fn exported_binders<'t>(&'t self, tree: &'t Tree<Self::Language>, visit: Binders<'_, 't>);
    #[doc(hidden)]
    fn owns_memory(&self) -> bool;
    #[doc(hidden)]
    fn edit(&mut self, editor: &mut impl Editor<Self::Language>);
    #[doc(hidden)]
    fn read<S: Source<Self::Language>>(
        keyword: &str,
        source: &mut S,
    ) -> Result<Option<Self>, S::Error>;
    /// The variable, if this is the form that stands for one.
    #[doc(hidden)]
    fn as_variable(&self) -> Option<Var>;
    /// `other` as this nonterminal, if the two share its form through `include`.
    #[doc(hidden)]
    fn converted(other: &dyn Any) -> Option<Self>;
}

/// Changes the fields of one node in place.
#[doc(hidden)]
pub trait Editor<L: Language> {
    fn child<N: Nonterminal<Language = L>>(&mut self, _: &mut Id<N>) {}
    fn var(&mut self, _: &mut Var) {}
}

/// Where the fields of a node are read from.
#[doc(hidden)]
pub trait Source<L: Language> {
    type Error;

    fn node<N: Nonterminal<Language = L>>(&mut self) -> Read<Id<N>, Self, L>;
    fn var(&mut self, namespace: Namespace) -> Read<Var, Self, L>;
    fn binder(&mut self, namespace: Namespace) -> Read<Var, Self, L>;
    fn terminal<T>(&mut self, parse: fn(&str) -> Result<T, String>) -> Read<T, Self, L>;
    fn group<T>(&mut self, contents: Part<T, Self, L>) -> Read<T, Self, L>;
    fn list<T>(&mut self, item: Part<T, Self, L>) -> Read<List<T>, Self, L>;
    fn non_empty<T>(&mut self, item: Part<T, Self, L>) -> Read<NonEmpty<T>, Self, L>;
    fn option<T>(&mut self, item: Part<T, Self, L>) -> Read<Option<T>, Self, L>;
}

type Read<T, S, L> = Result<T, <S as Source<L>>::Error>;
type Part<T, S, L> = fn(&mut S) -> Read<T, S, L>;

/// A term of the language `L`. Index it with an [`Id`] to get a node.
///
/// It prints and parses as an S-expression: a form is `(keyword field..)`, a list, an option or
/// a tuple is `[..]`, and a global is `@name`. The alternate format, `{:#}`, breaks long lines.
/// `Debug` shows the same text.
/// No operation uses the native stack without a guard. `==` compares ids and origins too;
/// [`alpha_eq`](Self::alpha_eq) compares meanings.
///
/// As with a slice, indexing with an id or a variable of another tree may panic.
#[derive(Clone)]
pub struct Tree<L: Language> {
    pub(crate) arenas: L::Arenas,
    pub(crate) vars: Vars,
    pub(crate) root: Id<L::Root>,
    /// For each nonterminal a bit for each node that the root reaches; empty if it reaches all.
    pub(super) reached: OnceLock<Box<[Vec<u64>]>>,
}

impl<L: Language> PartialEq for Tree<L> {
    fn eq(&self, other: &Self) -> bool {
        self.arenas == other.arenas && self.vars == other.vars && self.root == other.root
    }
}

impl<L: Language> Tree<L> {
    #[inline]
    pub(crate) fn new(arenas: L::Arenas, vars: Vars, root: Id<L::Root>) -> Self {
        Tree { arenas, vars, root, reached: OnceLock::new() }
    }

    /// The outermost node.
    #[inline]
    pub fn root(&self) -> Id<L::Root> {
        self.root
    }

    /// The variables.
    #[inline]
    pub fn vars(&self) -> &Vars {
        &self.vars
    }

    /// The variables, to be renamed.
    pub fn vars_mut(&mut self) -> &mut Vars {
        &mut self.vars
    }

    /// Where the node came from.
    #[inline]
    pub fn origin<N: Nonterminal<Language = L>>(&self, id: Id<N>) -> Origin {
        N::arena(&self.arenas).origin(id.index())
    }

    /// Reads the nodes just before `id` in order, which are those of a small subtree. If they are
    /// not in the cache, they then arrive together, where a traversal would wait for each.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch<N: Nonterminal<Language = L>>(&self, id: Id<N>) {
        let nodes = &N::arena(&self.arenas).nodes[id.index().saturating_sub(256)..id.index()];
        let is_alike = |node: &&N| discriminant(*node) == discriminant(&self[id]);
        std::hint::black_box(nodes.iter().step_by(4).filter(is_alike).count());
    }

    /// The number of ids of one nonterminal, which counts the nodes that a pass discarded too.
    #[inline]
    pub fn count<N: Nonterminal<Language = L>>(&self) -> usize {
        N::arena(&self.arenas).count()
    }

    /// A side table for the nodes of one nonterminal.
    pub fn node_table<N: Nonterminal<Language = L>, V: Clone>(
        &self,
        initial: V,
    ) -> Table<Id<N>, V> {
        Table::new(self.count::<N>(), initial)
    }

    /// A side table for the variables.
    pub fn var_table<V: Clone>(&self, initial: V) -> Table<Var, V> {
        Table::new(self.vars.count(), initial)
    }

    /// Frees the room that was kept for more nodes. Worth it for a tree that lives long.
    pub fn shrink_to_fit(&mut self) {
        L::shrink(&mut self.arenas);
        self.vars.shrink();
    }
}

impl<L: Language, N: Nonterminal<Language = L>> Index<Id<N>> for Tree<L> {
    type Output = N;

    #[inline]
    fn index(&self, id: Id<N>) -> &N {
        let node = &N::arena(&self.arenas).nodes[id.index()];
        // A traversal drifts through a large arena, up or down, too unevenly to be foreseen.
        prefetch::near(node, prefetch::DISTANCE);
        prefetch::near(node, -prefetch::DISTANCE);
        node
    }
}

/// Receives a tree's fields and scopes in the order of the definition. The printer, the
/// verifier, renaming, alpha-equivalence and free variables are all walkers. Dispatch is static,
/// so an event that a walker leaves alone costs nothing.
///
/// ```
/// use nanolift_ir::{Namespace, Var, Walker, stages::source};
///
/// struct Uses(usize);
/// impl Walker<'_, source::Language> for Uses {
///     fn occurrence(&mut self, _: &Var, _: Namespace) {
///         self.0 += 1;
///     }
/// }
///
/// let tree: source::Tree = "(app (var f) (var f))".parse()?;
/// let mut uses = Uses(0);
/// uses.child(&tree, tree.root());
/// assert_eq!(uses.0, 2);
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[allow(unused_variables)]
pub trait Walker<'t, L: Language>: Sized {
    /// A child node. The default [descends](Self::descend) into it.
    #[inline(always)]
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        self.descend(tree, id);
    }

    /// Walks a node's fields, at any depth.
    #[inline(always)]
    fn descend<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        // Variables and constants are half of all nodes, and need no call.
        let node = &tree[id];
        if !node.walk_if_atom(tree, self) {
            walk_guarded(self, tree, node);
        }
    }

    /// A `Var` field.
    fn occurrence(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A `Binder` field, where it is written.
    fn binder(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A binder's scope begins. That may be before its field, and happen more than once.
    fn enter(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A binder's scope ends. The binders of one clause leave in the order in which they came.
    fn leave(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A node has a binding clause whose binders come from patterns; `binders` lists them.
    #[doc(hidden)]
    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {}

    /// A terminal field; `show` gives its text.
    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {}

    /// A node begins.
    fn open_form(&mut self, keyword: &'static str) {}

    /// A node ends.
    fn close_form(&mut self) {}

    /// A list, an option or a tuple begins.
    fn open_group(&mut self) {}

    /// A list, an option or a tuple ends.
    fn close_group(&mut self) {}
}

#[doc(hidden)]
pub type Binders<'a, 't> = &'a mut dyn FnMut(&'t Var, Namespace);

fn walk_guarded<'t, N: Nonterminal, W: Walker<'t, N::Language>>(
    walker: &mut W,
    tree: &'t Tree<N::Language>,
    node: &'t N,
) {
    if stack::is_low() {
        return stack::grow(move || walk_guarded(walker, tree, node));
    }
    node.walk(tree, walker);
}

#[doc(hidden)]
pub fn exported_binders<'t, N: Nonterminal>(
    tree: &'t Tree<N::Language>,
    id: Id<N>,
    visit: Binders<'_, 't>,
) {
    stack::guard(|| tree[id].exported_binders(tree, visit));
}
