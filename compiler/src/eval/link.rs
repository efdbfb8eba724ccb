//! Puts a program's definitions, externs and built-in functions into one image.

use nanolift_ir::Name;
use nanolift_ir::stages::{Builtin, Constant, Operator};
use rustc_hash::FxHashMap;

use super::RunOptions;
use super::code::Instruction::{self, *};
use super::code::{Code, Extern, Global, Image, Style, Value};
use super::codegen;
use crate::syntax::unified::all::{Combinator, Expr, Tree};

/// A global whose value is to be printed.
pub(crate) struct Entry {
    pub name: Name,
    pub is_lambda_term: bool,
}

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
    whole_entries: Vec<[Name; 2]>,
}

impl Linker {
    pub fn new(strict: bool, byte_limit: usize) -> Self {
        Linker {
            image: Image::default(),
            symbols: FxHashMap::default(),
            strict,
            byte_limit,
            built_ins: FxHashMap::default(),
            whole_entries: Vec::new(),
        }
    }

    fn declare(&mut self, name: &Name, arity: u32, pack: Option<(u32, u32)>, global: Global) {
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

    pub fn add_whole_entry(&mut self, function: &Name, entry: &Name) {
        self.whole_entries.push([function.clone(), entry.clone()]);
    }

    fn code_of(&self, function: &Name) -> Option<Code> {
        match self.image.globals[self.symbols.get(function)?.index as usize] {
            Global::Value(Value::Function(code)) => Some(code),
            _ => None,
        }
    }

    /// `Err` names a global that nothing defines. `Ok(None)` is over the limit on memory.
    pub fn link(mut self, trees: &[&Tree], entries: &[Entry]) -> Result<Option<Image>, Name> {
        for tree in trees {
            for (_, Combinator::Code(name, parameters, body)) in tree.nodes() {
                let pack = match tree[*body] {
                    Expr::Const(ref constant)
                        if let Constant::Pack { tag, arity } = **constant
                            && parameters.is_empty() =>
                    {
                        Some((tag, arity))
                    }
                    _ => None,
                };
                self.declare(
                    tree.vars().name(*name),
                    parameters.len() as u32,
                    pack,
                    Global::Value(Value::Empty),
                );
            }
        }
        for (unit, tree) in (0..).zip(trees) {
            codegen::generate(&mut self, tree, unit)?;
        }
        for names in &self.whole_entries {
            if let [Some(function), entry] = names.each_ref().map(|name| self.code_of(name))
                && let Block { whole_entry, .. } = &mut self.image.code[function as usize]
            {
                *whole_entry = entry;
            }
        }
        let mut main = Vec::new();
        for Entry { name, is_lambda_term } in entries {
            let style = if *is_lambda_term { Style::NormalForm } else { Style::Value };
            main.extend([
                Instruction::Global(self.symbols.get(name).ok_or(name)?.index),
                BeginShow(style),
                Eval,
                Show,
            ]);
        }
        self.image.start = self.image.built_in(0, main.into_iter().chain([Halt]));
        Ok(Some(self.image).filter(|image| image.bytes() <= self.byte_limit))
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
