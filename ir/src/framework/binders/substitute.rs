//! Copies with fresh binders, and capture-avoiding substitution.

use rustc_hash::FxHashMap;

use super::rename::{Detached, Unique};
use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, Origin, Table};
use crate::framework::tree::language::{Editor, Language, Nonterminal, Tree};
use crate::framework::tree::name::Name;
use crate::framework::tree::vars::Var;
use crate::tuning::stack;

/// A variable stands where its replacement cannot, as the target of an assignment does.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[error("`{name}` stands where its replacement cannot")]
pub struct SubstitutionError {
    /// The variable's name.
    pub name: Name,
    /// The origin of the node that holds it.
    pub origin: Origin,
}

impl<L: Language> Builder<L> {
    /// A copy of a subtree that was built, with a new variable for each binder. For a subtree of
    /// the input, [`copy`](Self::copy) or transform it first.
    pub fn fresh_copy<N: Nonterminal<Language = L>>(&mut self, id: Id<N>) -> Id<N> {
        let fresh = self.detach_fresh(id);
        self.copy_nodes(&fresh.tree, fresh.root)
    }

    /// A [fresh copy](Self::fresh_copy) of `id` in which, all at once, each free use of a variable
    /// has become a fresh copy of its replacement. Nothing is captured.
    ///
    /// A use is a node of the form `Var`, or else of a nonterminal's only form that holds one
    /// variable and nothing more. In any other field, only a use can replace a variable.
    ///
    /// ```
    /// use nanolift_ir::{NonEmpty, stages::{Calls, source}};
    ///
    /// let mut out = source::Builder::new();
    /// let (x, y) = (out.fresh("x"), out.fresh("y"));
    /// let (use_of_x, use_of_y) = (out.var(x), out.var(y));
    /// let constant = out.lam(NonEmpty::one(y), Calls::Many, use_of_x);
    /// let replaced = out.substitute(constant, [(x, use_of_y)])?;
    /// assert_eq!(out.subtree(replaced).to_string(), "(lam [y] many (var y#2))");
    /// # Ok::<(), nanolift_ir::SubstitutionError>(())
    /// ```
    pub fn substitute<N: Nonterminal<Language = L>, R: Nonterminal<Language = L>>(
        &mut self,
        id: Id<N>,
        replacements: impl IntoIterator<Item = (Var, Id<R>)>,
    ) -> Result<Id<N>, SubstitutionError> {
        let Detached { tree, mut root } = self.detach_fresh(id);
        let (replacements, origin) = (replacements.into_iter().collect(), tree.origin(root));
        let mut substitution =
            Substitution { from: &tree, to: self, replacements, origin, error: None };
        substitution.child(&mut root);
        substitution.error.map_or(Ok(root), Err)
    }

    fn detach_fresh<N: Nonterminal<Language = L>>(&mut self, id: Id<N>) -> Detached<N> {
        let mut copy = Detached::from(self.subtree(id));
        copy.rename(&mut Unique { vars: self.vars_mut(), is_taken: Table::new(0, true) });
        copy
    }
}

/// All binders in `from` are new, so each mention of a replaced variable is free.
struct Substitution<'a, R: Nonterminal> {
    from: &'a Tree<R::Language>,
    to: &'a mut Builder<R::Language>,
    replacements: FxHashMap<Var, Id<R>>,
    /// That of the node in hand.
    origin: Origin,
    error: Option<SubstitutionError>,
}

impl<R: Nonterminal> Substitution<'_, R> {
    fn replacement<N: Nonterminal<Language = R::Language>>(&mut self, node: &N) -> Option<Id<N>> {
        let replacement = *self.replacements.get(&node.as_variable()?)?;
        let fresh = self.to.detach_fresh(replacement);
        let mut node = N::converted(&fresh.tree[fresh.root])?;
        self.to.copy_children(&fresh.tree, &mut node);
        Some(self.to.add_at(node, fresh.tree.origin(fresh.root)))
    }
}

impl<R: Nonterminal> Editor<R::Language> for Substitution<'_, R> {
    fn child<N: Nonterminal<Language = R::Language>>(&mut self, id: &mut Id<N>) {
        let (mut node, origin) = (self.from[*id].clone(), self.from.origin(*id));
        *id = self.replacement(&node).unwrap_or_else(|| {
            let outer = std::mem::replace(&mut self.origin, origin);
            stack::guard(|| node.edit(self));
            self.origin = outer;
            self.to.add_at(node, origin)
        });
    }

    fn var(&mut self, field: &mut Var) {
        let Some(&replacement) = self.replacements.get(field) else { return };
        if let Some(other) = self.to[replacement].as_variable() {
            *field = other;
        } else {
            let name = self.to.vars().name(*field).clone();
            self.error.get_or_insert(SubstitutionError { name, origin: self.origin });
        }
    }
}
