//! A hash map for names, in which `x120` to `x129` are neighbours.
//!
//! A definition with very many names is generated, and its names count upwards. Scattered over a
//! table that is larger than the cache, each would cost a miss.

use std::collections::HashMap;
use std::hash::{BuildHasher, BuildHasherDefault, Hash, Hasher};

use nanolift_ir::Name;
use rustc_hash::FxBuildHasher;

type Hashing = BuildHasherDefault<NameHasher>;

pub(crate) struct NameMap<V> {
    /// Most names fit a word, and are then compared without a look at their text.
    short: HashMap<u64, V, Hashing>,
    long: HashMap<Name, V, Hashing>,
}

impl<V> Default for NameMap<V> {
    fn default() -> Self {
        NameMap { short: HashMap::default(), long: HashMap::default() }
    }
}

impl<V: Copy> NameMap<V> {
    #[inline(always)]
    pub fn get(&self, name: &str) -> Option<V> {
        match as_word(name) {
            Some(word) => self.short.get(&word).copied(),
            None => self.get_long(name),
        }
    }

    #[inline(never)]
    fn get_long(&self, name: &str) -> Option<V> {
        self.long.get(name).copied()
    }

    #[inline]
    pub fn insert(&mut self, name: &str, value: V) {
        match as_word(name) {
            Some(word) => self.short.insert(word, value),
            None => self.long.insert(name.into(), value),
        };
    }

    /// Forgets every name, and keeps room for about `room` at most. Clearing takes time in the
    /// room, of which one huge definition may have left much.
    pub fn clear(&mut self, room: usize) {
        self.short.clear();
        self.short.shrink_to(room);
        self.long.clear();
        self.long.shrink_to(room);
    }
}

/// The bytes as one big-endian word, if they fit. A 1 goes before them, since a host's name may
/// start with a zero byte.
#[inline(always)]
fn as_word(name: &str) -> Option<u64> {
    let append = |word: u64, byte: u8| word << 8 | u64::from(byte);
    (name.len() < size_of::<u64>()).then(|| name.bytes().fold(1, append))
}

#[derive(Default)]
struct NameHasher(u64);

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

    use super::{Hashing, NameMap, as_word};

    #[test]
    fn only_names_with_one_stem_are_neighbours() {
        let as_long = |name| Hashing::default().hash_one(Name::from(name)) as u32;
        let as_short = |name| Hashing::default().hash_one(as_word(name).unwrap()) as u32;
        let names = ["x120", "x121", "x130"];
        for [first, next, other] in [names.map(as_long), names.map(as_short)] {
            assert_eq!(next.wrapping_sub(first), 1);
            assert!(other.abs_diff(first) > 1000);
        }
    }

    #[test]
    fn names_of_any_length_and_bytes_stay_apart() {
        let names = ["", "\0", "a", "\0a", "\u{1}a", "abcdefg", "\u{1}abcdefg", "abcdefgh", "é"];
        let mut map = NameMap::default();
        for (index, name) in names.into_iter().enumerate() {
            assert_eq!(map.get(name), None);
            map.insert(name, index);
        }
        for (index, name) in names.into_iter().enumerate() {
            assert_eq!(map.get(name), Some(index));
        }
        map.clear(0);
        assert!(names.iter().all(|name| map.get(name).is_none()));
    }
}
