//! The four lifters, with one test for each reason, and a host's own.

use nanolift::ir::stages::{lifted, merged};
use nanolift::ir::{NonEmpty, pass};
use nanolift::{
    Closures, Code, Laziness, LiftContext, LiftError, Lifter, Options, Reason, Selective, Simple,
};
use nanolift_benches::Shape;

use crate::support::*;

const LOCAL_RECURSION: &str = "f x = letrec g = \\y -> Cons (x * y) (g y) in g 3";

fn unfloated(lifter: impl Lifter + 'static) -> Options {
    with_laziness(Laziness::None).with_lifter(lifter)
}

fn refused(body: &str, reason: Reason) -> Vec<String> {
    decided(&unfloated(Selective::default()), &format!("f a b c d e = {body}"), reason)
}

#[test]
fn simple_passes_a_recursive_function_to_itself() {
    let expected = "f x = letrec g = f$g x g in g 3;\nf$g x g y = Cons (x * y) (g y);\n";
    assert_eq!(lift_with(&unfloated(Simple), LOCAL_RECURSION), expected);
}

#[test]
fn lifted() {
    assert_eq!(
        lift_with(&with_laziness(Laziness::None), LOCAL_RECURSION),
        "f x = f$g x 3;\nf$g x y = Cons (x * y) (f$g x y);\n"
    );
    assert_eq!(refused("let g = \\y -> a + y in g 1 + g 2", Reason::Lifted), ["g"]);
}

#[test]
fn johnsson_does_not_pass_a_function_what_it_binds_itself() {
    let text = lift_with(
        &with_laziness(Laziness::None),
        "h x = letrec f = \\a -> let g = \\b -> f (a + x + b) in g a in f 1",
    );
    assert!(text.contains("h$f x a =") && text.contains("h$g x a b ="), "{text}");
}

#[test]
fn converted() {
    let text = "f x = letrec even = \\n -> if n x (odd n); odd = \\n -> even n; id = \\z -> z in twice odd (even id)";
    assert_eq!(decided(&unfloated(Closures), text, Reason::Converted), ["even", "odd"]);
    let expected =
        "f x = let even = environment {x} in twice (closure f$odd even) (call f$even even f$id);
f$even even n = open even {x} in if n then x else call f$odd even n;
f$odd even n = open even {x} in call f$even even n;
f$id z = z;
";
    assert_eq!(lift_with(&unfloated(Closures), text), expected);
}

#[test]
fn thunk() {
    assert_eq!(refused("let t = a * a in t + t", Reason::Thunk), ["t"]);
}

#[test]
fn used_as_value() {
    assert_eq!(refused("let g = \\y z -> a + y in b (g 1)", Reason::UsedAsValue), ["g"]);
}

#[test]
fn too_many_arguments() {
    let body = "let g = \\y -> a + b + c + d + e + y; h = \\y -> a + b + c + d + y in g (h 1)";
    assert_eq!(refused(body, Reason::TooManyArguments), ["g"]);
    let generous = unfloated(Selective::with_argument_limit(6));
    assert_eq!(decided(&generous, &format!("f a b c d e = {body}"), Reason::Lifted), ["g", "h"]);
}

#[test]
fn a_call_stays_direct_when_its_environment_becomes_a_parameter() {
    let text = "f a b = let g = \\y -> a + y in let h = \\z -> g z in b g (h 1)";
    assert_eq!(decided(&unfloated(Selective::default()), text, Reason::Lifted), ["h"]);
    assert!(lift_with(&unfloated(Selective::default()), text).contains("f$h g z = call f$g g z;"));
}

#[test]
fn closures_grow() {
    let inside = |users| {
        refused(&format!("let g = \\y -> a + b + c + y in e {users}"), Reason::ClosuresGrow)
    };
    assert_eq!(inside("(\\p -> g p) (\\q -> g q)"), [""; 0]);
    assert_eq!(inside("(\\p -> g p) (\\q -> g q) (\\r -> g r)"), ["g"]);
    assert_eq!(inside("(\\p -> p (\\q -> g q))"), ["g"]);
}

