//! Giving binders variables of their own.

use rustc_hash::FxHashMap;

use super::sites::{Repeats, Site};
use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, Table};
use crate::framework::tree::language::{
    Binders, Editor, Language, Nonterminal, Tree, Visitor, Walker,
};
use crate::framework::tree::subtree::Subtree;
use crate::framework::tree::vars::{Namespace, Var, Vars};

impl<L: Language> Tree<L> {
    /// The same term, with a variable of its own for each binder. Names, origins and free
    /// variables stay, and so does a variable's first binder unless it is also free. A node with two
    /// parents becomes two, and one with none is dropped. A variable that a pattern binds twice, as
    /// both sides of an or-pattern do, stays one variable.
    ///
    /// ```
    /// use nanolift_ir::stages::source;
    ///
    /// let shadowing: source::Tree = "(lam [x] many (lam [x] many (var x)))".parse()?;
    /// assert!(shadowing.verify_unique().is_err());
    /// assert!(shadowing.renamed().verify_unique().is_ok());
    /// assert!(shadowing.renamed().alpha_eq(&shadowing));
    /// # Ok::<(), nanolift_ir::ReadError>(())
    /// ```
    pub fn renamed(&self) -> Self {
        let mut is_taken = self.var_table(false);
        let whole = self.subtree(self.root);
        whole.free_variables().into_iter().for_each(|var| is_taken[var] = true);
        let mut copy = Detached::from(whole);
        let mut vars = self.vars.with_room();
        copy.rename(&mut vars, is_taken);
        Tree::new(copy.tree.arenas, vars, copy.root)
    }
}

/// A copy of a subtree in arenas of its own, without its table of variables.
pub(super) struct Detached<N: Nonterminal> {
    pub tree: Tree<N::Language>,
    pub root: Id<N>,
}

impl<N: Nonterminal> From<Subtree<'_, N>> for Detached<N> {
    fn from(subtree: Subtree<'_, N>) -> Self {
        let mut builder = Builder::default();
        let root = builder.copy(subtree.tree, subtree.id);
        Detached { tree: builder.tree, root }
    }
}

impl<N: Nonterminal> Detached<N> {
    /// Gives a new variable to each binder whose own is taken, by the table or an earlier binder.
    pub fn rename(&mut self, vars: &mut Vars, is_taken: Table<Var, bool>) {
        let (repeats, replacements, scopes) = Default::default();
        let mut renamer = Renamer { vars, is_taken, repeats, replacements, scopes };
        // A pattern's own binders have their scope outside the subtree, so they stay.
        self.tree[self.root].exported_binders(&self.tree, &mut |binder, _| {
            renamer.replacements.insert(Site::of(binder), *binder);
        });
        Walker::child(&mut renamer, &self.tree, self.root);
        N::Language::for_each_nonterminal(&mut Replacer(&mut self.tree, renamer.replacements));
    }
}

/// The nodes have not moved since the walk, so their fields are found again by address.
struct Replacer<'a, L: Language>(&'a mut Tree<L>, FxHashMap<Site, Var>);

impl<L: Language> Visitor<L> for Replacer<'_, L> {
    fn nonterminal<N: Nonterminal<Language = L>>(&mut self) {
        N::arena_mut(&mut self.0.arenas).nodes.iter_mut().for_each(|node| node.edit(&mut self.1));
    }
}

impl<L: Language> Editor<L> for FxHashMap<Site, Var> {
    fn var(&mut self, field: &mut Var) {
        *field = self.get(&Site::of(field)).copied().unwrap_or(*field);
    }
}

struct Renamer<'a> {
    vars: &'a mut Vars,
    is_taken: Table<Var, bool>,
    repeats: Repeats,
    replacements: FxHashMap<Site, Var>,
    scopes: FxHashMap<(Var, Namespace), Vec<Var>>,
}

impl Renamer<'_> {
    fn replacement(&mut self, binder: &Var) -> Var {
        *self.replacements.entry(self.repeats.first(binder)).or_insert_with(|| {
            if self.is_taken[*binder] {
                return self.vars.add_like(*binder, self.vars.role(*binder));
            }
            self.is_taken[*binder] = true;
            *binder
        })
    }
}

impl<'t, L: Language> Walker<'t, L> for Renamer<'_> {
    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        if let Some(&bound) = self.scopes.get(&(*var, namespace)).and_then(|scope| scope.last()) {
            self.replacements.insert(Site::of(var), bound);
        }
    }

    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        self.repeats.record(binders);
    }

    fn binder(&mut self, var: &Var, _: Namespace) {
        let fresh = self.replacement(var);
        self.replacements.insert(Site::of(var), fresh);
    }

    fn enter(&mut self, var: &Var, namespace: Namespace) {
        let fresh = self.replacement(var);
        self.scopes.entry((*var, namespace)).or_default().push(fresh);
    }

    fn leave(&mut self, var: &Var, namespace: Namespace) {
        self.scopes.entry((*var, namespace)).or_default().pop();
    }
}
