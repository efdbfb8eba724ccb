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

use nanolift_ir::stages::separated::{Language, Tree};
use nanolift_ir::{Namespace, Table, Var, Walker};

/// Counts from 1; a global has 0.
pub type Slot = u32;

pub fn slots(tree: &Tree) -> Table<Var, Slot> {
    let mut heights = Heights { slots: tree.var_table(0), inside: 0, outside: Vec::new() };
    heights.child(tree, tree.root());
    heights.slots
}

struct Heights {
    slots: Table<Var, Slot>,
    /// The greatest slot so far in the innermost scope, and in each scope around that.
    inside: Slot,
    outside: Vec<Slot>,
}

impl Walker<'_, Language> for Heights {
    fn enter(&mut self, _: &Var, _: Namespace) {
        self.outside.push(std::mem::take(&mut self.inside));
    }

    fn leave(&mut self, &var: &Var, _: Namespace) {
        self.slots[var] = self.inside + 1;
        self.inside = self.slots[var].max(self.outside.pop().unwrap_or(0));
    }
}
