//! The e-graph's language, and how a node of the tree is written in it.
//!
//! The cache of free variables names a binder by the height of its scope, which a rule would
//! change. So here a variable stands by its identity, and a node can be built again from its head.

use egg::{Id, Language};
use nanolift_ir::stages::separated::{self, Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Level, Operator};
use nanolift_ir::{Var, plain};
use smallvec::{SmallVec, smallvec};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Head {
    Var(Var),
    /// An index into the graph's constants.
    Const(u32),
    App,
    Binary(Operator),
    /// Any other plain form, such as `if`, by a source node that has its head.
    Plain(ExprId),
    /// Those at different levels are pinned to different lambdas.
    NoFloat(Level),
    Lam(Var, Calls),
    Let(Var),
    /// The values, then the body. The source node has the binders.
    Letrec(ExprId),
    /// The subject, then the bodies. The source node has the patterns.
    Case(ExprId),
    /// `case first of _ -> second`
    Force,
    /// Under call by value, an argument that is evaluated. A bare local is passed as it is.
    Evaluated,
}

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Node {
    pub head: Head,
    pub children: SmallVec<[Id; 4]>,
}

impl Language for Node {
    type Discriminant = std::mem::Discriminant<Head>;

    fn discriminant(&self) -> Self::Discriminant {
        std::mem::discriminant(&self.head)
    }

    fn matches(&self, other: &Self) -> bool {
        self.head == other.head
    }

    fn children(&self) -> &[Id] {
        &self.children
    }

    fn children_mut(&mut self) -> &mut [Id] {
        &mut self.children
    }
}

/// The head and the children of a node at this level; none for a constant.
pub fn form_of(tree: &Tree, id: ExprId, level: Level) -> Option<(Head, SmallVec<[ExprId; 4]>)> {
    Some(match tree[id] {
        Expr::Int(_) | Expr::Const(_) => return None,
        Expr::Var(var) => (Head::Var(var), smallvec![]),
        Expr::App(function, argument) => (Head::App, smallvec![function, argument]),
        Expr::Binary(operator, left, right) => (Head::Binary(operator), smallvec![left, right]),
        Expr::NoFloat(body) => (Head::NoFloat(level), smallvec![body]),
        Expr::Lam(parameter, calls, body) => (Head::Lam(parameter, calls), smallvec![body]),
        Expr::Let(name, value, body) => (Head::Let(name), smallvec![value, body]),
        Expr::Letrec(ref group, body) => {
            (Head::Letrec(id), group.iter().map(|&(_, value)| value).chain([body]).collect())
        }
        Expr::Case(subject, ref alternatives) => {
            let bodies = alternatives.iter().map(|&alternative| {
                let Alternative::Alt(.., body) = tree[alternative];
                body
            });
            (Head::Case(id), std::iter::once(subject).chain(bodies).collect())
        }
        plain!(separated::Expr) => (Head::Plain(id), plain::children(tree, &tree[id])),
    })
}

/// Whether call by value evaluates `child`, the one at `index`, in order to pass it.
pub fn is_evaluated_argument(tree: &Tree, head: Head, index: usize, child: ExprId) -> bool {
    matches!((head, index), (Head::App, 1) | (Head::Binary(_), _))
        && !matches!(tree[child], Expr::Var(var) if !tree.vars().is_global(var))
}

/// The variables whose scope begins at the child at `index`. Those of a `letrec` last until its
/// last child, and any others only for that one.
pub fn bound_from(tree: &Tree, head: Head, index: usize) -> SmallVec<[Var; 4]> {
    match (head, index) {
        (Head::Lam(var, _), _) | (Head::Let(var), 1) => smallvec![var],
        (Head::Letrec(source), 0) if let Expr::Letrec(group, _) = &tree[source] => {
            group.iter().map(|&(name, _)| name).collect()
        }
        (Head::Case(source), 1..) if let Expr::Case(_, alternatives) = &tree[source] => {
            let Alternative::Alt(_, fields, _) = &tree[alternatives[index - 1]];
            fields.iter().copied().collect()
        }
        _ => smallvec![],
    }
}
