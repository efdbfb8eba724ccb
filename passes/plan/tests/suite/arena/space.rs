//! Safe floating keeps nothing that grows with the input, in the heap or on the stack.

use std::collections::HashMap;

use nanolift_plan::{Evaluation, Floating, Lifting, Options};

use super::compile::{Compiled, Executable, compile, unplanned};
use super::generate::{growing, tail_recursive};
use super::read::read;
use super::run::{Probe, Run, run};
use super::syntax::{Id, Source, Term, Var};
use super::text::Text;
use super::{EVALUATIONS, Trying, seeds};

/// A ring of up to three functions, which permute up to three parameters, is in the same state
/// after either number of rounds. So a bounded value has the same size at both.
const INPUTS: [i64; 2] = [18, 36];
const FUEL: u32 = 1_000_000;

/// The terms to measure, each with its recursive group.
type Watched = HashMap<Id, Vec<Var>>;

fn run_both(program: &Executable, watched: &Watched) -> [Run; 2] {
    INPUTS.map(|input| run(program, input, FUEL, Probe::new(&program.arena, watched.clone())))
}

/// The sizes of a watched value that is larger for the larger input.
fn growth([small, large]: &[Run; 2]) -> Option<(usize, usize)> {
    let sizes =
        large.retained.iter().filter_map(|(it, &size)| Some((*small.retained.get(it)?, size)));
    sizes.filter(|(small, large)| large > small).max()
}

fn floated_values(compiled: &Compiled) -> Watched {
    let Executable { arena, constants, .. } = &compiled.executable;
    let floats = compiled.plans.iter().flat_map(|plan| plan.floats());
    let floats = Vec::from_iter(floats.map(|float| float.node));
    let mut watched = Watched::new();
    let mut watch = |name: Var, value: Id, group: Vec<Var>| {
        if compiled.origins.get(&name).is_some_and(|node| floats.contains(node)) {
            watched.insert(value, group);
        }
    };
    for term in &arena.terms {
        match term {
            Term::Let(name, value, _) => watch(*name, *value, Vec::new()),
            Term::Letrec(all, _) => all.iter().for_each(|it| watch(it.0, it.1, term.binders())),
            _ => {}
        }
    }
    constants.iter().for_each(|&(name, value)| watch(name, value, vec![name]));
    watched
}

/// The bodies of the functions whose summaries say that their results are bounded.
fn bounded_results(source: &Source, compiled: &Compiled) -> Watched {
    let mut watched = Watched::new();
    for definition in source.groups.iter().flatten() {
        let summary = compiled.summaries[&definition.name];
        if !summary.is_result_bounded() {
            continue;
        }
        // The summary of a curried function is about the call that gives it its last argument.
        let mut missing = summary.arity().expect("it is a function") as usize;
        let mut body = definition.root;
        while let Term::Fun(parameters, inner) = &source.arena.terms[body] {
            body = *inner;
            missing = missing.saturating_sub(parameters.len().max(1));
            if missing == 0 {
                watched.insert(body, Vec::new());
                break;
            }
        }
    }
    watched
}

fn safe_options(seed: u64, evaluation: Evaluation) -> Options {
    let liftings = [Lifting::None, Lifting::Closures, Lifting::Selective, Lifting::All];
    Options::default()
        .with_evaluation(evaluation)
        .with_lifting(liftings[seed as usize % liftings.len()])
        .with_constants(seed & 4 != 0)
        .with_labels(seed & 8 != 0)
}

/// Runs the planned program, which must do what the source did.
fn run_floated(text: &str, compiled: &Compiled, before: &[Run; 2]) -> [Run; 2] {
    let after = run_both(&compiled.executable, &floated_values(compiled));
    for (before, after) in before.iter().zip(&after) {
        assert!(before.outcome.is_ok(), "{before:?}\n{text}");
        assert_eq!((&before.outcome, &before.output), (&after.outcome, &after.output), "{text}");
    }
    assert!(compiled.refusals.is_empty(), "{:?}\n{text}", compiled.refusals);
    after
}

/// How many programs showed each thing.
#[derive(Debug, Default)]
struct Tally {
    safe_floats: u64,
    bounded_builders: u64,
    full_leaks: u64,
}

fn try_growing_programs(evaluation: Evaluation) {
    let seeds = seeds(800);
    let count = seeds.end - seeds.start;
    let mut tally = Tally::default();
    for seed in seeds {
        let _trying = Trying(seed);
        let text = growing(seed, evaluation);
        let source = read(&Text::parse(&text)).expect("it is a program");
        let options = safe_options(seed, evaluation);
        let safe = compile(&source, &options);

        let bounded = bounded_results(&source, &safe);
        let before = run_both(&unplanned(&source, evaluation), &bounded);
        assert_eq!(growth(&before), None, "a bounded result grows: {options:?}\n{text}");
        let after = run_floated(&text, &safe, &before);
        assert_eq!(growth(&after), None, "a floated value grows: {options:?}\n{text}");

        let full = compile(&source, &options.with_floating(Floating::Full));
        let mut builders = source.groups.iter().rev().nth(1).into_iter().flatten();
        let is_bounded = builders.any(|it| safe.summaries[&it.name].is_result_bounded());
        tally.bounded_builders += u64::from(is_bounded && text.contains("(cycle"));
        tally.safe_floats += u64::from(!after[0].retained.is_empty());
        tally.full_leaks += u64::from(growth(&run_floated(&text, &full, &before)).is_some());
    }
    println!("{count} programs: {tally:?}");
    // Otherwise the assertions above could not fail.
    if count >= 500 {
        assert!(tally.full_leaks > count / 8, "{tally:?}");
        assert!(
            tally.safe_floats > count / 20 && tally.bounded_builders > count / 200,
            "{tally:?}"
        );
    }
}

#[test]
fn by_value_nothing_that_is_called_bounded_grows() {
    try_growing_programs(Evaluation::ByValue);
}

#[test]
fn by_need_nothing_that_is_called_bounded_grows() {
    try_growing_programs(Evaluation::ByNeed);
}

#[test]
fn tail_recursion_keeps_a_stack_of_constant_depth() {
    let deepens = |[small, large]: &[Run; 2]| large.depth > small.depth;
    let seeds = seeds(300);
    let count = seeds.end - seeds.start;
    let mut deep_under_full = 0;
    for seed in seeds {
        let _trying = Trying(seed);
        for evaluation in EVALUATIONS {
            let text = tail_recursive(seed, evaluation);
            let source = read(&Text::parse(&text)).expect("it is a program");
            let before = run_both(&unplanned(&source, evaluation), &Watched::new());
            assert!(!deepens(&before), "the source is not tail-recursive:\n{text}");

            let options = safe_options(seed, evaluation);
            let safe = run_floated(&text, &compile(&source, &options), &before);
            assert!(!deepens(&safe), "the stack grows: {options:?}\n{text}");

            let full = compile(&source, &options.with_floating(Floating::Full));
            deep_under_full += u64::from(deepens(&run_floated(&text, &full, &before)));
        }
    }
    assert!(count < 300 || deep_under_full > count / 8, "{deep_under_full}");
}
