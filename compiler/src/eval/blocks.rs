//! A block of code under construction: a function or a thunk.
//!
//! A frame holds the parameters, then the captured variables, then locals and operands in stack
//! order. How many variables a block captures is known only at its end, so until then `Push` has
//! the number of a variable, and not its slot.

use nanolift_ir::Var;

use super::code::{Code, Image, Instruction, Site};
use super::liveness::{self, Point, Variable};

/// Marks a slot as the n-th captured variable, until the block knows how many there are.
const CAPTURED: u32 = 1 << 31;

/// The nesting depth of the block that has a variable, and its number there.
pub type Home = (usize, u32);

#[derive(Default)]
pub struct Block {
    arity: u32,
    /// The height of the stack, not counting captured variables.
    pub height: u32,
    pub code: Vec<(Instruction, Site)>,
    /// Each captured variable, and where it was before.
    pub captured: Vec<(Var, Home)>,
    variables: Vec<Variable>,
    last_captured: Option<u32>,
    /// The innermost parameter or local.
    scope: Option<u32>,
    /// The same, at each instruction.
    scopes: Vec<Option<u32>>,
}

impl Block {
    pub fn new(arity: u32) -> Self {
        Block { arity, height: arity, ..Block::default() }
    }

    pub fn emit(&mut self, instruction: Instruction, site: Site) {
        self.code.push((instruction, site));
        self.scopes.push(self.scope);
    }

    /// Brings a slot into scope, and gives the number of its variable.
    pub fn bind(&mut self, slot: u32) -> u32 {
        let number = self.variables.len() as u32;
        self.variables.push(Variable::new(slot, self.scope));
        self.scope = Some(number);
        number
    }

    pub fn unbind(&mut self, count: usize) {
        for _ in 0..count {
            debug_assert!(self.scope.is_some());
            self.scope = self.scope.and_then(|number| self.variables[number as usize].outer);
        }
    }

    /// Gives the number that `var` has in this block.
    pub fn capture(&mut self, var: Var, home: Home) -> u32 {
        let number = self.variables.len() as u32;
        let slot = CAPTURED + self.captured.len() as u32;
        self.variables.push(Variable::new(slot, self.last_captured));
        self.last_captured = Some(number);
        self.captured.push((var, home));
        number
    }

    pub fn finish(&mut self, image: &mut Image) -> Code {
        let start = image.code.len() as Code;
        image.code.push(Instruction::Block { arity: self.arity, is_built_in: false, worker: None });
        image.sites.push(None);
        image.code.extend(self.code.iter().map(|&(instruction, _)| instruction));
        image.sites.extend(self.code.iter().map(|&(_, site)| Some(site)));

        let arity = self.arity;
        let captured = self.captured.len() as u32;
        let place = |slot: u32| match slot {
            CAPTURED.. => slot - CAPTURED + arity,
            parameter if parameter < arity => parameter,
            local => local + captured,
        };
        let ranks = liveness::ranks(image, start);
        for ((at, instruction), &rank) in
            (start..).zip(&mut image.code[start as usize..]).zip(&ranks)
        {
            match instruction {
                Instruction::Push(operand) => {
                    let variable = &mut self.variables[*operand as usize];
                    variable.add_use(at, rank);
                    *operand = place(variable.slot);
                }
                Instruction::Fill { slot, .. } => *slot = place(*slot),
                _ => {}
            }
        }

        // The captured variables are in scope throughout, so they end every chain of locals.
        let first = image.liveness.variables.len() as u32;
        let in_image = |number: u32| first + number;
        let last_captured = self.last_captured;
        for mut variable in self.variables.drain(..) {
            if variable.slot < CAPTURED {
                variable.outer = variable.outer.or(last_captured);
            }
            variable.outer = variable.outer.map(in_image);
            variable.slot = place(variable.slot);
            image.liveness.variables.push(variable);
        }
        let last_parameter = arity.checked_sub(1);
        let scopes = std::iter::once(last_parameter).chain(self.scopes.drain(..));
        for (scope, rank) in scopes.zip(ranks) {
            let scope = scope.or(last_captured).map(in_image);
            image.liveness.points.push(Point { scope, rank });
        }
        debug_assert_eq!(image.liveness.points.len(), image.code.len());
        start
    }
}
