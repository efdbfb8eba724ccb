//! What full laziness moves and what it leaves, with one test for each reason.

use nanolift::{Laziness, Options, Reason, Simple, Term};
use nanolift_benches::Shape;

use crate::support::*;

fn full(text: &str, reason: Reason) -> Vec<String> {
    decided(&Options::default(), text, reason)
}

#[test]
fn floated() {
    let text = "f x = let g = \\y -> x * x + y in g 3 + g 4";
    assert_eq!(full(text, Reason::Floated), ["x * x"]);
    assert_eq!(lift(text), "f x = let v = x * x in f$g v 3 + f$g v 4;\nf$g v y = v + y;\n");
}

#[test]
fn floated_to_top() {
    assert_eq!(full("f x = x + 2 * 3", Reason::FloatedToTop), ["2 * 3"]);
    assert_eq!(lift("f x = x + 2 * 3"), "f x = x + f$v;\nf$v = 2 * 3;\n");
}

#[test]
fn level_zero_is_not_closed() {
    let text = "c = twice (let k = 1 + 1 in \\x -> x + k * k)";
    assert_eq!(
        (full(text, Reason::Floated), full(text, Reason::FloatedToTop)),
        (vec!["k * k".into()], vec![])
    );
}

#[test]
fn what_travels_with_a_lambda_is_not_floated_again_at_each_step() {
    let text = format!("f x = {}x", "\\y -> ".repeat(100));
    assert_eq!(decided(&with_laziness(Laziness::Paper), &text, Reason::Floated).len(), 99);
}

#[test]
fn merged() {
    assert_eq!(full("f x = \\y -> x * x + y * (x * x)", Reason::Merged), ["x * x"]);
}

#[test]
fn no_redex() {
    let text = "add a b = a + b; f x = \\y -> y (add x) (Cons (x * x) Nil) (\\z -> z + x)";
    assert_eq!(full(text, Reason::NoRedex), ["add x", "Cons (x * x) Nil", "\\z -> z + x"]);
    assert_eq!(full(text, Reason::Floated), ["x * x"]);
}

#[test]
fn a_function_floats_only_if_work_that_floats_needs_it() {
    let floated = |argument| {
        full(&format!("f x = \\y -> let g = \\z -> z + x in g {argument} + y"), Reason::Floated)
    };
    assert_eq!((floated("y"), floated("1")), (vec![], vec!["g".into(), "g 1".into()]));
}

#[test]
fn a_static_argument_is_not_work() {
    let text = "map f xs = case xs of <1> -> Nil; <2> y ys -> Cons (f y) (map f ys);\n";
    assert_eq!(lift(text), text);
}

#[test]
fn a_partial_application_that_does_no_work_stays_a_direct_call() {
    let text = "extern mul 2 pure; extern use 1;
        f k = let g = \\x -> oneShot (\\y -> mul (mul x x) y) in use (\\z -> g k z)";
    assert_eq!(full(text, Reason::Floated), [""; 0]);
}

/// A ring of so many functions, each with an invariant of its own.
fn ring(size: usize) -> String {
    let member = |index| {
        format!("f{index} y = if y == 0 then x * {index} else f{} (y - 1)", (index + 1) % size)
    };
    let members = Vec::from_iter((0..size).map(member)).join("; ");
    format!("make x = letrec {members} in f0; main = make 3 {}", size + 7)
}

#[test]
fn the_output_for_a_ring_of_functions_grows_linearly() {
    let well_typed = options(|options| (options.strict, options.well_typed) = (true, true));
    for options in matrix(&Options::default()).into_iter().chain(matrix(&well_typed)) {
        let [small, large] = [100, 800].map(|size| {
            let mut compiler = fusing_compiler(&options, &ring(size));
            assert_eq!(transcript_of(&mut compiler), "21");
            compiler.compile().size()
        });
        assert!(large < 9 * small && large < 40 * 800, "{small}, {large} with {options:?}");
    }
}

#[test]
fn may_act() {
    assert_eq!(decided(&strict(), "f x = \\y -> x / 0 + y", Reason::MayAct), ["x / 0"]);
}

#[test]
fn nofloat() {
    let text = "f x = \\y -> y + (1 + nofloat (x * x))";
    assert_eq!(
        (full(text, Reason::NoFloat), full(text, Reason::Floated)),
        (vec!["x * x".into()], vec![])
    );
}

#[test]
fn nofloat_pins_a_case_around_it_but_not_work_within_its_own_lambdas() {
    assert_eq!(full("f x = \\y -> y (case x of <1> a -> nofloat a)", Reason::Floated), [""; 0]);
    assert_eq!(
        lift("f y = nofloat (twice (\\z -> z + 2 * 3) y)"),
        "f y = twice (f$z (2 * 3)) y;\nf$z v z = z + v;\n"
    );
}

