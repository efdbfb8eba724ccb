//! From any stage to text and to JSON.

mod core;
pub(crate) mod json;
mod spelling;

pub(crate) use core::Printer;
pub(crate) use spelling::global_spelling;
