//! Random programs. They are typed, so that most have a value, and draw on few names, so that
//! shadowing and unused definitions are common.
//!
//! A program is made from a list of choices. Any list gives one that is well typed, a zero picks
//! what is simplest, and a list that runs out ends in leaves. So proptest can shrink the list.

use fastrand::Rng;
use proptest::prelude::Strategy;

use crate::choices::Choices;
use crate::program::{Alternative, EXTERN, Name, Program, Term, apply};

const LOCALS: [Name; 9] = ["a", "b", "c", "f", "g", "v", "x", "y", "one"];
const GLOBALS: [Name; 3] = ["one", "two", "three"];

#[derive(Clone, Debug, PartialEq)]
enum Type {
    Integer,
    Boolean,
    List,
    /// Of an integer and a function on integers.
    Pair,
    Function(Box<Type>, Box<Type>),
}

fn function(from: Type, to: Type) -> Type {
    Type::Function(from.into(), to.into())
}

fn on_integers() -> Type {
    function(Type::Integer, Type::Integer)
}

/// Enough for all but the largest programs.
const CHOICES: usize = 600;

/// Programs that shrink.
pub fn programs() -> impl Strategy<Value = Program> {
    Choices::lists(CHOICES).prop_map(|choices| from_choices(&choices))
}

pub fn program(seed: u64) -> Program {
    let mut choices = [0; CHOICES];
    Rng::with_seed(seed).fill(&mut choices);
    from_choices(&choices)
}

fn from_choices(choices: &[u8]) -> Program {
    let choices = Choices(choices);
    let mut generator =
        Generator { choices, scope: Vec::new(), has_extern: false, has_effects: false };
    // A pure extern that forces an unfinished `letrec` member would break its promise.
    (generator.has_extern, generator.has_effects) = (generator.one_in(2), generator.one_in(3));
    let mut definitions = Vec::new();
    for name in &GLOBALS[..generator.below(GLOBALS.len() + 1)] {
        let (kind, size) = (generator.any_type(2), 5 + generator.below(35));
        let (value, kind) = match generator.scope.last().cloned() {
            Some((_, kind @ Type::Function(..))) if generator.one_in(3) => {
                (generator.eta_expanded(&kind, size), kind)
            }
            _ => (generator.definition(&kind, size), kind),
        };
        definitions.push((*name, value));
        generator.scope.push((name, kind));
    }
    let (kind, size) =
        (if generator.one_in(6) { Type::List } else { Type::Integer }, 10 + generator.below(60));
    if generator.one_in(4) {
        let count = 1 + generator.below(2);
        let (members, start) = generator.countdown(&["ping", "pong"][..count], &Type::Integer, 30);
        definitions.extend(members.into_iter().chain([("counted", start)]));
        generator.scope.extend([("counted", Type::Integer)]);
    }
    definitions.push(("main", generator.term(&kind, size)));
    Program(definitions)
}

/// Another spelling for each name that a generated program binds.
pub fn respelled(name: Name) -> Name {
    const OTHERS: [(Name, Name); 15] = [
        ("a", "A"),
        ("b", "B"),
        ("c", "C"),
        ("f", "F"),
        ("g", "G"),
        ("v", "V"),
        ("x", "X"),
        ("y", "Y"),
        ("one", "One"),
        ("two", "Two"),
        ("three", "Three"),
        ("ping", "Ping"),
        ("pong", "Pong"),
        ("counted", "Counted"),
        ("main", "Main"),
    ];
    OTHERS.iter().find(|(own, _)| *own == name).map_or(name, |(_, other)| other)
}

struct Generator<'a> {
    choices: Choices<'a>,
    scope: Vec<(Name, Type)>,
    has_extern: bool,
    has_effects: bool,
}

