//! Runs programs, and counts what they cost.

use crate::syntax::{Expr, Function, Name, Op, Program, Scoping, library};

/// The arguments of `main`.
pub const INPUTS: [i64; 4] = [3, 2, 5, 7];

const MAX_STEPS: u64 = 200_000;
const MAX_CALL_DEPTH: u32 = 200;

/// Which forms a run accepts.
#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    Source,
    /// Functions are only at the top, and see no variable that is not passed to them.
    Lifted,
    /// As `Lifted`, and every function value is a closure.
    Uniform,
}

#[derive(Debug, PartialEq)]
pub enum Outcome {
    Value(i64),
    Thrown(i64),
    TooLong,
    /// The program is wrong in a way that it cannot catch.
    Stuck(String),
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Costs {
    /// Arithmetic and comparisons.
    pub operations: u64,
    pub calls: u64,
    pub jumps: u64,
    /// The closures and records that were allocated.
    pub closures: u64,
    /// Their code pointers and captured values.
    pub words: u64,
    pub boxes: u64,
}

#[derive(Debug)]
pub struct Run {
    pub outcome: Outcome,
    pub output: Vec<i64>,
    pub costs: Costs,
}

pub fn run(program: &Program, language: Language) -> Run {
    let library = library();
    let mut machine = Machine {
        functions: library.iter().chain(&program.functions).collect(),
        language,
        constants: None,
        slots: Vec::new(),
        heap: Vec::new(),
        output: Vec::new(),
        costs: Costs::default(),
        steps: 0,
        depth: 0,
    };
    let outcome = match machine.start(program).and_then(Value::int) {
        Ok(value) => Outcome::Value(value),
        Err(Exit::Throw(value)) => Outcome::Thrown(value),
        Err(Exit::Stop(outcome)) => outcome,
        Err(_) => Outcome::Stuck("a jump has no target".into()),
    };
    Run { outcome, output: machine.output, costs: machine.costs }
}

#[derive(Clone, Copy)]
enum Value {
    Int(i64),
    Object(usize),
}

struct Object<'a> {
    kind: Kind<'a>,
    fields: Vec<Value>,
}

#[derive(Clone, Copy)]
enum Kind<'a> {
    Data,
    Nested(&'a [Name], &'a Expr, Environment),
    Closure(&'a Function),
    /// A top-level function as a value. It takes no closure.
    Code(&'a Function),
}

/// The innermost variable in scope, as an index of `Machine::slots`.
type Environment = Option<usize>;

struct Slot<'a> {
    name: &'a Name,
    value: Option<Value>,
    outer: Environment,
}

enum Exit<'a> {
    Break,
    Return(Value),
    Throw(i64),
    Jump(&'a Name, Vec<Value>),
    Stop(Outcome),
}

type Eval<'a, T = Value> = Result<T, Exit<'a>>;

fn stuck<'a>(cause: impl Into<String>) -> Exit<'a> {
    Exit::Stop(Outcome::Stuck(cause.into()))
}

impl Value {
    fn int<'a>(self) -> Eval<'a, i64> {
        if let Value::Int(value) = self { Ok(value) } else { Err(stuck("expected an integer")) }
    }
}

struct Machine<'a> {
    functions: Vec<&'a Function>,
    language: Language,
    constants: Environment,
    slots: Vec<Slot<'a>>,
    heap: Vec<Object<'a>>,
    output: Vec<i64>,
    costs: Costs,
    steps: u64,
    depth: u32,
}

impl<'a> Machine<'a> {
    fn start(&mut self, program: &'a Program) -> Eval<'a> {
        self.constants = program.constants.iter().fold(None, |env, it| self.bind(env, &it.0, None));
        for (slot, (_, value)) in program.constants.iter().enumerate() {
            self.slots[slot].value = Some(self.eval(value, self.constants)?);
        }
        let Expr::Fun(parameters, body) = &program.main else {
            return self.eval(&program.main, self.constants);
        };
        let inputs = INPUTS.into_iter().take(parameters.len()).map(Value::Int);
        self.call((parameters, body, self.constants), inputs.collect())
    }

    fn bind(&mut self, outer: Environment, name: &'a Name, value: Option<Value>) -> Environment {
        self.slots.push(Slot { name, value, outer });
        Some(self.slots.len() - 1)
    }

    fn bind_all(
        &mut self,
        outer: Environment,
        names: &'a [Name],
        values: Vec<Value>,
    ) -> Eval<'a, Environment> {
        if names.len() != values.len() {
            return Err(stuck(format!("{} values for ({})", values.len(), names.join(" "))));
        }
        Ok(names.iter().zip(values).fold(outer, |env, (name, v)| self.bind(env, name, Some(v))))
    }

