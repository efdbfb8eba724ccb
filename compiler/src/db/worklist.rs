//! Keeps a result for each definition up to date, in time that depends only on what was edited.

// # Note: salsa finds out what changed by checking everything
//
// ```text
// f a b = a + b    becomes    f a b = a - b
// ```
//
// A query over all definitions would run no other definition's passes again, but it would look at
// each one's memos to learn that. So an edit says what it has made stale, and salsa is asked only
// for that. A definition reads nothing of another but its summary, so the users of a stale
// definition become stale in turn only if its summary has changed.

use std::hash::Hash;

use rustc_hash::{FxHashMap, FxHashSet};

/// For each name, the definitions that mention it.
pub(crate) struct Users<K>(FxHashMap<K, FxHashSet<K>>);

impl<K> Default for Users<K> {
    fn default() -> Self {
        Users(FxHashMap::default())
    }
}

impl<K: Clone + Eq + Hash> Users<K> {
    pub fn of<'a>(&'a self, used: &K) -> impl Iterator<Item = K> + use<'a, K> {
        self.0.get(used).into_iter().flatten().cloned()
    }

    pub fn is_used(&self, used: &K) -> bool {
        self.0.contains_key(used)
    }

    /// Says whether this is its first user.
    pub fn add(&mut self, used: K, user: K) -> bool {
        let users = self.0.entry(used).or_default();
        users.insert(user) && users.len() == 1
    }

    /// Says whether that was its last user.
    pub fn remove(&mut self, used: &K, user: &K) -> bool {
        let is_last = self.0.get_mut(used).is_some_and(|all| all.remove(user) && all.is_empty());
        is_last && self.0.remove(used).is_some()
    }
}

/// The definitions whose results may be out of date, in the order in which they became so.
///
/// None leaves the list until all are done. A user that was done early has seen its callees as
/// they are now, so if a panic or an edit interrupts the work, it is done again with them.
pub(super) struct Stale<K> {
    order: Vec<K>,
    members: FxHashSet<K>,
}

impl<K> Default for Stale<K> {
    fn default() -> Self {
        Stale { order: Vec::new(), members: FxHashSet::default() }
    }
}

impl<K: Copy + Eq + Hash> Stale<K> {
    pub fn list(&self) -> &[K] {
        &self.order
    }

    /// Once is enough: salsa gives a result that is final, whatever is still stale.
    pub fn mark(&mut self, keys: impl IntoIterator<Item = K>) {
        self.order.extend(keys.into_iter().filter(|&key| self.members.insert(key)));
    }

    /// For a result that depends on something that salsa does not know of.
    pub fn mark_again(&mut self, key: K) {
        self.members.insert(key);
        self.order.push(key);
    }
}

/// A result for each definition, and what each was when the host was last told.
pub(super) struct Results<K, V> {
    current: FxHashMap<K, V>,
    /// Only for those that have been set since.
    reported: FxHashMap<K, Option<V>>,
}

impl<K, V> Default for Results<K, V> {
    fn default() -> Self {
        Results { current: FxHashMap::default(), reported: FxHashMap::default() }
    }
}

impl<K: Copy + Eq + Hash, V> Results<K, V> {
    pub fn get(&self, key: K) -> Option<&V> {
        self.current.get(&key)
    }

    pub fn set(&mut self, key: K, result: Option<V>) {
        let old = match result {
            Some(result) => self.current.insert(key, result),
            None => self.current.remove(&key),
        };
        self.reported.entry(key).or_insert(old);
    }

    pub fn clear(&mut self) {
        for (key, old) in self.current.drain() {
            self.reported.entry(key).or_insert(Some(old));
        }
    }

    /// The results that have been replaced since the last call, and those that took their places.
    pub fn take_changes(&mut self) -> (Vec<V>, Vec<&V>) {
        let reported = std::mem::take(&mut self.reported);
        let new = reported.keys().filter_map(|key| self.current.get(key)).collect();
        (reported.into_values().flatten().collect(), new)
    }
}
