//! The classes of equal supercombinators in a whole program, kept up to date through edits.

// # Note: only a shape that repeats is looked into
//
// ```text
// a x = x + 1;  b x = a x * 2;  c x = b x - 3
// ```
//
// A class is known by a digest of its code and of the classes that it mentions. An edit of `a`
// would then change that of `b`, of `c`, and of every other caller. But a function whose shape
// stands once has no equal, whatever it mentions, so its name can serve as its class. An edit then
// reaches only the functions that look like some other.

use std::collections::BTreeSet;
use std::hash::Hash;

use nanolift_ir::Name;
use rustc_hash::{FxHashMap, FxHashSet};

use super::digest::{Link, digest, digest_graph};
use super::shape::Shape;

/// The least of a class represents it: one of the program's own names if there is any.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    is_generated: bool,
    length: usize,
    name: Name,
}

struct Function<K> {
    owner: K,
    shape: Shape,
    /// `None` while its shape stands once.
    class: Option<u128>,
}

impl<K> Function<K> {
    fn rank(&self) -> Rank {
        let name = self.shape.name.clone();
        Rank { is_generated: name != self.shape.definition, length: name.len(), name }
    }

    /// Workers are equal only if their wrappers are.
    fn links(&self) -> impl Iterator<Item = &Name> {
        self.shape.mentions.iter().chain(&self.shape.wrapper)
    }
}

/// The replaceable functions of a program. Each belongs to an owner `K`, which is compiled as one.
/// Once it is [settled](Self::settle), the classes do not depend on the order of the edits.
pub struct Classes<K> {
    functions: FxHashMap<Name, Function<K>>,
    by_shape: FxHashMap<u128, FxHashSet<Name>>,
    members: FxHashMap<u128, BTreeSet<Rank>>,
    /// For each name, the functions that have a class and link to it.
    users: FxHashMap<Name, FxHashSet<Name>>,
    /// The names whose class may have changed.
    unsettled: FxHashSet<Name>,
    /// The owners of the functions that were removed from a class.
    vacated: Vec<K>,
    /// The representative that each class had when it was last settled, if it has been touched.
    former: FxHashMap<u128, Option<Name>>,
}

impl<K> Default for Classes<K> {
    fn default() -> Self {
        let (functions, by_shape, members, users, unsettled, vacated, former) = Default::default();
        Classes { functions, by_shape, members, users, unsettled, vacated, former }
    }
}

impl<K: Copy + Eq + Hash> Classes<K> {
    /// Replaces the supercombinators of one owner.
    pub fn replace(&mut self, owner: K, old: &[&Shape], new: &[&Shape]) {
        let names = FxHashSet::from_iter(new.iter().filter(|_| !old.is_empty()).map(|it| &it.name));
        for gone in old.iter().filter(|shape| !names.contains(&shape.name)) {
            // An edit may have given the name to another owner, which came first.
            if self.functions.get(&gone.name).is_some_and(|function| function.owner == owner) {
                self.remove(&gone.name);
            }
        }
        for &shape in new {
            match self.functions.get_mut(&shape.name) {
                Some(same)
                    if same.shape.is_like(shape) && same.shape.definition == shape.definition =>
                {
                    (same.owner, same.shape.origin) = (owner, shape.origin);
                }
                _ => {
                    self.remove(&shape.name);
                    if shape.is_replaceable {
                        self.add(Function { owner, shape: shape.clone(), class: None });
                    }
                }
            }
        }
    }

    fn add(&mut self, function: Function<K>) {
        let name = function.shape.name.clone();
        let alike = self.by_shape.entry(function.shape.code).or_default();
        alike.insert(name.clone());
        match alike.len() {
            1 => {}
            2 => self.unsettled.extend(alike.iter().cloned()),
            _ => _ = self.unsettled.insert(name.clone()),
        }
        self.functions.insert(name, function);
    }

    fn remove(&mut self, name: &Name) {
        if self.set_class(name, None) {
            self.unsettled.insert(name.clone());
            self.vacated.push(self.functions[name].owner);
        }
        let Some(Function { shape, .. }) = self.functions.remove(name) else { return };
        let alike = self.by_shape.entry(shape.code).or_default();
        alike.remove(name);
        match alike.len() {
            0 => _ = self.by_shape.remove(&shape.code),
            1 => self.unsettled.extend(alike.iter().cloned()),
            _ => {}
        }
    }

