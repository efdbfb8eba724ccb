//! Equality saturation: what it finds, and what must stay apart.

use nanolift::{Options, Pattern, Rewriting, Rule, RuleError, Stage};
use nanolift_benches::{RealProgram, Shape};

use crate::support::*;

fn rewriting(rewriting: Rewriting) -> Options {
    options(|options| options.rewrite = Some(rewriting))
}

fn rewritten_with(settings: Rewriting, text: &str) -> String {
    let listing = compiler(&rewriting(settings), text).program().stage(Stage::Rewrite).to_string();
    let last = &listing[listing.rfind("f = ").unwrap()..];
    Vec::from_iter(last.split_whitespace()).join(" ").replace(" -> \\", " ")
}

#[track_caller]
fn becomes(body: &str, expected: &str) {
    assert_eq!(
        rewritten_with(Rewriting::default(), &format!("f a b y = {body}")),
        format!("f = \\a b y -> {expected};")
    );
}

#[track_caller]
fn stays(body: &str) {
    becomes(body, body);
}

#[test]
fn constants_fold() {
    becomes("(2 + 3) * (-4) + y", "(-20) + y");
    becomes("1 + y + 2", "3 + y");
    becomes("if 1 < 2 & True then a else b", "a");
    becomes("False | y", "y");
}

#[test]
fn a_known_constructor_picks_its_alternative_or_its_field() {
    becomes("case Cons a y of <1> -> 0; <2> h t -> h * h", "a * a");
    becomes("case Cons a y of <2> h -> h; _ -> b", "b");
    becomes("fst (Pair a y) * head (Cons b y)", "a * b");
    stays("case Nil of <2> h t -> h");
    stays("head Nil");
}

#[test]
fn beta_makes_a_let_and_so_keeps_sharing() {
    becomes("(\\p q -> p * p + q) (y + 1) b", "let p = y + 1 in p * p + b");
    becomes("(\\p -> a) (y / 0)", "a");
    becomes("let t = y * y in t", "y * y");
}

/// `body` stands in a function of `y` that is made inside one of `a` and `b`.
#[track_caller]
fn in_a_closure_becomes(body: &str, expected: &str) {
    assert_eq!(
        rewritten_with(Rewriting::default(), &format!("f a b = twice (\\y -> {body})")),
        format!("f = \\a b -> twice (\\y -> {expected});")
    );
}

#[test]
fn sums_and_products_regroup_by_level() {
    in_a_closure_becomes("y * a * b", "case y of _ -> a * b * y");
    in_a_closure_becomes("y - a - b", "y - (a + b)");
    in_a_closure_becomes("a + y + b", "case a of _ -> case y of _ -> a + b + y");
    in_a_closure_becomes("a + b + y", "a + b + y");
    in_a_closure_becomes("y / a / b", "y / a / b");
}

#[test]
fn regrouping_neither_splits_a_function_nor_costs_a_thunk() {
    stays("a + y + b");
    stays("1 + y + a");
    in_a_closure_becomes("y * y + a + b", "y * y + a + b");
}

#[test]
fn a_partial_application_that_stands_twice_gets_no_name() {
    stays("if y then f a b 1 else f a b 2");
}

#[test]
fn the_real_programs_lose_nothing() {
    for plain in matrix(&Options::default()) {
        let mut rewritten = plain.clone();
        rewritten.rewrite = Some(Rewriting::default());
        for RealProgram { name, text } in RealProgram::ALL {
            let [(expected, before), (printed, after)] = [&plain, &rewritten]
                .map(|options| run_compiler(&mut fusing_compiler(options, text)));
            assert_eq!(printed, expected);
            assert!(
                after.reductions * 100 <= before.reductions * 102
                    && after.allocations * 100 <= before.allocations * 102,
                "{name} with {plain:?}: {before:?} became {after:?}"
            );
        }
    }
}

#[test]
fn failures_and_their_order_stay() {
    stays("y * 0");
    stays("1 / 0");
    stays("y - y");
    stays("y & True");
    let on = rewriting(Rewriting::default());
    let text = "f a b = let g = \\y -> a + y + b in g (1 / 0); loop n = loop n; main = f (trace 1 1) (loop 0)";
    assert_eq!(transcript(&on, text), "1\nerror: division by zero");
}

