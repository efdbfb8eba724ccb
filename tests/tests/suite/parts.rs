//! The very large closed functions of a definition can be compiled apart.

use std::sync::{Arc, Mutex};

use nanolift::ir::Pipeline;
use nanolift::ir::stages::lifted;
use nanolift::{Compiler, Options};

use crate::support::*;

/// A sum of this many terms is just large enough to be cut out.
const TERMS: usize = 66_000;

fn sum_of(variable: &str) -> String {
    vec![variable; TERMS].join(" + ")
}

/// `g` and `k` are closed, `h` is not, and `small` is not worth it.
fn program() -> String {
    let [g, h, k] = ["x", "a", "z"].map(sum_of);
    format!(
        "f a = let g = \\x -> {g}; h = \\y -> {h} + y; k = \\z -> 1 + {k}; small = \\w -> w in \
         g a + h a + k a + small a; main = f 1"
    )
}

fn cutting(mut options: Options, text: &str) -> Compiler {
    let mut compiler = with_file("a.core", text);
    options.cut_large_functions = true;
    compiler.set_options(options);
    compiler
}

fn units(compiler: &mut Compiler) -> Vec<String> {
    compiler.compile().trees::<lifted::Language>().map(|(name, _)| name.to_string()).collect()
}

#[test]
fn only_a_large_closed_function_is_cut_out_and_the_value_stays() {
    for (options, expected) in [
        (Options::default(), &["f$g", "f$k", "f", "main"][..]),
        (strict(), &["f$g", "f$k", "f", "main"]),
        (options(|options| options.keep_from_top = true), &["f", "main"]),
        (options(|options| options.new_constants = false), &["f", "main"]),
        (options(|options| options.merge_equal = true), &["f", "main"]),
    ] {
        let mut compiler = cutting(options, &program());
        assert_eq!(units(&mut compiler), expected);
        assert_eq!(transcript_of(&mut compiler), (3 * TERMS + 3).to_string());
    }
}

#[test]
fn a_host_that_does_not_ask_gets_one_tree_for_each_definition() {
    assert_eq!(units(&mut with_file("a.core", program())), ["f", "main"]);
}

#[test]
fn a_part_takes_no_name_of_the_programs() {
    let mut compiler = cutting(Options::default(), &program());
    assert_eq!(units(&mut compiler)[0], "f$g");
    compiler.set_file("b.core", "f$g = 0");
    assert_eq!(units(&mut compiler), ["f$g2", "f$k", "f", "main", "f$g"]);
    assert_eq!(transcript_of(&mut compiler), (3 * TERMS + 3).to_string());
}

#[test]
fn a_strict_letrec_may_call_a_part_before_its_place() {
    let text = format!(
        "f a = letrec v = g a; g = \\x -> {}; k = \\z -> {} in k v; main = f 1",
        sum_of("x"),
        sum_of("z")
    );
    assert_eq!(transcript_of(&mut cutting(strict(), &text)), (TERMS * TERMS).to_string());
}

#[test]
fn the_parts_go_to_several_threads_and_give_the_same_output() {
    let [one, two] = [1, 2].map(|jobs| {
        let mut compiler = cutting(Options::default(), &program());
        let threads = watch_threads(&mut compiler, jobs);
        let output = compiler.compile().to_string();
        assert_eq!(threads.lock().unwrap().len(), jobs);
        output
    });
    assert!(one == two);
}

#[test]
fn an_edit_of_one_part_runs_the_passes_for_no_other() {
    let (runs, mut compiler) = (Arc::new(Mutex::new(0)), cutting(Options::default(), &program()));
    let seen = runs.clone();
    compiler.set_pipeline(Pipeline::new().traced(move |pass, _| {
        *seen.lock().unwrap() += usize::from(pass == "resolve");
    }));
    compiler.changes();
    assert_eq!(std::mem::take(&mut *runs.lock().unwrap()), 4);
    compiler.set_file("a.core", program().replace("-> 1 +", "-> 2 +"));
    assert_eq!(compiler.changes().changed, ["f$k"]);
    assert_eq!(*runs.lock().unwrap(), 1);
}

#[test]
fn a_function_under_a_hint_is_not_cut_out() {
    let [g, k] = ["x", "z"].map(sum_of);
    let text = format!("f a = let g = nofloat (\\x -> {g}); k = \\z -> {k} in g a + k a");
    assert_eq!(units(&mut cutting(Options::default(), &text)), ["f$k", "f"]);
}
