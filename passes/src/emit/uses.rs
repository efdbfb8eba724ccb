//! Code → a table: how each variable is used. Tidying and workers both go by it.

use nanolift_ir::stages::{closures, lifted};
use nanolift_ir::{Table, Var};

#[derive(Clone, Copy, Default)]
pub struct Uses {
    /// It saturates.
    pub count: u8,
    /// One of them is in a field that only a variable can fill.
    pub is_in_field: bool,
}

impl Uses {
    fn add(&mut self) {
        self.count = self.count.saturating_add(1);
    }

    fn add_in_field(&mut self) {
        self.add();
        self.is_in_field = true;
    }
}

pub fn in_lifted(tree: &lifted::Tree) -> Table<Var, Uses> {
    let mut uses = tree.var_table(Uses::default());
    for (_, node) in tree.nodes() {
        if let lifted::Expr::Var(name) = *node {
            uses[name].add();
        }
    }
    uses
}

pub fn in_closures(tree: &closures::Tree) -> Table<Var, Uses> {
    use closures::Expr;
    let mut uses = tree.var_table(Uses::default());
    for (_, node) in tree.nodes() {
        match *node {
            Expr::Var(name) => uses[name].add(),
            Expr::Environment(ref captured) => {
                captured.iter().for_each(|&name| uses[name].add_in_field());
            }
            Expr::Open(name, ..) | Expr::Closure(_, name) | Expr::Call(_, name, _) => {
                uses[name].add_in_field();
            }
            _ => {}
        }
    }
    uses
}
