#![deny(warnings)]
#![allow(dead_code)]

use nanolift_ir::{Name, fold, language, pass};

language! { mod sums { Expr { Nil; Int(n: i64); Text(s: Name); Flag(b: bool); Neg(a: Expr); Sum(all: [Expr]); } } }
pass! { fn nested(input: sums) -> sums { Neg([a]) => a, Neg(Neg([a])) => a, } }
pass! { fn fused(input: sums) -> sums { bottom_up; Neg([a]) => a, Neg([Neg(a)]) => a, } }
pass! { fn transformed(input: sums) -> sums { Neg([Neg(a)]) => a, Neg([Neg(Neg(a))]) => a, } }
fold! { fn twice(input: sums) -> bool { Nil => true, Nil => false, } }
fold! { fn guarded(input: sums) -> bool { Int(_) => true, Int(n) if *n > 0 => false, } }
fold! { fn number(input: sums) -> bool { Neg(Int(0)) => true, Neg(Int(0)) => false, } }
fold! { fn text(input: sums) -> bool { Text("a") => true, Text("a") => false, } }
fold! { fn together(input: sums) -> bool { Neg(Flag(true)) => true, Neg(Flag(false)) => true, Neg(Flag(_)) => false, } }
fold! { fn lists(input: sums) -> bool { Sum([]) => true, Sum([_, ..]) => true, Sum([.., Nil]) => false, } }
fold! { fn one_side(input: sums) -> bool { Neg(_) => true, Int(_) | Neg(Nil) => false, } }
fold! { fn after_all(input: sums) -> bool { _ => true, Int(0) => false, } }
fold! { fn nothing_left(input: sums) -> bool { Nil | Int(_) | Text(_) | Flag(_) | Neg(_) | Sum(_) => true, _ => false, } }
fold! { fn named(input: sums) -> bool { fn own(Expr) -> bool { Neg(_) => true, Neg(Nil) => false, } } }
fold! { #[allow(deprecated)] fn allowed(input: sums) -> bool { Nil => true, Nil => false, } }

fn main() {}
