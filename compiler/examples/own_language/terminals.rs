//! Scheme's constants and primitives.

use std::fmt;
use std::str::FromStr;

use nanolift_ir::plan::Behaviour;

/// A constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Datum {
    Integer(i64),
    Boolean(bool),
    Nil,
    Void,
}

pub const TRUE: Datum = Datum::Boolean(true);
pub const FALSE: Datum = Datum::Boolean(false);
pub const VOID: Datum = Datum::Void;

impl From<usize> for Datum {
    fn from(count: usize) -> Self {
        Datum::Integer(count as i64)
    }
}

impl fmt::Display for Datum {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Datum::Integer(value) => value.fmt(f),
            Datum::Boolean(value) => value.fmt(f),
            Datum::Nil => f.write_str("nil"),
            Datum::Void => f.write_str("void"),
        }
    }
}

impl FromStr for Datum {
    type Err = std::num::ParseIntError;

    fn from_str(text: &str) -> Result<Self, Self::Err> {
        Ok(match text {
            "true" => TRUE,
            "false" => FALSE,
            "nil" => Datum::Nil,
            "void" => VOID,
            _ => Datum::Integer(text.parse()?),
        })
    }
}

/// What a primitive is used for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    Value,
    Test,
    Effect,
}

macro_rules! primitives {
    ($($variant:ident $name:literal $arity:literal $purpose:ident,)*) => {
        /// An operation of the machine.
        #[derive(Clone, Copy, Debug, PartialEq)]
        pub enum Op { $($variant,)* }

        impl Op {
            fn row(self) -> (&'static str, usize, Purpose) {
                match self { $(Op::$variant => ($name, $arity, Purpose::$purpose),)* }
            }
        }

        impl FromStr for Op {
            type Err = ();

            fn from_str(text: &str) -> Result<Self, ()> {
                match text { $($name => Ok(Op::$variant),)* _ => Err(()) }
            }
        }
    };
}

primitives! {
    Add "+" 2 Value,
    Subtract "-" 2 Value,
    Multiply "*" 2 Value,
    Quotient "quotient" 2 Value,
    Less "<" 2 Test,
    Equal "=" 2 Test,
    IsNull "null?" 1 Test,
    IsPair "pair?" 1 Test,
    Cons "cons" 2 Value,
    Car "car" 1 Value,
    Cdr "cdr" 1 Value,
    Box "box" 1 Value,
    Unbox "unbox" 1 Value,
    SetBox "set-box!" 2 Effect,
    Display "display" 1 Effect,
    // Only the compiler uses these.
    MakeClosure "%make-closure" 2 Value,
    ClosureCode "%closure-code" 1 Value,
    ClosureRef "%closure-ref" 2 Value,
    ClosureSet "%closure-set!" 3 Effect,
}

impl Op {
    pub fn arity(self) -> usize {
        self.row().1
    }

    pub fn purpose(self) -> Purpose {
        self.row().2
    }

    pub fn is_arithmetic(self) -> bool {
        matches!(self, Op::Add | Op::Subtract | Op::Multiply | Op::Less | Op::Equal)
    }

    /// What the planner is told. It takes arithmetic to be given numbers, so a program that gives
    /// it something else may fail sooner than it would have.
    pub fn behaviour(self) -> Behaviour {
        match self {
            _ if self.is_arithmetic() => Behaviour::NOTHING,
            Op::IsNull | Op::IsPair | Op::Cons => Behaviour::NOTHING,
            Op::Quotient | Op::Car | Op::Cdr => Behaviour::FAILS,
            _ => Behaviour::ANYTHING,
        }
    }

    /// Whether it has no effect, reads nothing that can change, and cannot fail.
    pub fn is_harmless(self) -> bool {
        matches!(self, Op::IsNull | Op::IsPair | Op::Cons | Op::Box)
    }
}

impl fmt::Display for Op {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.row().0)
    }
}