#[test]
fn one_shot() {
    assert_eq!(full("f x k = k (oneShot (\\y -> k x + y))", Reason::OneShot), ["k x"]);
}

#[test]
fn a_one_shot_lambda_that_floats_is_shared() {
    let text = "f x = (oneShot (\\y -> y + 2 * 3)) x; main = f 1 + f 2";
    assert_eq!(run_with(&with_laziness(Laziness::Paper), text).1.primitive_ops, 4);
}

#[test]
fn never_shared() {
    let with_calls = |calls| format!("f x = let g = \\a b -> a * a + b * x in {calls}");
    assert_eq!(
        lift(&with_calls("g x 1 + g 2 x")),
        "f x = f$g x x 1 + f$g x 2 x;\nf$g x a b = a * a + b * x;\n"
    );
    for unshared in [
        "g x 1 + g 2 x",
        "(\\h -> h 1 2 + h 3 4) g",
        "let h = g 1 in h 2",
        "(if x g g) 1 2",
        "\\z -> g z 1",
    ] {
        assert_eq!(full(&with_calls(unshared), Reason::NeverShared), ["a * a"], "{unshared}");
    }
    let shared = [
        "let h = g 1 in h 2 + h 3",
        "\\z -> g 1 z",
        "g",
        "twice (g 1)",
        "Pair g 1",
        "(\\h -> h 1 + h 2) (g 3)",
    ];
    for shared in shared {
        assert!(full(&with_calls(shared), Reason::Floated).contains(&"a * a".into()), "{shared}");
    }
}

#[test]
fn a_loop_does_not_share_its_own_partial_application() {
    let text = "f n = letrec go = \\i sum -> if (i < 1) sum (go (i - 1) (sum + i)) in go n 0";
    assert_eq!(
        lift(text),
        "f n = f$go n 0;\nf$go i sum = if i < 1 then sum else f$go (i - 1) (sum + i);\n"
    );
}

#[test]
fn a_top_level_function_is_split_unless_the_host_says_otherwise() {
    let tree = "(lam [a b] many (binary + (binary * (var a) (var a)) (var b)))".parse().unwrap();
    let lifted = |term| {
        let mut compiler = nanolift::Compiler::new();
        compiler.define("f", term);
        compiler.compile().to_string()
    };
    assert_eq!(
        lifted(Term::from_source(&tree)),
        "f a = f$b (a * a);\nf$b v b = v + b;\nf$whole a b = a * a + b;\n"
    );
    assert_eq!(lifted(Term::from_source(&tree).saturated()), "f a b = a * a + b;\n");
}

#[test]
fn lambdas_with_nothing_between_them_merge_again() {
    assert_eq!(
        lift("f a = let t = 2 * 3 in \\b -> \\c -> a + c * t * b"),
        "f a b c = a + c * f$t * b;\nf$t = 2 * 3;\n"
    );
}

#[test]
fn lambdas_merge_once_a_definition_has_floated_in_from_between_them() {
    let text = "f a = let t = a * a in oneShot (\\b -> t + t + b)";
    let output = compiler(&Options::default(), text).compile().to_string();
    assert_eq!(output, "f a b = let t = a * a in t + t + b;\n");
}

#[test]
fn kept_from_top() {
    let kept = options(|options| options.keep_from_top = true);
    assert_eq!(decided(&kept, "f x = x + 2 * 3", Reason::KeptFromTop), ["2 * 3"]);
    assert_eq!(
        lift_with(&kept, "f x = twice (\\y -> y + 2 * 3) x"),
        "f x = twice (f$y (2 * 3)) x;\nf$y v y = y + v;\n"
    );
}

#[test]
fn floated_in() {
    let with_body = |body| full(&format!("f x = let t = x * x in {body}"), Reason::FloatedIn);
    assert_eq!(
        lift("f x = let t = x * x in if x then t + t else 0"),
        "f x = if x then let t = x * x in t + t else 0;\n"
    );
    assert_eq!(with_body("case x of <1> -> 0; <2> a -> t + a"), ["t"]);
    assert_eq!(with_body("x (oneShot (\\y -> t + y))"), ["t"]);
    for stays in [
        "if x then t else t + 1",
        "x (\\y -> if y then t else 0)",
        "x (oneShot (\\y z -> t + z + y))",
    ] {
        assert_eq!(with_body(stays), [""; 0], "{stays}");
    }
}

#[test]
fn inlined() {
    let text = "f x = \\y -> let z = x * x in let p = z + 1 in p + y";
    assert_eq!(full(text, Reason::Inlined), ["z", "p"]);
    assert_eq!(
        lift(text),
        "f x = f$y (x * x + 1);\nf$y p y = p + y;\nf$whole x y = x * x + 1 + y;\n"
    );
}

