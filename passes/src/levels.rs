//! `separated` and its free variables → a table: the level of every node and binder.
//!
//! ```text
//! \x -> \y -> let z = x * x in z + y        x, z, `x * x`: 1        y, `z + y`: 2
//! ```
//!
//! A parameter's level counts the lambdas around it, its own too, and a pattern variable has
//! that of the lambda that it stands in. A definition has its value's level, the members of a
//! group all have the group's, and an expression has the greatest of its free variables'.

use std::num::NonZeroU32;

use nanolift_ir::stages::Level;
use nanolift_ir::stages::separated::{Alternative, AlternativeId, Expr, ExprId, Tree};
use nanolift_ir::{Key, Table, Var, stack};
use rustc_hash::FxHashMap;

use crate::FreeVariables;
use crate::free_variables::{Parts, Set};

/// The levels of one tree, and which of its expressions are equal.
#[derive(Clone, Debug, PartialEq)]
pub struct Levels {
    nodes: Table<ExprId, Level>,
    vars: Table<Var, Level>,
    twins: Table<ExprId, Option<NonZeroU32>>,
    movable: Option<Table<ExprId, bool>>,
    has_nofloat: bool,
}

impl Levels {
    /// Under call by value, `movable` says what may move; any other definition has the level of
    /// the place where it stands.
    pub fn of(tree: &Tree, free: &FreeVariables, movable: Option<Table<ExprId, bool>>) -> Self {
        let (nodes, vars) = (tree.node_table(0), tree.var_table(0));
        let first_nofloat = tree.nodes().position(|(_, node)| matches!(node, Expr::NoFloat(_)));
        let has_nofloat = first_nofloat.is_some();
        let mut numberer = Numberer {
            tree,
            free,
            levels: Levels { nodes, vars, twins: Table::default(), movable, has_nofloat },
            pinned: first_nofloat.map_or_else(Table::default, |first| pinned(tree, first)),
            binders: Vec::new(),
            branch_levels: vec![None; free.sets().branch_count()],
            first_twins: FxHashMap::default(),
        };
        numberer.visit(tree.root(), 0);
        numberer.levels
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

    #[inline]
    pub(crate) fn may_move(&self, id: ExprId) -> bool {
        self.movable.as_ref().is_none_or(|movable| movable[id])
    }

    /// For an expression that could float and has an equal, a number that only those share.
    pub(crate) fn twins(&self, id: ExprId) -> Option<NonZeroU32> {
        self.twins[id]
    }
}

/// The nodes that hold a `nofloat` with no lambda between.
fn pinned(tree: &Tree, first_nofloat: usize) -> Table<ExprId, bool> {
    let mut pinned = Table::default();
    for (id, node) in tree.nodes().skip(first_nofloat) {
        pinned[id] = match *node {
            Expr::NoFloat(_) => true,
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) | Expr::Lam(..) => false,
            Expr::Negate(a) => pinned[a],
            Expr::App(a, b) | Expr::Binary(_, a, b) | Expr::Let(_, a, b) => pinned[a] || pinned[b],
            Expr::If(a, b, c) => pinned[a] || pinned[b] || pinned[c],
            Expr::Letrec(ref group, body) => pinned[body] || group.iter().any(|d| pinned[d.1]),
            Expr::Case(subject, ref alternatives) => {
                let holds = |&alt| matches!(tree[alt], Alternative::Alt(.., body) if pinned[body]);
                pinned[subject] || alternatives.iter().any(holds)
            }
        };
    }
    pinned
}

struct Numberer<'a> {
    tree: &'a Tree,
    free: &'a FreeVariables,
    levels: Levels,
    pinned: Table<ExprId, bool>,
    /// The variable that each slot stands for here.
    binders: Vec<Option<Var>>,
    /// # Note: the innermost variable identifies a set
    ///
    /// ```text
    /// (let a = x * 2 in a * a) + (let b = y * 3 in b * b)
    /// ```
    ///
    /// `a * a` and `b * b` are one class with one set of slots, yet differ in level and in value.
    /// But the other free variables of a node are all bound around its innermost one, so that
    /// one fixes them all. It keys both this memo, for the branches of large sets, and the twins.
    branch_levels: Vec<Option<(Var, Level)>>,
    first_twins: FxHashMap<(usize, Option<Var>), ExprId>,
}

