//! What the host's own forms mean.

use std::collections::VecDeque;

use super::heap::{Address, Environment, Slot, Thunk, Value};
use super::{Exit, Machine, Next, Stop, stuck, throw};
use crate::arena::syntax::{CONS, Id, Op, Own, PAIR, SNOC, Term};

const DIVIDED_BY_ZERO: i64 = -1002;

/// The value of a form that runs only for its effect.
const UNIT: Value = Value::Int(0);

pub(super) fn number(value: Value) -> Result<i64, Exit> {
    match value {
        Value::Int(number) => Ok(number),
        _ => Err(stuck("a number is needed")),
    }
}

pub(super) fn pointer(value: Value) -> Result<Slot, Exit> {
    match value {
        Value::Pointer(slot) => Ok(slot),
        _ => Err(stuck("a pointer is needed")),
    }
}

impl Machine<'_> {
    fn int(&mut self, term: Id, env: &Environment) -> Result<i64, Exit> {
        number(self.eval(term, env)?)
    }

    /// The forms with a child in tail position.
    pub(super) fn form(&mut self, own: &Own, env: &Environment) -> Result<Next, Exit> {
        let Own { children, binders, .. } = own;
        let tail = |index: usize| Next::Tail(children[index], env.clone());
        Ok(match own.op {
            Op::If => tail(if self.int(children[0], env)? != 0 { 1 } else { 2 }),
            Op::Seq => {
                self.eval(children[0], env)?;
                tail(1)
            }
            Op::Case | Op::Unpair => {
                let (side, fields) = match (own.op, self.eval(children[0], env)?) {
                    (Op::Unpair, Value::Data(PAIR, fields)) => (&binders[..], fields),
                    (Op::Unpair, _) => return Err(stuck("a pair is needed")),
                    (_, Value::Data(CONS, fields)) => (&binders[..2], fields),
                    (_, Value::Data(SNOC, fields)) if binders.len() > 2 => (&binders[2..], fields),
                    _ => return Ok(tail(2)),
                };
                Next::Tail(children[1], self.heap.bind_all(env, side, &fields))
            }
            Op::Try | Op::TryEven | Op::TryBoth => match self.eval(children[0], env) {
                Err(Exit::Stop(Stop::Thrown(code))) if own.op == Op::Try => {
                    let code = self.heap.keep(Value::Int(code));
                    Next::Tail(children[1], self.heap.bind(env, binders[0], code))
                }
                Err(Exit::Stop(Stop::Thrown(code))) if code % 2 == 0 => tail(1),
                Err(Exit::Stop(Stop::Thrown(_))) if own.op == Op::TryBoth => tail(2),
                other => Next::Give(other?),
            },
            Op::For | Op::While => {
                self.repeat(own, env)?;
                Next::Give(UNIT)
            }
            _ => Next::Give(self.operation(own, env)?),
        })
    }

    fn repeat(&mut self, own: &Own, env: &Environment) -> Result<(), Exit> {
        let is_counted = own.op == Op::For;
        let limit = if is_counted { self.int(own.children[0], env)? } else { i64::MAX };
        for round in 0..limit {
            if !is_counted && self.int(own.children[0], env)? == 0 {
                break;
            }
            let index = self.heap.keep(Value::Int(round));
            let inner = self.heap.bind_all(env, &own.binders, &[index]);
            match self.eval(own.children[1], &inner) {
                Err(Exit::Break) => break,
                other => other?,
            };
        }
        Ok(())
    }

    fn operation(&mut self, own: &Own, env: &Environment) -> Result<Value, Exit> {
        let children = &own.children;
        Ok(match own.op {
            Op::Add | Op::Subtract | Op::Multiply | Op::Divide | Op::Less => {
                let a = self.int(children[0], env)?;
                let b = self.int(children[1], env)?;
                self.operations += 1;
                Value::Int(match own.op {
                    Op::Add => a.wrapping_add(b),
                    Op::Subtract => a.wrapping_sub(b),
                    Op::Multiply => a.wrapping_mul(b),
                    Op::Divide => a.checked_div(b).ok_or(throw(DIVIDED_BY_ZERO))?,
                    _ => i64::from(a < b),
                })
            }
            Op::Low => Value::Int(self.int(children[0], env)? & 3),
            Op::Pack(tag) => Value::Data(tag, self.pass_all(children, env)?.into()),
            Op::IsCons => {
                let subject = self.eval(children[0], env)?;
                Value::Int(matches!(subject, Value::Data(CONS, _)).into())
            }
            Op::First | Op::Head => match (own.op, self.eval(children[0], env)?) {
                (Op::First, Value::Data(PAIR, fields)) | (Op::Head, Value::Data(CONS, fields)) => {
                    self.force(fields[0])?
                }
                _ => return Err(stuck("a projection has no such field")),
            },
            Op::Break => return Err(Exit::Break),
            Op::Return => return Err(Exit::Return(self.eval(children[0], env)?)),
            Op::Throw => return Err(throw(self.int(children[0], env)?)),
            Op::Delay => {
                Value::Delayed(self.heap.allocate(Thunk::Waiting(children[0], env.clone())))
            }
            Op::Suspend => {
                let function = self.eval(children[0], env)?;
                Value::Delayed(self.heap.allocate(Thunk::Calling(function)))
            }
            Op::Force => match self.eval(children[0], env)? {
                Value::Delayed(address) => self.force(address)?,
                _ => return Err(stuck("a thunk is needed")),
            },
            Op::Walk => {
                let steps = self.int(children[0], env)?;
                let value = self.eval(children[1], env)?;
                let start = self.heap.keep(value);
                Value::Int(self.walk(start, steps)?)
            }
            _ => self.effect(own, env)?,
        })
    }

    fn effect(&mut self, own: &Own, env: &Environment) -> Result<Value, Exit> {
        let children = &own.children;
        Ok(match own.op {
            Op::Print | Op::Defer => {
                let number = self.int(children[0], env)?;
                let queue = if own.op == Op::Print { &mut self.output } else { &mut self.deferred };
                queue.push(number);
                Value::Int(number)
            }
            Op::Now => Value::Int(self.output.len() as i64),
            Op::Poll => {
                self.polls += 1;
                Value::Int(self.polls)
            }
            Op::Address => Value::Pointer(self.target(own, env)?),
            Op::Set => {
                let value = self.eval(children[0], env)?;
                let slot = self.target(own, env)?;
                self.heap.fill(slot, value);
                UNIT
            }
            Op::New => {
                let value = self.eval(children[0], env)?;
                let content = self.heap.keep(value);
                Value::Pointer(self.heap.slot(Some(content)))
            }
            Op::Load => {
                let slot = pointer(self.eval(children[0], env)?)?;
                self.load(slot)?
            }
            Op::Store => {
                let slot = pointer(self.eval(children[0], env)?)?;
                let value = self.eval(children[1], env)?;
                self.heap.fill(slot, value);
                UNIT
            }
            other => unreachable!("{other:?} is no effect"),
        })
    }

    fn target(&mut self, own: &Own, env: &Environment) -> Result<Slot, Exit> {
        let target = own.target.expect("the form has a target");
        if target.is_cell { self.cell(target.name, env) } else { self.slot(target.name, env) }
    }

    /// Visits a value breadth first, and counts what it meets. A function is called with zeros.
    fn walk(&mut self, start: Address, steps: i64) -> Result<i64, Exit> {
        let mut pending = VecDeque::from([start]);
        for step in 0..steps {
            let Some(address) = pending.pop_front() else { return Ok(step) };
            match self.force(address)? {
                Value::Int(_) | Value::Pointer(_) => {}
                Value::Data(_, fields) => pending.extend(fields.iter()),
                Value::Delayed(address) => pending.push_back(address),
                function => {
                    let zero = self.heap.keep(Value::Int(0));
                    let arguments = vec![zero; self.arity(&function)?];
                    let result = self.call(function, arguments)?;
                    pending.push_back(self.heap.keep(result));
                }
            }
        }
        Ok(steps)
    }

    fn arity(&mut self, function: &Value) -> Result<usize, Exit> {
        match function {
            Value::Closure(code, _) => {
                let code = self.variable(*code, &Environment::default())?;
                Ok(self.arity(&code)? - 1)
            }
            Value::Function(term, _) => Ok(Term::binders(&self.arena.terms[*term]).len()),
            _ => Err(stuck("a function is needed")),
        }
    }
}
