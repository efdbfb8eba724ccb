//! A hash map for names, in which `x120` to `x129` are neighbours.
//!
//! A definition with very many names is generated, and its names count upwards. Scattered over a
//! table that is larger than the cache, each would cost a miss.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher};

use rustc_hash::FxBuildHasher;

/// Its keys are strings, or their bytes as one big-endian word.
pub(crate) type NameMap<K, V> = HashMap<K, V, BuildHasherDefault<NameHasher>>;

#[derive(Default)]
pub(crate) struct NameHasher(u64);

impl NameHasher {
    /// The map picks a place by the low bits, and tells neighbours apart by the top seven.
    #[inline]
    fn name(&mut self, stem: impl Hash, last: u8) {
        let last = u64::from(last);
        self.0 = FxBuildHasher.hash_one(stem).wrapping_add(last << 57 | last);
    }
}

impl Hasher for NameHasher {
    #[inline]
    fn write(&mut self, text: &[u8]) {
        if let Some((&last, stem)) = text.split_last() {
            self.name(stem, last);
        }
    }

    #[inline]
    fn write_u64(&mut self, word: u64) {
        self.name(word >> 8, word as u8);
    }

    /// This is the mark that ends a string.
    #[inline]
    fn write_u8(&mut self, _: u8) {}

    #[inline]
    fn finish(&self) -> u64 {
        self.0
    }
}

#[cfg(test)]
mod tests {
    use std::hash::BuildHasher;

    use nanolift_ir::Name;

    use super::NameMap;

    #[test]
    fn only_names_with_one_stem_are_neighbours() {
        let map = NameMap::<Name, ()>::default();
        let [first, next, other] =
            ["x120", "x121", "x130"].map(|name| map.hasher().hash_one(Name::from(name)) as u32);
        assert_eq!(next.wrapping_sub(first), 1);
        assert!(other.abs_diff(first) > 1000);
    }
}
