//! The command's allocator.

#![expect(unsafe_code, reason = "mimalloc is a C library")]

use std::alloc::{GlobalAlloc, Layout};

use libmimalloc_sys::{mi_malloc, mi_option_set_default, mi_option_t, mi_realloc};
use mimalloc::MiMalloc;

/// The passes make and free many small tables, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: Allocator = Allocator;

/// [`MiMalloc`] always takes the slower path that aligns a block, and few layouts need it.
struct Allocator;

/// Every block of mimalloc's is aligned to a word.
fn fits_any_block(layout: Layout) -> bool {
    layout.align() <= align_of::<usize>()
}

// SAFETY: each block is mimalloc's, of at least the size and the alignment that were asked for, and
// mimalloc frees and resizes a block in the same way however it was got.
unsafe impl GlobalAlloc for Allocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        match fits_any_block(layout) {
            true => unsafe { mi_malloc(layout.size()).cast() },
            false => unsafe { MiMalloc.alloc(layout) },
        }
    }

    unsafe fn realloc(&self, block: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        match fits_any_block(layout) {
            true => unsafe { mi_realloc(block.cast(), size).cast() },
            false => unsafe { MiMalloc.realloc(block, layout, size) },
        }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        unsafe { MiMalloc.alloc_zeroed(layout) }
    }

    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        unsafe { MiMalloc.dealloc(block, layout) }
    }
}

/// `mi_option_purge_delay` in `mimalloc.h`, which the bindings leave unnamed.
const PURGE_DELAY: mi_option_t = 15;
const NEVER: std::ffi::c_long = -1;

/// For a command that compiles once. By default a tree that a slow pass frees goes back to the
/// system, which must then clear its pages again for the next pass.
pub fn keep_freed_memory() {
    // SAFETY: the call only stores a number, and no other thread has started.
    unsafe { mi_option_set_default(PURGE_DELAY, NEVER) }
}

#[test]
fn the_option_that_is_set_is_the_purge_delay() {
    // SAFETY: the call only reads a number, and no other test sets one.
    let delay = || unsafe { libmimalloc_sys::mi_option_get(PURGE_DELAY) };
    // Its neighbours in `mimalloc.h` default to 1 and 0, so a new numbering would show.
    assert_eq!(delay(), 10);
    keep_freed_memory();
    assert_eq!(delay(), NEVER);
}

#[test]
fn every_block_is_aligned_as_asked() {
    for (align, size) in (0..8).flat_map(|power| (1..200).map(move |size| (1 << power, size))) {
        let [small, large] = [size, 3 * size].map(|it| Layout::from_size_align(it, align).unwrap());
        // SAFETY: no size is zero, and each block is given back with the layout that it has.
        unsafe {
            let blocks = [(); 4].map(|()| ALLOCATOR.alloc(small));
            let grown = blocks.map(|block| ALLOCATOR.realloc(block, small, large.size()));
            assert!(blocks.iter().chain(&grown).all(|block| block.addr() % align == 0));
            grown.into_iter().for_each(|block| ALLOCATOR.dealloc(block, large));
        }
    }
}
