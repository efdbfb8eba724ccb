//! Unique renaming.

use rustc_hash::FxHashMap;

use crate::walk::site;
use crate::{Builder, Language, Namespace, Table, Tree, Var, Vars, Walker, free_variables};

impl<L: Language> Tree<L> {
    /// The same term, with a variable of its own for each binder. Names, origins and free
    /// variables stay, and so does a variable's first binder unless it is also free. A node with two parents becomes two, and one with none is dropped.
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
        let mut builder = Builder::deriving(self);
        let root = builder.copy(self, self.root);
        let mut copy = builder.finish(root);
        let mut renamer = Renamer { vars: copy.vars.clone(), ..Renamer::default() };
        free_variables::list(&copy, root).into_iter().for_each(|var| renamer.is_taken[var] = true);
        renamer.child(&copy, root);
        // The nodes have not moved since the walk, so their fields are found again by address.
        L::for_each_var(&mut copy.arenas, &mut |var| {
            *var = renamer.replacements.get(&site(var)).copied().unwrap_or(*var);
        });
        copy.vars = renamer.vars;
        copy
    }
}

#[derive(Default)]
struct Renamer {
    vars: Vars,
    is_taken: Table<Var, bool>,
    replacements: FxHashMap<usize, Var>,
    scopes: FxHashMap<(Var, Namespace), Vec<Var>>,
}

impl Renamer {
    fn replacement(&mut self, binder: &Var) -> Var {
        *self.replacements.entry(site(binder)).or_insert_with(|| {
            let is_taken = std::mem::replace(&mut self.is_taken[*binder], true);
            if is_taken { self.vars.add_like(*binder, self.vars.role(*binder)) } else { *binder }
        })
    }
}

impl<L: Language> Walker<'_, L> for Renamer {
    fn occurrence(&mut self, var: &Var, namespace: Namespace) {
        if let Some(&bound) = self.scopes.get(&(*var, namespace)).and_then(|scope| scope.last()) {
            self.replacements.insert(site(var), bound);
        }
    }

    fn binder(&mut self, var: &Var, _: Namespace) {
        self.replacement(var);
    }

    fn enter(&mut self, var: &Var, namespace: Namespace) {
        let fresh = self.replacement(var);
        self.scopes.entry((*var, namespace)).or_default().push(fresh);
    }

    fn leave(&mut self, var: &Var, namespace: Namespace) {
        self.scopes.entry((*var, namespace)).or_default().pop();
    }
}
