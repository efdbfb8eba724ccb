//! Building an outline, parents first.

use super::behaviour::Behaviour;
use super::summary::Summary;
use super::{
    Binding, Edge, Hint, Kind, Node, NodeId, Outline, Scope, ScopeId, Source, Traits, VarId,
    Variable,
};

/// Where the next node goes.
#[derive(Clone, Copy)]
pub struct Position(pub NodeId, pub Edge);

impl Position {
    pub const ROOT: Position = Position(NodeId::ROOT, Edge::Once);
}

impl Traits {
    pub const fn of(behaviour: Behaviour) -> Self {
        Traits { behaviour, size: None, hint: Hint::None, stays: false }
    }
}

impl Outline {
    pub(crate) fn with_capacity(nodes: usize) -> Self {
        let outside = Scope { node: NodeId::ROOT, level: 0, function: ScopeId::OUTSIDE };
        let mut scopes = Vec::with_capacity(nodes / 8 + 1);
        scopes.push(outside);
        Outline {
            nodes: Vec::with_capacity(nodes),
            variables: Vec::with_capacity(nodes / 4),
            scopes,
            globals: Vec::new(),
            primitives: Vec::new(),
            top: None,
        }
    }

    #[inline]
    pub(crate) fn next_node(&self) -> NodeId {
        NodeId(self.nodes.len() as u32)
    }

    /// Adds a form that has said nothing yet. It is a leaf until it is [closed](Self::close).
    #[inline]
    pub(crate) fn open(&mut self, Position(parent, edge): Position) -> NodeId {
        let id = self.next_node();
        let scope = match self.nodes.get(parent.0 as usize) {
            // Only the root is opened before its parent.
            None => ScopeId::OUTSIDE,
            Some(outer) if outer.kind == Kind::Function => ScopeId(outer.link),
            // A form becomes a loop at its first repeated child, and the others share that scope.
            Some(_) if edge == Edge::Repeated => {
                self.inner_scope(parent).unwrap_or_else(|| self.add_scope(parent))
            }
            Some(outer) => outer.scope,
        };
        self.nodes.push(Node {
            kind: Kind::Form,
            edge,
            traits: Traits::of(Behaviour::ANYTHING),
            is_implicit: false,
            parent,
            end: id.next(),
            scope,
            variable: VarId::NONE,
            link: u32::MAX,
            source: id,
        });
        id
    }

    #[inline]
    pub(crate) fn close(&mut self, node: NodeId) {
        self[node].end = self.next_node();
    }

    #[inline]
    pub(crate) fn set_kind(&mut self, node: NodeId, kind: Kind, traits: Traits) {
        self[node].kind = kind;
        self[node].traits = traits;
        if kind == Kind::Function {
            self.add_scope(node);
        }
    }

    fn add_scope(&mut self, node: NodeId) -> ScopeId {
        debug_assert_eq!(self[node].link, u32::MAX, "a node opens only one scope");
        let id = ScopeId(self.scopes.len() as u32);
        let outer = *self.scope_around(node);
        let function = if self[node].kind == Kind::Function { id } else { outer.function };
        self.scopes.push(Scope { node, level: outer.level + 1, function });
        self[node].link = id.0;
        id
    }

    pub(crate) fn set_primitive(&mut self, literal: NodeId, summary: Summary) {
        debug_assert_eq!(self[literal].kind, Kind::Literal);
        self[literal].link = self.primitives.len() as u32;
        self.primitives.push(summary);
    }

    #[inline]
    pub(crate) fn set_variable(&mut self, node: NodeId, variable: VarId) {
        debug_assert_eq!(self[node].kind, Kind::Variable);
        // The uses of a variable are a list through their nodes, last first.
        let before = std::mem::replace(&mut self[variable].last_use, node);
        self[node].variable = variable;
        self[node].link = before.0;
    }

    #[inline]
    pub(crate) fn bind(&mut self, binder: NodeId, binding: Binding) -> VarId {
        let id = VarId(self.variables.len() as u32);
        // The variables of a binder are a list too. A global is in none.
        let previous = match binder.some() {
            Some(binder) => std::mem::replace(&mut self[binder].variable, id),
            None => VarId::NONE,
        };
        self.variables.push(Variable {
            binding,
            binder,
            is_assigned: false,
            has_address: false,
            has_floated: false,
            may_be_constant: false,
            source: Source::Variable(id),
            previous,
            last_use: NodeId::NONE,
        });
        id
    }

    pub(crate) fn add_global(&mut self) -> VarId {
        let global = self.bind(NodeId::NONE, Binding::Global(self.globals.len() as u32));
        self.globals.push(global);
        global
    }
}
