//! The generated code reaches all that it needs through `core` and `nanolift_ir`.
#![no_std]
#![allow(missing_docs)]

use nanolift_ir::{build, fold, language, pass};

language! {
    #[described]
    mod lists { Expr { Var(x: Var); Num(value: i64); List(items: [Expr]); } }
}

pass! {
    fn append_zero(input: lists) -> Result<lists, ()> {
        List([[Num(0),]]) => return Err(()),
        List([items]) => build!(List([..items, Num(0)])),
    }
}
pass! { fn same(input: lists) -> lists { bottom_up; } }
fold! { fn numbers(input: lists) -> usize { Num(_) => 1, } }

#[test]
fn lists_splice_and_loop() {
    let mut out = lists::Builder::new();
    let root = build!(
        out,
        lists::List([for n in 1..3 {
            Num(n)
        }])
    );
    let longer = append_zero(&out.finish(root)).unwrap();
    assert_eq!(numbers(&same(&longer)), 3);
}
