//! Which variables of a frame are still needed. The collector asks, so running code pays nothing.
//!
//! # Note: a frame must hold only what it will use
//!
//! ```text
//! f xs n = let v = head xs in if n == 0 then length xs + 1 else v
//! ```
//!
//! While `length` runs, `f`'s frame waits with `xs` and `v` in it, and either would keep the whole
//! list. To clear them as each branch starts would take code for each variable in each branch, and
//! a set for each call would be as large.
//!
//! But branches nest, so two orders tell where control can go. One is that of the code. The other,
//! an instruction's *rank*, has the branches of each choice the other way round. An instruction can
//! follow another just if it is later in both.

use super::code::{Code, Image, Value};

#[derive(Default)]
pub struct Liveness {
    /// One for each instruction.
    pub points: Vec<Point>,
    pub variables: Vec<Variable>,
}

#[derive(Clone, Copy, Default)]
pub struct Point {
    /// The innermost variable that is in the frame.
    pub scope: Option<u32>,
    pub rank: u32,
}

pub struct Variable {
    pub slot: u32,
    /// The next variable of its frame.
    pub outer: Option<u32>,
    /// The uses that no other can follow, so their positions rise and their ranks fall.
    last_uses: Vec<Use>,
}

struct Use {
    at: Code,
    rank: u32,
}

impl Variable {
    pub fn new(slot: u32, outer: Option<u32>) -> Self {
        Variable { slot, outer, last_uses: Vec::new() }
    }

    pub fn add_use(&mut self, at: Code, rank: u32) {
        debug_assert!(self.last_uses.last().is_none_or(|last| last.at < at));
        while self.last_uses.last().is_some_and(|last| last.rank <= rank) {
            self.last_uses.pop();
        }
        self.last_uses.push(Use { at, rank });
    }

    fn is_used_after(&self, at: Code, rank: u32) -> bool {
        let next = self.last_uses.partition_point(|each| each.at <= at);
        self.last_uses.get(next).is_some_and(|next| next.rank > rank)
    }
}

impl Liveness {
    /// Counts one use of each variable.
    pub fn bytes(&self) -> usize {
        self.points.len() * size_of::<Point>()
            + self.variables.len() * (size_of::<Variable>() + size_of::<Use>())
    }

    /// Empties the slots that a frame will not read once it goes on at `next`.
    pub fn clear_dead(&self, frame: &mut [Value], next: Code) {
        // The scope at `next` may have a variable for the result, which is not there yet.
        let at = next - 1;
        let Point { mut scope, rank } = self.points[at as usize];
        while let Some(index) = scope {
            let variable = &self.variables[index as usize];
            let value = &mut frame[variable.slot as usize];
            // A function keeps the constants that its code mentions.
            let may_hold = matches!(value, Value::Object(_) | Value::Function(_));
            if may_hold && !variable.is_used_after(at, rank) {
                *value = Value::Empty;
            }
            scope = variable.outer;
        }
    }
}

/// The ranks of the image's last block, which is at `start`. What cannot run has rank 0.
pub fn ranks(image: &Image, start: Code) -> Vec<u32> {
    let successors = |at: Code, found: &mut Vec<Code>| {
        if image.jumps(at, found) {
            found.push(at + 1);
        }
        found.sort_unstable();
    };
    let index = |at: Code| (at - start) as usize;
    let length = image.code.len() - start as usize;
    let mut found = Vec::new();

    // Every jump is forward, so one pass finds how many ways lead to each instruction.
    let mut ways = vec![0u32; length];
    ways[1] = 1;
    for at in start + 1..image.code.len() as Code {
        if ways[index(at)] > 0 {
            successors(at, &mut found);
            found.drain(..).for_each(|next| ways[index(next)] += 1);
        }
    }

    // The last branch is on top, and the code after a choice waits for all its branches.
    let mut ranks = vec![0; length];
    let mut ready = vec![start + 1];
    let mut rank = 0;
    while let Some(at) = ready.pop() {
        rank += 1;
        ranks[index(at)] = rank;
        successors(at, &mut found);
        for next in found.drain(..) {
            ways[index(next)] -= 1;
            if ways[index(next)] == 0 {
                ready.push(next);
            }
        }
    }
    ranks
}
