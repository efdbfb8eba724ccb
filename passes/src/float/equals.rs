//! Which of the equal expressions may become one.
//!
//! ```text
//! \y -> trace k 1 + trace k 1 + y        the two are equal, but each prints
//! ```

use std::cell::OnceCell;

use nanolift_ir::stages::separated::{self, Expr, ExprId, Tree};
use nanolift_ir::{Table, fold};

use super::policy::Floats;
use crate::facts::common::Classes;
use crate::facts::free_variables::Cache;
use crate::support::signature::Signatures;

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

/// Whether an expression is arithmetic, and so small by its form.
pub fn is_arithmetic(node: &Expr) -> bool {
    match *node {
        Expr::Binary(operator, ..) => !operator.short_circuits(),
        Expr::Negate(_) => true,
        _ => false,
    }
}

/// What is small by its place: the operands of arithmetic, and methods. A field that is only an
/// operand is left out, since sharing it would cost a thunk and save less.
///
/// # Note: a worker must not share what may be large
///
/// ```text
/// mean a b u = sum u (upto a b) / length u (upto a b)
/// ```
///
/// A call with all three arguments runs the steps as one, with each floated value back where it
/// is used. Shared, the two lists would be one, and be kept whole between its uses. So between a
/// function's parameters, equal values become one only if they are small.
pub fn small_by_place(
    tree: &Tree,
    floats: &Floats,
    signatures: &Signatures,
) -> Table<ExprId, bool> {
    let is_selection = |id: ExprId| {
        // A definition that floats by itself leaves its place to its value.
        let leaves = floats.definitions(id).is_some() && floats.expression(id).is_none();
        let value = match tree[id] {
            Expr::Let(_, value, _) if leaves => value,
            _ => id,
        };
        matches!(tree[value], Expr::App(function, _)
            if matches!(tree[function], Expr::Var(name) if signatures[name].is_selector()))
    };
    let mut is_small = tree.node_table(false);
    for (_, node) in tree.nodes() {
        match *node {
            Expr::App(function, _) => is_small[function] = is_selection(function),
            Expr::Negate(operand) => is_small[operand] = !is_selection(operand),
            Expr::Binary(_, left, right) if is_arithmetic(node) => {
                is_small[left] = !is_selection(left);
                is_small[right] = !is_selection(right);
            }
            _ => {}
        }
    }
    is_small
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
