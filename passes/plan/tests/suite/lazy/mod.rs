//! A call-by-need host on an arena, with unique names, or-patterns and thunks.

mod evaluate;
mod generate;
mod host;

use nanolift_plan::{Evaluation, Floating, Options, check, plan};

use crate::compare::options;
use evaluate::{Stop, evaluate};
use host::{Arena, Id, Term};

fn planned(arena: &mut Arena, root: Id, options: Options) -> Result<(i64, u64), Stop> {
    let options = options.with_evaluation(Evaluation::ByNeed);
    let plan = plan(arena, root, &options).unwrap();
    check(arena, root, &plan).unwrap_or_else(|it| {
        panic!("{} {} {options:?}\n{}", arena.show(it.node), it.message, arena.show(root))
    });
    let built = plan.apply(arena);
    evaluate(arena, built.root, Some(&built))
}

#[test]
fn random_programs_keep_their_values_and_do_no_more_work() {
    let count = std::env::var("LAZY_PROGRAMS").map_or(600, |count| count.parse().unwrap());
    let (mut values, mut failures, mut gains) = (0, 0, 0);
    for seed in 0..count {
        let (mut arena, root) = generate::generate(seed);
        let before = evaluate(&arena, root, None);
        if before == Err(Stop::TooLong) {
            continue;
        }
        for mut options in options(seed) {
            options.uniform_calls = true;
            match (&before, planned(&mut arena, root, options)) {
                (Ok(before), Ok(after)) if after.0 == before.0 && after.1 <= before.1 => {
                    (values, gains) = (values + 1, gains + u32::from(after.1 < before.1));
                }
                (Err(before), Err(after)) if after == *before => failures += 1,
                (before, after) => panic!("seed {seed}: {before:?} became {after:?} {options:?}"),
            }
        }
    }
    assert!(values > count * 6 && failures > 0 && gains > 20, "{values} {failures} {gains}");
}

/// `(\k -> let f = \x -> case x of <1> y | <2> y -> y + 12 / k; _ -> 0 in f a + f b) divisor`
fn dividing(divisor: i64, tags: [u8; 2]) -> (Arena, Id) {
    let mut a = Arena::default();
    let [k, f, x, y] = [(); 4].map(|()| a.fresh());
    let [use_k, use_x, use_y] = [k, x, y].map(|variable| a.add(Term::Var(variable)));
    let [zero, twelve, divisor] = [0, 12, divisor].map(|value| a.add(Term::Int(value)));
    let quotient = a.add(Term::Divide(twelve, use_k));
    let sum = a.add(Term::Add(use_y, quotient));
    let case = a.add(Term::Case(use_x, vec![(1, vec![y]), (2, vec![y])], sum, zero));
    let calls = tags.map(|tag| {
        let (callee, argument) = (a.add(Term::Var(f)), a.add(Term::Pack(tag, vec![twelve])));
        a.add(Term::Call(callee, vec![argument]))
    });
    let (function, both) = (a.add(Term::Fun(vec![x], case)), a.add(Term::Add(calls[0], calls[1])));
    let body = a.add(Term::Let(f, function, both));
    let outer = a.add(Term::Fun(vec![k], body));
    let root = a.add(Term::Call(outer, vec![divisor]));
    (a, root)
}

#[test]
fn what_may_fail_is_shared_but_runs_only_if_it_is_needed() {
    let full = Options::default().with_floating(Floating::Full);
    let (mut arena, root) = dividing(4, [1, 2]);
    assert_eq!(evaluate(&arena, root, None), Ok((30, 5)));
    assert_eq!(planned(&mut arena, root, full), Ok((30, 4)));
    let (mut arena, root) = dividing(0, [0, 0]);
    assert_eq!(planned(&mut arena, root, full), Ok((0, 1)));
}
