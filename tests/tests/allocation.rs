//! What must not allocate. The counts are the whole process's, so this has one test.

use std::alloc::System;

use nanolift_ir::free_variables;
use nanolift_ir::stages::source::Tree;
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

/// The least of several counts, since the test harness has a thread of its own.
fn allocations<T>(step: impl Fn() -> T) -> Option<usize> {
    let once = |_| {
        let region = Region::new(ALLOCATOR);
        std::hint::black_box(step());
        region.change().allocations
    };
    (0..20).map(once).min()
}

#[test]
fn the_test_for_closedness_allocates_nothing() {
    for text in ["(lam [x] many (app (var x) (var x)))", "(lam [x] many (app (var x) (var y)))"] {
        let tree: Tree = text.parse().unwrap();
        assert_eq!(allocations(|| free_variables::is_closed(&tree, tree.root())), Some(0));
        assert!(allocations(|| tree.clone()) > Some(0));
    }
}
