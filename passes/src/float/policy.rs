//! `separated` and its analyses → tables: what floats, and down to which level.
//!
//! ```text
//! \x -> \y -> let g = \z -> x in g (x * x) + y        `g (x * x)` and `g` go to level 1
//! ```
//!
//! nanolift-plan chooses, for Core as for any host. This only answers its three questions: which
//! applications are work, which partial applications are never shared, and which values are equal.

use std::num::NonZeroU32;

use nanolift_ir::egraph::CacheStats;
use nanolift_ir::stages::separated::{Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Level};
use nanolift_ir::{Origin, Role, Table, Var, Vars};
use nanolift_plan::engine::{self, Bounds, NodeId, Note, Policy, ScopeId};

use super::equals::Equals;
use crate::facts::levels::Levels;
use crate::facts::redexes::Redexes;
use crate::support::decision::{Log, Reason};
use crate::view::{Semantics, Separated, expr_id, node_id, parameter_of, scope_of};

/// What floats.
#[derive(Default)]
pub struct Floats {
    pub(super) marks: Table<ExprId, Marks>,
    /// The expressions that float, each with its level.
    expressions: Vec<(ExprId, Level)>,
    /// A number that the values share which become one if they float to one place.
    pub(super) twins: Table<ExprId, Option<NonZeroU32>>,
    /// By the lambda's scope.
    pub(super) is_one_shot: Vec<bool>,
    /// What the e-graph shared.
    pub stats: CacheStats,
}

/// What floats of one node.
#[derive(Clone, Copy, Default)]
pub(super) struct Marks {
    /// If the node itself does, one more than its index among the expressions.
    expression: Option<NonZeroU32>,
    /// The level of its definitions, if it is a `let` or a `letrec` and they do.
    pub definitions: Option<Level>,
}

impl Floats {
    /// If the expression floats: the index of its temporary, and its level.
    #[inline]
    pub(super) fn expression(&self, id: ExprId) -> Option<(usize, Level)> {
        let index = self.marks[id].expression?.get() as usize - 1;
        Some((index, self.expressions[index].1))
    }

    #[inline]
    pub(super) fn definitions(&self, id: ExprId) -> Option<Level> {
        self.marks[id].definitions
    }

    /// How often the lambda with this parameter counts as called.
    #[inline]
    pub(super) fn calls(&self, parameter: Var) -> Calls {
        if self.is_one_shot[scope_of(parameter)] { Calls::Once } else { Calls::Many }
    }

    /// The number of the tree's variables, with the temporaries.
    pub(super) fn variable_count(&self, tree: &Tree) -> usize {
        tree.vars().iter().len() + self.expressions.len()
    }

    /// Makes a variable for each expression that floats.
    pub(super) fn temporaries(&self, tree: &Tree, vars: &mut Vars) -> Vec<Var> {
        let mut all = Vec::<Var>::with_capacity(self.expressions.len());
        for &(id, _) in &self.expressions {
            let temporary = match all.first() {
                Some(&first) => vars.add_like(first, Role::Moved),
                None => vars.add("v", Origin::default(), Role::Moved),
            };
            vars.set_first_origin(temporary, tree.origin(id));
            all.push(temporary);
        }
        all
    }
}

/// What the choice goes by.
#[derive(Clone, Copy)]
pub struct Floating<'a> {
    pub tree: &'a Tree,
    pub levels: &'a Levels,
    /// If given, only redexes float, and the definitions that they need. If not, every maximal
    /// free expression and every definition does, as in the paper.
    pub redexes: Option<&'a Redexes>,
    /// By the parameter of the partial application's lambda.
    pub never_shared: &'a Table<Var, bool>,
    /// Nothing floats below this level.
    pub lowest: Level,
    pub equals: &'a Equals<'a>,
}

impl Policy for Floating<'_> {
    #[inline]
    fn is_work(&self, node: NodeId) -> bool {
        self.redexes.is_none_or(|redexes| redexes.contains(expr_id(node)))
    }

    fn is_never_shared(&self, function: ScopeId) -> bool {
        self.never_shared[parameter_of(function)]
    }

    fn classes(&self, nodes: &[NodeId]) -> Vec<Option<u32>> {
        let classes = self.equals.classes(&distinct(nodes.iter().copied().map(expr_id).collect()));
        nodes.iter().map(|&node| classes.of(expr_id(node)).map(u32::from)).collect()
    }
}

