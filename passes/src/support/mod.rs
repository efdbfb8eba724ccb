//! What the passes share.

pub mod decision;
pub mod names;
pub mod signature;
