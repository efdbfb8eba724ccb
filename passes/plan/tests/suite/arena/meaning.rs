//! No plan changes a program's value, its failure or the order of its effects, and `check` accepts
//! every plan.

use std::collections::HashMap;

use nanolift_plan::{Description, Evaluation, Floating, Options};

use super::compile::{compile, unplanned};
use super::describe::View;
use super::generate::program;
use super::read::read;
use super::run::{Probe, READ_EARLY, Run, Stop, run};
use super::syntax::Source;
use super::text::Text;
use super::{Trying, seeds};
use crate::compare::options;

const INPUT: i64 = 3;
const FUEL: u32 = 4_000;
/// Lifting adds steps, and by value some work may be done in vain.
const FUEL_AFTER: u32 = 400_000;

#[derive(Debug, PartialEq)]
enum Fault {
    Changed { is_refused: bool },
    MoreWork,
    Refused,
    BrokenPromise,
}

fn run_source(source: &Source, evaluation: Evaluation) -> Run {
    run(&unplanned(source, evaluation), INPUT, FUEL, Probe::default())
}

/// Gives the run after planning, unless the source takes too long to compare.
fn compare(
    source: &Source,
    before: &Run,
    options: &Options,
) -> Result<Option<Run>, (Fault, String)> {
    let mut compiled = compile(source, options);
    let is_strict = options.evaluation == Evaluation::ByValue;
    // The host may choose. Any option that has nothing to do with constants makes both occur.
    compiled.executable.has_eager_constants = is_strict && options.static_closures;
    let has_ended = before.outcome != Err(Stop::TooLong);
    let after = has_ended.then(|| run(&compiled.executable, INPUT, FUEL_AFTER, Probe::default()));
    let is_refused = !compiled.refusals.is_empty();
    if let Some(after) = &after {
        let both = || format!("before: {before:?}\nafter: {after:?}");
        if (&before.outcome, &before.output) != (&after.outcome, &after.output) {
            return Err((Fault::Changed { is_refused }, both()));
        }
        if !is_strict && after.operations > before.operations {
            return Err((Fault::MoreWork, both()));
        }
    }
    if is_refused {
        return Err((Fault::Refused, compiled.refusals.join("\n")));
    }
    if !compiled.broken_promises.is_empty() {
        return Err((Fault::BrokenPromise, compiled.broken_promises.join("\n")));
    }
    Ok(after)
}

/// The fault of a program that shrinking has made, if it still is a program.
fn fault_of(text: &Text, options: &Options) -> Option<(Fault, String)> {
    let source = read(text).filter(Source::is_well_scoped)?;
    let view = View { arena: &source.arena, name: source.main, summaries: &HashMap::new() };
    for definition in source.groups.iter().flatten() {
        Description::of(&view, definition.root).ok()?;
    }
    let before = run_source(&source, options.evaluation);
    if matches!(before.outcome, Err(Stop::Stuck(_))) {
        return None;
    }
    compare(&source, &before, options).err()
}

fn report(text: &Text, options: &Options, fault: &Fault) -> String {
    let has_fault = |text: &Text| fault_of(text, options).is_some_and(|it| it.0 == *fault);
    let small = text.clone().shrink(has_fault);
    let details = fault_of(&small, options).map(|it| it.1).unwrap_or_default();
    format!("{fault:?} under {options:?}\n{text}\nor, made smaller,\n{small}\n{details}")
}

/// How many comparisons had each result.
#[derive(Debug, Default)]
struct Tally {
    values: u64,
    failures: u64,
    early_reads: u64,
    with_output: u64,
    gains: u64,
}

fn try_programs(evaluation: Evaluation) {
    let seeds = seeds(800);
    let count = seeds.end - seeds.start;
    let mut tally = Tally::default();
    for seed in seeds {
        let _trying = Trying(seed);
        let text = Text::parse(&program(seed, evaluation));
        let source = read(&text).unwrap_or_else(|| panic!("this is no program: {text}"));
        let before = run_source(&source, evaluation);
        assert!(!matches!(before.outcome, Err(Stop::Stuck(_))), "{before:?}\n{text}");
        for options in options(seed).into_iter().map(|it| it.with_evaluation(evaluation)) {
            let compared = compare(&source, &before, &options);
            let after = compared.unwrap_or_else(|it| panic!("{}", report(&text, &options, &it.0)));
            let Some(after) = after else { continue };
            tally.values += u64::from(after.outcome.is_ok());
            tally.failures += u64::from(after.outcome.is_err());
            tally.early_reads += u64::from(after.outcome == Err(Stop::Thrown(READ_EARLY)));
            tally.with_output += u64::from(after.output.len() > 1);
            tally.gains += u64::from(after.operations < before.operations);
        }
    }
    println!("{count} programs: {tally:?}");
    // A few programs need not show everything.
    if count >= 500 {
        assert!(tally.values > count * 6 && tally.failures > 0, "{tally:?}");
        assert!(tally.with_output > count * 3 && tally.gains > count / 2, "{tally:?}");
        assert_eq!(tally.early_reads > 0, evaluation == Evaluation::ByValue, "{tally:?}");
    }
}

#[test]
fn by_value_random_programs_do_the_same() {
    try_programs(Evaluation::ByValue);
}

#[test]
fn by_need_random_programs_do_the_same_with_no_more_work() {
    try_programs(Evaluation::ByNeed);
}

#[test]
fn what_may_fail_is_shared_but_runs_only_if_it_is_needed() {
    let outcomes = |divisor: i64, first: &str, second: &str| {
        let text = format!(
            "(define main (fun (input) ((fun (k)
               (let f (fun (x) (case ?y ?rest ?rest ?y x (add y (div 12 k)) 0))
                 (add (f {first}) (f {second}))))
             {divisor})))"
        );
        let source = read(&Text::parse(&text)).unwrap();
        let full = Options::default().with_floating(Floating::Full);
        let before = run_source(&source, Evaluation::ByNeed);
        let after = compare(&source, &before, &full.with_evaluation(Evaluation::ByNeed));
        [before, after.unwrap().unwrap()].map(|run| (run.outcome, run.operations))
    };
    assert_eq!(outcomes(4, "(cons 12 (nil))", "(snoc (nil) 12)"), [(Ok(30), 5), (Ok(30), 4)]);
    assert_eq!(outcomes(0, "(nil)", "(nil)"), [(Ok(0), 1), (Ok(0), 1)]);
}
