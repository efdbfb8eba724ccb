//! In `lifted`, a step ends in a partial application of the next.
//!
//! ```text
//! f a = f$b (a * a);  f$b v b = v + b
//! ```

use nanolift_ir::stages::lifted::{self, Combinator, CombinatorId, Expr, ExprId, Language, Tree};
use nanolift_ir::{Builder, NonEmpty, pass};
use smallvec::SmallVec;

use super::join::{Join, Joining, Replacements, tidied};
use super::offers::{Callers, Offers, Step, Supplied, WorkerOf, added_and_own};
use super::tidy::Tidying;
use super::uses;
use crate::support::decision::Log;

pub fn emit(
    tree: Tree,
    tidying: Tidying,
    callers: Callers<'_>,
    made: &mut Vec<WorkerOf>,
    log: &mut Log,
) -> Tree {
    let combinators = tidying.combinators(&tree);
    let steps = combinators.iter().map(|&id| step(&tree, &tidying.replacements, id));
    let offers = Offers::of(tree.vars(), steps, callers);
    if offers.all.is_empty() && !tidying.has_changes {
        drop(offers);
        return tree;
    }
    let count_uses = || offers.has_steps().then(|| uses::in_lifted(&tree));
    let uses = tidying.uses.or_else(count_uses).unwrap_or_default();
    write(&tree, combinators, Joining::new(offers, uses, &tidying.replacements, made, log))
}

/// A combinator as it is once tidied.
fn step<'t>(tree: &'t Tree, tidying: &Replacements<Expr>, id: CombinatorId) -> Step<'t, Expr> {
    let Combinator::Code(name, ref parameters, body) = tree[id];
    let tidied = |id: ExprId| tidied(tree, tidying, id);
    let supplied_by = |id: ExprId| match tree[id] {
        Expr::Var(name) => tidying[name].unwrap_or(Supplied::Var(name)),
        _ => Supplied::Expr(id),
    };
    let mut end = tidied(body);
    while let Expr::Let(.., inner) | Expr::Letrec(_, inner) = tree[end] {
        end = tidied(inner);
    }
    let mut head = end;
    let mut supplied = SmallVec::new();
    while let Expr::App(function, argument) = tree[head] {
        supplied.push(supplied_by(tidied(argument)));
        head = tidied(function);
    }
    supplied.reverse();
    let next = if let Supplied::Var(code) = supplied_by(head) { Some(code) } else { None };
    let (added, _) = added_and_own(parameters, tree.vars());
    Step { name, parameters, body, receives: (added, body), end, next, supplied }
}

pass! {
    fn write(input: lifted, combinators: Vec<CombinatorId>, joining: Joining<'_, Expr>) -> lifted {
        Whole(..) => {
            if self.joining.offers.has_steps() {
                self.out.reserve::<Expr>(2 * self.input.count::<Expr>());
            }
            self.joining.offers.want_own_worker(self.out.vars_mut());
            let mut all = std::mem::take(&mut self.combinators);
            all.iter_mut().for_each(|id| *id = self.combinator(*id));
            while let Some((name, parameters, body)) = self.next_worker() {
                all.push(self.out.code(name, parameters, body));
            }
            self.out.whole(NonEmpty::of(all[0], all[1..].iter().copied()))
        }
        Var(name) => self.variable(id, name, 0),
        App(function, argument) => self.application(id, function, argument, 0),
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
    }
}

impl<'a> Join<'a, Expr> for Write<'a> {
    #[inline(always)]
    fn input(&self) -> &'a Tree {
        self.input
    }

    #[inline(always)]
    fn parts(&mut self) -> (&mut Joining<'a, Expr>, &mut Builder<Language>) {
        (&mut self.joining, &mut self.out)
    }

    #[inline(always)]
    fn copy(&mut self, id: ExprId) -> ExprId {
        self.expr(id)
    }
}
