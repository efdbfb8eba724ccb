//! The built-in rules, apart from regrouping.
//!
//! Before you add one, check that it keeps:
//! - failures and divergence: `x * 0` is not `0`, and `1 / 0` is no constant;
//! - sharing: no part may stand twice on the right;
//! - the order of effects under call by value, where [`Head::Evaluated`] marks what runs;
//! - common subexpressions, by the note at [`Graph::holds_common`];
//! - its gain: the side that mentions more variables should cost more, since extraction cannot
//!   use it everywhere.

use egg::Id;
use nanolift_ir::stages::separated::{Alternative, Expr, ExprId};
use nanolift_ir::stages::{Builtin, Constant, Operator};
use nanolift_ir::{Origin, Var};

use super::form::{Head, Node};
use super::graph::Graph;
use crate::{Selector, Signature};

/// Larger constants would cost more to keep and to print than folding saves.
const MOST_FOLDED_BITS: u64 = 256;
/// A longer constructor application is not followed to its head.
const MOST_FIELDS: usize = 64;

impl Graph<'_> {
    /// Whether a rule has used the node up.
    pub fn simplify(&mut self, class: Id, node: &Node) -> bool {
        let origin = self.facts(class).origin;
        let simpler = match (node.head, &node.children[..]) {
            (Head::Binary(operator), &[left, right]) if operator.short_circuits() => {
                let decides = |truth| truth == (operator == Operator::Or);
                self.truth(left)
                    .map(|truth| self.value_of(if decides(truth) { left } else { right }))
            }
            (Head::Binary(operator), &[left, right]) => {
                self.fold(operator, self.constant(left).cloned(), right, origin)
            }
            (Head::Plain(like), &[operand]) if let Expr::Negate(_) = self.tree[like] => {
                self.fold(Operator::Subtract, Some(0.into()), operand, origin)
            }
            (Head::Plain(like), &[condition, then, otherwise])
                if let Expr::If(..) = self.tree[like] =>
            {
                self.truth(condition).map(|is| if is { then } else { otherwise })
            }
            (Head::Case(source), &[subject, ref bodies @ ..]) => {
                self.known_case(source, subject, bodies, origin)
            }
            (Head::Force, &[first, second]) => self.constructed(first).map(|_| second),
            (Head::App, &[function, argument]) => self.application(function, argument, origin),
            (Head::Let(name), &[value, body]) => self.trivial_let(name, value, body),
            (Head::Lam(..) | Head::Letrec(_) | Head::NoFloat(_) | Head::Evaluated, _) => {
                return true;
            }
            _ => None,
        };
        simpler.inspect(|&simpler| self.equate(class, simpler)).is_some()
    }

    fn fold(
        &mut self,
        operator: Operator,
        left: Option<Constant>,
        right: Id,
        origin: Origin,
    ) -> Option<Id> {
        let bits = self.context.integer_bits.min(MOST_FOLDED_BITS);
        let folded = operator.apply(&left?, self.constant(right)?, bits).ok()?;
        Some(self.add_constant(folded, origin))
    }

    fn truth(&self, class: Id) -> Option<bool> {
        match self.constructed(class)? {
            (tag @ (1 | 2), fields) if fields.is_empty() => Some(tag == 2),
            _ => None,
        }
    }

    fn signature(&self, class: Id) -> Option<Signature> {
        if let Head::Var(var) = self.facts(class).atom? { Some(self.signatures[var]) } else { None }
    }

    /// The tag and the fields, if the class is a constructor with all its arguments.
    fn constructed(&self, class: Id) -> Option<(u32, Vec<Id>)> {
        let (mut head, mut fields) = (self.value_of(class), Vec::new());
        let parts =
            |node: &Node| (node.head == Head::App).then(|| (node.children[0], node.children[1]));
        while let Some((function, argument)) =
            self.find(head, parts).filter(|_| fields.len() < MOST_FIELDS)
        {
            fields.insert(0, argument);
            head = function;
        }
        match (self.constant(head), self.signature(head)) {
            (Some(&Constant::Pack { tag, arity }), _)
            | (_, Some(Signature::Constructor { tag, arity })) => {
                (arity as usize == fields.len()).then_some((tag, fields))
            }
            _ => None,
        }
    }

    fn known_case(
        &mut self,
        source: ExprId,
        subject: Id,
        bodies: &[Id],
        origin: Origin,
    ) -> Option<Id> {
        let (tree, (tag, fields)) = (self.tree, self.constructed(subject)?);
        let Expr::Case(_, alternatives) = &tree[source] else { return None };
        let (names, &body) = alternatives.iter().zip(bodies).find_map(|(&alternative, body)| {
            let Alternative::Alt(wanted, names, _) = &tree[alternative];
            wanted
                .is_none_or(|wanted| wanted == tag && names.len() == fields.len())
                .then_some((names, body))
        })?;
        if self.context.strict && names.len() < fields.len() {
            return None;
        }
        Some(
            names
                .iter()
                .zip(fields)
                .rfold(body, |body, (&name, field)| self.bound(name, field, body, origin)),
        )
    }

    /// `body`, with `name` standing for `argument`.
    fn bound(&mut self, name: Var, argument: Id, body: Id, origin: Origin) -> Id {
        self.has_new_binding = true;
        let value = self.value_of(argument);
        if self.context.strict && self.classes.find(value) == self.classes.find(argument) {
            // A `let` would force this local, which the call does not.
            self.rename(name, value);
            return body;
        }
        self.add(Head::Let(name), [value, body], origin)
    }

    fn rename(&mut self, name: Var, atom: Id) {
        let var = self.add_var(name, self.facts(atom).level, self.facts(atom).origin);
        self.equate(var, atom);
    }

    fn application(&mut self, function: Id, argument: Id, origin: Origin) -> Option<Id> {
        if let Some(Signature::Function { selects: Some(Selector { tag, arity, field }), .. }) =
            self.signature(function)
        {
            let (found, fields) = self.constructed(argument).filter(|_| !self.context.strict)?;
            return (found == tag && fields.len() == arity as usize)
                .then(|| fields[field as usize]);
        }
        let parts =
            |node: &Node| matches!(node.head, Head::Lam(..) | Head::Let(_)).then(|| node.clone());
        let Node { head, children } = self.find(function, parts)?;
        match head {
            // Without its lambda, a `nofloat` would pin more than it did.
            Head::Lam(..) if self.has_nofloat => None,
            Head::Lam(parameter, _) if !self.holds_common[parameter] => {
                Some(self.bound(parameter, argument, children[0], origin))
            }
            Head::Let(_) if !self.facts(function).is_common => {
                let applied = self.add(Head::App, [children[1], argument], origin);
                Some(self.add(head, [children[0], applied], origin))
            }
            _ => None,
        }
    }

    /// Any other `let` that nothing mentions is left out by extraction.
    fn trivial_let(&mut self, name: Var, value: Id, body: Id) -> Option<Id> {
        let is_trivial = match (self.facts(value).atom, self.constant(value)) {
            (
                _,
                Some(
                    Constant::Builtin(Builtin::Abort)
                    | Constant::Big(_)
                    | Constant::Text(_)
                    | Constant::Opaque(_),
                ),
            ) => false,
            (_, Some(_)) => true,
            (atom, None) => atom.is_some() && !self.context.strict,
        };
        if is_trivial {
            self.rename(name, value);
            return Some(body);
        }
        (self.facts(body).atom == Some(Head::Var(name))).then_some(value)
    }
}
