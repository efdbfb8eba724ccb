//! Why something was decided.

use std::fmt;

use crate::outline::NodeId;

/// Why an expression moved or stayed, why a function is represented as it is, or why a variable
/// needs a cell.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Reason {
    /// It does not depend on the related function or loop, and left it.
    Floated,
    /// It stays, because it may have an effect or, under call by value, fail or not end.
    MayAct,
    /// It stays, because the host [said so](crate::Describe::stays).
    Hinted,
    /// It stays, because evaluating it is no work.
    NoWork,
    /// It stays, because its value may be large, and would live longer.
    MayBeLarge,
    /// It stays, because it reads what may change, or a definition that stays.
    Tied,
    /// It stays, because it is in a branch that may never be taken.
    ColdBranch,
    /// It stays, because the function around it is not sure to be called more than once.
    MayNotRepeat,
    /// It stays, because it would only be placed between the parameters of a curried function.
    WouldSplit,
    /// It stays, because the related function is called at most once.
    OneShot,
    /// It stays, because it would need a new top-level constant.
    NoConstants,
    /// The function captures nothing.
    Static,
    /// The function is only tail-called, with one continuation.
    JoinPoint,
    /// The function's calls are all known, and they pass what it captures.
    Lifted,
    /// The function is not lifted, because it or its group is used other than in a known call.
    UsedAsValue,
    /// The function is not lifted, because it or its group would take too many arguments.
    TooManyArguments,
    /// The function is not lifted, because other closures would grow by more than it saves.
    ClosuresGrow,
    /// The variable that the node gives its value, or binds, is assigned and captured, and so
    /// needs a cell.
    SharedVariable,
    /// The member of a recursive group is mentioned before it has this value, and so needs a cell.
    UsedEarly,
    /// It stays, because it ends in a tail call that may lead back to it. As a thunk it would keep
    /// a frame on the stack in each round.
    TailCall,
}

impl fmt::Display for Reason {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Reason::Floated => "floats out of a function or loop that it does not depend on",
            Reason::MayAct => "stays: it may have an effect, fail or not end",
            Reason::Hinted => "stays: a hint holds it",
            Reason::NoWork => "stays: it is no work",
            Reason::MayBeLarge => "stays: its value may be large",
            Reason::TailCall => "stays: it is a tail call, and as a thunk would use stack",
            Reason::Tied => "stays: it reads what may change, or a definition that stays",
            Reason::ColdBranch => "stays: its branch may never be taken",
            Reason::MayNotRepeat => "stays: its function is not sure to be called more than once",
            Reason::WouldSplit => "stays: it is too little work to split a function for",
            Reason::OneShot => "stays: its function is called at most once",
            Reason::NoConstants => "stays: it would need a top-level constant",
            Reason::Static => "captures nothing",
            Reason::JoinPoint => "is only tail-called, with one continuation",
            Reason::Lifted => "takes what it captures as parameters",
            Reason::UsedAsValue => "is not lifted: it or its group is used as a value",
            Reason::TooManyArguments => "is not lifted: it would take too many arguments",
            Reason::ClosuresGrow => "is not lifted: other closures would grow",
            Reason::SharedVariable => "needs a cell: its variable is assigned and captured",
            Reason::UsedEarly => "needs a cell: its variable is mentioned before it has a value",
        })
    }
}

/// One reason, in the terms of a view.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Note {
    pub node: NodeId,
    pub reason: Reason,
    /// The outermost function or loop that the node does not depend on.
    pub related: Option<NodeId>,
}
