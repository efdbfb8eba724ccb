//! `grouped` → `separated`: gives each parameter a lambda, so that work can float between two.
//!
//! ```text
//! \a b -> a * a + b
//! \a -> \b -> a * a + b
//! ```

use nanolift_ir::pass;
use nanolift_ir::stages::{Calls, grouped, separated};

pass! {
    /// Separates the lambdas.
    pub fn separate_lambdas(input: grouped) -> separated {
        bottom_up;

        Lam(parameters, calls, [body]) => {
            let inner = |body, &parameter| self.out.lam(parameter, Calls::Many, body);
            let body = parameters[1..].iter().rfold(body, inner);
            self.out.lam(*parameters.first(), *calls, body)
        }
    }
}
