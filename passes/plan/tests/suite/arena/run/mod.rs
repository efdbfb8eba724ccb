//! A machine that runs by value or by need, with proper tail calls.

mod forms;
mod heap;
mod measure;

use std::collections::HashMap;

use nanolift_plan::Evaluation;

use super::compile::Executable;
use super::syntax::{Arena, Id, PAIR, Term, Var};
use heap::{Address, Environment, Heap, Slot, Thunk, Value};
pub use measure::Probe;

/// What reading a member of a group throws, if that has no value yet.
pub const READ_EARLY: i64 = -1001;

#[derive(Clone, Debug, PartialEq)]
pub enum Stop {
    Thrown(i64),
    /// A thunk needs its own value.
    Circular,
    TooLong,
    /// The program is ill-typed or ill-scoped.
    Stuck(&'static str),
}

#[derive(Debug)]
pub struct Run {
    pub outcome: Result<i64, Stop>,
    pub output: Vec<i64>,
    /// The count of arithmetic.
    pub operations: u64,
    /// The most frames that the stack held.
    pub depth: usize,
    /// See [`Probe::retained`].
    pub retained: HashMap<Id, usize>,
}

/// Why a term gives no value.
enum Exit {
    Stop(Stop),
    Return(Value),
    Break,
}

/// What is left to do for a term.
enum Next {
    Give(Value),
    Tail(Id, Environment),
    /// As `Tail`, for the body of a function, which is what `return` and `defer` refer to.
    Enter(Id, Environment),
}

struct Machine<'a> {
    program: &'a Executable,
    arena: &'a Arena,
    globals: HashMap<Var, Slot>,
    heap: Heap,
    probe: Probe,
    output: Vec<i64>,
    deferred: Vec<i64>,
    polls: i64,
    operations: u64,
    fuel: u32,
    depth: usize,
    most_depth: usize,
}

/// Calls `main` with `input`, and takes at most `fuel` steps.
pub fn run(program: &Executable, input: i64, fuel: u32, probe: Probe) -> Run {
    let mut machine = Machine {
        program,
        arena: &program.arena,
        globals: HashMap::new(),
        heap: Heap::default(),
        probe,
        output: Vec::new(),
        deferred: Vec::new(),
        polls: 0,
        operations: 0,
        fuel,
        depth: 0,
        most_depth: 0,
    };
    let outcome = machine.start(input).map_err(Exit::into_stop);
    let globals = Vec::from_iter(program.globals.iter().map(|it| machine.globals[&it.0]));
    Run {
        outcome,
        retained: machine.probe.retained(&machine.heap, &globals),
        output: machine.output,
        operations: machine.operations,
        depth: machine.most_depth,
    }
}

impl Exit {
    fn into_stop(self) -> Stop {
        match self {
            Exit::Stop(stop) => stop,
            Exit::Return(_) | Exit::Break => Stop::Stuck("a jump has nowhere to go"),
        }
    }
}

fn stuck(why: &'static str) -> Exit {
    Exit::Stop(Stop::Stuck(why))
}

fn throw(code: i64) -> Exit {
    Exit::Stop(Stop::Thrown(code))
}

