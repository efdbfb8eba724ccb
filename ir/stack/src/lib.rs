//! The one stack guard of `nanolift-ir` and `nanolift-plan`. A recursion that passes through both
//! then has one account of the room that is left.
//!
//! Depend on `nanolift-ir`, whose module `stack` documents it; nothing here is stable.

// # Note: a stack is remembered only while we stand on it
//
// ```text
// stacker::grow(8 << 20, || pass(&small));
// stacker::grow(1 << 20, || pass(&deep));
// ```
//
// Asking `stacker` at each node would cost a tenth of a pass, so we remember which addresses have
// room. But the host may free a stack, and get a smaller one at the same addresses. So only the
// outermost guard remembers, and it forgets when it returns: its own frame keeps the stack alive.

use std::cell::Cell;

/// What one level of recursion may use, the library calls at its leaves included.
const RED_ZONE: usize = 256 << 10;
/// On a small thread the red zone is half of the room, but no less than this.
const LEAST_RED_ZONE: usize = 48 << 10;
const FIRST_SEGMENT: usize = 1 << 20;
const LARGEST_SEGMENT: usize = 128 << 20;
/// The largest segment where untouched pages have a price.
const THRIFTY_SEGMENT: usize = 8 << 20;

/// The stack that the innermost running guard stands on.
#[derive(Clone, Copy)]
struct Ground {
    red_zone: usize,
    next_segment: usize,
}

thread_local! {
    /// The start and length of a range of stack addresses that are known to have room.
    static ROOMY: Cell<(usize, usize)> = const { Cell::new((0, 0)) };
    static GROUND: Cell<Option<Ground>> = const { Cell::new(None) };
}

/// Runs `step`, on a new stack segment if this one is nearly full.
#[inline(always)]
pub fn guard<R>(step: impl FnOnce() -> R) -> R {
    if is_low() { grow(step) } else { step() }
}

/// Runs `steps` on one large segment. Otherwise each deep step among them would map its own, and
/// touching those pages anew costs as much as a pass. Where address space has a price, as under
/// `ulimit -v` and on Windows, this is only a [`guard`].
pub fn on_one_segment<R>(steps: impl FnOnce() -> R) -> R {
    let has_room = stacker::remaining_stack().is_some_and(|room| room > LARGEST_SEGMENT / 2);
    if has_room || !address_space_is_free() {
        guard(steps)
    } else {
        erased(steps, |steps| on_segment(LARGEST_SEGMENT, steps))
    }
}

/// Whether the caller must go through [`grow`].
#[doc(hidden)]
#[inline(always)]
pub fn is_low() -> bool {
    let (start, length) = ROOMY.get();
    here().wrapping_sub(start) >= length && needs_new_ground()
}

#[inline(always)]
fn here() -> usize {
    let probe = std::mem::MaybeUninit::<u8>::uninit();
    probe.as_ptr().addr()
}

/// Outside the remembered range there may still be room: the host may have switched stacks.
#[cold]
#[inline(never)]
fn needs_new_ground() -> bool {
    let is_remembered = ROOMY.get().1 > 0;
    !is_remembered || GROUND.get().and_then(room_on).is_none()
}

/// How far the stack may grow before it reaches the red zone.
fn room_on(ground: Ground) -> Option<usize> {
    stacker::remaining_stack()?.checked_sub(ground.red_zone)
}

/// Runs `step` where [`is_low`] is false.
#[doc(hidden)]
#[cold]
#[inline(never)]
pub fn grow<R>(step: impl FnOnce() -> R) -> R {
    erased(step, on_new_ground)
}

/// Hides the types of `step` from `run`, which is then compiled once, and not for each pass.
#[inline(always)]
fn erased<R>(step: impl FnOnce() -> R, run: fn(&mut dyn FnMut())) -> R {
    let (mut step, mut result) = (Some(step), None);
    run(&mut || {
        if let Some(step) = step.take() {
            result = Some(step());
        }
    });
    result.expect("the step has run")
}

