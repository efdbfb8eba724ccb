//! The passes of the nanolift compiler: each a plain function from one stage to the next, for
//! one top-level definition. nanolift-plan decides what floats and what is lifted; these move it.
//!
//! This crate is internal, and changes with each release. Depend on `nanolift`, which re-exports
//! what a host needs.

// In the order of the pipeline.
pub mod merge_equal;

mod prepare;

mod rewrite;

mod facts;

mod float;

mod lift;

mod emit;

mod options;
pub mod pipeline;
mod support;
mod view;

pub use emit::{Worker, WorkerOf};
pub use facts::free_variables::{
    Cache, CacheStats, Class, FreeVariables, Innermost, Occurrences, classes,
};
pub use facts::levels::{Levels, has_nofloat};
pub use facts::redexes::{Redexes, outer_lambdas};
pub use lift::cells::cells;
pub use lift::{
    Closures, Code, Johnsson, LiftContext, LiftError, Lifter, Lifting, Selective, Simple,
};
pub use nanolift_plan::engine::components;
pub use options::{AnalysisOptions, Laziness, Limits, Options};
pub use pipeline::Stage;
pub use prepare::independent::Independent;
pub use prepare::resolve::{Meaning, resolve};
pub use prepare::scopes::Scopes;
pub use rewrite::{Pattern, Rewriting, Rule, RuleError};
pub use support::decision::{Decision, Log, Reason};
pub use support::names::Names;
pub use support::signature::{Selector, Signature, Signatures};