impl Generator<'_> {
    fn below(&mut self, count: usize) -> usize {
        self.choices.below(count)
    }

    fn one_in(&mut self, count: usize) -> bool {
        self.choices.one_in(count)
    }

    fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        self.choices.pick(options)
    }

    /// They are all different.
    fn names(&mut self, count: usize) -> Vec<Name> {
        let mut unused = LOCALS.to_vec();
        (0..count).map(|_| unused.remove(self.below(unused.len()))).collect()
    }

    fn any_type(&mut self, depth: u32) -> Type {
        match self.below(if depth == 0 { 6 } else { 14 }) {
            0..=3 => Type::Integer,
            4 => Type::List,
            5 => self.pick(&[Type::Boolean, Type::Pair]),
            6..=8 => on_integers(),
            9..=11 => function(Type::Integer, on_integers()),
            _ => function(self.any_type(depth - 1), self.any_type(depth - 1)),
        }
    }

    fn with<T>(&mut self, bound: Vec<(Name, Type)>, inside: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.scope.len();
        self.scope.extend(bound);
        let result = inside(self);
        self.scope.truncate(outer);
        result
    }

    fn definition(&mut self, kind: &Type, size: usize) -> Term {
        if matches!(kind, Type::Function(..)) && !self.one_in(4) {
            self.own_form(kind, size)
        } else {
            self.term(kind, size)
        }
    }

    fn term(&mut self, kind: &Type, size: usize) -> Term {
        if size <= 1 || self.choices.is_empty() {
            let variable = (!self.one_in(6)).then(|| self.call(kind, 0)).flatten();
            return variable.unwrap_or_else(|| self.own_form(kind, 0));
        }
        let (half, third) = (size / 2, size / 3);
        match self.below(27) {
            0 => self.term(kind, 1),
            1..=4 | 26 => self.definitions(kind, size),
            5..=6 => self.recursion(kind, size),
            7..=13 => self.call(kind, size).unwrap_or_else(|| self.own_form(kind, size)),
            14 => Term::If(
                [self.term(&Type::Boolean, third), self.term(kind, third), self.term(kind, third)]
                    .into(),
            ),
            15..=16 => self.case(kind, size),
            17 => {
                let from = self.any_type(1);
                let lambda = self.own_form(&function(from.clone(), kind.clone()), half);
                let is_hinted = matches!(lambda, Term::Lam(..)) && self.one_in(2);
                apply(
                    if is_hinted { apply(Term::Var("oneShot"), [lambda]) } else { lambda },
                    [self.term(&from, half)],
                )
            }
            18 => match self.below(8) {
                0 => apply(Term::Var("nofloat"), [self.term(kind, size - 1)]),
                1 => apply(
                    Term::Var("seq"),
                    [self.term(&Type::Integer, third), self.term(kind, half)],
                ),
                2 if self.one_in(4) => Term::Var("abort"),
                _ if self.has_effects => {
                    apply(Term::Var("trace"), [self.term(&Type::Integer, 2), self.term(kind, half)])
                }
                _ => self.term(kind, size),
            },
            _ => self.own_form(kind, size),
        }
    }

    /// A variable with the arguments that give it this type; with size 0, with none.
    fn call(&mut self, kind: &Type, size: usize) -> Option<Term> {
        let mut callees = Vec::new();
        for (index, (name, own)) in self.scope.iter().enumerate() {
            let (mut rest, mut parameters) = (own, Vec::new());
            while let (Type::Function(from, to), true) = (rest, rest != kind && size > 0) {
                parameters.push((**from).clone());
                rest = to;
            }
            if rest == kind
                && self.scope[index + 1..].iter().all(|(later, _)| later != name)
                && (size == 0) == parameters.is_empty()
            {
                callees.push((*name, parameters));
            }
        }
        let (name, parameters) = (!callees.is_empty()).then(|| self.pick(&callees))?;
        let each = size / (parameters.len() + 1);
        Some(apply(
            Term::Var(name),
            Vec::from_iter(parameters.iter().map(|from| self.term(from, each))),
        ))
    }

    fn binary(&mut self, operators: &[Name], operands: &Type, size: usize) -> Term {
        let left = self.term(operands, size / 2);
        let right = if self.one_in(8) { left.clone() } else { self.term(operands, size / 2) };
        Term::Binary(self.pick(operators), [left, right].into())
    }

    /// A form that only this type has.
    fn own_form(&mut self, kind: &Type, size: usize) -> Term {
        match kind {
            Type::Integer if size == 0 => Term::Integer(self.below(6) as i64),
            Type::Integer => match self.below(16) {
                0 => apply(Term::Var("negate"), [self.term(kind, size - 1)]),
                1 => self.binary(&["/"], kind, size),
                2..=4 if self.has_extern => apply(Term::Var(EXTERN), [self.term(kind, size / 4)]),
                _ => self.binary(&["+", "+", "-", "*"], kind, size),
            },
            Type::Boolean if size == 0 => Term::Pack(self.pick(&[1, 2]), 0),
            Type::Boolean if self.one_in(4) => self.binary(&["&", "|"], kind, size),
            Type::Boolean => self.binary(&["==", "~=", "<", "<=", ">", ">="], &Type::Integer, size),
            Type::List if size == 0 => Term::Pack(1, 0),
            Type::List => apply(
                Term::Pack(2, 2),
                [self.term(&Type::Integer, size / 2), self.term(kind, size / 2)],
            ),
            Type::Pair => apply(
                Term::Pack(1, 2),
                [self.term(&Type::Integer, size / 2), self.term(&on_integers(), size / 2)],
            ),
            _ if *kind == on_integers() && self.one_in(10) => {
                apply(Term::Var(self.pick(&["+", "*"])), [self.term(&Type::Integer, size / 2)])
            }
            Type::Function(..) if size > 0 && self.one_in(6) => self.eta_expanded(kind, size),
            Type::Function(..) => {
                let (mut result, mut bound) = (kind, Vec::new());
                while let (Type::Function(from, to), true) =
                    (result, bound.is_empty() || !self.one_in(5))
                {
                    bound.push((self.pick(&LOCALS), (**from).clone()));
                    result = to;
                }
                let parameters = bound.iter().map(|(name, _)| *name).collect();
                Term::Lam(
                    parameters,
                    self.with(bound, |this| this.term(result, size.saturating_sub(1))).into(),
                )
            }
        }
    }

    /// `\x -> f x`, where `f` is often a variable or another of these. Eta reduction removes them.
    fn eta_expanded(&mut self, kind: &Type, size: usize) -> Term {
        let (parameter, outer) = (self.pick(&LOCALS), self.scope.clone());
        self.scope.retain(|&(name, _)| name != parameter);
        let target = match self.below(3) {
            0 => self.term(kind, 1),
            1 if size > 1 => self.eta_expanded(kind, size / 2),
            _ => self.term(kind, size - 1),
        };
        self.scope = outer;
        Term::Lam(vec![parameter], apply(target, [Term::Var(parameter)]).into())
    }

    fn definitions(&mut self, kind: &Type, size: usize) -> Term {
        let (count, is_recursive) = (self.pick(&[1, 1, 2, 3]), self.one_in(4));
        let mut bound =
            Vec::from_iter(self.names(count).into_iter().map(|name| (name, self.any_type(2))));
        let only_lambdas = is_recursive && self.has_extern;
        for (_, kind) in
            bound.iter_mut().filter(|(_, kind)| only_lambdas && !matches!(kind, Type::Function(..)))
        {
            *kind = function(Type::Integer, kind.clone());
        }
        let definitions =
            self.with(if is_recursive { bound.clone() } else { Vec::new() }, |this| {
                let value = |this: &mut Self, kind| loop {
                    let value = this.definition(kind, size / 2 / count);
                    if !only_lambdas || matches!(value, Term::Lam(..)) {
                        break value;
                    }
                };
                bound.iter().map(|(name, kind)| (*name, value(this, kind))).collect()
            });
        Term::Let {
            is_recursive,
            definitions,
            body: self.with(bound, |this| this.term(kind, size / 2 + 1)).into(),
        }
    }

    /// One or two functions that count down through each other, and so end. A second parameter
    /// comes before or after the counter, and may be passed on as it is.
    fn countdown(
        &mut self,
        members: &[Name],
        kind: &Type,
        size: usize,
    ) -> (Vec<(Name, Term)>, Term) {
        let names =
            Vec::from_iter(self.names(5).into_iter().filter(|name| !members.contains(name)));
        let (counter, other, result, layout) = (names[0], names[1], names[2], self.below(3));
        let parameters =
            [vec![counter], vec![counter, other], vec![other, counter]][layout].clone();
        let call = |member: Name, turns: Term, more: Term| {
            let arguments =
                [vec![turns.clone()], vec![turns.clone(), more.clone()], vec![more, turns]];
            apply(Term::Var(member), arguments[layout].clone())
        };
        let member = |this: &mut Self, next: Name| {
            let more = if this.one_in(2) { Term::Var(other) } else { this.term(&Type::Integer, 3) };
            let with_one =
                |operator| Term::Binary(operator, [Term::Var(counter), Term::Integer(1)].into());
            let definitions = vec![(result, call(next, with_one("-"), more))];
            let body = this
                .with(vec![(result, kind.clone())], |this| {
                    this.term(kind, size / 2 / members.len())
                })
                .into();
            let step = Term::Let { is_recursive: false, definitions, body };
            Term::Lam(
                parameters.clone(),
                Term::If([with_one("<"), this.term(kind, size / 6), step].into()).into(),
            )
        };
        // The members hide outer names, but no random term may call them: it might never end.
        let outer = self.scope.clone();
        self.scope.retain(|(name, _)| !members.contains(name));
        let inside = Vec::from_iter(parameters.iter().map(|&name| (name, Type::Integer)));
        let pairs = members.iter().zip(members.iter().cycle().skip(1));
        let definitions = pairs
            .map(|(&name, &next)| (name, self.with(inside.clone(), |this| member(this, next))))
            .collect();
        let start =
            call(members[0], Term::Integer(self.pick(&[1, 2, 3])), self.term(&Type::Integer, 3));
        self.scope = outer;
        (definitions, start)
    }

    fn recursion(&mut self, kind: &Type, size: usize) -> Term {
        let count = 1 + self.below(2);
        let members = self.names(count);
        let (definitions, start) = self.countdown(&members, kind, size);
        Term::Let { is_recursive: true, definitions, body: start.into() }
    }

    fn case(&mut self, kind: &Type, size: usize) -> Term {
        let (fields, is_pair) = (self.names(2), self.one_in(2));
        let (subject, tag, second) =
            if is_pair { (Type::Pair, 1, on_integers()) } else { (Type::List, 2, Type::List) };
        let subject = self.term(&subject, size / 3);
        let body = self.with(vec![(fields[0], Type::Integer), (fields[1], second)], |this| {
            this.term(kind, size / 2)
        });
        let mut alternatives = vec![Alternative { tag: Some(tag), fields, body }];
        if !is_pair && !self.one_in(12) {
            let tag = self.pick(&[Some(1), None]);
            alternatives.push(Alternative {
                tag,
                fields: Vec::new(),
                body: self.term(kind, size / 6),
            });
        }
        Term::Case(subject.into(), alternatives)
    }
}
