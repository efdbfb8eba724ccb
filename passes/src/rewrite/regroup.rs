//! The rule that regroups a sum or a product by level.
//!
//! Commutativity and associativity would fill the e-graph with every order of a long sum. This
//! adds one: the operands from the outermost inwards, which leaves the fewest operations under
//! each lambda.

use egg::Id;
use nanolift_ir::stages::separated::{Expr, ExprId, Language, Tree};
use nanolift_ir::stages::{Constant, Level, Operator};
use nanolift_ir::{Nonterminal, Origin, Role, Table, Walker};
use rustc_hash::FxHashSet;

use super::form::Head;
use super::graph::Graph;

#[derive(Clone, Copy)]
struct Operand {
    class: Id,
    is_negative: bool,
    level: Level,
    /// Literals come first, so that they fold.
    is_literal: bool,
    /// Its place in the original order.
    place: usize,
}

/// `Add` for a sum or a difference, `Multiply` for a product.
fn family(node: &Expr) -> Option<Operator> {
    match *node {
        Expr::Binary(Operator::Add | Operator::Subtract, ..) => Some(Operator::Add),
        Expr::Binary(Operator::Multiply, ..) => Some(Operator::Multiply),
        _ => None,
    }
}

/// Whether any sum or product was regrouped.
pub fn regroup_sums(graph: &mut Graph<'_>) -> bool {
    let (tree, unions) = (graph.tree, graph.unions);
    let is_inside = tree.node_table(false);
    Sums { graph, is_inside, has_next_parameter: vec![false] }.child(tree, tree.root());
    graph.unions > unions
}

/// Visits each whole sum and product.
struct Sums<'g, 'a> {
    graph: &'g mut Graph<'a>,
    is_inside: Table<ExprId, bool>,
    /// For each level around, whether its lambda has another directly inside.
    has_next_parameter: Vec<bool>,
}

impl<'t> Walker<'t, Language> for Sums<'_, '_> {
    fn child<N: Nonterminal<Language = Language>>(
        &mut self,
        tree: &'t Tree,
        id: nanolift_ir::Id<N>,
    ) {
        let levels = self.has_next_parameter.len();
        if let Some(&id) = (&id as &dyn std::any::Any).downcast_ref::<ExprId>() {
            if let Expr::Lam(.., body) = tree[id] {
                self.has_next_parameter.push(matches!(tree[body], Expr::Lam(..)));
            } else if let Some(family) = family(&tree[id]).filter(|_| !self.is_inside[id]) {
                self.regroup(id, family);
            }
        }
        self.descend(tree, id);
        self.has_next_parameter.truncate(levels);
    }
}

impl Sums<'_, '_> {
    fn regroup(&mut self, root: ExprId, family: Operator) {
        let (operands, mut before) =
            self.graph.flatten(root, family, |inner| self.is_inside[inner] = true);
        // The level of each operation, in the sum as it stands and as it would be.
        let mut after = Vec::from_iter(operands.iter().map(|operand| operand.level));
        before.sort_unstable();
        after.sort_unstable();
        after.remove(0);

        let total = |levels: &[Level]| levels.iter().copied().map(u64::from).sum::<u64>();
        let floats_more = self.graph.context.floats && total(&after) < total(&before);
        let folds = operands.len() > 2 && operands.iter().filter(|it| it.is_literal).count() > 1;
        // Work between two parameters would make a step of each, and a chain of them of a loop.
        let splits_a_function = after.iter().any(|level| {
            self.has_next_parameter.get(*level as usize) == Some(&true)
                && before.binary_search(level).is_err()
        });
        // Inside a larger invariant, it would no longer be shared with its equals.
        let has_common = operands.iter().any(|it| self.graph.facts(it.class).is_common);
        if (floats_more || folds) && !splits_a_function && !has_common && !self.graph.is_full() {
            let origin = self.graph.tree.origin(root);
            if let Some(regrouped) = self.graph.regrouped(operands, family, origin) {
                self.graph.equate(self.graph.class_of[root], regrouped);
            }
        }
    }
}

