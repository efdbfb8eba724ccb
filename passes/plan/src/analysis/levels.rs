//! An outline → a table: the level of every node and variable.
//!
//! ```text
//! \x -> \y -> let z = x * x in z + y        x, z, `x * x`: 1        y, `z + y`: 2
//! ```
//!
//! A parameter's level counts the functions and loops around it, its own too. A pattern variable,
//! and a definition that cannot move, has the level of the place where it is bound. Any other
//! definition has its value's level, the members of a group all have the group's, and an
//! expression has the greatest of its free variables'.
//!
//! # Note: levels need no sets
//!
//! The variables that have a level of their own are *anchors*. From the innermost outwards, each
//! gives its level to the nodes between its uses and its binder that have none yet. When that
//! reaches a definition's value, it goes on from the uses of that definition. A union-find skips
//! what is done, so each node is visited once.

use std::cmp::Reverse;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::outline::{Binding, Edge, Kind, Level, NodeId, Outline, ScopeId, VarId};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Levels {
    /// One more than the level; 0 for a node that depends on no anchor.
    nodes: Vec<Level>,
    variables: Vec<Level>,
}

/// A node that must not leave a scope around it, although no variable holds it there.
pub type Pin = (NodeId, ScopeId);

impl Levels {
    /// The levels if every definition may move, unless a hint or an assignment holds it.
    pub fn of(outline: &Outline) -> Self {
        let assigned = outline.variables().filter(|&it| outline[it].is_assigned);
        let binders = FxHashSet::from_iter(assigned.map(|variable| outline[variable].binder));
        if binders.is_empty() {
            return Self::anchored(outline, |_| false, Vec::new());
        }
        let stays = |variable: VarId| binders.contains(&outline[variable].binder);
        Self::anchored(outline, stays, assignment_pins(outline, |_| true))
    }

    /// The definitions for which `stays` holds are anchors too. It holds of all of a group, or
    /// none.
    pub(crate) fn anchored(
        outline: &Outline,
        stays: impl Fn(VarId) -> bool,
        mut pins: Vec<Pin>,
    ) -> Self {
        if outline.has_hints() {
            let hinted = outline.nodes().filter(|&node| outline[node].traits.stays);
            pins.extend(hinted.map(|node| (node, outline[node].scope)));
        }
        let anchors = outline.variables().rev().filter_map(|variable| {
            let binder = outline[variable].binder;
            let scope = match outline[variable].binding {
                Binding::Parameter | Binding::Pattern { .. } => outline.inner_scope(binder),
                Binding::Value(_) if stays(variable) => None,
                _ => return None,
            };
            Some((outline[scope.unwrap_or(outline[binder].scope)].level, variable))
        });
        let mut flood = Flood::new(outline, outline.variables().map(&stays).collect());
        if pins.is_empty() {
            anchors.for_each(|(level, variable)| flood.spread_anchor(variable, level));
            return flood.levels;
        }
        let mut anchors = Vec::from_iter(anchors);
        anchors.sort_by_key(|&(level, _)| Reverse(level));
        pins.sort_by_key(|&(_, scope)| outline[scope].level);
        for (level, variable) in anchors {
            while let Some(pin) = pins.pop_if(|&mut (_, scope)| outline[scope].level > level) {
                flood.spread_pin(pin);
            }
            flood.spread_anchor(variable, level);
        }
        pins.into_iter().rev().for_each(|pin| flood.spread_pin(pin));
        flood.levels
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> Level {
        self.nodes[node].saturating_sub(1)
    }

    /// 0 for a global.
    #[inline]
    pub fn variable(&self, variable: VarId) -> Level {
        self.variables[variable]
    }

    /// Whether the node depends on no anchor outside it.
    pub fn is_closed(&self, node: NodeId) -> bool {
        self.nodes[node] == 0
    }
}

/// Holds each mention of these variables inside the innermost loop or function that assigns it.
pub(crate) fn assignment_pins(outline: &Outline, is_chosen: impl Fn(VarId) -> bool) -> Vec<Pin> {
    let mut assignments = FxHashMap::<VarId, Vec<NodeId>>::default();
    for target in outline.nodes().filter(|&node| outline[node].edge == Edge::Target) {
        if is_chosen(outline[target].variable) {
            assignments.entry(outline[target].variable).or_default().push(target);
        }
    }
    let (mut pins, mut path) = (Vec::new(), vec![ScopeId::OUTSIDE]);
    for node in outline.nodes().take_while(|_| !assignments.is_empty()) {
        path.truncate(outline.depth(node) as usize);
        path.push(outline[node].scope);
        let is_variable = outline[node].kind == Kind::Variable;
        if let Some(targets) = assignments.get(&outline[node].variable).filter(|_| is_variable) {
            let assigns = |&scope: &ScopeId| {
                let around = outline[scope].node;
                let first = targets.get(targets.partition_point(|&target| target < around));
                first.is_some_and(|&target| outline.contains(around, target))
            };
            pins.push((node, path[path[1..].partition_point(assigns)]));
        }
    }
    pins
}

struct Flood<'a> {
    outline: &'a Outline,
    levels: Levels,
    /// Whether each definition has its level.
    is_settled: Vec<bool>,
    /// For a node that has its level, an ancestor; for any other, itself.
    up: Vec<NodeId>,
    /// The variables whose uses are still to be spread from.
    pending: Vec<VarId>,
}

impl<'a> Flood<'a> {
    fn new(outline: &'a Outline, is_settled: Vec<bool>) -> Self {
        let levels = Levels { nodes: outline.node_table(0), variables: outline.variable_table(0) };
        Flood { outline, levels, is_settled, up: outline.nodes().collect(), pending: Vec::new() }
    }

    fn spread_anchor(&mut self, anchor: VarId, level: Level) {
        let top = self.outline[anchor].binder;
        self.spread_uses(anchor, top, level);
        self.finish(top, level);
    }

    fn spread_pin(&mut self, (node, scope): Pin) {
        let (top, level) = (self.outline[scope].node, self.outline[scope].level);
        self.climb(node, top, level);
        self.finish(top, level);
    }

    #[inline]
    fn finish(&mut self, top: NodeId, level: Level) {
        while let Some(variable) = self.pending.pop() {
            self.spread_uses(variable, top, level);
        }
    }

    fn spread_uses(&mut self, variable: VarId, top: NodeId, level: Level) {
        self.levels.variables[variable] = level;
        self.outline.uses(variable).for_each(|node| self.climb(node, top, level));
    }

    /// Gives `level` to `node` and to those around it, up to the children of `top`.
    #[inline]
    fn climb(&mut self, mut node: NodeId, top: NodeId, level: Level) {
        while node > top {
            let next = self.up[node];
            if next != node {
                self.up[node] = self.up[next];
                node = next;
                continue;
            }
            let (parent, edge) = (self.outline[node].parent, self.outline[node].edge);
            (self.levels.nodes[node], self.up[node]) = (level + 1, parent);
            if edge == Edge::Value
                && !std::mem::replace(&mut self.is_settled[self.outline[parent].variable], true)
            {
                self.pending.extend(self.outline.binders_backwards(parent));
            }
            node = parent;
        }
    }
}