fn on_new_ground(step: &mut dyn FnMut()) {
    /// Enough for the frames between here and the step's own test.
    const SLACK: usize = 16 << 10;
    let ground = GROUND.get().unwrap_or_else(|| {
        let half = stacker::remaining_stack().unwrap_or(0) / 2;
        Ground { red_zone: half.clamp(LEAST_RED_ZONE, RED_ZONE), next_segment: FIRST_SEGMENT }
    });
    if room_on(ground).is_some_and(|room| room > SLACK) {
        let _standing = Standing::on(ground);
        step()
    } else {
        on_segment(ground.next_segment, step)
    }
}

#[inline(never)]
fn on_segment(size: usize, step: &mut dyn FnMut()) {
    let is_thrifty = size >= THRIFTY_SEGMENT && !address_space_is_free();
    let next_segment = if is_thrifty { THRIFTY_SEGMENT } else { LARGEST_SEGMENT.min(2 * size) };
    stacker::grow(size, || {
        #[cfg(all(target_os = "linux", not(miri)))]
        ask_for_huge_pages();
        let _standing = Standing::on(Ground { red_zone: RED_ZONE, next_segment });
        step()
    })
}

/// Remembers the current stack until it is dropped. See Note: a stack is remembered only while we
/// stand on it.
struct Standing {
    outer: Option<Ground>,
}

impl Standing {
    #[inline(never)]
    fn on(ground: Ground) -> Self {
        /// The caller's frame is a little above this one.
        const HEADROOM: usize = 256;
        ROOMY.set(match room_on(ground) {
            Some(room) => (here().wrapping_sub(room), room + HEADROOM),
            // Even a new segment has no known size, so no further one would help.
            None => (0, usize::MAX),
        });
        Standing { outer: GROUND.replace(Some(ground)) }
    }
}

impl Drop for Standing {
    fn drop(&mut self) {
        // The outer range is not put back: with coroutines, its guard may have ended meanwhile.
        ROOMY.set((0, 0));
        GROUND.set(self.outer);
    }
}

/// Whether pages that are mapped and never touched cost nothing.
#[cfg(all(target_os = "linux", target_pointer_width = "64", not(miri)))]
#[expect(unsafe_code, reason = "`getrlimit` has no safe form")]
fn address_space_is_free() -> bool {
    [libc::RLIMIT_AS, libc::RLIMIT_DATA].into_iter().all(|resource| {
        let mut limit = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
        // SAFETY: the call writes only to `limit`. If it fails, that stays zero.
        unsafe { libc::getrlimit(resource, &raw mut limit) };
        limit.rlim_cur == libc::RLIM_INFINITY
    })
}

/// Windows commits a fiber's whole stack, and WebAssembly takes it from the heap.
#[cfg(not(all(target_os = "linux", target_pointer_width = "64", not(miri))))]
fn address_space_is_free() -> bool {
    cfg!(all(target_os = "macos", not(miri)))
}

/// A deep recursion sweeps its segment in every pass, and with small pages waits for the address
/// of each. The top stays small, so that a shallow one does not pay for clearing a huge page.
#[cfg(all(target_os = "linux", not(miri)))]
#[expect(unsafe_code, reason = "`madvise` has no safe form")]
fn ask_for_huge_pages() {
    const HUGE_PAGE: usize = 2 << 20;
    let (here, room) = (here(), stacker::remaining_stack().unwrap_or(0));
    let start = here.saturating_sub(room).next_multiple_of(HUGE_PAGE);
    let length = here.saturating_sub(start + RED_ZONE) / HUGE_PAGE * HUGE_PAGE;
    if length > 0 {
        let start = std::ptr::without_provenance_mut(start);
        // SAFETY: this advice changes neither contents nor access. If refused, pages stay small.
        unsafe { libc::madvise(start, length, libc::MADV_HUGEPAGE) };
    }
}
