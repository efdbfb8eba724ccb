//! What a host can ask of a plan.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::{Call, Callee, Environment, Explanation, Float, Function, Origin, Role};
use super::{Decisions, Known, Plan};
use crate::analysis::levels::Levels;
use crate::float::regroup::groups_of;
use crate::lift::{Lifted, Representation};
use crate::outline::{Edge, Kind, NodeId, ScopeId, Source, VarId};
use crate::reason::{Note, Reason};

impl<Node: Copy + Eq + Hash, Var> Plan<Node, Var> {
    /// What floats, each after what it needs.
    pub fn floats(&self) -> Vec<Float<'_, Node, Var>> {
        let Decisions { outline, described, is_constant, .. } = &*self.decisions;
        let moved = self.reasons().into_iter().filter(|note| note.reason == Reason::Floated);
        // The outline keeps no record of what a value has left, but the notes do.
        let left = FxHashMap::from_iter(moved.filter_map(|note| Some((note.node, note.related?))));
        let float = |variable: VarId| {
            let node = match outline[variable].source {
                Source::Value(node) => node,
                Source::Variable(source) => described[source].value()?,
            };
            Some(Float {
                node: self.description.node(node),
                variable: self.name(variable),
                outside: self.description.node(*left.get(&node)?),
                is_constant: is_constant[variable],
            })
        };
        outline.variables().filter(|&it| outline[it].has_floated).filter_map(float).collect()
    }

    /// The nested functions, outer ones first. Each member of a group lists all the fields of the
    /// group's environment; [`environments`](Self::environments) lists them once.
    pub fn functions(&self) -> impl Iterator<Item = Function<'_, Node, Var>> {
        let lifted = self.decisions.lifted.as_ref();
        self.decisions.functions().map(move |function| {
            let Origin { node, variable: name, .. } = self.origin_of_function(function, Role::Code);
            let representation = self.decisions.representation(function);
            // A label is in the component of the function around it, whose needs are not its own.
            let lifted = lifted.filter(|_| representation != Representation::Label);
            let needs = lifted.map_or(&[][..], |lifted| lifted.needs(function));
            Function {
                node,
                name,
                representation,
                captured: needs.iter().map(|&variable| self.origin(variable)).collect(),
                is_used_as_value: lifted.is_some_and(|it| it.functions[function].is_used_as_value),
            }
        })
    }

    /// What becomes of one nested function. `None` if the node is none.
    pub fn representation(&self, function: impl Into<Node>) -> Option<Representation> {
        let decisions = &*self.decisions;
        let by_node = self.functions.get_or_init(|| {
            let mut by_node = FxHashMap::default();
            for function in decisions.functions() {
                // Of the functions that share a node, the first stands for all.
                let node = self.node(decisions.outline[function].node);
                by_node.entry(node).or_insert(function);
            }
            by_node
        });
        let function = by_node.get(&function.into())?;
        Some(decisions.representation(*function))
    }

    /// The closures and the records, each with the functions that share it.
    pub fn environments(&self) -> Vec<Environment<'_, Node, Var>> {
        let Some(lifted) = &self.decisions.lifted else { return Vec::new() };
        let mut environments = Vec::new();
        // For each component, its place among the environments.
        let mut places = FxHashMap::default();
        for (index, function) in self.decisions.functions().enumerate() {
            let representation = lifted.representation(function);
            if !matches!(representation, Representation::Record | Representation::Closure) {
                continue;
            }
            let component = lifted.functions[function].component;
            let place = *places.entry(component).or_insert(environments.len());
            if place == environments.len() {
                let fields = lifted.needs(function).iter().map(|&it| self.origin(it)).collect();
                environments.push(Environment { functions: Vec::new(), fields });
            }
            environments[place].functions.push(index);
        }
        environments
    }

    /// Every call. If nothing is lifted, all are unknown.
    pub fn calls(&self) -> impl Iterator<Item = Call<'_, Node, Var>> {
        let decisions = &*self.decisions;
        let outline = &decisions.outline;
        let functions = Vec::from_iter(decisions.functions());
        let calls = outline.nodes().filter(|&it| outline[it].kind == Kind::Call);
        calls.map(move |call| {
            let node = self.node(call);
            let unknown = Call { node, callee: Callee::Unknown, added: Vec::new() };
            let Some(lifted) = &decisions.lifted else { return unknown };
            match decisions.known(&lifted.denotations, call) {
                None => unknown,
                Some(Known::Global(global)) => {
                    let callee = self.name(global).map_or(Callee::Unknown, Callee::Global);
                    Call { node, callee, added: Vec::new() }
                }
                Some(Known::Local(function)) => {
                    let place = functions.partition_point(|&other| other < function);
                    Call { node, callee: Callee::Local(place), added: self.added(lifted, function) }
                }
            }
        })
    }

    /// What a direct call of a function passes before its own arguments.
    fn added(&self, lifted: &Lifted, function: ScopeId) -> Vec<Origin<'_, Node, Var>> {
        match lifted.representation(function) {
            Representation::Label => Vec::new(),
            Representation::Static if !self.decisions.takes_static_closure(function) => Vec::new(),
            Representation::Lifted => {
                lifted.needs(function).iter().map(|&it| self.origin(it)).collect()
            }
            _ => match lifted.environment(function) {
                Some(environment) => vec![self.origin(environment)],
                // No variable holds it, so it is built at the call.
                None => vec![self.origin_of_function(function, Role::Environment)],
            },
        }
    }

    /// The variables that must live in a cell: those that are assigned and captured, and under
    /// call by value the members of a group that are mentioned before they have a value.
    pub fn cells(&self) -> impl Iterator<Item = Origin<'_, Node, Var>> {
        let Decisions { outline, is_cell, .. } = &*self.decisions;
        outline
            .variables()
            .filter(|&variable| is_cell[variable])
            .map(|variable| self.origin(variable))
    }

    /// The reason for each float, for each invariant expression that stays, for each function's
    /// representation, and for each cell. It plans again, so that an ordinary plan keeps no
    /// reasons.
    pub fn explain(&self) -> Vec<Explanation<Node>> {
        let outline = &self.decisions.outline;
        let mut reasons = self.reasons();
        let verdicts = self.verdicts();
        // A function that was denied lifting may have turned out to capture nothing.
        let settled = FxHashSet::from_iter(verdicts.iter().map(|verdict| verdict.node));
        reasons.retain(|note| note.related.is_some() || !settled.contains(&note.node));
        reasons.extend(verdicts);
        for cell in outline.variables().filter(|&it| self.decisions.is_cell[it]) {
            let is_assigned = outline[cell].is_assigned;
            let reason = if is_assigned { Reason::SharedVariable } else { Reason::UsedEarly };
            reasons.push(Note { node: self.decisions.holder(cell), reason, related: None });
        }
        reasons.sort_by_key(|note| note.node);
        let node = |node| self.description.node(node);
        let explanation = |note: Note| Explanation {
            node: node(note.node),
            reason: note.reason,
            related: note.related.map(node),
        };
        reasons.into_iter().map(explanation).collect()
    }

    /// A note on each function that has no environment. Planning notes only why one is not lifted.
    fn verdicts(&self) -> Vec<Note> {
        let outline = &self.decisions.outline;
        let mut verdicts = Vec::new();
        for function in self.decisions.functions() {
            let reason = match self.decisions.representation(function) {
                Representation::Label => Reason::JoinPoint,
                Representation::Static => Reason::Static,
                Representation::Lifted => Reason::Lifted,
                _ => continue,
            };
            let lambda = outline[function].node;
            verdicts.push(Note { node: outline[lambda].source, reason, related: None });
        }
        verdicts
    }

    fn reasons(&self) -> Vec<Note> {
        let Decisions { described, options, globals, .. } = &*self.decisions;
        let mut reasons = Vec::new();
        Decisions::explained(described, options, globals, usize::MAX, Some(&mut reasons));
        reasons
    }

    /// The minimal groups of a node that [binds recursively](crate::Describe::bind_recursive),
    /// dependencies first. `None` for any other.
    pub fn groups(&self, node: impl Into<Node>) -> Option<Vec<Vec<&Var>>> {
        let outline = self.description.outline();
        let node = self.place(node.into())?;
        if outline[node].kind != Kind::Letrec {
            return None;
        }
        let members = outline.binders(node);
        let name = |index: usize| self.description.variable(members[index]);
        let groups = groups_of(outline, node, self.decisions.options.is_strict()).into_iter();
        Some(groups.map(|group| group.members.into_iter().filter_map(name).collect()).collect())
    }

    /// The local variables that are free in a node as it was described, in the order of their
    /// first use. It takes time in the node's size. `None` if the plan has no such node.
    pub fn free_variables(&self, node: impl Into<Node>) -> Option<Vec<&Var>> {
        let outline = self.description.outline();
        let node = self.place(node.into())?;
        let mut seen = FxHashSet::default();
        let mut free = Vec::new();
        for inner in outline.subtree(node) {
            let data = &outline[inner];
            if data.kind != Kind::Variable || data.edge == Edge::Jump {
                continue;
            }
            // In preorder, a binder outside the node comes before it. A global's comes after all.
            let is_free = outline[data.variable].binder < node;
            if is_free && seen.insert(data.variable) {
                free.extend(self.description.variable(data.variable));
            }
        }
        Some(free)
    }

    /// The number of functions and loops around the innermost parameter, pattern variable or
    /// assignment that a node depends on, directly or through definitions. `None` if the plan has
    /// no such node.
    pub fn level(&self, node: impl Into<Node>) -> Option<u32> {
        let levels = self.levels.get_or_init(|| Levels::of(&**self.description.outline()));
        Some(levels.node(self.place(node.into())?))
    }

    /// Where a node that the tree shares stands first.
    fn place(&self, node: Node) -> Option<NodeId> {
        let places = self.places.get_or_init(|| {
            // Backwards, so that the first place overwrites the others.
            let nodes = self.description.outline().nodes().rev();
            nodes.map(|id| (self.description.node(id), id)).collect()
        });
        places.get(&node).copied()
    }
}
