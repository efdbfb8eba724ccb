//! All that knows of a processor or an operating system, and all the `unsafe`.

pub mod prefetch;
pub mod stack;