impl Machine<'_> {
    fn start(&mut self, input: i64) -> Result<i64, Exit> {
        let program = self.program;
        let top = Environment::default();
        for &(name, root) in program.globals.iter().chain(&program.constants) {
            let thunk = self.heap.allocate(Thunk::Waiting(root, top.clone()));
            self.globals.insert(name, self.heap.slot(Some(thunk)));
        }
        if program.has_eager_constants {
            for &(name, _) in &program.constants {
                self.variable(name, &top)?;
            }
        }
        let main = self.variable(program.main, &top)?;
        let input = self.heap.keep(Value::Int(input));
        forms::number(self.call(main, vec![input])?)
    }

    fn is_strict(&self) -> bool {
        self.program.evaluation == Evaluation::ByValue
    }

    fn slot(&self, x: Var, env: &Environment) -> Result<Slot, Exit> {
        let slot = env.find(x).or_else(|| self.globals.get(&x).copied());
        slot.ok_or(stuck("a variable is not in scope"))
    }

    fn load(&mut self, slot: Slot) -> Result<Value, Exit> {
        self.force(self.heap.slots[slot].ok_or(throw(READ_EARLY))?)
    }

    fn variable(&mut self, x: Var, env: &Environment) -> Result<Value, Exit> {
        self.load(self.slot(x, env)?)
    }

    fn cell(&mut self, x: Var, env: &Environment) -> Result<Slot, Exit> {
        forms::pointer(self.variable(x, env)?)
    }

    fn force(&mut self, address: Address) -> Result<Value, Exit> {
        let result = match std::mem::replace(&mut self.heap.thunks[address], Thunk::Running) {
            Thunk::Waiting(term, env) => self.eval(term, &env),
            Thunk::Calling(function) => self.call(function, Vec::new()),
            Thunk::Running => Err(Exit::Stop(Stop::Circular)),
            Thunk::Done(value) => Ok(value),
            Thunk::Thrown(code) => Err(throw(code)),
        };
        let result = result.map_err(Exit::into_stop);
        // A failure is remembered as a value is, so that no effect before it happens twice.
        self.heap.thunks[address] = match &result {
            Ok(value) => Thunk::Done(value.clone()),
            Err(Stop::Thrown(code)) => Thunk::Thrown(*code),
            Err(_) => Thunk::Running,
        };
        result.map_err(Exit::Stop)
    }

    /// The value of a definition, an argument or a field: computed now, or by need later.
    fn pass(&mut self, term: Id, env: &Environment) -> Result<Address, Exit> {
        if self.is_strict() {
            let value = self.eval(term, env)?;
            return Ok(self.heap.keep(value));
        }
        // Handing a variable on must not build a chain of thunks.
        let fixed = self.arena.variable_at(term).filter(|x| !self.arena.assigned.contains(x));
        let shared = fixed.and_then(|x| self.heap.slots[env.find(x)?]);
        Ok(shared.unwrap_or_else(|| self.heap.allocate(Thunk::Waiting(term, env.clone()))))
    }

    fn pass_all(&mut self, terms: &[Id], env: &Environment) -> Result<Vec<Address>, Exit> {
        terms.iter().map(|&term| self.pass(term, env)).collect()
    }

    fn define(&mut self, group: &[(Var, Id)], outer: &Environment) -> Result<Environment, Exit> {
        let env = group.iter().fold(outer.clone(), |env, it| env.with(it.0, self.heap.slot(None)));
        let mut in_order = Vec::new();
        for &(x, value) in group {
            let slot = self.slot(x, &env)?;
            if self.is_strict() && !self.arena.is_function(value) {
                in_order.push((slot, value));
            } else {
                let thunk = self.heap.allocate(Thunk::Waiting(value, env.clone()));
                self.heap.slots[slot] = Some(thunk);
            }
        }
        for (slot, value) in in_order {
            let value = self.eval(value, &env)?;
            self.heap.fill(slot, value);
        }
        Ok(env)
    }

    /// The body of a function, and the scope to run it in.
    fn open(
        &mut self,
        function: Value,
        mut arguments: Vec<Address>,
    ) -> Result<(Id, Environment), Exit> {
        match function {
            Value::Function(term, env) => match &self.arena.terms[term] {
                Term::Fun(parameters, body) if parameters.len() == arguments.len() => {
                    Ok((*body, self.heap.bind_all(&env, parameters, &arguments)))
                }
                _ => Err(stuck("the number of arguments is wrong")),
            },
            Value::Closure(code, _) => {
                arguments.insert(0, self.heap.keep(function));
                let code = self.variable(code, &Environment::default())?;
                self.open(code, arguments)
            }
            _ => Err(stuck("the callee is no function")),
        }
    }

    fn call(&mut self, function: Value, arguments: Vec<Address>) -> Result<Value, Exit> {
        let (body, env) = self.open(function, arguments)?;
        self.in_frame(Next::Enter(body, env))
    }

    fn eval(&mut self, term: Id, env: &Environment) -> Result<Value, Exit> {
        self.in_frame(Next::Tail(term, env.clone()))
    }

    fn in_frame(&mut self, next: Next) -> Result<Value, Exit> {
        self.depth += 1;
        self.most_depth = self.most_depth.max(self.depth);
        let result = stacker::maybe_grow(64 << 10, 1 << 20, || self.finish(next));
        self.depth -= 1;
        result
    }

    /// Runs a term, and all that it leads to in tail position.
    fn finish(&mut self, mut next: Next) -> Result<Value, Exit> {
        // Once a function is entered, how much had been deferred by those around it.
        let mut deferred_outside = None;
        let mut samples = Vec::new();
        let mut result = loop {
            if let Next::Enter(..) = next {
                deferred_outside.get_or_insert(self.deferred.len());
            }
            let (term, env) = match next {
                Next::Give(value) => break Ok(value),
                Next::Tail(term, env) | Next::Enter(term, env) => (term, env),
            };
            let held = |x| self.heap.slots[env.find(x).or(self.globals.get(&x).copied())?];
            samples.extend(self.probe.start(term, held));
            match self.step(term, &env) {
                Ok(following) => next = following,
                Err(exit) => break Err(exit),
            }
        };
        if let Some(outside) = deferred_outside {
            self.output.extend(self.deferred.drain(outside..).rev());
            result = match result {
                Err(Exit::Return(value)) => Ok(value),
                other => other.map_err(|exit| Exit::Stop(exit.into_stop())),
            };
        }
        if let Ok(value) = &result {
            samples.into_iter().for_each(|sample| self.probe.finish(sample, value));
        }
        result
    }

    fn step(&mut self, term: Id, env: &Environment) -> Result<Next, Exit> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Exit::Stop(Stop::TooLong))?;
        Ok(match &self.arena.terms[term] {
            Term::Int(value) => Next::Give(Value::Int(*value)),
            Term::Var(x) => Next::Give(self.variable(*x, env)?),
            Term::Fun(..) => Next::Give(Value::Function(term, env.clone())),
            Term::Call(callee, arguments) | Term::CallVariables(callee, arguments) => {
                let function = self.eval(*callee, env)?;
                if self.program.has_uniform_calls && !matches!(function, Value::Closure(..)) {
                    return Err(stuck("the callee is no closure"));
                }
                let arguments = self.pass_all(arguments, env)?;
                let (body, inner) = self.open(function, arguments)?;
                Next::Enter(body, inner)
            }
            known @ (Term::Direct(code, arguments) | Term::Jump(code, arguments)) => {
                let function = self.variable(*code, env)?;
                let arguments = self.pass_all(arguments, env)?;
                let (body, inner) = self.open(function, arguments)?;
                match known {
                    Term::Direct(..) => Next::Enter(body, inner),
                    _ => Next::Tail(body, inner),
                }
            }
            Term::Let(x, value, body) => {
                let value = self.pass(*value, env)?;
                Next::Tail(*body, self.heap.bind(env, *x, value))
            }
            Term::Letrec(group, body) => Next::Tail(*body, self.define(group, env)?),
            Term::Own(own) => self.form(own, env)?,
            Term::Capture(code, captured) => {
                let copy = |&x: &Var| {
                    self.heap.slots[self.slot(x, env)?].ok_or(stuck("a capture comes too early"))
                };
                let fields = captured.iter().map(copy).collect::<Result<_, _>>()?;
                Next::Give(match code {
                    Some(code) => Value::Closure(*code, fields),
                    None => Value::Data(PAIR, fields),
                })
            }
            Term::Field(x, holder, index, body) => {
                let field = match self.variable(*holder, env)? {
                    Value::Data(_, fields) => fields[*index],
                    Value::Closure(_, fields) => fields[*index - 1],
                    _ => return Err(stuck("the holder has no fields")),
                };
                Next::Tail(*body, self.heap.bind(env, *x, field))
            }
            Term::Cell(value) => {
                let content = value.map(|value| self.pass(value, env)).transpose()?;
                Next::Give(Value::Pointer(self.heap.slot(content)))
            }
            Term::ReadCell(x) => {
                let cell = self.cell(*x, env)?;
                Next::Give(self.load(cell)?)
            }
            Term::FillCell(x, value) => {
                let value = self.eval(*value, env)?;
                let cell = self.cell(*x, env)?;
                self.heap.fill(cell, value);
                Next::Give(Value::Int(0))
            }
        })
    }
}
