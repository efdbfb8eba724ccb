//! What the output of the real programs costs to run: `cargo run --example costs [-- WORD..]`.
//!
//! The counts are the evaluator's, so they are the same in any build and on any machine. With
//! words, such as `full closures`, only the rows that have them all are printed, each followed by
//! the figures of every program.

use std::collections::HashMap;
use std::sync::Arc;

use nanolift::{
    Closures, Compiler, Johnsson, Laziness, Lifter, Options, Run, RunOptions, Selective, Simple,
};
use nanolift_benches::RealProgram;

const LIFTERS: [&str; 4] = ["johnsson", "simple", "selective", "closures"];
const MEASURES: [&str; 4] = ["Operations", "Reductions", "Allocations", "Peak heap"];

/// One count for each of the [`MEASURES`].
type Counts = [u64; MEASURES.len()];

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Flags {
    laziness: Laziness,
    lifter: &'static str,
    rewrites: bool,
}

impl Flags {
    /// The flags that these are compared with.
    fn baseline(self) -> Flags {
        match self.rewrites {
            true => Flags { rewrites: false, ..self },
            false => Flags { laziness: Laziness::None, ..self },
        }
    }

    fn label(self) -> String {
        let rewriting = if self.rewrites { ", `--rewrite`" } else { "" };
        format!("`{}`, `{}`{rewriting}", self.laziness, self.lifter)
    }

    fn options(self) -> Options {
        let lifter: Arc<dyn Lifter> = match self.lifter {
            "simple" => Arc::new(Simple),
            "selective" => Arc::new(Selective::default()),
            "closures" => Arc::new(Closures),
            _ => Arc::new(Johnsson),
        };
        let mut options = Options::default();
        (options.laziness, options.lifter) = (self.laziness, lifter);
        options.rewrite = self.rewrites.then(Default::default);
        options
    }

    fn run(self, program: &RealProgram) -> Run {
        let mut compiler = Compiler::new();
        compiler.set_options(self.options());
        compiler.set_file(program.name, program.text);
        let mut printed = Vec::new();
        let run = compiler.compile().run(&RunOptions::default(), &mut printed);
        assert_eq!(String::from_utf8_lossy(&printed), program.expected_output(), "{run:?}");
        run
    }

    fn counts(self, program: &RealProgram) -> Counts {
        let run = self.run(program);
        [run.primitive_ops, run.reductions, run.allocations, run.peak_heap]
    }
}

fn rows() -> impl Iterator<Item = Flags> {
    let each_lifter =
        |rewrites| move |&laziness| LIFTERS.map(|lifter| Flags { laziness, lifter, rewrites });
    let all = [false, true].map(|rewrites| Laziness::ALL.iter().flat_map(each_lifter(rewrites)));
    all.into_iter().flatten().filter(|&flags| flags != flags.baseline())
}

fn print_row(label: &str, cell: impl Fn(usize) -> String) {
    println!("| {label} | {} |", Vec::from_iter((0..MEASURES.len()).map(cell)).join(" | "));
}

/// With nothing floated, the lifters differ only in how they make functions into values.
fn print_closures() {
    println!("\n| Lifter, with `none` | Objects | Words | Words of closures |\n|---|--:|--:|--:|");
    for lifter in LIFTERS {
        let flags = Flags { laziness: Laziness::None, lifter, rewrites: false };
        let runs = Vec::from_iter(RealProgram::ALL.iter().map(|program| flags.run(program)));
        let sum = |count: fn(&Run) -> u64| runs.iter().map(count).sum::<u64>();
        let (objects, words) = (sum(|run| run.allocations), sum(|run| run.allocated_words));
        println!("| `{lifter}` | {objects} | {words} | {} |", sum(|run| run.closure_words));
    }
}

fn main() {
    let words = Vec::from_iter(std::env::args().skip(1));
    let mut measured = HashMap::new();
    let mut measure = |flags: Flags| -> Vec<Counts> {
        let of_all = || Vec::from_iter(RealProgram::ALL.iter().map(|each| flags.counts(each)));
        measured.entry(flags).or_insert_with(of_all).clone()
    };
    println!("Each cell has the geometric mean and the worst of the programs' ratios. A row with");
    println!("`--rewrite` is against the same flags without it, any other against `none`.\n");
    print_row("Flags", |column| MEASURES[column].to_owned());
    println!("|---|{}", "--:|".repeat(MEASURES.len()));
    for flags in rows().filter(|flags| words.iter().all(|word| flags.label().contains(word))) {
        let (counts, baseline) = (measure(flags), measure(flags.baseline()));
        let ratio =
            |row: usize, column: usize| counts[row][column] as f64 / baseline[row][column] as f64;
        print_row(&flags.label(), |column| {
            let ratios = (0..counts.len()).map(|row| ratio(row, column));
            let mean = (ratios.clone().map(f64::ln).sum::<f64>() / counts.len() as f64).exp();
            format!("{mean:.2}, {:.2}", ratios.fold(0.0, f64::max))
        });
        for (row, program) in RealProgram::ALL.iter().enumerate().filter(|_| !words.is_empty()) {
            print_row(&format!("  {:11}", program.name), |column| {
                format!("{:8} {:.3}", counts[row][column], ratio(row, column))
            });
        }
    }
    if words.is_empty() {
        print_closures();
    }
}
