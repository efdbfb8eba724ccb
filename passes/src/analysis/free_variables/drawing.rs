//! What a drawing shows of the free variables. A node may have a million, so each list is cut.

use egg::{EGraph, Id, Language as _};
use nanolift_ir::stages::separated::{Expr, ExprId, Language, Tree};
use nanolift_ir::stages::{Calls, Constant};
use nanolift_ir::{Namespace, Nonterminal, Origin, Var, Walker, plain};

use super::encode::Inner;
use super::node::{Kind, Node};
use super::{Cache, FreeVariables, Height, Kept, Occurrences, Parts, Set, Sets};

/// The innermost of some free variables.
#[derive(Clone, Debug, Default)]
pub struct Innermost {
    /// As many as were asked for, at most.
    pub vars: Vec<Var>,
    /// Whether there are more.
    pub is_cut: bool,
}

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
    /// How many of the tree's expressions are in it. None are in a mere piece of a form.
    pub expressions: usize,
}

/// The e-graph of `tree`, parts first, with at most `most` variables in each list.
pub fn classes(tree: &Tree, most: usize) -> Vec<Class> {
    let free = FreeVariables::of(tree, Cache::EGraph);
    let Kept::EGraph(cached, _) = &free.kept else { unreachable!("one was asked for") };
    let graph = &cached.graph;
    let (classes, binders) = (vec![None; graph.number_of_classes()], Vec::new());
    let mut describer = Describer { tree, free: &free, graph, most, binders, classes };
    describer.child(tree, tree.root());
    describer.classes.into_iter().map(Option::unwrap_or_default).collect()
}

impl FreeVariables {
    /// As [`list`](Self::list), but only the `most` innermost, and in time that depends on that.
    pub fn list_innermost(
        &self,
        node: ExprId,
        first: Origin,
        occurrences: &Occurrences,
        most: usize,
    ) -> Innermost {
        let (heights, is_cut) = least_heights(self.sets(), self.set(node), most);
        Innermost { vars: occurrences.by_first_use(heights, first), is_cut }
    }
}

/// The `most` least members, and whether there are others.
fn least_heights(sets: &Sets, set: Set, most: usize) -> (Vec<Height>, bool) {
    let (mut heights, mut waiting) = (Vec::new(), vec![set]);
    while let Some(set) = waiting.pop().filter(|_| heights.len() <= most) {
        match sets.parts(set) {
            Parts::Leaf(members) => heights.extend(members.take(most + 1)),
            Parts::Branch { low, high, .. } => waiting.extend([high, low]),
        }
    }
    let is_cut = heights.len() > most;
    heights.truncate(most);
    (heights, is_cut)
}

struct Describer<'a> {
    tree: &'a Tree,
    free: &'a FreeVariables,
    graph: &'a EGraph<Node, Sets>,
    most: usize,
    /// The variable that each height stands for here. Nothing in a scope has its binder's height.
    binders: Vec<Option<Var>>,
    classes: Vec<Option<Class>>,
}

impl<'t> Walker<'t, Language> for Describer<'_> {
    fn child<N: Nonterminal<Language = Language>>(
        &mut self,
        tree: &'t Tree,
        id: nanolift_ir::Id<N>,
    ) {
        self.descend(tree, id);
        if let Some(&id) = (&id as &dyn std::any::Any).downcast_ref() {
            self.expression(id);
        }
    }

    fn enter(&mut self, &var: &Var, _: Namespace) {
        let height = self.free.height(var) as usize;
        self.binders.resize(self.binders.len().max(height + 1), None);
        self.binders[height] = Some(var);
    }
}

impl Describer<'_> {
    fn expression(&mut self, id: ExprId) {
        // Its subexpressions have been described, but not the pieces between them and it.
        let own = Id::from(self.free.class(id).expect("every term was admitted"));
        let mut waiting = vec![own];
        while let Some(class) = waiting.pop() {
            if self.classes[usize::from(class)].is_none() {
                self.classes[usize::from(class)] = Some(self.describe(class, id));
                waiting.extend(self.graph[class].nodes[0].children());
            }
        }
        let Some(Class { names, expressions, .. }) = &mut self.classes[usize::from(own)] else {
            return;
        };
        *expressions += 1;
        let vars = self.tree.vars();
        if let Expr::Var(var) | Expr::Lam(var, ..) | Expr::Let(var, ..) = self.tree[id]
            && names.vars.iter().all(|&known| vars.name(known) != vars.name(var))
        {
            names.is_cut = names.vars.len() == self.most;
            names.vars.extend((!names.is_cut).then_some(var));
        }
    }

    fn describe(&self, class: Id, within: ExprId) -> Class {
        let (node, set) = (&self.graph[class].nodes[0], self.graph[class].data);
        let (heights, is_cut) = least_heights(self.free.sets(), set, self.most);
        let vars =
            heights.iter().rev().filter_map(|&height| self.binders[height as usize]).collect();
        Class {
            form: match (node.head.kind, &self.tree[within]) {
                (Kind::Inner(inner), _) => keyword(self.tree, inner),
                (_, Expr::Int(value)) => value.to_string(),
                (_, Expr::Const(constant)) if let Constant::Text(text) = &**constant => {
                    format!("{text:?}")
                }
                (_, Expr::Const(constant)) => constant.to_string(),
                _ => String::new(),
            },
            free: Innermost { vars, is_cut },
            children: node.children().iter().map(|&child| child.into()).collect(),
            ..Class::default()
        }
    }
}

fn keyword(tree: &Tree, inner: Inner) -> String {
    let keyword = match inner {
        Inner::Tag(tag) => return format!("<{tag}>"),
        Inner::Plain(like) => return plain::Head::of(tree, &tree[like]).to_string(),
        Inner::Binary(operator) => operator.as_str(),
        Inner::App => "apply",
        Inner::Case => "case",
        Inner::Pair => "and",
        Inner::Lam(Calls::Once) => "oneShot λ",
        Inner::Lam(_) => "λ",
        Inner::Alt => "alternative",
        Inner::Let => "let",
        Inner::Group => "group",
        Inner::Letrec => "letrec",
    };
    keyword.to_owned()
}
