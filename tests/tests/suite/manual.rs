//! The commands and outputs that the manual shows. Its Rust examples are doctests of this crate.
