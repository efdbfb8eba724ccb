//! The programs that the benchmarks compile.
//!
//! Sizes count the nodes of the paper's trees, in which `a + b` is five, so that a figure a node
//! can be compared with the peers'.

mod expr;
mod host;
mod programs;
mod shapes;
mod wide;

pub use expr::{Definition, Program};
pub use programs::RealProgram;
pub use shapes::Shape;
