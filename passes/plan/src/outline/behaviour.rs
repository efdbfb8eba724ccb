//! What evaluating a node may do, and how large its value may be.

use std::fmt;
use std::ops::{BitAnd, BitOr, BitOrAssign};

/// What a form may do by itself, apart from what its children do. Combine them with `|`.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Behaviour(u8);

impl Behaviour {
    /// It has no effect, cannot fail and ends, whatever its operands are.
    pub const NOTHING: Self = Behaviour(0);
    /// It may fail, or throw to a handler.
    pub const FAILS: Self = Behaviour(1);
    /// It may not end.
    pub const DIVERGES: Self = Behaviour(2);
    /// It reads state that only this thread writes. For any other, say [`VOLATILE`](Self::VOLATILE).
    pub const READS: Self = Behaviour(4);
    /// It writes state, or does input or output.
    pub const WRITES: Self = Behaviour(8);
    /// It allocates something with an identity, such as a mutable array.
    pub const ALLOCATES: Self = Behaviour(16);
    /// It may jump to anywhere in its function or return from it, or it depends in another way on
    /// which function it stands in, as a `defer` does.
    pub const JUMPS: Self = Behaviour(32);
    /// It has no effect, but may fail or not end.
    pub const PURE: Self = Behaviour(3);
    /// It reads state that another thread, a signal handler or a device may write. Like a write, it
    /// stays where it is, and no other read passes it.
    pub const VOLATILE: Self = Behaviour(12);
    /// All of these, which is assumed of a form that says nothing.
    pub const ANYTHING: Self = Behaviour(63);

    /// Whether it has anything in common with `other`.
    #[inline]
    pub fn may(self, other: Self) -> bool {
        self.0 & other.0 != 0
    }

    /// Whether it is said to jump, rather than only not known not to.
    #[inline]
    pub(crate) fn returns(self) -> bool {
        self.may(Self::JUMPS) && self != Self::ANYTHING
    }

    /// All of it but `other`.
    #[inline]
    pub const fn without(self, other: Self) -> Self {
        Behaviour(self.0 & !other.0)
    }
}

impl BitOr for Behaviour {
    type Output = Self;

    #[inline]
    fn bitor(self, other: Self) -> Self {
        Behaviour(self.0 | other.0)
    }
}

impl BitOrAssign for Behaviour {
    #[inline]
    fn bitor_assign(&mut self, other: Self) {
        self.0 |= other.0;
    }
}

impl BitAnd for Behaviour {
    type Output = Self;

    #[inline]
    fn bitand(self, other: Self) -> Self {
        Behaviour(self.0 & other.0)
    }
}

impl fmt::Debug for Behaviour {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let names = ["FAILS", "DIVERGES", "READS", "WRITES", "ALLOCATES", "JUMPS"];
        let present = (0..).zip(names).filter(|(bit, _)| self.may(Behaviour(1 << bit)));
        let present = Vec::from_iter(present.map(|(_, name)| name));
        if present.is_empty() {
            return f.write_str("NOTHING");
        }
        f.write_str(&present.join(" | "))
    }
}

/// How much memory a value may keep alive.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Size {
    /// A fixed amount, as a number or a Boolean does.
    Small,
    /// A fixed amount, and what its operands keep alive: it is built from them, or is a part of
    /// one.
    Operands,
    /// Any amount, which is assumed of a form that says nothing.
    Large,
    /// What one of its children in tail position does, or else a fixed amount. The form only
    /// chooses among them, as `if` and `&&` do and `try` does not.
    Branches,
}