#[test]
fn alias() {
    assert_eq!(full("f x = let a = x in a + a", Reason::Alias), ["a"]);
    assert_eq!(
        lift_with(&Options::default().with_lifter(Simple), "f x = let g = \\y -> y + y in g (g x)"),
        "f x = f$g (f$g x);\nf$g y = y + y;\n"
    );
}

#[test]
fn forwarder() {
    let text = "add a b = a + b; f k = k (\\p q -> add p q)";
    assert_eq!(full(text, Reason::Forwarder), ["\\p q -> add p q"]);
    assert_eq!(lift(text), "add a b = a + b;\nf k = k add;\n");
    assert_eq!(lift("f x = letrec go = \\y -> y (go y) in go x"), "f y = y (f y);\n");
}

#[test]
fn a_forwarder_to_what_may_fail_or_to_itself_stays() {
    assert_eq!(value("bad = abort; main = seq (\\x -> bad x) 1"), "1");
    assert_eq!(value("f u = letrec a = \\x -> b x; b = \\x -> a x in seq a u; main = f 1"), "1");
}

#[test]
fn a_definition_that_forwards_through_a_local_to_another_definition_calls_that() {
    assert_eq!(lift("g x = x; f x = (\\y -> g y) x"), "g x = x;\nf x = g x;\n");
    assert_eq!(lift("g x = x; f = let h = \\y -> g y in h"), "g x = x;\nf = g;\n");
}

#[test]
fn every_small_graph_of_forwarders_keeps_its_value() {
    // Each of `f`, `a` and `b` hands its argument to one of the four, or works on it.
    const BODIES: [&str; 5] = ["f x", "a x", "b x", "g x", "x * 3"];
    for code in 0..125 {
        let next = [code % 5, code / 5 % 5, code / 25];
        let end = (0..3).fold(0, |at, _| next.get(at).copied().unwrap_or(at));
        let Some(expected) = end.checked_sub(3).map(|end| ["3", "6"][end]) else { continue };
        let [f, a, b] = next.map(|index| BODIES[index]);
        let group = format!("letrec a = \\x -> {a}; b = \\x -> {b} in");
        for definition in [format!("f x = {group} {f}"), format!("f = {group} \\x -> {f}")] {
            let text = format!("g x = x + 1; {definition}; main = f 2");
            for options in matrix(&Options::default()) {
                assert_eq!(transcript(&options, &text), expected, "{text} with {options:?}");
            }
        }
    }
}

#[test]
fn added_parameters_come_outermost_first() {
    assert!(lift("f a = \\b -> \\c -> c (\\z -> z c b a)").contains("f$z a b c z ="));
}

#[test]
fn nofloat_keeps_a_closed_list_from_being_held() {
    let peak = |hint: &str, length: u64| {
        let text = format!(
            "upto a b = if (a > b) Nil (Cons a (upto (a + 1) b));
             total s xs = case xs of <1> -> s; <2> y ys -> let t = s + y in seq t (total t ys);
             walk s = total s ({hint} (upto 1 {length}));
             main = walk (walk 0)"
        );
        let (printed, run) = run_with(&Options::default(), &text);
        assert_eq!(printed.trim(), (length * (length + 1)).to_string());
        run.peak_heap
    };
    assert!(peak("", 1_000_000) > 5 * peak("", 100_000));
    assert!(peak("nofloat", 1_000_000) * 10 < 11 * peak("nofloat", 100_000));
}

#[test]
fn on_an_ordinary_program_the_sharing_costs_no_reductions() {
    let text = Shape::Wide.program(100_000).to_string();
    let [none, paper, full] = [Laziness::None, Laziness::Paper, Laziness::Full]
        .map(|laziness| run_with(&with_laziness(laziness), &text));
    assert!(none.0 == paper.0 && none.0 == full.0);
    assert!(full.1.reductions * 100 <= none.1.reductions * 102);
    assert!(full.1.reductions * 100 <= paper.1.reductions * 70);
    assert!(full.1.primitive_ops * 4 < none.1.primitive_ops * 3);
}

#[test]
fn without_the_sharing_analysis_a_function_that_works_early_is_split() {
    let text = "f a = let g = \\x y -> x * x + y in g a 1";
    let without =
        options(|options| (options.sharing_analysis, options.whole_entries) = (false, false));
    assert_eq!(lift(text), "f a = f$g a 1;\nf$g x y = x * x + y;\n");
    assert_eq!(
        lift_with(&without, text),
        "f a = f$g a 1;\nf$y v y = v + y;\nf$g x = f$y (x * x);\n"
    );
}