impl Graph<'_> {
    /// The operands from left to right, and the levels of the operations.
    fn flatten(
        &self,
        root: ExprId,
        kind: Operator,
        mut enter: impl FnMut(ExprId),
    ) -> (Vec<Operand>, Vec<Level>) {
        let (mut operands, mut levels, mut pending) = (Vec::new(), Vec::new(), vec![(root, false)]);
        while let Some((id, is_negative)) = pending.pop() {
            let (node, class) = (&self.tree[id], self.class_of[id]);
            let facts = self.facts(class);
            let stays_whole = facts.atom.is_some() || (facts.is_common && id != root);
            match *node {
                Expr::Binary(operator, left, right)
                    if family(node) == Some(kind) && !stays_whole =>
                {
                    enter(id);
                    levels.push(self.levels.node(id));
                    pending.extend([
                        (right, is_negative != (operator == Operator::Subtract)),
                        (left, is_negative),
                    ]);
                }
                _ => {
                    let is_literal = matches!(
                        self.constant(class),
                        Some(Constant::Integer(_) | Constant::Big(_))
                    );
                    operands.push(Operand {
                        class,
                        is_negative,
                        level: facts.level,
                        is_literal,
                        place: operands.len(),
                    });
                }
            }
        }
        (operands, levels)
    }

    /// # Note: regrouping keeps the order of evaluation
    ///
    /// ```text
    /// \y -> a + y + b
    /// ```
    ///
    /// If `y` fails and `b` never ends, this fails, but `a + b + y` would hang. So the operands
    /// that the new order would reach too late are forced first, which costs no operation.
    /// But one that is no variable needs a thunk. That is a loss unless the operand floats anyway,
    /// and so the sum is then left as it is.
    fn regrouped(
        &mut self,
        mut operands: Vec<Operand>,
        family: Operator,
        origin: Origin,
    ) -> Option<Id> {
        let mut order = Vec::from_iter(0..operands.len());
        order.sort_by_key(|&place| (!operands[place].is_literal, operands[place].level));
        // `t - (a + b)` is the one way to start from a negative sum, and evaluates `t` first.
        let first_positive =
            order.iter().position(|&place| !operands[place].is_negative).unwrap_or(0);
        let mut evaluation = order.clone();
        evaluation[..=first_positive].rotate_right(1);

        let mut bindings = Vec::new();
        let forced = self.out_of_order(&operands, &evaluation);
        let innermost = operands.iter().map(|operand| operand.level).max()?;
        let needs_thunk = |&place: &usize| {
            let Operand { class, level, .. } = operands[place];
            self.facts(class).atom.is_none() && (level == innermost || !self.context.floats)
        };
        if forced.iter().any(needs_thunk) {
            return None;
        }
        for &place in &forced {
            let Operand { class, level, .. } = operands[place];
            if self.facts(class).atom.is_none() {
                let origin = self.facts(class).origin;
                let name = self.vars.add("t", origin, Role::Moved);
                operands[place].class = self.add_var(name, level, origin);
                bindings.push((name, class));
            }
        }
        let sum = order.iter().map(|&place| operands[place]).reduce(|sum, next| {
            let (operator, parts) = match (sum.is_negative, next.is_negative) {
                (false, true) => (Operator::Subtract, [sum.class, next.class]),
                (true, false) => (Operator::Subtract, [next.class, sum.class]),
                _ => (family, [sum.class, next.class]),
            };
            let class = self.add(Head::Binary(operator), parts, origin);
            Operand { class, is_negative: sum.is_negative && next.is_negative, ..sum }
        });
        let sum = forced.iter().rfold(sum?.class, |rest, &place| {
            self.add(Head::Force, [operands[place].class, rest], origin)
        });
        let bind = |body, (name, value)| self.add(Head::Let(name), [value, body], origin);
        Some(bindings.into_iter().rfold(sum, bind))
    }

    /// The fewest leading operands after which `evaluation` meets the rest in their first order.
    fn out_of_order(&self, operands: &[Operand], evaluation: &[usize]) -> Vec<usize> {
        let mut seen = FxHashSet::default();
        let mut is_first_use = |operand: &&Operand| {
            !operand.is_literal
                && (self.facts(operand.class).atom.is_none()
                    || seen.insert(self.classes.find(operand.class)))
        };
        let mut leading =
            Vec::from_iter(operands.iter().filter(&mut is_first_use).map(|operand| operand.place));
        // A repeated variable may be met at a later use first, so then only the last is spared.
        let mut times = vec![0; operands.len()];
        evaluation.iter().enumerate().for_each(|(time, &place)| times[place] = time);
        let repeats = operands.iter().filter(|operand| !operand.is_literal).count() > leading.len();
        let mut next_time = usize::MAX;
        while let Some(place) = leading.pop_if(|place| times[*place] < next_time) {
            next_time = if repeats { 0 } else { times[place] };
        }
        leading
    }
}
