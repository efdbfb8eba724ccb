//! Floating: `choose` gives levels to what should move, `destinations` finds where each goes, and
//! `rearrange` builds the outline in which it has moved.

pub mod choose;
mod copy;
pub mod destinations;
pub mod path;
pub mod rearrange;
pub mod regroup;
