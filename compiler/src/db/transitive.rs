//! Facts about definitions that depend on the facts of all that they mention, at any depth.

// # Note: these facts are no recursive query
//
// ```text
// f1 x = f2 x;  f2 x = f3 x;  ..  f100000 x = x + 1
// ```
//
// Whether `f1` has an effect depends on all the others. As a query that asks itself, salsa would
// recurse 100,000 deep, and after any edit check the whole chain again. So the facts are kept
// here, with the graph of mentions, and an edit moves up through the users only while facts change.
//
// A definition on a cycle with others reads no other's fact, so there is no fixed point to find,
// and no fact depends on the order in which they were asked for.

use std::collections::BTreeMap;
use std::hash::Hash;

use nanolift_plan::engine::components;
use rustc_hash::{FxHashMap, FxHashSet};

use super::worklist::Users;

pub(crate) type Lookup<'a, K, F> = &'a dyn Fn(&K) -> F;

/// The definitions as they are now. No method may ask for a fact in any way but the one given.
pub(crate) trait Definitions {
    type Key: Clone + Eq + Hash;
    type Fact: Copy + PartialEq;

    /// `None` if the key has ceased to stand for anything.
    fn mentions(&self, key: &Self::Key) -> Option<Vec<Self::Key>>;

    /// `facts` has one for each other definition that it mentions, unless it lies on a cycle.
    fn fact(&self, key: &Self::Key, facts: Option<Lookup<'_, Self::Key, Self::Fact>>)
    -> Self::Fact;

    /// The definition that it is a part of, and is edited with.
    fn whole(&self, _key: &Self::Key) -> Option<Self::Key> {
        None
    }
}

struct Vertex<K, F> {
    mentions: Vec<K>,
    /// More than that of all that it mentions, except on its own cycle.
    height: u32,
    is_on_cycle: bool,
    fact: Option<F>,
}

/// The facts that have been asked for, and those that they depend on. A panic or a cancellation in
/// [`Definitions`] leaves work to do, never a wrong fact.
pub(crate) struct Facts<K, F> {
    vertices: FxHashMap<K, Vertex<K, F>>,
    users: Users<K>,
    parts: Users<K>,
    /// Their mentions have to be read again.
    edited: FxHashSet<K>,
    /// Their facts have to be found again.
    unsettled: FxHashSet<K>,
    changed: FxHashSet<K>,
}

impl<K, F> Default for Facts<K, F> {
    fn default() -> Self {
        let (vertices, users, parts, edited, unsettled, changed) = Default::default();
        Facts { vertices, users, parts, edited, unsettled, changed }
    }
}

impl<K: Clone + Eq + Hash, F: Copy + PartialEq> Facts<K, F> {
    pub fn mark_edited(&mut self, key: K) {
        self.edited.extend(self.parts.of(&key));
        if self.vertices.contains_key(&key) {
            self.edited.insert(key);
        }
    }

    pub fn get(&mut self, all: &impl Definitions<Key = K, Fact = F>, key: &K) -> F {
        self.update(all, (!self.vertices.contains_key(key)).then(|| key.clone()));
        self.settled(key)
    }

    /// The keys whose facts have changed since the last call.
    pub fn take_changed(&mut self, all: &impl Definitions<Key = K, Fact = F>) -> FxHashSet<K> {
        self.update(all, None);
        std::mem::take(&mut self.changed)
    }

    fn settled(&self, key: &K) -> F {
        self.vertices[key].fact.expect("what is lower is settled first")
    }

    fn update(&mut self, all: &impl Definitions<Key = K, Fact = F>, wanted: Option<K>) {
        let mut unread = Vec::from_iter(self.edited.iter().cloned().chain(wanted));
        let mut read = FxHashMap::default();
        while let Some(key) = unread.pop() {
            read.entry(key).or_insert_with_key(|key| {
                let mentions = all.mentions(key);
                let is_new = |key: &&K| !self.vertices.contains_key(key);
                unread.extend(mentions.iter().flatten().filter(is_new).cloned());
                (mentions, all.whole(key))
            });
        }
        self.edited = FxHashSet::default();
        self.rewire(read);
        self.settle(all);
    }

