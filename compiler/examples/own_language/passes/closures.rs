//! Splits each function into closed code and a closure.
//!
//! ```text
//! (letrec ((f (lambda (x) (+ x k)))) (f 1))
//! (closures ((f label [k] (code (closure [k] x) (+ x k)))) ((code-of f) f 1))
//! ```

use super::*;

pass! {
    pub fn make_closures(input: capturing) -> closed {
        Letrec(functions, [body]) => build!(Closures(
            [for &(name, function) in functions {
                let capturing::Function::Capture(free, ..) = &self.input[function];
                let label = self.out.vars_mut().add_like(name, Role::Local);
                (name, label, free, self.function(function))
            }],
            body,
        )),
        Capture(free, parameters, [body]) => {
            build!(Code(self.out.fresh("closure"), free, parameters, body))
        }

        Call(Var(f), [arguments]) => build!(Call(CodeOf(f), [Var(f), ..arguments])),
        Call([function], [arguments]) => {
            let f = self.out.fresh("f");
            build!(Let([(f, function)], Call(CodeOf(f), [Var(f), ..arguments])))
        }
    }
}
