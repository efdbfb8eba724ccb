//! A host on an arena that runs by value and by need, and random programs for it.
//!
//! It has several definitions, state of each kind, jumps, or-patterns and thunks. `meaning` tests
//! that no plan changes what a program does, and `space` that safe floating keeps its promise.
//!
//! `PLAN_PROGRAMS` sets how many programs each random test tries, and `PLAN_SEED` its first seed.

mod build;
mod compile;
mod describe;
mod generate;
mod meaning;
mod read;
mod run;
mod space;
mod syntax;
mod text;

use std::ops::Range;

use nanolift_plan::Evaluation;

const EVALUATIONS: [Evaluation; 2] = [Evaluation::ByValue, Evaluation::ByNeed];

fn seeds(usual_count: u64) -> Range<u64> {
    let setting = |name| std::env::var(name).ok().map(|it| it.parse().expect("it is a number"));
    let first = setting("PLAN_SEED").unwrap_or(0);
    first..first + setting("PLAN_PROGRAMS").unwrap_or(usual_count)
}

/// Names the seed in hand if the library panics.
struct Trying(u64);

impl Drop for Trying {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("to try this program again: PLAN_SEED={} PLAN_PROGRAMS=1", self.0);
        }
    }
}
