//! `merged` → `abstracted`: closes each lambda, by making parameters of what it needs.
//!
//! ```text
//! f x = letrec g = \y -> cons (x * y) (g y) in g 3
//! f x = letrec g = (define f$g x g y = cons (x * y) (g y) in f$g x g) in g 3        simple
//! f x = define f$g x y = cons (x * y) (f$g x y) in f$g x 3                          johnsson
//! ```

use abstracted::{CombinatorId, ExprId};
use nanolift_ir::stages::{abstracted, merged};
use nanolift_ir::{Consumer, NonEmpty, Var, pass};
use nanolift_plan::engine::Treatment;

use super::plan::{Function, Plan};
use super::renaming::{Header, Renaming};

pass! {
    pub fn abstract_lambdas(input: merged, plan: &Plan, renaming: Renaming<'_>) -> abstracted {
        fusible;

        Whole(..) => {
            let (own, constants) = self.renaming.top_level(self.out.vars_mut());
            let own = self.code(own);
            let all = NonEmpty::of(own, constants.into_iter().map(|constant| self.code(constant)));
            self.out.whole(all)
        }
        Var(name) => match self.direct(name) {
            Some(function) => self.applied(function),
            None => self.out.var(self.renaming.local(name)),
        },
        Lam(parameters, ..) => {
            let function = Plan::function(parameters);
            let applied = self.applied(function);
            let closed = self.closed(function);
            self.out.define(NonEmpty::one(closed), applied)
        }
        Let(name, value, body) => match self.direct(name) {
            Some(function) => {
                let closed = self.closed(function);
                let body = self.expr(body);
                self.out.define(NonEmpty::one(closed), body)
            }
            None => {
                let value = self.expr(value);
                let body = self.expr(body);
                self.out.let_(name, value, body)
            }
        },
        Letrec(definitions, body) => self.group(definitions, body),
    }
}

impl<Next: Consumer<abstracted::Language>> AbstractLambdas<'_, Next> {
    fn direct(&self, name: Var) -> Option<Function> {
        self.plan.named(name).filter(|&it| self.plan.treatment(it) == Treatment::Direct)
    }

    fn code(&mut self, (name, parameters, body): Header) -> CombinatorId {
        let body = self.expr(body);
        self.out.code(name, parameters, body)
    }

    /// The function's code, applied to what it needs.
    fn applied(&mut self, function: Function) -> ExprId {
        let code = self.renaming.code(function, self.out.vars_mut());
        let mut applied = self.out.var(code);
        for needed in self.plan.needs(function) {
            let argument = self.out.var(self.renaming.local(needed));
            applied = self.out.app(applied, argument);
        }
        applied
    }

    fn closed(&mut self, function: Function) -> CombinatorId {
        let name = self.renaming.code(function, self.out.vars_mut());
        let needs = self.plan.needs(function);
        let (own, body) = self.renaming.lambda(function);
        // Within the body, each added parameter stands for what it captures.
        let added = needs.clone().map(|var| self.renaming.capture(var, self.out.vars_mut()));
        let parameters = added.chain(own.iter().copied()).collect();
        let closed = self.code((name, parameters, body));
        self.renaming.leave(needs.len());
        closed
    }

    fn group(&mut self, definitions: &[(Var, merged::ExprId)], body: merged::ExprId) -> ExprId {
        // A function that is called directly is no variable any more, and leaves the group.
        let closed = definitions.iter().filter_map(|&(name, _)| {
            let function = self.direct(name)?;
            Some(self.closed(function))
        });
        let closed = NonEmpty::new(closed);
        let kept = definitions.iter().filter_map(|&(name, value)| match self.direct(name) {
            Some(_) => None,
            None => Some((name, self.expr(value))),
        });
        let kept = NonEmpty::new(kept);
        let mut body = self.expr(body);
        if let Some(kept) = kept {
            body = self.out.letrec(kept, body);
        }
        if let Some(closed) = closed {
            body = self.out.define(closed, body);
        }
        body
    }
}
