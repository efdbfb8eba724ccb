//! A compiler for a small imperative language, which keeps its own tree. `glue.rs` is all that it
//! needs for nanolift.
//!
//! ```sh
//! cargo run -p nanolift-plan --example imperative                       # demo.imp
//! cargo run -p nanolift-plan --example imperative -- FILE
//! cargo run -p nanolift-plan --example imperative -- --random FIRST END
//! ```

mod compare;
mod generate;
mod glue;
mod interpret;
mod print;
mod read;
mod syntax;

use std::process::ExitCode;

use nanolift_plan::Options;

use compare::{compare, options};
use interpret::{Language, Outcome, run};

fn main() -> ExitCode {
    let arguments = Vec::from_iter(std::env::args().skip(1));
    let result = match &arguments[..] {
        [] => show(include_str!("demo.imp")),
        [flag, first, end] if flag == "--random" => match (first.parse(), end.parse()) {
            (Ok(first), Ok(end)) => try_random(first..end),
            _ => Err("the seeds must be numbers".into()),
        },
        [path] => std::fs::read_to_string(path)
            .map_err(|error| format!("cannot read {path}: {error}"))
            .and_then(|text| show(&text)),
        _ => Err("usage: imperative [FILE | --random FIRST END]".into()),
    };
    result
        .inspect_err(|error| eprintln!("{error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}

/// Prints the lifted program, and what it does and costs.
fn show(text: &str) -> Result<(), String> {
    let source = read::read(text)?;
    let before = run(&source.clone().into(), Language::Source);
    let (program, after) = compare(&source, &before, &Options::default().with_labels(true))?;
    println!("{program}\n\nprinted {:?}, ended with {:?}", after.output, after.outcome);
    println!("before: {:?}\nafter:  {:?}", before.costs, after.costs);
    Ok(())
}

fn try_random(seeds: std::ops::Range<u64>) -> Result<(), String> {
    let (mut same, mut skipped) = (0, 0);
    for seed in seeds {
        let source = generate::generate(seed);
        let before = run(&source.clone().into(), Language::Source);
        if before.outcome == Outcome::TooLong {
            skipped += 1;
            continue;
        }
        for options in options(seed) {
            compare(&source, &before, &options).map_err(|fault| format!("seed {seed}: {fault}"))?;
        }
        same += 1;
    }
    println!("{same} programs do the same before and after each plan; {skipped} ran too long");
    Ok(())
}
