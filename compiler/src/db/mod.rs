//! The salsa database. Each module uses only those above it in this list.
//!
//! | Module | Holds |
//! |---|---|
//! | [`attach`] | what lets a query be asked from anywhere |
//! | [`worklist`] | who uses whom, and which results an edit has made stale |
//! | [`transitive`] | facts that depend on those of other definitions, at any depth |
//! | [`inputs`] | one input for each top-level name, and one for each file |
//! | `parts`, [`units`], [`outline`] | what is compiled at a time, and in which order it is listed |
//! | [`link`], `inferred` | what the passes are told of other definitions |
//! | [`analysis`], `summary`, [`compile`] | the first half of the passes, what callers read of it, and the second half |
//! | [`nodes`], [`diagnostics`] | the questions that need no compile |
//! | `merging` | the classes of equal functions, across definitions |
//! | [`output`] | the whole output, updated in place |
//! | [`fingerprints`] | what identifies a supercombinator, whatever it is called |
//! | [`registry`] | turns the host's edits into changes of inputs |
//! | [`plans`] | the same for a host's own IR; it uses only the first three |
//!
//! No pass reads a position, so reformatting stops at the reader. No tracked function is visible
//! outside this folder: the rest of the crate calls functions that [`attach`] the database first.

pub(crate) mod analysis;
mod attach;
pub(crate) mod compile;
pub(crate) mod diagnostics;
pub(crate) mod fingerprints;
mod inferred;
pub(crate) mod inputs;
pub(crate) mod link;
mod merging;
pub(crate) mod nodes;
pub(crate) mod outline;
pub(crate) mod output;
mod parts;
pub(crate) mod plans;
pub(crate) mod registry;
mod summary;
mod transitive;
pub(crate) mod units;
mod worklist;

pub(crate) type Db = dyn salsa::Database;
