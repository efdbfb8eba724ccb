//! Random programs. They are typed and they end, and they draw on few names, so that shadowing is
//! common.

use fastrand::Rng;

use crate::syntax::{Expr, Name, Op, Scoping, library};

const NAMES: [&str; 8] = ["a", "b", "c", "f", "g", "h", "x", "y"];

#[derive(Clone, PartialEq)]
enum Type {
    Int,
    /// Of an integer.
    Box,
    Tuple(Vec<Type>),
    Function(Vec<Type>, Box<Type>),
}

/// What the program may do with a variable.
#[derive(Clone, PartialEq)]
enum Access {
    Read,
    Assign,
    /// Only call it, with this counter less one as the first argument.
    Recur(Name),
    /// Nothing, but it still shadows.
    Hidden,
}

#[derive(Clone)]
struct Variable {
    name: Name,
    kind: Type,
    access: Access,
}

/// What an expression may use.
#[derive(Clone, Default)]
struct Scope {
    variables: Vec<Variable>,
    in_loop: bool,
    returns: Option<Type>,
}

impl Scope {
    fn with(&self, added: impl IntoIterator<Item = Variable>) -> Scope {
        let mut scope = self.clone();
        for variable in added {
            scope.variables.retain(|other| other.name != variable.name);
            scope.variables.push(variable);
        }
        scope
    }

    fn of_function(&self, parameters: &[Variable], result: &Type) -> Scope {
        Scope { in_loop: false, returns: Some(result.clone()), ..self.with(parameters.to_vec()) }
    }
}

fn names(variables: &[Variable]) -> Vec<Name> {
    variables.iter().map(|variable| variable.name.clone()).collect()
}

fn with_access(variables: &[Variable], access: Access) -> impl Iterator<Item = Variable> {
    variables.iter().map(move |variable| Variable { access: access.clone(), ..variable.clone() })
}

fn prim<const N: usize>(op: Op, operands: [Expr; N]) -> Expr {
    Expr::Prim(op, operands.into())
}

fn branch(test: Expr, then: Expr, otherwise: Expr) -> Expr {
    Expr::Switch(test.into(), vec![(0, otherwise)], then.into())
}

pub fn generate(seed: u64) -> Expr {
    let mut random = Rng::with_seed(seed);
    let (size, effects) = (random.usize(15..160), random.u32(..4));
    let mut generator = Generator { random, effects, counters: 0 };
    let kind = Type::Function(vec![Type::Int], Type::Int.into());
    let global = |name| Variable { name, kind: kind.clone(), access: Access::Read };
    let globals =
        library().map(|function| function.name).into_iter().filter(|_| generator.one_in(2));
    let scope = Scope::default().with(globals.map(global));
    let inputs = generator.variables(&[Type::Int, Type::Int]);
    if !generator.one_in(4) {
        let body = generator.int(&scope.of_function(&inputs, &Type::Int), size);
        return Expr::Fun(names(&inputs), body.into());
    }
    // Values that a box gives are no literals, so functions have to capture them.
    let input = |name| (name, prim(Op::Load, [prim(Op::Box, [generator.literal()])]));
    let bindings = names(&inputs).into_iter().map(input).collect();
    Expr::Let(Scoping::Parallel, bindings, generator.int(&scope.with(inputs), size).into())
}

struct Generator {
    random: Rng,
    /// From 0 to 3. Little can move in a program that is full of effects, so some have few.
    effects: u32,
    counters: usize,
}

impl Generator {
    fn one_in(&mut self, count: u32) -> bool {
        self.random.u32(..count) == 0
    }

    fn literal(&mut self) -> Expr {
        Expr::Int(self.random.i64(-1..6))
    }

    fn kind(&mut self, depth: u32) -> Type {
        match self.random.u32(..if depth == 0 { 6 } else { 11 }) {
            0..5 => Type::Int,
            5 if self.effects == 0 => Type::Int,
            5 => Type::Box,
            6 => Type::Tuple(self.kinds(1, depth - 1)),
            _ => Type::Function(self.kinds(0, depth - 1), self.kind(depth - 1).into()),
        }
    }

