//! The traversal behind [`Describe`]. A child is described as soon as it is named.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::error::{Error, Mistake};
use super::names::Names;
use super::{Description, Ir, Spellings};
use crate::outline::behaviour::Behaviour;
use crate::outline::{Binding, Edge, Hint, Kind, NodeId, Outline, Position, Traits, VarId, guard};

/// Only a node at every so many levels is remembered, to find a cycle.
const CYCLE_TEST_INTERVAL: u32 = 16;

type Described<Node, Var> = Result<Description<Node, Var>, Error<Node>>;

/// Takes the description of one node.
///
/// A node is one of the five kinds that every language has: a [variable](Self::variable), a
/// [literal](Self::literal), a [function](Self::function), a [call](Self::call), or a
/// [definition](Self::bind). Any other is a *form*, which names its children and its variables in
/// the order in which it evaluates them, and then may say [what it does](Self::is) and
/// [what it yields](Self::yields).
pub struct Describe<'a, I: Ir> {
    pub(super) ir: &'a I,
    pub(super) outline: Outline,
    nodes: Vec<I::Node>,
    variables: Vec<Option<I::Var>>,
    spellings: Option<Spellings<I::Var>>,
    pub(super) names: Names<I>,
    pub(super) labels: Names<I>,
    /// Each form that assigns, with its variable.
    pub(super) assignments: Vec<(NodeId, VarId)>,
    /// The node in hand.
    pub(super) here: NodeId,
    depth: u32,
    /// Some of the nodes around the one in hand. A cycle soon repeats one of them.
    ancestors: FxHashSet<I::Node>,
    /// None are left after a mistake, which ends the traversal.
    most_nodes: usize,
    error: Option<Error<I::Node>>,
}

impl<'a, I: Ir> Describe<'a, I> {
    pub(super) fn all(ir: &'a I, root: I::Node) -> Described<I::Node, I::Var> {
        let size = ir.size_hint();
        let mut this = Describe {
            ir,
            outline: Outline::with_capacity(size),
            nodes: Vec::with_capacity(size),
            variables: Vec::with_capacity(size / 4),
            spellings: None,
            names: Names::with_capacity(size / 4),
            labels: Names::with_capacity(0),
            assignments: Vec::new(),
            here: NodeId::ROOT,
            depth: 0,
            ancestors: FxHashSet::default(),
            most_nodes: Mistake::MOST_NODES,
            error: None,
        };
        this.child(root, Edge::Once);
        // These need all that was said of a form, and all the uses of a variable.
        this.assume_addresses();
        this.refuse_shared_cells();
        let Describe { mut outline, nodes, variables, spellings, error, .. } = this;
        outline.top = outline.function(NodeId::ROOT).map(|_| NodeId::ROOT);
        let description = Description { outline: Arc::new(outline), nodes, variables, spellings };
        error.map_or(Ok(description), Err)
    }

    /// Says that the variables mean nothing outside this tree. Only the first call asks for the
    /// `globals`.
    #[doc(hidden)]
    #[inline]
    pub fn spell_globals(&mut self, globals: impl FnOnce() -> Spellings<I::Var>) {
        self.spellings.get_or_insert_with(globals);
    }

    /// Adds a child of the node in hand, and has the host describe it.
    pub(super) fn child(&mut self, node: I::Node, edge: Edge) {
        let parent = self.here;
        let id = self.outline.open(Position(parent, edge));
        self.nodes.push(node);
        self.here = id;
        self.depth += 1;
        if self.nodes.len() > self.most_nodes {
            self.fail(Mistake::TooLarge);
        } else if self.depth.is_multiple_of(CYCLE_TEST_INTERVAL) {
            self.describe_unless_cyclic(node);
        } else {
            // A host's `describe` may have a large frame, so each level needs the guard.
            guard(|| self.ir.describe(node, self));
        }
        self.here = parent;
        self.depth -= 1;
        self.outline.close(id);
    }

    #[inline(never)]
    fn describe_unless_cyclic(&mut self, node: I::Node) {
        if !self.ancestors.insert(node) {
            return self.fail(Mistake::Cycle);
        }
        guard(|| self.ir.describe(node, self));
        self.ancestors.remove(&node);
    }

    /// Adds a child that has no node of the host's, and describes it with `describe`.
    pub(super) fn inner(&mut self, edge: Edge, describe: impl FnOnce(&mut Self)) {
        let parent = self.here;
        let id = self.open_inner(edge);
        describe(self);
        self.outline.close(id);
        self.here = parent;
    }

