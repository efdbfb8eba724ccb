use nanolift_ir::language;

language! { mod unknown_word { Expr { #[lambda] Lam(x: Binder, body: Expr) binds x in body; } } }
language! { mod wrong_place { Expr { #[once] Not(operand: Expr); } } }
language! { mod says_nothing { Expr { #[does] Halt; } } }
language! { #[described] mod two_bodies { Expr { #[function] Lam(x: Binder, a: Expr, b: Expr) binds x in a, b; } } }
language! { #[described] mod no_value { Expr { #[definition] Let(x: Binder, body: Expr) binds x in body; } } }
language! { #[described] mod in_sequence { Expr { Var(x: Var); Do(all: [(Binder, Expr)], last: Expr) binds sequential all in last; } } }

fn main() {}
