//! Named transformers, and passes that fail.

use nanolift_ir::{Origin, Var, language, pass};

language! {
    mod plain {
        Expr {
            Var(name: Var);
            Number(text: String);
            Print(value: Expr);
            If(test: Expr, then: Expr, otherwise: Expr);
            Begin(first: [Expr], last: Expr);
            Function(code: Lambda);
        }
        Lambda { Lambda(parameter: Binder, body: Expr) binds parameter in body; }
    }
}

language! {
    mod placed {
        Value {
            Var(name: Var);
            If(test: Test, then: Value, otherwise: Value);
            Begin(first: [Effect], last: Value);
            Unit;
        }
        Test {
            IsTrue(value: Value);
            If(test: Test, then: Test, otherwise: Test);
        }
        Effect {
            Nothing;
            Print(value: Value);
            If(test: Test, then: Effect, otherwise: Effect);
            Begin(first: [Effect], last: Effect);
        }
    }
}

pass! {
    fn place(input: plain) -> placed {
        fn value(Expr) -> Value {
            Print(_) => build!(Begin([self.effect(id)], Unit)),
            Number(_) | Function(_) => self.out.unit(),
        }
        fn test(Expr) -> Test {
            If([a], [b], [c]) => self.out.if_(a, b, c),
            _ => build!(IsTrue(self.value(id))),
        }
        fn effect(Expr) -> Effect {
            Var(_) | Number(_) | Function(_) => build!(Nothing),
            Begin([[]], [last]) => last,
        }
    }
}

#[test]
fn a_default_arm_picks_the_transformer_that_makes_its_field() {
    let text = "(begin [(var a) (if (if (var b) (var c) (var d)) (print (var e)) (var f))] (print (var g)))";
    assert_eq!(
        place(&text.parse().unwrap()).to_string(),
        "(begin [(nothing) (if (if (is-true (var b)) (is-true (var c)) (is-true (var d))) \
         (print (var e)) (nothing))] (begin [(print (var g))] (unit)))"
    );
}

pass! {
    /// Numbers the variables below each `print`, and counts them.
    fn number(input: plain) -> plain {
        Print([numbered(&mut 0) => (value, count)]) => {
            build!(Begin([Print(value)], Number(count.to_string())))
        }
        If([test], then, _) if self.prints(then) => test,

        fn numbered(Expr, next: &mut u32) -> (Expr, usize) {
            Var(_) => {
                *next += 1;
                (build!(Number(next.to_string())), 1)
            }
        }
        fn prints(Expr) -> bool {
            Print(_) => true,
        }
    }
}

#[test]
fn a_transformer_keeps_its_arguments_and_results_through_other_nonterminals() {
    let run = |text: &str| number(&text.parse().unwrap()).to_string();
    assert_eq!(
        run("(print (begin [(var a)] (function (lambda x (var x)))))"),
        "(begin [(print (begin [(number 1)] (function (lambda x (number 2)))))] (number 2))"
    );
    assert_eq!(run("(if (var a) (function (lambda x (print (var x)))) (var b))"), "(var a)");
    assert_eq!(run("(if (var a) (var b) (var c))"), "(if (var a) (var b) (var c))");
}

language! { mod parsed extends plain { Expr { Number(value: i64); } } }

#[derive(Debug, PartialEq)]
enum Fault {
    Unbound(Var),
    Digits,
}

impl From<std::num::ParseIntError> for Fault {
    fn from(_: std::num::ParseIntError) -> Self {
        Fault::Digits
    }
}

pass! {
    fn parse(input: plain) -> Result<parsed, Fault> {
        inherit bound: Option<Var>;

        Number(text) => build!(Number(text.parse()?)),
        Var(name) if bound != Some(name) => return Err(Fault::Unbound(name)),
        Lambda(name, [expr(Some(name)) => body]) => build!(Lambda(name, body)),
        // What is printed may be faulty.
        Print(value) => self.expr(value, bound).unwrap_or_else(|_| self.out.number(0)),
        If(test, ..) => {
            let _ = self.expr(test, bound);
            "else".parse::<i64>().map(|value| self.out.number(value))?
        }
    }
}

#[test]
fn an_error_has_the_origin_of_the_node_whose_arm_failed() {
    let run = |text: &str| parse(&text.parse().unwrap());
    let text = "(begin [(print (var y))] (function (lambda x (begin [(var x)] (number 12)))))";
    assert_eq!(run(text).unwrap().to_string(), text.replace("(print (var y))", "(number 0)"));

    let failure = run(&text.replace("12", "1z")).unwrap_err();
    assert_eq!((failure.error, failure.origin), (Fault::Digits, Origin(62)));
    let failure = run(&text.replace("(var x)", "(var z)")).unwrap_err();
    assert!(matches!((failure.error, failure.origin), (Fault::Unbound(_), Origin(53))));
    assert_eq!(run("(begin [] (if (number 1) (var a) (var a)))").unwrap_err().origin, Origin(10));
}

#[test]
fn a_failure_comes_back_from_any_depth() {
    let depth = 200_000;
    let text = format!("{}(number x){}", "(begin [] ".repeat(depth), ")".repeat(depth));
    assert_eq!(parse(&text.parse().unwrap()).unwrap_err().origin, Origin(10 * depth as u32));
}
