//! The interpreter's values, and the primitives on them. `Body` is what names a function's body.

use std::cell::RefCell;
use std::fmt::{self, Write};
use std::rc::Rc;

use nanolift_ir::Var;

use crate::terminals::{Datum, FALSE, Op, VOID};

pub type Fault = &'static str;

#[derive(Clone)]
pub enum Value<Body> {
    Datum(Datum),
    Pair(Rc<(Value<Body>, Value<Body>)>),
    Box(Rc<RefCell<Value<Body>>>),
    Primitive(Op),
    Code(Rc<Code<Body>>),
    /// Code, and the values of its free variables.
    Closure(Rc<Value<Body>>, Rc<RefCell<Vec<Value<Body>>>>),
}

pub struct Code<Body> {
    pub parameters: Vec<Var>,
    /// The names for what its first argument, a closure, holds.
    pub free: Vec<Var>,
    pub body: Body,
    pub scope: Environment<Body>,
}

impl<Body: Clone> Code<Body> {
    /// The scope of its body.
    pub fn entered(&self, arguments: &[Value<Body>]) -> Result<Environment<Body>, Fault> {
        if arguments.len() != self.parameters.len() {
            return Err("wrong number of arguments");
        }
        let scope = self.scope.with(self.parameters.iter().copied().zip(arguments.to_vec()));
        Ok(match arguments.first() {
            Some(Value::Closure(_, slots)) => {
                scope.with(self.free.iter().copied().zip(slots.borrow().clone()))
            }
            _ => scope,
        })
    }
}

impl<Body> From<Datum> for Value<Body> {
    fn from(datum: Datum) -> Self {
        Value::Datum(datum)
    }
}

impl<Body> Value<Body> {
    pub fn is_true(&self) -> bool {
        !matches!(self, Value::Datum(FALSE))
    }

    pub fn check_that_it_is_callable(&self) -> Result<(), Fault> {
        matches!(self, Value::Code(_) | Value::Primitive(_)).then_some(()).ok_or("not a procedure")
    }
}

impl<Body> fmt::Display for Value<Body> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Value::Datum(datum) => datum.fmt(f),
            Value::Pair(pair) => write!(f, "({} . {})", pair.0, pair.1),
            Value::Box(_) => f.write_str("<box>"),
            Value::Primitive(_) | Value::Code(_) | Value::Closure(..) => f.write_str("<procedure>"),
        }
    }
}

/// The variables in scope, innermost first.
#[derive(Clone)]
pub struct Environment<Body>(Option<Rc<Entry<Body>>>);

struct Entry<Body> {
    name: Var,
    value: RefCell<Value<Body>>,
    outer: Environment<Body>,
}

impl<Body> Default for Environment<Body> {
    fn default() -> Self {
        Environment(None)
    }
}

impl<Body: Clone> Environment<Body> {
    pub fn with(&self, definitions: impl IntoIterator<Item = (Var, Value<Body>)>) -> Self {
        definitions.into_iter().fold(self.clone(), |outer, (name, value)| {
            Environment(Some(Rc::new(Entry { name, value: value.into(), outer })))
        })
    }

    pub fn with_unset(&self, names: impl Iterator<Item = Var>) -> Self {
        self.with(names.map(|name| (name, VOID.into())))
    }

    pub fn get(&self, name: Var) -> Value<Body> {
        self.place(name).borrow().clone()
    }

    pub fn set(&self, name: Var, value: Value<Body>) {
        self.place(name).replace(value);
    }

    fn place(&self, name: Var) -> &RefCell<Value<Body>> {
        let mut entries = std::iter::successors(self.0.as_ref(), |entry| entry.outer.0.as_ref());
        &entries.find(|entry| entry.name == name).expect("the stage is well scoped").value
    }
}

#[derive(Default)]
pub struct Machine {
    pub output: String,
}

impl Machine {
    pub fn apply<Body: Clone>(
        &mut self,
        op: Op,
        operands: &[Value<Body>],
    ) -> Result<Value<Body>, Fault> {
        use Datum::{Boolean, Integer};
        let number = |result: Option<i64>| result.map(Integer).ok_or("arithmetic fault");
        let datum = match (op, operands) {
            _ if operands.len() != op.arity() => return Err("wrong number of arguments"),
            (_, &[Value::Datum(Integer(a)), Value::Datum(Integer(b))]) if op != Op::Cons => {
                match op {
                    Op::Add => Integer(a.wrapping_add(b)),
                    Op::Subtract => Integer(a.wrapping_sub(b)),
                    Op::Multiply => Integer(a.wrapping_mul(b)),
                    Op::Quotient => number(a.checked_div(b))?,
                    Op::Less => Boolean(a < b),
                    Op::Equal => Boolean(a == b),
                    _ => return Err("wrong type of operand"),
                }
            }
            (Op::IsNull, [value]) => Boolean(matches!(value, Value::Datum(Datum::Nil))),
            (Op::IsPair, [value]) => Boolean(matches!(value, Value::Pair(_))),
            (Op::Cons, [a, b]) => return Ok(Value::Pair(Rc::new((a.clone(), b.clone())))),
            (Op::Car, [Value::Pair(pair)]) => return Ok(pair.0.clone()),
            (Op::Cdr, [Value::Pair(pair)]) => return Ok(pair.1.clone()),
            (Op::Box, [value]) => return Ok(Value::Box(Rc::new(value.clone().into()))),
            (Op::Unbox, [Value::Box(place)]) => return Ok(place.borrow().clone()),
            (Op::SetBox, [Value::Box(place), value]) => {
                place.replace(value.clone());
                VOID
            }
            (Op::Display, [value]) => {
                writeln!(self.output, "{value}").map_err(|_| "the output failed")?;
                VOID
            }
            (Op::MakeClosure, [code, Value::Datum(Integer(size))]) => {
                let slots = vec![VOID.into(); *size as usize];
                return Ok(Value::Closure(Rc::new(code.clone()), Rc::new(slots.into())));
            }
            (Op::ClosureCode, [Value::Closure(code, _)]) => return Ok(Value::clone(code)),
            (Op::ClosureCode, _) => return Err("not a procedure"),
            (Op::ClosureRef, [Value::Closure(_, slots), Value::Datum(Integer(index))]) => {
                return Ok(slots.borrow()[*index as usize].clone());
            }
            (Op::ClosureSet, [Value::Closure(_, slots), Value::Datum(Integer(index)), value]) => {
                slots.borrow_mut()[*index as usize] = value.clone();
                VOID
            }
            _ => return Err("wrong type of operand"),
        };
        Ok(datum.into())
    }
}
