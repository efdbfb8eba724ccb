//! What becomes of nested functions.

use nanolift_plan::{Callee, Lifting, Options, Reason};

use crate::support::{ask, costs, functions, reasons, without_floating};

fn closures() -> Options {
    without_floating().with_lifting(Lifting::Closures)
}

fn labels() -> Options {
    without_floating().with_labels(true)
}

#[test]
fn a_closure_holds_its_variables_outermost_first() {
    let text = "(fun (a b c) ((load (box (fun () (+ c (+ a c)))))))";
    assert_eq!(functions(text, closures()), ["_ Closure a c"]);
    let (_, after) = costs(text, closures());
    assert_eq!((after.closures, after.words), (1, 3));
}

#[test]
fn no_literal_global_alias_or_self_reference_is_captured() {
    let text = "(fun (a) (let* ((three 3) (same a) (global square))
        (letrec ((f (fun (n) (begin (box f) (if n (f 0) (+ (global three) (+ a same))))))) (f 1))))";
    assert_eq!(functions(text, closures()), ["f Closure a"]);
}

#[test]
fn functions_that_capture_only_static_ones_are_static() {
    let text = "(fun (a) (let* ((one 1) (f (fun () one)) (g (fun () f)) (h (fun () ((g)))))
        ((load (box h)))))";
    assert_eq!(functions(text, closures()), ["f Static", "g Static", "h Static"]);
    assert_eq!(costs(text, closures()).1.closures, 0);
}

#[test]
fn an_alias_of_an_assigned_variable_keeps_the_old_value() {
    let text = "(fun (a) (let* ((old a) (f (fun () old))) (begin (set a 9) ((load (box f))))))";
    assert_eq!(functions(text, closures()), ["f Closure old"]);
}

#[test]
fn a_known_function_takes_nothing_one_variable_or_a_record() {
    let text = "(fun (a b) (let ((f (fun () 1)) (g (fun () a)) (h (fun () (+ a b))))
        (+ (f) (+ (g) (h)))))";
    assert_eq!(functions(text, closures()), ["f Static", "g Lifted a", "h Record a b"]);
    assert_eq!(costs(text, closures()).1.words, 2, "a record has no code pointer");
    assert_eq!(functions(text, without_floating())[2], "h Lifted a b");
}

const EVEN_AND_ODD: &str =
    "(even (fun (n) (if n (odd (- n 1)) a))) (odd (fun (n) (if n (even (- n 1)) b)))";

#[test]
fn a_recursive_group_shares_one_record() {
    let text = format!("(fun (a b) (letrec ({EVEN_AND_ODD}) (+ (even 5) (odd 5))))");
    assert_eq!(functions(&text, closures()), ["even Record a b", "odd Record a b"]);
    let (_, after) = costs(&text, closures());
    assert_eq!((after.closures, after.words), (1, 2));
}

#[test]
fn the_closure_of_a_groups_only_value_is_its_record() {
    let text = format!("(fun (a b) (letrec ({EVEN_AND_ODD}) ((load (box odd)) 5)))");
    assert_eq!(functions(&text, closures()), ["even Record a b", "odd Closure a b"]);
    assert_eq!(costs(&text, closures()).1.closures, 1);
}

#[test]
fn several_members_of_a_group_can_be_values() {
    let text = format!(
        "(fun (a b) (letrec ({EVEN_AND_ODD}) (unpack (f g) (tuple even odd) (- (f 5) (g 5)))))"
    );
    assert_eq!(costs(&text, closures()).1.words, 2 + 2 * 2);
}

#[test]
fn functions_that_are_only_defined_together_share_nothing() {
    let text = "(fun (a b) (letrec ((f (fun () a)) (g (fun () b))) (begin (box f) (box g) 0)))";
    assert_eq!(functions(text, closures()), ["f Closure a", "g Closure b"]);
}

