//! The stack guard, in hosts that have their own ideas about stacks.

use std::hint::black_box;

use nanolift_ir::stack;

/// Recurses with frames of over 100 bytes, and calls `bottom` there.
fn descend<T>(depth: u32, bottom: &dyn Fn() -> T) -> T {
    stack::guard(|| {
        let frame = black_box([0_u8; 100]);
        let result = if depth == 0 { bottom() } else { descend(depth - 1, bottom) };
        black_box(&frame);
        result
    })
}

fn on_thread<T: Send + 'static>(bytes: usize, step: fn() -> T) -> T {
    std::thread::Builder::new().stack_size(bytes).spawn(step).unwrap().join().unwrap()
}

#[test]
fn a_smaller_stack_at_the_same_addresses_is_not_taken_for_the_old_one() {
    let twice = || {
        stacker::grow(8 << 20, || descend(1, &|| 0));
        stacker::grow(1 << 20, || descend(100_000, &|| 1))
    };
    assert_eq!((twice(), descend(10, &twice), descend(100_000, &twice)), (1, 1, 1));
}

#[test]
fn a_shallow_recursion_stays_on_a_small_thread() {
    let room = on_thread(128 << 10, || descend(10, &stacker::remaining_stack));
    assert!(room.unwrap() < 256 << 10);
}

#[test]
fn segments_grow_with_the_depth() {
    let room = on_thread(32 << 10, || descend(10, &stacker::remaining_stack));
    assert!(room.unwrap() <= 1 << 20);
    assert!(on_thread(32 << 10, || descend(1_000_000, &|| true)));
}

#[test]
fn a_panic_leaves_the_guard_in_order() {
    let failed =
        std::panic::catch_unwind(|| descend(50_000, &|| std::panic::resume_unwind(Box::new(()))));
    assert!(failed.is_err() && descend(200_000, &|| true));
}

#[test]
#[ignore = "`a_limit_on_address_space_is_respected` runs it"]
fn under_a_limit() {
    let each = || stack::on_one_segment(|| descend(20_000, &|| true));
    assert!(stack::on_one_segment(|| stacker::grow(64 << 10, each)));
}

#[test]
#[cfg(target_os = "linux")]
fn a_limit_on_address_space_is_respected() {
    let script = "ulimit -v 120000 && exec \"$0\" --ignored --exact stack::under_a_limit";
    let mut shell = std::process::Command::new("sh");
    shell.args(["-c", script]).arg(std::env::current_exe().unwrap()).env("MALLOC_ARENA_MAX", "1");
    let output = shell.output().unwrap();
    assert!(String::from_utf8_lossy(&output.stdout).contains("1 passed"), "{output:?}");
}
