//! A fingerprint follows the code, and no name that is bound or generated.

use std::collections::BTreeSet;

use fastrand::Rng;
use nanolift::Options;
use nanolift_tests::differential::random_options;
use nanolift_tests::generate::{self, respelled};
use nanolift_tests::program::Program;

use crate::support::*;

fn fingerprint_with(options: &Options, text: &str, name: &str) -> u128 {
    compiler(options, text).program().supercombinator(name).unwrap().fingerprint()
}

fn fingerprint(text: &str, name: &str) -> u128 {
    fingerprint_with(&Options::default(), text, name)
}

fn all_with(options: &Options, text: &str) -> Vec<u128> {
    compiler(options, text).compile().supercombinators().map(|each| each.fingerprint()).collect()
}

#[test]
fn a_new_lambda_leaves_those_of_its_siblings() {
    let before = "f g = g (\\x -> x + 1) (\\x -> f (\\x -> x * 2))";
    let after = "f g = g (\\x -> x - 3) (\\x -> x + 1) (\\x -> f (\\x -> x * 2))";
    let [before, after] = [before, after]
        .map(|it| BTreeSet::from_iter(all_with(&with_laziness(nanolift::Laziness::None), it)));
    // Only `f` itself has changed, and one is new.
    assert_eq!((before.len(), after.len(), before.intersection(&after).count()), (4, 5, 3));
}

#[test]
fn it_follows_the_generated_functions_that_are_used_and_no_other_definition() {
    let text = |inner: u8, other: u8| {
        format!("f a = g a (\\x -> x (\\y -> y + {inner})); g a b = a * a + b + {other}")
    };
    assert_ne!(fingerprint(&text(1, 1), "f"), fingerprint(&text(2, 1), "f"));
    assert_eq!(fingerprint(&text(1, 1), "f"), fingerprint(&text(1, 2), "f"));
    assert_ne!(fingerprint("f x = g x + 1; g = I", "f"), fingerprint("f x = h x + 1; h = I", "f"));
}

#[test]
fn a_recursive_function_may_be_renamed() {
    let of = |name: &str| {
        let text = format!("{name} n = letrec a x = b ({name} x); b y = a (y + n) in a 1");
        [name.to_owned(), format!("{name}$a"), format!("{name}$b")]
            .map(|it| fingerprint(&text, &it))
    };
    let (first, second) = (of("f"), of("g"));
    assert_eq!(first[0], second[0]);
    // These call a function of the program, which they know by its name.
    assert!(first[1] != second[1] && first[1] != first[2]);
}

#[test]
fn the_definitions_of_a_big_let_are_generated_functions() {
    let of =
        |name, step| fingerprint(&format!("main = let {name} x = x + {step} in {name} 1"), "main");
    assert_eq!(of("f", 1), of("g", 1));
    assert_ne!(of("f", 1), of("f", 2));
}

#[test]
fn what_a_back_end_sees_beside_the_code_counts() {
    assert_ne!(fingerprint("f a = K (\\b -> a b)", "f$b"), fingerprint("f a b = a b", "f"));
    assert_ne!(fingerprint("f x = seq x 1", "f"), fingerprint("f x = seq x 1; seq = K", "f"));
    let cycle = "f x = letrec a = Cons x b; b = Cons x a in a";
    assert_ne!(fingerprint(cycle, "f"), fingerprint_with(&strict(), cycle, "f"));
}

#[test]
fn it_is_the_same_on_every_platform() {
    let text = "f x = if x < 300 then \"é\" else f (x - 1)";
    assert_eq!(fingerprint(text, "f"), 154_623_699_993_083_084_585_544_915_805_620_874_619);
}

#[test]
fn respelling_the_locals_of_a_random_program_changes_none() {
    let local = |name: &'static str| if name.len() == 1 { respelled(name) } else { name };
    for seed in 0..400 {
        let (program, mut options) =
            (generate::program(seed), random_options(&mut Rng::with_seed(seed)));
        // Which of two equal functions is kept goes by their names.
        options.merge_equal = false;
        let other =
            Program(program.0.iter().map(|(name, it)| (*name, it.renamed(&local))).collect());
        let [before, after] = [program, other].map(|it| all_with(&options, &it.to_string()));
        assert_eq!(before, after, "seed {seed}");
    }
}
