//! `separated` → a table: the level of every node and binder, and what may move.
//!
//! ```text
//! \x -> \y -> let z = x * x in z + y        x, z, `x * x`: 1        y, `z + y`: 2
//! ```
//!
//! nanolift-plan finds them, in the tree itself.

use nanolift_ir::stages::Level;
use nanolift_ir::stages::separated::{self, Expr, ExprId, Tree};
use nanolift_ir::{Var, fold};
use nanolift_plan::engine::{Facts, Mobility};

use crate::view::{Semantics, Separated, node_id, var_id};

/// The levels of one tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Levels {
    pub(crate) mobility: Mobility,
}

impl Levels {
    /// The paper's levels, which take it that everything may move.
    pub fn of(tree: &Tree) -> Self {
        Levels { mobility: Mobility::unlimited(&Separated::new(tree, Semantics::default())) }
    }

    /// The levels when a definition that must stay holds all that depends on it. One must if it
    /// is not total under call by value, or may be large and floating `is_safe`.
    pub(crate) fn limited(facts: Facts<'_, Separated<'_>>, is_safe: bool) -> Self {
        Levels { mobility: Mobility::of(facts, is_safe) }
    }

    /// The level of an expression.
    #[inline]
    pub fn node(&self, id: ExprId) -> Level {
        self.mobility.levels.node(node_id(id))
    }

    /// The level of a binder; 0 for a global.
    #[inline]
    pub fn var(&self, var: Var) -> Level {
        self.mobility.levels.variable(var_id(var))
    }

    #[inline]
    pub(crate) fn may_move(&self, id: ExprId) -> bool {
        self.mobility.may_move(node_id(id))
    }

    /// Whether the expression may be placed between the parameters of a function.
    #[inline]
    pub(crate) fn may_split(&self, id: ExprId) -> bool {
        self.mobility.may_split(node_id(id))
    }
}

/// Whether the tree has a `nofloat` anywhere.
pub fn has_nofloat(tree: &Tree) -> bool {
    tree.nodes_where(|node| matches!(node, Expr::NoFloat(_))).next().is_some()
}

fold! {
    /// The expressions that could float, since their level is less than that of their place.
    pub fn invariants(input: separated, levels: &Levels) -> Vec<ExprId> {
        inherit depth: Level = 0;
        state found: Vec<ExprId>;
        return found;

        around Expr => {
            if self.levels.node(id) < depth {
                self.found.push(id);
            }
            self.expr_form(id, depth)
        },
        Lam(.., body) => self.expr(body, depth + 1),
    }
}