    fn slot(&self, env: Environment, name: &Name) -> Eval<'a, usize> {
        let mut scope = std::iter::successors(env, |&slot| self.slots[slot].outer);
        let found = scope.find(|&slot| self.slots[slot].name == name);
        found.ok_or_else(|| stuck(format!("`{name}` is not in scope")))
    }

    fn read(&mut self, env: Environment, name: &Name) -> Eval<'a> {
        match self.slot(env, name) {
            Ok(slot) => {
                self.slots[slot].value.ok_or_else(|| stuck(format!("`{name}` is not finished")))
            }
            Err(unbound) if self.language == Language::Uniform => Err(unbound),
            Err(_) => Ok(self.allocate(Kind::Code(self.function(name)?), Vec::new())),
        }
    }

    fn function(&self, name: &Name) -> Eval<'a, &'a Function> {
        let found = self.functions.iter().find(|function| function.name == *name);
        found.copied().ok_or_else(|| stuck(format!("`{name}` is not in scope")))
    }

    fn allocate(&mut self, kind: Kind<'a>, fields: Vec<Value>) -> Value {
        self.heap.push(Object { kind, fields });
        Value::Object(self.heap.len() - 1)
    }

    fn object(&mut self, value: Value) -> Eval<'a, &mut Object<'a>> {
        let Value::Object(address) = value else { return Err(stuck("expected an object")) };
        Ok(&mut self.heap[address])
    }

    fn field(&mut self, holder: Value, index: usize) -> Eval<'a> {
        self.object(holder)?.fields.get(index).copied().ok_or_else(|| stuck("a field is empty"))
    }

    /// Makes a closure or a record. One that captures nothing would be static, and is not counted.
    fn capture(&mut self, code: Option<&Name>, names: &[Name], env: Environment) -> Eval<'a> {
        let code = code.map(|name| self.function(name)).transpose()?;
        let mut fields = Vec::from_iter(code.map(|_| Value::Int(0)));
        for name in names {
            fields.push(self.read(env, name)?);
        }
        if !names.is_empty() {
            self.costs.closures += 1;
            self.costs.words += fields.len() as u64;
        }
        Ok(self.allocate(code.map_or(Kind::Data, Kind::Closure), fields))
    }

    fn eval_all(&mut self, exprs: &'a [Expr], env: Environment) -> Eval<'a, Vec<Value>> {
        exprs.iter().map(|expr| self.eval(expr, env)).collect()
    }

    fn call(
        &mut self,
        (parameters, body, env): (&'a [Name], &'a Expr, Environment),
        arguments: Vec<Value>,
    ) -> Eval<'a> {
        if self.depth == MAX_CALL_DEPTH {
            return Err(Exit::Stop(Outcome::TooLong));
        }
        let env = self.bind_all(env, parameters, arguments)?;
        self.costs.calls += 1;
        self.depth += 1;
        let result = self.eval(body, env);
        self.depth -= 1;
        match result {
            Err(Exit::Return(value)) => Ok(value),
            Err(Exit::Break | Exit::Jump(..)) => Err(stuck("a jump leaves its function")),
            result => result,
        }
    }

    fn call_code(&mut self, code: &'a Function, arguments: Vec<Value>) -> Eval<'a> {
        self.call((&code.parameters, &code.body, self.constants), arguments)
    }

    fn eval(&mut self, expr: &'a Expr, env: Environment) -> Eval<'a> {
        self.steps += 1;
        if self.steps > MAX_STEPS {
            return Err(Exit::Stop(Outcome::TooLong));
        }
        match expr {
            Expr::Int(value) => Ok(Value::Int(*value)),
            Expr::Var(name) => self.read(env, name),
            Expr::Fun(..) if self.language != Language::Source => Err(stuck("a nested function")),
            Expr::Fun(parameters, body) => {
                self.costs.closures += 1;
                Ok(self.allocate(Kind::Nested(parameters, body, env), Vec::new()))
            }
            Expr::Call(callee, arguments) => {
                let (callee, arguments) = (self.eval(callee, env)?, self.eval_all(arguments, env)?);
                match self.object(callee)?.kind {
                    Kind::Nested(parameters, body, env) => {
                        self.call((parameters, body, env), arguments)
                    }
                    Kind::Closure(code) => self.call_code(code, [vec![callee], arguments].concat()),
                    Kind::Code(code) => self.call_code(code, arguments),
                    Kind::Data => Err(stuck("expected a function")),
                }
            }
            Expr::Let(scoping, bindings, body) => {
                let inner = self.bindings(*scoping, bindings, env)?;
                self.eval(body, inner)
            }
            Expr::Unpack(names, tuple, body) => {
                let tuple = self.eval(tuple, env)?;
                let items = self.object(tuple)?.fields.clone();
                let inner = self.bind_all(env, names, items)?;
                self.eval(body, inner)
            }
            Expr::Assign(name, value) => {
                let (slot, value) = (self.slot(env, name)?, self.eval(value, env)?);
                self.slots[slot].value = Some(value);
                Ok(Value::Int(0))
            }
            Expr::Prim(op, operands) => {
                let operands = self.eval_all(operands, env)?;
                self.operate(*op, operands)
            }
            Expr::Switch(value, arms, other) => {
                let value = self.eval(value, env)?.int()?;
                self.eval(arms.iter().find(|arm| arm.0 == value).map_or(other, |arm| &arm.1), env)
            }
            Expr::While(test, body) => match self.repeat(test, body, env) {
                Ok(()) | Err(Exit::Break) => Ok(Value::Int(0)),
                Err(exit) => Err(exit),
            },
            Expr::Break => Err(Exit::Break),
            Expr::Return(value) => Err(Exit::Return(self.eval(value, env)?)),
            Expr::Try(body, name, handler) => match self.eval(body, env) {
                Err(Exit::Throw(thrown)) => {
                    let inner = self.bind(env, name, Some(Value::Int(thrown)));
                    self.eval(handler, inner)
                }
                result => result,
            },
            Expr::Direct(name, arguments) => {
                let arguments = self.eval_all(arguments, env)?;
                self.call_code(self.function(name)?, arguments)
            }
            Expr::Closure(code, captured) => self.capture(Some(code), captured, env),
            Expr::Record(captured) => self.capture(None, captured, env),
            Expr::Field(holder, index) => {
                let holder = self.read(env, holder)?;
                self.field(holder, *index)
            }
            Expr::Labels(labels, body) => {
                let mut result = self.eval(body, env);
                while let Err(Exit::Jump(name, arguments)) = &mut result
                    && let Some(label) = labels.iter().find(|label| label.name == **name)
                {
                    self.costs.jumps += 1;
                    let inner = self.bind_all(env, &label.parameters, std::mem::take(arguments))?;
                    result = self.eval(&label.body, inner);
                }
                result
            }
            Expr::Jump(label, arguments) => Err(Exit::Jump(label, self.eval_all(arguments, env)?)),
        }
    }

    fn repeat(&mut self, test: &'a Expr, body: &'a Expr, env: Environment) -> Eval<'a, ()> {
        while self.eval(test, env)?.int()? != 0 {
            self.eval(body, env)?;
        }
        Ok(())
    }

    fn bindings(
        &mut self,
        scoping: Scoping,
        bindings: &'a [(Name, Expr)],
        outer: Environment,
    ) -> Eval<'a, Environment> {
        let mut env = outer;
        if scoping != Scoping::Recursive {
            for (name, value) in bindings {
                let value =
                    self.eval(value, if scoping == Scoping::Parallel { outer } else { env })?;
                env = self.bind(env, name, Some(value));
            }
            return Ok(env);
        }
        let first = self.slots.len();
        env = bindings.iter().fold(env, |env, (name, _)| self.bind(env, name, None));
        let mut values = Vec::from_iter((first..).zip(bindings));
        values.sort_by_key(|(_, (_, value))| !matches!(value, Expr::Fun(..)));
        for (slot, (_, value)) in values {
            self.slots[slot].value = Some(self.eval(value, env)?);
        }
        Ok(env)
    }

    fn operate(&mut self, op: Op, operands: Vec<Value>) -> Eval<'a> {
        let int = |index: usize| operands[index].int();
        if matches!(op, Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Less) {
            self.costs.operations += 1;
        }
        Ok(match op {
            Op::Add => Value::Int(int(0)?.wrapping_add(int(1)?)),
            Op::Subtract => Value::Int(int(0)?.wrapping_sub(int(1)?)),
            Op::Multiply => Value::Int(int(0)?.wrapping_mul(int(1)?)),
            Op::Divide if int(1)? == 0 => return Err(Exit::Throw(-1)),
            Op::Divide => Value::Int(int(0)?.wrapping_div(int(1)?)),
            Op::Less => Value::Int((int(0)? < int(1)?).into()),
            Op::Begin => operands[operands.len() - 1],
            Op::Tuple | Op::Box => {
                self.costs.boxes += u64::from(op == Op::Box);
                self.allocate(Kind::Data, operands)
            }
            Op::Load => self.field(operands[0], 0)?,
            Op::Store => {
                self.object(operands[0])?.fields = vec![operands[1]];
                Value::Int(0)
            }
            Op::Print => {
                self.output.push(int(0)?);
                Value::Int(0)
            }
            Op::Throw => return Err(Exit::Throw(int(0)?)),
        })
    }
}
