//! Tables about a `separated` tree. nanolift-plan makes those that any language needs; the others
//! are about currying, or need the e-graph.

pub mod common;
pub mod free_variables;
pub mod globals;
pub mod levels;
pub mod redexes;
pub mod sharing;