    pub(super) fn open_inner(&mut self, edge: Edge) -> NodeId {
        debug_assert_eq!(self.nodes.len(), self.outline.nodes().len());
        // It shares the host's node of its parent.
        self.nodes.push(self.nodes[self.here]);
        self.here = self.outline.open(Position(self.here, edge));
        self.outline[self.here].is_implicit = true;
        self.here
    }

    /// Makes the node in hand one of the five kinds. Nothing may have been said of it.
    #[inline]
    pub(super) fn claim(&mut self, kind: Kind, behaviour: Behaviour) -> bool {
        let node = &self.outline[self.here];
        let is_blank = node.kind == Kind::Form
            && node.traits == Traits::of(Behaviour::ANYTHING)
            && node.variable == VarId::NONE
            && self.outline.next_node() == self.here.next();
        match is_blank {
            true => self.outline.set_kind(self.here, kind, Traits::of(behaviour)),
            false => self.fail(Mistake::TwoKinds),
        }
        is_blank
    }

    /// Whether the node in hand may take children and binders, as a form does.
    #[inline]
    pub(super) fn is_form(&mut self) -> bool {
        let node = &self.outline[self.here];
        // A group without definitions has become a form, but only in the outline.
        let is_form = node.kind == Kind::Form && node.traits.hint != Hint::Transparent;
        if !is_form {
            self.fail(Mistake::TwoKinds);
        }
        is_form
    }

    /// Makes a variable that `binder` binds. It is not in scope yet.
    #[inline]
    pub(super) fn declare(
        &mut self,
        binder: NodeId,
        name: Option<&I::Var>,
        binding: Binding,
    ) -> VarId {
        debug_assert_eq!(self.variables.len(), self.outline.variables().len());
        self.variables.push(name.cloned());
        self.outline.bind(binder, binding)
    }

    /// Makes a variable of the node in hand, and brings it into scope. Gives the variable of the
    /// same name that the node has in scope already, if any.
    #[inline]
    pub(super) fn enter(&mut self, name: &I::Var, binding: Binding) -> (VarId, Option<VarId>) {
        let spelling = self.names.spelling(self.ir, name);
        let twin = self.names.meaning(spelling).filter(|&it| self.outline[it].binder == self.here);
        let variable = self.declare(self.here, Some(name), binding);
        self.names.enter(spelling, variable);
        (variable, twin)
    }

    #[inline]
    pub(super) fn resolve(&mut self, name: &I::Var) -> VarId {
        let spelling = self.names.spelling(self.ir, name);
        if let Some(variable) = self.names.meaning(spelling) {
            return variable;
        }
        // Nothing binds it, so this is the first use of a global.
        let global = self.outline.add_global();
        self.variables.push(Some(name.clone()));
        self.names.declare(spelling, global);
        global
    }

    /// Adds a child that is only this variable.
    pub(super) fn mention(&mut self, variable: VarId, edge: Edge) {
        self.inner(edge, |this| {
            this.claim(Kind::Variable, Behaviour::NOTHING);
            this.outline.set_variable(this.here, variable);
        });
    }

    #[cold]
    pub(super) fn fail(&mut self, mistake: Mistake) {
        // Each further child is now one too many, so the host is asked about no other node.
        self.most_nodes = 0;
        self.error.get_or_insert(Error { node: self.nodes[self.here], mistake });
    }

    /// A form that may do anything with a variable may keep a pointer to it.
    fn assume_addresses(&mut self) {
        for &(form, variable) in &self.assignments {
            if self.outline[form].traits.behaviour == Behaviour::ANYTHING {
                self.outline[variable].has_address = true;
            }
        }
    }

    fn refuse_shared_cells(&mut self) {
        let outline = &self.outline;
        let needs_shared_cell = |&id: &VarId| {
            let variable = &outline[id];
            let is_captured =
                |at| outline.function_around(at) != outline.function_around(variable.binder);
            variable.is_assigned
                && matches!(variable.binding, Binding::Pattern { is_shared: true, .. })
                && outline.uses(id).any(is_captured)
        };
        if let Some(variable) = outline.variables().find(needs_shared_cell) {
            // A mistake is reported at the node in hand.
            self.here = outline[variable].binder;
            let name = self.variables[variable].as_ref().map(|name| format!("{name:?}"));
            self.fail(Mistake::SharedCell(name.unwrap_or_default()));
        }
    }
}
