//! Tables about a `separated` tree. `levels` holds those of nanolift-plan. The others are about
//! currying, or ask the e-graph of nanolift-ir.

pub mod common;
pub mod free_variables;
pub mod globals;
pub mod levels;
pub mod redexes;
pub mod sharing;
