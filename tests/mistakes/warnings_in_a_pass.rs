#![deny(deprecated)]

use nanolift_ir::{language, pass};

language! { mod plain { Expr { Var(x: Var); Tag(depth: u32, body: Expr); Let(all: [(Binder, Expr)], body: Expr) binds all in body; } } }
language! { mod knotted extends plain { Expr { Let(all: [(Binder, Expr)], body: Expr) binds recursive all in body; } } }
language! { mod split extends plain { Value { Nil; } } }
language! { mod shifted extends plain { Expr { Tag(body: u32, inner: Expr); } } }
pass! { fn changes_a_scope(input: plain) -> knotted {} }
pass! { fn moves_a_name(input: plain) -> shifted {} }
pass! { fn hides_the_context(input: plain) -> plain { inherit depth: &u32 = &0; Tag(depth, [body]) => body, } }
pass! { fn becomes_two(input: plain) -> split { Expr -> Expr; Expr -> Value; } }

language! { mod sums { Expr { Num(n: i64); Var(x: Var); Neg(a: Expr); Add(a: Expr, b: Expr); Sum(all: [Expr]); } Type { Any; } } }
pass! { fn forgets_brackets(input: sums) -> sums { Add([a], b) => self.out.add_(a, b), } }
pass! { fn returns_an_input(input: sums) -> sums { Neg(Neg(a)) => if true { a } else { self.expr(a) }, } }
pass! { fn splices_an_input(input: sums) -> sums { Sum([_, rest @ ..]) => build!(Sum([..rest])), } }
pass! { fn returns_the_node(input: sums) -> sums { Num(_) => id, } }
pass! { fn reverses_an_input(input: sums) -> sums { Sum(all) => self.out.sum(Vec::from_iter(all.iter().rev().copied())), } }
pass! { fn prints_it_first(input: sums) -> sums { Neg(a) => { println!("{:?}", self.input[a]); self.out.neg(a) } } }
pass! { fn assigns_too_late(input: sums) -> sums { Neg(mut a) => { a = self.out.neg(a); a } } }
pass! { fn misspells_a_form(input: sums) -> sums { Neg([Nmu]) => Nmu, } }
pass! { fn has_two_roots(input: sums) -> sums { root => self.expr(id), root => self.expr(id), } }
pass! { fn has_two_arounds(input: sums) -> sums { around Expr => self.expr_form(id), around Expr => self.expr_form(id), } }

fn main() {}
