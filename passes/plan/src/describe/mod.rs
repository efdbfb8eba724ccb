//! A host's tree → an outline.

mod common;
mod error;
mod forms;
mod names;
mod pointer;
mod traits;
mod walk;

use std::fmt::Debug;
use std::hash::Hash;
use std::sync::Arc;

pub use error::{Error, Mistake};
pub use pointer::Ptr;
pub use walk::Describe;

use crate::outline::summary::Summary;
use crate::outline::{NodeId, Outline, VarId};

/// A compiler's own tree.
pub trait Ir: Sized {
    /// An index into an arena, or a [`Ptr`] into a tree of boxes.
    type Node: Copy + Eq + Hash + Debug;
    /// A variable. Names may be unique, or shadow each other. One that nothing binds is a global.
    type Var: Clone + Eq + Hash + Debug;

    /// Says what the node is. Saying less is safe, as long as every child, binder, use and
    /// assignment is named.
    fn describe(&self, node: Self::Node, d: &mut Describe<'_, Self>);

    /// What is known of a global. The default is nothing.
    fn global(&self, _variable: &Self::Var) -> Summary {
        Summary::UNKNOWN
    }

    /// A small number that only this variable has, if there is one. It saves hashing.
    fn index(&self, _variable: &Self::Var) -> Option<usize> {
        None
    }

    /// About how many nodes there are, if that is known. It saves reallocating.
    fn size_hint(&self) -> usize {
        64
    }
}

/// All that a host has said of one definition. It borrows the tree only if the nodes do.
#[derive(Clone, Debug, Eq)]
pub struct Description<Node, Var> {
    outline: Arc<Outline>,
    nodes: Vec<Node>,
    /// A statement, and the label of a loop, have no name.
    variables: Vec<Option<Var>>,
    spellings: Option<Spellings<Var>>,
}

/// The spellings are no part of what was said, so a generated description equals a written one.
impl<Node: PartialEq, Var: PartialEq> PartialEq for Description<Node, Var> {
    fn eq(&self, other: &Self) -> bool {
        self.outline == other.outline
            && self.nodes == other.nodes
            && self.variables == other.variables
    }
}

/// The globals of a tree whose variables mean nothing outside it, each with what it is called.
pub type Spellings<Var> = Vec<(Var, Arc<str>)>;

impl<Node: Copy, Var> Description<Node, Var> {
    /// Asks `ir` about `root`, and all that is inside it.
    pub fn of<I>(ir: &I, root: impl Into<Node>) -> Result<Self, Error<Node>>
    where
        I: Ir<Node = Node, Var = Var>,
    {
        Describe::all(ir, root.into())
    }

    /// The description without the host's nodes and names.
    pub fn outline(&self) -> &Arc<Outline> {
        &self.outline
    }

    /// The variables that nothing binds, in the order of their first use. A list of their
    /// summaries has the same order.
    pub fn globals(&self) -> impl Iterator<Item = &Var> {
        self.outline.globals.iter().filter_map(|&global| self.variable(global))
    }

    /// Those among the [`globals`](Self::globals) that it assigns.
    pub fn assigned_globals(&self) -> impl Iterator<Item = &Var> {
        let assigned = self.outline.globals.iter().filter(|&&it| self.outline[it].is_assigned);
        assigned.filter_map(|&global| self.variable(global))
    }

    /// The same with other names for the nodes, so that it need not borrow a tree of boxes.
    pub fn map_nodes<Id>(self, id_of: impl FnMut(Node) -> Id) -> Description<Id, Var> {
        let Description { outline, nodes, variables, spellings } = self;
        Description { outline, nodes: nodes.into_iter().map(id_of).collect(), variables, spellings }
    }

    #[doc(hidden)]
    pub fn take_spellings(&mut self) -> Option<Spellings<Var>> {
        self.spellings.take()
    }

    #[doc(hidden)]
    #[inline]
    pub fn node(&self, node: NodeId) -> Node {
        self.nodes[node]
    }

    #[doc(hidden)]
    #[inline]
    pub fn variable(&self, variable: VarId) -> Option<&Var> {
        self.variables[variable].as_ref()
    }
}
