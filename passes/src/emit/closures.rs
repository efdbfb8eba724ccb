//! In `closures`, a step ends in a closure of the next. A worker takes the environment of its
//! first step, so it needs none of its own.
//!
//! ```text
//! f a = let v = a * a in let e = environment {v} in closure f$b e;  f$b e b = open e {v} in v + b
//! ```

use nanolift_ir::stages::closures::{
    self, Combinator, CombinatorId, Expr, ExprId, Language, Tree, Unit,
};
use nanolift_ir::{Builder, NonEmpty, Table, pass};
use smallvec::SmallVec;

use super::join::{Join, Joining};
use super::offers::{Callers, Offers, Step, Supplied, WorkerOf, added_and_own};
use super::uses;
use crate::support::decision::Log;

pub fn emit(tree: Tree, callers: Callers<'_>, made: &mut Vec<WorkerOf>, log: &mut Log) -> Tree {
    let Unit::Whole(combinators) = &tree[tree.root()];
    let offers = Offers::of(tree.vars(), combinators.iter().map(|&id| step(&tree, id)), callers);
    if offers.all.is_empty() {
        drop(offers);
        return tree;
    }
    let uses = if offers.has_steps() { uses::in_closures(&tree) } else { Table::default() };
    let no_tidying = Table::default();
    write(&tree, Joining::new(offers, uses, &no_tidying, made, log))
}

fn step(tree: &Tree, id: CombinatorId) -> Step<'_, Expr> {
    let Combinator::Code(name, ref parameters, body) = tree[id];
    let (received, inner_body) = match tree[body] {
        Expr::Open(_, ref fields, inner) => (&fields[..], inner),
        _ => (added_and_own(parameters, tree.vars()).0, body),
    };
    let mut end = inner_body;
    let (next, supplied) = loop {
        match tree[end] {
            Expr::Let(name, value, inner)
                if let Expr::Environment(captured) = &tree[value]
                    && let Expr::Closure(code, environment) = tree[inner]
                    && environment == name =>
            {
                break (Some(code), captured.iter().map(|&var| Supplied::Var(var)).collect());
            }
            Expr::Let(.., inner) | Expr::Letrec(_, inner) => end = inner,
            // The next step captures nothing.
            Expr::Var(code) => break (Some(code), SmallVec::new()),
            _ => break (None, SmallVec::new()),
        }
    };
    Step { name, parameters, body, receives: (received, inner_body), end, next, supplied }
}

pass! {
    fn write(input: closures, joining: Joining<'_, Expr>) -> closures {
        Whole(combinators) => {
            if self.joining.offers.has_steps() {
                self.out.reserve::<Expr>(2 * self.input.count::<Expr>());
            }
            self.joining.offers.want_own_worker(self.out.vars_mut());
            let mut all = Vec::from_iter(combinators.iter().map(|&id| self.combinator(id)));
            while let Some((name, parameters, body)) = self.next_worker() {
                all.push(self.out.code(name, parameters, body));
            }
            self.out.whole(NonEmpty::of(all[0], all[1..].iter().copied()))
        }
        Var(name) => self.variable(id, name, 0),
        App(..) | Call(..) => self.direct_call(id).unwrap_or_else(|| self.applied(id, 0)),
        Let(name, value, body) => self.definition(name, value, body),
        Letrec(definitions, body) => {
            let definitions = self.members(definitions);
            let body = self.body(body);
            self.out.letrec(definitions, body)
        }
        Alt(tag, fields, body) => {
            let fields = fields.map(|&field| self.binder(field));
            let body = self.expr(body);
            self.out.alt(*tag, fields, body)
        }
        Environment(captured) => self.out.environment(captured.map(|&it| self.joining.renamed(it))),
        Open(environment, fields, body) => {
            let environment = self.joining.renamed(environment);
            let fields = fields.map(|&field| self.binder(field));
            let body = self.body(body);
            self.out.open(environment, fields, body)
        }
        Closure(code, environment) => {
            // A call of the closure may turn out to have all the arguments.
            self.worker(code, 1);
            self.out.closure(code, self.joining.renamed(environment))
        }
    }
}

impl<'a> Join<'a, Expr> for Write<'a> {
    fn input(&self) -> &'a Tree {
        self.input
    }

    fn parts(&mut self) -> (&mut Joining<'a, Expr>, &mut Builder<Language>) {
        (&mut self.joining, &mut self.out)
    }

    fn copy(&mut self, id: ExprId) -> ExprId {
        self.expr(id)
    }
}

impl Write<'_> {
    /// A direct call goes to the worker if the applications around it have the further arguments.
    fn direct_call(&mut self, id: ExprId) -> Option<ExprId> {
        let input = self.input;
        let mut head = id;
        // The applications around the head, outermost first.
        let mut spine = SmallVec::<[_; 4]>::new();
        while let Expr::App(function, argument) = input[head] {
            spine.push((input.origin(head), argument));
            head = self.replaced(function);
        }
        let Expr::Call(code, environment, ref own) = input[head] else { return None };

        // The environment counts as an argument.
        let given = 1 + own.len();
        let (code, taken) = self.worker(code, given + spine.len()).unwrap_or((code, given));
        let outside = spine.len() - (taken - given);
        let further = spine.drain(outside..).rev().map(|(_, argument)| argument);
        let first = self.expr(own[0]);
        let rest = own[1..].iter().copied().chain(further);
        let arguments = NonEmpty::of(first, rest.map(|argument| self.expr(argument)));
        self.out.set_origin(input.origin(head));
        let mut call = self.out.call(code, self.joining.renamed(environment), arguments);
        for (origin, argument) in spine.into_iter().rev() {
            let argument = self.expr(argument);
            self.out.set_origin(origin);
            call = self.out.app(call, argument);
        }
        Some(call)
    }
}
