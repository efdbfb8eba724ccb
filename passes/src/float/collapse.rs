//! `floated` → `merged`: drops `nofloat`, and collapses lambdas that have nothing between them
//! into one. `--emit` calls this pass `merge`.
//!
//! ```text
//! \a -> let v = a * a in \b -> \c -> nofloat (v + b + c)
//! \a -> let v = a * a in \b c -> v + b + c
//! ```

use nanolift_ir::stages::{Calls, floated, merged};
use nanolift_ir::{NonEmpty, Origin, Var, pass};

/// The latest lambda, which may yet collapse with one around it.
#[derive(Clone, Copy)]
struct Nest {
    lambda: merged::ExprId,
    body: merged::ExprId,
    /// These two are the outermost lambda's.
    calls: Calls,
    origin: Origin,
}

pass! {
    /// Prepares a definition for a lifter.
    pub fn collapse_lambdas(input: floated) -> merged {
        bottom_up;
        state nest: Option<Nest>;
        // The nest's, innermost first.
        state parameters: Vec<Var> = Vec::with_capacity(8);

        NoFloat([body]) => body,
        Lam(parameter, calls, [body]) => self.lambda(parameter, *calls, body),
        Whole([constants], [body]) => {
            self.close_nest();
            self.out.whole(constants, body)
        }
    }
}

pass! {
    /// As [`collapse_lambdas`], but each lambda stays apart, as the paper leaves them.
    pub fn keep_lambdas_apart(input: floated) -> merged {
        NoFloat([body]) => body,
        Lam(parameter, calls, [body]) => self.out.lam(NonEmpty::one(parameter), *calls, body),
    }
}

impl CollapseLambdas {
    /// The innermost lambda of a nest stands for it all, and gets the other parameters at the end.
    fn lambda(&mut self, parameter: Var, calls: Calls, body: merged::ExprId) -> merged::ExprId {
        let (lambda, body) = match self.nest {
            Some(inner) if inner.lambda == body => (inner.lambda, inner.body),
            _ => {
                self.close_nest();
                (self.out.lam(NonEmpty::one(parameter), calls, body), body)
            }
        };
        self.parameters.push(parameter);
        self.nest = Some(Nest { lambda, body, calls, origin: self.out.origin() });
        lambda
    }

    fn close_nest(&mut self) {
        // A lambda that is alone was built with its parameter.
        if self.parameters.len() <= 1 {
            self.parameters.clear();
            return;
        }
        let parameters = NonEmpty::new(self.parameters.drain(..).rev());
        if let Some(Nest { lambda, body, calls, origin }) = self.nest
            && let Some(parameters) = parameters
        {
            self.out.replace(lambda, merged::Expr::Lam(parameters, calls, body), origin);
        }
    }
}
