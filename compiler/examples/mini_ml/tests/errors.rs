//! Bad input gets a message with a place, and no input gets a panic.

use super::{compiled, run_c};
use crate::DEMO;
use crate::project::Project;

fn message(source: &str) -> String {
    Project::new().edit(source).unwrap_err().render(source)
}

#[test]
fn each_error_names_its_place_and_cause() {
    for (source, expected) in [
        ("", "1:1: the program has no `main`"),
        ("let main = 1 ? 2", "1:14: unexpected character '?'"),
        ("let main = \"a", "1:12: this string is never closed"),
        ("(* (* *)", "1:1: this comment is never closed"),
        ("let main = 9223372036854775808", "1:12: `9223372036854775808` is not a 64-bit integer"),
        ("let main =\n  (1 +", "2:7: expected an expression, found the end of the file"),
        ("let main = map", "1:12: `map` is not defined"),
        ("let main = 1 + [true]", "1:16: this has type `bool list`, but `int` is expected"),
        ("let main x = x", "1:5: this has type `'a -> 'a`, but `int` is expected"),
        ("let f g = (g 1, g true)", "1:19: this has type `bool`, but `int` is expected"),
        ("let f x = x x", "1:13: this has type `'a -> 'b`, but `'a` is expected, and a type"),
        ("let f l = match l with [] -> 1", "1:11: a match on a list needs one arm for `[]` and"),
        ("let a = 1 let a = 2", "1:15: `a` is already defined"),
        ("let print = 1", "1:5: `print` is already defined"),
        ("let rec n = n + 1", "1:9: `let rec` defines only functions, lists and pairs"),
        ("let main = let a = 1 and a = 2 in a", "1:26: `a`"),
    ] {
        let message = message(source);
        assert!(message.starts_with(expected), "{source:?} gave {message:?}");
    }
}

#[test]
fn a_program_that_is_cut_short_is_refused_until_it_has_a_main() {
    let (mut project, main) = (Project::new(), DEMO.find("let main").unwrap());
    for end in 0..DEMO.len() {
        assert!(project.edit(&DEMO[..end]).is_err() || end > main);
    }
}

#[test]
fn deep_nesting_is_safe() {
    assert!(message(&format!("let main = {}", "(".repeat(50_000))).contains("an expression"));
    let sum = compiled(&format!("let f x = x{} let main = f 1", " + x".repeat(20_000)));
    assert_eq!(sum.c_source().matches("= add(").count(), 20_000);
}

#[test]
fn types_that_explode_are_refused() {
    let doubling = "let f x = f (f x) in ".repeat(40);
    assert!(message(&format!("let main = let f x = (x, x) in {doubling} 0")).contains("parts"));
}

#[test]
fn overflow_fails() {
    let outcome = run_c(&compiled("let main = print 9223372036854775807 + 1"));
    assert_eq!((outcome.printed.as_str(), outcome.failed), ("9223372036854775807\n", true));
}
