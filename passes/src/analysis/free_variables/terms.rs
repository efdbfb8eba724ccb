//! A tree as a list of e-nodes, each with a fingerprint.

use egg::Id;
use nanolift_ir::Var;
use nanolift_ir::stages::Constant;
use nanolift_ir::stages::separated::Tree;
use rustc_hash::FxHashMap;

use super::encode::{Inner, Store};
use super::heights::Height;
use super::node::{Head, Kind, Node};

/// Parts come first. Equal leaves are one term, and are found without hashing where they can be.
pub struct Terms {
    /// Their children are earlier terms, not classes.
    pub nodes: Vec<Node>,
    /// Equal terms have equal ones.
    pub fingerprints: Vec<u32>,
    /// How many are leaves.
    pub leaves: usize,
    locals: Vec<Option<Id>>,
    digits: [Option<Id>; 10],
    integers: FxHashMap<i64, Id>,
    constants: FxHashMap<Constant, Id>,
}

impl Terms {
    pub fn for_tree(tree: &Tree) -> Self {
        let room = tree.size() + tree.size() / 8;
        Terms {
            nodes: Vec::with_capacity(room),
            fingerprints: Vec::with_capacity(room),
            leaves: 0,
            locals: vec![None; tree.vars().iter().len() + 1],
            digits: [None; 10],
            integers: FxHashMap::default(),
            constants: FxHashMap::default(),
        }
    }

    #[inline]
    fn add(&mut self, node: Node, word: u64) -> Id {
        let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
        self.fingerprints.push((((product >> 64) as u64 ^ product as u64) >> 32) as u32);
        self.nodes.push(node);
        Id::from(self.nodes.len() - 1)
    }

    fn next(&self) -> Id {
        Id::from(self.nodes.len())
    }

    /// The leaf `id`, which is added if it is the [`next`](Self::next) term.
    #[inline]
    fn leaf(&mut self, id: Id, kind: Kind, height: Height) -> Id {
        if id == self.next() {
            self.leaves += 1;
            self.add(Node::new(Head { kind, height }, &[]), self.leaves as u64);
        }
        id
    }
}

impl Store for Terms {
    type Handle = Id;

    #[inline]
    fn local(&mut self, height: Height) -> Id {
        let next = self.next();
        let id = *self.locals[height as usize].get_or_insert(next);
        self.leaf(id, Kind::Local, height)
    }

    fn global(&mut self, var: Var) -> Id {
        self.leaf(self.next(), Kind::Global(var), 0)
    }

    fn integer(&mut self, value: i64) -> Id {
        let next = self.next();
        let id = *match value {
            0..=9 => self.digits[value as usize].get_or_insert(next),
            _ => self.integers.entry(value).or_insert(next),
        };
        self.leaf(id, Kind::Constant(self.leaves as u32), 0)
    }

    fn constant(&mut self, constant: &Constant) -> Id {
        let next = self.next();
        let id = *self.constants.entry(constant.clone()).or_insert(next);
        self.leaf(id, Kind::Constant(self.leaves as u32), 0)
    }

    #[inline]
    fn node<const N: usize>(&mut self, inner: Inner, bound: Height, children: [Id; N]) -> Id {
        let node = Node::new(Head { kind: Kind::Inner(inner), height: bound }, &children);
        let parts = children.map(|child| u64::from(self.fingerprints[usize::from(child)]));
        let parts = parts.into_iter().fold(0, |word, part| word << 32 | part);
        let label = node.head.label().wrapping_mul(0xff51_afd7_ed55_8ccd);
        self.add(node, parts ^ label)
    }
}
