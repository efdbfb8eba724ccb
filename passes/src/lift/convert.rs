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
use nanolift_ir::stages::{closures, merged};
use nanolift_ir::{NonEmpty, Role, Var, pass};

use super::captures::Treatment;
use super::frames::{Frames, Header};
use super::functions::FunctionId;

pass! {
    pub fn convert_closures(input: merged, frames: Frames<'_>) -> closures {
        state nested: Vec<CombinatorId>;

        Whole(..) => {
            let (own, constants) = self.frames.top_level(self.input, self.out.vars_mut());
            let own = self.code(own);
            let constants = Vec::from_iter(constants.into_iter().map(|constant| self.code(constant)));
            let all = NonEmpty::of(own, constants.iter().chain(&self.nested).copied());
            self.out.whole(all)
        }
        Var(name) => match self.frames.functions.named(name) {
            Some(function) => self.function_value(function, self.environment_of(function)),
            None => self.out.var(self.frames.local(name)),
        },
        App(..) => self.application(id),
        Lam(parameters, ..) => {
            let function = self.frames.function(parameters);
            let Some(environment) = self.define(function) else {
                return self.function_value(function, None);
            };
            let name = self.out.vars_mut().add("env", self.input.origin(id), Role::Added);
            let closure = self.function_value(function, Some(name));
            self.out.let_(name, environment, closure)
        }
        Let(name, value, body) => {
            let (value, body) = (self.definition(name, value), self.expr(body));
            value.map_or(body, |value| self.out.let_(name, value, body))
        }
        Letrec(definitions, body) => self.group(definitions, body),
    }
}

impl ConvertClosures<'_> {
    fn code(&mut self, (name, parameters, body): Header) -> CombinatorId {
        let body = self.expr(body);
        self.out.code(name, parameters, body)
    }

    /// The name by which the function's environment is known, where it is defined.
    fn environment_name(&self, function: FunctionId) -> Option<Var> {
        let functions = self.frames.functions;
        let name = functions.first_member(functions.all[function].component).name;
        name.filter(|_| self.frames.treatment(function) == Treatment::Closure)
    }

    fn environment_of(&self, function: FunctionId) -> Option<Var> {
        self.environment_name(function).map(|name| self.frames.local(name))
    }

    fn function_value(&mut self, function: FunctionId, environment: Option<Var>) -> ExprId {
        let code = self.frames.code(function, self.input, self.out.vars_mut());
        if let Some(environment) = environment {
            return self.out.closure(code, environment);
        }
        self.frames.needs(function).iter().fold(self.out.var(code), |applied, &needed| {
            let argument = self.out.var(self.frames.local(needed));
            self.out.app(applied, argument)
        })
    }

    #[inline(never)]
    fn application(&mut self, id: merged::ExprId) -> ExprId {
        let (input, mut head, mut spine) = (self.input, id, smallvec::SmallVec::<[_; 4]>::new());
        while let merged::Expr::App(function, argument) = input[head] {
            spine.push((input.origin(head), argument));
            head = function;
        }
        let functions = self.frames.functions;
        let known = match input[head] {
            merged::Expr::Var(name) => functions.named(name),
            _ => None,
        };
        let saturated = known.filter(|&function| functions.all[function].parameters <= spine.len());
        let callee = match saturated.and_then(|f| Some((f, self.environment_of(f)?))) {
            Some((function, environment)) => {
                let code = self.frames.code(function, input, self.out.vars_mut());
                let own = spine.drain(spine.len() - functions.all[function].parameters..).rev();
                let arguments = Vec::from_iter(own.map(|(_, argument)| self.expr(argument)));
                self.out.call(
                    code,
                    environment,
                    NonEmpty::new(arguments).expect("a lambda has a parameter"),
                )
            }
            None => self.expr(head),
        };
        spine.into_iter().rfold(callee, |function, (origin, argument)| {
            let argument = self.expr(argument);
            self.out.set_origin(origin);
            self.out.app(function, argument)
        })
    }

    /// Emits the function's code. Gives its environment, if it has one of its own.
    #[inline(never)]
    fn define(&mut self, function: FunctionId) -> Option<ExprId> {
        let name = self.frames.code(function, self.input, self.out.vars_mut());
        let (needs, (own, body)) =
            (self.frames.needs(function), self.frames.lambda(function, self.input));
        let shared = self.environment_name(function);
        self.frames.enter(shared.as_slice(), self.out.vars_mut());
        let mut parameters = Vec::from_iter(self.frames.locals(shared.as_slice()));
        self.frames.enter(needs, self.out.vars_mut());
        let added = Vec::from_iter(self.frames.locals(needs));
        let mut body = self.expr(body);
        self.frames.leave(needs);
        self.frames.leave(shared.as_slice());

        let is_closure = self.frames.treatment(function) == Treatment::Closure;
        if is_closure {
            let origin = self.out.vars().origin(name);
            parameters.resize_with(1, || self.out.vars_mut().add("env", origin, Role::Added));
            body = NonEmpty::new(added)
                .map_or(body, |fields| self.out.open(parameters[0], fields, body));
        } else {
            parameters = added;
        }
        parameters.extend(own);
        let code = self.out.code(name, parameters, body);
        self.nested.push(code);

        let is_first = is_closure && shared == self.frames.functions.all[function].name;
        let captured = is_first.then(|| Vec::from_iter(self.frames.locals(needs)));
        Some(self.out.environment(NonEmpty::new(captured?)?))
    }

    /// What `name` is bound to in the output, if anything.
    fn definition(&mut self, name: Var, value: merged::ExprId) -> Option<ExprId> {
        match self.frames.functions.named(name) {
            Some(function) => self.define(function),
            None => Some(self.expr(value)),
        }
    }

    #[inline(never)]
    fn group(&mut self, definitions: &[(Var, merged::ExprId)], body: merged::ExprId) -> ExprId {
        let kept = definitions
            .iter()
            .filter_map(|&(name, value)| Some((name, self.definition(name, value)?)));
        let mut kept = Vec::from_iter(kept);
        // Under call by value, a function must be callable from the first definition on.
        let is_environment =
            |&(name, _): &(Var, ExprId)| self.frames.functions.named(name).is_some();
        kept.sort_by_key(|definition| !is_environment(definition));
        let is_one_environment = matches!(&kept[..], [only] if is_environment(only));
        let body = self.expr(body);
        if is_one_environment {
            return self.out.let_(kept[0].0, kept[0].1, body);
        }
        NonEmpty::new(kept).map_or(body, |kept| self.out.letrec(kept, body))
    }
}
