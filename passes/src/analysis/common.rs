//! `separated` and its e-graph → a table: the equal expressions that could float.
//!
//! ```text
//! \y -> x * x + y * (x * x)        both `x * x` get one number
//! ```
//!
//! # Note: the innermost variable identifies a set
//!
//! ```text
//! (let a = x * 2 in a * a) + (let b = y * 3 in b * b)
//! ```
//!
//! `a * a` and `b * b` are one class with one set of heights, yet differ in value. But the other
//! free variables of a node are all bound around its innermost one, so that one fixes them all.

use std::num::NonZeroU32;

use nanolift_ir::stages::separated::{Expr, ExprId, Tree};
use nanolift_ir::{Key, Table, Var};
use nanolift_plan::Description;
use nanolift_plan::engine::Mobility;
use rustc_hash::FxHashMap;

use super::free_variables::FreeVariables;

pub fn common_subexpressions(
    tree: &Tree,
    description: &Description<ExprId, Var>,
    mobility: &Mobility,
    free: &FreeVariables,
) -> Table<ExprId, Option<NonZeroU32>> {
    let (outline, mut numbers, mut first) =
        (description.outline(), Table::default(), FxHashMap::default());
    // Backwards, a node comes right after its parts, so the latest use of a height is its own.
    let mut latest = vec![None; tree.vars().iter().len() + 1];
    for node in outline.nodes().rev() {
        let id = description.node(node);
        match tree[id] {
            Expr::Var(var) => latest[free.height(var) as usize] = Some(var),
            Expr::Int(_) | Expr::Const(_) => {}
            _ if mobility.levels.node(node) >= outline.depth(node) => {}
            _ => {
                let Some(class) = free.class(id) else { continue };
                let innermost =
                    free.sets().least(free.set(id)).and_then(|height| latest[height as usize]);
                let first: ExprId = *first.entry((class, innermost)).or_insert(id);
                if first != id {
                    let number = NonZeroU32::MIN.saturating_add(first.index() as u32);
                    (numbers[id], numbers[first]) = (Some(number), Some(number));
                }
            }
        }
    }
    numbers
}
