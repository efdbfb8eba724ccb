//! Trees as input to `nanolift-plan`.

use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::sync::Arc;

use nanolift_plan::{Describe, Ir};
use smallvec::SmallVec;

use super::tree::id::{Id, Key};
use super::tree::language::{Language, Nonterminal, Tree};
use super::tree::vars::Var;

/// A language whose [`Tree`] implements [`Ir`]. A [`language!`](crate::language#describing) that
/// says `#[described]` is one.
pub trait Described: Language {
    /// What the declaration says of a node. An `Ir` of one's own, which knows the globals or
    /// describes some forms by hand, can leave the rest to this.
    fn describe<I: Ir<Node = AnyId<Self>, Var = Var>>(
        tree: &Tree<Self>,
        node: AnyId<Self>,
        d: &mut Describe<'_, I>,
    );
}

impl<L: Described> Ir for Tree<L> {
    type Node = AnyId<L>;
    type Var = Var;

    #[inline]
    fn describe(&self, node: AnyId<L>, d: &mut Describe<'_, Self>) {
        L::describe(self, node, d);
    }

    #[inline]
    fn index(&self, variable: &Var) -> Option<usize> {
        Some(variable.index())
    }

    fn size_hint(&self) -> usize {
        L::node_count(&self.arenas)
    }
}

/// A node of any nonterminal of `L`. Each [`Id`] converts into it.
#[derive(Clone, Copy, PartialEq)]
pub struct AnyId<L> {
    nonterminal: u32,
    index: u32,
    language: PhantomData<fn() -> L>,
}

impl<L: Language> AnyId<L> {
    /// The id, if the node is an `N`.
    #[inline]
    pub fn get<N: Nonterminal<Language = L>>(self) -> Option<Id<N>> {
        (self.nonterminal() == N::INDEX).then(|| self.assumed())
    }

    #[doc(hidden)]
    #[inline]
    pub fn nonterminal(self) -> usize {
        self.nonterminal as usize
    }

    #[doc(hidden)]
    #[inline]
    pub fn assumed<N>(self) -> Id<N> {
        Id::new(self.index as usize)
    }
}

impl<N: Nonterminal> From<Id<N>> for AnyId<N::Language> {
    #[inline]
    fn from(id: Id<N>) -> Self {
        AnyId { nonterminal: N::INDEX as u32, index: id.index() as u32, language: PhantomData }
    }
}

// Deriving these would demand them of `L`.
impl<L: Language> Eq for AnyId<L> {}

impl<L> Hash for AnyId<L> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        (self.nonterminal, self.index).hash(state);
    }
}

impl<L: Language> fmt::Debug for AnyId<L> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = L::GRAMMAR.nonterminals().nth(self.nonterminal()).unwrap_or_default();
        write!(f, "{name}#{}", self.index)
    }
}

#[doc(hidden)]
pub fn spelled_globals<L: Language>(tree: &Tree<L>) -> Vec<(Var, Arc<str>)> {
    let vars = tree.vars();
    let globals = vars.iter().filter(|&var| vars.is_global(var));
    globals.map(|var| (var, Arc::from(&**vars.name(var)))).collect()
}

#[doc(hidden)]
pub type NameChild<I> = fn(&mut Describe<'_, I>, <I as Ir>::Node);
#[doc(hidden)]
pub type FewVars = SmallVec<[Var; 8]>;
