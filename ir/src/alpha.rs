//! Alpha-equivalence.

use std::any::Any;

use rustc_hash::FxHashMap;

use crate::{Language, Namespace, Tree, Var, Vars, Walker};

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
        Nameless::of(self) == Nameless::of(other)
    }
}

#[derive(PartialEq)]
enum Token<'t> {
    Form(&'static str),
    Open,
    Close,
    /// By the number of scopes that were entered before its own.
    Bound(usize),
    Binder,
    Free(&'t str),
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

struct Nameless<'t> {
    vars: &'t Vars,
    tokens: Vec<Token<'t>>,
    entered: usize,
    scopes: FxHashMap<(Var, Namespace), Vec<usize>>,
}

impl<'t> Nameless<'t> {
    fn of<L: Language>(tree: &'t Tree<L>) -> Vec<Token<'t>> {
        let (vars, scopes) = (tree.vars(), FxHashMap::default());
        let mut nameless = Nameless { vars, tokens: Vec::new(), entered: 0, scopes };
        nameless.child(tree, tree.root());
        nameless.tokens
    }
}

impl<'t, L: Language> Walker<'t, L> for Nameless<'t> {
    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        let bound = self.scopes.get(&(*var, namespace)).and_then(|scope| scope.last());
        self.tokens.push(bound.map_or(Token::Free(self.vars.name(*var)), |&n| Token::Bound(n)));
    }

    fn binder(&mut self, _: &Var, _: Namespace) {
        self.tokens.push(Token::Binder);
    }

    fn enter(&mut self, var: &Var, namespace: Namespace) {
        self.scopes.entry((*var, namespace)).or_default().push(self.entered);
        self.entered += 1;
    }

    fn leave(&mut self, var: &Var, namespace: Namespace) {
        self.scopes.entry((*var, namespace)).or_default().pop();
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
