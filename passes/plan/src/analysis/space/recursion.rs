//! What the functions of a recursive group return.
//!
//! # Note: no round wraps another's memory
//!
//! ```text
//! ones n = if n == 0 then Nil else Cons 1 (ones (n - 1))
//! onto n list = if n == 0 then list else onto (n - 1) (Cons 1 list)
//! ```
//!
//! Each round of these allocates a fixed amount, yet their results grow. Memory can pass from one
//! round to another in two ways only: as the result of a recursive call, or as its argument. So a
//! group's result counts as bounded only if both of these hold.
//!
//! 1. No member returns new memory that points to a recursive call's result, or a part of that.
//!    The result is then a part of what one last round made, from its parameters and from
//!    sources outside the group.
//! 2. Each parameter that the result may hold gets, in each recursive call, a part of a parameter
//!    (which the result may then hold too), or something made from outer sources alone. It never
//!    gets new memory or a thunk that points to a parameter, nor a recursive call's result. By
//!    induction over the rounds it is a part of a first argument or of an outer source, or one
//!    expression's worth of memory around outer sources.
//!
//! An assigned variable, and a parameter of a local helper that makes the recursive call, count as
//! large, so nothing passes from round to round unseen.

use super::value::{LARGE, Sources, Value, source, sources_from, widened};

/// A group whose values are being visited.
pub struct OpenGroup {
    /// The source that stands for its members.
    pub members: Sources,
    /// The one that stands for what a call of them returns.
    pub results: Sources,
    /// The parameters of every member are the sources from this one on. A place among them counts
    /// as one parameter of the whole group.
    first: u32,
    /// Those of the member in hand.
    parameters: Sources,
    arguments: Vec<Argument>,
}

/// What one round hands to the next.
struct Argument {
    parameter: Sources,
    value: Value,
    /// What it holds if it is a new thunk.
    suspended: Sources,
}

impl OpenGroup {
    /// The sources that a group takes for itself.
    pub const SOURCES: u32 = 2;

    /// A group whose own sources start at this number.
    pub fn new(number: u32) -> Self {
        OpenGroup {
            members: source(number),
            results: source(number.saturating_add(1)),
            first: number.saturating_add(Self::SOURCES),
            parameters: 0,
            arguments: Vec::new(),
        }
    }

    pub fn enter_member(&mut self, arity: u32) {
        let later = sources_from(self.first.saturating_add(arity));
        self.parameters = sources_from(self.first) & !later;
    }

    /// Takes note of the argument at `index` of a recursive call.
    pub fn hand_on(&mut self, index: u32, value: Value, suspended: Sources) {
        let locals = sources_from(self.first) & !self.parameters;
        self.arguments.push(Argument {
            parameter: source(self.first.saturating_add(index)),
            value: value.leaving(locals),
            suspended: widened(suspended, locals),
        });
    }

    /// What a recursive call returns, given what each member does in one round.
    pub fn solve(&self, rounds: impl Iterator<Item = Value>) -> Value {
        let mut result = Value::default();
        rounds.for_each(|round| result.may_end_in(round));
        // The first rule of the note. To hand on a result as it is adds nothing.
        result.is &= !self.results | LARGE;
        result.stores = widened(result.stores, self.results);
        result.tail_calls &= !self.results | LARGE;

        // The second. Each pass but the last adds a source, so there are few.
        let earlier = sources_from(self.first) | self.results;
        loop {
            let before = (result.is, result.stores);
            for argument in &self.arguments {
                let parts = widened(argument.value.is, self.results);
                let wrapped = widened(argument.value.stores, earlier);
                if result.is & argument.parameter != 0 {
                    result.is |= parts;
                    result.stores |= wrapped;
                }
                if result.stores & argument.parameter != 0 {
                    result.stores |= parts | wrapped | widened(argument.suspended, earlier);
                }
            }
            if (result.is, result.stores) == before {
                return result;
            }
        }
    }

    /// What a member returns in all, given its own `round` and what [`solve`](Self::solve) gave.
    pub fn conclude(&self, round: Value, solved: Value) -> Value {
        let mut whole = round;
        whole.stores = widened(round.stores, self.results);
        if round.is & self.results != 0 {
            whole.is &= !self.results | LARGE;
            whole.may_be(solved);
        }
        if round.tail_calls & self.results != 0 {
            whole.tail_calls &= !self.results | LARGE;
            whole.tail_calls |= solved.tail_calls;
        }
        whole
    }
}
