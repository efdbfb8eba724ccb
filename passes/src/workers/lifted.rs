//! In `lifted`, a step ends in a partial application of the next.
//!
//! ```text
//! f a = f$b (a * a);  f$b v b = v + b
//! ```

use nanolift_ir::stages::lifted as stage;

include!("join.rs");

fn step<'t>(tree: &'t Tree, name: Var, parameters: &'t [Var], body: ExprId) -> Step<'t, ExprId> {
    let mut end = body;
    while let Expr::Let(.., inner) | Expr::Letrec(_, inner) = tree[end] {
        end = inner;
    }
    let variable = |id| if let Expr::Var(name) = tree[id] { Some(name) } else { None };
    let (mut head, mut supplied) = (end, SmallVec::new());
    while let Expr::App(function, argument) = tree[head] {
        supplied.push(variable(argument).map_or(Supplied::Expr(argument), Supplied::Var));
        head = function;
    }
    supplied.reverse();
    let receives = (added_and_own(parameters, tree.vars()).0, body);
    Step { name, parameters, body, receives, end, next: variable(head), supplied }
}

fn for_each_use(tree: &Tree, mut visit: impl FnMut(Var, bool)) {
    for (_, node) in tree.nodes_where(|node| matches!(node, Expr::Var(_))) {
        if let Expr::Var(name) = *node {
            visit(name, false);
        }
    }
}

impl Join<'_> {
    /// This stage has no form of its own.
    fn own_form(&self, _: ExprId) -> Option<ExprId> {
        None
    }
}
