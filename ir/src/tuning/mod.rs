//! All that knows of a processor or a thread's stack, and all the `unsafe`.

pub mod prefetch;
pub mod stack;
