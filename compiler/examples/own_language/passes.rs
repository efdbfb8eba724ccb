//! The passes from `scheme` to nanolift's `source`. Each writes only the forms that it changes.

use nanolift::ir::stages::{Calls, source};
use nanolift::ir::{Builder, Halt, Language, NonEmpty, Origin, Pipeline, Role, Var, pass};

use crate::languages::{branching, checked, consed, nested, scheme, untyped};

pub fn lower(pipeline: &Pipeline, program: &scheme::Tree) -> Result<source::Tree, Halt> {
    // The reader makes one variable of equal spellings, and the passes move code under binders.
    let tree = pipeline.pass("rename", || program.renamed())?;
    let tree = pipeline.pass("expand-cond", || expand_cond(&tree))?;
    let tree = pipeline.pass("expand-vectors", || expand_vectors(&tree))?;
    let tree = pipeline.pass("nest-lets", || nest_lets(&tree))?;
    let tree = pipeline.pass("check-parameters", || check_parameters(&tree))?;
    let tree = pipeline.pass("types-to-predicates", || types_to_predicates(&tree))?;
    pipeline.pass("to-source", || to_source(&tree))
}

/// A definition of `runtime.core` or of nanolift's prelude.
fn global<L: Language>(out: &mut Builder<L>, name: &str) -> Var {
    out.vars_mut().add(name, Origin::default(), Role::Global)
}

pass! {
    fn expand_cond(input: scheme) -> branching {
        Cond([clauses], [otherwise]) => {
            clauses.iter().rfold(otherwise, |rest, &(test, then)| self.out.if_(test, then, rest))
        }
    }
}

pass! {
    fn expand_vectors(input: branching) -> consed {
        Vector([elements]) => {
            let [nil, cons] = ["nil", "cons"].map(|name| global(&mut self.out, name));
            elements.iter().rfold(self.out.var(nil), |rest, &element| {
                let cons = self.out.var(cons);
                self.out.call(cons, NonEmpty::of(element, [rest]))
            })
        }
    }
}

pass! {
    fn nest_lets(input: consed) -> nested {
        Let([definitions], [body]) => {
            definitions.iter().rfold(body, |body, &(name, value)| self.out.let_(name, value, body))
        }
    }
}

pass! {
    /// `(lambda [[x T]] body)` becomes `(lambda [raw] (let x (the T raw) body))`.
    fn check_parameters(input: nested) -> checked {
        Lambda([parameters], [body]) => {
            let raw = parameters.map(|&(name, _)| self.out.vars_mut().add_like(name, Role::Local));
            let body = parameters.iter().zip(&raw).rfold(body, |body, (&(name, wanted), &raw)| {
                let argument = self.out.var(raw);
                let value = self.out.the(wanted, argument);
                self.out.let_(name, value, body)
            });
            self.out.lambda(raw, body)
        }
    }
}

pass! {
    /// A type becomes the function that recognizes its values, and so a type variable a term's.
    fn types_to_predicates(input: checked) -> untyped {
        Type -> Expr;

        The(wanted, [value]) if self.input[wanted] == checked::Type::Any => value,
        The([wanted], [value]) => self.call_runtime("checked", wanted, value),
        Generic(parameter, [body]) => self.out.lambda(NonEmpty::one(parameter), body),
        Instance([generic], [argument]) => self.out.call(generic, NonEmpty::one(argument)),

        Any => self.runtime("isAny"),
        Named(name) => self.out.var(name),
        VectorOf([element], [length]) => self.call_runtime("isVector", element, length),
        Where(name, [base], [condition]) => {
            let refinement = self.out.lambda(NonEmpty::one(name), condition);
            self.call_runtime("isBoth", base, refinement)
        }
    }
}

impl TypesToPredicates<'_> {
    fn runtime(&mut self, name: &str) -> untyped::ExprId {
        let name = global(&mut self.out, name);
        self.out.var(name)
    }

    fn call_runtime(
        &mut self,
        name: &str,
        a: untyped::ExprId,
        b: untyped::ExprId,
    ) -> untyped::ExprId {
        let function = self.runtime(name);
        self.out.call(function, NonEmpty::of(a, [b]))
    }
}

pass! {
    fn to_source(input: untyped) -> source {
        Prim(operator, [left], [right]) => self.out.binary(*operator, left, right),
        Call([function], [arguments]) => {
            arguments.iter().fold(function, |function, &argument| self.out.app(function, argument))
        }
        Lambda(parameters, [body]) => self.out.lam(parameters.clone(), Calls::Many, body),
        Let(name, [value], [body]) => self.out.let_(NonEmpty::one((name, value)), body),
    }
}
