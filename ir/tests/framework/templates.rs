//! `build!`.

use nanolift_ir::{Origin, build, language, pass};

use crate::patterns::logic;

language! {
    mod blocks {
        Expr {
            Int(value: i64);
            Add(left: Expr, right: Expr);
            Begin(steps: NonEmpty<Expr>);
            Table(rows: [(u8, Option<Expr>)]);
        }
    }
}

#[test]
fn a_template_splices_loops_and_branches() {
    let mut out = blocks::Builder::new();
    let (first, is_long) = ([out.int(1), out.int(2)], true);
    let root = build!(
        out,
        blocks::Begin([
            ..&first,
            for n in 3..5 {
                let square = n * n;
                Add(Int(n), Int(square))
            },
            if is_long {
                Int(5)
            },
            if !is_long {
                Int(6)
            },
            Table([
                (0, None),
                (
                    1,
                    Some(match first.len() {
                        2 => Int(7),
                        _ => Int(8),
                    })
                )
            ]),
        ])
    );
    let tree = out.finish(root);
    assert_eq!(
        tree.to_string(),
        "(begin [(int 1) (int 2) (add (int 3) (int 9)) (add (int 4) (int 16)) (int 5) \
         (table [[0 []] [1 [(int 7)]]])])"
    );
    assert_eq!(tree.verify(), Ok(()));
}

fn negated(out: &mut logic::Builder, operand: logic::ExprId) -> logic::ExprId {
    build!(out, crate::patterns::logic::Not(operand))
}

pass! {
    fn expand_not(input: logic) -> logic {
        Not(operand) => build!(If(self.expr(operand), self.truth(false), Some(Bool(true)))),
        And([operands]) => {
            let all = build!(Prim("all", operands));
            negated(&mut self.out, all)
        }

        fn truth(&mut self, value: bool) -> logic::ExprId {
            build!(Bool(value))
        }
    }
}

#[test]
fn a_template_can_call_the_pass_and_its_nodes_keep_the_origin() {
    let tree = expand_not(&"  (not (and []))".parse().unwrap());
    assert_eq!(tree.to_string(), "(if (not (prim all [])) (bool false) [(bool true)])");
    let origins = tree.nodes::<logic::Expr>().map(|(id, _)| tree.origin(id));
    assert_eq!(Vec::from_iter(origins), [7, 7, 2, 2, 2].map(Origin));
}
