//! The languages of the nanolift compiler, each a difference from the one before.
//!
//! A tree holds one top-level definition; other definitions are global variables in it. From
//! [`source`] on, no variable has two binders.

// # Note: integers have a form of their own
//
// ```text
// (binary + (int 1) (const "text"))
// ```
//
// A [`Constant`] takes 16 bytes, so a node that held one would take 24. With the common kind
// apart and the others behind a pointer, a node takes 16, and copying it takes no second match.

mod arithmetic;
mod terminals;

use std::num::NonZeroU32;
use std::sync::Arc;

pub use arithmetic::ArithmeticError;
pub use num_bigint::BigInt;
pub use terminals::{Builtin, Calls, Constant, Level, Operator, UnknownSpelling};

use crate::language;

language! {
    /// What the readers and the builder make. Equal names are one variable, so binders shadow;
    /// beside each stands the number of its own [`Origin`](crate::Origin).
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod surface {
        /// An expression.
        Expr {
            Var(name: Var);
            /// An integer that fits 64 bits.
            Int(value: i64);
            /// Any other constant. `Expr::from` picks between the two forms.
            Const(value: Arc<Constant>);
            App(function: Expr, argument: Expr);
            Binary(operator: Operator, left: Expr, right: Expr);
            Negate(operand: Expr);
            If(condition: Expr, then: Expr, otherwise: Expr);
            Case(subject: Expr, alternatives: NonEmpty<Alternative>);
            Lam(parameters: NonEmpty<(Binder, u32)>, body: Expr) binds parameters in body;
            Let(definitions: NonEmpty<(Binder, u32, Expr)>, body: Expr) binds definitions in body;
            Letrec(definitions: NonEmpty<(Binder, u32, Expr)>, body: Expr)
                binds recursive definitions in body;
        }
        /// An alternative of a `case`.
        Alternative {
            /// Matches a constructor with this tag and this many fields; with no tag, anything.
            Alt(tag: Option<u32>, fields: [(Binder, u32)], body: Expr) binds fields in body;
        }
    }
}

language! {
    /// Names are resolved, binders are unique, and the two hints are forms.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod source extends surface {
        Expr {
            Lam(parameters: NonEmpty<Binder>, calls: Calls, body: Expr) binds parameters in body;
            Let(definitions: NonEmpty<(Binder, Expr)>, body: Expr) binds definitions in body;
            Letrec(definitions: NonEmpty<(Binder, Expr)>, body: Expr)
                binds recursive definitions in body;
            + NoFloat(body: Expr);
        }
        Alternative {
            /// Matches a constructor with this tag and this many fields; with no tag, anything.
            Alt(tag: Option<u32>, fields: [Binder], body: Expr) binds fields in body;
        }
    }
}

language! {
    /// A `let` has one definition, and a `letrec` is a minimal recursive group.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod grouped extends source {
        Expr {
            Let(name: Binder, value: Expr, body: Expr) binds name in body;
        }
    }
}

language! {
    /// A lambda has one binder.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod separated extends grouped {
        Expr {
            Lam(parameter: Binder, calls: Calls, body: Expr) binds parameter in body;
        }
    }
}

language! {
    /// Each binding that is to float says how far, and each expression that is to float has one.
    /// A lambda whose partial application is never shared is marked as called once.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod marked extends separated {
        Expr {
            /// A `let` that leaves the lambdas above `level`. Equal values have equal `twins`.
            + Float(level: Level, twins: Option<NonZeroU32>, name: Binder, value: Expr, body: Expr)
                binds name in body;
            /// A `letrec` that leaves the lambdas above `level`.
            + FloatGroup(level: Level, definitions: NonEmpty<(Binder, Expr)>, body: Expr)
                binds recursive definitions in body;
        }
    }
}

language! {
    /// The bindings have moved; closed ones may have left the definition.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod floated extends marked {
        /// A definition, with what was taken out of it.
        root Unit {
            /// The constants' names are globals.
            + Whole(constants: [(Var, Expr)], body: Expr);
        }
        Expr {
            - Float;
            - FloatGroup;
        }
    }
}

language! {
    /// What a lifter takes. Lambdas with nothing between them may be one again.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod merged extends floated {
        Expr {
            Lam(parameters: NonEmpty<Binder>, calls: Calls, body: Expr) binds parameters in body;
            - NoFloat;
        }
    }
}

language! {
    /// Each lambda has become a closed, named combinator, which still stands where it stood.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod abstracted extends merged {
        Unit {
            /// The first combinator is the definition's own.
            Whole(combinators: NonEmpty<Combinator>);
        }
        Expr {
            - Lam;
            + Define(combinators: NonEmpty<Combinator>, body: Expr);
        }
        /// A function, or without parameters a constant, that has no free local variable.
        Combinator {
            /// Its name is a global.
            + Code(name: Var, parameters: [Binder], body: Expr) binds parameters in body;
        }
    }
}

language! {
    /// Supercombinators: there is no lambda and no nested definition of a function.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod lifted extends abstracted {
        Expr {
            - Define;
        }
    }
}

language! {
    /// Supercombinators with flat closures. A function that captures variables takes their
    /// environment as its first parameter.
    #[cfg_attr(feature = "serde", derive(serde::Serialize, serde::Deserialize))]
    pub mod closures extends lifted {
        Expr {
            /// Allocates an environment. The functions of a recursive group share one.
            + Environment(captured: NonEmpty<Var>);
            /// Names the contents of an environment.
            + Open(environment: Var, fields: NonEmpty<Binder>, body: Expr) binds fields in body;
            /// A function as a value.
            + Closure(code: Var, environment: Var);
            /// A direct call, with as many arguments as the code takes after its environment.
            + Call(code: Var, environment: Var, arguments: NonEmpty<Expr>);
        }
    }
}

macro_rules! from_constant {
    ($($stage:ident),*) => {$(
        impl From<Constant> for $stage::Expr {
            fn from(constant: Constant) -> Self {
                match constant.normalized() {
                    Constant::Integer(value) => Self::Int(value),
                    other => Self::Const(Arc::new(other)),
                }
            }
        }
    )*};
}

from_constant!(
    surface, source, grouped, separated, marked, floated, merged, abstracted, lifted, closures
);