#[test]
fn nothing_is_captured_or_confused_by_shadowing() {
    let on = rewriting(Rewriting::default());
    assert_eq!(transcript(&on, "f y = (\\x -> \\y -> x - y) y 1; main = f 10"), "9");
    assert_eq!(transcript(&on, "f x = (let x = 1 in x + 1) * (x + 1); main = f 10"), "22");
    assert_eq!(transcript(&on, "f a = twice (\\z -> if True a z) 1 + a; main = f 4"), "8");
}

#[test]
fn no_merge_that_floating_would_make_is_lost() {
    let operations = |text| run_with(&rewriting(Rewriting::default()), text).1.primitive_ops;
    assert_eq!(operations("f x = (\\y -> x * x + y * (x * x)) 3; main = f 2"), 3);
    assert_eq!(operations("f a b = I (\\y -> (a + b) * (a + b + y + 1)) 3; main = f 1 2"), 4);
}

#[test]
fn a_huge_constant_is_not_folded() {
    let big = "9".repeat(40);
    stays(&format!("{big} * {big}"));
}

#[test]
fn reaching_a_limit_still_gives_a_right_program() {
    let text = Shape::Wide.program(5000).to_string();
    let (expected, plain) = run_with(&Options::default(), &text);
    let operations = [(0, 0), (1, 3), (8, 20), (8, 1_000_000)].map(|(iterations, nodes)| {
        let mut settings = Rewriting::default();
        (settings.iterations, settings.nodes) = (iterations, nodes);
        let (printed, run) = run_with(&rewriting(settings), &text);
        assert_eq!(printed, expected);
        run.primitive_ops
    });
    assert!(
        operations.iter().all(|&count| count <= plain.primitive_ops)
            && operations[3] < operations[1]
    );
}

#[test]
fn a_long_sum_does_not_explode() {
    let mut compiler =
        compiler(&rewriting(Rewriting::default()), &Shape::Spine.program(40_000).to_string());
    assert!(compiler.compile().size() < 21_000);
    assert_eq!(transcript_of(&mut compiler), "3");
}

const EXTERNS: &str = "extern reverse 1 pure; extern length 1 pure; extern size 1 pure; extern first 2 pure; extern acts 1;";

fn with_rule(from: Pattern, to: Pattern, definition: &str) -> String {
    rewritten_with(
        Rewriting::default().with_rule(Rule::new(from, to).unwrap()),
        &format!("{EXTERNS} {definition}"),
    )
}

#[test]
fn a_host_can_add_rules_for_its_pure_externs() {
    let (xs, call) =
        (|| Pattern::any("xs"), |name: &str, argument| Pattern::call(name, [argument]));
    let of_reverse = |outer| call(outer, call("reverse", xs()));
    assert_eq!(
        with_rule(of_reverse("length"), call("size", xs()), "f a = length (reverse a)"),
        "f = \\a -> size a;"
    );
    assert_eq!(
        with_rule(of_reverse("reverse"), xs(), "f a = reverse (reverse (reverse a))"),
        "f = \\a -> reverse a;"
    );
    assert_eq!(
        with_rule(of_reverse("acts"), xs(), "f a = acts (reverse a)"),
        "f = \\a -> acts (reverse a);"
    );
    assert_eq!(Rule::new(xs(), xs()), Err(RuleError::NotACall));
    assert_eq!(
        Rule::new(call("size", xs()), Pattern::any("ys")),
        Err(RuleError::Unbound("ys".into()))
    );
    assert_eq!(
        Rule::new(call("size", xs()), Pattern::call("first", [xs(), xs()])),
        Err(RuleError::Repeated("xs".into()))
    );
}

#[test]
fn a_rule_that_erases_a_variable_cannot_let_it_escape() {
    // The dear side has fewer variables, and also stands where `z` is unbound.
    let dear = Pattern::call("length", [Pattern::call("reverse", [Pattern::constant(0)])]);
    let text = with_rule(
        Pattern::call("size", [Pattern::any("x")]),
        dear,
        "f = first (\\z -> size z + 2 * 3) (first (4 * 5) (length (reverse 0)))",
    );
    assert_eq!(text, "f = first (\\z -> size z + 6) (first 20 (length (reverse 0)));");
}