fn distinct(mut values: Vec<ExprId>) -> Vec<ExprId> {
    values.sort_unstable();
    values.dedup();
    values
}

impl Floating<'_> {
    /// Chooses, and logs why each other invariant expression stays.
    pub fn choose(&self, log: &mut Log) -> Floats {
        let tree = self.tree;
        let chosen = self.ask(log.is_recording());
        chosen.notes.iter().for_each(|note| self.record(note, log));
        let mut floats = Floats { is_one_shot: chosen.is_one_shot, ..Floats::default() };
        if chosen.expressions.is_empty() && chosen.definitions.is_empty() {
            return floats;
        }

        floats.marks = tree.node_table(Marks::default());
        floats.expressions = chosen.expressions.iter().map(|it| (expr_id(it.0), it.1)).collect();
        let mut values = Vec::with_capacity(chosen.expressions.len() + chosen.definitions.len());
        for (number, &(id, _)) in (1..).zip(&floats.expressions) {
            floats.marks[id].expression = NonZeroU32::new(number);
            values.push(id);
        }
        for (node, level) in chosen.definitions {
            floats.marks[expr_id(node)].definitions = Some(level);
            if let Expr::Let(_, value, _) = tree[expr_id(node)] {
                values.push(value);
            }
        }

        // Only now does anything go into the e-graph.
        let values = distinct(values);
        let classes = self.equals.classes(&values);
        for value in values {
            if let Some(class) = classes.of(value) {
                floats.twins[value] = Some(class);
            }
        }
        floats.stats = classes.stats;
        floats
    }

    fn record(&self, note: &Note, log: &mut Log) {
        let tree = self.tree;
        let lambda = note.related.and_then(|node| match tree[expr_id(node)] {
            Expr::Lam(parameter, calls, _) => Some((parameter, calls)),
            _ => None,
        });
        let reason = match (Reason::of(note.reason), lambda) {
            // The program has made no promise, so the sharing analysis has found it out.
            (Reason::OneShot, Some((_, Calls::Many))) => Reason::NeverShared,
            (reason, _) => reason,
        };
        let related = lambda.map(|(parameter, _)| tree.vars().origin(parameter));
        log.record(tree.origin::<Expr>(expr_id(note.node)), reason, None, related);
    }

    /// Which of `floats` would stay if the levels were the `safe` ones, and why.
    pub fn refusals(&self, floats: &Floats, safe: &Levels) -> Vec<(Origin, Reason)> {
        use nanolift_plan::Reason::{NoWork, Tied};
        let tree = self.tree;
        let mut noted = Table::<ExprId, _>::default();
        for note in (Floating { levels: safe, ..*self }).ask(true).notes {
            noted[expr_id(note.node)] = Some(note.reason).filter(|&reason| reason != NoWork);
        }
        let mut refusals = Vec::new();
        let mut refuse = |origin: Origin, value: ExprId| {
            let tied = (safe.node(value) > self.levels.node(value)).then_some(Tied);
            let reason = safe.mobility.obstacle(node_id(value)).or(tied).or(noted[value]);
            refusals.extend(reason.map(|reason| (origin, Reason::of(reason))));
        };
        for (id, node) in tree.nodes() {
            if floats.expression(id).is_some() {
                refuse(tree.origin(id), id);
            }
            match *node {
                _ if floats.definitions(id).is_none() => {}
                Expr::Let(name, value, _) => refuse(tree.vars().origin(name), value),
                Expr::Letrec(ref group, _) => {
                    group.iter().for_each(|&(name, value)| refuse(tree.vars().origin(name), value));
                }
                _ => {}
            }
        }
        refusals
    }

    fn ask(&self, explains: bool) -> engine::Floats {
        // What evaluation means has gone into the levels already.
        let view = Separated::new(self.tree, Semantics::default());
        let bounds = Bounds { lowest: self.lowest, keeps_closed_work: false };
        engine::Floats::of(&view, &self.levels.mobility, self, bounds, explains)
    }
}
