//! Giving binders variables of their own.

use rustc_hash::{FxHashMap, FxHashSet};

use super::sites::{Repeats, Site};
use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, Origin, Table};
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
    /// A binder whose own origin was [recorded](Builder::record_binder), as the S-expression reader
    /// does, gets that one.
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
        copy.rename(&mut Unique { vars: &mut vars, is_taken });
        vars.forget_binders();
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
        let root = builder.copy_nodes(subtree.tree, subtree.id);
        Detached { tree: builder.tree, root }
    }
}

/// Chooses the variables of a copy.
pub(super) trait Naming {
    /// The table that describes the original's variables.
    fn source(&self) -> &Vars;

    /// The variable for one binder and its uses.
    fn bound(&mut self, var: Var) -> Var;

    /// The variable for a binder of a pattern, whose scope lies outside the subtree.
    fn exported(&mut self, var: Var) -> Var {
        var
    }

    /// The variable for a free use, in a node of this origin.
    fn free(&mut self, var: Var, _: Origin) -> Var {
        var
    }

    /// Gives a variable that `bound` chose the origin that was recorded for its binder.
    fn set_origin(&mut self, var: Var, origin: Origin);
}

/// Gives a new variable to each binder whose own is taken, by the table or an earlier binder.
pub(super) struct Unique<'a> {
    pub vars: &'a mut Vars,
    pub is_taken: Table<Var, bool>,
}

impl Naming for Unique<'_> {
    fn source(&self) -> &Vars {
        self.vars
    }

    fn bound(&mut self, var: Var) -> Var {
        if self.is_taken[var] {
            return self.vars.add_like(var, self.vars.role(var));
        }
        self.is_taken[var] = true;
        var
    }

    fn set_origin(&mut self, var: Var, origin: Origin) {
        self.vars.set_origin(var, origin);
    }
}

impl<N: Nonterminal> Detached<N> {
    pub fn rename(&mut self, naming: &mut impl Naming) {
        let mut renamer = Renamer {
            naming,
            node: Origin::default(),
            repeats: Repeats::default(),
            exported: FxHashSet::default(),
            replacements: FxHashMap::default(),
            scopes: FxHashMap::default(),
            binders_met: FxHashMap::default(),
            origins: Vec::new(),
        };
        self.tree[self.root].exported_binders(&self.tree, &mut |binder, _| {
            renamer.exported.insert(Site::of(binder));
            renamer.replacements.insert(Site::of(binder), renamer.naming.exported(*binder));
        });
        Walker::child(&mut renamer, &self.tree, self.root);
        // Only now, since a variable with a new origin has lost the records of its other binders.
        for (var, origin) in renamer.origins {
            renamer.naming.set_origin(var, origin);
        }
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

struct Renamer<'a, M> {
    naming: &'a mut M,
    /// The origin of the node in hand.
    node: Origin,
    repeats: Repeats,
    exported: FxHashSet<Site>,
    replacements: FxHashMap<Site, Var>,
    scopes: FxHashMap<(Var, Namespace), Vec<Var>>,
    /// How many binders of a variable the nodes of one origin have had.
    binders_met: FxHashMap<(Var, Origin), usize>,
    origins: Vec<(Var, Origin)>,
}

impl<M: Naming> Renamer<'_, M> {
    fn replacement(&mut self, binder: &Var) -> Var {
        let site = self.repeats.first(binder);
        *self.replacements.entry(site).or_insert_with(|| self.naming.bound(*binder))
    }

    fn next_recorded_origin(&mut self, var: Var) -> Option<Origin> {
        let recorded = self.naming.source().binder_origins(var, self.node);
        if recorded.len() <= 1 {
            return recorded.first().copied();
        }
        let met = self.binders_met.entry((var, self.node)).or_default();
        // A copy of the node goes through them again.
        let origin = recorded[*met % recorded.len()];
        *met += 1;
        Some(origin)
    }
}

impl<'t, L: Language, M: Naming> Walker<'t, L> for Renamer<'_, M> {
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        let outer = std::mem::replace(&mut self.node, tree.origin(id));
        self.descend(tree, id);
        self.node = outer;
    }

    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        let bound = self.scopes.get(&(*var, namespace)).and_then(|scope| scope.last());
        let replacement = bound.copied().unwrap_or_else(|| self.naming.free(*var, self.node));
        if replacement != *var {
            self.replacements.insert(Site::of(var), replacement);
        }
    }

    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        self.repeats.record(binders);
    }

    fn binder(&mut self, var: &Var, _: Namespace) {
        let fresh = self.replacement(var);
        let site = Site::of(var);
        self.replacements.insert(site, fresh);
        if let Some(origin) = self.next_recorded_origin(*var)
            && self.repeats.first(var) == site
            && !self.exported.contains(&site)
        {
            self.origins.push((fresh, origin));
        }
    }

    fn enter(&mut self, var: &Var, namespace: Namespace) {
        let fresh = self.replacement(var);
        self.scopes.entry((*var, namespace)).or_default().push(fresh);
    }

    fn leave(&mut self, var: &Var, namespace: Namespace) {
        self.scopes.entry((*var, namespace)).or_default().pop();
    }
}
