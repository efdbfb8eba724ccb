//! Bringing a subtree of another tree into a builder.

use rustc_hash::FxHashMap;

use super::rename::{Detached, Naming};
use super::verify::ScopeError;
use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, Key, Origin};
use crate::framework::tree::language::{Editor, Language, Nonterminal, Tree};
use crate::framework::tree::subtree::Subtree;
use crate::framework::tree::vars::{Var, Vars};
use crate::tuning::stack;

impl<L: Language> Builder<L> {
    /// Copies a subtree of the tree that this builder is [deriving](Self::deriving) from.
    ///
    /// A subtree that holds a variable which is not this builder's is
    /// [imported](Self::import_subtree) instead, with its origins as they are. A variable counts as
    /// this builder's if it has the same id and name here and, for a local, the same origin, or had
    /// before they were edited.
    ///
    /// # Panics
    ///
    /// If a local that is not this builder's is free in the subtree, or exported by it.
    #[track_caller]
    pub fn copy<N: Nonterminal<Language = L>>(&mut self, from: &Tree<L>, mut id: Id<N>) -> Id<N> {
        let mut kinship =
            Kinship { from, own: self.vars(), shared: Vec::new(), has_foreign: false };
        kinship.child(&mut id);
        if !kinship.has_foreign {
            return self.copy_nodes(from, id);
        }
        let shared = kinship.shared.into_iter().map(|var| (var, var));
        let subtree = from.subtree(id);
        let is_foreign = |var: &Var| !self.vars().shares(from.vars(), *var);
        let name = match subtree.exported_binders().into_iter().find(is_foreign) {
            Some(exported) => from.vars().name(exported).clone(),
            None => match self.import(subtree, shared.collect(), |origin| origin) {
                Ok(copy) => return copy,
                Err((free, _)) => from.vars().name(free).clone(),
            },
        };
        panic!("`{name}` is a local of another tree; use `import_subtree` to say what it becomes");
    }

    /// Copies a subtree of any tree of this language. Nothing is captured.
    ///
    /// - Each binder gets a new variable.
    /// - `outer` pairs variables of the subtree with this builder's. It is asked for those that are
    ///   free, and for those that a pattern [exports](Subtree::exported_binders).
    /// - Any other global becomes the [one of its name](Self::global_var).
    /// - `origin` maps the origin of each node and of each new variable.
    ///
    /// # Errors
    ///
    /// [`ScopeError::Unbound`], with a mapped origin, if `outer` lacks a free local. No node is
    /// added then.
    pub fn import_subtree<N: Nonterminal<Language = L>>(
        &mut self,
        subtree: Subtree<'_, N>,
        outer: impl IntoIterator<Item = (Var, Var)>,
        origin: impl Fn(Origin) -> Origin,
    ) -> Result<Id<N>, ScopeError> {
        self.import(subtree, outer.into_iter().collect(), &origin).map_err(|(var, node)| {
            ScopeError::Unbound(subtree.tree.vars().name(var).clone(), origin(node))
        })
    }

    fn import<N: Nonterminal<Language = L>>(
        &mut self,
        subtree: Subtree<'_, N>,
        outer: FxHashMap<Var, Var>,
        origin: impl Fn(Origin) -> Origin,
    ) -> Result<Id<N>, Unpaired> {
        debug_assert!(
            outer.values().all(|var| var.index() < self.vars().count()),
            "the second variable of each pair is the builder's",
        );
        let mut copy = Detached::from(subtree);
        let mut import = Import {
            from: subtree.tree.vars(),
            to: self.vars_mut(),
            outer,
            exported: FxHashMap::default(),
            origin: &origin,
            unpaired: None,
        };
        copy.rename(&mut import);
        if let Some(unpaired) = import.unpaired {
            return Err(unpaired);
        }
        copy.tree.map_node_origins(|_, old| origin(old));
        Ok(self.copy_nodes(&copy.tree, copy.root))
    }
}

/// A free local with nothing to become, and the origin of the node that uses it.
type Unpaired = (Var, Origin);

struct Import<'a> {
    from: &'a Vars,
    to: &'a mut Vars,
    outer: FxHashMap<Var, Var>,
    /// Both sides of an or-pattern must get one variable.
    exported: FxHashMap<Var, Var>,
    origin: &'a dyn Fn(Origin) -> Origin,
    unpaired: Option<Unpaired>,
}

impl Import<'_> {
    fn origin_of(&self, var: Var) -> Origin {
        (self.origin)(self.from.origin(var))
    }
}

impl Naming for Import<'_> {
    fn source(&self) -> &Vars {
        self.from
    }

    fn bound(&mut self, var: Var) -> Var {
        let origin = self.origin_of(var);
        self.to.add(self.from.name(var), origin, self.from.role(var))
    }

    fn exported(&mut self, var: Var) -> Var {
        if let Some(&known) = self.outer.get(&var).or(self.exported.get(&var)) {
            return known;
        }
        let fresh = self.bound(var);
        self.exported.insert(var, fresh);
        fresh
    }

    fn free(&mut self, var: Var, node: Origin) -> Var {
        if let Some(&paired) = self.outer.get(&var) {
            return paired;
        }
        if !self.from.is_global(var) {
            self.unpaired.get_or_insert((var, node));
            return var;
        }
        let origin = self.origin_of(var);
        let global = self.to.global(self.from.name(var).clone(), origin);
        self.outer.insert(var, global);
        global
    }

    fn set_origin(&mut self, var: Var, origin: Origin) {
        self.to.set_first_origin(var, (self.origin)(origin));
    }
}

/// Finds which of a subtree's variables are a builder's too. A walker would also visit each scope
/// of each binder, which can cost more than the copy.
struct Kinship<'a, L: Language> {
    from: &'a Tree<L>,
    own: &'a Vars,
    shared: Vec<Var>,
    has_foreign: bool,
}

impl<L: Language> Editor<L> for Kinship<'_, L> {
    fn child<N: Nonterminal<Language = L>>(&mut self, id: &mut Id<N>) {
        stack::guard(|| self.from[*id].clone().edit(self));
    }

    fn var(&mut self, var: &mut Var) {
        if self.own.shares(self.from.vars(), *var) {
            self.shared.push(*var);
        } else {
            self.has_foreign = true;
        }
    }
}
