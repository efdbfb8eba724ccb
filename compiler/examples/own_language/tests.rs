//! Each program does the same after every pass.

use std::sync::{Arc, Mutex};

use nanolift_ir::{Halt, Pipeline};

use crate::languages::flat;
use crate::{PROGRAM, compile, compile_by_plan, interpreter, reader};

/// Each program, and what it displays and gives.
const PROGRAMS: &[(&str, &str)] = &[
    (PROGRAM, "40\n3"),
    ("(cons (if #f 1) (if (not #f) 2))", "(void . 2)"),
    ("(cons (cons (and) (or)) (cons (and 1 2) (or #f 3 (car 0))))", "((true . false) . (2 . 3))"),
    ("(or (begin (display 1) #f) (begin (display 2) 5) (display 3))", "1\n2\n5"),
    ("(let ((t 1)) (or #f t))", "1"),
    ("(let ((if (lambda (a b) b)) (car cdr)) (if 1 (car (cons 2 3))))", "3"),
    ("((lambda (f) (f 6 7)) *)", "42"),
    ("(let ((x 1) (y 2)) (let ((x y) (y x)) (cons x y)))", "(2 . 1)"),
    ("((lambda (x y) (set! x (+ x y)) (display x) y) (begin (display 0) 1) 2)", "0\n3\n2"),
    (
        "(let ((counter (lambda (n) (lambda () (set! n (+ n 1)) n))))
           (let ((a (counter 0)) (b (counter 10))) (a) (b) (cons (a) (b))))",
        "(2 . 12)",
    ),
    (
        "(letrec ((even? (lambda (n) (or (= n 0) (odd? (- n 1)))))
                  (odd? (lambda (n) (and (not (= n 0)) (even? (- n 1))))))
           (cons (even? 10) (odd? 10)))",
        "(true . false)",
    ),
    (
        "(letrec ((a (begin (display 1) 5)) (f (lambda () b)) (b (+ a 1)) (c (cons 1 2)) (d (f)))
           (set! f (lambda () c))
           (cons d (f)))",
        "1\n(6 . (1 . 2))",
    ),
    ("(let ((x 1)) (letrec ((a (set! x 2)) (b x)) b))", "2"),
    ("(letrec ((a (car (cons 1 2))) (b (letrec ((c (display 0)) (d a)) d))) b)", "0\n1"),
    ("(let ((x 1)) (cons x (begin (set! x 2) x)))", "(1 . 2)"),
    (
        "(let ((x (if (if (< 1 2) (car (cons #f 0)) #t) 1 (begin (display 2) (< 2 3))))) x)",
        "2\ntrue",
    ),
    ("(letrec ((sum (lambda (n) (if (= n 0) 0 (+ n (sum (- n 1))))))) (sum 20000))", "200010000"),
    ("(display 1) (quotient 1 0) (display 2)", "1\nerror: arithmetic fault"),
    ("(car (display 1) 2)", "1\nerror: wrong number of arguments"),
    ("((lambda (x) x))", "error: wrong number of arguments"),
    ("(5 (display 1))", "error: not a procedure"),
];

fn assert_that_every_stage_gives(expected: &str, text: &str) {
    let program = reader::read(text).unwrap();
    assert_eq!(interpreter::run(&program), expected, "{text}");
    let stages = Arc::new(Mutex::new(0));
    let (seen, expected, text) = (stages.clone(), expected.to_owned(), text.to_owned());
    let pipeline = Pipeline::new().verified().traced(move |pass, tree| {
        assert_eq!(interpreter::run(tree), expected, "{text}\nafter {pass}:\n{tree:#}");
        *seen.lock().unwrap() += 1;
    });
    compile(&pipeline, &program).unwrap();
    compile_by_plan(&pipeline, &program).unwrap();
    assert_eq!(*stages.lock().unwrap(), 17 + 13);
}

#[test]
fn each_program_does_the_same_after_every_pass() {
    PROGRAMS.iter().for_each(|(text, expected)| assert_that_every_stage_gives(expected, text));
}

