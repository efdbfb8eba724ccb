//! Safe floating: what it shares, and why it refuses the rest.

use nanolift::{Laziness, Options, Reason};

use crate::support::*;

const LIBRARY: &str = "
    upto a b = if a > b then Nil else Cons a (upto (a + 1) b);
    length xs = case xs of <1> -> 0; <2> y ys -> 1 + length ys;
    equal d = case d of <1> e n -> e;
    forPairs d = Pack{1,2} (\\p q -> equal d (fst p) (fst q)) 0;
    forLists d = letrec self = Pack{1,2} (\\xs ys -> equal (forLists d) xs ys) (K self) in self;
    onto n list = if n == 0 then list else onto (n - 1) (Cons n list);
    delayed n last = if n == 0 then Cons last Nil else delayed (n - 1) (K last 0);
    wrapped n f = if n == 0 then f else wrapped (n - 1) (\\x -> f x);";

fn safe() -> Options {
    with_laziness(Laziness::Safe)
}

/// What is decided for this reason about the definition, which may use the library.
fn about(definition: &str, reason: Reason) -> Vec<String> {
    let before = decided(&safe(), LIBRARY, reason).len();
    decided(&safe(), &format!("{LIBRARY}\n{definition}"), reason).split_off(before)
}

fn in_a_lambda(work: &str, reason: Reason) -> Vec<String> {
    about(&format!("f k g = g (\\y -> y ({work}))"), reason)
}

#[test]
fn numbers_methods_and_instances_are_shared() {
    for work in ["k * k", "length (upto 1 k)", "equal k", "forPairs k", "equal (forLists k)"] {
        assert_eq!(in_a_lambda(work, Reason::Floated), [work]);
    }
}

#[test]
fn an_operand_of_arithmetic_is_a_number_whatever_computes_it() {
    assert_eq!(in_a_lambda("k 1 + y", Reason::Floated), ["k 1"]);
    assert_eq!(in_a_lambda("let n = k 1 in n * y + n", Reason::Floated), ["n"]);
    assert_eq!(in_a_lambda("let n = k 1 in y n + n", Reason::Floated), [""; 0]);
}

#[test]
fn a_stream_that_goes_round_several_definitions_stays_behind_its_lambda() {
    let ring = r"a k = Cons k (\u -> b (k + 1)); b k = seq k (\u -> Pair k (a (k + 1)))";
    for text in [ring.to_owned(), format!("main = letrec {ring} in a 0")] {
        assert_eq!(decided(&safe(), &text, Reason::Floated), ["k + 1", "k + 1"], "{text}");
    }
}

#[test]
fn a_recursive_function_computes_a_number_from_a_static_argument_once() {
    let text = format!(
        "{LIBRARY} go xs ys = case ys of <1> -> 0; <2> y rest -> y * length xs + go xs rest;
        main = go (upto 1 100) (upto 1 100)"
    );
    let (printed, run) = run_with(&safe(), &text);
    assert!(printed == "505000\n" && run.reductions < 500, "{printed} {run:?}");
}

#[test]
fn may_be_large() {
    for work in ["upto 1 k", "k 1", "onto k Nil", "delayed k 0", "wrapped k I"] {
        assert_eq!(in_a_lambda(work, Reason::MayBeLarge), [work]);
        assert_eq!(in_a_lambda(work, Reason::Floated), [""; 0], "{work}");
    }
}

#[test]
fn tied() {
    let work = "let xs = upto 1 k in y xs (length xs)";
    assert_eq!(in_a_lambda(work, Reason::Tied), ["length xs"]);
}

#[test]
fn cold_branch() {
    let in_a_branch = |work, reason| in_a_lambda(&format!("if y then {work} else 0"), reason);
    assert_eq!(in_a_branch("k * k", Reason::ColdBranch), ["k * k"]);
    assert_eq!(in_a_branch("length k", Reason::Floated), ["length k"]);
    assert_eq!(in_a_branch("2 * 3", Reason::FloatedToTop), ["2 * 3"]);
}

#[test]
fn would_split() {
    assert_eq!(about("f a b = a * a + b", Reason::WouldSplit), ["a * a"]);
    assert_eq!(about("f a b = (a * a + a) / 2 + b", Reason::Floated), ["(a * a + a) / 2"]);
    assert_eq!(about("f a b = length a + b", Reason::Floated), ["length a"]);
}

#[test]
fn a_recursive_function_selects_a_method_once() {
    let text = "equal d = case d of <1> e -> e;
        member d x ys = case ys of <1> -> False; <2> y rest -> equal d x y | member d x rest";
    let output = lift_with(&safe(), text);
    assert!(output.contains("member d = member$go (equal d);"), "{output}");
    assert!(output.contains("v x y | member$go v x rest"), "{output}");
}

#[test]
fn full_laziness_flags_each_float_that_safe_would_refuse() {
    let text = format!("{LIBRARY} f k g = g (\\y -> y (upto 1 k) (length k))");
    let compiler = compiler(&Options::default(), &text);
    let floats = compiler.program().definition("f").unwrap().decisions().into_iter();
    let flags = floats.filter(|it| it.reason == Reason::Floated).map(|it| it.refused_if_safe);
    assert_eq!(Vec::from_iter(flags), [Some(Reason::MayBeLarge), None]);
}