    fn kinds(&mut self, least: usize, depth: u32) -> Vec<Type> {
        (0..self.random.usize(least..=3)).map(|_| self.kind(depth)).collect()
    }

    /// Variables of these types, with different names.
    fn variables(&mut self, kinds: &[Type]) -> Vec<Variable> {
        let mut names = NAMES;
        self.random.shuffle(&mut names);
        let variable = |(name, kind): (&str, &Type)| {
            let access =
                if self.random.u32(..6) < self.effects { Access::Assign } else { Access::Read };
            Variable { name: name.into(), kind: kind.clone(), access }
        };
        names.into_iter().zip(kinds).map(variable).collect()
    }

    /// A variable that nothing shadows or assigns, so that what counts with it ends.
    fn counter(&mut self) -> Variable {
        self.counters += 1;
        Variable {
            name: format!("n{}", self.counters).into(),
            kind: Type::Int,
            access: Access::Read,
        }
    }

    fn pick(&mut self, scope: &Scope, fits: impl Fn(&Variable) -> bool) -> Option<Variable> {
        let fitting = scope.variables.iter().filter(|v| v.access != Access::Hidden && fits(v));
        self.random.choice(fitting.collect::<Vec<_>>()).cloned()
    }

    fn exprs(&mut self, scope: &Scope, kinds: &[Type], size: usize) -> Vec<Expr> {
        kinds.iter().map(|kind| self.expr(scope, kind, size / kinds.len())).collect()
    }

    fn int(&mut self, scope: &Scope, size: usize) -> Expr {
        self.expr(scope, &Type::Int, size)
    }

    fn expr(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        if size < 2 {
            let readable = |v: &Variable| v.kind == *kind && !matches!(v.access, Access::Recur(_));
            return match self.pick(scope, readable) {
                Some(variable) if !self.one_in(6) => Expr::Var(variable.name),
                _ => self.construct(scope, kind, 0),
            };
        }
        let size = size - 1;
        let (third, half) = (size / 3, size / 2);
        match self.random.u32(..if size < 6 { 9 } else { 22 + self.effects * 2 }) {
            0..4 => self.construct(scope, kind, size),
            4..8 => self.call(scope, kind, size),
            8 if self.effects > 0 && size >= 6 => self.factory(scope, kind, size),
            8 => self.expr(scope, kind, 0),
            9..13 => self.bindings(scope, kind, size),
            13..15 => self.recursive_functions(scope, kind, size),
            15 => self.recursive_values(scope, kind, size),
            16 => self.join_point(scope, kind, size),
            17 => {
                let arms = (0..self.random.i64(1..=2)).map(|n| (n, self.expr(scope, kind, third)));
                let arms = arms.collect();
                Expr::Switch(self.int(scope, 3).into(), arms, self.expr(scope, kind, third).into())
            }
            18 => {
                let kinds = self.kinds(1, 1);
                let items = self.variables(&kinds);
                let tuple = self.expr(scope, &Type::Tuple(kinds), third);
                let body = self.expr(&scope.with(items.clone()), kind, size - third);
                Expr::Unpack(names(&items), tuple.into(), body.into())
            }
            19..21 => self.counting_loop(scope, kind, size),
            21..23 => {
                let thrown = self.variables(&[Type::Int]).remove(0);
                let handler = self.expr(&scope.with([thrown.clone()]), kind, third);
                Expr::Try(self.expr(scope, kind, size - third).into(), thrown.name, handler.into())
            }
            _ => prim(Op::Begin, [self.effect(scope, third), self.expr(scope, kind, half + 1)]),
        }
    }

