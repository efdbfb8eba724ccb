//! `merged` → `closures`: closure conversion. Components that were chosen for lifting get added
//! parameters instead.
//!
//! ```text
//! f x = let g = \y -> x + y in twice g (g 1)
//!
//! f x = let g = environment {x} in twice (closure f$g g) (call f$g g 1);
//! f$g g y = open g {x} in x + y
//! ```
//!
//! A function's name comes to stand for its environment. The code is known wherever the name
//! is, so a closure is built only where the function is used as a value.

use closures::{CombinatorId, ExprId};
use merged::Expr;
use nanolift_ir::stages::{closures, merged};
use nanolift_ir::{NonEmpty, Origin, Role, Var, pass, stack};
use nanolift_plan::engine::{Denotation, Treatment};

use super::plan::{Function, Plan};
use super::renaming::{Header, Renaming};
use crate::view::{expr_id, var_of};

/// Definitions that wait for their body.
///
/// # Note: a known function brings its definitions along
///
/// ```text
/// let f = (letrec go = \i -> .. k .. in go) in f 1 + f 2
/// ```
///
/// Both calls go to `go` directly, so its environment must come out in front of them.
struct Pending {
    origin: Origin,
    definitions: NonEmpty<(Var, ExprId)>,
    is_recursive: bool,
}

pass! {
    pub fn convert_closures(input: merged, plan: &Plan, renaming: Renaming<'_>, strict: bool) -> closures {
        state nested: Vec<CombinatorId>;
        state pending: Vec<Pending>;

        Whole(..) => {
            let (own, constants) = self.renaming.top_level(self.out.vars_mut());
            let own = self.code(own);
            let constants = Vec::from_iter(constants.into_iter().map(|constant| self.code(constant)));
            let all = NonEmpty::of(own, constants.iter().chain(&self.nested).copied());
            self.out.whole(all)
        }
        Var(name) => match self.plan.denotation(name) {
            Denotation::Variable(meant) => self.out.var(self.renaming.local(var_of(meant))),
            Denotation::Literal(literal) => self.expr(expr_id(literal)),
            Denotation::Function(function) => self.function_value(function, self.environment_of(function)),
        },
        Lam(parameters, ..) => self.enclosed(|this| {
            let function = Plan::function(parameters);
            let environment = this.define_unnamed(function);
            this.function_value(function, environment)
        }),
        App(..) => self.enclosed(|this| this.application(id)),
        Let(..) | Letrec(..) => self.enclosed(|this| {
            let body = this.definitions(id);
            this.expr(body)
        }),
    }
}

