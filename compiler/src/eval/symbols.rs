//! The globals, externs and built-in functions of an image that is being made.

use nanolift_ir::Name;
use nanolift_ir::stages::{Builtin, Constant, Operator};
use rustc_hash::FxHashMap;

use super::RunOptions;
use super::code::Instruction::{self, *};
use super::code::{Extern, Global, Image, Style, Value};

/// What a call site may rely on.
#[derive(Clone, Copy)]
pub(super) struct Symbol {
    pub index: u32,
    /// No effect happens before it has this many arguments.
    pub arity: u32,
    /// The tag and arity, if it is a constructor.
    pub pack: Option<(u32, u32)>,
}

pub(crate) struct Linker {
    pub(super) image: Image,
    pub(super) symbols: FxHashMap<Name, Symbol>,
    pub(super) strict: bool,
    pub(super) byte_limit: usize,
    built_ins: FxHashMap<Constant, Value>,
    pub(super) workers: Vec<[Name; 2]>,
}

impl Linker {
    pub fn new(strict: bool, byte_limit: usize) -> Self {
        Linker {
            image: Image::default(),
            symbols: FxHashMap::default(),
            strict,
            byte_limit,
            built_ins: FxHashMap::default(),
            workers: Vec::new(),
        }
    }

    pub(super) fn declare(
        &mut self,
        name: &Name,
        arity: u32,
        pack: Option<(u32, u32)>,
        global: Global,
    ) {
        self.symbols
            .insert(name.clone(), Symbol { index: self.image.globals.len() as u32, arity, pack });
        self.image.globals.push(global);
    }

    pub fn add_extern(&mut self, name: &Name, arity: u32, options: &RunOptions) {
        let (index, function) =
            (self.image.externs.len() as u32, options.externs.get(name).cloned());
        let global = if function.is_some() {
            let arguments = (0..arity.min(self.byte_limit.min(1 << 24) as u32))
                .flat_map(|slot| [Take(slot), Eval]);
            let code = self.image.built_in(arity, arguments.chain([CallHost(index), Return]));
            if arity == 0 { Global::Thunk(code) } else { Global::Value(Value::Function(code)) }
        } else {
            Global::Value(Value::Extern(index))
        };
        self.declare(name, arity, None, global);
        self.image.externs.push(Extern { name: name.clone(), arity, function });
    }

    pub fn add_worker(&mut self, function: &Name, worker: &Name) {
        self.workers.push([function.clone(), worker.clone()]);
    }

    /// The value of any constant but `abort`.
    pub(super) fn constant(&mut self, constant: &Constant) -> Value {
        if !matches!(constant, Constant::Operator(_) | Constant::Builtin(_)) {
            return self.image.immediate(constant);
        }
        self.image.traces |= *constant == Constant::Builtin(Builtin::Trace);
        *self.built_ins.entry(constant.clone()).or_insert_with(|| {
            let (arity, code) = built_in(constant);
            Value::Function(self.image.built_in(arity, code))
        })
    }
}

fn built_in(constant: &Constant) -> (u32, Vec<Instruction>) {
    match *constant {
        Constant::Operator(operator) if operator.short_circuits() => (
            2,
            vec![Take(0), Eval, JumpIfIs(operator == Operator::Or, 2), Take(1), TailEval, Return],
        ),
        Constant::Operator(operator) => {
            (2, vec![Take(0), Eval, Take(1), Eval, Binary(operator), Return])
        }
        Constant::Builtin(Builtin::If) => {
            (3, vec![Take(0), Eval, JumpUnless(2), Take(1), TailEval, Take(2), TailEval])
        }
        Constant::Builtin(Builtin::Negate) => (1, vec![Take(0), Eval, Negate, Return]),
        Constant::Builtin(Builtin::Seq) => (2, vec![Take(0), Eval, Pop, Take(1), TailEval]),
        Constant::Builtin(Builtin::Trace) => {
            (2, vec![Take(0), BeginShow(Style::Trace), Eval, Show, Take(1), TailEval])
        }
        _ => (1, vec![Take(0), TailEval]),
    }
}
