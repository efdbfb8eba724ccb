//! What passes need when they run, and ways to chain them.

pub mod any_tree;
pub mod failure;
pub mod fixed_point;
pub mod memo;
pub mod output;
pub mod pipeline;
pub mod synthesized;
pub mod template;
pub mod timings;
