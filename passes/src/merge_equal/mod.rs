//! Compiles each distinct function once.
//!
//! ```text
//! f a = map (\x -> x) (map (\y -> y) a);  g b = map (\z -> z) (map (\z -> z) b)
//! f a = map f$x (map f$x a);  f$x x = x;  g b = f b
//! ```
//!
//! Before any analysis, `repeats` finds a definition's equal closed functions in an e-graph, and
//! `bind` keeps one of each. Once floating is done, `hoist` makes those global.
//!
//! Other functions are equal only once they are lifted, or are in different definitions. Each
//! supercombinator has a `shape`, `classes` sorts the whole program's by those and by what
//! they refer to, and `redirect` keeps one of each class.

mod bind;
mod classes;
mod digest;
mod hoist;
mod redirect;
mod repeats;
mod shape;
mod terms;

pub(crate) use bind::bind_repeats;
pub use classes::Classes;
pub use digest::{Link, digest, digest_graph};
pub(crate) use hoist::hoist_closed;
pub use redirect::redirect;
pub(crate) use repeats::Invariants;
pub use repeats::Repeats;
pub use shape::{Detail, Shape};