    /// Says whether that was a change.
    fn set_class(&mut self, name: &Name, class: Option<u128>) -> bool {
        let Some(function) = self.functions.get_mut(name).filter(|it| it.class != class) else {
            return false;
        };
        let old = std::mem::replace(&mut function.class, class);
        for (class, joins) in [(old, false), (class, true)] {
            let Some(class) = class else { continue };
            let members = self.members.entry(class).or_default();
            self.former.entry(class).or_insert_with(|| members.first().map(|it| it.name.clone()));
            _ = if joins {
                members.insert(function.rank())
            } else {
                members.remove(&function.rank())
            };
        }
        for link in function.links().filter(|_| old.is_some() != class.is_some()) {
            let users = self.users.entry(link.clone()).or_default();
            _ = if class.is_some() { users.insert(name.clone()) } else { users.remove(name) };
            if users.is_empty() {
                self.users.remove(link);
            }
        }
        true
    }

    /// Brings the classes up to date. Gives the owners of the functions that may have another
    /// representative than before.
    pub fn settle(&mut self) -> FxHashSet<K> {
        let mut moved = self.unsettled_with_users();
        let (repeated, single): (Vec<_>, Vec<_>) = moved.iter().cloned().partition(|name| {
            self.functions.get(name).is_some_and(|it| self.by_shape[&it.shape.code].len() > 1)
        });
        single.iter().for_each(|name| _ = self.set_class(name, None));
        for (name, class) in repeated.iter().zip(self.digests(&repeated)) {
            self.set_class(name, Some(class));
        }
        for (class, former) in std::mem::take(&mut self.former) {
            let members = &self.members[&class];
            match members.first() {
                None => _ = self.members.remove(&class),
                Some(first) if former.is_some_and(|former| former != first.name) => {
                    moved.extend(members.iter().map(|member| member.name.clone()));
                }
                Some(_) => {}
            }
        }
        let owners = moved.iter().filter_map(|name| Some(self.functions.get(name)?.owner));
        owners.chain(self.vacated.drain(..)).collect()
    }

    /// Sorted, since a tie within a recursive group goes to the first.
    fn unsettled_with_users(&mut self) -> Vec<Name> {
        let mut found = std::mem::take(&mut self.unsettled);
        let (mut all, mut done) = (Vec::from_iter(found.iter().cloned()), 0);
        while let Some(name) = all.get(done) {
            done += 1;
            let users = self.users.get(name).into_iter().flatten();
            all.extend(users.filter(|&user| found.insert(user.clone())).cloned());
        }
        all.sort_unstable();
        all
    }

    fn digests(&self, names: &[Name]) -> Vec<u128> {
        let indices = FxHashMap::from_iter(names.iter().zip(0..));
        let link = |name: &Name| match indices.get(name) {
            Some(&index) => Link::Node(index),
            None => Link::Outside(self.class(name).unwrap_or_else(|| digest(name.as_bytes()))),
        };
        let node = |name| {
            let function: &Function<K> = &self.functions[name];
            (function.shape.code, function.links().map(link).collect())
        };
        digest_graph(&Vec::from_iter(names.iter().map(node)))
    }

    fn class(&self, name: &Name) -> Option<u128> {
        self.functions.get(name)?.class
    }

    /// The function that takes the place of this one, if that is another.
    pub fn representative(&self, name: &Name) -> Option<&Name> {
        let first = &self.members[&self.class(name)?].first()?.name;
        (first != name).then_some(first)
    }

    /// The other functions that this one takes the place of, each with its owner.
    pub fn represented_by(&self, name: &Name) -> impl Iterator<Item = (K, &Shape)> {
        let class = self.class(name).filter(|_| self.representative(name).is_none());
        let others = class.into_iter().flat_map(|class| self.members[&class].iter().skip(1));
        others.map(|other| &self.functions[&other.name]).map(|it| (it.owner, &it.shape))
    }
}
