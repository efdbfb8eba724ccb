//! Recursion at any depth. Generated code does this for itself; use [`guard`] in a recursive
//! function of your own.
//!
//! ```
//! fn depth(n: u32) -> u32 {
//!     nanolift_ir::stack::guard(|| if n == 0 { 0 } else { 1 + depth(n - 1) })
//! }
//! assert_eq!(depth(1_000_000), 1_000_000);
//! ```

// # Note: a recursive function's frame is kept small
//
// ```text
// x + y + x + y + ..
// ```
//
// A long chain moves a frame for each node through memory in every pass. That is why the passes
// keep their rarer forms in `#[inline(never)]` methods.

use std::cell::Cell;

use crate::prefetch;

/// What one level of recursion may use, the library calls at its leaves included.
const RED_ZONE: usize = 256 << 10;
/// Pages that are never touched cost nothing, and large segments make crossings rare.
const SEGMENT: usize = 128 << 20;

thread_local! {
    /// The start and length of a range of stack addresses that are known to have room.
    static ROOMY: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
}

/// Runs `step`, on a new stack segment if this one is nearly full.
#[inline(always)]
pub fn guard<R>(step: impl FnOnce() -> R) -> R {
    if is_low() { grow(step) } else { step() }
}

/// Runs `steps` on one large segment. Otherwise each deep step among them would map its own, and
/// touching those pages anew costs as much as a pass.
pub fn on_one_segment<R>(steps: impl FnOnce() -> R) -> R {
    if stacker::remaining_stack().is_some_and(|room| room > SEGMENT / 2) {
        steps()
    } else {
        grow(steps)
    }
}

#[doc(hidden)]
#[inline(always)]
pub fn is_low() -> bool {
    let probe = std::mem::MaybeUninit::<u8>::uninit();
    let (here, (start, length)) = (probe.as_ptr().addr(), ROOMY.get());
    here.wrapping_sub(start) >= length && measure(here)
}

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

#[cold]
#[inline(never)]
fn measure(here: usize) -> bool {
    let room = stacker::remaining_stack().unwrap_or(0).saturating_sub(RED_ZONE);
    ROOMY.set((here.wrapping_sub(room), room + usize::from(room > 0)));
    room == 0
}

#[doc(hidden)]
#[cold]
#[inline(never)]
pub fn grow<R>(step: impl FnOnce() -> R) -> R {
    struct Forget;
    impl Drop for Forget {
        fn drop(&mut self) {
            ROOMY.set((0, 0));
        }
    }
    let _segment_is_freed = Forget;
    stacker::grow(SEGMENT, || {
        #[cfg(target_os = "linux")]
        ask_for_huge_pages();
        step()
    })
}

/// A deep recursion sweeps its segment in every pass, and with small pages waits for the address
/// of each. The top stays small, so that a shallow one does not pay for clearing a huge page.
#[cfg(target_os = "linux")]
#[expect(unsafe_code, reason = "`madvise` has no safe form")]
fn ask_for_huge_pages() {
    const HUGE_PAGE: usize = 2 << 20;
    let probe = 0_u8;
    let (here, room) = ((&raw const probe).addr(), stacker::remaining_stack().unwrap_or(0));
    let start = here.saturating_sub(room).next_multiple_of(HUGE_PAGE);
    let length = here.saturating_sub(start + RED_ZONE) / HUGE_PAGE * HUGE_PAGE;
    // SAFETY: this advice changes neither contents nor access. If it is refused, pages stay small.
    unsafe { libc::madvise(std::ptr::without_provenance_mut(start), length, libc::MADV_HUGEPAGE) };
}
