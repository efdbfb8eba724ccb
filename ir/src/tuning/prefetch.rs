//! Asking the processor for memory before it is read.

/// Far enough ahead for memory to answer in time.
pub const DISTANCE: isize = 4096;

/// Asks for the cache line that is `bytes` away from `place`, whatever is there.
#[inline(always)]
#[cfg(all(target_arch = "x86_64", target_feature = "sse"))]
#[expect(unsafe_code, reason = "a prefetch has no safe form")]
pub fn near<T>(place: &T, bytes: isize) {
    use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
    let address = std::ptr::from_ref(place).cast::<i8>().wrapping_offset(bytes);
    // SAFETY: the target has SSE, and a prefetch of any address reads nothing and cannot fault.
    unsafe { _mm_prefetch::<_MM_HINT_T0>(address) };
}

#[cfg(not(all(target_arch = "x86_64", target_feature = "sse")))]
pub fn near<T>(_: &T, _: isize) {}
