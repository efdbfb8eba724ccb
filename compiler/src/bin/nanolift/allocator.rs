//! The command's allocator.

use libmimalloc_sys::{mi_option_set_default, mi_option_t};

/// The passes make and free many small tables, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// `mi_option_purge_delay` in `mimalloc.h`, which the bindings leave unnamed.
const PURGE_DELAY: mi_option_t = 15;
const NEVER: std::ffi::c_long = -1;

/// For a command that compiles once. By default a tree that a slow pass frees goes back to the
/// system, which must then clear its pages again for the next pass.
#[expect(unsafe_code, reason = "mimalloc has no safe way to set an option")]
pub fn keep_freed_memory() {
    // SAFETY: the call only stores a number, and no other thread has started.
    unsafe { mi_option_set_default(PURGE_DELAY, NEVER) }
}

#[test]
#[expect(unsafe_code, reason = "mimalloc has no safe way to read an option")]
fn the_option_that_is_set_is_the_purge_delay() {
    // SAFETY: the call only reads a number, and no other test sets one.
    let delay = || unsafe { libmimalloc_sys::mi_option_get(PURGE_DELAY) };
    // Its neighbours in `mimalloc.h` default to 1 and 0, so a new numbering would show.
    assert_eq!(delay(), 10);
    keep_freed_memory();
    assert_eq!(delay(), NEVER);
}
