//! What a drawing shows of the free variables. A node may have a million, so each list is cut.

use std::any::Any;

use nanolift_ir::stages::separated::{Alternative, Expr, Language, Tree};
use nanolift_ir::stages::{Calls, Constant};
use nanolift_ir::{Id, Nonterminal, Walker, egraph, plain};
use rustc_hash::FxHashMap;

use super::Innermost;

/// A class of an e-graph. Its terms differ only in their names, and it has those of the first.
#[derive(Clone, Debug, Default)]
pub struct Class {
    /// The keyword, operator or constant of its e-node; empty for a variable.
    pub form: String,
    /// The variable that it binds, or those that it stands for.
    pub names: Innermost,
    /// Its free variables, outermost first.
    pub free: Innermost,
    /// The classes of its parts.
    pub children: Vec<usize>,
    /// How many of the tree's expressions are in it. None are in a class of alternatives.
    pub expressions: usize,
}

/// The e-graph of `tree`, parts first, with at most `most` variables in each list.
pub fn classes(tree: &Tree, most: usize) -> Vec<Class> {
    let mut describer = Describer {
        tree,
        cache: egraph::Cache::of(tree),
        most,
        indices: FxHashMap::default(),
        classes: Vec::new(),
        children: Vec::new(),
    };
    describer.child(tree, tree.root());
    describer.classes
}

struct Describer<'t> {
    tree: &'t Tree,
    cache: egraph::Cache<Language>,
    most: usize,
    /// Where each class that has been met stands in `classes`.
    indices: FxHashMap<egraph::Class, usize>,
    classes: Vec<Class>,
    /// The classes of the children that have been visited, of all the nodes around this place.
    children: Vec<usize>,
}

impl<'t> Walker<'t, Language> for Describer<'t> {
    fn child<N: Nonterminal<Language = Language>>(&mut self, tree: &'t Tree, id: Id<N>) {
        let first_child = self.children.len();
        self.descend(tree, id);
        let children = self.children.split_off(first_child);

        let class = self.cache.class(id).expect("the e-graph has every node");
        let index = *self.indices.entry(class).or_insert(self.classes.len());
        if index == self.classes.len() {
            self.classes.push(self.describe(id, children));
        }
        if let Some(expr) = (&tree[id] as &dyn Any).downcast_ref() {
            self.count(index, expr);
        }
        self.children.push(index);
    }
}

impl Describer<'_> {
    fn describe<N>(&self, id: Id<N>, children: Vec<usize>) -> Class
    where
        N: Nonterminal<Language = Language>,
    {
        let node: &dyn Any = &self.tree[id];
        let form = match node.downcast_ref() {
            Some(Alternative::Alt(Some(tag), ..)) => format!("<{tag}>"),
            Some(Alternative::Alt(None, ..)) => "alternative".to_owned(),
            None => form_of(self.tree, node.downcast_ref().expect("all else is an expression")),
        };
        let mut free = Innermost::take(self.cache.innermost_first(id), self.most);
        free.vars.reverse();
        Class { form, free, children, ..Class::default() }
    }

    /// Adds an expression to its class, with its variable if that is spelled in a new way.
    fn count(&mut self, index: usize, expr: &Expr) {
        let Class { names, expressions, .. } = &mut self.classes[index];
        *expressions += 1;
        let (Expr::Var(var) | Expr::Lam(var, ..) | Expr::Let(var, ..)) = *expr else { return };
        let vars = self.tree.vars();
        if names.vars.iter().any(|&known| vars.name(known) == vars.name(var)) {
            return;
        }
        if names.vars.len() < self.most {
            names.vars.push(var);
        } else {
            names.is_cut = true;
        }
    }
}

fn form_of(tree: &Tree, expr: &Expr) -> String {
    match expr {
        Expr::Var(_) => String::new(),
        Expr::Int(value) => value.to_string(),
        Expr::Const(constant) if let Constant::Text(text) = &**constant => format!("{text:?}"),
        Expr::Const(constant) => constant.to_string(),
        Expr::App(..) => "apply".to_owned(),
        Expr::Binary(operator, ..) => operator.to_string(),
        Expr::Lam(_, Calls::Once, _) => "oneShot λ".to_owned(),
        Expr::Lam(..) => "λ".to_owned(),
        _ => plain::Head::of(tree, expr).to_string(),
    }
}
