//! `(lambda (x) body)` becomes `(letrec ((f (lambda (x) body))) f)`.

use super::*;

pass! {
    pub fn name_lambdas(input: purified) -> named {
        Expr::Lambda(parameters, [body]) => {
            let name = self.out.fresh("anonymous");
            build!(Letrec([(name, Lambda(parameters, body))], Var(name)))
        }
    }
}
