//! Puts a program's definitions, externs and built-in functions into one image.

use nanolift_ir::Name;
use nanolift_ir::stages::Constant;

use super::code::Instruction::{self, *};
use super::code::{Code, Global, Image, Style, Value};
use super::codegen;
use super::symbols::Linker;
use crate::syntax::unified::all::{Combinator, Expr, Tree};

/// A global whose value is to be printed.
pub(crate) struct EntryPoint {
    pub name: Name,
    pub is_lambda_term: bool,
}

impl Linker {
    fn code_of(&self, function: &Name) -> Option<Code> {
        match self.image.globals[self.symbols.get(function)?.index as usize] {
            Global::Value(Value::Function(code)) => Some(code),
            _ => None,
        }
    }

    /// `Err` names a global that nothing defines. `Ok(None)` is over the limit on memory.
    pub fn link(
        mut self,
        trees: &[&Tree],
        entry_points: &[EntryPoint],
    ) -> Result<Option<Image>, Name> {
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
        for names in &self.workers {
            if let [Some(function), code] = names.each_ref().map(|name| self.code_of(name))
                && let Block { worker, .. } = &mut self.image.code[function as usize]
            {
                *worker = code;
            }
        }
        let mut main = Vec::new();
        for EntryPoint { name, is_lambda_term } in entry_points {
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
}
