//! From any stage to text and to JSON.

mod core;
mod form;
pub(crate) mod json;
mod measure;
mod recorder;
mod spelling;

pub(crate) use core::Printer;
pub(crate) use recorder::Stretch;
pub(crate) use spelling::global_spelling;
