//! The machine: call by need, with no native recursion.

mod arithmetic;
mod housekeeping;

use std::io;

use nanolift_ir::stages::{Constant, Operator};

use super::code::{Code, Global, Image, Instruction, Object, Site, Value};
use super::heap::{Counts, Heap};
use super::show::{Next, Shower};
use super::{Run, RunOptions};
use crate::{Diagnostic, Limits};

/// No collection happens below this many words.
const NURSERY: usize = 1 << 16;
/// A collection holds the old heap, which may be twice the live one, and the new.
const BYTES_A_LIVE_WORD: usize = 4 * size_of::<Value>();

pub(crate) enum Fault {
    /// With where it happened, and then where the waiting callers are.
    Program(Box<Diagnostic>, Vec<Site>),
    OutOfFuel,
    Output(io::Error),
}

impl From<io::Error> for Fault {
    fn from(error: io::Error) -> Self {
        Fault::Output(error)
    }
}

type Step<T = ()> = Result<T, Fault>;

/// What to do with a value once it is known.
#[derive(Clone, Copy)]
enum Continuation {
    Resume {
        at: Code,
        base: u32,
    },
    Update(u32),
    /// Apply it to this many of the pending arguments.
    Apply(u32),
}

struct Machine<'a> {
    image: &'a Image,
    limits: &'a Limits,
    heap: Heap,
    globals: Vec<Value>,
    stack: Vec<Value>,
    continuations: Vec<Continuation>,
    /// Arguments that wait for a function, the next on top.
    pending: Vec<Value>,
    shower: Shower<'a>,
    at: Code,
    /// The frame's first slot. The word below it held the function.
    base: usize,
    collect_at: usize,
    collects_always: bool,
    steps: u64,
    fuel: u64,
    /// Called now and then, and before each step that may be slow.
    unwind_if_cancelled: &'a dyn Fn(),
    run: Run,
}

pub(crate) fn run(
    image: &Image,
    options: &RunOptions,
    limits: &Limits,
    out: &mut dyn io::Write,
    unwind_if_cancelled: &dyn Fn(),
) -> (Run, Option<Fault>) {
    let mut heap = Heap::default();
    let globals = image.globals.iter().map(|global| match *global {
        Global::Value(value) => value,
        Global::Thunk(code) => heap.allocate(Object::Thunk(code), []),
    });
    let nursery = if options.collects_always { 0 } else { NURSERY };
    let mut machine = Machine {
        image,
        limits,
        globals: globals.collect(),
        heap,
        stack: Vec::new(),
        continuations: Vec::new(),
        pending: Vec::new(),
        shower: Shower::new(image, out),
        at: image.start + 1,
        base: 0,
        collect_at: nursery.min(limits.heap_bytes / BYTES_A_LIVE_WORD),
        collects_always: options.collects_always,
        steps: 0,
        fuel: options.fuel.unwrap_or(u64::MAX),
        unwind_if_cancelled,
        run: Run::default(),
    };
    machine.heap.counts = Counts::default();
    let fault = machine.execute().err();
    machine.shower.abandon();
    machine.note_peak();
    let Counts { objects: allocations, words: allocated_words, closure_words } =
        machine.heap.counts;
    (Run { allocations, allocated_words, closure_words, ..machine.run }, fault)
}

