//! `cargo bench --bench plan [-- SHAPE..]`: what planning a host's own IR takes for a node, and
//! how that grows. On `wide`, all of nanolift's passes are timed beside it.

use std::time::Instant;

use nanolift::Compiler;
use nanolift::plan::{Evaluation, Floating, Options};
use nanolift_benches::{Program, Shape};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SIZES: [usize; 2] = [100_000, 1_000_000];

// The timed work is in these two, so that a tool can count their instructions by name.

#[inline(never)]
fn timed_planning(program: &Program, options: &Options) {
    program.0.iter().for_each(|definition| definition.plan(options));
}

#[inline(never)]
fn timed_passes(compiler: &mut Compiler) {
    assert!(compiler.compile().diagnostics().is_empty());
}

fn nanoseconds(work: impl FnOnce()) -> f64 {
    let start = Instant::now();
    work();
    start.elapsed().as_secs_f64() * 1e9
}

/// Nanoseconds a node for the fastest of some rounds.
fn least(program: &Program, round: impl Fn() -> f64) -> f64 {
    let rounds = std::env::var("ROUNDS").ok().and_then(|it| it.parse().ok()).unwrap_or(5);
    (0..rounds).map(|_| round()).fold(f64::MAX, f64::min) / program.size() as f64
}

fn passes(program: &Program) -> f64 {
    least(program, || {
        let mut compiler = Compiler::new();
        program.0.iter().for_each(|it| compiler.define(&*it.name, it.term(0)));
        nanoseconds(|| timed_passes(&mut compiler))
    })
}

fn main() {
    let chosen = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    let is_chosen = |shape: &&Shape| chosen.is_empty() || chosen.contains(&shape.to_string());
    let lazy = Options::default().with_evaluation(Evaluation::ByNeed).with_floating(Floating::Full);
    println!("ns a node at {} nodes, and in brackets times that at {}\n", SIZES[1], SIZES[0]);
    println!("| Shape | By value | By need | `passes` |\n|---|--:|--:|--:|");
    for &shape in Shape::ALL.iter().filter(is_chosen) {
        let programs = SIZES.map(|nodes| shape.program(nodes));
        let cell = |time: &dyn Fn(&Program) -> f64| {
            let [small, large] = programs.each_ref().map(time);
            format!("{large:.0} ({:.2})", large / small)
        };
        let [by_value, by_need] = [Options::default(), lazy.with_constants(true)].map(|options| {
            cell(&|program| least(program, || nanoseconds(|| timed_planning(program, &options))))
        });
        let passes = if shape == Shape::Wide { cell(&passes) } else { String::new() };
        println!("| `{shape}` | {by_value} | {by_need} | {passes} |");
    }
}
