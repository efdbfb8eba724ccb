//! What the passes share.

pub mod decision;
pub mod names;
pub mod settings;
pub mod signature;
