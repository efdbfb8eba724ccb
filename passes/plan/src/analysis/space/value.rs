//! What a value may keep alive.

use crate::outline::summary::Cost;

/// A set of *sources*, a bit for each. A source is something in scope whose size is not known: a
/// parameter, a variable that may be large, or what a recursive group is or returns.
pub type Sources = u64;

/// New memory of any size. It never goes out of scope.
pub const LARGE: Sources = 1 << 63;

/// The source of this number. When the bits run out, it is simply large.
pub fn source(number: u32) -> Sources {
    1 << number.min(63)
}

/// The sources of this number and later ones.
pub fn sources_from(number: u32) -> Sources {
    LARGE - source(number)
}

/// `sources`, where those that have `gone` out of scope count as large.
pub fn widened(sources: Sources, gone: Sources) -> Sources {
    if sources & gone == 0 { sources } else { sources & !gone | LARGE }
}

/// A value is a part of a source, or else a fixed amount of new memory around parts of sources.
#[derive(Clone, Copy, Default)]
pub struct Value {
    /// What it may be, or be a part of.
    pub is: Sources,
    /// What its new memory may point to, evaluated or not.
    pub stores: Sources,
    /// What it holds until it is evaluated.
    pub mentions: Sources,
    /// The groups that it may end by calling. [`LARGE`] stands for an unknown function.
    pub tail_calls: Sources,
    pub cost: Cost,
}

impl Value {
    /// A variable that is this source.
    pub fn of_source(source: Sources) -> Self {
        Value { is: source, mentions: source, ..Value::default() }
    }

    /// A closure, or other new memory, that points to these sources.
    pub fn around(sources: Sources) -> Self {
        Value { stores: sources, mentions: sources, ..Value::default() }
    }

    /// All that it keeps alive once it is evaluated.
    pub fn held(self) -> Sources {
        self.is | self.stores
    }

    /// Evaluating this includes evaluating `part`.
    pub fn add_work(&mut self, part: Value) {
        self.mentions |= part.mentions;
        self.cost = self.cost.saturating_add(part.cost);
    }

    pub fn may_be(&mut self, other: Value) {
        self.is |= other.is;
        self.stores |= other.stores;
    }

    /// Evaluating this may end in evaluating `last`.
    pub fn may_end_in(&mut self, last: Value) {
        self.may_be(last);
        self.tail_calls |= last.tail_calls;
    }

    pub fn set_small(&mut self) {
        self.is = 0;
        self.stores = 0;
    }

    /// The value outside the scope of the sources that have `gone`. It alone keeps those alive.
    pub fn leaving(self, gone: Sources) -> Self {
        debug_assert_eq!(gone & LARGE, 0);
        Value {
            is: widened(self.is, gone),
            stores: widened(self.stores, gone),
            mentions: self.mentions & !gone,
            tail_calls: widened(self.tail_calls, gone),
            cost: self.cost,
        }
    }
}

/// What a function returns. Its parameters are the sources from `first` on.
#[derive(Clone, Copy, Default)]
pub struct Returned {
    pub value: Value,
    pub first: u32,
}
