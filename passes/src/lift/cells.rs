//! Any output → a table: the `letrec` members that are mentioned before they are finished.
//!
//! ```text
//! letrec a = Cons 1 b; b = Cons 2 a in ..        `b` needs a cell; `a` does not
//! ```
//!
//! The planner's table is for an outline and the front end's flag for a surface tree; this one
//! reads a finished tree of any language, so it also serves the output of a host's own lifter.

use nanolift_ir::{Id, Language, Namespace, Nonterminal, Role, Table, Tree, Var, Walker};
use rustc_hash::FxHashSet;

/// For each variable, whether a call-by-value back end must allocate it as a cell first, pass
/// that by reference, and fill it in later. An added parameter is one if it stands for one.
pub fn cells<L: Language>(tree: &Tree<L>) -> Table<Var, bool> {
    let mut finder = Finder {
        states: tree.var_table(State::Finished),
        cells: tree.var_table(false),
        defining: None,
    };
    finder.child(tree, tree.root());
    let vars = tree.vars();
    let mut cells = finder.cells;
    // An added parameter has the origin of the variable that it stands for.
    let members =
        FxHashSet::from_iter(vars.iter().filter(|&var| cells[var]).map(|var| vars.origin(var)));
    for added in vars.iter().filter(|&var| vars.role(var) == Role::Added) {
        cells[added] = members.contains(&vars.origin(added));
    }
    cells
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Finished,
    /// Its binder is written, and its scope has not begun: it is not recursive.
    Written,
    Unfinished,
}

/// A recursive binder is one whose scope begins before it is written.
struct Finder {
    states: Table<Var, State>,
    cells: Table<Var, bool>,
    /// The member whose value is the next child.
    defining: Option<Var>,
}

impl<'t, L: Language> Walker<'t, L> for Finder {
    fn child<N: Nonterminal<Language = L>>(&mut self, tree: &'t Tree<L>, id: Id<N>) {
        let member = self.defining.take();
        self.descend(tree, id);
        if let Some(member) = member {
            self.states[member] = State::Finished;
        }
    }

    fn binder(&mut self, &var: &Var, _: Namespace) {
        match self.states[var] {
            State::Unfinished => self.defining = Some(var),
            _ => self.states[var] = State::Written,
        }
    }

    fn enter(&mut self, &var: &Var, _: Namespace) {
        self.states[var] =
            if self.states[var] == State::Written { State::Finished } else { State::Unfinished };
    }

    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        self.cells[var] |= self.states[var] == State::Unfinished;
    }
}
