//! What the compiler's own matches rely on when a form is added.

use nanolift_ir::plain::{Head, Heads, children, map_children};
use nanolift_ir::{language, plain};

use records::{Expr, ExprId, Tree};

language! {
    mod records {
        Expr {
            Var(name: Var);
            Lam(parameter: Binder, body: Expr) binds parameter in body;
            Match(subject: Expr, arm: Arm);
            Unit;
            GetField(index: u32, record: Expr);
            Record(strict: [Expr], lazy: [Expr]);
        }
        Arm {
            Otherwise(body: Expr);
        }
    }
}

/// A tree, and its expressions with these texts.
fn siblings<const N: usize>(texts: [&str; N]) -> (Tree, [ExprId; N]) {
    let tree: Tree = format!("(record [{}] [])", texts.join(" ")).parse().unwrap();
    let ids = children(&tree, &tree[tree.root()])[..].try_into().unwrap();
    (tree, ids)
}

#[test]
fn a_form_with_a_variable_or_another_nonterminal_is_not_plain() {
    let (tree, ids) = siblings([
        "(var x)",
        "(lam x (unit))",
        "(match (unit) (otherwise (unit)))",
        "(unit)",
        "(get-field 0 (var x))",
        "(record [] [(var x)])",
    ]);
    let is_plain = ids.map(|id| matches!(tree[id], plain!(records::Expr)));
    assert_eq!(is_plain, [false, false, false, true, true, true]);
}

#[test]
fn heads_differ_in_terminals_and_in_the_lengths_of_lists_but_not_in_children() {
    let (tree, ids) = siblings([
        "(get-field 0 (unit))",
        "(get-field 1 (unit))",
        "(get-field 0 (var x))",
        "(record [(unit)] [(unit) (unit)])",
        "(record [(unit) (unit)] [(unit)])",
        "(record [(var x)] [(var y) (var z)])",
    ]);
    let mut heads = Heads::default();
    assert_eq!(ids.map(|id| heads.first_like(&tree, id)), [0, 1, 0, 3, 4, 3].map(|at| ids[at]));
    assert_eq!(Head::of(&tree, &tree[ids[1]]).to_string(), "getfield 1");
}

#[test]
fn children_are_replaced_in_order() {
    let (tree, [record, a, b, c]) =
        siblings(["(record [(unit)] [(unit) (unit)])", "(var a)", "(var b)", "(var c)"]);
    let (mut old, mut new) = (Vec::new(), [a, b, c].into_iter());
    let replaced = map_children(&tree[record], |child| {
        old.push(child);
        new.next().unwrap()
    });
    assert_eq!(old, children(&tree, &tree[record])[..]);
    assert!(matches!(replaced, Expr::Record(strict, lazy) if *strict == [a] && *lazy == [b, c]));
}
