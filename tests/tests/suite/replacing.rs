//! Replacing one body, after which the other definitions' memos are not checked.

use std::collections::BTreeMap;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use fastrand::Rng;
use nanolift::ir::stages::source;
use nanolift::{Compiler, Options, Stage, Term};
use nanolift_tests::differential::random_options;

use crate::support::*;

const NAMES: [&str; 5] = ["f", "g", "h", "f$whole", "main"];

/// They differ in parameters, arity, whole entry, effects, imports, and in having an error.
const VALUES: [&str; 16] = [
    r"\a b -> a + b",
    r"\a b -> a * a + b",
    r"\a b -> a * a + nofloat b",
    r"\a b -> OTHER a b",
    r"\a b -> OTHER a b + OTHER a b",
    r"\a b -> OTHER (a * a) b",
    r"\a b -> \c -> OTHER a c + b",
    r"\a b -> let p = \c -> OTHER a c in p b + p 1",
    r"\a b -> K (I a) b",
    r"\a b -> I (K a b)",
    r"\a b -> trace a b",
    r"\a b -> unbound a b",
    r"\a b -> seq a b",
    r"\a -> OTHER a",
    r"let p = \a b -> OTHER a b; q = \a -> a in p 1 (q 2)",
    "Pack{1,2}",
];

fn term(value: &str) -> Term {
    let compiler = compiler(&options(|options| options.open = true), &format!("it = {value}"));
    let resolved = compiler.program().definition("it").unwrap().stage(Stage::Resolve);
    Term::from_source(resolved.trees::<source::Language>().next().unwrap().1)
}

#[test]
fn the_output_is_that_of_a_fresh_compiler() {
    for seed in 0..300 {
        let (mut random, mut edited) = (Rng::with_seed(seed), Compiler::new());
        let mut terms = BTreeMap::<&str, Term>::new();
        for step in 0..60 {
            let [name, other] = [(); 2].map(|()| NAMES[random.usize(..NAMES.len())]);
            match random.u8(..20) {
                0 => edited.set_options(random_options(&mut random)),
                1 => edited.set_options(Options::default()),
                2 => assert_eq!(edited.remove(name), terms.remove(name).is_some()),
                3..6 => terms.iter().for_each(|(&name, term)| edited.define(name, term.clone())),
                _ => {
                    let term = term(&VALUES[random.usize(..VALUES.len())].replace("OTHER", other));
                    terms.insert(name, term.clone());
                    edited.define(name, term);
                }
            }
            if random.u8(..4) == 0 {
                continue;
            }
            let mut fresh = Compiler::new();
            fresh.set_options(edited.options().clone());
            terms.iter().for_each(|(&name, term)| fresh.define(name, term.clone()));
            let output =
                if random.u8(..4) == 0 { edited.program().output() } else { edited.compile() };
            assert_eq!(json(&output), json(&fresh.compile()), "seed {seed}, step {step}");
        }
    }
}

#[test]
fn the_memos_that_are_checked_do_not_grow_with_the_program() {
    let checked_among = |definitions: usize| {
        let count = Arc::new(AtomicUsize::new(0));
        let counted = count.clone();
        let mut compiler = logging(move |event| {
            if let nanolift::salsa::EventKind::DidValidateMemoizedValue { .. } = event {
                counted.fetch_add(1, Ordering::Relaxed);
            }
        });
        for index in 0..definitions {
            compiler.define(format!("f{index}"), term(r"\a b -> f1 a b + 1"));
        }
        compiler.changes();
        count.store(0, Ordering::Relaxed);
        for name in ["f0", "f1"] {
            compiler.define(name, term(r"\a b -> f1 a b + 2"));
            assert_eq!(compiler.changes().changed, [name]);
        }
        count.load(Ordering::Relaxed)
    };
    assert_eq!(checked_among(200), checked_among(2));
}

#[test]
fn a_new_pipeline_after_a_replacement_reaches_every_definition() {
    let mut compiler = Compiler::new();
    ["f", "g"].into_iter().for_each(|name| compiler.define(name, term("1")));
    compiler.compile();
    compiler.define("f", term("2"));
    let count = Arc::new(AtomicUsize::new(0));
    let counted = count.clone();
    compiler.set_pipeline(nanolift::ir::Pipeline::new().traced(move |pass, _| {
        counted.fetch_add(usize::from(pass == "resolve"), Ordering::Relaxed);
    }));
    compiler.compile();
    assert_eq!(count.load(Ordering::Relaxed), 2);
}

#[test]
fn a_body_that_comes_to_mention_a_lifted_name_takes_it() {
    let mut compiler = with_file("a.core", r"f x = x (\g -> g x)");
    compiler.define("h", term("1"));
    assert!(compiler.compile().to_string().starts_with("f x = x (f$g x);"));
    compiler.define("h", term("f$g"));
    assert!(compiler.compile().to_string().starts_with("f x = x (f$g2 x);"));
}
