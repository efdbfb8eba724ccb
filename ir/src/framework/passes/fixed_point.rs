//! Repeating a pass until it changes nothing.

use std::convert::Infallible;

use crate::framework::tree::language::{Language, Tree};

/// Where [`Tree::fixed_point`] ended.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct FixedPoint<L: Language> {
    /// The last round's output.
    pub tree: Tree<L>,
    /// How often the pass ran.
    pub rounds: usize,
    /// Whether the last round changed nothing. If not, the bound ended the repetition.
    pub is_reached: bool,
}

impl<L: Language> Tree<L> {
    /// Runs `pass` on its own output until that is [alpha-equivalent](Self::alpha_eq) to its
    /// input, but at most `most_rounds` times.
    pub fn fixed_point(
        self,
        most_rounds: usize,
        mut pass: impl FnMut(&Self) -> Self,
    ) -> FixedPoint<L> {
        let Ok(end) = self.try_fixed_point(most_rounds, |tree| Ok::<_, Infallible>(pass(tree)));
        end
    }

    /// [`fixed_point`](Self::fixed_point), for a pass that can fail.
    pub fn try_fixed_point<E>(
        self,
        most_rounds: usize,
        mut pass: impl FnMut(&Self) -> Result<Self, E>,
    ) -> Result<FixedPoint<L>, E> {
        let mut end = FixedPoint { tree: self, rounds: 0, is_reached: false };
        while !end.is_reached && end.rounds < most_rounds {
            let tree = pass(&end.tree)?;
            end = FixedPoint { is_reached: tree.alpha_eq(&end.tree), tree, rounds: end.rounds + 1 };
        }
        Ok(end)
    }
}