    fn construct(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        match kind {
            Type::Int if size == 0 => self.literal(),
            Type::Int if self.effects > 0 && self.one_in(8) => {
                prim(Op::Load, [self.expr(scope, &Type::Box, size)])
            }
            Type::Int if self.one_in(14) => {
                let divisor = if self.one_in(4) { self.int(scope, 2) } else { self.literal() };
                prim(Op::Divide, [self.int(scope, size), divisor])
            }
            Type::Int => {
                let ops = [Op::Add, Op::Add, Op::Subtract, Op::Multiply, Op::Less];
                let op = ops[self.random.usize(..ops.len())];
                prim(op, [self.int(scope, size / 2), self.int(scope, size / 2)])
            }
            Type::Box => prim(Op::Box, [self.int(scope, size)]),
            Type::Tuple(kinds) => Expr::Prim(Op::Tuple, self.exprs(scope, kinds, size)),
            Type::Function(kinds, result) => {
                let parameters = self.variables(kinds);
                let body = self.expr(&scope.of_function(&parameters, result), result, size);
                Expr::Fun(names(&parameters), body.into())
            }
        }
    }

    fn call(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let gives =
            |v: &Variable| matches!(&v.kind, Type::Function(_, result) if **result == *kind);
        match self.pick(scope, gives) {
            Some(callee) if !self.one_in(8) => self.call_of(scope, &callee, size),
            _ if size < 6 => self.construct(scope, kind, size),
            _ => {
                let kinds = self.kinds(0, 1);
                let arguments = self.exprs(scope, &kinds, size / 3);
                let callee = self.expr(scope, &Type::Function(kinds, kind.clone().into()), size);
                Expr::Call(callee.into(), arguments)
            }
        }
    }

    fn call_of(&mut self, scope: &Scope, callee: &Variable, size: usize) -> Expr {
        let Type::Function(kinds, _) = &callee.kind else { unreachable!("a callee is a function") };
        let mut arguments = self.exprs(scope, kinds, size);
        if let Access::Recur(counter) = &callee.access {
            arguments[0] = prim(Op::Subtract, [Expr::Var(counter.clone()), Expr::Int(1)]);
        } else if kinds.first() == Some(&Type::Int) && self.one_in(2) {
            arguments[0] = Expr::Int(self.random.i64(1..4));
        }
        Expr::Call(Expr::Var(callee.name.clone()).into(), arguments)
    }

    /// The body of a binding form. It tends to call the functions that were bound.
    fn body(&mut self, scope: &Scope, bound: &[Variable], kind: &Type, size: usize) -> Expr {
        let scope = scope.with(bound.to_vec());
        let callee = self.random.choice(bound).filter(|_| !self.one_in(4));
        let Some(callee @ Variable { kind: Type::Function(_, result), .. }) = callee else {
            return self.expr(&scope, kind, size);
        };
        if **result == *kind && self.one_in(3) {
            return self.call_of(&scope, callee, size / 2);
        }
        let (call, value) = (self.call_of(&scope, callee, 4), self.variables(&[*result.clone()]));
        let body = self.body(&scope, &value, kind, size * 3 / 4);
        Expr::Let(Scoping::Parallel, vec![(value[0].name.clone(), call)], body.into())
    }

    fn bindings(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let scoping = if self.one_in(2) { Scoping::Parallel } else { Scoping::Sequential };
        let kinds = self.kinds(1, 2);
        let bound = self.variables(&kinds);
        let (mut bindings, mut seen) = (Vec::new(), scope.clone());
        for variable in &bound {
            let (kind, size) = (&variable.kind, size / 2 / bound.len());
            let value = match self.random.u32(..6) {
                0 => self.expr(&seen, kind, 0),
                1..3 => self.expr(&seen, kind, size),
                _ => self.construct(&seen, kind, size + 2),
            };
            bindings.push((variable.name.clone(), value));
            if scoping == Scoping::Sequential {
                seen = seen.with([variable.clone()]);
            }
        }
        Expr::Let(scoping, bindings, self.body(scope, &bound, kind, size / 2).into())
    }

