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

use nanolift_ir::stages::separated::{Language, Tree};
use nanolift_ir::{Namespace, Table, Var, Walker};

/// Counts from 1; a global has 0.
pub type Height = u32;

pub fn heights(tree: &Tree) -> Table<Var, Height> {
    let mut walker = Scopes { heights: tree.var_table(0), inside: 0, outside: Vec::new() };
    walker.child(tree, tree.root());
    walker.heights
}

struct Scopes {
    heights: Table<Var, Height>,
    /// The greatest height so far in the innermost scope, and in each scope around that.
    inside: Height,
    outside: Vec<Height>,
}

impl Walker<'_, Language> for Scopes {
    fn enter(&mut self, _: &Var, _: Namespace) {
        self.outside.push(std::mem::take(&mut self.inside));
    }

    fn leave(&mut self, &var: &Var, _: Namespace) {
        self.heights[var] = self.inside + 1;
        self.inside = self.heights[var].max(self.outside.pop().unwrap_or(0));
    }
}
