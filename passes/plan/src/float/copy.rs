//! Copying an outline, for the two steps that move its definitions about.

use crate::outline::behaviour::Behaviour;
use crate::outline::{Binding, Edge, Kind, NodeId, Outline, Position, Source, Traits, VarId};
use crate::view::Questions;

pub struct Copier<'a> {
    pub from: &'a Outline,
    pub to: Outline,
    /// What each variable has become.
    renamed: Vec<VarId>,
    /// The new definitions whose bodies are not finished.
    open: Vec<NodeId>,
}

/// A step that copies all that it does not move.
pub trait Rebuild<'a> {
    fn copier(&mut self) -> &mut Copier<'a>;

    /// Builds what stands for `node`. It may leave definitions open around that.
    fn rebuild(&mut self, node: NodeId, position: Position);

    fn place(&mut self, node: NodeId, position: Position) {
        self.enclosed(node, |this| this.rebuild(node, position));
    }

    /// Runs `build`, which recurses into `node`, and closes the definitions that it opens.
    fn enclosed(&mut self, node: NodeId, build: impl FnOnce(&mut Self)) {
        let from = self.copier().from;
        let mark = self.copier().open.len();
        from.descend(node, || build(self));
        let Copier { to, open, .. } = self.copier();
        for &definitions in &open[mark..] {
            to.close(definitions);
        }
        open.truncate(mark);
    }

    /// Copies a node that is no `let` or `letrec`, and places its children.
    fn copy(&mut self, node: NodeId, position: Position) {
        let from = self.copier().from;
        debug_assert!(from.body(node).is_none());
        let copy = self.copier().open_like(node, position);
        let binds = from[node].kind != Kind::Variable && from[node].variable != VarId::NONE;
        if binds {
            self.copy_binding(node, copy);
        } else {
            for child in from.children(node) {
                self.place(child, Position(copy, from[child].edge));
            }
        }
        self.copier().to.close(copy);
    }

    /// Places the children of a node that binds, each after the variables that it sees.
    #[inline(never)]
    fn copy_binding(&mut self, node: NodeId, copy: NodeId) {
        let from = self.copier().from;
        let binders = from.binders(node);
        let is_due = |binder: VarId, child: NodeId| match from[binder].binding {
            Binding::Pattern { child: first, .. } => first <= child,
            _ => true,
        };
        let is_label = |binder: &VarId| from[*binder].binding == Binding::Label;
        // A `break` gives its loop a label from inside a child, so labels cannot wait their turn.
        for label in binders.iter().copied().filter(is_label) {
            self.copier().bind_like(label, copy);
        }
        let mut waiting = binders.iter().copied().filter(|it| !is_label(it)).peekable();
        for child in from.children(node) {
            while let Some(binder) = waiting.next_if(|&it| is_due(it, child)) {
                self.copier().bind_like(binder, copy);
            }
            self.place(child, Position(copy, from[child].edge));
        }
        // A pattern may have no child at all.
        for binder in waiting {
            self.copier().bind_like(binder, copy);
        }
    }
}

impl<'a> Copier<'a> {
    pub fn new(from: &'a Outline) -> Self {
        let to = Outline::with_capacity(from.nodes().len());
        let renamed = from.variable_table(VarId::NONE);
        let mut this = Copier { from, to, renamed, open: Vec::new() };
        // The globals keep their order, so one list of summaries serves both outlines.
        for &global in &from.globals {
            let copy = this.to.add_global();
            this.inherit(global, copy);
        }
        this
    }

    fn open_like(&mut self, node: NodeId, position: Position) -> NodeId {
        let original = self.from[node];
        let copy = self.to.open(position);
        self.to.set_kind(copy, original.kind, original.traits);
        self.to[copy].source = original.source;
        match original.kind {
            Kind::Variable => {
                let variable = self.renamed[original.variable];
                debug_assert_ne!(variable, VarId::NONE, "a binder is copied before its uses");
                self.to.set_variable(copy, variable);
            }
            Kind::Literal if let Some(it) = self.from.primitive(node) => {
                self.to.set_primitive(copy, it)
            }
            _ if self.from.top == Some(node) => self.to.top = Some(copy),
            _ => {}
        }
        copy
    }

    /// Opens a `let` or a `letrec` that stands for `node`, or binds its value.
    pub fn open_definitions(&mut self, kind: Kind, node: NodeId, position: Position) -> NodeId {
        debug_assert!(matches!(kind, Kind::Let | Kind::Letrec));
        let original = self.from[node];
        let copy = self.to.open(position);
        // What the host has said of a value that floats is not true of the `let` that binds it.
        let is_own = self.from.body(node).is_some();
        let traits = if is_own { original.traits } else { Traits::of(Behaviour::NOTHING) };
        self.to.set_kind(copy, kind, traits);
        self.to[copy].source = original.source;
        self.open.push(copy);
        copy
    }

    pub fn bind_like(&mut self, variable: VarId, binder: NodeId) -> VarId {
        let binding = match self.from[variable].binding {
            // That is right for a `let`. A member of a `letrec` gets its own in `value_position`.
            Binding::Value(_) => Binding::Value(binder.next()),
            Binding::Pattern { is_shared, is_field, .. } => {
                Binding::Pattern { child: self.to.next_node(), is_shared, is_field }
            }
            Binding::Repeat(twin) => Binding::Repeat(self.renamed[twin]),
            other => other,
        };
        let copy = self.to.bind(binder, binding);
        self.inherit(variable, copy);
        copy
    }

    /// Binds a new variable that stands for the value of `node`.
    pub fn bind_value_of(&mut self, node: NodeId, binder: NodeId) -> VarId {
        let variable = self.to.bind(binder, Binding::Value(binder.next()));
        self.to[variable].source = Source::Value(self.from[node].source);
        variable
    }

    /// Says that the next node is the value of this member of a `letrec`.
    pub fn value_position(&mut self, member: VarId) -> Position {
        let letrec = self.to[member].binder;
        debug_assert_eq!(self.to[letrec].kind, Kind::Letrec);
        self.to[member].binding = Binding::Value(self.to.next_node());
        Position(letrec, Edge::Value)
    }

    /// Puts a use of a new variable in the place of `node`.
    pub fn mention(&mut self, variable: VarId, node: NodeId, position: Position) {
        let copy = self.to.open(position);
        self.to.set_kind(copy, Kind::Variable, Traits::of(Behaviour::NOTHING));
        self.to.set_variable(copy, variable);
        self.to[copy].source = self.from[node].source;
    }

    fn inherit(&mut self, variable: VarId, copy: VarId) {
        let original = self.from[variable];
        let data = &mut self.to[copy];
        data.is_assigned = original.is_assigned;
        data.has_address = original.has_address;
        data.has_floated = original.has_floated;
        data.may_be_constant = original.may_be_constant;
        data.source = original.source;
        self.renamed[variable] = copy;
    }
}
