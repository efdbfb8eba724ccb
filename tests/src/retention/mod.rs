//! What tests the promise that safe floating makes about space.

pub mod growing;
pub mod streaming;
pub mod weigh;