impl ConvertClosures<'_> {
    fn code(&mut self, (name, parameters, body): Header) -> CombinatorId {
        let body = self.expr(body);
        self.out.code(name, parameters, body)
    }

    /// Builds an expression, inside the definitions that it leaves pending.
    fn enclosed(&mut self, build: impl FnOnce(&mut Self) -> ExprId) -> ExprId {
        let mark = self.pending.len();
        let mut body = build(self);
        for Pending { origin, definitions, is_recursive } in self.pending.drain(mark..).rev() {
            self.out.set_origin(origin);
            body = if is_recursive {
                self.out.letrec(definitions, body)
            } else {
                let (name, value) = definitions[0];
                self.out.let_(name, value, body)
            };
        }
        body
    }

    fn postpone(
        &mut self,
        at: merged::ExprId,
        definitions: Vec<(Var, ExprId)>,
        is_recursive: bool,
    ) {
        let origin = self.input.origin(at);
        if let Some(definitions) = NonEmpty::new(definitions) {
            self.pending.push(Pending { origin, definitions, is_recursive });
        }
    }

    /// Makes the definitions that `id` starts with pending, and gives what is inside them.
    fn definitions(&mut self, mut id: merged::ExprId) -> merged::ExprId {
        let input = self.input;
        while let Expr::Let(.., body) | Expr::Letrec(_, body) = input[id] {
            self.out.set_origin(input.origin(id));
            match input[id] {
                Expr::Letrec(ref group, _) => self.group(id, group),
                Expr::Let(name, value, _) => stack::guard(|| self.definition(id, name, value)),
                _ => {}
            }
            id = body;
        }
        id
    }

    fn definition(&mut self, at: merged::ExprId, name: Var, value: merged::ExprId) {
        let definition = match self.plan.denotation(name) {
            Denotation::Function(function) => {
                let last = self.definitions(value);
                // A value that ends in a variable only renames a function that is defined already.
                let is_written_here = last == self.plan.lambda(function);
                let environment = if is_written_here { self.define(function) } else { None };
                self.plan.name(function).zip(environment)
            }
            // Under call by value, another name for a variable evaluates it.
            Denotation::Variable(meant) if var_of(meant) == name || self.strict => {
                Some((name, self.expr(value)))
            }
            Denotation::Variable(_) | Denotation::Literal(_) => None,
        };
        self.postpone(at, Vec::from_iter(definition), false);
    }

    fn group(&mut self, at: merged::ExprId, definitions: &[(Var, merged::ExprId)]) {
        let mut environments = Vec::new();
        let mut values = Vec::new();
        for &(name, value) in definitions {
            match self.plan.named(name) {
                Some(function) => {
                    if let Some(environment) = self.define(function) {
                        environments.push((name, environment));
                    }
                }
                None => values.push((name, self.expr(value))),
            }
        }
        let is_recursive = environments.len() > 1 || !values.is_empty();
        // Under call by value, a function must be callable from the first definition on.
        environments.append(&mut values);
        self.postpone(at, environments, is_recursive);
    }

    fn environment_of(&self, function: Function) -> Option<Var> {
        self.plan.environment(function).map(|name| self.renaming.local(name))
    }

    fn function_value(&mut self, function: Function, environment: Option<Var>) -> ExprId {
        let code = self.renaming.code(function, self.out.vars_mut());
        if let Some(environment) = environment {
            return self.out.closure(code, environment);
        }
        let mut applied = self.out.var(code);
        for needed in self.plan.needs(function) {
            let argument = self.out.var(self.renaming.local(needed));
            applied = self.out.app(applied, argument);
        }
        applied
    }

    fn application(&mut self, id: merged::ExprId) -> ExprId {
        let input = self.input;
        let mut head = id;
        // The arguments, last first, each with the origin of its application.
        let mut spine = smallvec::SmallVec::<[_; 4]>::new();
        while let Expr::App(function, argument) = input[head] {
            spine.push((input.origin(head), argument));
            head = function;
        }
        let saturated =
            self.plan.behind(input, head).filter(|&it| self.plan.arity(it) <= spine.len());
        let mut applied = match saturated {
            None => self.expr(head),
            Some(function) => {
                let last = self.definitions(head);
                self.out.set_origin(input.origin(last));
                let is_written_here = last == self.plan.lambda(function);
                let environment = if is_written_here {
                    self.define_unnamed(function)
                } else {
                    self.environment_of(function)
                };
                match environment {
                    None => self.function_value(function, None),
                    Some(environment) => {
                        let surplus = spine.len() - self.plan.arity(function);
                        let own = spine.drain(surplus..).rev();
                        self.out.set_origin(input.origin(id));
                        self.call(function, environment, own.map(|(_, argument)| argument))
                    }
                }
            }
        };
        // The arguments that no direct call has taken are passed one at a time.
        for (origin, argument) in spine.into_iter().rev() {
            let argument = self.expr(argument);
            self.out.set_origin(origin);
            applied = self.out.app(applied, argument);
        }
        applied
    }

    fn call(
        &mut self,
        function: Function,
        environment: Var,
        arguments: impl Iterator<Item = merged::ExprId>,
    ) -> ExprId {
        let code = self.renaming.code(function, self.out.vars_mut());
        let arguments =
            NonEmpty::new(Vec::from_iter(arguments.map(|argument| self.expr(argument))));
        self.out.call(code, environment, arguments.expect("a lambda has a parameter"))
    }

    /// As [`define`](Self::define), but gives a new name for the environment.
    fn define_unnamed(&mut self, function: Function) -> Option<Var> {
        let environment = self.define(function)?;
        let lambda = self.plan.lambda(function);
        let name = self.out.vars_mut().add("env", self.input.origin(lambda), Role::Added);
        self.postpone(lambda, vec![(name, environment)], false);
        Some(name)
    }

    /// Emits the function's code. Gives its environment, if it has one of its own.
    fn define(&mut self, function: Function) -> Option<ExprId> {
        let name = self.renaming.code(function, self.out.vars_mut());
        let needs = self.plan.needs(function);
        let (own, body) = self.renaming.lambda(function);
        let shared = self.plan.environment(function);
        let environment = shared.map(|shared| self.renaming.capture(shared, self.out.vars_mut()));
        let added = Vec::from_iter(
            needs.clone().map(|var| self.renaming.capture(var, self.out.vars_mut())),
        );
        let mut body = self.expr(body);
        self.renaming.leave(needs.len() + usize::from(shared.is_some()));

        let is_closure = self.plan.treatment(function) == Treatment::Closure;
        let mut parameters = added;
        if is_closure {
            let origin = self.out.vars().origin(name);
            let environment =
                environment.unwrap_or_else(|| self.out.vars_mut().add("env", origin, Role::Added));
            // What it captures comes as the fields of one parameter.
            let fields = std::mem::replace(&mut parameters, vec![environment]);
            if let Some(fields) = NonEmpty::new(fields) {
                body = self.out.open(environment, fields, body);
            }
        }
        parameters.extend(own);
        let code = self.out.code(name, parameters, body);
        self.nested.push(code);

        // A group has one environment, which its first member builds.
        let is_first = is_closure && shared == self.plan.name(function);
        if !is_first {
            return None;
        }
        let captured = Vec::from_iter(needs.map(|var| self.renaming.local(var)));
        Some(self.out.environment(NonEmpty::new(captured)?))
    }
}