#[test]
fn a_function_behind_definitions_is_known() {
    let text = "(fun (a b) (let ((f (letrec ((g (fun (n) (if n (g (- n 1)) (+ a b))))) g)))
        (+ (f 1) (f 2))))";
    assert_eq!(functions(text, without_floating()), ["g Lifted a b"]);
    assert_eq!(costs(text, without_floating()).1.closures, 0);
}

#[test]
fn each_call_says_what_it_calls_and_adds() {
    let text = "(fun (a) (let ((f (fun (x) (+ x a)))) (f (square ((load (box show)) 1)))))";
    let calls = ask(text, without_floating(), |plan| {
        Vec::from_iter(plan.calls().map(|call| {
            let added = Vec::from_iter(call.added.iter().map(|origin| origin.variable.unwrap()));
            match call.callee {
                Callee::Local(index) => format!("local {index} {added:?}"),
                Callee::Global(name) => format!("global {name} {added:?}"),
                _ => format!("unknown {added:?}"),
            }
        }))
    });
    assert_eq!(calls, [r#"local 0 ["a"]"#, "global square []", "unknown []"]);
}

#[test]
fn selective_lifting_says_why_it_declines() {
    let escaping = "(fun (a) (begin (box (fun () a)) 0))";
    assert_eq!(reasons(escaping, without_floating(), "(fun ()"), [Reason::UsedAsValue]);

    let wide = "(fun (a b c) (let ((f (fun (w x y z) (+ a (+ b c))))) (+ (f 1 2 3 4) 1)))";
    assert_eq!(reasons(wide, without_floating(), "(fun (w"), [Reason::TooManyArguments]);
    let all = without_floating().with_lifting(Lifting::All);
    assert_eq!(reasons(wide, all, "(fun (w"), [Reason::Lifted]);

    let held = "(fun (a b c) (let ((f (fun (w) (+ a (+ b c)))))
        (begin (box (fun () (f 1))) (box (fun () (f 2))) (box (fun () (f 3))) 0)))";
    assert_eq!(reasons(held, without_floating(), "(fun (w"), [Reason::ClosuresGrow]);
    assert!(costs(held, without_floating()).1.words < costs(held, all).1.words);
}

#[test]
fn only_a_variable_that_is_assigned_and_captured_gets_a_cell() {
    let cells = |text| {
        ask(text, without_floating(), |plan| {
            Vec::from_iter(plan.cells().map(|cell| cell.variable.unwrap().to_string()))
        })
    };
    let text = "(fun (assigned captured both) (let ((f (fun () (set both captured))))
        (begin (set assigned 1) (f) (f) (+ assigned both))))";
    assert_eq!(cells(text), ["both"]);
    let of_forms = "(unpack (item) (tuple 1) (try (throw 2) thrown
        (begin ((fun () (begin (set item 3) (set thrown 4)))) (+ item thrown))))";
    assert_eq!(cells(of_forms), ["item", "thrown"]);
    let unfinished = "(letrec ((f (fun () (unpack (g n) pair n))) (pair (tuple f 7))) (f))";
    assert_eq!(cells(unfinished), ["pair"]);
}

#[test]
fn each_round_of_a_loop_has_its_own_cell() {
    let text = "(let ((i 0) (first (box (fun () 0)))) (begin
        (while (< i 3) (let ((n i)) (begin
          (if i 0 (store first (fun () n))) (set n (+ n 10)) (set i (+ i 1)))))
        ((load first))))";
    assert_eq!(costs(text, without_floating()).1.boxes, 1 + 3);
}

#[test]
fn a_function_that_is_only_tail_called_is_a_label() {
    let text = "(fun (a b) (let ((join (fun (x) (* x b)))) (+ 1 (if a (join 1) (join 2)))))";
    assert_eq!(reasons(text, labels(), "(fun (x)"), [Reason::JoinPoint]);
    assert_eq!(functions(text, without_floating()), ["join Lifted b"]);
    let (_, after) = costs(text, labels());
    assert_eq!((after.calls, after.jumps), (1, 1));
}

