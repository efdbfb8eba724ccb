//! A nanopass framework with static types, binders and origins, and the stage languages of the
//! nanolift compiler.
//!
//! [`language!`] defines a tree type, whole or as a difference from another. [`pass!`] defines
//! a function between two languages by the forms that change. From the binding clauses come
//! [`free_variables`], [`Tree::renamed`], [`Tree::alpha_eq`] and [`Tree::verify`]. A
//! [`Pipeline`] traces, times, verifies and stops a chain of passes.
//!
//! ```
//! use nanolift_ir::{language, pass};
//!
//! language! {
//!     mod sugared {
//!         Expr {
//!             Var(name: Var);
//!             App(function: Expr, argument: Expr);
//!             Lam(parameter: Binder, body: Expr) binds parameter in body;
//!             Let(name: Binder, value: Expr, body: Expr) binds name in body;
//!         }
//!     }
//! }
//! language! { mod pure extends sugared { Expr { - Let; } } }
//!
//! pass! {
//!     fn remove_let(input: sugared) -> pure {
//!         Let(name, [value], [body]) => {
//!             let function = self.out.lam(name, body);
//!             self.out.app(function, value)
//!         }
//!     }
//! }
//!
//! fn main() {
//!     let term: sugared::Tree = "(let x (var y) (var x))".parse().unwrap();
//!     assert_eq!(remove_let(&term).to_string(), "(app (lam x (var x)) (var y))");
//! }
//! ```

extern crate self as nanolift_ir;

mod alpha;
mod arena;
mod builder;
mod consumer;
pub mod free_variables;
mod grammar;
mod id;
mod list;
mod macros;
mod name;
mod pipeline;
mod prefetch;
mod rename;
mod sexp;
pub mod stack;
pub mod stages;
mod timings;
mod tree;
mod vars;
mod verify;
mod walk;

pub use builder::Builder;
pub use consumer::Consumer;
pub use grammar::Grammar;
pub use id::{Id, Key, Origin, Table};
pub use list::{List, NonEmpty};
pub use macros::Synthesized;
pub use name::Name;
pub use pipeline::{AnyTree, Halt, Pipeline};
pub use sexp::ReadError;
pub use timings::Timings;
pub use tree::{Language, Nonterminal, Tree};
pub use vars::{Namespace, Role, Var, Vars};
pub use verify::ScopeError;
pub use walk::Walker;

/// What the generated code needs. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::arena::Arena;
    pub use crate::consumer::{discard, known, retyped};
    pub use crate::sexp::{
        ByDebug, ByDisplay, ByFromStr, ByPointee, Parse, Reader, Show, Unreadable,
    };
    pub use crate::walk::exported_binders;
    pub use nanolift_macros::{language, pass};
}
