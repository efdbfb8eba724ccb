//! What the host says of its nodes. It follows the manual, and all of it is true.

use std::collections::HashMap;

use nanolift_plan::{Behaviour, Describe, Ir, Size, Summary};

use super::syntax::{Arena, Claim, Id, Op, Own, Term, Var};

/// One definition, as the planner sees it.
pub struct View<'a> {
    pub arena: &'a Arena,
    pub name: Var,
    pub summaries: &'a HashMap<Var, Summary>,
}

impl Ir for View<'_> {
    type Node = Id;
    type Var = Var;

    fn describe(&self, node: Id, d: &mut Describe<Self>) {
        let claim = self.arena.claims.get(&node).copied();
        match &self.arena.terms[node] {
            Term::Int(_) => d.literal(),
            Term::Var(x) => d.variable(x),
            Term::Fun(parameters, body) => d.function(parameters, *body),
            Term::Call(callee, arguments) => d.call(*callee, arguments.iter().copied()),
            Term::CallVariables(callee, arguments) => {
                d.call_variables(self.operand(callee), arguments.iter().map(|it| self.operand(it)))
            }
            Term::Let(x, value, body) => d.bind(x, *value, *body),
            Term::Letrec(all, body) => d.bind_recursive(all.iter().copied(), *body),
            Term::Own(own) => self.form(own, claim == Some(Claim::Silent), d),
            planned => unreachable!("{planned:?} is in no source program"),
        };
        match claim {
            Some(Claim::Is(behaviour)) => d.is(behaviour),
            Some(Claim::Small) => d.yields(Size::Small),
            Some(Claim::Silent) | None => d,
        };
    }

    fn global(&self, variable: &Var) -> Summary {
        if *variable == self.name {
            return Summary::ITSELF;
        }
        self.summaries.get(variable).copied().unwrap_or(Summary::UNKNOWN)
    }

    fn index(&self, variable: &Var) -> Option<usize> {
        Some(*variable)
    }
}

impl View<'_> {
    fn operand(&self, node: &Id) -> Var {
        self.arena.variable_at(*node).expect("an operand is a variable")
    }

    fn form<'d, 'w>(
        &self,
        own: &Own,
        is_silent: bool,
        d: &'d mut Describe<'w, Self>,
    ) -> &'d mut Describe<'w, Self> {
        let (operands, children) = own.children.split_at(own.operands);
        d.uses(operands.iter().map(|it| self.operand(it)));
        let all = children.iter().copied();
        let binders = &own.binders;
        let target = own.target.map(|target| target.name);
        match (own.op, children) {
            // Only this word says that fields are lazy by need, so it is never left out.
            (Op::Pack(_), _) => return d.constructor(all),
            (op, _) if is_arithmetic(op) && !is_silent => d.arithmetic(all),
            (Op::Case, &[ref subject @ .., body, other]) => {
                d.each(subject.iter().copied()).matching(binders, |d| d.branch(body)).branch(other)
            }
            (Op::Unpair, &[ref subject @ .., body]) => {
                d.each(subject.iter().copied()).matching(binders, |d| d.result(body))
            }
            (Op::If, &[ref test @ .., yes, no]) => {
                d.each(test.iter().copied()).branch(yes).branch(no)
            }
            (Op::For, &[ref limit @ .., body]) => {
                d.each(limit.iter().copied()).binding(binders, |d| d.repeated(body))
            }
            (Op::Seq, &[first, last]) => d.once(first).result(last),
            (Op::While, &[test, body]) => d.repeated(test).repeated(body),
            (Op::Break, _) => d.breaks(),
            (Op::Try, &[body, handler]) => d.once(body).binding(binders, |d| d.branch(handler)),
            (Op::TryEven, &[body, handler]) => d.once(body).branch(handler),
            (Op::TryBoth, &[body, even, odd]) => d.once(body).branch(even).branch(odd),
            (Op::Delay, &[child]) => d.thunk(child),
            (Op::Address, _) if !is_silent => d.takes_address(target.unwrap()),
            (Op::Set | Op::Address, _) => d.each(all).assigns(target.unwrap()),
            _ => d.each(all),
        };
        if !is_silent {
            d.is(behaviour(own.op));
            if let Some(size) = size(own.op) {
                d.yields(size);
            }
        }
        d
    }
}

fn is_arithmetic(op: Op) -> bool {
    matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Less | Op::Low)
}

fn behaviour(op: Op) -> Behaviour {
    match op {
        Op::Divide | Op::Head | Op::Throw | Op::TryEven => Behaviour::FAILS,
        Op::While => Behaviour::DIVERGES,
        Op::Return => Behaviour::JUMPS,
        Op::Defer => Behaviour::JUMPS | Behaviour::WRITES,
        Op::Now | Op::Load => Behaviour::READS,
        Op::Poll => Behaviour::VOLATILE,
        Op::Print | Op::Store => Behaviour::WRITES,
        Op::New => Behaviour::ALLOCATES,
        Op::Force | Op::Walk => {
            Behaviour::PURE | Behaviour::READS | Behaviour::WRITES | Behaviour::ALLOCATES
        }
        _ => Behaviour::NOTHING,
    }
}

fn size(op: Op) -> Option<Size> {
    match op {
        Op::If => Some(Size::Branches),
        Op::First | Op::Head | Op::Return | Op::Delay => Some(Size::Operands),
        Op::IsCons | Op::For | Op::While | Op::Break | Op::Throw | Op::Walk => Some(Size::Small),
        Op::Print | Op::Now | Op::Poll | Op::Defer | Op::Set | Op::Store => Some(Size::Small),
        _ => None,
    }
}
