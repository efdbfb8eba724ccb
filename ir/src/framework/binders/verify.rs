//! The scope verifier.

use super::sites::{Repeats, Site};
use crate::framework::tree::id::{Id, Key, Origin, Table};
use crate::framework::tree::language::{Binders, Language, Nonterminal, Tree, Walker};
use crate::framework::tree::name::Name;
use crate::framework::tree::vars::{Namespace, Var, Vars};

/// Why a tree is not well formed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ScopeError {
    /// A local variable is used outside its scope, or in another namespace than its binder's.
    #[error("`{0}` is used outside its scope")]
    Unbound(Name, Origin),
    /// Two binders hold the same variable.
    #[error("`{0}` is bound twice")]
    BoundTwice(Name, Origin),
    /// A binder holds a global variable.
    #[error("the global `{0}` is bound as a local")]
    BoundGlobal(Name, Origin),
    /// A node has two parents.
    #[error("a node has two parents")]
    Shared(Origin),
    /// A node holds an id or a variable of another tree.
    #[error("a node holds an id or a variable of another tree")]
    Foreign(Origin),
}

impl ScopeError {
    /// The origin of the node at fault.
    pub fn origin(&self) -> Origin {
        let (Self::Unbound(_, origin)
        | Self::BoundTwice(_, origin)
        | Self::BoundGlobal(_, origin)
        | Self::Shared(origin)
        | Self::Foreign(origin)) = self;
        *origin
    }
}

impl<L: Language> Tree<L> {
    /// Checks that this is a tree, and that each variable is in scope or global.
    ///
    /// ```
    /// use nanolift_ir::stages::source::Tree;
    ///
    /// assert!("(lam [x] many (app (var @f) (var x)))".parse::<Tree>()?.verify().is_ok());
    /// let escaped = "(app (lam [x] many (var x)) (var x))".parse::<Tree>()?.verify();
    /// assert_eq!(escaped.unwrap_err().to_string(), "`x` is used outside its scope");
    /// # Ok::<(), nanolift_ir::ReadError>(())
    /// ```
    pub fn verify(&self) -> Result<(), ScopeError> {
        Verifier::run(self, false)
    }

    /// As [`verify`](Self::verify), and that no variable has two binders. The patterns of
    /// one binding clause may repeat a variable, as an or-pattern does.
    pub fn verify_unique(&self) -> Result<(), ScopeError> {
        Verifier::run(self, true)
    }
}

#[derive(Clone, Default)]
struct Binding {
    open_scopes: u32,
    namespace: Namespace,
    is_written: bool,
}

struct Verifier<'t> {
    vars: &'t Vars,
    wants_unique: bool,
    bindings: Table<Var, Binding>,
    repeats: Repeats,
    visited: Vec<Vec<bool>>,
    origin: Origin,
    error: Option<ScopeError>,
}

impl<'t> Verifier<'t> {
    fn run<L: Language>(tree: &'t Tree<L>, wants_unique: bool) -> Result<(), ScopeError> {
        let mut verifier = Verifier {
            vars: tree.vars(),
            wants_unique,
            bindings: tree.var_table(Binding::default()),
            repeats: Repeats::default(),
            visited: vec![Vec::new(); L::GRAMMAR.nonterminals().len()],
            origin: Origin::default(),
            error: None,
        };
        verifier.child(tree, tree.root());
        verifier.error.map_or(Ok(()), Err)
    }

    fn fail(&mut self, error: ScopeError) {
        self.error.get_or_insert(error);
    }

    fn fail_at(&mut self, var: Var, error: fn(Name, Origin) -> ScopeError) {
        self.fail(error(self.vars.name(var).clone(), self.origin));
    }

    fn knows(&mut self, var: Var) -> bool {
        if var.index() >= self.vars.count() {
            self.fail(ScopeError::Foreign(self.origin));
        }
        self.error.is_none()
    }
}

impl<'t, L: Language> Walker<'t, L> for Verifier<'t> {
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        let visited = &mut self.visited[N::INDEX];
        visited.resize(tree.count::<N>(), false);
        match visited.get_mut(id.index()).map(|seen| std::mem::replace(seen, true)) {
            None => self.fail(ScopeError::Foreign(self.origin)),
            Some(true) => self.fail(ScopeError::Shared(tree.origin(id))),
            Some(false) if self.error.is_some() => {}
            Some(false) => {
                let outer = std::mem::replace(&mut self.origin, tree.origin(id));
                self.descend(tree, id);
                self.origin = outer;
            }
        }
    }

    fn occurrence(&mut self, &var: &Var, namespace: Namespace) {
        let binding = &self.bindings[var];
        let is_bound = binding.open_scopes > 0 && binding.namespace == namespace;
        if self.knows(var) && !is_bound && !self.vars.is_global(var) {
            self.fail_at(var, ScopeError::Unbound);
        }
    }

    fn patterns(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        self.repeats.record(binders);
    }

    fn binder(&mut self, field @ &var: &Var, _: Namespace) {
        if !self.knows(var) || self.repeats.first(field) != Site::of(field) {
            return;
        }
        if self.vars.is_global(var) {
            self.fail_at(var, ScopeError::BoundGlobal);
        }
        if std::mem::replace(&mut self.bindings[var].is_written, true) && self.wants_unique {
            self.fail_at(var, ScopeError::BoundTwice);
        }
    }

    fn enter(&mut self, &var: &Var, namespace: Namespace) {
        if self.knows(var) {
            self.bindings[var].open_scopes += 1;
            self.bindings[var].namespace = namespace;
        }
    }

    fn leave(&mut self, &var: &Var, _: Namespace) {
        if self.knows(var) {
            self.bindings[var].open_scopes -= 1;
        }
    }
}