    /// Takes in each key's mentions, and what it is a part of.
    fn rewire(&mut self, read: FxHashMap<K, (Option<Vec<K>>, Option<K>)>) {
        let (mut new, mut rewired, mut gone) = (Vec::new(), Vec::new(), Vec::new());
        for (key, (mentions, whole)) in read {
            let is_new = !self.vertices.contains_key(&key);
            if is_new {
                new.push(key.clone());
                whole.into_iter().for_each(|whole| _ = self.parts.add(whole, key.clone()));
            } else if mentions.is_none() {
                gone.push((key.clone(), whole));
            }
            let mut mentions = mentions.unwrap_or_default();
            mentions.retain(|other| *other != key);
            let empty =
                || Vertex { mentions: Vec::new(), height: 0, is_on_cycle: false, fact: None };
            let vertex = self.vertices.entry(key.clone()).or_insert_with(empty);
            if vertex.mentions != mentions {
                vertex.mentions.iter().for_each(|old| _ = self.users.remove(old, &key));
                mentions.iter().for_each(|used| _ = self.users.add(used.clone(), key.clone()));
                vertex.mentions = mentions;
                rewired.extend((!is_new).then(|| key.clone()));
            }
            self.unsettled.insert(key);
        }
        self.place(&new);
        // Only such a mention can close a cycle, and only a member can open one.
        rewired.retain(|key| {
            let vertex = &self.vertices[key];
            let is_above = |used| self.vertices[used].height >= vertex.height;
            vertex.is_on_cycle || vertex.mentions.iter().any(is_above)
        });
        self.place(&self.with_all_users(rewired));
        for (key, whole) in gone.into_iter().filter(|(key, _)| !self.users.is_used(key)) {
            whole.iter().for_each(|whole| _ = self.parts.remove(whole, &key));
            self.vertices.remove(&key);
            self.unsettled.remove(&key);
            self.changed.remove(&key);
        }
    }

    fn with_all_users(&self, mut keys: Vec<K>) -> Vec<K> {
        let (mut seen, mut done) = (FxHashSet::from_iter(keys.iter().cloned()), 0);
        while let Some(key) = keys.get(done).cloned() {
            keys.extend(self.users.of(&key).filter(|user| seen.insert(user.clone())));
            done += 1;
        }
        keys
    }

    /// Finds the cycles among these vertices, and their heights.
    fn place(&mut self, keys: &[K]) {
        if keys.is_empty() {
            return;
        }
        let (numbers, mut edges) = (FxHashMap::from_iter(keys.iter().zip(0..)), Vec::new());
        for (from, key) in (0..).zip(keys) {
            let vertex = self.vertices.get_mut(key).expect("it has been read");
            vertex.height = 0;
            edges.extend(vertex.mentions.iter().filter_map(|to| Some((from, *numbers.get(to)?))));
        }
        for members in components(keys.len(), edges) {
            let mentions =
                members.iter().flat_map(|&member| &self.vertices[&keys[member]].mentions);
            let height = 1 + mentions.map(|used| self.vertices[used].height).max().unwrap_or(0);
            for key in members.iter().map(|&member| &keys[member]) {
                let vertex = self.vertices.get_mut(key).expect("it has been read");
                if vertex.is_on_cycle != (members.len() > 1) {
                    self.unsettled.insert(key.clone());
                }
                (vertex.height, vertex.is_on_cycle) = (height, members.len() > 1);
            }
        }
    }

