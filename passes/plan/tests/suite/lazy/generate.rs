//! Random, typed programs. Some fail, and some do not end.

use fastrand::Rng;

use super::host::{Arena, Id, Term, Var};

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    /// Tag 0 is empty, tag 1 has a head and a tail, and tag 2 a tail and a head.
    List,
    Delayed,
    Function(Vec<Type>, Box<Type>),
}

type Scope = [(Var, Type)];

pub fn generate(seed: u64) -> (Arena, Id) {
    let mut generator = Generator { random: Rng::with_seed(seed), arena: Arena::default() };
    let size = generator.random.usize(20..150);
    let root = generator.term(&[], &Type::Int, size);
    (generator.arena, root)
}

struct Generator {
    random: Rng,
    arena: Arena,
}

impl Generator {
    fn kind(&mut self, depth: u32) -> Type {
        match self.random.u8(..if depth == 0 { 6 } else { 12 }) {
            0..4 => Type::Int,
            4 => Type::List,
            5 => Type::Delayed,
            _ => Type::Function(self.kinds(0, depth - 1), self.kind(depth - 1).into()),
        }
    }

    fn kinds(&mut self, least: usize, depth: u32) -> Vec<Type> {
        (0..self.random.usize(least..=2 + least)).map(|_| self.kind(depth)).collect()
    }

    fn variables(&mut self, kinds: &[Type]) -> Vec<(Var, Type)> {
        kinds.iter().map(|kind| (self.arena.fresh(), kind.clone())).collect()
    }

    fn pick(&mut self, scope: &Scope, fits: impl Fn(&Type) -> bool) -> Option<(Var, Type)> {
        self.random.choice(Vec::from_iter(scope.iter().filter(|it| fits(&it.1)))).cloned()
    }

    fn term(&mut self, scope: &Scope, kind: &Type, size: usize) -> Id {
        let half = size / 2;
        let term = match if size < 2 { 0 } else { self.random.u8(1..if size < 8 { 7 } else { 12 }) }
        {
            0 => match self.pick(scope, |it| it == kind) {
                Some((x, _)) if self.random.u8(..8) > 0 => Term::Var(x),
                _ => self.construct(scope, kind, 0),
            },
            1..4 => self.construct(scope, kind, size - 1),
            4..7 => self.call(scope, kind, size - 1),
            7..9 => {
                let of_value = self.kind(2);
                let (value, bound) =
                    (self.term(scope, &of_value, half), self.variables(&[of_value]));
                Term::Let(bound[0].0, value, self.term(&[scope, &bound].concat(), kind, half))
            }
            9..11 => {
                let kinds = self.kinds(1, 2);
                let bound = self.variables(&kinds);
                let inner = [scope, &bound].concat();
                let member = |(x, kind): &(Var, Type)| {
                    let seen = if *kind == Type::Int { scope } else { &inner };
                    let value = self.construct(seen, kind, half / bound.len());
                    (*x, self.arena.add(value))
                };
                Term::Letrec(bound.iter().map(member).collect(), self.term(&inner, kind, half))
            }
            _ => {
                let bound = self.variables(&[Type::Int, Type::List]);
                let sides =
                    vec![(1, vec![bound[0].0, bound[1].0]), (2, vec![bound[1].0, bound[0].0])];
                let body = self.term(&[scope, &bound].concat(), kind, half);
                Term::Case(
                    self.term(scope, &Type::List, half / 2),
                    sides,
                    body,
                    self.term(scope, kind, half / 2),
                )
            }
        };
        self.arena.add(term)
    }

    fn call(&mut self, scope: &Scope, kind: &Type, size: usize) -> Term {
        let gives = |it: &Type| matches!(it, Type::Function(_, result) if **result == *kind);
        let (callee, kinds) = match self.pick(scope, gives) {
            Some((x, Type::Function(kinds, _))) => (self.arena.add(Term::Var(x)), kinds),
            _ => {
                let kinds = self.kinds(0, 1);
                let function = Type::Function(kinds.clone(), kind.clone().into());
                (self.term(scope, &function, size * 2 / 3), kinds)
            }
        };
        Term::Call(callee, kinds.iter().map(|kind| self.term(scope, kind, size / 3)).collect())
    }

    fn construct(&mut self, scope: &Scope, kind: &Type, size: usize) -> Term {
        let (half, choice) = (size / 2, self.random.u8(..16));
        match kind {
            Type::Int if size == 0 => Term::Int(self.random.i64(0..9)),
            Type::Int if choice < 2 => Term::Force(self.term(scope, &Type::Delayed, size)),
            Type::Int if choice < 3 => {
                Term::Divide(self.term(scope, kind, half), self.term(scope, kind, half))
            }
            Type::Int => Term::Add(self.term(scope, kind, half), self.term(scope, kind, half)),
            Type::List if size == 0 => Term::Pack(0, Vec::new()),
            Type::List => {
                let (head, tail) =
                    (self.term(scope, &Type::Int, half), self.term(scope, kind, half));
                if choice < 8 {
                    Term::Pack(1, vec![head, tail])
                } else {
                    Term::Pack(2, vec![tail, head])
                }
            }
            Type::Delayed => Term::Delay(self.term(scope, &Type::Int, size)),
            Type::Function(kinds, result) => {
                let parameters = self.variables(kinds);
                let body = self.term(&[scope, &parameters].concat(), result, size);
                Term::Fun(parameters.iter().map(|parameter| parameter.0).collect(), body)
            }
        }
    }
}
