//! `lifted` → a table: what to clear up of what floating and lifting left. A floated binding that
//! is now used once is inlined, aliases go, and so do combinators that only call another.
//!
//! ```text
//! f x = let v = x * x in let g = f$g in f$h v g;  f$g a = add a;  f$h v g = ..
//! f x = f$h (x * x) add;  f$h v g = ..
//! ```

use nanolift_ir::stages::lifted::{Combinator, CombinatorId, Expr, Tree, Unit};
use nanolift_ir::{Role, Table, Var};

use super::eta;
use super::offers::Supplied;
use super::uses::{self, Uses};
use crate::support::decision::{Log, Reason};
use crate::support::signature::Signature;

/// What tidying changes. The default is nothing.
#[derive(Default)]
pub struct Tidying {
    /// What takes the place of each variable whose definition goes.
    pub(super) replacements: Table<Var, Option<Supplied<Expr>>>,
    /// These are the same before and after, for each local that remains.
    pub(super) uses: Option<Table<Var, Uses>>,
    pub(super) has_changes: bool,
    /// The combinator that takes the place of the definition's own, if that only calls it.
    heir: Option<CombinatorId>,
}

impl Tidying {
    /// Under call by value an alias evaluates, and so stays. An heir gets its new name at once.
    pub fn of(tree: &mut Tree, globals: &[(Var, Signature)], strict: bool, log: &mut Log) -> Self {
        let vars = tree.vars();
        let uses = uses::in_lifted(tree);
        let mut tidying = Tidying { replacements: tree.var_table(None), ..Tidying::default() };
        for (_, node) in tree.nodes_where(|node| matches!(node, Expr::Let(..))) {
            let Expr::Let(name, value, _) = *node else { continue };
            let reason = match tree[value] {
                Expr::Var(other) if vars.is_global(other) && !strict => Reason::Alias,
                _ if uses[name].count == 1 && vars.role(name) == Role::Moved => Reason::Inlined,
                _ => continue,
            };
            tidying.replace(name, Supplied::Expr(value));
            log.record(vars.origin(name), reason, Some(vars.name(name)), []);
        }
        for (name, target) in eta::reductions(tree, globals, log) {
            tidying.replace(name, Supplied::Var(target));
        }
        tidying.uses = Some(uses);
        tidying.find_heir(tree);
        tidying
    }

    fn replace(&mut self, name: Var, replacement: Supplied<Expr>) {
        self.replacements[name] = Some(replacement);
        self.has_changes = true;
    }

    /// If the definition only calls one that was lifted out of it, that takes its name and place.
    fn find_heir(&mut self, tree: &mut Tree) {
        let Unit::Whole(all) = &tree[tree.root()];
        let own = name_of(tree, all[0]);
        let Some(Supplied::Var(heir)) = self.replacements[own] else { return };
        self.heir = all.iter().copied().find(|&id| name_of(tree, id) == heir);
        // The chain may have led on to another definition, which this one then goes on calling.
        if self.heir.is_none() {
            return;
        }
        let vars = tree.vars_mut();
        vars.set_name(heir, vars.name(own).clone());
        vars.set_origin(heir, vars.origin(own));
    }

    /// The combinators that remain, the definition's own first.
    pub(super) fn combinators(&self, tree: &Tree) -> Vec<CombinatorId> {
        let Unit::Whole(all) = &tree[tree.root()];
        let first = self.heir.unwrap_or(all[0]);
        let remains = |&id: &CombinatorId| self.replacements[name_of(tree, id)].is_none();
        let mut kept = Vec::with_capacity(2 * all.len());
        kept.push(first);
        kept.extend(all.iter().copied().filter(|&id| id != first).filter(remains));
        kept
    }
}

fn name_of(tree: &Tree, combinator: CombinatorId) -> Var {
    let Combinator::Code(name, ..) = tree[combinator];
    name
}
