//! What a strategy is, and those that come with the framework.

use std::cell::Cell;
use std::collections::{BTreeSet, HashSet};
use std::hash::BuildHasher;

use smallvec::SmallVec;

use crate::framework::tree::id::Key;
use crate::framework::tree::vars::{Namespace, Var};

/// What to do with the variables and scopes that the traversal meets.
///
/// Most strategies want only the free occurrences: implement [`Sink`] and use an
/// [`Accumulator`].
///
/// ```
/// use nanolift_ir::free_variables::{self, Accumulator, Sink};
/// use nanolift_ir::{Namespace, Var, stages::source};
///
/// struct Count(usize);
/// impl Sink for Count {
///     type Output = usize;
///     fn free(&mut self, _: Var, _: Namespace) {
///         self.0 += 1;
///     }
///     fn finish(self) -> usize {
///         self.0
///     }
/// }
///
/// let tree: source::Tree = "(lam [x] many (if (var y) (var x) (var y)))".parse()?;
/// assert_eq!(free_variables::with(&tree, tree.root(), Accumulator::new(Count(0))), 2);
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
pub trait Strategy {
    /// The result.
    type Output;

    /// A variable is used, whether it is free or not.
    fn occurrence(&mut self, var: Var, namespace: Namespace);
    /// A variable's scope begins.
    fn bind(&mut self, var: Var);
    /// A variable's scope ends. Those of one binding clause end together.
    fn unbind(&mut self, var: Var);
    /// The result, once the traversal is over.
    fn finish(self) -> Self::Output;

    /// The traversal begins, in a tree with this many variables.
    fn start(&mut self, _variables: usize) {}
    /// A node begins.
    fn open(&mut self) {}
    /// A node ends.
    fn close(&mut self) {}
    /// Whether the result is known already, so that no further node need be visited.
    fn is_done(&self) -> bool {
        false
    }
}

/// The textbook definition: a set for each node, united on the way up. Slow, and plainly right.
#[derive(Debug, Default)]
pub struct Union {
    /// A set for each open node and each open scope.
    sets: Vec<BTreeSet<Var>>,
    /// The variable of each open scope.
    bound: Vec<Var>,
}

impl Union {
    fn unite_top(&mut self) {
        let mut inner = self.sets.pop().unwrap_or_default();
        let Some(outer) = self.sets.last_mut() else { return self.sets.push(inner) };
        if inner.len() > outer.len() {
            std::mem::swap(&mut inner, outer);
        }
        outer.extend(inner);
    }
}

impl Strategy for Union {
    type Output = BTreeSet<Var>;

    fn occurrence(&mut self, var: Var, _: Namespace) {
        self.sets.push(BTreeSet::from([var]));
        self.unite_top();
    }

    fn bind(&mut self, var: Var) {
        self.bound.push(var);
        self.open();
    }

    fn unbind(&mut self, _: Var) {
        if let (Some(set), Some(innermost)) = (self.sets.last_mut(), self.bound.pop()) {
            set.remove(&innermost);
        }
        self.unite_top();
    }

    fn open(&mut self) {
        self.sets.push(BTreeSet::new());
    }

    fn close(&mut self) {
        self.unite_top();
    }

    fn finish(mut self) -> BTreeSet<Var> {
        self.sets.pop().unwrap_or_default()
    }
}

/// Receives the free occurrences that an [`Accumulator`] finds.
pub trait Sink {
    /// The result.
    type Output;

    /// A variable occurs free. It is called for each occurrence.
    fn free(&mut self, var: Var, namespace: Namespace);
    /// The result, once the traversal is over.
    fn finish(self) -> Self::Output;
    /// Whether the result is known already.
    fn is_done(&self) -> bool {
        false
    }
}

const INLINE_VARIABLES: usize = 256;

thread_local! {
    /// All zeros between traversals, so that a small subtree of a large tree is cheap.
    static SPARE_COUNTS: Cell<Vec<u32>> = const { Cell::new(Vec::new()) };
}

/// Carries the bound variables down, and gives each free occurrence to one [`Sink`].
#[derive(Debug)]
pub struct Accumulator<S> {
    /// How many scopes of each variable are open.
    open_scopes: SmallVec<[u32; INLINE_VARIABLES]>,
    sink: S,
}

impl<S> Accumulator<S> {
    /// The strategy that fills `sink`.
    #[inline]
    pub fn new(sink: S) -> Self {
        Accumulator { open_scopes: SmallVec::new(), sink }
    }
}

impl<S: Sink> Strategy for Accumulator<S> {
    type Output = S::Output;

    #[inline]
    fn start(&mut self, variables: usize) {
        if variables <= INLINE_VARIABLES {
            self.open_scopes = SmallVec::from_elem(0, variables);
        } else {
            let mut counts = SPARE_COUNTS.take();
            counts.resize(variables.max(counts.len()), 0);
            self.open_scopes = SmallVec::from_vec(counts);
        }
    }

