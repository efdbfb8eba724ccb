//! The tree and its glue.

use nanolift_plan::{Behaviour, Builder, Describe, Form, Ir, Origin, Parts, Program};

pub type Id = usize;
pub type Var = usize;

#[derive(Clone, Debug)]
pub enum Term {
    Int(i64),
    Var(Var),
    Fun(Vec<Var>, Id),
    Call(Id, Vec<Id>),
    Let(Var, Id, Id),
    Letrec(Vec<(Var, Id)>, Id),
    Add(Id, Id),
    Divide(Id, Id),
    Pack(u8, Vec<Id>),
    /// The subject, the sides of an or-pattern, their body, and what runs if none matches.
    Case(Id, Vec<(u8, Vec<Var>)>, Id, Id),
    /// A thunk that the program can pass about. After a plan its child is a function.
    Delay(Id),
    Force(Id),

    Suspend(Id),
    Direct(Var, Vec<Id>),
    /// A closure, or without code a record.
    Capture(Option<Var>, Vec<Var>),
    Field(Var, usize),
}

#[derive(Debug, Default)]
pub struct Arena {
    pub terms: Vec<Term>,
    variables: usize,
}

impl Arena {
    pub fn add(&mut self, term: Term) -> Id {
        self.terms.push(term);
        self.terms.len() - 1
    }

    /// A source term, for a test that fails.
    pub fn show(&self, node: Id) -> String {
        let (head, children) = match &self.terms[node] {
            Term::Fun(parameters, body) => (format!("fun {parameters:?}"), vec![*body]),
            Term::Call(callee, arguments) => ("call".into(), [&[*callee], &arguments[..]].concat()),
            Term::Let(x, value, body) => (format!("let {x}"), vec![*value, *body]),
            Term::Letrec(all, body) => {
                let (names, values): (Vec<_>, Vec<_>) = all.iter().copied().unzip();
                (format!("letrec {names:?}"), [values, vec![*body]].concat())
            }
            Term::Add(a, b) => ("+".into(), vec![*a, *b]),
            Term::Divide(a, b) => ("/".into(), vec![*a, *b]),
            Term::Pack(tag, fields) => (format!("pack {tag}"), fields.clone()),
            Term::Case(subject, sides, body, other) => {
                (format!("case {sides:?}"), vec![*subject, *body, *other])
            }
            Term::Delay(child) => ("delay".into(), vec![*child]),
            Term::Force(child) => ("force".into(), vec![*child]),
            leaf => return format!("{leaf:?}"),
        };
        format!(
            "({head}{})",
            String::from_iter(children.iter().map(|&it| format!(" {}", self.show(it))))
        )
    }

    pub fn fresh(&mut self) -> Var {
        self.variables += 1;
        self.variables
    }
}

impl Ir for Arena {
    type Node = Id;
    type Var = Var;

    fn describe(&self, node: Id, d: &mut Describe<Self>) {
        match &self.terms[node] {
            Term::Int(_) => d.literal(),
            Term::Var(x) => d.variable(x),
            Term::Fun(parameters, body) => d.function(parameters, *body),
            Term::Call(callee, arguments) => d.call(*callee, arguments.iter().copied()),
            Term::Let(x, value, body) => d.bind(x, *value, *body),
            Term::Letrec(all, body) => d.bind_recursive(all.iter().copied(), *body),
            Term::Add(a, b) => d.arithmetic([*a, *b]),
            Term::Divide(a, b) => d.arithmetic([*a, *b]).is(Behaviour::FAILS),
            Term::Pack(_, fields) => d.constructor(fields.iter().copied()),
            Term::Case(subject, sides, body, other) => d
                .once(*subject)
                .matching(sides.iter().flat_map(|side| &side.1), |d| d.branch(*body))
                .branch(*other)
                .is(Behaviour::NOTHING),
            Term::Delay(child) => d.thunk(*child).is(Behaviour::NOTHING),
            Term::Force(child) => d.once(*child).is(Behaviour::PURE),
            lifted => unreachable!("{lifted:?} is in no source program"),
        };
    }

    fn index(&self, variable: &Var) -> Option<usize> {
        Some(*variable)
    }
}

pub type Built = Program<Id, Var, Id>;

/// The result goes into the arena of the source.
impl Builder<Id, Var> for Arena {
    type Name = Var;
    type Expr = Id;

    fn name(&mut self, _: Origin<Id, Var>) -> Var {
        self.fresh()
    }

    fn build(&mut self, node: Id, form: Form<Var, Id>) -> Id {
        let term = match form {
            Form::Own(parts) => rebuild(&self.terms[node], parts),
            Form::Variable(x) => Term::Var(x),
            Form::Let(x, value, body) => Term::Let(x, value, body),
            Form::Letrec(all, body) => Term::Letrec(all, body),
            Form::Function(parameters, body) => Term::Fun(parameters, body),
            Form::Call(callee, arguments) => Term::Call(callee, arguments),
            Form::DirectCall(code, arguments) => Term::Direct(code, arguments),
            Form::Closure(code, captured) => Term::Capture(Some(code), captured),
            Form::Record(captured) => Term::Capture(None, captured),
            Form::Field(x, holder, index, body) => {
                Term::Let(x, self.add(Term::Field(holder, index)), body)
            }
            Form::Labels(labels, body) => {
                let functions = labels
                    .into_iter()
                    .map(|it| (it.name, self.add(Term::Fun(it.parameters, it.body))));
                Term::Letrec(functions.collect(), body)
            }
            Form::Jump(label, arguments) => Term::Call(self.add(Term::Var(label)), arguments),
            cell => unreachable!("nothing is assigned, yet there is a {cell:?}"),
        };
        self.add(term)
    }
}

fn rebuild(old: &Term, mut new: Parts<Var, Id>) -> Term {
    match old {
        Term::Add(..) => Term::Add(new.child(), new.child()),
        Term::Divide(..) => Term::Divide(new.child(), new.child()),
        Term::Pack(tag, _) => Term::Pack(*tag, new.children()),
        Term::Case(_, sides, ..) => {
            let side =
                |(tag, old): &(u8, Vec<Var>)| (*tag, old.iter().map(|_| new.binder()).collect());
            let sides = sides.iter().map(side).collect();
            Term::Case(new.child(), sides, new.child(), new.child())
        }
        Term::Delay(_) => Term::Suspend(new.child()),
        Term::Force(_) => Term::Force(new.child()),
        leaf => leaf.clone(),
    }
}
