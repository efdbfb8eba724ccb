//! The machine's values and instructions.

use std::sync::Arc;

use nanolift_ir::stages::{Constant, Operator};
use nanolift_ir::{Name, Origin};

use super::HostFunction;
use super::liveness::{Liveness, Point};

/// A word of a stack or of the heap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Value {
    Integer(i64),
    /// The index of an object's header.
    Object(u32),
    /// A constructor; with arity 0, a finished value.
    Pack {
        tag: u32,
        arity: u32,
    },
    /// An index into [`Image::literals`].
    Literal(u32),
    /// A function that captures nothing.
    Function(Code),
    /// An extern with no implementation, by its index in [`Image::externs`].
    Extern(u32),
    /// The variable of the lambda at this depth of a normal form.
    Variable(u32),
    /// A slot that will not be read again.
    Empty,
    /// Heads an object of this many fields. An evaluated thunk has its value here instead.
    Header(Object, u32),
}

/// The tag of the constructor that stands for an environment.
pub const ENVIRONMENT: u32 = u32::MAX;

/// Where a block starts. Its first instruction is [`Instruction::Block`].
pub type Code = u32;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Object {
    Thunk(Code),
    /// A thunk that is being evaluated.
    BlackHole,
    Closure(Code),
    Data(u32),
    /// A function, then too few arguments.
    Partial,
    /// An extern, a variable or another of these, then arguments.
    Stuck,
    /// An index into the heap's big integers and strings.
    Boxed(u32),
    Forwarded(u32),
}

/// Slots count from the frame's base; jumps are relative to the next instruction.
#[derive(Clone, Copy, Debug)]
pub enum Instruction {
    /// Never run: it ends the block before it, and describes its own.
    Block {
        arity: u32,
        is_built_in: bool,
        /// What runs instead, for a call that has enough arguments for that.
        worker: Option<Code>,
    },
    Push(u32),
    /// Pushes a slot and clears it. It is for built-in code, whose frames the collector keeps whole.
    Take(u32),
    Constant(Value),
    Global(u32),
    Eval,
    /// Leaves the frame, and then evaluates.
    TailEval,
    Return,
    /// Makes an object of the values on top.
    Allocate(Object, u32),
    /// Makes an object whose fields are to be filled.
    Reserve(Object, u32),
    Fill {
        slot: u32,
        fields: u32,
    },
    /// Applies an evaluated function to the arguments above it.
    Apply(u32),
    TailApply(u32),
    Binary(Operator),
    Negate,
    JumpUnless(u32),
    /// Jumps if the top is this boolean, and else drops it.
    JumpIfIs(bool, u32),
    /// Jumps by a table of [`Image::switches`], and pushes the fields.
    Switch(u32),
    Jump(u32),
    /// Drops this many values from under the top one.
    Slide(u32),
    Pop,
    Swap,
    Abort,
    CallHost(u32),
    /// Starts printing the top value; `Eval` and `Show` follow.
    BeginShow(Style),
    Show,
    Halt,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Style {
    Value,
    Trace,
    NormalForm,
}

#[derive(Default)]
pub struct Switch {
    /// The jump for each tag and number of fields, sorted.
    pub cases: Vec<((u32, u32), u32)>,
    pub otherwise: Option<u32>,
}

/// A unit, by its position in the listing, and an origin in it.
pub type Site = (u32, Origin);

pub struct Extern {
    pub name: Name,
    pub arity: u32,
    pub function: Option<Arc<HostFunction>>,
}

#[derive(Clone, Copy)]
pub enum Global {
    Value(Value),
    Thunk(Code),
}

/// A linked program.
#[derive(Default)]
pub struct Image {
    pub code: Vec<Instruction>,
    pub sites: Vec<Option<Site>>,
    pub switches: Vec<Switch>,
    pub liveness: Liveness,
    pub literals: Vec<Constant>,
    pub externs: Vec<Extern>,
    pub globals: Vec<Global>,
    pub start: Code,
    pub traces: bool,
}

impl Image {
    pub fn bytes(&self) -> usize {
        self.code.len() * (size_of::<Instruction>() + size_of::<Option<Site>>())
            + self.liveness.bytes()
    }

    /// Adds where the instruction at `at` may jump. Says whether it may go on to the next instead.
    #[inline(always)]
    pub fn jumps(&self, at: Code, targets: &mut Vec<Code>) -> bool {
        let next = at + 1;
        match self.code[at as usize] {
            Instruction::JumpUnless(jump) | Instruction::JumpIfIs(_, jump) => {
                targets.push(next + jump);
                true
            }
            Instruction::Jump(jump) => {
                targets.push(next + jump);
                false
            }
            Instruction::Switch(table) => {
                let table = &self.switches[table as usize];
                targets.extend(table.cases.iter().map(|&(_, jump)| next + jump));
                targets.extend(table.otherwise.map(|jump| next + jump));
                false
            }
            Instruction::Return
            | Instruction::TailEval
            | Instruction::TailApply(_)
            | Instruction::Halt
            | Instruction::Block { .. } => false,
            _ => true,
        }
    }

    #[inline(always)]
    pub fn worker(&self, function: Code) -> Option<Code> {
        match self.code[function as usize] {
            Instruction::Block { worker, .. } => worker,
            _ => None,
        }
    }

    /// Adds a block that comes from no source.
    pub fn built_in(&mut self, arity: u32, body: impl IntoIterator<Item = Instruction>) -> Code {
        let start = self.code.len() as Code;
        self.code.extend(
            std::iter::once(Instruction::Block { arity, is_built_in: true, worker: None })
                .chain(body),
        );
        self.sites.resize(self.code.len(), None);
        self.liveness.points.resize(self.code.len(), Point::default());
        start
    }

    /// What needs no heap and is not built in.
    pub fn immediate(&mut self, constant: &Constant) -> Value {
        match *constant {
            Constant::Integer(value) => Value::Integer(value),
            Constant::Pack { tag, arity } => Value::Pack { tag, arity },
            _ => {
                self.literals.push(constant.clone());
                Value::Literal(self.literals.len() as u32 - 1)
            }
        }
    }
}
