//! A node together with the tree that holds it.

use rustc_hash::FxHashSet;

use super::id::{Id, Origin};
use super::language::{Language, Nonterminal, Tree, Walker, exported_binders};
use super::vars::Var;

/// A node with all below it, in a finished tree or in one that is being built. It prints as an
/// S-expression.
///
/// ```
/// use nanolift_ir::stages::source::{Expr, Tree};
///
/// let tree: Tree = "(app (lam [x] many (var x)) (lam [y] many (var y)))".parse()?;
/// let Expr::App(left, right) = tree[tree.root()] else { unreachable!() };
/// let (left, right) = (tree.subtree(left), tree.subtree(right));
/// assert_eq!((left.to_string().as_str(), left.size()), ("(lam [x] many (var x))", 2));
/// assert!(left.alpha_eq(right) && left.free_variables().is_empty());
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[derive(Clone)]
pub struct Subtree<'t, N: Nonterminal> {
    /// In a builder it has no root.
    pub(crate) tree: &'t Tree<N::Language>,
    pub(crate) id: Id<N>,
}

impl<N: Nonterminal> Copy for Subtree<'_, N> {}

impl<L: Language> Tree<L> {
    /// A node, with all below it.
    pub fn subtree<N: Nonterminal<Language = L>>(&self, id: Id<N>) -> Subtree<'_, N> {
        Subtree { tree: self, id }
    }
}

impl<'t, N: Nonterminal> Subtree<'t, N> {
    /// Where its outermost node came from.
    pub fn origin(self) -> Origin {
        self.tree.origin(self.id)
    }

    /// The number of its nodes.
    pub fn size(self) -> usize {
        let mut counter = Counter(0);
        self.walk(&mut counter);
        counter.0
    }

    /// The variables that it binds for the form around it, as a pattern does: each once, in the
    /// order in which they are written. Those whose scope ends within it are not among them.
    pub fn exported_binders(self) -> Vec<Var> {
        let mut seen = FxHashSet::default();
        let mut binders = Vec::new();
        exported_binders(self.tree, self.id, &mut |&var, _| {
            if seen.insert(var) {
                binders.push(var);
            }
        });
        binders
    }

    /// Shows it to `walker`.
    pub fn walk(self, walker: &mut impl Walker<'t, N::Language>) {
        walker.child(self.tree, self.id);
    }
}

struct Counter(usize);

impl<L: Language> Walker<'_, L> for Counter {
    fn open_form(&mut self, _: &'static str) {
        self.0 += 1;
    }
}
