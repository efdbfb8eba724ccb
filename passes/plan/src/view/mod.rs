//! What the analyses read of a tree.
//!
//! Every analysis is generic over [`View`], and keeps its results in tables under the view's ids.
//! An [`Outline`] is a view of a host's tree, with the names resolved. A tree that is already
//! numbered and has unique binders, as Core's are, is its own view and is never copied.

mod outline;

use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Summary;
use crate::outline::{Edge, NodeId, Outline, ScopeId, Traits, VarId};

/// What a node is. `Arguments` is an iterator over nodes.
#[derive(Clone, Copy)]
pub enum Shape<Arguments> {
    Variable(VarId),
    Literal,
    /// It has [parameters](View::parameters).
    Function {
        scope: ScopeId,
        body: NodeId,
    },
    Call {
        callee: NodeId,
        arguments: Arguments,
    },
    Let {
        variable: VarId,
        value: NodeId,
        body: NodeId,
    },
    /// It has [members](View::members).
    Letrec {
        body: NodeId,
    },
    /// Anything else. It has [parts](View::parts).
    Form,
}

/// A part of a form.
#[derive(Clone, Copy)]
pub enum Part {
    Child(NodeId, Edge),
    /// A variable that the later children may mention.
    Binder(VarId, Binder),
}

/// What a form's variable stands for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Binder {
    /// A part of an earlier child's value.
    Field,
    /// Any value.
    Value,
    /// No value of its own: it is a label, or repeats another binder.
    Name,
}

/// The lengths of the tables. Every id is below its count, though not every number is an id.
#[derive(Clone, Copy)]
pub struct Counts {
    pub nodes: usize,
    pub variables: usize,
    pub scopes: usize,
}

/// One definition, read-only. Each local variable has one binder, and each node one parent.
///
/// The methods with a default concern what a pure language does not have.
pub trait View {
    fn root(&self) -> NodeId;

    fn counts(&self) -> Counts;

    fn shape(&self, node: NodeId) -> Shape<impl Iterator<Item = NodeId> + Clone>;

    fn traits(&self, node: NodeId) -> Traits;

    /// Whether nothing may float out of the node.
    fn stays(&self, node: NodeId) -> bool;

    fn parameters(&self, function: NodeId) -> impl Iterator<Item = VarId>;

    /// The variables of a `letrec`, with their values.
    fn members(&self, letrec: NodeId) -> impl Iterator<Item = (VarId, NodeId)>;

    /// Visits the parts of a form, in the order of evaluation. Most nodes are such parts, so an
    /// analysis has `visit` inlined, and a view should call it from few places.
    fn parts(&self, form: NodeId, visit: impl FnMut(Part));

    fn is_global(&self, variable: VarId) -> bool;

    /// What is known of a literal that is a function.
    fn primitive(&self, literal: NodeId) -> Option<Summary>;

    /// Whether no node has an effect of its own, and no call does whatever its callee is.
    fn is_pure(&self) -> bool {
        false
    }

    /// The function that is the definition itself.
    fn top(&self) -> Option<NodeId> {
        self.function(self.root()).map(|_| self.root())
    }

    /// The scope of a form's repeated children, if it has any.
    fn loop_scope(&self, _form: NodeId) -> Option<ScopeId> {
        None
    }

    fn is_assigned(&self, _variable: VarId) -> bool {
        false
    }

    /// Whether the variable is to become a top-level constant, if its value is closed.
    fn may_be_constant(&self, _variable: VarId) -> bool {
        false
    }

    /// Assignments and jumps are followed from a variable to its uses and on to their parents,
    /// which only an outline lists. So a view that has either must be one.
    fn outline(&self) -> Option<&Outline> {
        None
    }
}

/// Questions that any view can answer.
pub trait Questions: View {
    fn node_table<T: Clone>(&self, initial: T) -> Vec<T> {
        vec![initial; self.counts().nodes]
    }

    fn variable_table<T: Clone>(&self, initial: T) -> Vec<T> {
        vec![initial; self.counts().variables]
    }

    fn scope_table<T: Clone>(&self, initial: T) -> Vec<T> {
        vec![initial; self.counts().scopes]
    }

    /// The scope of a node that is a function.
    #[inline]
    fn function(&self, node: NodeId) -> Option<ScopeId> {
        if let Shape::Function { scope, .. } = self.shape(node) { Some(scope) } else { None }
    }

    /// The body of a `let` or a `letrec`.
    #[inline]
    fn body(&self, node: NodeId) -> Option<NodeId> {
        match self.shape(node) {
            Shape::Let { body, .. } | Shape::Letrec { body } => Some(body),
            _ => None,
        }
    }

    /// The variables and the values of a `let` or a `letrec`.
    #[inline]
    fn definitions(&self, node: NodeId) -> impl Iterator<Item = (VarId, NodeId)> {
        let (only, members) = match self.shape(node) {
            Shape::Let { variable, value, .. } => (Some((variable, value)), None),
            _ => (None, Some(self.members(node))),
        };
        only.into_iter().chain(members.into_iter().flatten())
    }

    /// What is left of a node without the definitions that it starts with.
    fn behind_definitions(&self, mut node: NodeId) -> NodeId {
        while let Some(body) = self.body(node) {
            node = body;
        }
        node
    }

    /// The function that takes the next parameter of a curried one: each has one parameter, and
    /// it is the other's whole body. If the outer parameter is assigned there is none, since the
    /// first call then does something: it makes a new variable.
    fn inner_lambda(&self, function: NodeId) -> Option<NodeId> {
        let only_parameter = |node: NodeId| {
            self.function(node)?;
            let mut parameters = self.parameters(node);
            let first = parameters.next()?;
            let is_plain = self.traits(node).behaviour == Behaviour::NOTHING;
            (is_plain && parameters.next().is_none()).then_some(first)
        };
        let Shape::Function { body, .. } = self.shape(function) else { return None };
        only_parameter(body)?;
        (!self.is_assigned(only_parameter(function)?)).then_some(body)
    }
}

impl<V: View + ?Sized> Questions for V {}
