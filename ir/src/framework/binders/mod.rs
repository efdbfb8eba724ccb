//! What follows from a language's `binds` clauses.

mod alpha;
mod fingerprint;
mod import;
mod rename;
mod sites;
pub mod substitute;
pub mod verify;
