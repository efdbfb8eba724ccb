//! Finds the fingerprints that may occur more than once.

/// For each fingerprint, whether another may equal it. `false` is sure.
///
/// Two Bloom filters hold the fingerprints that were seen, and those that were seen again. Neither
/// loop branches, so the misses of a filter that is larger than the cache overlap.
pub fn may_repeat(fingerprints: &[u32]) -> Vec<bool> {
    let count = fingerprints.len() / 3 + 1;
    let place = |&fingerprint: &u32| {
        let mixed = fingerprint.wrapping_mul(0x9e37_79b9);
        let bits = 1 << (mixed >> 26) | 1 << (mixed >> 20 & 63) | 1 << (fingerprint & 63);
        (((u64::from(fingerprint) * count as u64) >> 32) as usize, bits)
    };
    let mut filters = vec![[0_u64; 2]; count];
    for (word, bits) in fingerprints.iter().map(place) {
        let [once, again] = &mut filters[word];
        *again |= if *once & bits == bits { bits } else { 0 };
        *once |= bits;
    }
    fingerprints.iter().map(place).map(|(word, bits)| filters[word][1] & bits == bits).collect()
}
