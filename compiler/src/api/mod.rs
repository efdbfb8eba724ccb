//! What a host calls: [`Compiler`] to edit, and [`Program`] to ask.

mod changes;
mod compiler;
mod definition;
mod fingerprint;
mod listing;
mod node;
mod output;
mod program;
mod snapshot;
mod threads;

pub use changes::Changes;
pub use compiler::Compiler;
pub use definition::Definition;
pub use listing::{Extern, Listing};
pub use node::Node;
pub use output::{Output, Parameter, Supercombinator};
pub use program::Program;
pub use snapshot::{Cancelled, Snapshot};
