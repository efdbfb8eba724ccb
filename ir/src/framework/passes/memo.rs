//! The children of one node that were transformed before an arm was chosen.
//!
//! # Note: a child is transformed once
//!
//! ```text
//! Not([Const(value)]) => ..,
//! Not([operand]) => ..,
//! ```
//!
//! The first arm must transform the operand to see whether it matches. If the second did so again,
//! a chain of `Not` would take exponential time, and each change to the pass's state would repeat.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use crate::framework::tree::id::{Id, Key};

const FEW: usize = 3;

/// The results of one transformer.
#[doc(hidden)]
pub struct Memo<R> {
    few: SmallVec<[(usize, R); FEW]>,
    more: FxHashMap<usize, R>,
}

impl<R> Default for Memo<R> {
    #[inline]
    fn default() -> Self {
        Memo { few: SmallVec::new(), more: FxHashMap::default() }
    }
}

impl<R: Clone> Memo<R> {
    #[inline]
    pub fn get<N>(&self, child: Id<N>) -> Option<R> {
        let among_few = self.few.iter().find(|(index, _)| *index == child.index());
        among_few.map(|(_, result)| result).or_else(|| self.more.get(&child.index())).cloned()
    }

    #[inline]
    pub fn keep<N>(&mut self, child: Id<N>, result: R) -> R {
        if self.few.len() < FEW {
            self.few.push((child.index(), result.clone()));
        } else {
            self.more.insert(child.index(), result.clone());
        }
        result
    }
}