#[test]
fn a_group_of_labels_is_a_loop() {
    let text = format!("(fun (a b) (letrec ({EVEN_AND_ODD}) (even 50)))");
    assert_eq!(functions(&text, labels()), ["even Label", "odd Label"]);
    let (_, after) = costs(&text, labels());
    assert_eq!((after.calls, after.jumps, after.closures), (1, 51, 0));
}

#[test]
fn a_label_needs_no_cell() {
    let text = "(fun (a) (let ((join (fun () (set a 5)))) (begin (if a (join) (join)) a)))";
    assert_eq!(costs(text, labels()).1.boxes, 0);
}

#[test]
fn a_function_with_two_continuations_is_no_label() {
    let bodies = [
        "(+ (f 1) (f 2))",
        "(if a (f 1) (+ 1 (f 2)))",
        "(try (f 0) thrown (f 1))",
        "(if a (f 1) ((load (box (fun () (f 2))))))",
    ];
    for body in bodies {
        let text = format!("(fun (a) (let ((f (fun (x) (/ a x)))) {body}))");
        assert_eq!(functions(&text, labels())[0], "f Lifted a", "{body}");
    }
}

#[test]
fn a_function_that_returns_is_no_label() {
    let text = "(fun (a) (let ((f (fun () (+ 1 (return a))))) (+ 10 (f))))";
    assert_eq!(functions(text, labels()), ["f Lifted a"]);
}

#[test]
fn uniform_calls_make_a_closure_of_every_function_value() {
    let text = "(fun (a) (let ((call (load (box (fun (f) (f 2))))))
        (+ (call square) (+ (call (fun (x) x)) (call (fun (x) a))))))";
    let lifted = |uniform_calls| {
        let mut options = without_floating();
        options.uniform_calls = uniform_calls;
        ask(text, options, |plan| crate::glue::apply(plan).to_string().matches("(closure ").count())
    };
    assert_eq!((lifted(true), lifted(false)), (4, 1));
    assert_eq!(reasons(text, without_floating(), "(fun (x) x)"), [Reason::Static]);
}

#[test]
fn without_static_closures_a_closed_function_is_allocated_once_where_it_is_defined() {
    let text = "(letrec ((f (fun (n) (if (< n 1) 0 (+ ((load (box f)) 0) (f (- n 1))))))
                         (known (fun (x) x)))
        (known (f 3)))";
    let allocating = without_floating().with_static_closures(false);
    assert_eq!(functions(text, without_floating()), ["f Static", "known Static"]);
    assert_eq!(functions(text, allocating), ["f Closure", "known Static"]);
    assert_eq!(functions(text, allocating.with_uniform_calls(false)), ["f Static", "known Static"]);
    let built = ask(text, allocating, crate::glue::apply);
    assert_eq!(built.to_string().matches("(closure ").count(), 1);
    assert_eq!(built.main.to_string().matches("(closure ").count(), 1);
}

#[test]
fn each_cell_has_its_reason() {
    let shared = "(let ((n 7)) (begin ((load (box (fun () (set n 1))))) n))";
    assert_eq!(reasons(shared, without_floating(), "7"), [Reason::SharedVariable]);
    let early = "(letrec ((f (fun () pair)) (pair (tuple f))) 0)";
    assert_eq!(reasons(early, without_floating(), "(tuple"), [Reason::UsedEarly]);
}

#[test]
fn a_closure_that_lifting_leaves_empty_is_only_said_to_be_static() {
    let text = "(fun (x) ((load (box (fun (y) (let ((unused (fun (z) x))) y)))) 1))";
    assert_eq!(functions(text, without_floating()), ["_ Static", "unused Lifted x"]);
    assert_eq!(reasons(text, without_floating(), "(fun (y)"), [Reason::Static]);
}
