//! The nanopass framework. Each folder imports only those before it: `tree`, `free_variables`,
//! `binders`, `sexp`, `passes`.

pub mod binders;
pub mod free_variables;
mod macros;
pub mod passes;
pub mod sexp;
pub mod tree;
