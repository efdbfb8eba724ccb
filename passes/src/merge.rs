//! `floated` → `merged`: drops the hints, and joins lambdas that have nothing between them.
//!
//! ```text
//! \a -> let v = a * a in \b -> \c -> nofloat (v + b + c)
//! \a -> let v = a * a in \b c -> v + b + c
//! ```

use nanolift_ir::stages::{floated, merged};
use nanolift_ir::{NonEmpty, pass};

pass! {
    /// Prepares a definition for a lifter. Without `joins`, each lambda stays apart, as the
    /// paper leaves them.
    pub fn merge_lambdas(input: floated, joins: bool) -> merged {
        NoFloat([body]) => body,
        Lam(first, _, body) => {
            let mut body = body;
            let parameters = NonEmpty::of(first, std::iter::from_fn(|| match self.input[body] {
                floated::Expr::Lam(next, _, inner) if self.joins => {
                    body = inner;
                    Some(next)
                }
                _ => None,
            }));
            let body = self.expr(body);
            self.out.lam(parameters, body)
        }
    }
}
