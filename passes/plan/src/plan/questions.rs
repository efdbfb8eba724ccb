//! What a host can ask of a plan.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

use super::answers::{Call, Callee, Environment, Explanation, Float, Function, Origin, Role};
use super::{Decisions, Plan};
use crate::analysis::denotations::{Denotation, Denotations};
use crate::analysis::levels::Levels;
use crate::float::regroup::groups_of;
use crate::lift::Representation;
use crate::outline::summary::Recursion;
use crate::outline::{Binding, Edge, Kind, NodeId, ScopeId, Source, VarId};
use crate::reason::{Note, Reason};

/// The code that a call is known to run.
#[derive(Clone, Copy)]
pub(crate) enum Known {
    Local(ScopeId),
    Global(VarId),
}

impl Decisions {
    /// Whether applying either builds the same, though what they knew of the globals may differ.
    pub fn builds_the_same_as(&self, other: &Self) -> bool {
        let Decisions {
            described,
            options,
            globals: _,
            outline,
            is_constant,
            lifted,
            is_cell,
            read_ahead,
        } = self;
        let is_called_alike = |&it: &VarId| self.arity_of_code(it) == other.arity_of_code(it);
        (described, options, outline) == (&other.described, &other.options, &other.outline)
            && (is_constant, lifted, is_cell) == (&other.is_constant, &other.lifted, &other.is_cell)
            && *read_ahead == other.read_ahead
            && outline.globals.iter().all(is_called_alike)
    }

    /// The node of the description whose value a variable holds, that binds it, or that first
    /// uses it.
    pub(super) fn holder(&self, variable: VarId) -> NodeId {
        let outline = &self.outline;
        match outline[variable].source {
            Source::Value(node) => node,
            _ if outline[variable].is_global() => {
                outline[outline.uses(variable).last().unwrap_or_default()].source
            }
            Source::Variable(it) => self.described[it].value().unwrap_or(self.described[it].binder),
        }
    }

    /// The nested functions, in the order of the result.
    fn functions(&self) -> impl Iterator<Item = ScopeId> {
        let outline = &self.outline;
        let is_nested =
            |&it: &ScopeId| outline[it].function == it && Some(outline[it].node) != outline.top;
        outline.scopes().skip(1).filter(is_nested)
    }

    fn representation(&self, function: ScopeId) -> Representation {
        self.lifted.as_ref().map_or(Representation::Nested, |it| it.representation(function))
    }

    /// How many arguments a global takes, if it names code.
    pub(crate) fn arity_of_code(&self, global: VarId) -> Option<usize> {
        let Binding::Global(index) = self.outline[global].binding else { return None };
        let summary =
            Some(self.globals[index as usize]).filter(|_| !self.outline[global].is_assigned)?;
        match summary.function.filter(|signature| signature.is_code) {
            _ if summary.recursion == Recursion::Itself => {
                Some(self.outline.binders(self.outline.top?).len())
            }
            code => code.map(|it| if it.is_curried { 1 } else { it.arity as usize }),
        }
    }

    pub(crate) fn known(&self, denotations: &Denotations, call: NodeId) -> Option<Known> {
        let outline = &self.outline;
        let (known, parameters) = match denotations.of_node(outline, call.next())? {
            Denotation::Function(it) => (Known::Local(it), outline.binders(outline[it].node).len()),
            Denotation::Variable(global) => (Known::Global(global), self.arity_of_code(global)?),
            Denotation::Literal(_) => return None,
        };
        (outline.children(call).count() == parameters + 1).then_some(known)
    }

    /// Whether a static function takes its closure first, as every function value then does.
    pub(crate) fn takes_static_closure(&self, function: ScopeId) -> bool {
        self.options.uniform_calls
            && self.lifted.as_ref().is_some_and(|lifted| {
                lifted.representation(function) == Representation::Static
                    && lifted.functions[function].is_used_as_value
            })
    }
}

