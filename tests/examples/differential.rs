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
    println!("{:#?}", checker.tally);
    ExitCode::SUCCESS
}