    /// Functions that call each other while their first parameter counts down from 3 or less.
    fn recursive_functions(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let result = if self.one_in(4) { self.kind(1) } else { kind.clone() };
        let others: Vec<_> = (0..self.random.usize(1..=3)).map(|_| self.kinds(0, 0)).collect();
        let member = |kinds: &Vec<_>| {
            Type::Function([&[Type::Int], &kinds[..]].concat(), result.clone().into())
        };
        let members = self.variables(&others.iter().map(member).collect::<Vec<_>>());
        let members: Vec<_> = with_access(&members, Access::Read).collect();
        let (share, only_tail_calls) = (size / 3 / members.len() + 2, self.one_in(2));
        let function = |kinds: &Vec<Type>| {
            let counter = self.counter();
            let parameters = [vec![counter.clone()], self.variables(kinds)].concat();
            let inside = |access| {
                scope.with(with_access(&members, access)).of_function(&parameters, &result)
            };
            let (base, step) =
                (inside(Access::Hidden), inside(Access::Recur(counter.name.clone())));
            let next = self.pick(&step, |v| v.access == Access::Recur(counter.name.clone()));
            let step = match next {
                Some(next) if only_tail_calls => self.call_of(&base, &next, share * 2),
                Some(next) => self.body(&step, &[next], &result, share * 2),
                None => self.expr(&step, &result, share),
            };
            let count = || Expr::Var(counter.name.clone());
            let bounds = [[Expr::Int(0), count()], [count(), Expr::Int(4)]];
            let test = prim(Op::Multiply, bounds.map(|operands| prim(Op::Less, operands)));
            Expr::Fun(
                names(&parameters),
                branch(test, step, self.expr(&base, &result, share)).into(),
            )
        };
        let bindings = names(&members).into_iter().zip(others.iter().map(function)).collect();
        Expr::Let(Scoping::Recursive, bindings, self.body(scope, &members, kind, size / 3).into())
    }

    /// Functions that use values which are defined after them. The values may hold the functions.
    fn recursive_values(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let function = Type::Function(self.kinds(0, 0), Type::Int.into());
        let kinds = [Type::Int, function.clone(), Type::Tuple(vec![function]), Type::Int];
        let bound = self.variables(&kinds);
        let [before, function, holder, after] = &bound[..] else { unreachable!() };
        let scope = &scope.with(with_access(&bound, Access::Hidden));
        let early = scope.with([before.clone()]);
        let mut code = self.construct(&early.with([after.clone()]), &function.kind, size / 3);
        if let Expr::Fun(parameters, body) = &mut code
            && !parameters.contains(&holder.name)
            && self.one_in(2)
        {
            // This closes a cycle through the tuple, with no call to go round it.
            let (items, tuple) = (vec![self.counter().name], Expr::Var(holder.name.clone()));
            **body = Expr::Unpack(items, tuple.into(), body.clone());
        }
        let held = prim(Op::Tuple, [Expr::Var(function.name.clone())]);
        let values = [self.int(scope, size / 8), code, held, self.int(&early, size / 8)];
        let body = self.body(&scope.with(bound.clone()), &bound[1..2], kind, size / 3);
        Expr::Let(Scoping::Recursive, names(&bound).into_iter().zip(values).collect(), body.into())
    }

    /// A function that two branches end in. Some branches only seem to.
    fn join_point(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let function = Type::Function(self.kinds(0, 0), kind.clone().into());
        let join = Variable { kind: function, ..self.counter() };
        let value = self.construct(scope, &join.kind, size / 2);
        let [then, otherwise] = [(); 2].map(|()| {
            let call = self.call_of(scope, &join, size / 6);
            match self.random.u32(..10) {
                0 => Expr::Try(call.into(), self.counter().name, self.expr(scope, kind, 2).into()),
                1 => Expr::Try(self.expr(scope, kind, 5).into(), self.counter().name, call.into()),
                2 if scope.returns.as_ref() == Some(kind) => Expr::Return(call.into()),
                3 => prim(Op::Begin, [self.effect(scope, 3), call]),
                4 => self.expr(scope, kind, size / 6),
                _ => call,
            }
        });
        let body = branch(self.int(scope, 3), then, otherwise);
        Expr::Let(Scoping::Parallel, vec![(join.name, value)], body.into())
    }

