//! Feeds a tree, children first, to whatever keeps its free variables.

use nanolift_ir::stages::separated::{self, Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Calls, Constant, Operator};
use nanolift_ir::{Table, Var, plain};

use super::heights::Height;

/// An inner node of at most two children. Those that bind hold their greatest height.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Inner {
    App,
    Binary(Operator),
    /// Any other plain form, by the first node that has its head.
    Plain(ExprId),
    Case,
    /// Chains the parts of a form that has more than two.
    Pair,
    Tag(u32),
    Lam(Calls),
    Alt,
    Let,
    /// The values of a `letrec`, without its body.
    Group,
    Letrec,
}

pub trait Store {
    type Handle: Copy + Default;

    /// This and `global` are asked once for each variable.
    fn local(&mut self, height: Height) -> Self::Handle;
    fn global(&mut self, var: Var) -> Self::Handle;
    fn integer(&mut self, value: i64) -> Self::Handle;
    fn constant(&mut self, constant: &Constant) -> Self::Handle;
    /// `bound` is the greatest height that the node binds, or 0.
    fn node<const N: usize>(
        &mut self,
        inner: Inner,
        bound: Height,
        children: [Self::Handle; N],
    ) -> Self::Handle;
}

#[derive(Clone, Debug)]
pub struct Handles<H> {
    pub nodes: Table<ExprId, H>,
}

pub fn encode<S: Store>(
    tree: &Tree,
    heights: &Table<Var, Height>,
    store: &mut S,
) -> Handles<S::Handle> {
    let mut nodes = tree.node_table(S::Handle::default());
    let (mut leaves, mut heads) = (tree.var_table(None), plain::Heads::default());
    for (id, node) in tree.nodes::<Expr>() {
        nodes[id] = match *node {
            Expr::Var(var) => *leaves[var].get_or_insert_with(|| match heights[var] {
                0 => store.global(var),
                height => store.local(height),
            }),
            Expr::Int(value) => store.integer(value),
            Expr::Const(ref constant) => store.constant(constant),
            Expr::App(a, b) => store.node(Inner::App, 0, [nodes[a], nodes[b]]),
            Expr::Binary(op, a, b) => store.node(Inner::Binary(op), 0, [nodes[a], nodes[b]]),
            plain!(separated::Expr) => {
                let inner = Inner::Plain(heads.first_like(tree, id));
                match plain::children(tree, node)[..] {
                    [] => store.node(inner, 0, []),
                    [only] => store.node(inner, 0, [nodes[only]]),
                    [first, ref middle @ .., last] => {
                        let pair = |rest, &next| store.node(Inner::Pair, 0, [nodes[next], rest]);
                        let rest = middle.iter().rfold(nodes[last], pair);
                        store.node(inner, 0, [nodes[first], rest])
                    }
                }
            }
            Expr::Lam(parameter, calls, body) => {
                store.node(Inner::Lam(calls), heights[parameter], [nodes[body]])
            }
            Expr::Let(name, value, body) => {
                store.node(Inner::Let, heights[name], [nodes[value], nodes[body]])
            }
            Expr::Letrec(ref definitions, body) => {
                let (first, bound) = (nodes[definitions[0].1], heights[definitions.last().0]);
                let rest = definitions[1..].iter().map(|&(_, value)| nodes[value]);
                let values =
                    rest.fold(first, |list, value| store.node(Inner::Pair, 0, [list, value]));
                let group = store.node(Inner::Group, bound, [values]);
                store.node(Inner::Letrec, bound, [group, nodes[body]])
            }
            Expr::Case(subject, ref alternatives) => {
                alternatives.iter().fold(nodes[subject], |case, &alternative| {
                    let Alternative::Alt(tag, fields, body) = &tree[alternative];
                    let bound = fields.last().map_or(0, |&field| heights[field]);
                    let bare = store.node(Inner::Alt, bound, [nodes[*body]]);
                    let tagged = tag.map_or(bare, |tag| store.node(Inner::Tag(tag), 0, [bare]));
                    store.node(Inner::Case, 0, [case, tagged])
                })
            }
        };
    }
    Handles { nodes }
}
