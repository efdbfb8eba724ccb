//! Random programs, as text.

mod definitions;
mod growth;
mod scope;
mod state;
mod terms;

use fastrand::Rng;
use nanolift_plan::Evaluation;

pub use definitions::program;
pub use growth::{growing, tail_recursive};

/// The random choices for one program.
struct Dice {
    random: Rng,
    names: usize,
    is_strict: bool,
}

impl Dice {
    fn new(seed: u64, evaluation: Evaluation) -> Self {
        Dice {
            random: Rng::with_seed(seed),
            names: 0,
            is_strict: evaluation == Evaluation::ByValue,
        }
    }

    fn below(&mut self, limit: usize) -> usize {
        self.random.usize(..limit)
    }

    fn one_in(&mut self, times: usize) -> bool {
        self.below(times) == 0
    }

    fn name(&mut self, stem: &str) -> String {
        self.names += 1;
        format!("{stem}{}", self.names)
    }

    /// Wraps `term` in a claim, one time in so many.
    fn perhaps(&mut self, times: usize, claim: &str, term: String) -> String {
        if self.one_in(times) { format!("({claim} {term})") } else { term }
    }

    /// One of `patterns`, with `inner` for its `@`. Each `#` becomes the same new number, so that
    /// no binder hides another.
    fn fill(&mut self, patterns: &[&str], inner: &str) -> String {
        let pattern = patterns[self.below(patterns.len())];
        pattern.replace('#', &self.name("")).replace('@', inner)
    }
}
