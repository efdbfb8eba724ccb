//! The rule that regroups a sum or a product by level.
//!
//! Commutativity and associativity would fill the e-graph with every order of a long sum. This
//! adds one: the operands from the outermost inwards, which leaves the fewest operations under
//! each lambda.

use egg::Id;
use nanolift_ir::stages::separated::{Expr, ExprId};
use nanolift_ir::stages::{Constant, Level, Operator};
use nanolift_ir::{Origin, Role};
use rustc_hash::FxHashSet;

use super::graph::{Graph, Head};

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

impl Graph<'_> {
    /// Whether any was regrouped.
    pub fn regroup_sums(&mut self) -> bool {
        let (tree, unions) = (self.tree, self.unions);
        let mut is_inside = tree.node_table(false);
        for (id, node) in tree.nodes::<Expr>().rev() {
            let Some(family) = family(node).filter(|_| !is_inside[id] && !self.is_full()) else {
                continue;
            };
            let (operands, level_sum) = self.flatten(id, family, |inner| is_inside[inner] = true);
            let least = operands.iter().map(|operand| operand.level).min().unwrap_or(0);
            let best = operands.iter().map(|operand| u64::from(operand.level)).sum::<u64>()
                - u64::from(least);
            let folds = operands.len() > 2
                && operands.iter().filter(|operand| operand.is_literal).count() > 1;
            if best < level_sum || folds {
                let regrouped = self.regrouped(operands, family, tree.origin(id));
                self.equate(self.class_of[id], regrouped);
            }
        }
        self.unions > unions && {
            self.classes.rebuild();
            true
        }
    }

    /// The operands from left to right, and the sum of the operations' levels.
    fn flatten(
        &self,
        root: ExprId,
        kind: Operator,
        mut enter: impl FnMut(ExprId),
    ) -> (Vec<Operand>, u64) {
        let (mut operands, mut level_sum, mut pending) = (Vec::new(), 0, vec![(root, false)]);
        while let Some((id, is_negative)) = pending.pop() {
            let (node, class) = (&self.tree[id], self.class_of[id]);
            let facts = self.facts(class);
            match *node {
                Expr::Binary(operator, left, right)
                    if family(node) == Some(kind) && facts.atom.is_none() =>
                {
                    enter(id);
                    level_sum += u64::from(self.levels.node(id));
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
        (operands, level_sum)
    }

    /// # Note: regrouping keeps the order of evaluation
    ///
    /// ```text
    /// \y -> a + y + b
    /// ```
    ///
    /// If `y` fails and `b` never ends, this fails, but `a + b + y` would hang. So the operands
    /// that the new order would reach too late are forced first, which costs no operation.
    fn regrouped(&mut self, mut operands: Vec<Operand>, family: Operator, origin: Origin) -> Id {
        let mut order = Vec::from_iter(0..operands.len());
        order.sort_by_key(|&place| (!operands[place].is_literal, operands[place].level));
        // `t - (a + b)` is the one way to start from a negative sum, and evaluates `t` first.
        let first_positive =
            order.iter().position(|&place| !operands[place].is_negative).unwrap_or(0);
        let mut evaluation = order.clone();
        evaluation[..=first_positive].rotate_right(1);

        let mut bindings = Vec::new();
        let forced = self.out_of_order(&operands, &evaluation);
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
        let sum = sum.map_or_else(Id::default, |sum| sum.class);
        let sum = forced.iter().rfold(sum, |rest, &place| {
            self.add(Head::Force, [operands[place].class, rest], origin)
        });
        bindings
            .into_iter()
            .rfold(sum, |body, (name, value)| self.add(Head::Let(name), [value, body], origin))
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
