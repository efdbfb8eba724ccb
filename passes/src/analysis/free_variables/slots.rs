//! Numbers the binders so that alpha-equivalent terms look alike.
//!
//! # Note: a binder's slot is the height of its scope
//!
//! ```text
//! \x -> (\a -> a + x) (\y -> (\b -> b + x) y)        a, b: 1    y: 2    x: 3
//! ```
//!
//! A binder's slot is one more than the greatest slot bound in its scope (Axelsson and Claessen
//! name binders this way). That depends only on the scope's shape, so both `\a` and `\b` become
//! `\1 -> 1 + 3`, which neither names nor de Bruijn indices would give. Slots fall strictly on
//! the way down, so nothing is captured, and what is free in a node has a greater slot than all
//! that is bound in it: leaving a scope just drops the low slots.

use nanolift_ir::stages::separated::{Alternative, Expr, Tree};
use nanolift_ir::{Nonterminal, Table, Var};

/// Counts from 1; a global has 0.
pub type Slot = u32;

pub fn slots(tree: &Tree) -> Table<Var, Slot> {
    let mut slots = tree.var_table(0);
    let mut heights = tree.node_table::<Expr, Slot>(0);
    for (id, node) in tree.nodes_where(|node: &Expr| !node.is_leaf()) {
        let mut bind = |height: Slot, var: Var| {
            slots[var] = height + 1;
            height + 1
        };
        heights[id] = match *node {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => continue,
            Expr::Negate(a) | Expr::NoFloat(a) => heights[a],
            Expr::App(a, b) | Expr::Binary(_, a, b) => heights[a].max(heights[b]),
            Expr::If(a, b, c) => heights[a].max(heights[b]).max(heights[c]),
            Expr::Lam(parameter, _, body) => bind(heights[body], parameter),
            Expr::Let(name, value, body) => bind(heights[body], name).max(heights[value]),
            Expr::Letrec(ref definitions, body) => {
                let inside = definitions.iter().fold(heights[body], |h, d| h.max(heights[d.1]));
                definitions.iter().fold(inside, |height, &(name, _)| bind(height, name))
            }
            Expr::Case(subject, ref alternatives) => {
                alternatives.iter().fold(heights[subject], |height, &alternative| {
                    let Alternative::Alt(_, fields, body) = &tree[alternative];
                    height.max(fields.iter().fold(heights[*body], |h, &field| bind(h, field)))
                })
            }
        };
    }
    slots
}
