//! The differential property on many programs: `cargo run --release --example differential -- SEED CASES`.

use std::process::ExitCode;

use nanolift_tests::differential::Checker;

fn main() -> ExitCode {
    let numbers: Result<Vec<u32>, _> = std::env::args().skip(1).map(|word| word.parse()).collect();
    let Ok(&[seed, cases]) = numbers.as_deref() else {
        eprintln!("usage: differential SEED CASES");
        return ExitCode::from(2);
    };
    let mut checker = Checker::default();
    if let Err(fault) = checker.check(seed.into(), cases) {
        println!("{fault}");
        return ExitCode::FAILURE;
    }
    let Checker { with_value, with_failure, given_up, lost_by_rewriting, .. } = checker;
    println!("{with_value} values, {with_failure} failures, {given_up} given up");
    let Some(first) = lost_by_rewriting.first() else { return ExitCode::SUCCESS };
    let count = lost_by_rewriting.len();
    println!("{count} did more arithmetic with rewriting than without. The first is\n{first}");
    ExitCode::FAILURE
}
