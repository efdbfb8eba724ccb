//! A host's tree as the analyses see it: flat, in preorder, with every name resolved.

pub mod behaviour;
mod build;
mod ids;
mod stack;
pub mod stored;
pub mod summary;

use behaviour::{Behaviour, Size};
pub use build::Position;
pub use ids::{NodeId, ScopeId, VarId};
use smallvec::SmallVec;
pub use stack::guard;
use summary::Summary;

/// The number of functions and loops around something.
pub type Level = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Variable,
    Literal,
    /// Its only child is its body.
    Function,
    /// The callee, then the arguments.
    Call,
    /// One value, then the body.
    Let,
    /// The values, then the body.
    Letrec,
    /// One of the host's own.
    Form,
}

/// What a node is to its parent.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Edge {
    Once,
    Maybe,
    Repeated,
    /// It runs once, and is in tail position.
    Result,
    /// It may run, and is then in tail position.
    Branch,
    /// The value of a definition.
    Value,
    /// The last three are variables that a form holds without a node of the host's.
    Operand,
    Target,
    Jump,
}

impl Edge {
    pub fn is_conditional(self) -> bool {
        matches!(self, Edge::Maybe | Edge::Branch)
    }

    pub fn is_tail(self) -> bool {
        matches!(self, Edge::Result | Edge::Branch)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Node {
    pub kind: Kind,
    pub edge: Edge,
    pub traits: Traits,
    /// The host has no node for it, and it shares its parent's.
    pub is_implicit: bool,
    /// The root is its own.
    pub parent: NodeId,
    /// The first node that is not inside it.
    pub end: NodeId,
    /// The innermost scope around it.
    pub scope: ScopeId,
    /// The variable that it is, or else the last that it binds.
    pub variable: VarId,
    /// The variable's use before this one, the node's own scope, or the literal's summary.
    link: u32,
    /// The node of the description that it was made from.
    pub source: NodeId,
}

/// What the host has said of a node.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Traits {
    pub behaviour: Behaviour,
    pub size: Option<Size>,
    pub hint: Hint,
    pub stays: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Hint {
    None,
    OneShot,
    /// A function without parameters that stands for a delayed child. It is one-shot too.
    Thunk,
    /// It evaluates its operands, which are small.
    Arithmetic,
    Constructor,
    /// A call that can hold only variables.
    OfVariables,
    /// A group without definitions, which is only its body.
    Transparent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Binding {
    /// With its place among the globals.
    Global(u32),
    Parameter,
    /// By a `let` or a `letrec`, to this value.
    Value(NodeId),
    /// By a form, from this child on.
    Pattern {
        child: NodeId,
        /// Further children are in its scope.
        is_shared: bool,
        is_field: bool,
    },
    /// A second binder of the same variable, as in an or-pattern.
    Repeat(VarId),
    Label,
}

/// What a variable stands for in the description.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Source {
    Variable(VarId),
    Value(NodeId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Variable {
    pub binding: Binding,
    /// `NONE` for a global.
    pub binder: NodeId,
    pub is_assigned: bool,
    /// A pointer to it may exist. It then counts as assigned too.
    pub has_address: bool,
    pub has_floated: bool,
    pub may_be_constant: bool,
    pub source: Source,
    /// The one that its binder binds before it.
    previous: VarId,
    last_use: NodeId,
}

impl Variable {
    #[inline]
    pub fn is_global(&self) -> bool {
        self.binder == NodeId::NONE
    }

    #[inline]
    pub fn value(&self) -> Option<NodeId> {
        if let Binding::Value(value) = self.binding { Some(value) } else { None }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Scope {
    /// The function or the loop.
    pub node: NodeId,
    pub level: Level,
    /// Itself or the innermost function around it; else `OUTSIDE`.
    pub function: ScopeId,
}

/// The shape of a [`Description`](crate::Description), without the host's nodes and names. Two
/// definitions that differ only in those have equal outlines.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outline {
    nodes: Vec<Node>,
    variables: Vec<Variable>,
    scopes: Vec<Scope>,
    pub(crate) globals: Vec<VarId>,
    /// Those of the literals that are functions.
    primitives: Vec<Summary>,
    /// The description's root, if that is a function. It is at the top level already.
    pub(crate) top: Option<NodeId>,
}

#[doc(hidden)]
impl Outline {
    #[inline]
    pub fn children(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        self.siblings(node.next(), self[node].end)
    }

    /// The later children of a node's parent.
    #[inline]
    pub fn siblings_after(&self, node: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        let parent = self[node].parent;
        self.siblings(self[node].end, self[parent].end)
    }

    #[inline]
    fn siblings(&self, mut next: NodeId, end: NodeId) -> impl Iterator<Item = NodeId> + Clone {
        std::iter::from_fn(move || {
            let child = (next < end).then_some(next)?;
            next = self[child].end;
            Some(child)
        })
    }

    /// A node and all that is inside it, in preorder.
    #[inline]
    pub(crate) fn subtree(&self, node: NodeId) -> impl Iterator<Item = NodeId> {
        (node.0..self[node].end.0).map(NodeId)
    }

    /// Whether `inner` is `outer` or inside it.
    #[inline]
    pub fn contains(&self, outer: NodeId, inner: NodeId) -> bool {
        outer <= inner && inner < self[outer].end
    }

    #[inline]
    pub fn depth(&self, node: NodeId) -> Level {
        self.scope_around(node).level
    }

    /// The innermost function or loop around the node.
    #[inline]
    pub(crate) fn scope_around(&self, node: NodeId) -> &Scope {
        &self[self[node].scope]
    }

    /// The innermost function around the node.
    #[inline]
    pub fn function_around(&self, node: NodeId) -> ScopeId {
        self.scope_around(node).function
    }

    /// The function whose frame a local variable is in.
    pub fn owner(&self, variable: VarId) -> ScopeId {
        let binder = self[variable].binder;
        // A parameter is in the function that binds it, not in the one around that.
        self.function(binder).unwrap_or(self.function_around(binder))
    }

    pub fn is_loop(&self, node: NodeId) -> bool {
        self[node].kind == Kind::Form && self.inner_scope(node).is_some()
    }

    /// The scope that a function or a loop opens.
    #[inline]
    pub fn inner_scope(&self, node: NodeId) -> Option<ScopeId> {
        let Node { kind, link, .. } = self[node];
        ScopeId(link).some().filter(|_| matches!(kind, Kind::Function | Kind::Form))
    }

    /// The scope of a node that is a function.
    #[inline]
    pub fn function(&self, node: NodeId) -> Option<ScopeId> {
        (self[node].kind == Kind::Function).then(|| ScopeId(self[node].link))
    }

    /// What is known of a literal that is a function.
    pub fn primitive(&self, literal: NodeId) -> Option<Summary> {
        self.primitives.get(self[literal].link as usize).copied()
    }

    /// The uses of a variable, last first.
    #[inline]
    pub fn uses(&self, variable: VarId) -> impl Iterator<Item = NodeId> {
        let before = |&node: &NodeId| NodeId(self[node].link).some();
        std::iter::successors(self[variable].last_use.some(), before)
    }

    /// What a node other than a variable binds, last first.
    #[inline]
    pub fn binders_backwards(&self, node: NodeId) -> impl Iterator<Item = VarId> {
        std::iter::successors(self[node].variable.some(), |&var| self[var].previous.some())
    }

    pub fn binders(&self, node: NodeId) -> SmallVec<[VarId; 4]> {
        let mut binders = SmallVec::from_iter(self.binders_backwards(node));
        binders.reverse();
        binders
    }

    /// The variables and the values of a `let` or a `letrec`.
    pub fn definitions(&self, node: NodeId) -> impl Iterator<Item = (VarId, NodeId)> {
        self.binders(node).into_iter().zip(self.children(node))
    }

    /// The body of a `let` or a `letrec`.
    #[inline]
    pub fn body(&self, node: NodeId) -> Option<NodeId> {
        if !matches!(self[node].kind, Kind::Let | Kind::Letrec) {
            return None;
        }
        // The body starts where the last value ends.
        let last = self[node].variable;
        let last_value = self[last].value()?;
        Some(self[last_value].end)
    }

    /// Whether the variable is a member of a `letrec`, and `node` is in one of its values.
    pub fn is_in_own_group(&self, variable: VarId, node: NodeId) -> bool {
        let group = self[variable].binder.some().filter(|&it| self[it].kind == Kind::Letrec);
        group.is_some_and(|group| group < node && Some(node) < self.body(group))
    }
}
