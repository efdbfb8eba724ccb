//! The C prints what nanolift's evaluator prints.

use super::{assert_header, assert_outcome, assert_prints, compiled};

#[test]
fn closures_and_partial_applications() {
    let project = compiled(
        "let compose f g x = f (g x)
         let add3 a b c = a * 100 + b * 10 + c
         let rec map f l = match l with [] -> [] | x :: r -> f x :: map f r
         let main =
           let shared = add3 1 in
           map print (map (fun f -> f 7) [shared 2; shared 3; compose (shared 4) isqrt]);
           compose (fun n -> -n / 2) (add3 0 0) 7",
    );
    assert_prints(&project, &["127", "137", "142", "-4"]);
}

#[test]
fn mutual_recursion_passes_on_what_it_captures() {
    let project = compiled(
        r#"let parity yes n =
             let rec even k = if k = 0 then say yes else odd (k - 1)
             and odd k = if k = 0 then say "odd" else even (k - 1) in
             even n
           let main = parity "even" 10; parity "even" 7; 0"#,
    );
    let header = "const char *ml_parity_24_odd(const char *v1_yes, int64_t v2_k)";
    assert_header(&project, "parity$odd", header);
    assert_prints(&project, &["even", "odd", "0"]);
}

#[test]
fn added_parameters_have_the_types_of_their_origins() {
    let project = compiled(
        "let f flag list g any n =
           let inner x = (any, match list with [] -> flag && true | _ :: _ -> g (isqrt n + x)) in
           (inner 1, inner 2)
         let main = f true [1] (fun n -> print n > 0) 0 81; 0",
    );
    let header = "Data *ml_f_24_inner(bool v1_flag, Data *v2_list, Closure *v3_g, Value v4_any, \
                  int64_t v5_v, int64_t v6_x)";
    assert_header(&project, "f$inner", header);
    assert!(project.function(&"f".into()).unwrap().contains("extern_isqrt"));
    assert!(!project.function(&"f$inner".into()).unwrap().contains("extern_isqrt"));
    assert_prints(&project, &["10", "11", "0"]);
}

#[test]
fn floating_splits_a_function_unless_every_call_is_saturated() {
    let split = compiled("let f a b = isqrt a + b let main = let g = f 16 in g 1 + g 2");
    assert_header(&split, "f", "Closure *ml_f(int64_t v1_a)");
    assert_prints(&split, &["11"]);

    let whole = compiled("let f a b = isqrt a + b let main = f 16 1 + f 16 2");
    assert_header(&whole, "f", "int64_t ml_f(int64_t v1_a, int64_t v2_b)");
    assert_prints(&whole, &["11"]);
}

#[test]
fn effects_happen_from_left_to_right() {
    let project = compiled(
        "let two a b = a - b
         let staged a = print 4; fun b -> a + b
         let main =
           two (print 1) (print 2);
           staged (print 3) (print 5);
           (print 6; two) (print 7) (print 8);
           [print 9; print 10 * print 11];
           let a = print 12 and b = print 13 in
           (print 14 < 0 && print 0 > 0) || print 15 > 0 || print 0 > 0;
           let again _ = print 16 in again 0 + again 0",
    );
    let lines = Vec::from_iter((1..=16).chain([16, 32]).map(|number| number.to_string()));
    assert_prints(&project, &Vec::from_iter(lines.iter().map(String::as_str)));
}

#[test]
fn a_constant_is_evaluated_once_at_its_first_use() {
    let project =
        compiled("let never = print 0 let once = print 2 let main = print 1; once + once");
    assert_prints(&project, &["1", "2", "4"]);
}

#[test]
fn recursive_values_go_through_cells() {
    let project = compiled(
        "let rec nth l n = match l with [] -> 0 | x :: r -> if n = 0 then x else nth r (n - 1)
         let logged f = print 0; fun n -> f (print n)
         let call f n = if n = 0 then 0 else f (n - 1)
         let main =
           let rec a = 1 :: b and b = 2 :: a in
           let rec factorial = logged (fun n -> if n = 0 then 1 else n * factorial (n - 1)) in
           let rec down = logged (fun n -> call down n) in
           down 1 + factorial 2 * 10 + nth a 5",
    );
    assert!(project.function(&"main".into()).unwrap().contains("new_cell()"));
    assert_prints(&project, &["0", "0", "1", "0", "2", "1", "0", "22"]);
}

#[test]
fn equal_code_serves_different_types() {
    let project = compiled(
        r#"let id x = x
           let both f x = f x; f x
           let run n =
             let flag = both (fun x -> x) (n > 0) in
             say (both (fun x -> x) (id "text"));
             if id flag then both (fun x -> x) (id n) else 0
           let main = run 1000"#,
    );
    assert_prints(&project, &["text", "1000"]);
}

#[test]
fn an_argument_may_be_a_let_that_ends_in_a_variable() {
    assert_prints(&compiled("let main = print (let x = print 1 in x)"), &["1", "1", "1"]);
}

#[test]
fn equal_floated_expressions_serve_different_types() {
    let project = compiled(
        "let second pair = match pair with (_, f) -> f
         let run n =
           let g y = if second (isqrt n, fun x -> x) true then second (isqrt n, fun x -> x) y else 0
           in g 1000 + g 2000
         let main = run 4",
    );
    assert_prints(&project, &["3000"]);
}

#[test]
fn a_failure_comes_after_the_effects_before_it() {
    for source in [
        "let f n = fun x -> print x; 1 / n let main = let g = f 0 in g 1; print 2",
        "let main = print 1; let rec l = (match l with [] -> [] | _ :: r -> r) in 2",
        "let rec l = print 1 :: l let main = l; 2",
    ] {
        assert_outcome(&compiled(source), &["1"], true);
    }
}

#[test]
fn names_and_strings_stay_text() {
    let project = compiled(
        r#"let f' x = x + 1  let f_27_ x = x + 10  let größe int = int + 100  let exit v1 = v1
           let main = say "\"); exit(3); /* %s ??/ \\ é1\nx"; exit (größe (f_27_ (f' 0)))"#,
    );
    assert_prints(&project, &[r#""); exit(3); /* %s ??/ \ é1"#, "x", "111"]);
}