#[test]
fn every_shape_has_one_value_and_selective_allocates_no_more_than_closures() {
    for shape in Shape::ALL {
        let text = shape.program(3000).to_string();
        let runs = Vec::from_iter(
            matrix(&Options::default()).iter().map(|options| run_with(options, &text)),
        );
        assert!(
            runs.iter().all(|(printed, run)| run.error.is_none() && *printed == runs[0].0),
            "{shape}"
        );
        assert!(
            runs.chunks(4).all(|lifters| lifters[2].1.allocations <= lifters[3].1.allocations),
            "{shape}"
        );
    }
}

#[test]
fn lifted_names_avoid_the_programs_own_and_each_other() {
    assert_eq!(value("f$g = 100; f x = let g = \\y -> x + y in g 1 + f$g; main = f 1"), "102");
    assert_eq!(
        value(
            "f x = let g$h = \\y -> x + y in g$h 1; f$g x = let h = \\y -> x * y in h 5; main = f 1 + f$g 2"
        ),
        "12"
    );
    assert_eq!(value("let one = \\c -> c + 1 in one (let one = \\c y -> c * y in one 2 3)"), "7");
    assert_eq!(value("main$f = 5; main = let f = \\x -> x + main$f in f 1"), "6");
}

/// A lifter for programs that have no local function.
#[derive(Debug)]
struct FirstOrder;

pass! {
    fn name_combinator(input: merged, name: &str) -> lifted {
        Whole(_, body) => {
            let (parameters, body) = match &self.input[body] {
                merged::Expr::Lam(parameters, _, body) => (parameters.to_vec(), *body),
                _ => (Vec::new(), body),
            };
            let (name, body) = (self.out.fresh_global(self.name), self.expr(body));
            let code = self.out.code(name, parameters, body);
            self.out.whole(NonEmpty::one(code))
        }
        Lam(.., [body]) => body,
    }
}

impl Lifter for FirstOrder {
    fn lift(
        &self,
        definition: &merged::Tree,
        context: &mut LiftContext<'_>,
    ) -> Result<Code, LiftError> {
        Ok(Code::Lifted(name_combinator(definition, context.definition())))
    }
}

#[test]
fn a_host_can_bring_its_own_lifter_and_is_told_when_that_is_wrong() {
    assert_eq!(transcript(&unfloated(FirstOrder), "double x = x + x; main = double 4"), "8");
    let mut unverified = with_file("a.core", "main = twice (\\y -> y) 1");
    unverified.set_options(unfloated(FirstOrder));
    assert_eq!(
        transcript_of(&mut unverified),
        "error: after `lift`, `y` is used outside its scope"
    );
}

/// Gives this code for any definition, or fails if it does not read.
#[derive(Debug)]
struct Fixed(&'static str);

impl Lifter for Fixed {
    fn lift(&self, _: &merged::Tree, _: &mut LiftContext<'_>) -> Result<Code, LiftError> {
        self.0.parse().map(Code::Lifted).map_err(|_| LiftError::Failed(self.0.to_owned()))
    }
}

#[test]
fn a_hosts_lifter_may_reuse_a_variable_and_may_fail() {
    let lifted = |code| transcript(&Options::default().with_lifter(Fixed(code)), "main = 0");
    let reusing = "(whole [(code @main [] (let x (int 4) (app (var @main$f) (var x))))
        (code @main$f [x] (binary * (var x) (var x)))])";
    assert_eq!(lifted(reusing), "16");
    assert_eq!(
        lifted("(whole [(code @other [] (int 1))])"),
        "error: the lifter failed: its first combinator is `other`, not `main`"
    );
    assert_eq!(lifted("no room"), "error: the lifter failed: no room");
}
