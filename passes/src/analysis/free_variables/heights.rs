//! Numbers the binders so that alpha-equivalent terms look alike.
//!
//! # Note: a binder is named by its height
//!
//! ```text
//! \x -> (\a -> a + x) (\y -> (\b -> b + x) y)        a, b: 1    y: 2    x: 3
//! ```
//!
//! A binder's height is one more than the greatest height bound in its scope (Axelsson and Claessen
//! name binders this way). That depends only on the scope's shape, so both `\a` and `\b` become
//! `\1 -> 1 + 3`, which neither names nor de Bruijn indices would give. Heights fall strictly on
//! the way down, so nothing is captured, and what is free in a node has a greater height than all
//! that is bound in it: leaving a scope just drops the low heights.

use nanolift_ir::stages::separated::{self, Alternative, Expr, Tree};
use nanolift_ir::{Nonterminal, Table, Var, plain};

/// Counts from 1; a global has 0.
pub type Height = u32;

pub fn heights(tree: &Tree) -> Table<Var, Height> {
    // The greatest height that each node binds.
    let (mut heights, mut within) = (tree.var_table(0), tree.node_table::<Expr, Height>(0));
    for (id, node) in tree.nodes_where(|node: &Expr| !node.is_leaf()) {
        let mut bind = |scope: Height, var: Var| {
            heights[var] = scope + 1;
            scope + 1
        };
        within[id] = match *node {
            Expr::Var(_) => continue,
            Expr::Lam(parameter, _, body) => bind(within[body], parameter),
            Expr::Let(name, value, body) => bind(within[body], name).max(within[value]),
            Expr::Letrec(ref definitions, body) => {
                let scope = definitions.iter().fold(within[body], |h, d| h.max(within[d.1]));
                definitions.iter().fold(scope, |height, &(name, _)| bind(height, name))
            }
            Expr::Case(subject, ref alternatives) => {
                alternatives.iter().fold(within[subject], |height, &alternative| {
                    let Alternative::Alt(_, fields, body) = &tree[alternative];
                    height.max(fields.iter().fold(within[*body], |h, &field| bind(h, field)))
                })
            }
            Expr::App(a, b) | Expr::Binary(_, a, b) => within[a].max(within[b]),
            plain!(separated::Expr) => {
                plain::children(tree, node).iter().fold(0, |height, &it| height.max(within[it]))
            }
        };
    }
    heights
}
