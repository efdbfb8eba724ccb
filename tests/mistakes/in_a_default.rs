use nanolift_ir::{fold, language, pass};

language! { mod plain { Expr { Var(x: Var); Tag(depth: u32, body: Expr); Let(all: [(Binder, Expr)], body: Expr) binds all in body; } } }
language! { mod boxed extends plain { root Unit { Whole(body: Expr); } } }

pass! { fn lacks_an_argument(input: plain) -> plain { Tag(_, [deep => body]) => body, fn deep(Expr, by: u32) -> Expr {} } }
pass! { fn cannot_fail(input: plain) -> plain { Tag(_, [risky => body]) => body, fn risky(Expr) -> Result<Expr, ()> {} } }
pass! { fn cannot_choose(input: boxed) -> boxed { fn a(Expr) -> Expr {} fn b(Expr) -> Expr {} } }
pass! { fn names_no_error(input: plain) -> Result<plain> {} }
pass! { fn makes_a_value(input: plain) -> usize {} }
pass! { fn names_the_tree(input: plain) -> Result<plain::Tree, String> {} }
fold! { fn forgets_a_form(input: plain) -> usize { exhaustive; Var(_) | Tag(..) => 1, } }
fold! { fn cannot_combine(input: plain) -> f64 { Var(_) | Tag(..) => 1.0, } }

fn main() {}
