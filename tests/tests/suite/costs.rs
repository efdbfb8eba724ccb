//! What the output costs to run: the real programs of the benchmarks, and those in `tests/costs`.
//!
//! The header of a program in `tests/costs` bounds its figures under `flags`, as multiples of
//! those under `against`.

use std::sync::Arc;

use nanolift::{Closures, Johnsson, Options, RunOptions, Selective, Simple};
use nanolift_benches::RealProgram;

use crate::support::*;

/// A smaller figure counts as this much, so that a few steps of setting up decide nothing.
const LEAST_FIGURE: u64 = 50;

#[test]
fn each_real_program_gives_its_output_under_every_laziness_and_lifter() {
    assert_eq!(RealProgram::ALL.len(), files_under(&project_path("benches/programs")).len());
    for options in matrix(&Options::default()) {
        for program in RealProgram::ALL {
            let (printed, run) = run_compiler(&mut fusing_compiler(&options, program.text));
            let name = program.name;
            assert_eq!(printed, program.expected_output(), "{name} with {options:?}: {run:?}");
        }
    }
}

fn options_from(flags: &str) -> Options {
    let (mut options, mut words) = (Options::default(), flags.split_whitespace());
    while let Some(flag) = words.next() {
        match flag {
            "--strict" => options.strict = true,
            "--well-typed" => options.well_typed = true,
            "--rewrite" => options.rewrite = Some(Default::default()),
            "--laziness" => options.laziness = words.next().unwrap().parse().unwrap(),
            "--lifter" => {
                options.lifter = match words.next().unwrap() {
                    "simple" => Arc::new(Simple),
                    "johnsson" => Arc::new(Johnsson),
                    "selective" => Arc::new(Selective::default()),
                    "closures" => Arc::new(Closures),
                    other => panic!("no lifter is called {other}"),
                }
            }
            other => panic!("a header has the unknown flag {other}"),
        }
    }
    options
}

/// What the program prints, and its figure of this name in `run --stats`.
fn measure(text: &str, flags: &str, figure: &str) -> (Vec<u8>, u64) {
    let (mut compiler, mut printed) = (fusing_compiler(&options_from(flags), text), Vec::new());
    let output = compiler.compile();
    let run = output.run(&RunOptions::default(), &mut printed);
    assert!(run.error.is_none(), "{run:?}");
    let count = match figure {
        "primitive-ops" => run.primitive_ops,
        "reductions" => run.reductions,
        "allocations" => run.allocations,
        "peak-heap" => run.peak_heap,
        "output-nodes" => output.size() as u64,
        other => panic!("a header bounds the unknown figure {other}"),
    };
    (printed, count)
}

fn holds_to_its_header(name: &str) {
    let path = project_path(&format!("tests/costs/{}.core", name.replace('_', "-")));
    let text = std::fs::read_to_string(path).unwrap();
    let header = |key| {
        text.lines().find_map(|line| line.strip_prefix("-- ")?.strip_prefix(key)).unwrap().trim()
    };
    for bound in header("at most:").split(", ") {
        let (figure, factor) = bound.split_once(' ').unwrap();
        let [(printed, count), (expected, baseline)] =
            ["flags:", "against:"].map(|key| measure(&text, header(key), figure));
        assert_eq!(printed, expected);
        let most = factor.parse::<f64>().unwrap() * baseline.max(LEAST_FIGURE) as f64;
        assert!(count as f64 <= most, "{figure}: {count} is over {factor} times {baseline}");
    }
}

macro_rules! cases {
    ($($name:ident)*) => {$(
        #[test]
        fn $name() {
            holds_to_its_header(stringify!($name));
        }
    )*};
}

cases! {
    closures_first_order
    closures_nested_letrec
    closures_nothing_to_capture
    cold_branches
    constant_list
    equal_lists
    every_alternative
    every_continuation
    every_exit
    every_state
    every_states_operand
    lazy_branches
    list_built_under_case
    literal_argument
    loop_shared
    rewrite_filter
    rewrite_keeps_entry
    ring
    still_shares_integers
    still_shares_methods
    stream
    strict_loop_invariant
    unforced_thunk
    unused_function
}
