//! A tree as a list of e-nodes, and which of them may have an equal.

use egg::{Id, Language as _};
use nanolift_ir::Var;
use nanolift_ir::stages::Constant;
use nanolift_ir::stages::separated::Tree;
use rustc_hash::FxHashMap;

use super::egraph::{Head, Node};
use super::encode::{Shape, Store};
use super::slots::Slot;

/// An e-node whose children are earlier terms, not classes.
pub struct Term {
    pub node: Node,
    /// Equal terms have equal fingerprints.
    pub fingerprint: u32,
}

/// Parts come first. Equal leaves are one term, and are found without hashing where they can be.
pub struct Terms<'t> {
    pub all: Vec<Term>,
    /// How many are no leaves.
    pub inner: usize,
    pub sieve: Sieve,
    locals: Vec<Option<Id>>,
    constants: FxHashMap<Constant, Id>,
    x: std::marker::PhantomData<&'t ()>,
}

impl Terms<'_> {
    pub fn for_tree(tree: &Tree) -> Self {
        Terms {
            all: Vec::with_capacity(tree.size() + tree.size() / 8),
            inner: 0,
            x: Default::default(),
            sieve: Sieve::new(tree.size() / 2),
            locals: Vec::new(),
            constants: FxHashMap::with_capacity_and_hasher(tree.size().min(14), Default::default()),
        }
    }
}

fn add_leaf(all: &mut Vec<Term>, head: Head, slot: Slot) -> Id {
    all.push(Term { node: Node::new(head, slot, []), fingerprint: scramble(all.len() as u64) });
    Id::from(all.len() - 1)
}

#[inline]
fn scramble(word: u64) -> u32 {
    let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    (((product >> 64) as u64 ^ product as u64) >> 32) as u32
}

impl<'t> Store<'t> for Terms<'t> {
    type Handle = Id;

    #[inline]
    fn local(&mut self, slot: Slot) -> Id {
        if self.locals.len() <= slot as usize {
            self.locals.resize(slot as usize + 32, None);
        }
        *self.locals[slot as usize]
            .get_or_insert_with(|| add_leaf(&mut self.all, Head::Local, slot))
    }

    fn global(&mut self, var: Var) -> Id {
        add_leaf(&mut self.all, Head::Global(var), 0)
    }

    fn constant(&mut self, constant: &Constant) -> Id {
        let head = Head::Constant(self.constants.len() as u32);
        *self.constants.entry(constant.clone()).or_insert_with(|| add_leaf(&mut self.all, head, 0))
    }

    #[inline(always)]
    fn node<const N: usize>(&mut self, shape: Shape, bound: Slot, children: [Id; N]) -> Id {
        self.inner += 1;
        let node = Node::new(Head::Inner(shape), bound, children);
        let parts = node.children().iter().map(|&child| self.all[usize::from(child)].fingerprint);
        let parts = parts.fold(0, |word, part| word << 32 | u64::from(part));
        let fingerprint = scramble(parts ^ node.label().wrapping_mul(0xff51_afd7_ed55_8ccd));
        self.sieve.add(fingerprint);
        self.all.push(Term { node, fingerprint });
        Id::from(self.all.len() - 1)
    }
}

/// Two Bloom filters, each with two bits of a word for a term: the fingerprints that were seen, and those seen again.
pub struct Sieve(Vec<[u32; 2]>);

impl Sieve {
    fn new(terms: usize) -> Self {
        Sieve(vec![[0; 2]; terms + 1])
    }

    #[inline]
    fn place(&self, fingerprint: u32) -> (usize, u32) {
        (
            ((u64::from(fingerprint) * self.0.len() as u64) >> 32) as usize,
            1 << (fingerprint % 32) | 1 << (fingerprint / 32 % 32),
        )
    }

    #[inline]
    fn add(&mut self, fingerprint: u32) {
        let (word, bits) = self.place(fingerprint);
        let [once, again] = &mut self.0[word];
        *again |= if *once & bits == bits { bits } else { 0 };
        *once |= bits;
    }

    #[inline]
    pub fn may_repeat(&self, fingerprint: u32) -> bool {
        let (word, bits) = self.place(fingerprint);
        self.0[word][1] & bits == bits
    }
}
