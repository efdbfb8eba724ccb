//! One arm for all plain forms, in a `match` that no `pass!` or `fold!` can write.
//!
//! A form is *plain* if its fields hold only terminals and children of its own nonterminal, as
//! `If` and `Binary` do. It has no variable, so most code needs only its children and its *head*,
//! which is the form with its terminals.
//!
//! # Note: a pattern, and not `_`
//!
//! ```text
//! match *node { Expr::Lam(..) => .., Expr::Var(_) => .., plain!(source::Expr) => .. }
//! ```
//!
//! A new plain form falls into the last arm, where it is treated rightly. With `_`, so would a new
//! form that binds, and its variables would be misread. This way the Rust compiler asks for an arm.

use std::any::Any;
use std::fmt;
use std::marker::PhantomData;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::tree::id::{Id, retyped};
use super::tree::language::{Editor, Language, Nonterminal, Tree, Walker};

/// The pattern of all plain forms of a nonterminal, which is named with its language.
#[doc(hidden)]
#[macro_export]
macro_rules! plain {
    ($($path:tt)*) => { $crate::__private::plain! { ($crate) { $($path)* } } };
}

/// The children of a plain node, in order.
#[inline]
pub fn children<N: Nonterminal>(tree: &Tree<N::Language>, node: &N) -> SmallVec<[Id<N>; 4]> {
    struct Children<N>(SmallVec<[Id<N>; 4]>);

    impl<'t, N: Nonterminal> Walker<'t, N::Language> for Children<N> {
        #[inline]
        fn child<C: Nonterminal>(&mut self, _: &'t Tree<N::Language>, id: Id<C>) {
            if C::INDEX == N::INDEX {
                self.0.push(retyped(id));
            }
        }
    }

    let mut children = Children(SmallVec::new());
    node.walk(tree, &mut children);
    children.0
}

/// A plain node with each child replaced, in order.
pub fn map_children<N: Nonterminal>(node: &N, replace: impl FnMut(Id<N>) -> Id<N>) -> N {
    struct Replace<N, F>(F, PhantomData<N>);

    impl<N: Nonterminal, F: FnMut(Id<N>) -> Id<N>> Editor<N::Language> for Replace<N, F> {
        fn child<C: Nonterminal>(&mut self, id: &mut Id<C>) {
            if C::INDEX == N::INDEX {
                *id = retyped(self.0(retyped(*id)));
            }
        }
    }

    let mut node = node.clone();
    node.edit(&mut Replace(replace, PhantomData));
    node
}

/// A plain node without its children. It shows as its keyword in one word, and its terminals.
#[derive(Debug, Default, PartialEq, Eq, Hash)]
pub struct Head {
    keyword: &'static str,
    terminals: Vec<String>,
    children: usize,
    /// The number of terminals and children before each end of a list.
    lists: Vec<usize>,
}

impl Head {
    /// The head of `node`.
    pub fn of<N: Nonterminal>(tree: &Tree<N::Language>, node: &N) -> Self {
        let mut head = Head::default();
        node.walk(tree, &mut head);
        head
    }
}

impl<'t, L: Language> Walker<'t, L> for Head {
    fn open_form(&mut self, keyword: &'static str) {
        self.keyword = keyword;
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {
        self.terminals.push(show(value));
    }

    fn child<N: Nonterminal<Language = L>>(&mut self, _: &'t Tree<L>, _: Id<N>) {
        self.children += 1;
    }

    fn close_group(&mut self) {
        self.lists.push(self.terminals.len() + self.children);
    }
}

impl fmt::Display for Head {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.keyword.split('-').try_for_each(|word| f.write_str(word))?;
        self.terminals.iter().try_for_each(|terminal| write!(f, " {terminal}"))
    }
}

/// Lets one node stand for each head of a tree, since an e-node needs a head that is one word.
pub struct Heads<N>(FxHashMap<Head, Id<N>>);

impl<N> Default for Heads<N> {
    fn default() -> Self {
        Heads(FxHashMap::default())
    }
}

impl<N: Nonterminal> Heads<N> {
    /// The first node that was asked about and has the head of the plain node `id`.
    pub fn first_like(&mut self, tree: &Tree<N::Language>, id: Id<N>) -> Id<N> {
        *self.0.entry(Head::of(tree, &tree[id])).or_insert(id)
    }
}