    #[inline]
    fn occurrence(&mut self, var: Var, namespace: Namespace) {
        if self.open_scopes[var.index()] == 0 {
            self.sink.free(var, namespace);
        }
    }

    #[inline]
    fn bind(&mut self, var: Var) {
        self.open_scopes[var.index()] += 1;
    }

    #[inline]
    fn unbind(&mut self, var: Var) {
        self.open_scopes[var.index()] -= 1;
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.sink.is_done()
    }

    #[inline]
    fn finish(self) -> S::Output {
        if self.open_scopes.spilled() {
            SPARE_COUNTS.set(self.open_scopes.into_vec());
        }
        self.sink.finish()
    }
}

/// A list without repeats, in the order of first use.
#[derive(Debug, Default)]
pub struct FirstUse {
    list: Vec<Var>,
    seen: SmallVec<[u64; 4]>,
}

impl Sink for FirstUse {
    type Output = Vec<Var>;

    #[inline]
    fn free(&mut self, var: Var, _: Namespace) {
        let (word, bit) = (var.index() / 64, 1 << (var.index() % 64));
        if word >= self.seen.len() {
            self.seen.resize(word + 1, 0);
        }
        if self.seen[word] & bit == 0 {
            self.seen[word] |= bit;
            self.list.push(var);
        }
    }

    fn finish(self) -> Vec<Var> {
        self.list
    }
}

/// What an [`Accumulator`] with a filtered [`FirstUse`] gives, for the few variables that most
/// trees have. One that is listed counts as bound from then on, so most occurrences take one test.
pub(super) struct SmallFirstUse<P> {
    open_scopes: [u32; SMALL],
    list: Vec<Var>,
    keep: P,
}

const SMALL: usize = 64;

impl<P> SmallFirstUse<P> {
    pub const MOST_VARIABLES: usize = SMALL;

    pub fn new(keep: P) -> Self {
        SmallFirstUse { open_scopes: [0; SMALL], list: Vec::with_capacity(8), keep }
    }
}

impl<P: Fn(Var, Namespace) -> bool> SmallFirstUse<P> {
    #[cold]
    #[inline(never)]
    fn found(&mut self, var: Var, namespace: Namespace) {
        if (self.keep)(var, namespace) {
            self.bind(var);
            self.list.push(var);
        }
    }
}

impl<P: Fn(Var, Namespace) -> bool> Strategy for SmallFirstUse<P> {
    type Output = Vec<Var>;

    #[inline(always)]
    fn occurrence(&mut self, var: Var, namespace: Namespace) {
        if self.open_scopes[var.index() % SMALL] == 0 {
            self.found(var, namespace);
        }
    }

    #[inline(always)]
    fn bind(&mut self, var: Var) {
        self.open_scopes[var.index() % SMALL] += 1;
    }

    #[inline(always)]
    fn unbind(&mut self, var: Var) {
        self.open_scopes[var.index() % SMALL] -= 1;
    }

    fn finish(self) -> Vec<Var> {
        self.list
    }
}

impl<H: BuildHasher> Sink for HashSet<Var, H> {
    type Output = Self;

    fn free(&mut self, var: Var, _: Namespace) {
        self.insert(var);
    }

    fn finish(self) -> Self {
        self
    }
}

impl Sink for BTreeSet<Var> {
    type Output = Self;

    fn free(&mut self, var: Var, _: Namespace) {
        self.insert(var);
    }

    fn finish(self) -> Self {
        self
    }
}

/// Whether nothing is free. It ends the traversal at the first variable that is.
#[derive(Debug, Default)]
pub struct Closed {
    has_free: bool,
}

impl Sink for Closed {
    type Output = bool;

    #[inline]
    fn free(&mut self, _: Var, _: Namespace) {
        self.has_free = true;
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.has_free
    }

    fn finish(self) -> bool {
        !self.has_free
    }
}

/// Passes on only some of the free variables.
#[derive(Debug)]
pub struct Filter<P, S> {
    keep: P,
    sink: S,
}

impl<P: FnMut(Var, Namespace) -> bool, S: Sink> Filter<P, S> {
    /// The sink that gives `sink` the variables that `keep` accepts.
    pub fn new(keep: P, sink: S) -> Self {
        Filter { keep, sink }
    }
}

impl<P: FnMut(Var, Namespace) -> bool, S: Sink> Sink for Filter<P, S> {
    type Output = S::Output;

    #[inline]
    fn free(&mut self, var: Var, namespace: Namespace) {
        if (self.keep)(var, namespace) {
            self.sink.free(var, namespace);
        }
    }

    #[inline]
    fn is_done(&self) -> bool {
        self.sink.is_done()
    }

    fn finish(self) -> S::Output {
        self.sink.finish()
    }
}
