//! The nanopass framework. Each folder imports only those before it: `tree`, `free_variables`,
//! `binders`, `sexp`, `passes`. `described` and `serde` give trees the traits of other crates.

pub mod binders;
pub mod described;
pub mod free_variables;
mod macros;
pub mod passes;
#[cfg(feature = "serde")]
mod serde;
pub mod sexp;
pub mod tree;
