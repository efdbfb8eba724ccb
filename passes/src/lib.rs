//! The passes of the nanolift compiler: each a plain function from one stage to the next, for
//! one top-level definition.
//!
//! This crate is internal, and changes with each release. Depend on `nanolift`, which lists the
//! passes in order and re-exports what a host needs.

mod components;
mod decision;
mod float;
mod float_in;
mod free_variables;
mod levels;
mod lift;
mod mark;
mod merge;
mod movable;
mod names;
mod path;
mod resolve;
mod rewrite;
mod separate;
mod sharing;
mod signature;
mod split;
mod tidy;
mod work;

pub use components::components;
pub use decision::{Decision, Log, Reason};
pub use float::{Extras, float_nothing, float_out, float_out_into};
pub use float_in::float_in;
pub use free_variables::{
    Cache, CacheStats, Class, FreeVariables, Innermost, Occurrences, classes,
};
pub use levels::Levels;
pub use lift::{
    Closures, Code, Johnsson, LiftContext, LiftError, Lifter, Selective, Simple, cells,
    is_built_in, lift, lifts_all, makes_closures,
};
pub use mark::{Floating, mark};
pub use merge::{MergeLambdas, keep_lambdas_apart, merge_lambdas};
pub use movable::movable;
pub use names::Names;
pub use resolve::{Meaning, resolve};
pub use rewrite::{Pattern, RewriteContext, Rewriting, Rule, RuleError, rewrite};
pub use separate::{SeparateLambdas, separate_lambdas};
pub use sharing::never_shared;
pub use signature::{Selector, Signature, Signatures};
pub use split::{Keep, split_groups, split_groups_into};
pub use tidy::{EntryOf, Rejoining, WholeEntry, tidy};
pub use work::{Work, outer_lambdas};
