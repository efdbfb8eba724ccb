//! Tables about an outline. Each takes time linear in it.

pub mod calls;
pub mod denotations;
pub mod effects;
pub mod frequency;
pub mod groups;
pub mod levels;
pub mod mobility;
pub mod space;
pub mod state;
mod summarize;
