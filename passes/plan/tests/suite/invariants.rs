//! What leaves loops and functions under call by value, and why the rest stays.

use nanolift_plan::{Floating, Lifting, Options, Reason};

use crate::support::{ask, costs, floats, reasons, without_floating};

const NOTHING: [&str; 0] = [];

/// A program that adds `term` to a sum in each of so many rounds.
fn looping(rounds: u32, term: &str) -> String {
    format!(
        "(fun (k n) (let ((i 0) (sum 0) (b (box k))) (begin
           (while (< i {rounds}) (begin (set i (+ i 1)) (set sum (+ sum {term}))))
           sum)))"
    )
}

fn floats_of(term: &str) -> Vec<String> {
    floats(&looping(10, term), Options::default())
}

fn reason_in_loop(term: &str, subject: &str) -> Vec<Reason> {
    reasons(&looping(10, term), Options::default(), subject)
}

#[test]
fn arithmetic_leaves_a_loop() {
    let (before, after) = costs(&looping(10, "(* i (* k k))"), Options::default());
    assert_eq!(before.operations - after.operations, 9);
    assert_eq!(reason_in_loop("(* i (* k k))", "(* k k)"), [Reason::Floated]);
}

#[test]
fn a_loop_of_no_rounds_pays_once() {
    let (before, after) = costs(&looping(0, "(* k k)"), Options::default());
    assert_eq!(after.operations, before.operations + 1);
}

#[test]
fn floating_and_lifting_can_each_be_had_alone() {
    let text = looping(10, "((fun (x) (+ x n)) (* k k))");
    let (before, only_lifted) = costs(&text, without_floating());
    assert_eq!((only_lifted.operations, only_lifted.closures), (before.operations, 0));
    let (_, only_floated) = costs(&text, Options::default().with_lifting(Lifting::None));
    assert!(only_floated.operations < before.operations && only_floated.closures > 0);
}

#[test]
fn work_goes_as_far_as_its_variables_allow() {
    let inner = "(let ((j 0) (s 0)) (begin
                   (while (< j 3) (begin (set j (+ j 1)) (set s (+ (+ s (* k k)) (* i n))))) s))";
    let left = ask(&looping(10, inner), Options::default(), |plan| {
        let test =
            |float: &nanolift_plan::Float<_, _>| match &**(&float.outside as &crate::glue::Node) {
                crate::syntax::Expr::While(test, _) => test.to_string(),
                other => panic!("{other} is no loop"),
            };
        let mut left =
            Vec::from_iter(plan.floats().iter().map(|it| format!("{} {}", *it.node, test(it))));
        left.sort();
        left
    });
    assert_eq!(left, ["(* i n) (< j 3)", "(* k k) (< i 10)"]);
}

#[test]
fn a_definition_floats_under_its_own_name() {
    let text = looping(10, "(let ((area (* k n))) (+ area i))");
    let names = ask(&text, Options::default(), |plan| {
        Vec::from_iter(plan.floats().iter().map(|float| float.variable.cloned()))
    });
    assert_eq!(names, [Some("area".into())]);
}

#[test]
fn division_leaves_only_if_it_cannot_fail() {
    assert_eq!(floats_of("(/ k 2)"), ["(/ k 2)"]);
    assert_eq!(reason_in_loop("(/ k n)", "(/ k n)"), [Reason::MayAct]);
    assert_eq!(floats(&looping(0, "(/ k 0)"), Options::default()), NOTHING);
}

#[test]
fn effects_and_allocations_with_an_identity_stay() {
    for term in ["(print k)", "(show k)", "(box n)"] {
        assert_eq!(reason_in_loop(&format!("(begin {term} i)"), term), [Reason::MayAct]);
    }
}

#[test]
fn a_read_leaves_only_a_loop_that_writes_nothing() {
    let full = Options::default().with_floating(Floating::Full);
    assert_eq!(floats(&looping(10, "(load b)"), full), ["(load b)"]);
    let writing = looping(10, "(begin (store b i) (load b))");
    assert_eq!(reasons(&writing, full, "(load b)"), [Reason::Tied]);
}

#[test]
fn an_assigned_variable_holds_work_only_in_the_loop_that_assigns_it() {
    assert_eq!(floats_of("(begin (set k (+ k 1)) (* k k))"), NOTHING);
    let after_assignment = "(fun (k) (let ((i 0) (sum 0)) (begin (set k (+ k 1))
        (while (< i 3) (begin (set i (+ i 1)) (set sum (+ sum (* k k))))) sum)))";
    assert_eq!(floats(after_assignment, Options::default()), ["(* k k)"]);
}

#[test]
fn an_assignment_in_a_callee_holds_work() {
    let text = "(fun (k) (let ((i 0) (sum 0) (bump (fun () (set k (+ k 1))))) (begin
        (while (< i 3) (begin (set i (+ i 1)) (bump) (set sum (+ sum (* k k))))) sum)))";
    assert_eq!(floats(text, Options::default()), NOTHING);
}

#[test]
fn jumps_stay_in_their_loop_and_function() {
    assert_eq!(floats_of("(+ i (if k (break) 1))"), NOTHING);
    assert_eq!(floats_of("(+ i (if k (return n) 1))"), NOTHING);
}

