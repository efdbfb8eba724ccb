//! Sets of heights that share structure, so that n live variables do not cost n² (GHC 24471).
//!
//! A set is a Patricia trie whose leaves are 64-bit masks. Most definitions have under 64 heights,
//! and then a set is one leaf and a union is one instruction.

use super::heights::Height;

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

pub enum Parts<Heights> {
    Leaf(Heights),
    Branch { least: Height, low: Set, high: Set },
}

/// Holds the branches of all the sets of one definition.
#[derive(Clone, Debug, Default)]
pub struct Sets(Vec<Branch>);

impl Set {
    pub const EMPTY: Set = Set { bits: 0, at: 0 };

    #[inline]
    pub fn of(height: Height) -> Set {
        Set { bits: u64::from(height != 0) << (height % 64), at: height / 64 }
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

    #[inline]
    pub fn parts(&self, set: Set) -> Parts<impl Iterator<Item = Height> + use<>> {
        if let Some(Branch { least, low, high, .. }) = self.branch(set) {
            return Parts::Branch { least, low, high };
        }
        let mut bits = set.bits;
        Parts::Leaf(std::iter::from_fn(move || {
            let height = (bits != 0).then(|| set.at * 64 + bits.trailing_zeros());
            bits &= bits.wrapping_sub(1);
            height
        }))
    }

    /// The height of the innermost variable.
    pub fn least(&self, set: Set) -> Option<Height> {
        match self.parts(set) {
            Parts::Leaf(mut heights) => heights.next(),
            Parts::Branch { least, .. } => Some(least),
        }
    }

    pub fn for_each(&self, set: Set, visit: &mut impl FnMut(Height)) {
        match self.parts(set) {
            Parts::Leaf(heights) => heights.for_each(visit),
            Parts::Branch { low, high, .. } => {
                [low, high].into_iter().for_each(|half| self.for_each(half, visit))
            }
        }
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
        let span = |set: Set| self.branch(set).map_or((set.at, 0), |fork| (fork.prefix, fork.bit));
        let (a, b) = if span(a).1 >= span(b).1 { (a, b) } else { (b, a) };
        let ((prefix, bit), (other, other_bit)) = (span(a), span(b));
        match (self.branch(a), self.branch(b)) {
            (None, _) if prefix == other => Set { bits: a.bits | b.bits, at: prefix },
            (Some(one), Some(two)) if (prefix, bit) == (other, other_bit) => {
                let (low, high) = (self.union(one.low, two.low), self.union(one.high, two.high));
                if (low, high) == (two.low, two.high) {
                    b
                } else {
                    self.with_halves(a, one, low, high)
                }
            }
            (Some(fork), _) if above_bit(other, bit) == prefix => {
                let (low, high) = match other & bit {
                    0 => (self.union(fork.low, b), fork.high),
                    _ => (fork.low, self.union(fork.high, b)),
                };
                self.with_halves(a, fork, low, high)
            }
            _ => {
                let bit = 1 << (prefix ^ other).ilog2();
                let (low, high) = if prefix & bit == 0 { (a, b) } else { (b, a) };
                self.fork(above_bit(prefix, bit), bit, low, high)
            }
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
        if (low, high) == (fork.low, fork.high) {
            set
        } else {
            self.fork(fork.prefix, fork.bit, low, high)
        }
    }

    fn fork(&mut self, prefix: u32, bit: u32, low: Set, high: Set) -> Set {
        let least = self.least(low).unwrap_or_default();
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
        let (mut sets, mut known) = (Sets::default(), vec![(Set::EMPTY, BTreeSet::new())]);
        for _ in 0..5000 {
            let height = 1 + below([60, 200, 5000][known.len() % 3]) as u32;
            let ((a, plain_a), (b, plain_b)) =
                (&known[below(known.len())], &known[below(known.len())]);
            let (set, plain) = match below(4) {
                0 => (Set::of(height), BTreeSet::from([height])),
                1 => (sets.above(*a, height), plain_a.range(height + 1..).copied().collect()),
                _ => (sets.union(*a, *b), plain_a | plain_b),
            };
            let mut members = Vec::new();
            sets.for_each(set, &mut |height| members.push(height));
            assert_eq!(members, Vec::from_iter(plain.iter().copied()));
            assert_eq!(sets.least(set), plain.first().copied());
            known.push((set, plain));
        }
    }
}
