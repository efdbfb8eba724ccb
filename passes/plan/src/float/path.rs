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
    /// The part of `levels` that can be left from here.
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

/// What [`Path::leave`] puts back. Each level of a recursion holds one, so it is kept small.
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
        let innermost = self.levels[self.visible.clone()].last();
        innermost.is_some_and(|&innermost| level.max(self.lowest) < innermost)
    }

    #[inline]
    pub fn destination(&self, level: Level) -> Option<Destination> {
        if !self.lets_out(level) {
            return None;
        }
        let visible = &self.levels[self.visible.clone()];
        let level = level.max(self.lowest);
        // The outermost scope that it does not depend on.
        let offset = visible.partition_point(|&scope| scope <= level);
        Some(Destination { index: (self.visible.start + offset) as u32, level: visible[offset] })
    }

    #[inline]
    pub fn hint(&self) -> Option<Level> {
        self.hint
    }

    #[inline]
    pub fn enter_scope(&mut self, level: Level) -> Saved {
        let mut saved = self.save();
        let end = self.visible.end;
        if end == self.levels.len() {
            self.levels.push(level);
        }
        // Inside a value that floats, this slot holds a scope that is only hidden.
        saved.overwritten = Some(std::mem::replace(&mut self.levels[end], level));
        self.visible.end += 1;
        saved
    }

    /// For the value of a binding that goes to `destination`.
    #[inline]
    pub fn enter_value(&mut self, destination: Option<Destination>) -> Saved {
        let saved = self.save();
        if let Some(to) = destination {
            // See the Note "a floating binding takes its contents along".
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
