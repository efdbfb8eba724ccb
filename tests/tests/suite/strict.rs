//! Call by value: no effect, failure or divergence is added, dropped or moved.

use nanolift::Reason;

use crate::support::*;

#[track_caller]
fn prints(text: &str, expected: &str) {
    let rewriting =
        options(|options| (options.strict, options.rewrite) = (true, Some(Default::default())));
    for options in matrix(&strict()).into_iter().chain(matrix(&rewriting)) {
        assert_eq!(transcript(&options, text).replace('\n', " "), expected, "{options:?}");
    }
}

#[test]
fn the_function_comes_first_then_each_argument_and_its_call() {
    prints(
        "f a = trace 3 (\\b -> trace 5 b); main = (trace 1 f) (trace 2 0) (trace 4 6)",
        "1 2 3 4 5 6",
    );
}

#[test]
fn an_unused_definition_that_may_act_stays() {
    prints("f x = let unused = trace x 0; idle = \\y -> y in 2; main = f 1", "1 2");
    prints("main = letrec unused = 1 / 0 in 2", "error: division by zero");
    prints("main = let unused = abort in 2", "error: the program reached `abort`");
}

#[test]
fn a_closed_failure_in_a_function_that_is_not_called_does_not_happen() {
    prints(
        "main = let never = \\x -> x + 1 / 0; loop = \\x -> letrec go = \\n -> go n in go 0 in 1",
        "1",
    );
}

#[test]
fn a_constant_is_evaluated_at_its_first_use_and_once() {
    prints("c = trace 2 5; unused = abort; main = trace 1 0 + c + c", "1 2 10");
}

#[test]
fn a_value_that_floats_does_not_turn_its_function_into_a_constant() {
    prints("f x = case Pair 2 f of <1> a g -> a + x; main = f 1", "3");
}

#[test]
fn a_static_argument_does_not_make_a_function_loop() {
    prints("f k n = if (n < 1) k (g k (n - 1)); g k n = f k n; main = f 7 2", "7");
}

#[test]
fn only_saturated_conditionals_short_circuit() {
    prints("main = if (False & abort) abort (if (True | abort) 1 abort)", "1");
    prints("main = let choose = if in choose True 1 (trace 2 3)", "2 1");
}

#[test]
fn an_unfinished_member_goes_by_reference() {
    prints("main = letrec a = trace 1 b; b = trace 2 3 in a", "1 2 3");
    prints("main = letrec a = K (trace 1 0) b; c = trace 2 0; b = trace 3 0 in a", "1 2 3 0");
    prints("main = letrec a = K 0 (let u = 0 in b); c = trace 2 0; b = trace 1 0 in a", "1 2 0");
    prints("main = letrec a = a + 1 in 0", "error: a value depends on itself");
}

#[test]
fn the_output_says_which_members_need_a_cell() {
    let text = "f x = letrec a = Cons x b; b = Cons 2 a in a";
    assert_eq!(
        lift_with(&strict(), text),
        "f x = letrec a = Cons x b; b {- cell -} = Cons 2 a in a;\n"
    );
    let mut compiler = compiler(&strict(), "f w = letrec d = w (\\n -> d n) in d");
    let output = compiler.compile();
    let inner = output.supercombinators().nth(1).unwrap();
    assert_eq!(
        Vec::from_iter(inner.parameters().iter().map(|each| inner.cells()[each.var])),
        [true, false]
    );
}

#[test]
fn only_saturated_calls_of_pure_externs_on_values_float() {
    let externs = "extern pure1 1 pure; extern acts 1; known a = a;";
    let text = format!(
        "{externs} f x = \\y -> y (pure1 (pure1 x)) (acts x) (pure1 (x + 1)) (known x) (pure1 x x)"
    );
    assert_eq!(decided(&strict(), &text, Reason::Floated), ["pure1 (pure1 x)", "pure1 x"]);
    let twice = format!("{externs} f x = \\y -> acts (pure1 x) + pure1 x + y");
    assert_eq!(decided(&strict(), &twice, Reason::Merged), ["pure1 x"]);
    assert_eq!(
        decided(
            &strict(),
            &format!("{externs} f x = letrec go = \\n -> pure1 go + n in go"),
            Reason::Floated
        ),
        [""; 0]
    );
}

fn well_typed() -> nanolift::Options {
    options(|options| (options.strict, options.well_typed) = (true, true))
}

/// A loop whose every round computes `work`.
fn in_a_loop(work: &str) -> String {
    format!("f k n = letrec go i s = if i == n then s else go (i + 1) (s + i * ({work})) in go 0 0")
}

#[test]
fn well_typed_arithmetic_leaves_a_loop_unless_it_may_divide_by_zero() {
    let floated = |options, work| decided(&options, &in_a_loop(work), Reason::Floated);
    assert_eq!(floated(strict(), "k * k"), [""; 0]);
    assert_eq!(floated(well_typed(), "k * k"), ["k * k"]);
    assert_eq!(floated(well_typed(), "k / 2"), ["k / 2"]);
    assert_eq!(floated(well_typed(), "2 / k"), [""; 0]);
    assert_eq!(floated(well_typed(), "k / 0"), [""; 0]);
}

#[test]
fn a_call_leaves_a_loop_if_all_that_it_reaches_is_total() {
    let floated = |last: &str| {
        let text = format!("a x = b x + 1; b x = c x * 2; c x = {last}; {}", in_a_loop("a k"));
        decided(&well_typed(), &text, Reason::Floated)
    };
    assert_eq!(floated("x - 1"), ["a k"]);
    for acts in ["1 / x", "trace x x", "c x", "a x", "abort"] {
        assert_eq!(floated(acts), [""; 0], "{acts}");
    }
}

#[test]
fn work_leaves_a_function_only_if_that_is_sure_to_be_called_twice() {
    let decisions = |uses: &str, reason| {
        decided(&well_typed(), &format!("f k h = let g = \\y -> k * k + y in {uses}"), reason)
    };
    assert_eq!(decisions("g 1 + g 2", Reason::Floated), ["k * k"]);
    for unsure in ["g 1", "h g", "if k < 1 then g 1 + g 2 else 0"] {
        assert!(decisions(unsure, Reason::MayNotRepeat).contains(&"k * k".into()), "{unsure}");
        assert_eq!(decisions(unsure, Reason::Floated), [""; 0], "{unsure}");
    }
}

#[test]
fn work_stays_in_a_branch_that_a_loop_may_never_take() {
    let text = in_a_loop("if i == 5 then k * k else 0");
    assert_eq!(decided(&well_typed(), &text, Reason::ColdBranch), ["k * k"]);
}
