//! One nonterminal included in another.

use nanolift_ir::{Language, fold, language, pass};

language! {
    mod nested {
        Expr { Var(name: Var); Int(value: i64); Call(function: Expr, arguments: [Expr]); }
    }
}
language! {
    mod flat extends nested {
        Expr {
            - Var;
            - Int;
            + include Atom;
            Call(function: Atom, arguments: [Atom]);
            + Let(name: Binder, value: Expr, body: Expr) binds name in body;
        }
        + Atom { Var(name: Var); Int(value: i64); }
    }
}
language! { mod texts extends flat { Atom { - Int; + Text(value: String); } } }
language! { mod loose extends flat { Expr { Call(function: Expr, arguments: [Atom]); } } }

pass! {
    fn flatten(input: nested) -> flat {
        state named: Vec<(nanolift_ir::Var, flat::ExprId)>;

        root => {
            let body = self.expr(id);
            let named = std::mem::take(&mut self.named);
            named.into_iter().rfold(body, |body, (name, value)| build!(Let(name, value, body)))
        }
        fn expr(Expr) -> Expr {}
        fn atom(Expr) -> Atom {
            Call(..) => {
                let (name, value) = (self.out.fresh("t"), self.expr(id));
                self.named.push((name, value));
                self.out.var(name)
            }
        }
    }
}

fn flattened() -> flat::Tree {
    flatten(&"(call (var @f) [(call (var @g) [(int 1)])])".parse().unwrap())
}

#[test]
fn an_included_form_needs_no_wrapper() {
    assert_eq!(
        flattened().to_string(),
        "(let t (call (var @g) [(int 1)]) (call (var @f) [(var t)]))"
    );
    assert_eq!(flatten(&"(int 1)".parse().unwrap()).to_string(), "(int 1)");
}

pass! { fn spell(input: flat) -> texts { Int(value) => build!(Text(format!("n{value}"))), } }
pass! { fn loosen(input: flat) -> loose {} }
pass! { fn drop_calls(input: flat) -> flat { Call([function], _) => build!(Let(self.out.fresh("x"), function, Int(0))), } }
pass! { fn callees(input: flat) -> flat { Call([function], _) => self.out.included(function), } }
fold! { fn named_atoms(input: flat) -> usize { Let(_, Atom, [body]) => 1 + body, Expr::Atom => 100, } }

#[test]
fn an_arm_and_a_change_to_the_grammar_reach_each_nonterminal_that_has_the_form() {
    let tree: flat::Tree = "(let x (int 1) (call (var x) [(int 2)]))".parse().unwrap();
    assert_eq!(spell(&tree).to_string(), "(let x (text n1) (call (var x) [(text n2)]))");
    assert_eq!((named_atoms(&tree), named_atoms(&"(var x)".parse().unwrap())), (1, 100));
}

#[test]
fn a_node_goes_where_a_wider_nonterminal_is_wanted() {
    assert_eq!(loosen(&flattened()).to_string(), flattened().to_string());
    assert_eq!(callees(&flattened()).to_string(), "(let t (var @g) (var @f))");
    let tree = drop_calls(&"(call (var @f) [])".parse().unwrap());
    assert_eq!((tree.to_string().as_str(), tree.size()), ("(let x (var @f) (int 0))", 3));
}

#[test]
fn substitution_reaches_each_nonterminal_that_can_hold_the_replacement() {
    let mut out = flat::Builder::new();
    let (x, y) = (out.fresh("x"), out.fresh("y"));
    let term = nanolift_ir::build!(out, flat::Let(y, Var(x), Call(Var(y), [Var(x)])));
    let (one, call): (flat::AtomId, _) =
        (out.int(1), nanolift_ir::build!(out, flat::Call(Int(2), [])));
    let replaced = out.substitute(term, [(x, one)]).unwrap();
    assert_eq!(out.subtree(replaced).to_string(), "(let y (int 1) (call (var y) [(int 1)]))");
    assert_eq!(out.substitute(term, [(x, call)]).unwrap_err().name, "x");
}

#[test]
fn a_difference_shows_an_inclusion() {
    let difference = nested::Language::GRAMMAR.difference(&flat::Language::GRAMMAR);
    assert!(
        difference.starts_with("Expr {\n    - Var;\n    - Int;\n    + include Atom;\n"),
        "{difference}"
    );
}
