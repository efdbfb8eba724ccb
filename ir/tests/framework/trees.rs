//! Loops over a tree's nodes, and trees in errors.

use std::rc::Rc;

use nanolift_ir::{Halt, Pipeline, language, pass};

use crate::binders::ml;

pass! { fn drop_arguments(input: ml) -> ml { App([function], [_]) => function, } }

#[test]
fn a_loop_meets_no_node_that_an_arm_discarded() {
    let unused = format!("{}(var b){}", "(match (bind b) ".repeat(70), ")".repeat(70));
    let tree = drop_arguments(&format!("(let x (app (var a) {unused}) (var x))").parse().unwrap());
    let forms = tree.nodes::<ml::Expr>().map(|(id, _)| tree.subtree(id).to_string());
    assert_eq!(Vec::from_iter(forms.rev()), ["(let x (var a) (var x))", "(var x)", "(var a)"]);
    assert_eq!((tree.nodes::<ml::Expr>().len(), tree.nodes::<ml::Pattern>().len()), (3, 0));
    assert_eq!(tree.nodes_where(|node| matches!(node, ml::Expr::Var(_))).count(), 2);
    assert_eq!((tree.size(), tree.count::<ml::Expr>()), (3, 74));
}

#[test]
fn a_shared_node_does_not_hide_a_discarded_one() {
    let mut out = ml::Builder::new();
    let x = out.fresh("x");
    let (shared, _) = (out.var(x), out.var(x));
    let root = out.app(shared, shared);
    let tree = out.finish(root);
    assert_eq!(Vec::from_iter(tree.nodes().map(|(id, _)| id)), [shared, root]);
}

language! { mod local { Expr { Shared(value: Rc<i32>); } } }

fn stopped<L: nanolift_ir::Language>(tree: nanolift_ir::Tree<L>) -> Halt {
    Pipeline::new().stop_after("only").pass("only", || tree).unwrap_err()
}

#[test]
fn a_halt_crosses_threads_whatever_its_tree_holds() {
    let seen_elsewhere = |halt| {
        let look = move || match halt {
            Halt::Stopped(tree) => tree.to_string(),
            other => other.to_string(),
        };
        std::thread::spawn(look).join().unwrap()
    };
    assert_eq!(seen_elsewhere(stopped("(var x)".parse::<ml::Tree>().unwrap())), "(var x)");

    let mut out = local::Builder::new();
    let root = out.shared(Rc::new(1));
    let tree = out.finish(root);
    let Halt::Stopped(here) = stopped(tree.clone()) else { panic!("it was told to stop") };
    assert_eq!(here.downcast(), Some(&tree));
    assert_eq!(seen_elsewhere(stopped(tree)), "(a tree that cannot leave its thread)");
}
