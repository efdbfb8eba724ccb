//! Whole entries: what a split function costs a call that has all its arguments.

use nanolift::{Closures, Laziness, Options, Reason};

use crate::support::*;

const SCALE: &str = "scale a b = a * a + b;\n";

/// Operations and reductions.
fn costs(options: &Options, text: &str) -> (u64, u64) {
    assert_eq!(survives_collections(&compiler(options, text).compile()), Ok(()));
    let run = run_with(options, text).1;
    assert!(run.error.is_none(), "{:?}", run.error);
    (run.primitive_ops, run.reductions)
}

fn assert_no_dearer_than_unsplit(text: &str) {
    let none = costs(&with_laziness(Laziness::None), text);
    assert_eq!(costs(&Options::default(), text), none);
    assert!(costs(&options(|options| options.whole_entries = false), text).1 > none.1);
}

#[test]
fn a_call_with_all_its_arguments_goes_to_the_entry_and_a_shared_one_does_not() {
    let text = format!("{SCALE}main = scale 1 2 + twice (scale 3) 4");
    assert_eq!(
        lift(&text),
        "scale a = scale$b (a * a);\nscale$b v b = v + b;\nscale$whole a b = a * a + b;\n\
         main = scale$whole 1 2 + twice (scale 3) 4;\n"
    );
    assert_eq!(decided(&Options::default(), &text, Reason::WholeEntry), ["scale"]);
    assert_eq!(costs(&Options::default(), &text).0, 6);
}

#[test]
fn recursion_stays_in_the_entry() {
    let text = "power n x = if (n < 1) 1 (x * power (n - 1) x); main = power 10 2";
    assert!(
        lift(text).contains("power$whole n x = if n < 1 then 1 else x * power$whole (n - 1) x;")
    );
    assert_no_dearer_than_unsplit(text);
    assert_no_dearer_than_unsplit(
        "even n x = if (n < 1) x (odd (n - 1) x); odd n x = even (n - 1) x; main = even 10 2",
    );
}

#[test]
fn a_call_may_be_found_to_have_all_its_arguments_at_run_time() {
    assert_no_dearer_than_unsplit(&format!("{SCALE}both f x = f x x; main = both scale 2"));
    assert_no_dearer_than_unsplit(&format!("{SCALE}main = par scale 1 2"));
    assert_no_dearer_than_unsplit("f a b c = a * b + c; both g x = g x x; main = both (f 1) 2");
}

#[test]
fn after_a_shared_step_the_rest_run_as_one() {
    let text = "f a b c = a * a + b * b + c; main = let g = f 1 in g 2 3 + g 4 5";
    assert!(lift(text).contains("f$b_whole v b c = v + b * b + c;"));
    assert_eq!(costs(&Options::default(), text), (8, 3));
}

#[test]
fn work_that_is_used_twice_is_still_done_once() {
    let text = "f a b c = let s = a * a in s * b + s * c; main = f 2 3 4";
    assert!(lift(text).contains("f$whole a b c = let s = a * a in s * b + s * c;"));
    assert_no_dearer_than_unsplit(text);
    assert_no_dearer_than_unsplit("f a b c = let s = a * a in s * c + s * c * b; main = f 2 3 4");
}

#[test]
fn an_entry_takes_no_more_parameters_than_its_callers_count_on() {
    let text = "f a b = let t = 2 in \\c -> a * a + b * t + c; main = let g = f 1 2 in g 3 + g 4";
    assert_eq!(costs(&Options::default(), text).0, 6);
}

#[test]
fn an_entry_takes_the_parameters_that_a_forwarder_took_away() {
    let text = "add x y = x + y; f a b = add (a * a) b; main = f 2 3";
    assert!(lift(text).contains("f a = add (a * a);\nf$whole a x = add (a * a) x;"));
    assert_eq!(value(text), "7");
}

#[test]
fn a_local_function_has_an_entry_only_if_a_call_could_use_it() {
    let lifted = |calls| {
        lift(&format!("f x = let g = \\a b -> a * a + b in let h = g x in h 2 + h 3 {calls}"))
    };
    assert!(!lifted("").contains("whole"));
    assert!(lifted("+ g x 1").contains("+ f$g_whole x 1;"));
    assert!(lifted("+ x g").contains("f$g_whole a b = a * a + b;"));
}

#[test]
fn the_name_avoids_the_programs_own() {
    let text = "f a b = let whole = \\z -> z + b in whole (a * a); f$whole = 7; main = f 2 f$whole";
    assert!(lift(text).contains("main = f$whole2 2 f$whole;"));
    assert_eq!(value(text), "11");
}

#[test]
fn there_is_none_where_nothing_is_split_or_a_copy_is_dear() {
    let large = format!("f a b = a * a{}; main = f 1 2", " + b".repeat(1000));
    let unsplit = [
        "add a b = a + b; f a b = add a b + 1; main = f 1 2",
        "f a b = nofloat (a * a) + b; main = f 1 2",
        "f a = oneShot (\\b -> a * a + b); main = f 1 2",
        &large,
    ];
    unsplit.iter().for_each(|text| assert!(!lift(text).contains("whole"), "{text}"));
    let without = [
        options(|options| options.whole_entries = false),
        with_laziness(Laziness::Paper),
        strict(),
    ];
    let text = format!("{SCALE}main = scale 1 2");
    assert!(lift_with(&Options::default().with_lifter(Closures), &text).contains("whole"));
    without.iter().for_each(|options| assert!(!lift_with(options, &text).contains("whole")));
}

#[test]
fn a_function_of_many_steps_is_copied_only_a_few_times() {
    let parameters = Vec::from_iter((0..200).map(|index| format!("p{index}")));
    let text = format!("f {} = {}", parameters.join(" "), parameters.join(" + "));
    assert_eq!(lift(&text).matches("whole ").count(), 4);
    let local = format!("g x = let {text} in x f");
    assert_eq!(lift(&local).matches("whole ").count(), 4);
}

#[test]
fn a_host_is_told_what_each_entry_stands_in_for() {
    let mut compiler = with_file("a.core", "f a b c = a * a + b * b + c");
    let output = compiler.compile();
    let pairs = output.supercombinators().filter_map(|each| Some((each.name(), each.entry_of()?)));
    assert_eq!(
        Vec::from_iter(pairs.map(|(entry, function)| format!("{entry} {function}"))),
        ["f$whole f", "f$b_whole f$b"]
    );
    assert!(json(&output).contains(r#""entry_of":"f$b""#));
}

#[test]
fn an_entry_lives_as_long_as_its_function() {
    let text = "sum n acc = if n < 1 then acc else sum (n - 1) (acc + n); apply g n = g n 0;
        main = apply sum 100000 + apply sum 10";
    assert_eq!(value(text), "5000050055");
    assert_eq!(survives_collections(&compiler(&Options::default(), text).compile()), Ok(()));
}
