//! Typed 32-bit ids, and the side tables that they index.

use std::cmp::Ordering;
use std::fmt;
use std::hash::{Hash, Hasher};
use std::marker::PhantomData;
use std::ops::{Index, IndexMut};

/// A node of the nonterminal `N` in one tree. A child's id is less than its parent's.
pub struct Id<N>(u32, PhantomData<fn() -> N>);

/// Where a node or a binder came from: an index into a source map that is kept beside the tree.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Origin(pub u32);

/// What can index a [`Table`].
pub trait Key: Copy {
    /// The key's position; keys count from zero without gaps.
    fn index(self) -> usize;
}

impl<N> Id<N> {
    #[inline]
    pub(crate) fn new(index: usize) -> Self {
        debug_assert!(u32::try_from(index).is_ok());
        Id(index as u32, PhantomData)
    }
}

#[doc(hidden)]
#[inline(always)]
pub fn retyped<From, To>(id: Id<From>) -> Id<To> {
    Id::new(id.index())
}

/// The id with this [index](Key::index).
#[doc(hidden)]
#[inline(always)]
pub fn id_at<N>(index: u32) -> Id<N> {
    Id(index, PhantomData)
}

impl<N> Key for Id<N> {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

impl Key for Origin {
    #[inline]
    fn index(self) -> usize {
        self.0 as usize
    }
}

// Deriving these would demand them of `N`.
impl<N> Clone for Id<N> {
    fn clone(&self) -> Self {
        *self
    }
}

impl<N> Copy for Id<N> {}

impl<N> PartialEq for Id<N> {
    fn eq(&self, other: &Self) -> bool {
        self.0 == other.0
    }
}

impl<N> Eq for Id<N> {}

impl<N> PartialOrd for Id<N> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<N> Ord for Id<N> {
    fn cmp(&self, other: &Self) -> Ordering {
        self.0.cmp(&other.0)
    }
}

impl<N> Hash for Id<N> {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.0.hash(state);
    }
}

impl<N> fmt::Debug for Id<N> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "#{}", self.0)
    }
}

/// An annotation for each node or variable of a tree. Every key starts with the same value,
/// also one that is made after the table.
///
/// ```
/// use nanolift_ir::{Table, stages::source};
///
/// let tree: source::Tree = "(app (var f) (var x))".parse()?;
/// let mut is_root = tree.node_table(false);
/// is_root[tree.root()] = true;
/// let marked = tree.nodes::<source::Expr>().filter(|&(id, _)| is_root[id]);
/// assert_eq!(marked.count(), 1);
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Table<K, V> {
    values: Vec<V>,
    initial: V,
    key: PhantomData<fn(K)>,
}

impl<K: Key, V: Clone> Table<K, V> {
    /// A table of `initial` values, with room for `capacity` keys.
    pub fn new(capacity: usize, initial: V) -> Self {
        Table { values: vec![initial.clone(); capacity], initial, key: PhantomData }
    }

    #[cold]
    fn grow_to(&mut self, index: usize) {
        self.values.resize(index + 1, self.initial.clone());
    }
}

impl<K: Key, V: Clone + Default> Default for Table<K, V> {
    fn default() -> Self {
        Table::new(0, V::default())
    }
}

impl<K: Key, V> Index<K> for Table<K, V> {
    type Output = V;

    #[inline]
    fn index(&self, key: K) -> &V {
        self.values.get(key.index()).unwrap_or_else(|| {
            // As a branch, and not a conditional move, the test delays nothing.
            std::hint::cold_path();
            &self.initial
        })
    }
}

impl<K: Key, V: Clone> IndexMut<K> for Table<K, V> {
    #[inline]
    fn index_mut(&mut self, key: K) -> &mut V {
        if key.index() >= self.values.len() {
            self.grow_to(key.index());
        }
        &mut self.values[key.index()]
    }
}
