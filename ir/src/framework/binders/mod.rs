//! What follows from a language's `binds` clauses.

mod alpha;
mod rename;
mod sites;
pub mod substitute;
pub mod verify;