    /// Goes from the lowest up, so that each fact is found once.
    fn settle(&mut self, all: &impl Definitions<Key = K, Fact = F>) {
        let mut by_height = BTreeMap::<u32, Vec<K>>::new();
        for key in &self.unsettled {
            by_height.entry(self.vertices[key].height).or_default().push(key.clone());
        }
        while let Some((_, keys)) = by_height.pop_first() {
            for key in keys {
                let settled: &dyn Fn(&K) -> F = &|used| self.settled(used);
                let fact = all.fact(&key, (!self.vertices[&key].is_on_cycle).then_some(settled));
                self.unsettled.remove(&key);
                let old = self.vertices.get_mut(&key).and_then(|vertex| vertex.fact.replace(fact));
                if old.is_none_or(|old| old == fact) {
                    continue;
                }
                for user in self.users.of(&key) {
                    let Vertex { height, is_on_cycle, .. } = self.vertices[&user];
                    if !is_on_cycle && self.unsettled.insert(user.clone()) {
                        by_height.entry(height).or_default().push(user);
                    }
                }
                self.changed.insert(key);
            }
        }
        // An empty set would keep its room, and take time in that to go through.
        self.unsettled = FxHashSet::default();
    }
}

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use super::{Definitions, Facts};

    /// A fact mixes a definition's own number with the facts of its mentions.
    #[derive(Default)]
    struct Program {
        definitions: Vec<(u64, Vec<usize>)>,
        found: Cell<usize>,
    }

    impl Definitions for Program {
        type Key = usize;
        type Fact = u64;

        fn mentions(&self, &key: &usize) -> Option<Vec<usize>> {
            Some(self.definitions[key].1.clone())
        }

        fn fact(&self, &key: &usize, facts: Option<&dyn Fn(&usize) -> u64>) -> u64 {
            self.found.set(self.found.get() + 1);
            let (own, mentions) = &self.definitions[key];
            let others = mentions.iter().filter(|&&other| other != key);
            facts.map_or(own + 100, |facts| others.map(facts).fold(*own, |a, b| (3 * a + b) % 97))
        }
    }

    impl Program {
        fn expected(&self, key: usize) -> u64 {
            let others =
                |from: usize| self.definitions[from].1.iter().filter(move |&&to| to != from);
            let mut reached = Vec::from_iter(others(key).copied());
            for _ in 0..self.definitions.len() {
                reached.extend(reached.clone().into_iter().flat_map(others));
                reached.sort_unstable();
                reached.dedup();
            }
            let facts: &dyn Fn(&usize) -> u64 = &|&used| self.expected(used);
            self.fact(&key, (!reached.contains(&key)).then_some(facts))
        }
    }

    #[test]
    fn after_any_edits_each_fact_is_as_its_definition_says() {
        let mut random = fastrand::Rng::with_seed(0);
        for _ in 0..300 {
            let mut program =
                Program { definitions: vec![(0, Vec::new()); 9], ..Program::default() };
            let (mut facts, mut known) = (Facts::default(), [None; 9]);
            for _ in 0..40 {
                for _ in 0..random.usize(1..4) {
                    let (key, count) = (random.usize(..9), random.usize(..3));
                    let mentions = (0..count).map(|_| random.usize(..9)).collect();
                    program.definitions[key] = (random.u64(..3), mentions);
                    facts.mark_edited(key);
                }
                let asked = random.usize(..9);
                assert_eq!(facts.get(&program, &asked), program.expected(asked));
                let changed = facts.take_changed(&program);
                for key in
                    (0..9).filter(|&key| key == asked || known[key].is_some()).collect::<Vec<_>>()
                {
                    let (old, new) = (known[key], program.expected(key));
                    assert_eq!(facts.get(&program, &key), new);
                    assert!(old.is_none_or(|old| changed.contains(&key) == (old != new)));
                    known[key] = Some(new);
                }
            }
        }
    }

    #[test]
    fn an_edit_of_a_long_chain_finds_only_the_facts_that_may_change() {
        const LENGTH: usize = 100_000;
        let link = |key| (1, Vec::from_iter((key + 1 < LENGTH).then_some(key + 1)));
        let mut program =
            Program { definitions: (0..LENGTH).map(link).collect(), ..Program::default() };
        let mut facts = Facts::default();
        facts.get(&program, &0);
        assert_eq!(program.found.take(), LENGTH);
        facts.mark_edited(LENGTH / 2);
        assert_eq!((facts.take_changed(&program).len(), program.found.take()), (0, 1));
        program.definitions[9].0 = 2;
        facts.mark_edited(9);
        assert_eq!((facts.take_changed(&program).len(), program.found.take()), (10, 10));
    }
}
