//! Nested patterns, and guards that see transformed fields.

use nanolift_ir::{Name, language, pass};

language! {
    pub mod logic {
        Expr {
            Var(name: Var);
            Bool(value: bool);
            Int(value: i64);
            Not(operand: Expr);
            And(operands: [Expr]);
            If(test: Expr, then: Expr, otherwise: Option<Expr>);
            Prim(name: String, operands: [Expr]);
            Call(function: Expr, arguments: [Expr]);
            Lambda(parameters: [Binder], body: Expr) binds parameters in body;
            Let(definitions: [(Binder, Expr)], body: Expr) binds definitions in body;
        }
    }
}
language! { mod no_and extends logic { Expr { - And; } } }
language! { mod named extends logic { Expr { Prim(name: Name, operands: [Expr]); } } }

fn run(pass: fn(&logic::Tree) -> logic::Tree, text: &str) -> String {
    pass(&text.parse().unwrap()).to_string()
}

pass! {
    fn peephole(input: logic) -> logic {
        Not(Not([inner])) | Let([], [inner]) | And([[inner],]) => inner,
        Call(Lambda(parameters, [body]), [arguments]) if parameters.len() == arguments.len() => {
            build!(Let([..parameters.iter().copied().zip(arguments)], body))
        }
        Prim("+" | "-", [[left], Int(0)]) => left,
        Prim("last", [.., last @ Int(1..=9)]) => self.expr(last),
        Let([(name, [value])], Var(used)) if name == used => value,
        If(Bool(false), _, Some([otherwise])) => otherwise,
        If(Bool(false), _, None) => build!(Bool(false)),
    }
}

#[test]
fn a_pattern_looks_into_children_lists_tuples_and_options() {
    for (text, expected) in [
        ("(not (not (not (int 1))))", "(not (int 1))"),
        ("(let [] (and [(not (not (int 1)))]))", "(int 1)"),
        ("(call (lambda [x] (and [(var x)])) [(and [(int 1)])])", "(let [[x (int 1)]] (var x))"),
        ("(prim - [(prim + [(int 5) (int 0)]) (int 0)])", "(int 5)"),
        ("(prim last [(int 1) (int 2) (int 3)])", "(int 3)"),
        ("(let [[x (and [(int 1)])]] (var x))", "(int 1)"),
        ("(if (bool false) (int 1) [(if (bool false) (int 2) [])])", "(bool false)"),
    ] {
        assert_eq!(run(peephole, text), expected);
    }
}

#[test]
fn a_node_that_no_pattern_matches_is_rebuilt() {
    for text in [
        "(and [(int 1) (int 2)])",
        "(call (lambda [x] (var x)) [])",
        "(prim * [(int 5) (int 0)])",
        "(prim last [(int 10)])",
        "(let [[x (int 1)]] (var y))",
        "(if (bool true) (int 1) [])",
    ] {
        assert_eq!(run(peephole, text), text);
    }
}

pass! {
    fn remove_and(input: logic) -> no_and {
        And([[]]) => build!(Bool(true)),
        And([[only,]]) => only,
        And([[first, rest @ ..]]) => build!(If(first, Prim("all", rest), None)),
    }
}

#[test]
fn list_patterns_can_cover_a_form_between_them() {
    let tree = "(and [(and []) (and [(int 1)]) (int 2)])".parse().unwrap();
    assert_eq!(remove_and(&tree).to_string(), "(if (bool true) (prim all [(int 1) (int 2)]) [])");
}

pass! {
    fn names(input: named) -> named {
        Prim("one", []) => build!(Int(1)),
        Prim("uno", []) => build!(Prim("one", [])),
    }
}

#[test]
fn a_string_literal_matches_and_builds_any_kind_of_string() {
    let tree = "(and [(prim one []) (prim uno [])])".parse().unwrap();
    assert_eq!(names(&tree).to_string(), "(and [(int 1) (prim one [])])");
}

pass! {
    /// Also counts the variables.
    fn fold_constants(input: logic, visits: &mut usize) -> logic {
        synthesize usize;

        around Expr => {
            *self.visits += 1;
            self.expr_form(id)
        }
        Var(name) => (build!(Var(name)), 1),
        Not([Bool(value)]) => (build!(Bool(!value)), extra),
        Not([Not(inner)]) => (inner, extra),
        And([all]) if all.iter().any(|&each| self.out[each] == logic::Expr::Bool(false)) => {
            (build!(Bool(false)), extra)
        }
    }
}

#[test]
fn an_arm_can_be_chosen_by_a_transformed_child() {
    let tree = "(not (and [(var a) (not (bool true)) (var b) (var c) (var d)]))".parse().unwrap();
    let (folded, variables) = fold_constants(&tree, &mut 0);
    assert_eq!((folded.to_string().as_str(), variables), ("(bool true)", 4));
}

#[test]
fn a_child_is_transformed_once_however_many_arms_fail() {
    let leaves = "(var a) ".repeat(10);
    let text = format!("{}(var a){}", format!("(not (and [{leaves}").repeat(50), "]))".repeat(50));
    let (tree, mut visits) = (text.parse::<logic::Tree>().unwrap(), 0);
    let (folded, variables) = fold_constants(&tree, &mut visits);
    assert_eq!((folded.to_string(), visits, variables), (text, tree.size(), 501));
}

pass! {
    fn cancel(input: logic) -> logic {
        bottom_up;
        Not([Not(inner)]) => inner,
    }
}

#[test]
fn a_bottom_up_pass_matches_on_what_it_has_built() {
    assert_eq!(run(cancel, "(not (not (not (var a))))"), "(not (var a))");
}

pass! {
    fn named_parts(input: logic) -> logic {
        Int(digit @ 0..=9) => build!(Int(-*digit)),
        If(_, _, otherwise @ Some(_)) => self.expr(otherwise.unwrap()),
        And(all @ [Int(_), ..]) => build!(Int(all.len() as i64)),
    }
}

#[test]
fn a_name_before_at_is_bound_as_it_would_be_alone() {
    assert_eq!(run(named_parts, "(if (int 1) (int 2) [(int 3)])"), "(int -3)");
    assert_eq!(run(named_parts, "(and [(int 1) (var a)])"), "(int 2)");
}
