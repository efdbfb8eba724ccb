//! The lambdas that an expression could float out of.
//!
//! # Note: a floating binding takes its contents along
//!
//! ```text
//! \x -> \y -> letrec f = \n -> f x + n in f y
//! ```
//!
//! Both `f` and `f x` have level 1. Were each put outside `\y`, `f x` would leave the scope of
//! `f`. So inside a binding that floats, the lambdas that it leaves are hidden: `f x` sees only
//! `\n`, and lands just outside that.

use std::ops::Range;

use nanolift_ir::stages::Level;

/// The levels of the enclosing lambdas that may run more than once, outermost first.
pub struct Path {
    levels: Vec<Level>,
    visible: Range<usize>,
    /// The level at which the innermost `nofloat` stands.
    wall: Option<Level>,
    /// Nothing floats below this level.
    floor: Level,
}

/// The outermost lambda that a binding leaves. It lands just outside that one.
#[derive(Clone, Copy)]
pub struct Destination {
    index: u32,
    pub lambda: Level,
}

#[must_use]
pub struct Saved {
    visible: Range<u32>,
    wall: Option<Level>,
    overwritten: Option<Level>,
}

impl Path {
    pub fn new(floor: Level) -> Self {
        Path { levels: Vec::with_capacity(16), visible: 0..0, wall: None, floor }
    }

    /// Whether an expression of this level has a lambda to leave.
    #[inline]
    pub fn lets_out(&self, level: Level) -> bool {
        self.levels[self.visible.clone()].last().is_some_and(|&last| level.max(self.floor) < last)
    }

    #[inline]
    pub fn destination(&self, level: Level) -> Option<Destination> {
        if !self.lets_out(level) {
            return None;
        }
        let (visible, level) = (&self.levels[self.visible.clone()], level.max(self.floor));
        let offset = visible.partition_point(|&lambda| lambda <= level);
        Some(Destination { index: (self.visible.start + offset) as u32, lambda: visible[offset] })
    }

    pub fn wall(&self) -> Option<Level> {
        self.wall
    }

    pub fn enter_lambda(&mut self, level: Level) -> Saved {
        let (mut saved, end) = (self.save(), self.visible.end);
        if end == self.levels.len() {
            self.levels.push(level);
        }
        saved.overwritten = Some(std::mem::replace(&mut self.levels[end], level));
        self.visible.end += 1;
        saved
    }

    /// For the value of a binding that goes to `destination`.
    pub fn enter_value(&mut self, destination: Option<Destination>) -> Saved {
        let saved = self.save();
        if let Some(to) = destination {
            self.visible.end = to.index as usize;
        }
        saved
    }

    pub fn enter_nofloat(&mut self, level: Level) -> Saved {
        let saved = self.save();
        self.visible.start = self.visible.end;
        self.wall = Some(level);
        saved
    }

    pub fn leave(&mut self, saved: Saved) {
        if let Some(level) = saved.overwritten {
            self.levels[saved.visible.end as usize] = level;
        }
        self.visible = saved.visible.start as usize..saved.visible.end as usize;
        self.wall = saved.wall;
    }

    fn save(&self) -> Saved {
        Saved {
            visible: self.visible.start as u32..self.visible.end as u32,
            wall: self.wall,
            overwritten: None,
        }
    }
}