impl Machine<'_> {
    #[inline(always)]
    fn pop(&mut self) -> Value {
        self.stack.pop().unwrap_or(Value::Empty)
    }

    fn execute(&mut self) -> Step {
        loop {
            let instruction = self.image.code[self.at as usize];
            self.at += 1;
            match instruction {
                Instruction::Push(slot) => self.stack.push(self.stack[self.base + slot as usize]),
                Instruction::Take(slot) => {
                    let value =
                        std::mem::replace(&mut self.stack[self.base + slot as usize], Value::Empty);
                    self.stack.push(value);
                }
                Instruction::Constant(value) => self.stack.push(value),
                Instruction::Global(index) => self.stack.push(self.globals[index as usize]),
                Instruction::Eval => {
                    if let Some(&Value::Object(_)) = self.stack.last() {
                        let value = self.pop();
                        self.await_result();
                        self.evaluate(value)?;
                    }
                }
                Instruction::TailEval | Instruction::Return => {
                    let value = self.pop();
                    self.stack.truncate(self.base - 1);
                    self.evaluate(value)?;
                }
                Instruction::Allocate(object, fields) => {
                    let value = self
                        .heap
                        .allocate(object, self.stack.drain(self.stack.len() - fields as usize..));
                    self.stack.push(value);
                }
                Instruction::Reserve(object, fields) => {
                    let value = self
                        .heap
                        .allocate(object, std::iter::repeat_n(Value::Empty, fields as usize));
                    self.stack.push(value);
                }
                Instruction::Fill { slot, fields } => self.fill(slot, fields as usize),
                Instruction::Apply(count) => {
                    self.await_result();
                    self.apply(count)?;
                }
                Instruction::TailApply(count) => {
                    let call = self.stack.len() - count as usize - 1;
                    self.stack.copy_within(call.., self.base - 1);
                    self.stack.truncate(self.base + count as usize);
                    self.apply(count)?;
                }
                Instruction::Binary(operator) => {
                    let (right, left) = (self.pop(), self.pop());
                    self.arithmetic(operator, left, right)?;
                }
                Instruction::Negate => {
                    let operand = self.pop();
                    self.arithmetic(Operator::Subtract, Value::Integer(0), operand)?;
                }
                Instruction::JumpUnless(jump) => self.at += if self.boolean()? { 0 } else { jump },
                Instruction::JumpIfIs(wanted, jump) => {
                    if self.boolean()? == wanted {
                        self.stack.push(Value::Pack { tag: 1 + u32::from(wanted), arity: 0 });
                        self.at += jump;
                    }
                }
                Instruction::Switch(table) => self.switch(table)?,
                Instruction::Jump(jump) => self.at += jump,
                Instruction::Slide(count) => {
                    let top = self.pop();
                    self.stack.truncate(self.stack.len() - count as usize);
                    self.stack.push(top);
                }
                Instruction::Pop => _ = self.pop(),
                Instruction::Swap => {
                    let (top, below) = (self.pop(), self.pop());
                    self.stack.extend([top, below]);
                }
                Instruction::Abort => return Err(self.fault("the program reached `abort`")),
                Instruction::CallHost(index) => self.call_host(index)?,
                Instruction::BeginShow(style) => self.shower.begin(style),
                Instruction::Show => self.show()?,
                Instruction::Halt | Instruction::Block { .. } => return Ok(()),
            }
        }
    }

    #[inline(always)]
    fn await_result(&mut self) {
        self.continuations.push(Continuation::Resume { at: self.at, base: self.base as u32 });
    }

    fn fill(&mut self, slot: u32, fields: usize) {
        let from = self.stack.len() - fields;
        if let Value::Object(at) = self.stack[self.base + slot as usize] {
            self.heap.words[at as usize + 1..][..fields].copy_from_slice(&self.stack[from..]);
        }
        self.stack.truncate(from);
    }

    /// Evaluates `value` for the continuation on top.
    #[inline(always)]
    fn evaluate(&mut self, mut value: Value) -> Step {
        while let Value::Object(at) = value {
            match self.heap.words[at as usize] {
                Value::Header(Object::Thunk(code), fields) => {
                    return self.enter_thunk(at, code, fields);
                }
                Value::Header(Object::BlackHole, _) => {
                    return Err(self.fault("a value depends on itself"));
                }
                Value::Header(..) => break,
                result => value = result,
            }
        }
        self.deliver(value)
    }

    fn enter_thunk(&mut self, at: u32, code: Code, fields: u32) -> Step {
        self.stack.push(Value::Empty);
        self.base = self.stack.len();
        self.stack.extend_from_slice(&self.heap.words[at as usize + 1..][..fields as usize]);
        // A thunk that is another's result shares its update, so that a loop runs in fixed space.
        self.heap.words[at as usize] =
            if let Some(&Continuation::Update(outer)) = self.continuations.last() {
                Value::Object(outer)
            } else {
                self.continuations.push(Continuation::Update(at));
                Value::Header(Object::BlackHole, 0)
            };
        self.at = code + 1;
        self.step()
    }

    #[inline(always)]
    fn deliver(&mut self, mut value: Value) -> Step {
        while let Some(continuation) = self.continuations.pop() {
            match continuation {
                Continuation::Resume { at, base } => {
                    (self.at, self.base) = (at, base as usize);
                    self.stack.push(value);
                    break;
                }
                Continuation::Update(thunk) => self.heap.words[thunk as usize] = value,
                Continuation::Apply(count) => match self.apply_pending(value, count as usize)? {
                    Some(result) => value = result,
                    None => break,
                },
            }
        }
        Ok(())
    }

    /// Calls the function that stands below `count` arguments.
    #[inline(always)]
    fn apply(&mut self, count: u32) -> Step {
        let base = self.stack.len() - count as usize;
        match self.stack[base - 1] {
            Value::Function(code)
                if self.arity(code) == count as usize && self.image.worker(code).is_none() =>
            {
                self.enter_function(code, base)
            }
            function => {
                self.pending.extend(self.stack.drain(base..).rev());
                self.stack.pop();
                // After a tail call, the caller's further arguments are this function's too.
                match self.continuations.last_mut() {
                    Some(Continuation::Apply(more)) if *more <= u32::MAX - count => *more += count,
                    _ => self.continuations.push(Continuation::Apply(count)),
                }
                self.deliver(function)
            }
        }
    }

    #[inline(always)]
    fn arity(&self, code: Code) -> usize {
        if let Instruction::Block { arity, .. } = self.image.code[code as usize] {
            arity as usize
        } else {
            0
        }
    }

    #[inline(always)]
    fn enter_function(&mut self, code: Code, base: usize) -> Step {
        let is_own =
            matches!(self.image.code[code as usize], Instruction::Block { is_built_in: false, .. });
        self.run.reductions += u64::from(is_own);
        (self.at, self.base, self.stack[base - 1]) = (code + 1, base, Value::Empty);
        self.step()
    }

    /// Gives `function` as many of `count` pending arguments as it takes. `None` if code now runs.
    #[inline(never)]
    fn apply_pending(&mut self, function: Value, count: usize) -> Step<Option<Value>> {
        let base = self.stack.len() + 1;
        match self.heap.object(function) {
            Some((Object::Partial, head_and_held)) => self.stack.extend_from_slice(head_and_held),
            _ => self.stack.push(function),
        }
        if let Value::Function(code) = self.stack[base - 1]
            && let Some(worker) = self.image.worker(code)
            && self.arity(worker) <= self.stack.len() - base + count
        {
            self.stack[base - 1] = Value::Function(worker);
        }
        let head = self.stack[base - 1];
        let arity = match (head, self.heap.object(head)) {
            (Value::Function(code), _) | (_, Some((Object::Closure(code), _))) => self.arity(code),
            (Value::Pack { arity: arity @ 1.., .. }, _) => arity as usize,
            (Value::Extern(_) | Value::Variable(_), _) | (_, Some((Object::Stuck, _))) => {
                usize::MAX
            }
            _ => {
                return Err(self
                    .fault(format!("{} is not a function, but is applied", self.describe(head))));
            }
        };
        let taken = count.min(arity - (self.stack.len() - base));
        self.stack.extend(self.pending.drain(self.pending.len() - taken..).rev());
        self.continuations
            .extend((taken < count).then_some(Continuation::Apply((count - taken) as u32)));
        if self.stack.len() - base < arity {
            let object = if arity == usize::MAX { Object::Stuck } else { Object::Partial };
            return Ok(Some(self.heap.allocate(object, self.stack.drain(base - 1..))));
        }
        match (head, self.heap.object(head)) {
            (Value::Pack { tag, .. }, _) => {
                return Ok(Some(
                    self.heap.allocate(Object::Data(tag), self.stack.drain(base - 1..).skip(1)),
                ));
            }
            (Value::Function(code), _) => self.enter_function(code, base)?,
            (_, Some((Object::Closure(code), captured))) => {
                self.stack.extend_from_slice(captured);
                self.enter_function(code, base)?;
            }
            _ => {}
        }
        Ok(None)
    }

    #[inline(always)]
    fn boolean(&mut self) -> Step<bool> {
        match self.pop() {
            Value::Pack { tag: tag @ (1 | 2), arity: 0 } => Ok(tag == 2),
            other => {
                Err(self.fault(format!("the condition is {}, not a boolean", self.describe(other))))
            }
        }
    }

    fn switch(&mut self, table: u32) -> Step {
        let (table, subject) = (&self.image.switches[table as usize], self.pop());
        let data = match (subject, self.heap.object(subject)) {
            (Value::Pack { tag, arity: 0 }, _) => Some((tag, &[][..])),
            (_, Some((Object::Data(tag), fields))) => Some((tag, fields)),
            _ => None,
        };
        let matched = data.and_then(|(tag, fields)| {
            let found = table
                .cases
                .binary_search_by_key(&(tag, fields.len() as u32), |&(pattern, _)| pattern);
            Some((table.cases[found.ok()?].1, fields))
        });
        let Some((jump, fields)) = matched.or(table.otherwise.map(|jump| (jump, &[][..]))) else {
            return Err(self.fault(format!("no alternative matches {}", self.describe(subject))));
        };
        self.stack.extend_from_slice(fields);
        self.at += jump;
        Ok(())
    }

    fn call_host(&mut self, index: u32) -> Step {
        (self.unwind_if_cancelled)();
        let callee = &self.image.externs[index as usize];
        let values = self.stack.split_off(self.stack.len().saturating_sub(callee.arity as usize));
        let constant = |&value: &Value| {
            self.heap
                .constant(value, self.image)
                .ok_or_else(|| format!("it got {}", self.describe(value)))
        };
        let arguments: Result<Vec<_>, _> = values.iter().map(constant).collect();
        match (arguments, &callee.function) {
            (Ok(arguments), Some(function)) => function(&arguments),
            (arguments, _) => Err(arguments.err().unwrap_or_default()),
        }
        .and_then(|result| match result {
            Constant::Operator(_) | Constant::Builtin(_) => {
                Err(format!("it gave the built-in `{result}`, which is no data"))
            }
            data => Ok(data.normalized()),
        })
        .map(|result| self.stack.push(self.heap.store(result)))
        .map_err(|why| self.fault(format!("`{}` failed: {why}", callee.name)))
    }

    /// The instruction before this one is `Eval`, so each part is evaluated by going back to it.
    fn show(&mut self) -> Step {
        let value = self.pop();
        match self.shower.show(value, &self.heap)? {
            Next::Done => return Ok(()),
            Next::Part(part) => {
                self.stack.push(part);
                self.at -= 2;
            }
            Next::Body(variable) => {
                self.stack.extend([value, variable]);
                self.at -= 1;
                self.await_result();
                self.apply(1)?;
            }
        }
        self.step()
    }

    fn describe(&self, value: Value) -> String {
        match (self.heap.constant(value, self.image), self.heap.object(value), value) {
            (Some(Constant::Big(_)), ..) => "an integer".to_owned(),
            (Some(Constant::Text(_)), ..) => "a string".to_owned(),
            (Some(constant), ..) => format!("`{constant}`"),
            (_, Some((Object::Data(tag), fields)), _) => {
                format!("`Pack{{{tag},{}}}`", fields.len())
            }
            (_, Some((Object::Stuck, _)), _) | (.., Value::Extern(_)) => {
                "an extern that has no implementation".to_owned()
            }
            _ => "a function".to_owned(),
        }
    }

    #[cold]
    fn fault(&self, message: impl Into<String>) -> Fault {
        self.located(Diagnostic::error(None, message))
    }

    fn located(&self, error: Diagnostic) -> Fault {
        let callers =
            self.continuations.iter().rev().filter_map(|continuation| match *continuation {
                Continuation::Resume { at, .. } => Some(at),
                _ => None,
            });
        let sites = std::iter::once(self.at)
            .chain(callers)
            .filter_map(|at| self.image.sites[at as usize - 1]);
        Fault::Program(Box::new(error), sites.take(64).collect())
    }
}
