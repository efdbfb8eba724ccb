//! Sets of heights that share structure, so that n live variables do not cost n² (GHC 24471).
//!
//! A set is a Patricia trie whose leaves are 64-bit masks. Most trees have under 64 heights,
//! and then a set is one leaf and a union is one instruction. A trie is at most 26 branches
//! deep, so its recursion needs no guard.

use smallvec::{SmallVec, smallvec};

/// The name of a local, by the note "a binder is named by its height". It counts from 1.
pub type Height = u32;

/// A leaf if `bits` is not 0; then `at` is its block of 64 heights. Else `at` is 1 + the index of
/// a branch, or 0 for the empty set.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[repr(Rust, packed(4))]
pub struct Set {
    bits: u64,
    at: u32,
}

#[derive(Clone, Copy, Debug)]
struct Branch {
    /// The bits above `bit` that all its blocks share.
    prefix: u32,
    bit: u32,
    least: Height,
    low: Set,
    high: Set,
}

/// The blocks that a set may have members in. A leaf has one, and its `bit` is 0.
#[derive(Clone, Copy, PartialEq)]
struct Span {
    prefix: u32,
    bit: u32,
}

/// Holds the branches of all the sets of one tree.
#[derive(Clone, Debug, Default)]
pub struct Sets(Vec<Branch>);

impl Set {
    pub const EMPTY: Set = Set { bits: 0, at: 0 };

    #[inline]
    pub fn of(height: Height) -> Set {
        debug_assert_ne!(height, 0);
        Set { bits: 1 << (height % 64), at: height / 64 }
    }

    #[inline]
    fn least_of_leaf(self) -> Height {
        debug_assert!(self.bits != 0);
        self.at * 64 + self.bits.trailing_zeros()
    }

    #[inline]
    fn leaf(bits: u64, at: u32) -> Set {
        Set { bits, at: if bits == 0 { 0 } else { at } }
    }
}

impl Sets {
    #[inline]
    fn branch(&self, set: Set) -> Option<Branch> {
        (set.bits == 0 && set.at != 0).then(|| self.0[set.at as usize - 1])
    }

