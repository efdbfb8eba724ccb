//! What `changes` reports, where the printed text hardly differs.

use std::panic::{AssertUnwindSafe, catch_unwind};

use nanolift::ir::Pipeline;
use nanolift::{Closures, Name, Options};

use crate::support::*;

/// Going back must change the same ones.
fn changed(options: &Options, before: &str, after: &str) -> Vec<Name> {
    let mut compiler = with_file("a.core", before);
    compiler.set_options(options.clone());
    compiler.changes();
    let [there, back] = [after, before].map(|text| {
        compiler.set_file("a.core", text);
        compiler.changes().changed
    });
    assert_eq!(there, back);
    there
}

#[test]
fn shadowing_a_built_in_function_changes_its_users() {
    let main = "main = seq 1 2;";
    assert_eq!(changed(&Options::default(), main, &format!("{main} seq a b = a")), ["main"]);
}

#[test]
fn a_call_changes_with_the_number_of_arguments_that_it_takes_at_once() {
    let options = with_laziness(nanolift::Laziness::None).with_lifter(Closures);
    let [two, one] =
        [r"\a b -> a * x + b", r"\a -> (+) (a * x)"].map(|g| format!("f x = let g = {g} in g x 2"));
    assert_eq!(changed(&options, &two, &one), ["f", "f$g"]);
    assert!(lift_with(&options, &two).contains("in call f$g g x 2;"));
    assert!(lift_with(&options, &one).contains("in (call f$g g x) 2;"));
}

#[test]
fn a_parameter_that_becomes_a_cell_changes_its_function() {
    let finished = r"f x = letrec b = Cons x Nil; a = Cons (\y -> head b) Nil in a";
    let unfinished = r"f x = letrec a = Cons (\y -> head b) Nil; b = Cons x a in a";
    assert_eq!(changed(&strict(), finished, unfinished), ["f", "f$y"]);

    let mut compiler = with_file("a.core", "f x = letrec a = Cons x a in a; g x = x");
    compiler.changes();
    compiler.set_options(strict());
    assert_eq!(compiler.changes().changed, ["f"]);
}

#[test]
fn a_function_changes_when_it_stops_being_an_entry_or_having_an_added_parameter() {
    let local = r"f c = let whole = \a b -> a * a + b in K (whole c c + 1)";
    assert!(changed(&Options::default(), "f a b = a * a + b", local).contains(&"f$whole".into()));

    let added = r"f x = let g = \y -> x + y in g 1 + g 2";
    let own = r"f x = let g = \x y -> x + y in g x 1 + g x 2";
    assert_eq!(lift(added), lift(own));
    assert_eq!(changed(&Options::default(), added, own), ["f$g"]);
}

#[test]
fn a_sibling_that_grows_changes_no_other() {
    let program = |g| format!(r"f x = let g = \y -> {g}; h = \z -> z + x in Pack{{1,2}} g h");
    let (small, large) = (program("x + y"), program("let w = x + y in w * w"));
    assert_eq!(changed(&Options::default(), &small, &large), ["f$g"]);
}

#[test]
fn a_panic_in_a_pass_of_the_host_loses_no_change() {
    let mut compiler = with_file("a.core", "one = 1; two = 2");
    compiler.changes();
    compiler.set_file("a.core", "one = 3");
    compiler.set_pipeline(Pipeline::new().traced(|_, _| panic!("the host's own")));
    assert!(catch_unwind(AssertUnwindSafe(|| compiler.changes())).is_err());
    compiler.set_pipeline(Pipeline::new());
    let changes = compiler.changes();
    assert_eq!(
        [changes.added, changes.changed, changes.removed],
        [vec![], vec!["one"], vec!["two"]]
    );
}
