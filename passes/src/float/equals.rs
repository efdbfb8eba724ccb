//! Which of the equal expressions may become one.
//!
//! ```text
//! \y -> trace k 1 + trace k 1 + y        the two are equal, but each prints
//! ```

use std::cell::OnceCell;

use nanolift_ir::stages::separated::{self, ExprId, Tree};
use nanolift_ir::{Table, fold};

pub use crate::analysis::common::Classes;
use crate::analysis::free_variables::Cache;

/// Compares the values that float in one tree.
pub struct Equals<'a> {
    tree: &'a Tree,
    cache: Cache,
    /// Whether a call or a global may have an effect in this program. It is asked only if that
    /// matters, since the answer then becomes a dependency.
    has_effects: &'a dyn Fn() -> bool,
    calls: OnceCell<Table<ExprId, bool>>,
}

impl<'a> Equals<'a> {
    pub fn new(tree: &'a Tree, cache: Cache, has_effects: &'a dyn Fn() -> bool) -> Self {
        Equals { tree, cache, has_effects, calls: OnceCell::new() }
    }

    /// Numbers the equal ones among `values`, unless sharing them could lose an effect. The values
    /// are distinct, and may nest and come in any order.
    pub fn classes(&self, values: &[ExprId]) -> Classes {
        let mut classes = Classes::among(self.tree, self.cache, values);
        let has_equals = values.iter().any(|&value| classes.of(value).is_some());
        if has_equals && (self.has_effects)() {
            let calls = self.calls.get_or_init(|| find_calls(self.tree));
            classes.deny(values, |value| calls[value]);
        }
        classes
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

#[cfg(test)]
mod tests {
    use std::cell::Cell;

    use nanolift_ir::stages::separated::{Expr, ExprId, Tree};

    use super::{Cache, Equals};

    /// Which of three operands get a number, and how often the program was asked about effects.
    fn numbered(operands: [&str; 3], cache: Cache, has_effects: bool) -> ([bool; 3], usize) {
        let tree: Tree = format!("(if {})", operands.join(" ")).parse().unwrap();
        let Expr::If(first, second, third) = tree[tree.root()] else { unreachable!() };
        let values: [ExprId; 3] = [first, second, third];
        let questions = Cell::new(0);
        let ask = || {
            questions.set(questions.get() + 1);
            has_effects
        };
        let classes = Equals::new(&tree, cache, &ask).classes(&values);
        (values.map(|value| classes.of(value).is_some()), questions.get())
    }

    const CALL: &str = "(app (var f) (var x))";
    const SUM: &str = "(binary + (var x) (int 1))";

    #[test]
    fn effects_keep_only_calls_apart() {
        assert_eq!(numbered([CALL, SUM, CALL], Cache::EGraph, false), ([true, false, true], 1));
        assert_eq!(numbered([CALL, SUM, CALL], Cache::EGraph, true), ([false; 3], 1));
        assert_eq!(numbered([SUM, SUM, CALL], Cache::EGraph, true), ([true, true, false], 1));
    }

    #[test]
    fn without_two_equals_nobody_asks_about_effects() {
        assert_eq!(numbered([CALL, SUM, "(int 1)"], Cache::EGraph, true), ([false; 3], 0));
        assert_eq!(numbered(["(var x)", "(var x)", SUM], Cache::EGraph, true), ([false; 3], 0));
        assert_eq!(numbered([SUM, SUM, SUM], Cache::Table, true), ([false; 3], 0));
    }
}
