//! Call by need, with a count of arithmetic.

use super::host::{Arena, Built, Id, Term, Var};

#[derive(Debug, PartialEq)]
pub enum Stop {
    /// A division by zero, or a value that needs itself.
    Failed,
    TooLong,
}

/// The index of a thunk.
type Address = usize;

/// The variables in scope, innermost last.
type Environment = Vec<(Var, Address)>;

#[derive(Clone, Debug)]
enum Value {
    Int(i64),
    Data(u8, Vec<Address>),
    Nested(Vec<Var>, Id, Environment),
    Closure(Var, Vec<Address>),
    Delayed(Address),
}

enum Thunk {
    Waiting(Id, Environment),
    /// For the result of a function without parameters.
    Calling(Value),
    Running,
    Done(Value),
}

struct Machine<'a> {
    arena: &'a Arena,
    built: Option<&'a Built>,
    constants: Environment,
    heap: Vec<Thunk>,
    operations: u64,
    fuel: u32,
}

/// Gives an integer, and the operations that it took. A source program has no `built`.
pub fn evaluate(arena: &Arena, root: Id, built: Option<&Built>) -> Result<(i64, u64), Stop> {
    let fuel = if built.is_some() { 100_000 } else { 2_000 };
    let mut machine =
        Machine { arena, built, constants: Vec::new(), heap: Vec::new(), operations: 0, fuel };
    machine.constants = machine.define(built.map_or(&[], |built| &built.constants), &Vec::new());
    Ok((machine.int(root, &machine.constants.clone())?, machine.operations))
}

fn find(env: &Environment, x: Var) -> Address {
    env.iter().rfind(|it| it.0 == x).unwrap_or_else(|| panic!("variable {x} is not in scope")).1
}

impl Machine<'_> {
    fn allocate(&mut self, thunk: Thunk) -> Address {
        self.heap.push(thunk);
        self.heap.len() - 1
    }

    fn delay(&mut self, terms: &[Id], env: &Environment) -> Vec<Address> {
        terms.iter().map(|&term| self.allocate(Thunk::Waiting(term, env.clone()))).collect()
    }

    fn define(&mut self, group: &[(Var, Id)], outer: &Environment) -> Environment {
        let members = group.iter().map(|member| member.0).zip(self.heap.len()..);
        let env = Vec::from_iter(outer.iter().copied().chain(members));
        self.heap.extend(group.iter().map(|member| Thunk::Waiting(member.1, env.clone())));
        env
    }

    fn force(&mut self, address: Address) -> Result<Value, Stop> {
        let value = match std::mem::replace(&mut self.heap[address], Thunk::Running) {
            Thunk::Waiting(term, env) => self.eval(term, &env)?,
            Thunk::Calling(function) => self.call(function, Vec::new())?,
            Thunk::Running => return Err(Stop::Failed),
            Thunk::Done(value) => value,
        };
        self.heap[address] = Thunk::Done(value.clone());
        Ok(value)
    }

    fn int(&mut self, term: Id, env: &Environment) -> Result<i64, Stop> {
        match self.eval(term, env)? {
            Value::Int(value) => Ok(value),
            other => panic!("{other:?} is no integer"),
        }
    }

    fn code(&self, name: Var) -> Value {
        let code = self.built.unwrap().functions.iter().find(|code| code.name == name).unwrap();
        Value::Nested(code.parameters.clone(), code.body, self.constants.clone())
    }

    fn call(&mut self, function: Value, mut arguments: Vec<Address>) -> Result<Value, Stop> {
        match function {
            Value::Nested(parameters, body, mut env) => {
                assert_eq!(parameters.len(), arguments.len());
                env.extend(parameters.into_iter().zip(arguments));
                self.eval(body, &env)
            }
            Value::Closure(code, _) => {
                arguments.insert(0, self.allocate(Thunk::Done(function)));
                self.call(self.code(code), arguments)
            }
            other => panic!("{other:?} is no function"),
        }
    }

    fn eval(&mut self, term: Id, env: &Environment) -> Result<Value, Stop> {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::TooLong)?;
        stacker::maybe_grow(64 << 10, 1 << 20, || self.step(term, env))
    }

    fn step(&mut self, term: Id, env: &Environment) -> Result<Value, Stop> {
        Ok(match &self.arena.terms[term] {
            Term::Int(value) => Value::Int(*value),
            Term::Var(x) => self.force(find(env, *x))?,
            Term::Fun(parameters, body) => Value::Nested(parameters.clone(), *body, env.clone()),
            Term::Call(callee, arguments) => {
                let (function, arguments) = (self.eval(*callee, env)?, self.delay(arguments, env));
                self.call(function, arguments)?
            }
            Term::Let(x, value, body) => {
                let bound = (*x, self.delay(&[*value], env)[0]);
                self.eval(*body, &[env, &[bound][..]].concat())?
            }
            Term::Letrec(group, body) => {
                let inner = self.define(group, env);
                self.eval(*body, &inner)?
            }
            arithmetic @ (Term::Add(a, b) | Term::Divide(a, b)) => {
                let (a, b) = (self.int(*a, env)?, self.int(*b, env)?);
                self.operations += 1;
                Value::Int(match arithmetic {
                    Term::Add(..) => a.wrapping_add(b),
                    _ => a.checked_div(b).ok_or(Stop::Failed)?,
                })
            }
            Term::Pack(tag, fields) => Value::Data(*tag, self.delay(fields, env)),
            Term::Case(subject, sides, body, other) => {
                let Value::Data(tag, fields) = self.eval(*subject, env)? else { panic!("no data") };
                let Some((_, binders)) = sides.iter().find(|side| side.0 == tag) else {
                    return self.eval(*other, env);
                };
                let bound = binders.iter().copied().zip(fields);
                self.eval(*body, &env.iter().copied().chain(bound).collect())?
            }
            Term::Delay(child) => Value::Delayed(self.delay(&[*child], env)[0]),
            Term::Suspend(function) => {
                let function = self.eval(*function, env)?;
                Value::Delayed(self.allocate(Thunk::Calling(function)))
            }
            Term::Force(child) => match self.eval(*child, env)? {
                Value::Delayed(address) => self.force(address)?,
                other => panic!("{other:?} is no thunk"),
            },
            Term::Direct(code, arguments) => {
                let arguments = self.delay(arguments, env);
                self.call(self.code(*code), arguments)?
            }
            Term::Capture(code, captured) => {
                let fields = captured.iter().map(|&x| find(env, x)).collect();
                match code {
                    Some(code) => Value::Closure(*code, fields),
                    None => Value::Data(0, fields),
                }
            }
            Term::Field(holder, index) => match self.force(find(env, *holder))? {
                Value::Data(_, fields) => self.force(fields[*index])?,
                Value::Closure(_, fields) => self.force(fields[*index - 1])?,
                other => panic!("{other:?} has no fields"),
            },
        })
    }
}
