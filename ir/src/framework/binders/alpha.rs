//! Alpha-equivalence.
//!
//! The e-graph compares nodes of one tree, and is optional. This compares two trees too, needs no
//! egg, and is what the e-graph is tested against.

use std::any::Any;

use super::sites::Numbering;
use crate::framework::tree::language::{Binders, Language, Nonterminal, Tree, Walker};
use crate::framework::tree::subtree::Subtree;
use crate::framework::tree::vars::{Namespace, Var, Vars};

impl<L: Language> Tree<L> {
    /// Whether the trees differ at most in the names of bound variables, and in origins.
    /// Free variables are compared by name.
    ///
    /// ```
    /// use nanolift_ir::stages::source::Tree;
    ///
    /// let term = |text: &str| text.parse::<Tree>().unwrap();
    /// assert!(term("(lam [x] many (var x))").alpha_eq(&term("(lam [y] many (var y))")));
    /// assert!(!term("(lam [x] many (var y))").alpha_eq(&term("(lam [y] many (var y))")));
    /// ```
    pub fn alpha_eq(&self, other: &Self) -> bool {
        self.subtree(self.root).alpha_eq(other.subtree(other.root))
    }
}

impl<N: Nonterminal> Subtree<'_, N> {
    /// Whether the two differ at most in the names of bound variables, and in origins. Within one
    /// tree their free variables must be the same; between two trees, have the same names.
    pub fn alpha_eq(self, other: Subtree<'_, N>) -> bool {
        let by_name = !std::ptr::eq(self.tree, other.tree);
        Nameless::of(self, by_name) == Nameless::of(other, by_name)
    }
}

#[derive(PartialEq)]
enum Token<'t> {
    Form(&'static str),
    Open,
    Close,
    /// Binders are numbered in the order in which the traversal first meets them.
    Bound(usize),
    Binder(usize),
    Free(Var),
    FreeName(&'t str),
    Terminal(Terminal<'t>),
}

struct Terminal<'t> {
    value: &'t dyn Any,
    equal: fn(&dyn Any, &dyn Any) -> bool,
}

impl PartialEq for Terminal<'_> {
    fn eq(&self, other: &Self) -> bool {
        (self.equal)(self.value, other.value)
    }
}

#[derive(Default)]
struct Nameless<'t> {
    /// If free variables are compared by name.
    names: Option<&'t Vars>,
    tokens: Vec<Token<'t>>,
    numbering: Numbering,
}

impl<'t> Nameless<'t> {
    fn of<N: Nonterminal>(subtree: Subtree<'t, N>, by_name: bool) -> Vec<Token<'t>> {
        let names = by_name.then(|| subtree.tree.vars());
        let mut nameless = Nameless { names, ..Nameless::default() };
        subtree.walk(&mut nameless);
        nameless.tokens
    }
}

impl<'t, L: Language> Walker<'t, L> for Nameless<'t> {
    fn occurrence(&mut self, &var: &Var, namespace: Namespace) {
        let bound = self.numbering.of_use(var, namespace);
        self.tokens.push(match (bound, self.names) {
            (Some(number), _) => Token::Bound(number),
            (None, Some(vars)) => Token::FreeName(vars.name(var)),
            (None, None) => Token::Free(var),
        });
    }

    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        self.numbering.repeats.record(binders);
    }

    fn binder(&mut self, var: &Var, _: Namespace) {
        let number = self.numbering.of_binder(var);
        self.tokens.push(Token::Binder(number));
    }

    fn enter(&mut self, var: &Var, namespace: Namespace) {
        self.numbering.enter(var, namespace);
    }

    fn leave(&mut self, var: &Var, namespace: Namespace) {
        self.numbering.leave(var, namespace);
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, _: fn(&T) -> String) {
        let equal = |a: &dyn Any, b: &dyn Any| a.downcast_ref::<T>() == b.downcast_ref::<T>();
        self.tokens.push(Token::Terminal(Terminal { value, equal }));
    }

    fn open_form(&mut self, keyword: &'static str) {
        self.tokens.push(Token::Form(keyword));
    }

    fn open_group(&mut self) {
        self.tokens.push(Token::Open);
    }

    fn close_group(&mut self) {
        self.tokens.push(Token::Close);
    }
}
