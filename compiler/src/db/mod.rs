//! The salsa database.
//!
//! Each name has one input, which an edit sets only where it differs. Positions are a field of
//! their own that no pass reads, so reformatting stops at the reader. The passes run in two
//! memoized halves a definition; a caller reads only a callee's signature, arity and whole entry. The
//! per-node queries are projections of tables that are built on demand.

pub(crate) mod compile;
pub(crate) mod diagnostics;
mod facts;
pub(crate) mod inputs;
pub(crate) mod nodes;
mod parts;
pub(crate) mod registry;
pub(crate) mod replaced;
pub(crate) mod units;
pub(crate) mod whole;

pub(crate) type Db = dyn salsa::Database;
