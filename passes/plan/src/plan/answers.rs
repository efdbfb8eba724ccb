//! What a plan's methods give.

use crate::lift::Representation;
use crate::reason::Reason;

/// What a name in the result stands for.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Origin<'p, Node, Var> {
    /// What kind of name it is.
    pub role: Role,
    /// Where it comes from, for a position: the value that is first bound to it. For a parameter or
    /// a pattern variable that is the node that binds it; for a global, its first use; and for
    /// code, a label or an environment, the function.
    ///
    /// The wrapper of a global has no function here. Its [code](Role::Code),
    /// [environment](Role::Environment) and [parameters](Role::Forwarded) have the global's first
    /// use in the result, which may be a call or a form that only mentions it. So to tell which
    /// function such a name belongs to, go by [`variable`](Self::variable) when that is present.
    pub node: Node,
    /// The node whose value it holds for as long as it lives, and so whose type it has. Only a
    /// [local](Role::Local) or a [constant](Role::Constant) has one, and not if it is a parameter, a
    /// pattern variable or assigned. A local with neither this nor a variable is never used.
    pub value: Option<Node>,
    /// The host's variable that it stands for or is named after, if there is one.
    pub variable: Option<&'p Var>,
}

/// A kind of name.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Role {
    /// A variable that the definition does not bind. It must keep its name.
    Global,
    /// A local that holds a value.
    Local,
    /// A local that holds a cell, in which the variable's value is.
    Cell,
    /// A local that holds a closure or a record.
    Environment,
    /// A parameter of a wrapper, which passes it on to the function that the origin names. This
    /// is its place among that function's own parameters, counted from 0.
    Forwarded(usize),
    /// A new top-level function.
    Code,
    /// A new top-level constant.
    Constant,
    /// A label.
    Label,
}

/// An expression or a definition that leaves a function or a loop.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Float<'p, Node, Var> {
    /// The value that moves.
    pub node: Node,
    /// Its variable, if it is the value of a definition. Any other gets a new one.
    pub variable: Option<&'p Var>,
    /// The outermost function or loop that it leaves. It is placed just outside that one.
    pub outside: Node,
    /// Whether it becomes a top-level constant instead.
    pub is_constant: bool,
}

/// What becomes of a nested function.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Function<'p, Node, Var> {
    /// The function, or the definition that holds it if it has no node of its own.
    pub node: Node,
    /// The first variable that is known to be it.
    pub name: Option<&'p Var>,
    /// How it is called, and where it finds what it captures.
    pub representation: Representation,
    /// Its added parameters, or the fields of its environment, outermost first.
    pub captured: Vec<Origin<'p, Node, Var>>,
    /// Whether it is mentioned other than in a call with the right number of arguments.
    pub is_used_as_value: bool,
}

/// A closure or a record.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Environment<'p, Node, Var> {
    /// The functions that take it, by their places in [`Plan::functions`](crate::Plan::functions).
    pub functions: Vec<usize>,
    /// What it captures, outermost first.
    pub fields: Vec<Origin<'p, Node, Var>>,
}

/// What becomes of a call.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Call<'p, Node, Var> {
    /// The call.
    pub node: Node,
    /// What it calls.
    pub callee: Callee<'p, Var>,
    /// What it passes before its own arguments.
    pub added: Vec<Origin<'p, Node, Var>>,
}

/// What a call is known to call.
#[derive(Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Callee<'p, Var> {
    /// Some function value.
    Unknown,
    /// The function at this place in [`Plan::functions`](crate::Plan::functions).
    Local(usize),
    /// This global's code.
    Global(&'p Var),
}

/// One decision, and its reason.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Explanation<Node> {
    /// The expression or the function that it is about.
    pub node: Node,
    /// What was decided, and why.
    pub reason: Reason,
    /// For an expression, the outermost function or loop that it left, or does not depend on.
    pub related: Option<Node>,
}
