//! `separated` and its analyses → tables: what floats, and down to which level.
//!
//! ```text
//! \x -> \y -> let g = \z -> x in g (x * x) + y        `g (x * x)` and `g` go to level 1
//! ```
//!
//! nanolift-plan chooses. Core tells it which applications are work, and which partial
//! applications are never shared.

use std::cell::OnceCell;

use nanolift_ir::stages::separated::{Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Level};
use nanolift_ir::{Origin, Table, Var};
use nanolift_plan::engine::{self, Bounds, NodeId, Note, Policy, ScopeId};

use super::equals::{Classes, Equals};
use crate::analysis::levels::Levels;
use crate::analysis::redexes::Redexes;
use crate::support::decision::{Log, Reason};

/// What the choice goes by.
#[derive(Clone, Copy)]
pub struct Floating<'a> {
    /// The levels of the tree.
    pub levels: &'a Levels,
    /// If given, only redexes float, and the definitions that they need. If not, every maximal
    /// free expression and every definition does, as in the paper.
    pub redexes: Option<&'a Redexes>,
    /// From [`never_shared`](crate::never_shared).
    pub never_shared: &'a Table<Var, bool>,
    /// Nothing floats below this level.
    pub lowest: Level,
    /// Which expressions become one.
    pub equals: &'a Equals<'a>,
    /// The equal ones among all invariants, which matter only where many float to one place.
    pub invariants: &'a OnceCell<Classes>,
}

impl Policy for Floating<'_> {
    fn is_work(&self, node: NodeId) -> bool {
        self.redexes.is_none_or(|redexes| redexes.contains(self.levels.description.node(node)))
    }

    fn is_never_shared(&self, function: ScopeId) -> bool {
        self.parameter(function).is_some_and(|parameter| self.never_shared[parameter])
    }

    fn class(&self, node: NodeId) -> Option<u32> {
        let classes =
            self.invariants.get_or_init(|| self.equals.classes(&self.levels.invariants()));
        classes.of(self.levels.description.node(node)).map(u32::from)
    }
}

/// What floats.
pub struct Floats {
    pub(super) expressions: Table<ExprId, Option<Level>>,
    /// By the `let` or the `letrec`.
    pub(super) definitions: Table<ExprId, Option<Level>>,
    /// The expressions that float, and the values of the `let`s that do.
    pub values: Vec<ExprId>,
    /// By the lambda's parameter.
    pub(super) is_one_shot: Table<Var, bool>,
}

impl Floating<'_> {
    /// Chooses, and logs why each other invariant expression stays.
    pub fn choose(&self, tree: &Tree, log: &mut Log) -> Floats {
        let description = &self.levels.description;
        let (chosen, notes) = self.ask(log.is_recording());
        for Note { node, reason, related } in notes {
            let lambda =
                related.map(|scope| &tree[description.node(description.outline()[scope].node)]);
            let reason = match (Reason::of(reason), lambda) {
                (Reason::OneShot, Some(Expr::Lam(_, Calls::Many, _))) => Reason::NeverShared,
                (reason, _) => reason,
            };
            let related =
                related.and_then(|it| self.parameter(it)).map(|it| tree.vars().origin(it));
            log.record(tree.origin(description.node(node)), reason, None, related);
        }
        let mut values = Vec::from_iter(chosen.expressions.iter().map(|it| description.node(it.0)));
        for &(definition, _) in &chosen.definitions {
            if let Expr::Let(_, value, _) = tree[description.node(definition)] {
                values.push(value);
            }
        }
        values.sort_unstable();
        values.dedup();
        let table = |floats: Vec<(NodeId, Level)>| {
            let mut table =
                if floats.is_empty() { Table::default() } else { tree.node_table(None) };
            floats
                .into_iter()
                .for_each(|(node, level)| table[description.node(node)] = Some(level));
            table
        };
        let mut is_one_shot = Table::default();
        let one_shots = description.outline().scopes().filter(|&scope| chosen.is_one_shot[scope]);
        one_shots.filter_map(|scope| self.parameter(scope)).for_each(|it| is_one_shot[it] = true);
        Floats {
            expressions: table(chosen.expressions),
            definitions: table(chosen.definitions),
            values,
            is_one_shot,
        }
    }

    /// Which of `floats` would stay if the levels were the `safe` ones, and why.
    pub fn refusals(&self, tree: &Tree, floats: &Floats, safe: &Levels) -> Vec<(Origin, Reason)> {
        let (description, mobility) = (&safe.description, &safe.mobility);
        let (_, notes) = Floating { levels: safe, ..*self }.ask(true);
        let mut reasons = Table::default();
        notes.iter().for_each(|note| reasons[description.node(note.node)] = Some(note.reason));
        for node in description.outline().nodes() {
            let id = description.node(node);
            let is_tied = safe.node(id) > self.levels.node(id);
            let noted = reasons[id].filter(|&reason| reason != nanolift_plan::Reason::NoWork);
            reasons[id] = mobility
                .obstacle(node)
                .or(is_tied.then_some(nanolift_plan::Reason::Tied))
                .or(noted);
        }
        let mut refusals = Vec::new();
        let mut refuse =
            |origin, value| refusals.extend(reasons[value].map(|it| (origin, Reason::of(it))));
        for (id, node) in tree.nodes() {
            if floats.expressions[id].is_some() {
                refuse(tree.origin(id), id);
            }
            match *node {
                _ if floats.definitions[id].is_none() => {}
                Expr::Let(name, value, _) => refuse(tree.vars().origin(name), value),
                Expr::Letrec(ref group, _) => {
                    group.iter().for_each(|&(name, value)| refuse(tree.vars().origin(name), value));
                }
                _ => {}
            }
        }
        refusals
    }

    fn ask(&self, explains: bool) -> (engine::Floats, Vec<Note>) {
        let (Levels { description, mobility, .. }, mut log) =
            (self.levels, engine::Log::new(explains));
        let bounds = Bounds { lowest: self.lowest, keeps_closed_work: false };
        let floats = engine::Floats::of(description.outline(), mobility, self, bounds, &mut log);
        (floats, log.into_notes())
    }

    fn parameter(&self, lambda: ScopeId) -> Option<Var> {
        let (description, outline) = (&self.levels.description, self.levels.description.outline());
        description.variable(outline[outline[lambda].node].variable).copied()
    }
}
