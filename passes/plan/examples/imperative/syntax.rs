//! The tree. It was not made for nanolift: it is boxed, and its names may shadow each other.

use std::rc::Rc;

pub type Name = Rc<str>;

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Int(i64),
    Var(Name),
    Fun(Vec<Name>, Box<Expr>),
    Call(Box<Expr>, Vec<Expr>),
    Let(Scoping, Vec<(Name, Expr)>, Box<Expr>),
    /// Binds a name to each item of a tuple.
    Unpack(Vec<Name>, Box<Expr>, Box<Expr>),
    Assign(Name, Box<Expr>),
    /// Evaluates its operands from left to right, and then operates.
    Prim(Op, Vec<Expr>),
    /// Takes the arm whose literal is the value, or else the last child.
    Switch(Box<Expr>, Vec<(i64, Expr)>, Box<Expr>),
    While(Box<Expr>, Box<Expr>),
    /// Leaves the innermost `while`.
    Break,
    /// Leaves the innermost function.
    Return(Box<Expr>),
    /// If the first child throws, binds what it threw and runs the second.
    Try(Box<Expr>, Name, Box<Expr>),

    // The forms below are only in lifted code.
    /// Calls a top-level function, without a closure.
    Direct(Name, Vec<Expr>),
    /// A top-level function and the values that it captures.
    Closure(Name, Vec<Name>),
    /// Captured values without a function.
    Record(Vec<Name>),
    /// A value that a record or closure holds. The code of a closure is its field 0.
    Field(Name, usize),
    /// Blocks with parameters. The value of the one that ends is the value of the whole.
    Labels(Vec<Function>, Box<Expr>),
    Jump(Name, Vec<Expr>),
}

/// Which names of a `let` its values see.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scoping {
    /// None.
    Parallel,
    /// Those before them.
    Sequential,
    /// All. Functions are there first. The others are computed in order, and must not be read
    /// before that.
    Recursive,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Op {
    Add,
    Subtract,
    Multiply,
    /// Throws -1 if the divisor is zero.
    Divide,
    Less,
    Tuple,
    /// Gives its last operand.
    Begin,
    /// Makes a mutable box. Lifted code uses these as cells too, and may make an empty one.
    Box,
    Load,
    Store,
    Print,
    Throw,
}

pub const OPS: [(Op, &str); 12] = [
    (Op::Add, "+"),
    (Op::Subtract, "-"),
    (Op::Multiply, "*"),
    (Op::Divide, "/"),
    (Op::Less, "<"),
    (Op::Tuple, "tuple"),
    (Op::Begin, "begin"),
    (Op::Box, "box"),
    (Op::Load, "load"),
    (Op::Store, "store"),
    (Op::Print, "print"),
    (Op::Throw, "throw"),
];

pub const SCOPINGS: [(Scoping, &str); 3] =
    [(Scoping::Parallel, "let"), (Scoping::Sequential, "let*"), (Scoping::Recursive, "letrec")];

/// A top-level function, or a label.
#[derive(Clone, Debug, PartialEq)]
pub struct Function {
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Expr,
}

/// Before lifting, a program is only `main`.
#[derive(Clone, Debug, PartialEq)]
pub struct Program {
    pub functions: Vec<Function>,
    /// They are evaluated first, in order.
    pub constants: Vec<(Name, Expr)>,
    /// If it is a function, the program's inputs are its arguments.
    pub main: Expr,
}

impl From<Expr> for Program {
    fn from(main: Expr) -> Self {
        Program { functions: Vec::new(), constants: Vec::new(), main }
    }
}

/// The functions that every program can name.
pub fn library() -> [Function; 2] {
    let function = |name: &str, op, operands| Function {
        name: name.into(),
        parameters: vec!["x".into()],
        body: Expr::Prim(op, vec![Expr::Var("x".into()); operands]),
    };
    [function("square", Op::Multiply, 2), function("show", Op::Print, 1)]
}
