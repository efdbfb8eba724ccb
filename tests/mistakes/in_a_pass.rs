use nanolift_ir::{language, pass};

language! { mod sugared { Expr { Nil; Not(body: Expr); When(test: Expr, body: Expr); } } }
language! { mod plain extends sugared { Expr { - When; } } }
language! { mod counted extends sugared { Expr { Not(times: u32, body: Expr); } } }

pass! { fn forgets_a_removed_form(input: sugared) -> plain {} }
pass! { fn forgets_a_changed_form(input: sugared) -> counted {} }
pass! { fn handles_it_sometimes(input: sugared) -> plain { When(_, [body]) if true => body, } }
pass! { fn names_no_form(input: sugared) -> plain { Wehn(_, [body]) => body, } }
pass! { fn miscounts_the_fields(input: sugared) -> plain { When([body]) => body, } }
pass! { fn looks_down(input: sugared) -> plain { bottom_up; When(_, body) => body, } }
pass! { fn looks_up(input: sugared) -> sugared { bottom_up; inherit depth: u32; } }

fn main() {}
