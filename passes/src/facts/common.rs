//! `separated` → a table: which of some expressions are equal.
//!
//! ```text
//! \y -> x * x + y * (x * x)        both `x * x` get one number
//! ```

use std::num::NonZeroU32;

use nanolift_ir::Nonterminal;
use nanolift_ir::egraph::{CacheStats, Equals};
use nanolift_ir::stages::separated::{Expr, ExprId, Tree};
use smallvec::SmallVec;

use super::free_variables::Cache;

/// The common subexpressions among some values. The default has none.
#[derive(Debug, Default)]
pub struct Classes {
    equals: Equals<Expr>,
    /// By rising id, those that have an equal and yet must stay apart from it.
    denied: Vec<ExprId>,
    /// What the e-graph shared.
    pub stats: CacheStats,
}

impl Classes {
    /// Compares `values`, which are distinct and may nest. Variables and constants are left out,
    /// since sharing them saves nothing.
    pub fn among(tree: &Tree, cache: Cache, values: &[ExprId]) -> Self {
        if cache == Cache::Table || values.len() < 2 {
            return Classes::default();
        }
        let compound: SmallVec<[ExprId; 32]> =
            values.iter().copied().filter(|&value| !tree[value].is_leaf()).collect();
        let equals = Equals::among(tree, &compound);
        Classes { stats: equals.stats(), equals, denied: Vec::new() }
    }

    /// Takes the number from each of `values` that has one and `is_denied`.
    pub fn deny(&mut self, values: &[ExprId], is_denied: impl Fn(ExprId) -> bool) {
        let numbered = values.iter().copied().filter(|&value| self.equals.group(value).is_some());
        self.denied.extend(numbered.filter(|&value| is_denied(value)));
        self.denied.sort_unstable();
    }

    /// A number that only this value and its equals have, if it has any.
    #[inline]
    pub fn of(&self, value: ExprId) -> Option<NonZeroU32> {
        self.equals.group(value).filter(|_| self.denied.binary_search(&value).is_err())
    }
}
