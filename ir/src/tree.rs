//! Trees: an arena of nodes for each nonterminal, a table of variables, and a root.

use std::fmt::Debug;
use std::mem::discriminant;
use std::ops::Index;

use crate::arena::Arena;
use crate::sexp::Reader;
use crate::{
    Builder, Grammar, Id, Key, Namespace, Origin, ReadError, Table, Var, Vars, Walker, prefetch,
};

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
    fn for_each_var(arenas: &mut Self::Arenas, visit: &mut dyn FnMut(&mut Var));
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
    fn exported_binders<'t>(
        &'t self,
        tree: &'t Tree<Self::Language>,
        visit: &mut dyn FnMut(&'t Var, Namespace),
    );
    #[doc(hidden)]
    fn owns_memory(&self) -> bool;
    #[doc(hidden)]
    fn copy(&self, from: &Tree<Self::Language>, to: &mut Builder<Self::Language>) -> Self;
    #[doc(hidden)]
    fn for_each_var(&mut self, visit: &mut dyn FnMut(&mut Var));
    #[doc(hidden)]
    fn read(
        keyword: &str,
        reader: &mut Reader<'_, Self::Language>,
    ) -> Result<Option<Self>, ReadError>;
}

/// A term of the language `L`. Index it with an [`Id`] to get a node.
///
/// It prints and parses as an S-expression: a form is `(keyword field..)`, a list, an option or
/// a tuple is `[..]`, and a global is `@name`. The alternate format, `{:#}`, breaks long lines.
/// No operation uses the native stack without a guard. `==` compares ids and origins too;
/// [`alpha_eq`](Self::alpha_eq) compares meanings.
///
/// As with a slice, indexing with an id or a variable of another tree may panic.
#[derive(Clone, Debug, PartialEq)]
pub struct Tree<L: Language> {
    pub(crate) arenas: L::Arenas,
    pub(crate) vars: Vars,
    pub(crate) root: Id<L::Root>,
}

impl<L: Language> Tree<L> {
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

    /// Every node of one nonterminal that was built, children before parents. A bottom-up
    /// analysis is therefore a plain loop.
    #[inline]
    pub fn nodes<N: Nonterminal<Language = L>>(
        &self,
    ) -> impl DoubleEndedIterator<Item = (Id<N>, &N)> + ExactSizeIterator {
        N::arena(&self.arenas).nodes.iter().enumerate().map(|(index, node)| (Id::new(index), node))
    }

    /// Those of [`nodes`](Self::nodes) that are wanted. It is faster than a filter if `is_wanted`
    /// only tests the form, since which form comes next is hard for a processor to guess.
    #[inline]
    pub fn nodes_where<N: Nonterminal<Language = L>>(
        &self,
        is_wanted: impl Fn(&N) -> bool,
    ) -> impl Iterator<Item = (Id<N>, &N)> {
        let (nodes, mut end, mut wanted) = (&N::arena(&self.arenas).nodes[..], 0, 0_u64);
        std::iter::from_fn(move || {
            while wanted == 0 {
                wanted = bits_where(nodes.get(end..)?, &is_wanted);
                end += 64;
            }
            let index = end - 64 + wanted.trailing_zeros() as usize;
            wanted &= wanted - 1;
            Some((Id::new(index), &nodes[index]))
        })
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

    /// The number of nodes of one nonterminal.
    #[inline]
    pub fn count<N: Nonterminal<Language = L>>(&self) -> usize {
        N::arena(&self.arenas).count()
    }

    /// The number of nodes of all nonterminals.
    pub fn size(&self) -> usize {
        L::node_count(&self.arenas)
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

/// A bit for each of the first 64 nodes, found without a branch if `is_wanted` has none.
#[inline(always)]
fn bits_where<N>(nodes: &[N], is_wanted: impl Fn(&N) -> bool) -> u64 {
    let first = &nodes[..nodes.len().min(64)];
    first.iter().rfold(0, |bits, node| bits << 1 | u64::from(is_wanted(node)))
}