impl Numberer<'_> {
    #[inline]
    fn visit(&mut self, id: ExprId, depth: Level) -> Level {
        let level = match self.tree[id] {
            Expr::Var(var) => self.levels.vars[var],
            Expr::Int(_) | Expr::Const(_) => 0,
            _ => self.inner_node(id, depth),
        };
        self.levels.nodes[id] = level;
        level
    }

    fn inner_node(&mut self, id: ExprId, depth: Level) -> Level {
        if stack::is_low() {
            return stack::grow(move || self.inner_node(id, depth));
        }
        let tree = self.tree;
        let level = match tree[id] {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) => 0,
            Expr::Negate(a) | Expr::NoFloat(a) => self.visit(a, depth),
            Expr::App(a, b) | Expr::Binary(_, a, b) => {
                self.visit(a, depth).max(self.visit(b, depth))
            }
            Expr::If(a, b, c) => {
                self.visit(a, depth).max(self.visit(b, depth)).max(self.visit(c, depth))
            }
            Expr::Lam(parameter, _, body) => {
                self.bind(parameter, depth + 1);
                self.visit(body, depth + 1);
                self.greatest(self.free.set(id))
            }
            Expr::Let(name, value, body) => {
                let level = self.visit(value, depth);
                self.bind(name, if self.levels.may_move(value) { level } else { depth });
                level.max(self.visit(body, depth))
            }
            Expr::Letrec(ref definitions, body) => {
                self.group(id, definitions, depth).max(self.visit(body, depth))
            }
            Expr::Case(subject, ref alternatives) => {
                self.visit(subject, depth);
                self.alternatives(alternatives, depth);
                self.greatest(self.free.set(id))
            }
        };
        if let Some(class) = self.free.class(id) {
            self.find_twins(id, class, level < depth);
        }
        if self.pinned[id] { depth } else { level }
    }

    #[inline(never)]
    fn group(&mut self, id: ExprId, definitions: &[(Var, ExprId)], depth: Level) -> Level {
        let stays = definitions.iter().any(|d| self.pinned[d.1] || !self.levels.may_move(d.1));
        let level = if stays { depth } else { self.greatest(self.free.group_set(id)) };
        definitions.iter().for_each(|&(name, _)| self.bind(name, level));
        definitions.iter().for_each(|&(_, value)| _ = self.visit(value, depth));
        level
    }

    #[inline(never)]
    fn alternatives(&mut self, alternatives: &[AlternativeId], depth: Level) {
        for &alternative in alternatives {
            let Alternative::Alt(_, fields, body) = &self.tree[alternative];
            fields.iter().for_each(|&field| self.bind(field, depth));
            self.visit(*body, depth);
        }
    }

    fn bind(&mut self, var: Var, level: Level) {
        let slot = self.free.slot(var) as usize;
        if self.binders.len() <= slot {
            self.binders.resize(slot + 1, None);
        }
        self.binders[slot] = Some(var);
        self.levels.vars[var] = level;
    }

    #[inline(never)]
    fn greatest(&mut self, set: Set) -> Level {
        match self.free.sets().parts(set) {
            Parts::Leaf(slots) => {
                let vars = slots.filter_map(|slot| self.binders[slot as usize]);
                vars.map(|var| self.levels.vars[var]).max().unwrap_or(0)
            }
            Parts::Branch { index, least, low, high } => {
                let innermost = self.binders[least as usize];
                match self.branch_levels[index] {
                    Some((var, level)) if Some(var) == innermost => level,
                    _ => {
                        let level = self.greatest(low).max(self.greatest(high));
                        self.branch_levels[index] = innermost.map(|var| (var, level));
                        level
                    }
                }
            }
        }
    }

    #[inline(never)]
    fn find_twins(&mut self, id: ExprId, class: usize, could_float: bool) {
        if !could_float {
            return;
        }
        let least = self.free.sets().least(self.free.set(id));
        let innermost = least.and_then(|slot| self.binders[slot as usize]);
        let first = *self.first_twins.entry((class, innermost)).or_insert(id);
        if first != id {
            let number = NonZeroU32::MIN.saturating_add(first.index() as u32);
            (self.levels.twins[id], self.levels.twins[first]) = (Some(number), Some(number));
        }
    }
}
