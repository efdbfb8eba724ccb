//! Leaves only functions in a `letrec`. A simple value goes into a `let` around it, and any other
//! is assigned.
//!
//! ```text
//! (letrec ((n 1) (f (lambda () x)) (x (g n))) (f))
//! (let ((n 1) (x void)) (letrec ((f (lambda () x))) (begin (set! x (g n)) (f))))
//! ```

use super::*;

pass! {
    pub fn purify(input: applied, assigned: &mut Assigned) -> purified {
        // Whether the `letrec` in hand binds it.
        state is_recursive: Table<Var, bool>;

        Letrec(definitions, body) => {
            definitions.iter().for_each(|&(name, _)| self.is_recursive[name] = true);
            let (mut simple, mut functions, mut complex) = (vec![], vec![], vec![]);
            for &(name, value) in definitions {
                match &self.input[value] {
                    applied::Expr::Lambda(parameters, code) if !self.assigned[name] => {
                        functions.push((name, parameters, *code));
                    }
                    _ if self.is_simple(value) => simple.push((name, value)),
                    _ => complex.push((name, value)),
                }
            }
            definitions.iter().for_each(|&(name, _)| self.is_recursive[name] = false);
            complex.iter().for_each(|&(name, _)| self.assigned[name] = true);
            build!(Let(
                [
                    for (name, value) in simple { (name, self.expr(value)) },
                    for (name, _) in &complex { (name, Const(VOID)) },
                ],
                Letrec(
                    [for (name, parameters, code) in functions {
                        (name, Lambda(parameters, self.expr(code)))
                    }],
                    Begin(
                        [for (name, value) in complex { Set(name, self.expr(value)) }],
                        self.expr(body),
                    ),
                ),
            ))
        }

        /// Whether it can be computed before the group, with the same result.
        fn is_simple(Expr) -> bool {
            combine(true, |a, b| a && b);

            Var(name) => !self.is_recursive[name] && !self.assigned[name],
            Apply(op, _) if !op.is_harmless() => false,
            Set(..) | Call(..) | Lambda(..) | Letrec(..) => false,
        }
    }
}
