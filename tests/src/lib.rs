//! What the tests and the fuzz targets share: random programs, an oracle that transforms
//! nothing, and the differential property that holds the compiler to it.
#![allow(missing_docs)]

mod choices;
pub mod differential;
pub mod fuzzing;
pub mod generate;
pub mod oracle;
mod padding;
pub mod program;
pub mod retention;
pub mod work;

/// The manual's Rust examples are this crate's doctests.
#[cfg(doctest)]
mod manual {
    #[doc = include_str!("../../README.md")]
    struct Readme;
    #[doc = include_str!("../../docs/embedding.md")]
    struct Embedding;
    #[doc = include_str!("../../docs/passes.md")]
    struct Passes;
    #[doc = include_str!("../../docs/binders.md")]
    struct Binders;
    #[doc = include_str!("../../docs/upgrading.md")]
    struct Upgrading;
}
