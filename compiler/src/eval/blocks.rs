//! A block of code under construction: a function or a thunk.
//!
//! A frame holds the parameters, then the captured variables, then locals and operands in stack
//! order.

use nanolift_ir::Var;

use super::code::{Code, Image, Instruction, Site};

/// Marks a slot as the n-th captured variable, until the block knows how many there are.
pub const CAPTURED: u32 = 1 << 31;

/// The nesting depth of the block that has a variable, and its slot there.
pub type Home = (usize, u32);

#[derive(Default)]
pub struct Block {
    pub arity: u32,
    /// The height of the stack, not counting captured variables.
    pub height: u32,
    pub code: Vec<(Instruction, Site)>,
    /// Each captured variable, and where it was before.
    pub captured: Vec<(Var, Home)>,
}

impl Block {
    pub fn finish(&mut self, image: &mut Image) -> Code {
        let (arity, captured) = (self.arity, self.captured.len() as u32);
        let mut slots = arity + captured;
        for (instruction, _) in &mut self.code {
            if let Instruction::Push(slot) | Instruction::Fill { slot, .. } = instruction {
                *slot = match *slot {
                    CAPTURED.. => *slot - CAPTURED + arity,
                    parameter if parameter < arity => parameter,
                    local => local + captured,
                };
                slots = slots.max(*slot + 1);
            }
        }
        self.mark_last_uses(slots as usize, image);
        let start = image.code.len() as Code;
        image.code.push(Instruction::Block { arity, is_built_in: false, worker: None });
        image.sites.push(None);
        image.code.extend(self.code.iter().map(|&(instruction, _)| instruction));
        image.sites.extend(self.code.iter().map(|&(_, site)| Some(site)));
        start
    }

    /// # Note: a frame must not hold the head of a list
    ///
    /// ```text
    /// f xs = length xs + 1
    /// ```
    ///
    /// While `length` runs, `f`'s frame waits with `xs` in it. So a use clears its slot if no
    /// other use lies before the furthest instruction that can follow it.
    fn mark_last_uses(&mut self, slots: usize, image: &Image) {
        let (mut next_use, mut furthest) = (vec![usize::MAX; slots], vec![0; self.code.len() + 1]);
        for (at, (instruction, _)) in self.code.iter_mut().enumerate().rev() {
            let after = |jump: u32| furthest[at + 1 + jump as usize];
            let reach = match *instruction {
                Instruction::Return | Instruction::TailEval | Instruction::TailApply(_) => at,
                Instruction::Jump(jump)
                | Instruction::JumpUnless(jump)
                | Instruction::JumpIfIs(_, jump) => after(0).max(after(jump)),
                Instruction::Switch(table) => {
                    after(0).max(after(image.switches[table as usize].last))
                }
                _ => after(0),
            };
            furthest[at] = reach;
            if let Instruction::Push(slot) | Instruction::Fill { slot, .. } = *instruction {
                let is_last = std::mem::replace(&mut next_use[slot as usize], at) > reach;
                if is_last && matches!(instruction, Instruction::Push(_)) {
                    *instruction = Instruction::Take(slot);
                }
            }
        }
    }
}
