//! `separated` → a table: the level of every node and binder, and what may move.
//!
//! ```text
//! \x -> \y -> let z = x * x in z + y        x, z, `x * x`: 1        y, `z + y`: 2
//! ```
//!
//! nanolift-plan finds them. This puts them in the tree's own ids.

use nanolift_ir::stages::Level;
use nanolift_ir::stages::separated::{ExprId, Tree};
use nanolift_ir::{Table, Var};
use nanolift_plan::engine::Mobility;
use nanolift_plan::{Description, Floating, Summary};

use super::describe::{Globals, describe, options};
use crate::support::settings::Semantics;
use crate::support::signature::Signature;

/// The levels of one tree.
#[derive(Clone, Debug, PartialEq)]
pub struct Levels {
    pub(crate) description: Description<ExprId, Var>,
    pub(crate) mobility: Mobility,
    nodes: Table<ExprId, Level>,
    vars: Table<Var, Level>,
    /// What cannot move at all, and what is not to split a function.
    is_fixed: Table<ExprId, bool>,
    keeps_whole: Table<ExprId, bool>,
    has_nofloat: bool,
}

impl Levels {
    /// The paper's levels, which take it that everything may move.
    pub fn of(tree: &Tree) -> Self {
        let description = describe(tree, None);
        let mobility = Mobility::unlimited(description.outline());
        Self::new(tree, description, mobility)
    }

    /// The levels when a definition that must stay holds all that depends on it. One must if it
    /// is not total under call by value, or may be large and floating `is_safe`.
    pub fn limited(tree: &Tree, semantics: Semantics, is_safe: bool, globals: Globals<'_>) -> Self {
        let description = describe(tree, Some(semantics));
        let unknown = |signature| match signature {
            Signature::Constant if semantics.strict => Summary::UNKNOWN,
            _ => Summary::CONSTANT,
        };
        let (outline, summaries) =
            (description.outline(), globals.summaries(&description, semantics.strict, unknown));
        let floating = if is_safe { Floating::Safe } else { Floating::Full };
        let mobility =
            Mobility::of(outline, &options(semantics).with_floating(floating), &summaries);
        let (mut is_fixed, mut keeps_whole) = (tree.node_table(false), tree.node_table(false));
        for node in outline.nodes() {
            is_fixed[description.node(node)] = mobility.obstacle(node).is_some();
            keeps_whole[description.node(node)] = !mobility.may_split(node);
        }
        Levels { is_fixed, keeps_whole, ..Self::new(tree, description, mobility) }
    }

    fn new(tree: &Tree, description: Description<ExprId, Var>, mobility: Mobility) -> Self {
        let (outline, mut nodes, mut vars) =
            (description.outline(), tree.node_table(0), tree.var_table(0));
        outline.nodes().for_each(|node| nodes[description.node(node)] = mobility.levels.node(node));
        for (id, &var) in outline.variables().filter_map(|id| Some((id, description.variable(id)?)))
        {
            vars[var] = mobility.levels.variable(id);
        }
        let has_nofloat = outline.has_hints();
        let (is_fixed, keeps_whole) = Default::default();
        Levels { description, mobility, nodes, vars, is_fixed, keeps_whole, has_nofloat }
    }

    /// The expressions that could float, since their level is less than that of their place.
    pub(crate) fn invariants(&self) -> Vec<ExprId> {
        let outline = self.description.outline();
        let is_invariant = |&node: &_| self.mobility.levels.node(node) < outline.depth(node);
        outline.nodes().filter(is_invariant).map(|node| self.description.node(node)).collect()
    }

    /// The level of an expression.
    #[inline]
    pub fn node(&self, id: ExprId) -> Level {
        self.nodes[id]
    }

    /// The level of a binder; 0 for a global.
    #[inline]
    pub fn var(&self, var: Var) -> Level {
        self.vars[var]
    }

    /// Whether the tree has a `nofloat` anywhere.
    pub fn has_nofloat(&self) -> bool {
        self.has_nofloat
    }

    pub(crate) fn may_move(&self, id: ExprId) -> bool {
        !self.is_fixed[id]
    }

    /// Whether the expression may be placed between the parameters of a function.
    pub(crate) fn may_split(&self, id: ExprId) -> bool {
        !self.keeps_whole[id]
    }
}
