use nanolift_ir::{language, pass};

language! { mod sums { Expr { Num(n: i64); Var(x: Var); Neg(a: Expr); Add(a: Expr, b: Expr); Sum(all: [Expr]); } Type { Any; } } }
language! { mod pairs extends sums { Expr { - Sum; } } }

pass! { fn calls_add(input: sums) -> sums { Neg([a]) => self.out.add(a, a), } }
pass! { fn nests_a_stranger(input: sums) -> sums { Neg(Any) => self.out.num(0), } }
pass! { fn matches_the_output(input: sums) -> pairs { Neg([Sum(_)]) => self.out.num(0), } }
pass! { fn transforms_a_variable(input: sums) -> sums { Var([x]) => self.out.var(x), } }
pass! { fn misses_a_length(input: sums) -> pairs { Sum([]) | Sum([_, _, ..]) => self.out.num(0), } }
pass! { fn guards_a_grandchild(input: sums) -> sums { Neg(Neg([a])) if self.out.subtree(a).size() > 1 => a, } }
pass! { fn transforms_twice(input: sums) -> sums { Neg([Num(_)]) => self.out.num(0), Neg(Neg([a])) => a, } }
pass! { fn builds_no_form(input: sums) -> sums { Neg([a]) => build!(Neg(Nmu(1))), } }
pass! { fn starts_with_no_form(input: sums) -> sums { Neg(_) => build!(Nmu(1)), } }
pass! { fn builds_a_stranger(input: sums) -> sums { Neg([a]) => build!(Neg(Any)), } }
pass! { fn builds_too_few(input: sums) -> sums { Neg([a]) => build!(Add(a)), } }

fn main() {}
