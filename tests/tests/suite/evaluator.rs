//! The meaning of the language.

use nanolift::ir::stages::BigInt;
use nanolift::{Constant, Diagnostic, Options, RunError, RunOptions};

use crate::support::*;

#[track_caller]
fn all_give(cases: &[(&str, &str)]) {
    for (text, expected) in cases {
        assert_eq!(value(text), *expected, "{text}");
    }
}

#[test]
fn integers_are_unbounded_and_division_rounds_down() {
    all_give(&[
        ("9223372036854775807 + 1", "9223372036854775808"),
        ("(-9223372036854775807 - 1) / (-1)", "9223372036854775808"),
        ("negate (-9223372036854775808)", "9223372036854775808"),
        ("4294967296 * 4294967296 / 4294967296 == 4294967296", "Pack{2,0}"),
        ("Pair ((-7) / 2) (7 / (-2))", "Pack{1,2} (-4) (-4)"),
        ("(-100000000000000000001) / 10", "-10000000000000000001"),
    ]);
}

#[test]
fn operators_bind_as_documented() {
    all_give(&[
        ("10 - 3 - 2 * 2", "3"),
        ("-2 * 3 + 10 / 5 / 2", "-5"),
        ("1 < 2 | abort & abort", "Pack{2,0}"),
        ("1 /= 2 & 1 ~= -1", "Pack{2,0}"),
        ("1 + let a = 2 in a * 3", "7"),
        ("twice (λx → x * x) if True then 3 else 0", "81"),
        ("(-) 5 3", "2"),
    ]);
}

#[test]
fn layout_separates_definitions_and_alternatives() {
    all_give(&[
        ("f x\n  = x + 1\nmain = f\n  2", "3"),
        ("main = let a = 1\n           b = 2\n       in a + b", "3"),
        (
            "f a b = case a of\n  <1> -> case b of\n    <1> -> 1\n    <2> -> 2\n  <2> -> 3\nmain = f True False",
            "3",
        ),
        ("f a b = case a of <1> -> case b of <1> -> 1; <2> -> 2; main = f False True", "2"),
        ("|| old\nmain = {- a {- b -} -} 1; || more\n;;", "1"),
        ("main = let rec go = \\n . if (n == 0) 7 (go (n - 1)) in go 3", "7"),
        ("$main = let _ = 1; _ = 2 in (\\_ _ -> 3) 0 0", "3"),
    ]);
}