    /// A loop of up to three rounds that adds to a total, and what follows it.
    fn counting_loop(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let (counter, total) = (self.counter(), self.counter());
        let add = |to: &Variable, amount| {
            Expr::Assign(
                to.name.clone(),
                prim(Op::Add, [Expr::Var(to.name.clone()), amount]).into(),
            )
        };
        let scope = scope.with([counter.clone(), total.clone()]);
        let inside = Scope { in_loop: true, ..scope.clone() };
        let mut round = vec![add(&counter, Expr::Int(1)), add(&total, self.int(&inside, size / 2))];
        if self.one_in(2) {
            round.insert(self.random.usize(1..=2), self.effect(&inside, size / 6));
        }
        let rounds = Expr::Int(self.random.i64(0..4));
        let test = prim(Op::Less, [Expr::Var(counter.name.clone()), rounds]);
        let mut rest = self.expr(&scope, kind, size / 3);
        if *kind == Type::Int {
            rest = prim(Op::Add, [Expr::Var(total.name.clone()), rest]);
        }
        let repeat = Expr::While(test.into(), Expr::Prim(Op::Begin, round).into());
        let zeros = [counter, total].map(|variable| (variable.name, Expr::Int(0)));
        Expr::Let(Scoping::Parallel, zeros.into(), prim(Op::Begin, [repeat, rest]).into())
    }

    /// A function that gives a closure over an assigned variable, and is called twice with the same
    /// argument. Each closure must get a variable of its own.
    fn factory(&mut self, scope: &Scope, kind: &Type, size: usize) -> Expr {
        let [make, given, local, twice] = [(); 4].map(|()| self.counter().name);
        let var = |name: &Name| Expr::Var(name.clone());
        let call = |callee: Expr, arguments| Expr::Call(callee.into(), arguments);
        let bind = |name: &Name, value, body: Expr| {
            Expr::Let(Scoping::Parallel, vec![(name.clone(), value)], body.into())
        };
        let state = if self.one_in(2) { &given } else { &local };
        let raise = Expr::Assign(state.clone(), prim(Op::Add, [var(state), Expr::Int(1)]).into());
        let next = Expr::Fun(Vec::new(), prim(Op::Begin, [raise, var(state)]).into());
        let body = if self.one_in(2) {
            bind(&local, var(&given), next)
        } else {
            Expr::Unpack(vec![local], prim(Op::Tuple, [var(&given)]).into(), next.into())
        };
        let fresh = call(var(&make), vec![self.int(scope, 0)]);
        let round = Expr::Fun(Vec::new(), prim(Op::Print, [call(fresh, Vec::new())]).into());
        let rounds = prim(Op::Begin, [(); 2].map(|()| call(var(&twice), Vec::new())));
        let rest = prim(Op::Begin, [rounds, self.expr(scope, kind, size / 2)]);
        bind(&make, Expr::Fun(vec![given], body.into()), bind(&twice, round, rest))
    }

    fn effect(&mut self, scope: &Scope, size: usize) -> Expr {
        let exit = match (self.random.u32(..10), self.pick(scope, |v| v.access == Access::Assign)) {
            (0..4, Some(variable)) => return self.assignment(scope, variable, size),
            (4, _) => {
                return prim(Op::Store, [self.expr(scope, &Type::Box, 0), self.int(scope, size)]);
            }
            (5..8, _) if scope.in_loop => Expr::Break,
            (6..9, _) if let Some(result) = &scope.returns => {
                Expr::Return(self.expr(scope, result, size).into())
            }
            (5, _) => prim(Op::Throw, [self.int(scope, size)]),
            _ => return prim(Op::Print, [self.int(scope, size)]),
        };
        branch(prim(Op::Less, [self.int(scope, 0), self.int(scope, 0)]), exit, Expr::Int(0))
    }

    fn assignment(&mut self, scope: &Scope, target: Variable, size: usize) -> Expr {
        // A stored function that saw other functions might come to call itself for ever.
        let is_data = |variable: &Variable| matches!(variable.kind, Type::Int | Type::Box);
        let mut scope = scope.clone();
        scope.variables.retain(|variable| is_data(&target) || is_data(variable));
        Expr::Assign(target.name, self.expr(&scope, &target.kind, size).into())
    }
}
