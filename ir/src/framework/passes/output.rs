//! The shapes of what a pass returns.

use crate::framework::tree::language::{Language, Tree};

/// What a [`pass!`](crate::pass) returns, and [`Pipeline::run`](crate::Pipeline::run) takes: a
/// tree, a pair of a tree and a value, or a `Result` of either. It is sealed.
pub trait PassOutput: sealed::HoldsTree {}

impl<L: Language> PassOutput for Tree<L> {}
impl<L: Language, V> PassOutput for (Tree<L>, V) {}
impl<O: PassOutput, E> PassOutput for Result<O, E> {}

mod sealed {
    use super::{Language, Tree};

    pub trait HoldsTree: Sized {
        type Language: Language;

        /// Puts its tree, if it has one, through `step`.
        fn try_map_tree<H>(
            self,
            step: impl FnOnce(Tree<Self::Language>) -> Result<Tree<Self::Language>, H>,
        ) -> Result<Self, H>;
    }

    impl<L: Language> HoldsTree for Tree<L> {
        type Language = L;

        fn try_map_tree<H>(self, step: impl FnOnce(Self) -> Result<Self, H>) -> Result<Self, H> {
            step(self)
        }
    }

    impl<L: Language, V> HoldsTree for (Tree<L>, V) {
        type Language = L;

        fn try_map_tree<H>(
            self,
            step: impl FnOnce(Tree<L>) -> Result<Tree<L>, H>,
        ) -> Result<Self, H> {
            Ok((step(self.0)?, self.1))
        }
    }

    impl<O: HoldsTree, E> HoldsTree for Result<O, E> {
        type Language = O::Language;

        fn try_map_tree<H>(
            self,
            step: impl FnOnce(Tree<O::Language>) -> Result<Tree<O::Language>, H>,
        ) -> Result<Self, H> {
            match self {
                Ok(output) => output.try_map_tree(step).map(Ok),
                Err(error) => Ok(Err(error)),
            }
        }
    }
}