#[test]
fn values_print_in_full() {
    all_give(&[
        ("Cons 1 (Cons (-2) Nil)", "Pack{2,2} 1 (Pack{2,2} (-2) Pack{1,0})"),
        ("Pair (Cons 1) K", "Pack{1,2} <function> <function>"),
        (r#""a\"\n\u001b\u009bé""#, r#""a\"\n\u001b\u009bé""#),
        ("trace (Pair (trace 1 2) 3) 4", "1\nPack{1,2} 2 3\n4"),
        ("extern e 1; main = e 1", "<function>"),
        ("#\"1.5\"", "#\"1.5\""),
    ]);
}

#[test]
fn a_program_shadows_the_prelude_without_changing_the_rest() {
    all_give(&[
        ("True = 5; main = Pair True (not False)", "Pack{1,2} 5 Pack{2,0}"),
        ("if a = 9; negate a = a; main = if True then -(if 0) else 0", "-9"),
        ("abort = 1; main = head Nil", "error: the program reached `abort`"),
    ]);
}

#[test]
fn failures_name_their_cause() {
    all_give(&[
        ("letrec a = b + 1; b = a in a", "error: a value depends on itself"),
        ("main = main", "error: a value depends on itself"),
        ("1 2", "error: `1` is not a function, but is applied"),
        ("1 + \"a\"", "error: `+` needs integers, but got a string"),
        ("if 1 2 3", "error: the condition is `1`, not a boolean"),
        ("case Cons 1 2 of <2> a -> a", "error: no alternative matches `Pack{2,2}`"),
        ("f = 1", "error: there is no `main` to run"),
    ]);
}

#[test]
fn lambda_terms_are_normalised() {
    let normal = |text: &str| transcript_of(&mut with_file("a.lam", text));
    assert_eq!(normal("let 2 = \\f x.f (f x); in 2 2"), "\\x0.\\x1.x0 (x0 (x0 (x0 x1)))");
    assert_eq!(normal("(\\x\\y x) y\nλa.K (a a) if\n  case"), "\\x0.y\n\\x0.K (x0 x0) if case");
    assert_eq!(normal("(\\a.\\b.b) ((\\x.x x) (\\x.x x))"), "\\x0.x0");
    assert_eq!(normal("let go = \\n.n z go in go (\\a b.b (\\a b.a))"), "z");
    assert_eq!(normal("\\a.x0 a"), "\\xx0.x0 xx0");
}

#[test]
fn memory_is_reclaimed_cycles_too() {
    let loops = [
        "go n = if (n == 0) 0 (letrec xs = Cons n xs in go (head (tail xs) - 1)); main = go 300000",
        "go n = if (n == 0) 0 (K (go (n - 1)) n); main = go 300000",
        "from n = seq n (Cons n (from (n + 1))); skip xs = if (head xs > 300000) 0 (skip (tail xs));
         main = let xs = from 1 in skip xs + 0",
    ];
    for text in loops {
        let (printed, run) = run_with(&Options::default(), text);
        assert!(
            printed == "0\n" && run.allocations > 300_000 && run.peak_heap < 2 << 20,
            "{text}: {run:?}"
        );
    }
}

#[test]
fn values_survive_collection() {
    let text = "upto a b = if (a > b) Nil (Cons (a * 100000000000000000000) (upto (a + 1) b));
        sum xs = case xs of <1> -> 0; <2> y ys -> y + sum ys;
        table = upto 1 100000; main = Pair (sum table) (sum table / head table)";
    assert_eq!(value(text), "Pack{1,2} 500005000000000000000000000000 5000050000");
}

#[test]
fn an_endless_value_prints_as_it_is_computed_in_fixed_space() {
    let mut compiler = with_file("a.core", "from n = Cons n (from (n + 1)); main = from 1");
    let mut printed = Vec::new();
    let run = compiler.compile().run(&RunOptions::default().with_fuel(3_000_000), &mut printed);
    assert!(matches!(run.error, Some(RunError::OutOfFuel)) && run.peak_heap < 2 << 20);
    assert!(printed.starts_with(b"Pack{2,2} 1 (Pack{2,2} 2 (") && printed.len() > 1_000_000);
}

#[test]
fn each_limit_is_named_when_it_is_passed() {
    let nest = format!(
        "f = {}0{}",
        String::from_iter((0..300).map(|i| format!("K (\\x{i} -> "))),
        String::from_iter((0..300).map(|i| format!(" x{i}"))) + &")".repeat(300)
    );
    type Lower = fn(&mut nanolift::Limits);
    let cases: [(Lower, &str, &str); 9] = [
        (|limits| limits.input_bytes = 8, "main = 123", "8 input bytes"),
        (|limits| limits.nodes = 4, "1 + 2 + 3", "4 nodes"),
        (|limits| limits.nodes = 4, "K 1 2", "4 nodes"),
        (|limits| limits.output_nodes = 10_000, &nest, "10000 output nodes"),
        (|limits| limits.output_nodes = 9, "a = 1 + 2; b = 1 + 2; main = a", "9 output nodes"),
        (|limits| limits.heap_bytes = 1 << 20, "f n = 1 + f n; main = f 0", "1048576 heap bytes"),
        (
            |limits| limits.heap_bytes = 1 << 20,
            "f xs = f (Cons 1 xs); main = f 0",
            "1048576 heap bytes",
        ),
        (
            |limits| limits.integer_bits = 1000,
            "f n = seq n (f (n * n)); main = f 2",
            "1000 integer bits",
        ),
        (|limits| limits.integer_bits = 70, "99999999999999999999999", "70 integer bits"),
    ];
    for (lower, text, named) in cases {
        let lowered = options(|options| {
            options.laziness = nanolift::Laziness::None;
            lower(&mut options.limits);
        });
        let error = Diagnostic::from(run_with(&lowered, text).1.error.unwrap());
        assert!(
            error.message.ends_with(&format!("over the limit of {named}")) && error.help.is_some(),
            "{error}"
        );
    }
}

#[test]
fn an_extern_gives_data_and_no_built_in_function() {
    let given = |result: Constant| {
        let options = RunOptions::default().with_extern("get", move |_| Ok(result.clone()));
        let (mut compiler, mut printed) =
            (with_file("a.core", "extern get 1; main = get 0 + 1"), Vec::new());
        let error = compiler.compile().run(&options, &mut printed).error;
        error.map_or(String::from_utf8(printed).unwrap(), |error| Diagnostic::from(error).message)
    };
    assert_eq!(given(Constant::Big(BigInt::from(2).into())), "3\n");
    for name in ["+", "abort"] {
        let expected = format!("`get` failed: it gave the built-in `{name}`, which is no data");
        assert_eq!(given(name.parse().unwrap()), expected);
    }
}
