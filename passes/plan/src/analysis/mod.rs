//! Tables about a view. Each takes time about linear in it.

pub mod calls;
pub mod denotations;
pub mod effects;
pub mod facts;
pub mod frequency;
pub mod groups;
pub mod levels;
pub mod mobility;
pub mod regions;
pub mod space;
pub mod state;
