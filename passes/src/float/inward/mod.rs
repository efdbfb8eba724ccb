//! `merged` → `merged`: moves a definition into the one branch or one-shot lambda that uses
//! it, and inlines a floated one that is used once. Neither enters a lambda that may run twice.
//!
//! ```text
//! let t = x * x in if c then t + t else 0
//! if c then (let t = x * x in t + t) else 0
//! ```

mod plan;
mod regions;

use merged::{Expr, ExprId};
use nanolift_ir::stages::{Calls, floated, merged};
use nanolift_ir::{Consumer, pass};

use super::collapse::CollapseLambdas;
use crate::support::decision::Log;
use plan::{Plan, destinations};

/// Floats definitions inwards. Under call by value only those that are known to be values move.
pub fn float_in(input: merged::Tree, strict: bool, log: &mut Log) -> merged::Tree {
    if !input.nodes().any(|(_, node)| matches!(node, Expr::Let(..) | Expr::Letrec(..))) {
        return input;
    }
    let plan = destinations(&input, strict, log);
    if plan.arrivals.is_empty() && plan.inlined.is_empty() {
        return input;
    }
    follow_into::<CollapseLambdas>(&input, &plan)
}

pass! {
    /// Lambdas are collapsed anew, since a definition may have left from between two.
    #[allow(dead_code, reason = "only its fused form is used")]
    fn follow(input: merged, plan: &Plan) -> floated {
        fusible;

        around Expr => {
            let moved = self.expr_form(id);
            let arrivals = self.plan.arrivals.get(&id).into_iter().flatten();
            arrivals.fold(moved, |body, &definition| self.define(definition, body))
        }
        Var(name) if self.plan.inlined.contains_key(&name) => self.expr(self.plan.inlined[&name]),
        Lam(parameters, calls, [body]) => {
            let inner = |body, &parameter| self.out.lam(parameter, Calls::Many, body);
            let body = parameters[1..].iter().rfold(body, inner);
            self.out.lam(*parameters.first(), *calls, body)
        }
        Let(.., [body]) if self.plan.leaves[id] => body,
        Letrec(_, [body]) if self.plan.leaves[id] => body,
    }
}

impl<Next: Consumer<floated::Language>> Follow<'_, Next> {
    fn define(&mut self, definition: ExprId, body: floated::ExprId) -> floated::ExprId {
        let input = self.input;
        self.out.set_origin(input.origin(definition));
        match input[definition] {
            Expr::Let(name, value, _) => {
                let value = self.expr(value);
                self.out.let_(name, value, body)
            }
            Expr::Letrec(ref definitions, _) => {
                let definitions = definitions.map(|&(name, value)| (name, self.expr(value)));
                self.out.letrec(definitions, body)
            }
            _ => body,
        }
    }
}