impl<Node: Copy + Eq + Hash, Var> Plan<Node, Var> {
    /// What floats, each after what it needs.
    pub fn floats(&self) -> Vec<Float<'_, Node, Var>> {
        let Decisions { outline, described, is_constant, .. } = &*self.decisions;
        let moved = self.reasons().into_iter().filter(|note| note.reason == Reason::Floated);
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
        let entry = |function: ScopeId| (self.node(decisions.outline[function].node), function);
        // Of the functions that share a node, the first stands for all.
        let all = || Vec::from_iter(decisions.functions()).into_iter().rev().map(entry).collect();
        let function = self.functions.get_or_init(all).get(&function.into())?;
        Some(decisions.representation(*function))
    }

    /// The closures and the records, each with the functions that share it.
    pub fn environments(&self) -> Vec<Environment<'_, Node, Var>> {
        let Some(lifted) = &self.decisions.lifted else { return Vec::new() };
        let mut environments = Vec::new();
        let mut places = FxHashMap::default();
        for (index, function) in self.decisions.functions().enumerate() {
            let representation = lifted.representation(function);
            if !matches!(representation, Representation::Record | Representation::Closure) {
                continue;
            }
            let place = *places.entry(lifted.functions[function].component).or_insert_with(|| {
                let fields = lifted.needs(function).iter().map(|&it| self.origin(it)).collect();
                environments.push(Environment { functions: Vec::new(), fields });
                environments.len() - 1
            });
            environments[place].functions.push(index);
        }
        environments
    }

    /// Every call. If nothing is lifted, all are unknown.
    pub fn calls(&self) -> impl Iterator<Item = Call<'_, Node, Var>> {
        let (decisions, functions) = (&*self.decisions, Vec::from_iter(self.decisions.functions()));
        let calls =
            decisions.outline.nodes().filter(|&it| decisions.outline[it].kind == Kind::Call);
        calls.map(move |call| {
            let known = decisions
                .lifted
                .as_ref()
                .and_then(|it| Some((it, decisions.known(&it.denotations, call)?)));
            let (callee, added) = match known {
                None => (Callee::Unknown, Vec::new()),
                Some((_, Known::Global(it))) => {
                    (self.name(it).map_or(Callee::Unknown, Callee::Global), Vec::new())
                }
                Some((lifted, Known::Local(function))) => {
                    let added = match lifted.representation(function) {
                        Representation::Label => Vec::new(),
                        Representation::Static if !decisions.takes_static_closure(function) => {
                            Vec::new()
                        }
                        Representation::Lifted => {
                            lifted.needs(function).iter().map(|&it| self.origin(it)).collect()
                        }
                        _ => {
                            let named = lifted.environment(function).map(|it| self.origin(it));
                            vec![named.unwrap_or_else(|| {
                                self.origin_of_function(function, Role::Environment)
                            })]
                        }
                    };
                    (Callee::Local(functions.partition_point(|&other| other < function)), added)
                }
            };
            Call { node: self.node(call), callee, added }
        })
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
        let Decisions { outline, lifted, .. } = &*self.decisions;
        let mut reasons = self.reasons();
        let mut verdicts = Vec::new();
        for (function, lifted) in self.decisions.functions().zip(lifted.iter().cycle()) {
            let reason = match lifted.representation(function) {
                Representation::Label => Reason::JoinPoint,
                Representation::Static => Reason::Static,
                Representation::Lifted => Reason::Lifted,
                _ => continue,
            };
            let node = outline[outline[function].node].source;
            verdicts.push(Note { node, reason, related: None });
        }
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

    fn reasons(&self) -> Vec<Note> {
        let Decisions { described, options, globals, .. } = &*self.decisions;
        let mut reasons = Vec::new();
        Decisions::explained(described, options, globals, usize::MAX, Some(&mut reasons));
        reasons
    }

    /// The minimal groups of a node that [binds recursively](crate::Describe::bind_recursive),
    /// dependencies first. `None` for any other.
    pub fn groups(&self, node: impl Into<Node>) -> Option<Vec<Vec<&Var>>> {
        let (outline, node) = (self.description.outline(), self.place(node.into())?);
        let members = (outline[node].kind == Kind::Letrec).then(|| outline.binders(node))?;
        let name = |index: usize| self.description.variable(members[index]);
        let groups = groups_of(outline, node, self.decisions.options.is_strict()).into_iter();
        Some(groups.map(|group| group.members.into_iter().filter_map(name).collect()).collect())
    }

    /// The local variables that are free in a node as it was described, in the order of their
    /// first use. It takes time in the node's size. `None` if the plan has no such node.
    pub fn free_variables(&self, node: impl Into<Node>) -> Option<Vec<&Var>> {
        let (outline, node) = (self.description.outline(), self.place(node.into())?);
        let inside = (node.0..outline[node].end.0).map(|index| &outline[NodeId(index)]);
        let uses = inside.filter(|it| it.kind == Kind::Variable && it.edge != Edge::Jump);
        let mut seen = FxHashSet::default();
        let free =
            uses.map(|it| it.variable).filter(|&it| outline[it].binder < node && seen.insert(it));
        Some(free.filter_map(|variable| self.description.variable(variable)).collect())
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
        let all =
            || self.description.outline().nodes().rev().map(|id| (self.description.node(id), id));
        self.places.get_or_init(|| all().collect()).get(&node).copied()
    }
}
