use nanolift_ir::language;

language! { mod base { Expr { Var(name: Var); Typed(body: Expr, of: Type); } Type { Any; } } }

language! { mod unscoped { Expr { Lam(parameter: Binder, body: Expr); } } }
language! { mod no_such_field { Expr { Lam(parameter: Binder, body: Expr) binds parameter in bdy; } } }
language! { mod no_binder { Expr { Lam(parameter: Var, body: Expr) binds parameter in body; } } }
language! { mod no_list { Expr { Let(name: Binder, body: Expr) binds sequential name in body; } } }
language! { mod form_twice { Expr { Nil; Nil; } } }
language! { mod field_twice { Expr { App(part: Expr, part: Expr); } } }
language! { mod nothing_to_remove extends base { Expr { - Lam; } } }
language! { mod nothing_to_replace extends base { Expr { Nil; } } }
language! { mod still_used extends base { - Type; } }
language! { mod unknown_type { Expr { Call(function: Epxr); } } }
language! { mod nothing_to_export { Expr { Nil; } Pattern { Is(value: Expr) exports value; } } }
language! { mod no_forms extends base { + Atom; } }
language! { mod includes_nothing { Expr { include Atom; } } }
language! { mod includes_itself { Expr { Nil; include Atom; } Atom { include Expr; } } }
language! { mod includes_a_twin { Expr { Nil; include Atom; } Atom { Nil; } } }
language! { mod binders_in_a_vec { Expr { Lam(all: Vec<Binder>, body: Expr) binds all in body; } } }

fn main() {}
