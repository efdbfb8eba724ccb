//! A description that makes no sense.

use std::fmt;

/// A malformed description, and the node that it is of.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Error<Node> {
    /// The node that was being described.
    pub node: Node,
    /// What is wrong with it.
    pub mistake: Mistake,
}

/// What is wrong with a description. A variable is given as `Debug` prints it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Mistake {
    /// The node is a variable, a literal, a function, a call or a definition, and something else.
    TwoKinds,
    /// One group of definitions binds this variable twice.
    BoundTwice(String),
    /// No form around the jump, within its function, binds this label.
    UnknownLabel(String),
    /// No loop is around the `break`, within its function.
    NoLoop,
    /// This variable is assigned and captured, but several children share its binder, so there
    /// is no one place to make its cell.
    SharedCell(String),
    /// The node is its own descendant.
    Cycle,
    /// There are more nodes than [`Mistake::MOST_NODES`]. A shared node counts at each use.
    TooLarge,
    /// The description is well formed, but its functions would capture and pass on more than this,
    /// which is [`Options::most_captures`](crate::Options::most_captures).
    TooManyCaptures(usize),
}

impl Mistake {
    /// The most nodes that one description may have.
    pub const MOST_NODES: usize = 100_000_000;
}

impl fmt::Display for Mistake {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Mistake::TwoKinds => f.write_str(
                "it is described as two things; a variable, literal, function, call or definition \
                 must be said first, and takes no further children",
            ),
            Mistake::BoundTwice(name) => write!(f, "its group binds {name} twice"),
            Mistake::UnknownLabel(name) => {
                write!(f, "it jumps to {name}, which is no label in its function")
            }
            Mistake::NoLoop => f.write_str("it breaks, but is in no loop of its function"),
            Mistake::SharedCell(name) => write!(
                f,
                "it binds {name} for several children, and that is assigned and captured; bind it \
                 for each child apart, or copy it with a `let`"
            ),
            Mistake::Cycle => f.write_str("it is its own descendant"),
            Mistake::TooLarge => write!(f, "the tree has over {} nodes", Self::MOST_NODES),
            Mistake::TooManyCaptures(most) => write!(
                f,
                "its functions would take over {most} added parameters, arguments and fields; \
                 raise `Options::most_captures`"
            ),
        }
    }
}

impl<Node: fmt::Debug> fmt::Display for Error<Node> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "node {:?} is malformed: {}", self.node, self.mistake)
    }
}

impl<Node: fmt::Debug> std::error::Error for Error<Node> {}