/// Text of a number `N`, a test `T` or a function `F` on numbers. `x` and `y` always hold numbers
/// and `f` a function; each binding of them shadows another.
fn random_text(kind: &str, size: u64, seed: &mut u64) -> String {
    let forms: &[&str] = match (kind, size) {
        ("N", 0) => &["x", "y", "1", "2"],
        ("N", _) => &[
            "(+ N N )",
            "(* N N )",
            "(quotient N N )",
            "( F N )",
            "(if T N N )",
            "(begin (if T (display N )) N )",
            "(begin (set! x N ) N )",
            "(begin (set! f (lambda (y) (+ x y))) N )",
            "(let ((x N ) (y N )) T N )",
            "(let ((f F )) N )",
            "(letrec ((k 3) (g (lambda (n) (if (< n 1) N (+ N (g (- n 1)))))) (m N )) (+ m (g k)))",
        ],
        ("T", 0) => &["#t", "#f", "x"],
        ("T", _) => &["(< N N )", "(and T T )", "(or T T )", "(not T )", "(let ((y N )) T )"],
        ("F", 0) => &["f"],
        ("F", _) => &["(lambda (x) N )", "(lambda (y) T N )", "(if T F F )", "(let ((y N )) F )"],
        _ => return kind.to_owned(),
    };
    *seed = seed.wrapping_mul(6364136223846793005).wrapping_add(1442695040888963407);
    let form = forms[(*seed >> 33) as usize % forms.len()];
    Vec::from_iter(form.split(' ').map(|part| random_text(part, size * 2 / 3, seed))).join(" ")
}

#[test]
fn random_programs_do_the_same_after_every_pass() {
    let mut values = 0;
    for mut seed in 0..50 {
        let body = random_text("N", 8, &mut seed);
        let text = format!("((lambda (x y f) {body}) 3 5 (lambda (n) (display n) n))");
        let expected = interpreter::run(&reader::read(&text).unwrap());
        values += usize::from(!expected.contains("error"));
        assert_that_every_stage_gives(&expected, &text);
    }
    assert!(values > 25);
}

fn after(pass: &'static str, text: &str) -> String {
    match compile(&Pipeline::new().stop_after(pass), &reader::read(text).unwrap()) {
        Err(Halt::Stopped(tree)) => tree.to_string(),
        other => panic!("there is no pass `{pass}`: {other:?}"),
    }
}

#[test]
fn the_passes_that_only_improve_a_program_do_so() {
    assert_eq!(after("direct-calls", "((lambda (x) x) 1)"), "(let [[x (const 1)]] (var x))");
    let purified = after("purify-letrec", "(letrec ((n (cons 1 2)) (f (lambda () n)) (x (f))) x)");
    assert!(purified.matches("(set ").eq(["(set "]) && purified.contains("(set x"), "{purified}");
    let known = after("known-calls", "(letrec ((f (lambda (g) (g (f g))))) f)");
    assert!(known.contains("(call (code-of g)") && known.contains("(call (label f)"), "{known}");
}

#[test]
fn the_planner_moves_an_invariant_and_makes_no_closure_for_a_known_function() {
    let text = "(letrec ((sum (lambda (k n)
                    (letrec ((go (lambda (i) (if (= i 0) 0 (+ (* k k) (go (- i 1)))))))
                      (go n)))))
                  (sum 3 10))";
    let program = reader::read(text).unwrap();
    let [by_hand, by_plan] =
        [compile, compile_by_plan].map(|path| path(&Pipeline::new(), &program).unwrap());
    assert_eq!([interpreter::run(&by_hand), interpreter::run(&by_plan)], ["90", "90"]);

    let closures =
        [&by_hand, &by_plan].map(|tree| tree.to_string().matches("%make-closure").count());
    let multiplies_in_the_loop = [&by_hand, &by_plan].map(|tree| {
        let mut functions =
            tree.nodes::<flat::Function>().map(|(id, _)| tree.subtree(id).to_string());
        functions.any(|code| code.contains("(apply =") && code.contains("(apply *"))
    });
    assert_eq!((closures, multiplies_in_the_loop), ([2, 0], [true, false]));
}

#[test]
fn the_reader_says_what_is_wrong_and_where() {
    for (text, message, at) in [
        ("(+ 1 x)", "`x` is not defined", 5),
        ("(begin (if 1))", "this `if` is malformed", 7),
        ("(lambda (a a) a)", "expected a new name", 11),
        ("1 (car (", "this is never closed", 7),
        ("; nothing", "an expression is missing", 0),
    ] {
        let failure = reader::read(text).unwrap_err();
        assert_eq!((failure.error.as_str(), failure.origin.0), (message, at));
    }
}