#[test]
fn a_call_leaves_if_its_function_is_harmless() {
    assert_eq!(floats_of("(square k)"), ["(square k)"]);
    let with = |function| {
        format!(
            "(fun (k) (letrec ((f {function}) (i 0) (sum 0)) (begin
        (while (< i 3) (begin (set i (+ i 1)) (set sum (+ sum (f k))))) sum)))"
        )
    };
    assert_eq!(floats(&with("(fun (x) (* x (square x)))"), Options::default()), ["(f k)"]);
    for harmful in ["(fun (x) (show x))", "(fun (x) (/ 1 x))", "(fun (x) (if x (f (- x 1)) 0))"] {
        assert_eq!(reasons(&with(harmful), Options::default(), "(f k)"), [Reason::MayAct]);
    }
}

#[test]
fn work_stays_in_a_branch_that_a_loop_may_never_take() {
    assert_eq!(reason_in_loop("(if (< i 0) (* k k) 1)", "(* k k)"), [Reason::ColdBranch]);
    assert_eq!(reason_in_loop("(try (/ i n) thrown (* k k))", "(* k k)"), [Reason::ColdBranch]);
}

#[test]
fn work_leaves_the_repetition_of_a_recursive_function_but_not_its_exit() {
    let text = "(fun (k n) (letrec ((go (fun (i sum)
        (if (< i 10) (go (+ i 1) (+ sum (* k k))) (+ sum (* n n)))))) (go 0 0)))";
    assert_eq!(floats(text, Options::default()), ["(* k k)"]);
    assert_eq!(reasons(text, Options::default(), "(* n n)"), [Reason::ColdBranch]);
}

#[test]
fn work_leaves_only_a_function_that_is_sure_to_be_called_again() {
    let with = |body| format!("(fun (k) (let ((f (fun (x) (+ x (* k k))))) {body}))");
    assert_eq!(floats(&with("(+ (f 1) (f 2))"), Options::default()), ["(* k k)"]);
    for body in
        ["0", "(f 1)", "(if k (f 1) (f 2))", "(begin (box f) 0)", "(if k (+ (f 1) (f 2)) 0)"]
    {
        assert_eq!(reasons(&with(body), Options::default(), "(* k k)"), [Reason::MayNotRepeat]);
    }
}

#[test]
fn closed_work_becomes_a_constant_only_if_that_is_allowed() {
    let text = "(fun (k) (let ((f (fun (x) (+ x (square 7))))) (+ (f 1) (f k))))";
    assert_eq!(reasons(text, Options::default(), "(square 7)"), [Reason::NoConstants]);
    let in_plain_code = "(let ((f (fun (x) (+ x (square 7))))) (+ (f 1) (f 2)))";
    let constants = ask(in_plain_code, Options::default().with_constants(true), |plan| {
        Vec::from_iter(plan.floats().iter().map(|it| (it.node.to_string(), it.is_constant)))
    });
    assert_eq!(constants, [("(square 7)".into(), true)]);
}

#[test]
fn a_value_that_may_be_large_floats_only_under_full() {
    // Nothing says how large the content of a box is.
    assert_eq!(reason_in_loop("(begin (tuple i (load b)) i)", "(load b)"), [Reason::MayBeLarge]);
    // As an operand of the loop's sum, it is a number.
    assert_eq!(reason_in_loop("(load b)", "(load b)"), [Reason::Floated]);
}

#[test]
fn a_function_that_is_no_work_stays() {
    let term = "(begin (tuple i (fun (x) (+ x k))) i)";
    assert_eq!(reason_in_loop(term, "(fun (x)"), [Reason::NoWork, Reason::UsedAsValue]);
}

#[test]
fn what_follows_an_early_return_is_a_branch() {
    let floated = |text: &str| floats(text, Options::default());
    let calls = |first: &str| {
        format!("(fun (k c) (let ((f (fun (x) (+ x (* k k))))) (begin {first} (+ (f 1) (f 2)))))")
    };
    assert_eq!(floated(&calls("(if c (print 0) 0)")), ["(* k k)"]);
    assert_eq!(floated(&calls("(if c (return 0) 0)")), [""; 0]);

    let body = "(begin (if x (return 0) 0) (+ x (* k k)))";
    let text = format!("(fun (k) (let ((f (fun (x) {body}))) (+ (f 1) (f 2))))");
    assert_eq!(reasons(&text, Options::default(), "(* k k)"), [Reason::ColdBranch]);
}

#[test]
fn work_leaves_a_loop_that_ends_by_returning() {
    let round = "(if (< 3 i) (return i) 0) (print (* k k))";
    let host = format!("(fun (k) (let ((i 0)) (while 1 (begin {round} (set i (+ i 1))))))");
    let recursive =
        format!("(fun (k) (letrec ((go (fun (i) (begin {round} (go (+ i 1)))))) (go 0)))");
    let later = "(fun (k c) (begin (if c (return 0) 0) (while 1 (begin (print (* k k)) (break)))))";
    for text in [&host, &recursive, later] {
        assert_eq!(floats(text, Options::default()), ["(* k k)"], "{text}");
    }
}
