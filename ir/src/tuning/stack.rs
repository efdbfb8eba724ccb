//! Recursion at any depth. Generated code does this for itself; use [`guard`] in a recursive
//! function of your own.
//!
//! ```
//! fn depth(n: u32) -> u32 {
//!     nanolift_ir::stack::guard(|| if n == 0 { 0 } else { 1 + depth(n - 1) })
//! }
//! assert_eq!(depth(1_000_000), 1_000_000);
//! ```
//!
//! A recursion stays on the thread's stack while that has room, and goes on in *segments* from
//! [stacker](https://docs.rs/stacker), which the host may use too. The first has 1 MiB and each further one twice as
//! much, so the address space that is taken stays in proportion to the depth.
//!
//! From one guard to the next, a step may use 256 KiB of stack. On a thread of less than 512 KiB it
//! may use half of the room that the outermost guard found, or 48 KiB if that is more.
//!
//! On WebAssembly only the stack in linear memory grows, and the engine still limits the depth of
//! calls. Under Miri, and on processors that `stacker` does not know, nothing grows.

// # Note: a recursive function's frame is kept small
//
// ```text
// x + y + x + y + ..
// ```
//
// A long chain moves a frame for each node through memory in every pass. That is why rarer forms
// are best kept in `#[inline(never)]` methods.

#[doc(hidden)]
pub use nanolift_stack::{grow, is_low};
#[doc(inline)]
pub use nanolift_stack::{guard, on_one_segment};

use super::prefetch;

/// For the end of a recursive step. On the way back from a great depth the callers' frames have
/// left the cache, and a processor does not always see that they are next. Four cache lines hold
/// the frames of one `let`.
#[doc(hidden)]
#[inline(always)]
pub fn prefetch_callers() {
    let probe = std::mem::MaybeUninit::<u8>::uninit();
    for line in 0..4 {
        prefetch::near(&probe, prefetch::DISTANCE + 64 * line);
    }
}
