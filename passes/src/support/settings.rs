//! What the passes go by.

use nanolift_ir::spelled_enum;

spelled_enum! {
    /// How much invariant work leaves the lambdas that would repeat it.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Laziness {
        /// Nothing floats.
        None = "none",
        /// Every maximal free expression floats, and each parameter gets a lambda of its own.
        Paper = "paper",
        /// As much is shared as in the paper, but only what is work floats, and functions stay
        /// whole where they can.
        #[default]
        Full = "full",
        /// As `Full`, but only what cannot keep a large value alive floats, and only if that is
        /// likely to save time.
        Safe = "safe",
    }
}

impl Laziness {
    #[doc(hidden)]
    pub fn floats_only_work(self) -> bool {
        matches!(self, Laziness::Full | Laziness::Safe)
    }
}

/// What evaluating a program means, and so what may move.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Semantics {
    /// Call by value.
    pub strict: bool,
    /// Each operand has the right type.
    pub well_typed: bool,
    /// Under call by value, a local may be a member of a `letrec` that has no value yet.
    pub has_unfinished: bool,
}
