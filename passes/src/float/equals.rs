//! Which of the equal expressions may become one.
//!
//! ```text
//! \y -> trace k 1 + trace k 1 + y        the two are equal, but each prints
//! ```

use std::cell::OnceCell;
use std::num::NonZeroU32;

use nanolift_ir::stages::separated::{self, ExprId, Tree};
use nanolift_ir::{Table, fold};

use crate::analysis::levels::Levels;

pub struct Equals<'a> {
    tree: &'a Tree,
    levels: &'a Levels,
    /// Whether a call or a global may have an effect in this program. It is asked only if that
    /// matters, since the answer then becomes a dependency.
    has_effects: &'a dyn Fn() -> bool,
    calls: OnceCell<Table<ExprId, bool>>,
}

impl<'a> Equals<'a> {
    pub fn new(tree: &'a Tree, levels: &'a Levels, has_effects: &'a dyn Fn() -> bool) -> Self {
        Equals { tree, levels, has_effects, calls: OnceCell::new() }
    }

    /// A number that only equal expressions have, unless sharing them could lose an effect.
    pub fn class(&self, id: ExprId) -> Option<NonZeroU32> {
        let class = self.levels.common(id)?;
        let may_act = (self.has_effects)() && self.calls.get_or_init(|| find_calls(self.tree))[id];
        (!may_act).then_some(class)
    }
}

fold! {
    /// Whether each expression has anything in it that could run code from elsewhere.
    fn find_calls(input: separated) -> Table<ExprId, bool> {
        combine(false, |one, other| one || other);
        Var(name) => self.input.vars().is_global(name),
        App([_function], [_argument]) => true,
    }
}
