//! A nanopass framework with static types, binders and origins, and the stage languages of the
//! nanolift compiler.
//!
//! [`language!`] defines a tree type, whole or as a difference from another. [`pass!`] defines
//! a function between two languages by the forms that change, and builds with [`build!`].
//! [`fold!`] defines one that returns a value. From the binding clauses come [`free_variables`],
//! [`Tree::renamed`], [`Tree::alpha_eq`], [`Builder::substitute`] and [`Tree::verify`]. A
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
//!         Let(name, [value], [body]) => build!(App(Lam(name, body), value)),
//!     }
//! }
//!
//! fn main() {
//!     let term: sugared::Tree = "(let x (var y) (var x))".parse().unwrap();
//!     assert_eq!(remove_let(&term).to_string(), "(app (lam x (var x)) (var y))");
//! }
//! ```

extern crate self as nanolift_ir;

mod framework;
pub mod stages;
mod tuning;

pub use framework::binders::substitute::SubstitutionError;
pub use framework::binders::verify::ScopeError;
pub use framework::described::{AnyId, Described};
#[cfg(feature = "egraph")]
pub use framework::egraph;
pub use framework::free_variables;
pub use framework::passes::any_tree::AnyTree;
pub use framework::passes::failure::Failure;
pub use framework::passes::fixed_point::FixedPoint;
pub use framework::passes::output::PassOutput;
pub use framework::passes::pipeline::{Halt, Pipeline};
pub use framework::passes::synthesized::Synthesized;
pub use framework::passes::timings::Timings;
#[doc(hidden)]
pub use framework::plain;
pub use framework::sexp::read::ReadError;
pub use framework::tree::builder::Builder;
pub use framework::tree::consumer::Consumer;
pub use framework::tree::grammar::Grammar;
pub use framework::tree::id::{Id, Key, Origin, Table};
pub use framework::tree::language::{Language, Nonterminal, Tree, Walker};
pub use framework::tree::list::{List, NonEmpty};
pub use framework::tree::name::Name;
pub use framework::tree::subtree::Subtree;
pub use framework::tree::trail::Trail;
pub use framework::tree::vars::{Namespace, Role, Var, Vars};
/// Floating and lifting for a [described](crate::language#describing) language.
pub use nanolift_plan as plan;
pub use tuning::stack;

/// What the generated code needs. Not part of the API.
#[doc(hidden)]
pub mod __private {
    pub use crate::framework::described::{FewVars, NameChild, spelled_globals};
    pub use crate::framework::passes::any_tree::{AsItIs, ByConfining, Share};
    pub use crate::framework::passes::memo::Memo;
    pub use crate::framework::passes::synthesized::start;
    pub use crate::framework::passes::template::{Field, Includes};
    pub use crate::framework::sexp::terminals::{
        ByDebug, ByDisplay, ByFromStr, ByPointee, Parse, Show, Unreadable,
    };
    pub use crate::framework::tree::arena::Arena;
    pub use crate::framework::tree::consumer::{discard, known};
    pub use crate::framework::tree::id::id_at;
    pub use crate::framework::tree::id::retyped;
    pub use crate::framework::tree::language::{Editor, Erased, Source, Visitor, exported_binders};
    pub use crate::framework::tree::vars::var_at;
    pub use nanolift_macros::{build, fold, language, pass, plain};
    /// For a crate that has no `std` of its own.
    pub use std::vec::Vec;

    /// Lets a closure be called once, which inference would not choose for one that is called
    /// where it is written.
    #[inline(always)]
    pub fn run<R>(step: impl FnOnce() -> R) -> R {
        step()
    }
}
