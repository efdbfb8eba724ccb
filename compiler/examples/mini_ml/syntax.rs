//! The ML's own syntax tree.

use std::ops::Index;

use nanolift::Operator;

/// The number of an expression or a binder. nanolift is given it, and hands it back in origins.
pub type NodeId = usize;

#[derive(Debug, Default)]
pub struct Program {
    /// Parts come before the whole.
    pub nodes: Vec<Expr>,
    /// Where each node starts in the source.
    pub offsets: Vec<usize>,
    pub groups: Vec<Group>,
}

#[derive(Debug)]
pub enum Expr {
    Integer(i64),
    Boolean(bool),
    Text(String),
    /// A use of a name, or the binder of one.
    Name(String),
    Constructor(Constructor),
    /// One argument at a time, since a partial application may float, and then needs a type.
    Apply(NodeId, NodeId),
    Binary(Operator, NodeId, NodeId),
    If(NodeId, NodeId, NodeId),
    Fun(Vec<NodeId>, NodeId),
    Let(Group, NodeId),
    Match(NodeId, Vec<Arm>),
}

/// `let [rec] binder = value and ..`
#[derive(Debug)]
pub struct Group {
    pub is_recursive: bool,
    pub bindings: Vec<Binding>,
}

#[derive(Clone, Copy, Debug)]
pub struct Binding {
    pub binder: NodeId,
    pub value: NodeId,
}

#[derive(Debug)]
pub struct Arm {
    pub constructor: Constructor,
    pub fields: Vec<NodeId>,
    pub body: NodeId,
}

/// The numbers are the tags, here and in `runtime.h`. nanolift's booleans have 1 and 2.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Constructor {
    Nil = 3,
    Cons = 4,
    Pair = 5,
}

impl Constructor {
    pub const ALL: [Self; 3] = [Self::Nil, Self::Cons, Self::Pair];

    pub fn arity(self) -> u32 {
        if self == Self::Nil { 0 } else { 2 }
    }
}

impl Program {
    pub fn add(&mut self, offset: usize, node: Expr) -> NodeId {
        self.nodes.push(node);
        self.offsets.push(offset);
        self.nodes.len() - 1
    }

    pub fn name(&self, binder: NodeId) -> &str {
        let Expr::Name(name) = &self[binder] else { unreachable!("a binder is a name") };
        name
    }

    pub fn definitions(&self) -> impl Iterator<Item = Binding> {
        self.groups.iter().flat_map(|group| group.bindings.iter().copied())
    }
}

impl Index<NodeId> for Program {
    type Output = Expr;

    fn index(&self, id: NodeId) -> &Expr {
        &self.nodes[id]
    }
}
