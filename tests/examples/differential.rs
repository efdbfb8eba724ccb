//! The differential property on many seeds: `cargo run --release --example differential -- FROM TO`.

use std::process::ExitCode;

use nanolift_tests::differential::Checker;

fn main() -> ExitCode {
    let seeds: Result<Vec<u64>, _> = std::env::args().skip(1).map(|word| word.parse()).collect();
    let Ok(&[from, to]) = seeds.as_deref() else {
        eprintln!("usage: differential FROM TO");
        return ExitCode::from(2);
    };
    let mut checker = Checker::default();
    let mut faults = Vec::from_iter((from..to).filter_map(|seed| checker.check(seed).err()));
    faults.sort_by_key(String::len);
    faults.iter().take(3).for_each(|fault| println!("{fault}\n"));
    let Checker { with_value, with_failure, given_up, .. } = checker;
    println!(
        "{with_value} values, {with_failure} failures, {given_up} given up, {} faults",
        faults.len()
    );
    if faults.is_empty() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}
