//! Random programs of the imperative example. Its `--random` flag tries more of them.

use std::collections::HashSet;

use nanolift_plan::{Lifting, Options, Reason, Representation, plan};

use crate::compare::{compare, options};
use crate::generate::generate;
use crate::interpret::{Language, Outcome, run};
use crate::read::read;
use crate::support::costs;

#[test]
fn programs_do_the_same_before_and_after() {
    for seed in 0..500 {
        let source = generate(seed);
        let before = run(&source.clone().into(), Language::Source);
        assert_ne!(before.outcome, Outcome::TooLong, "seed {seed}");
        for options in options(seed) {
            compare(&source, &before, &options).unwrap_or_else(|it| panic!("seed {seed}: {it}"));
        }
    }
}

#[test]
fn thirty_two_turns_cover_every_combination_of_options() {
    assert_eq!(HashSet::<_>::from_iter((5..37).flat_map(options)).len(), 12 * 32);
}

#[test]
fn the_generator_reaches_each_kind_of_decision() {
    let mut seen = HashSet::new();
    for source in (0..500).map(generate) {
        let options = Options::default().with_labels(true).with_constants(true);
        let plan = plan(&&source, &source, &options).unwrap();
        seen.extend(plan.explain().iter().map(|it| format!("{:?}", it.reason)));
        seen.extend(plan.functions().map(|it| format!("{:?}", it.representation)));
        seen.extend(plan.cells().map(|_| "Cell".into()));
        seen.extend(plan.floats().iter().filter(|it| it.is_constant).map(|_| "Constant".into()));
    }
    let wanted = "Floated MayAct Tied ColdBranch MayNotRepeat UsedAsValue TooManyArguments \
                  Label Static Lifted Record Closure Cell Constant";
    let missing = Vec::from_iter(wanted.split(' ').filter(|&kind| !seen.contains(kind)));
    assert_eq!(missing, [""; 0]);
}

#[test]
fn printed_programs_read_back() {
    for source in (0..100).map(generate) {
        assert_eq!(read(&source.to_string()), Ok(source));
    }
}

#[test]
fn lifted_code_may_have_no_nested_function_and_no_free_variable() {
    let outcome = |text| run(&read(text).unwrap().into(), Language::Uniform).outcome;
    assert_eq!(outcome("((fun () 1))"), Outcome::Stuck("a nested function".into()));
    assert_eq!(outcome("(+ x 1)"), Outcome::Stuck("`x` is not in scope".into()));
}

#[test]
fn the_demonstration_gains_what_its_comments_say() {
    let demonstration = include_str!("../../examples/imperative/demo.imp");
    let (before, after) = costs(demonstration, Options::default().with_labels(true));
    assert!(after.operations < before.operations);
    assert_eq!((before.closures, after.closures, after.boxes, after.jumps), (2, 0, 1, 4));
}

#[test]
fn a_recursive_group_with_values_can_become_constants() {
    let text = "(let ((i 0) (sum 0)) (begin
        (while (< i 3) (begin (set i (+ i 1)) (set sum (+ sum
          (letrec ((f (fun (x) (unpack (g) pair (+ x y)))) (pair (tuple f)) (y (square 3)))
            (+ (f 1) (f i)))))))
        sum))";
    let options =
        Options::default().with_floating(nanolift_plan::Floating::Full).with_constants(true);
    let (before, after) = costs(text, options);
    assert_eq!((before.closures, after.closures, after.boxes), (3, 0, 0));
}

#[test]
fn each_function_has_one_reason_and_it_fits_its_representation() {
    for (seed, source) in (0..300).map(|seed| (seed, generate(seed))) {
        for options in options(seed).into_iter().filter(|it| it.lifting != Lifting::None) {
            let plan = plan(&&source, &source, &options).unwrap();
            let explanations = plan.explain();
            for function in plan.functions() {
                let about = explanations.iter().filter(|it| it.node == function.node);
                let said = Vec::from_iter(about.filter_map(|it| match it.reason {
                    Reason::Static => Some(&[Representation::Static][..]),
                    Reason::Lifted => Some(&[Representation::Lifted]),
                    Reason::JoinPoint => Some(&[Representation::Label]),
                    Reason::UsedAsValue | Reason::TooManyArguments | Reason::ClosuresGrow => {
                        Some(&[Representation::Record, Representation::Closure])
                    }
                    _ => None,
                }));
                let fits = matches!(said[..], [only] if only.contains(&function.representation));
                assert!(fits, "seed {seed}: {said:?} for {:?}", function.representation);
            }
        }
    }
}
