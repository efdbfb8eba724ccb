//! A host's tree as the analyses see it: flat, in preorder, with every name resolved.

pub mod behaviour;
mod build;
mod stack;
pub mod summary;

use std::ops::{Index, IndexMut};

use behaviour::{Behaviour, Size};
pub use build::Position;
use smallvec::SmallVec;
pub use stack::guard;
use summary::Summary;

/// The number of functions and loops around something.
pub type Level = u32;

macro_rules! ids {
    ($($(#[$doc:meta])* $id:ident in $table:ident: $data:ty;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $id(pub u32);

        impl $id {
            pub const NONE: Self = $id(u32::MAX);

            #[inline]
            pub fn some(self) -> Option<Self> {
                (self != Self::NONE).then_some(self)
            }
        }

        impl<T> Index<$id> for Vec<T> {
            type Output = T;

            #[inline]
            fn index(&self, id: $id) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> Index<$id> for [T] {
            type Output = T;

            #[inline]
            fn index(&self, id: $id) -> &T {
                &self[id.0 as usize]
            }
        }

        impl<T> IndexMut<$id> for Vec<T> {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut T {
                &mut self[id.0 as usize]
            }
        }

        impl Index<$id> for Outline {
            type Output = $data;

            #[inline]
            fn index(&self, id: $id) -> &$data {
                &self.$table[id]
            }
        }

        impl IndexMut<$id> for Outline {
            #[inline]
            fn index_mut(&mut self, id: $id) -> &mut $data {
                &mut self.$table[id]
            }
        }

        impl Outline {
            #[doc(hidden)]
            #[inline]
            pub fn $table(&self) -> impl DoubleEndedIterator<Item = $id> + ExactSizeIterator + use<> {
                (0..self.$table.len() as u32).map($id)
            }
        }
    )*};
}

ids! {
    /// A node. Its descendants follow it without a gap.
    NodeId in nodes: Node;
    /// A binder or a global. A `let` has its variable after those inside its value.
    VarId in variables: Variable;
    /// A function's body or a loop's: a place that may run many times.
    ScopeId in scopes: Scope;
}

impl NodeId {
    pub const ROOT: Self = NodeId(0);

    /// The first child, if there is any.
    #[inline]
    pub fn next(self) -> Self {
        NodeId(self.0 + 1)
    }
}

impl ScopeId {
    /// All that is inside no function and no loop.
    pub const OUTSIDE: Self = ScopeId(0);
}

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
    pub fn node_table<T: Clone>(&self, initial: T) -> Vec<T> {
        vec![initial; self.nodes.len()]
    }

    pub fn variable_table<T: Clone>(&self, initial: T) -> Vec<T> {
        vec![initial; self.variables.len()]
    }

    pub fn scope_table<T: Clone>(&self, initial: T) -> Vec<T> {
        vec![initial; self.scopes.len()]
    }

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

    /// Whether `inner` is `outer` or inside it.
    #[inline]
    pub fn contains(&self, outer: NodeId, inner: NodeId) -> bool {
        outer <= inner && inner < self[outer].end
    }

    #[inline]
    pub fn depth(&self, node: NodeId) -> Level {
        self[self[node].scope].level
    }

    /// The innermost function around the node.
    #[inline]
    pub fn function_around(&self, node: NodeId) -> ScopeId {
        self[self[node].scope].function
    }

    /// The function whose frame a local variable is in.
    pub fn owner(&self, variable: VarId) -> ScopeId {
        let binder = self[variable].binder;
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
        let is_definition = matches!(self[node].kind, Kind::Let | Kind::Letrec);
        let last = is_definition.then(|| self[node].variable)?;
        Some(self[self[last].value()?].end)
    }

    /// Whether the variable is a member of a `letrec`, and `node` is in one of its values.
    pub fn is_in_own_group(&self, variable: VarId, node: NodeId) -> bool {
        let group = self[variable].binder.some().filter(|&it| self[it].kind == Kind::Letrec);
        group.is_some_and(|group| group < node && Some(node) < self.body(group))
    }
}