    /// The members, in rising order.
    pub fn members(&self, set: Set) -> impl Iterator<Item = Height> + use<'_> {
        let mut leaf = Set::EMPTY;
        let mut waiting: SmallVec<[Set; 8]> = smallvec![set];
        std::iter::from_fn(move || {
            while leaf.bits == 0 {
                let next = waiting.pop()?;
                match self.branch(next) {
                    Some(fork) => waiting.extend([fork.high, fork.low]),
                    None => leaf = next,
                }
            }
            let height = leaf.least_of_leaf();
            leaf.bits &= leaf.bits - 1;
            Some(height)
        })
    }

    #[inline]
    pub fn union(&mut self, a: Set, b: Set) -> Set {
        if a.at | b.at == 0 { Set { bits: a.bits | b.bits, at: 0 } } else { self.union_tries(a, b) }
    }

    /// The members of either that are greater than `height`.
    #[inline]
    pub fn union_above(&mut self, a: Set, b: Set, height: Height) -> Set {
        if a.at | b.at | (height / 64) == 0 {
            return Set { bits: (a.bits | b.bits) & (!1 << height), at: 0 };
        }
        let all = self.union(a, b);
        self.above(all, height)
    }

    fn union_tries(&mut self, a: Set, b: Set) -> Set {
        if a == b || b == Set::EMPTY {
            return a;
        }
        if a == Set::EMPTY {
            return b;
        }
        // From here on `wide` spans at least as many blocks as `narrow`.
        let (wide, narrow) = if self.span(a).bit >= self.span(b).bit { (a, b) } else { (b, a) };
        let outer = self.span(wide);
        let inner = self.span(narrow);
        match (self.branch(wide), self.branch(narrow)) {
            // Two leaves of one block.
            (None, _) if outer == inner => Set { bits: wide.bits | narrow.bits, at: wide.at },
            (Some(one), Some(other)) if outer == inner => {
                let low = self.union(one.low, other.low);
                let high = self.union(one.high, other.high);
                // Whichever already is the union is shared, and not built again.
                if low == other.low && high == other.high {
                    narrow
                } else {
                    self.with_halves(wide, one, low, high)
                }
            }
            // `narrow` lies within one half of `wide`.
            (Some(fork), _) if above_bit(inner.prefix, outer.bit) == outer.prefix => {
                if inner.prefix & outer.bit == 0 {
                    let low = self.union(fork.low, narrow);
                    self.with_halves(wide, fork, low, fork.high)
                } else {
                    let high = self.union(fork.high, narrow);
                    self.with_halves(wide, fork, fork.low, high)
                }
            }
            // They are apart, and fork at the highest bit in which they differ.
            _ => {
                let bit = 1 << (outer.prefix ^ inner.prefix).ilog2();
                let prefix = above_bit(outer.prefix, bit);
                if outer.prefix & bit == 0 {
                    self.fork(prefix, bit, wide, narrow)
                } else {
                    self.fork(prefix, bit, narrow, wide)
                }
            }
        }
    }

    fn span(&self, set: Set) -> Span {
        match self.branch(set) {
            Some(Branch { prefix, bit, .. }) => Span { prefix, bit },
            None => Span { prefix: set.at, bit: 0 },
        }
    }

    /// The members that are greater than `height`.
    #[inline]
    pub fn above(&mut self, set: Set, height: Height) -> Set {
        match self.branch(set) {
            Some(fork) => self.above_in(set, fork, height),
            None if set.at > height / 64 => set,
            None if set.at < height / 64 => Set::EMPTY,
            None => Set::leaf(set.bits & (!1 << (height % 64)), set.at),
        }
    }

    fn above_in(&mut self, set: Set, fork: Branch, height: Height) -> Set {
        if fork.least > height {
            return set;
        }
        if height / 64 >= fork.prefix | fork.bit {
            return self.above(fork.high, height);
        }
        match self.above(fork.low, height) {
            Set::EMPTY => fork.high,
            low => self.with_halves(set, fork, low, fork.high),
        }
    }

    fn with_halves(&mut self, set: Set, fork: Branch, low: Set, high: Set) -> Set {
        if low == fork.low && high == fork.high {
            set
        } else {
            self.fork(fork.prefix, fork.bit, low, high)
        }
    }

    fn fork(&mut self, prefix: u32, bit: u32, low: Set, high: Set) -> Set {
        let least = self.branch(low).map_or_else(|| low.least_of_leaf(), |fork| fork.least);
        self.0.push(Branch { prefix, bit, least, low, high });
        Set { bits: 0, at: self.0.len() as u32 }
    }
}

fn above_bit(block: u32, bit: u32) -> u32 {
    block & !(bit | (bit - 1))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeSet;

    use super::{Set, Sets};

    #[test]
    fn unions_and_cuts_agree_with_plain_sets() {
        let mut state = 1991_u64;
        let mut below = |bound: usize| {
            state = state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            (state >> 33) as usize % bound
        };
        let mut sets = Sets::default();
        let mut known = vec![(Set::EMPTY, BTreeSet::new())];
        for _ in 0..5000 {
            let height = 1 + below([60, 200, 5000][known.len() % 3]) as u32;
            let (a, plain_a) = &known[below(known.len())];
            let (b, plain_b) = &known[below(known.len())];
            let (set, plain) = match below(4) {
                0 => (Set::of(height), BTreeSet::from([height])),
                1 => (sets.above(*a, height), plain_a.range(height + 1..).copied().collect()),
                _ => (sets.union(*a, *b), plain_a | plain_b),
            };
            assert_eq!(Vec::from_iter(sets.members(set)), Vec::from_iter(plain.iter().copied()));
            if let Some(fork) = sets.branch(set) {
                assert_eq!(Some(&fork.least), plain.first());
            }
            known.push((set, plain));
        }
    }
}
