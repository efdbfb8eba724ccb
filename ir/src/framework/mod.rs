//! The nanopass framework. Each folder imports only those before it: `tree`, `free_variables`,
//! `binders`, `sexp`, `passes`. `described` and `serde` give trees the traits of other crates, and
//! `plain` serves the code that matches on forms by hand. `egraph` needs only `tree`.

pub mod binders;
pub mod described;
#[cfg(feature = "egraph")]
pub mod egraph;
pub mod free_variables;
mod macros;
pub mod passes;
pub mod plain;
#[cfg(feature = "serde")]
mod serde;
pub mod sexp;
pub mod tree;
