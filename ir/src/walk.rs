//! The one traversal of a language, as events.

use std::any::Any;

use crate::{Id, Language, Namespace, Nonterminal, Tree, Var, stack};

/// Receives a tree's fields and scopes in the order of the definition. The printer, the
/// verifier, renaming, alpha-equivalence and free variables are all walkers. Dispatch is static,
/// so an event that a walker leaves alone costs nothing.
///
/// ```
/// use nanolift_ir::{Namespace, Var, Walker, stages::source};
///
/// struct Uses(usize);
/// impl Walker<'_, source::Language> for Uses {
///     fn occurrence(&mut self, _: &Var, _: Namespace) {
///         self.0 += 1;
///     }
/// }
///
/// let tree: source::Tree = "(app (var f) (var f))".parse()?;
/// let mut uses = Uses(0);
/// uses.child(&tree, tree.root());
/// assert_eq!(uses.0, 2);
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[allow(unused_variables)]
pub trait Walker<'t, L: Language>: Sized {
    /// A child node. The default [descends](Self::descend) into it.
    #[inline(always)]
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        self.descend(tree, id);
    }

    /// Walks a node's fields, at any depth.
    #[inline(always)]
    fn descend<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        // Variables and constants are half of all nodes, and need no call.
        let node = &tree[id];
        if !node.walk_if_atom(tree, self) {
            walk_guarded(self, tree, node);
        }
    }

    /// A `Var` field.
    fn occurrence(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A `Binder` field, where it is written.
    fn binder(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A binder's scope begins. That may be before its field, and happen more than once.
    fn enter(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A binder's scope ends. The binders of one clause leave in the order in which they came.
    fn leave(&mut self, var: &'t Var, namespace: Namespace) {}

    /// A terminal field; `show` gives its text.
    fn terminal<T: Any + PartialEq>(&mut self, value: &'t T, show: fn(&T) -> String) {}

    /// A node begins.
    fn open_form(&mut self, keyword: &'static str) {}

    /// A node ends.
    fn close_form(&mut self) {}

    /// A list, an option or a tuple begins.
    fn open_group(&mut self) {}

    /// A list, an option or a tuple ends.
    fn close_group(&mut self) {}
}

fn walk_guarded<'t, N: Nonterminal, W: Walker<'t, N::Language>>(
    walker: &mut W,
    tree: &'t Tree<N::Language>,
    node: &'t N,
) {
    if stack::is_low() {
        return stack::grow(move || walk_guarded(walker, tree, node));
    }
    node.walk(tree, walker);
}

#[doc(hidden)]
pub fn exported_binders<'t, N: Nonterminal>(
    tree: &'t Tree<N::Language>,
    id: Id<N>,
    visit: &mut dyn FnMut(&'t Var, Namespace),
) {
    stack::guard(|| tree[id].exported_binders(tree, visit));
}

/// Tells one binder field from another that holds the same variable.
pub(crate) fn site(field: &Var) -> usize {
    std::ptr::from_ref(field).addr()
}
