//! All that one definition knows of another.

use super::behaviour::{Behaviour, Size};

/// An estimate of work, in primitive operations.
pub type Cost = u8;

/// The cost of a loop, or of a call that nothing is known of.
pub const UNBOUNDED: Cost = Cost::MAX;

/// What is known of a global. A host declares it, or gets it from
/// [`Plan::summary`](crate::Plan::summary).
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Summary {
    /// What mentioning it may do.
    pub(crate) reading: Behaviour,
    pub(crate) function: Option<CallSummary>,
    pub(crate) recursion: Recursion,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Recursion {
    None,
    /// It is the definition in hand.
    Itself,
    /// It may lead back to the definition in hand.
    Mutual,
}

/// What a call with all the arguments does.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct CallSummary {
    pub arity: u32,
    /// It takes its arguments one call at a time.
    pub is_curried: bool,
    /// The global names code, not a closure.
    pub is_code: bool,
    pub is_costly: bool,
    pub behaviour: Behaviour,
    pub cost: Cost,
    pub is_large: bool,
    /// It may end in a call of a function that is not known, and so lead back to its caller.
    pub is_reentrant: bool,
    /// The arguments whose values the result may be, or be a part of. The last bit stands for
    /// all further ones.
    pub returns: u32,
    /// The arguments that the result may hold, evaluated or not.
    pub stores: u32,
}

impl Summary {
    /// Anything: a mutable variable, or a constant that is computed at its first use.
    pub const UNKNOWN: Self = Summary {
        reading: Behaviour::ANYTHING.without(Behaviour::JUMPS),
        function: None,
        recursion: Recursion::None,
    };

    /// A value that is there and never changes.
    pub const CONSTANT: Self = Summary { reading: Behaviour::NOTHING, ..Self::UNKNOWN };

    /// The name of the definition that is being planned.
    pub const ITSELF: Self = Summary { recursion: Recursion::Itself, ..Self::UNKNOWN };

    /// Code that takes `arity` arguments and no closure, so that it is called directly.
    pub fn function(arity: u32, behaviour: Behaviour) -> Self {
        let signature = CallSummary {
            arity,
            is_curried: false,
            is_code: true,
            is_costly: false,
            behaviour: behaviour.without(Behaviour::JUMPS),
            cost: UNBOUNDED,
            is_large: true,
            is_reentrant: behaviour.may(Behaviour::DIVERGES),
            returns: 0,
            stores: 0,
        };
        Summary { function: Some(signature), ..Self::CONSTANT }
    }

    /// Code that only stores its `arity` arguments in a new, immutable value.
    pub fn constructor(arity: u32) -> Self {
        let constructor = Self::function(arity, Behaviour::NOTHING).yields(Size::Operands);
        constructor.with(|signature| signature.cost = 0)
    }

    /// Says how large a function's result may be.
    pub fn yields(self, size: Size) -> Self {
        self.with(|signature| {
            signature.is_large = !matches!(size, Size::Small | Size::Operands);
            signature.returns = 0;
            signature.stores = if size == Size::Operands { u32::MAX } else { 0 };
        })
    }

    /// Says that a function's result is its argument at `index`, or a part of that, and that
    /// getting it is little work.
    pub fn selects(self, index: u32) -> Self {
        self.yields(Size::Small).with(|signature| {
            // The last bit stands for all further arguments.
            signature.returns = 1 << index.min(31);
            signature.is_reentrant = false;
            signature.cost = 1;
        })
    }

    /// Says that a function takes its arguments one call at a time.
    pub fn curried(self) -> Self {
        self.with(|signature| signature.is_curried = signature.arity > 1)
    }

    /// Says that a function is a closure, and must be called as any function value is.
    pub fn closure(self) -> Self {
        self.with(|signature| signature.is_code = false)
    }

    /// Says that under call by value and [`Floating::Full`](crate::Floating::Full), a call is
    /// worth making early even where it may turn out not to be needed.
    pub fn costly(self) -> Self {
        self.with(|signature| signature.is_costly = true)
    }

    /// The number of arguments, if it is a function.
    pub fn arity(&self) -> Option<u32> {
        self.function.map(|signature| signature.arity)
    }

    /// What a call with all the arguments may do, if it is a function.
    pub fn behaviour(&self) -> Option<Behaviour> {
        self.function.map(|signature| signature.behaviour)
    }

    /// Whether it is a function whose result keeps only a fixed amount of new memory alive.
    pub fn is_result_bounded(&self) -> bool {
        self.function.is_some_and(|signature| !signature.is_large)
    }

    fn with(mut self, change: impl FnOnce(&mut CallSummary)) -> Self {
        if let Some(signature) = &mut self.function {
            change(signature);
        }
        self
    }
}
