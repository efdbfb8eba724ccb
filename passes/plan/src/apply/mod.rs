//! Building the result of a plan, through a host's constructors.

mod definitions;
mod driver;
mod functions;

use std::vec::IntoIter;

use crate::plan::{Origin, Plan};

/// Builds a host's output. Parts are built before the forms that hold them.
pub trait Builder<Node, Var> {
    /// A variable, a label or a top-level name of the output.
    type Name: Clone;
    /// An expression of the output.
    type Expr;

    /// Makes a name. A [global](crate::Role::Global) keeps its own; any other must be new, since
    /// code moves and functions take copies of what they capture.
    fn name(&mut self, origin: Origin<'_, Node, Var>) -> Self::Name;

    /// Makes an expression. `node` is the one that it comes from, for its type or its position.
    fn build(&mut self, node: Node, form: Form<Self::Name, Self::Expr>) -> Self::Expr;
}

/// An expression to build. The first four always occur; each of the others says when it does.
#[derive(Debug)]
#[non_exhaustive]
pub enum Form<Name, Expr> {
    /// The host's own node, a form or a literal, with new parts. A literal may be built again.
    Own(Parts<Name, Expr>),
    /// A variable.
    Variable(Name),
    /// `let name = value in body`. A statement has a name that nothing uses.
    Let(Name, Expr, Expr),
    /// A call of a function value. If functions are lifted, that is a closure, whose code takes it
    /// before the arguments.
    Call(Expr, Vec<Expr>),
    /// A call of top-level code, with all that it takes. Only if functions are lifted.
    DirectCall(Name, Vec<Expr>),
    /// A closure: a record whose field 0 is this code, and whose others are these variables. One
    /// without any can be allocated once, [statically](crate::Options::static_closures). Only if
    /// functions are lifted.
    Closure(Name, Vec<Name>),
    /// A record of two or more variables, or of one for a group with several closures. Only if
    /// functions are lifted.
    Record(Vec<Name>),
    /// `let name = holder[index] in body`, for a field of a closure or a record, counted from 0.
    /// The name's [origin](Origin) gives a typed host the field's type. Only if functions are
    /// lifted.
    Field(Name, Name, usize, Expr),
    /// A new cell, which may be empty at first. Only for the variables that need
    /// [one](crate::Plan::cells).
    Cell(Option<Expr>),
    /// What is in a cell.
    ReadCell(Name),
    /// Fills an empty cell.
    FillCell(Name, Expr),
    /// Labels, which the expression and they themselves jump to from tail position. Only if
    /// [labels](crate::Options::labels) are on.
    Labels(Vec<Label<Name, Expr>>, Expr),
    /// Evaluates the arguments, binds a label's parameters anew, and goes on there.
    Jump(Name, Vec<Expr>),
    /// A function with its parameters: the root, or any if nothing is lifted.
    Function(Vec<Name>, Expr),
    /// Recursive definitions. Only under call by need, or if nothing is lifted.
    Letrec(Vec<(Name, Expr)>, Expr),
}

/// A join point.
#[derive(Debug)]
#[non_exhaustive]
pub struct Label<Name, Expr> {
    /// What jumps call it.
    pub name: Name,
    /// What they give.
    pub parameters: Vec<Name>,
    /// Its value is that of the whole [`Form::Labels`].
    pub body: Expr,
}

/// Where an assignment writes.
#[derive(Debug)]
#[non_exhaustive]
pub struct Target<Name> {
    /// The variable, or the one that holds its cell.
    pub name: Name,
    /// Whether it is the second.
    pub is_cell: bool,
}

/// The new parts of a host's own node. Each kind comes in the order in which it was described.
/// Taking more than were described panics.
#[derive(Debug)]
pub struct Parts<Name, Expr> {
    children: IntoIter<Expr>,
    binders: IntoIter<Name>,
    operands: IntoIter<Name>,
    targets: IntoIter<Target<Name>>,
}

impl<Name, Expr> Parts<Name, Expr> {
    /// The next child.
    pub fn child(&mut self) -> Expr {
        self.children.next().expect("the node was described with fewer children")
    }

    /// The children that are left.
    pub fn children(&mut self) -> Vec<Expr> {
        self.children.by_ref().collect()
    }

    /// The next variable that the node [binds](crate::Describe::binding).
    pub fn binder(&mut self) -> Name {
        self.binders.next().expect("the node was described with fewer binders")
    }

    /// The binders that are left.
    pub fn binders(&mut self) -> Vec<Name> {
        self.binders.by_ref().collect()
    }

    /// The next variable that the node [uses](crate::Describe::uses).
    pub fn operand(&mut self) -> Name {
        self.operands.next().expect("the node was described with fewer operands")
    }

    /// The operands that are left.
    pub fn operands(&mut self) -> Vec<Name> {
        self.operands.by_ref().collect()
    }

    /// The next variable that the node [assigns](crate::Describe::assigns).
    pub fn target(&mut self) -> Target<Name> {
        self.targets.next().expect("the node was described with fewer assignments")
    }
}

/// A new top-level function.
#[derive(Debug)]
#[non_exhaustive]
pub struct Code<Node, Name, Expr> {
    /// What direct calls and closures call it.
    pub name: Name,
    /// The function that it comes from, or the first use of the global that it wraps.
    pub node: Node,
    /// The added ones, then its own.
    pub parameters: Vec<Name>,
    /// It has no free local variable.
    pub body: Expr,
}

/// What a definition has become.
#[derive(Debug)]
#[non_exhaustive]
pub struct Program<Node, Name, Expr> {
    /// The root.
    pub root: Expr,
    /// The functions that were nested, inner ones first.
    pub functions: Vec<Code<Node, Name, Expr>>,
    /// The new [constants](crate::Options::constants). They are in scope everywhere. Under call
    /// by value they may be evaluated in this order at the start, or each at its first use.
    pub constants: Vec<(Name, Expr)>,
}

impl<Node: Copy, Var> Plan<Node, Var> {
    /// Builds the result, at any depth.
    pub fn apply<B: Builder<Node, Var>>(&self, builder: &mut B) -> Program<Node, B::Name, B::Expr> {
        driver::Driver::run(self, builder)
    }
}
