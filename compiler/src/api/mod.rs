//! What a host calls: [`Compiler`] to edit, and [`Program`] to ask.

mod changes;
mod code;
mod compiler;
mod definition;
mod listing;
mod node;
mod output;
mod planner;
mod plans;
mod program;
mod shared;
mod snapshot;
mod supercombinator;
mod threads;

pub use changes::Changes;
pub use code::Parameter;
pub use compiler::Compiler;
pub use definition::Definition;
pub use listing::{Extern, Listing};
pub use node::Node;
pub use output::{MergeStats, Output};
pub use planner::{PlanChanges, Planner};
pub use plans::{Planned, Plans};
pub use program::Program;
pub use shared::{SharedOutput, SharedSupercombinator};
pub use snapshot::{Cancelled, Snapshot};
pub use supercombinator::Supercombinator;
