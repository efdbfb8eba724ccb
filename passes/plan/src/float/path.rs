//! The functions and loops that an expression could float out of.
//!
//! # Note: a floating binding takes its contents along
//!
//! ```text
//! \x -> \y -> letrec f = \n -> f x + n in f y
//! ```
//!
//! Both `f` and `f x` have level 1. Were each put outside `\y`, `f x` would leave the scope of
//! `f`. So inside a binding that floats, the lambdas that it leaves are hidden: `f x` sees only
//! `\n`, and is placed just outside that.

use std::ops::Range;

use crate::outline::Level;

/// The levels of the enclosing scopes that may run more than once, outermost first.
pub struct Path {
    levels: Vec<Level>,
    visible: Range<usize>,
    /// The level at which the innermost node stands that nothing may leave.
    hint: Option<Level>,
    /// Nothing floats below this level.
    lowest: Level,
}

/// The outermost scope that a binding leaves. It is placed just outside that one.
#[derive(Clone, Copy)]
pub struct Destination {
    index: u32,
    pub level: Level,
}

#[must_use]
pub struct Saved {
    visible: Range<u32>,
    hint: Option<Level>,
    overwritten: Option<Level>,
}

impl Path {
    pub fn new(lowest: Level) -> Self {
        Path { levels: Vec::with_capacity(16), visible: 0..0, hint: None, lowest }
    }

    /// Whether an expression of this level has a scope to leave.
    #[inline]
    pub fn lets_out(&self, level: Level) -> bool {
        self.levels[self.visible.clone()].last().is_some_and(|&last| level.max(self.lowest) < last)
    }

    #[inline]
    pub fn destination(&self, level: Level) -> Option<Destination> {
        if !self.lets_out(level) {
            return None;
        }
        let (visible, level) = (&self.levels[self.visible.clone()], level.max(self.lowest));
        let offset = visible.partition_point(|&scope| scope <= level);
        Some(Destination { index: (self.visible.start + offset) as u32, level: visible[offset] })
    }

    #[inline]
    pub fn hint(&self) -> Option<Level> {
        self.hint
    }

    #[inline]
    pub fn enter_scope(&mut self, level: Level) -> Saved {
        let (mut saved, end) = (self.save(), self.visible.end);
        if end == self.levels.len() {
            self.levels.push(level);
        }
        saved.overwritten = Some(std::mem::replace(&mut self.levels[end], level));
        self.visible.end += 1;
        saved
    }

    /// For the value of a binding that goes to `destination`.
    #[inline]
    pub fn enter_value(&mut self, destination: Option<Destination>) -> Saved {
        let saved = self.save();
        if let Some(to) = destination {
            self.visible.end = to.index as usize;
        }
        saved
    }

    /// For a node at this level that nothing may leave.
    pub fn enter_hint(&mut self, level: Level) -> Saved {
        let saved = self.save();
        self.visible.start = self.visible.end;
        self.hint = Some(level);
        saved
    }

    #[inline]
    pub fn leave(&mut self, saved: Saved) {
        if let Some(level) = saved.overwritten {
            self.levels[saved.visible.end as usize] = level;
        }
        self.visible = saved.visible.start as usize..saved.visible.end as usize;
        self.hint = saved.hint;
    }

    #[inline]
    fn save(&self) -> Saved {
        Saved {
            visible: self.visible.start as u32..self.visible.end as u32,
            hint: self.hint,
            overwritten: None,
        }
    }
}
