//! Core's trees as the analyses of nanolift-plan read them, in place.
//!
//! ```text
//! if c then x * x else f x        a form that may fail: `c` once, and then one of two branches
//! ```
//!
//! A node and a variable keep their own numbers, so a table of the engine's is indexed as one of
//! the tree's is. A lambda's scope is numbered after its first parameter.

use std::iter::once;

use nanolift_ir::stages::{Builtin, Calls, Constant, Operator, merged, separated};
use nanolift_ir::{Id, Key, Table, Var, plain};
use nanolift_plan::engine::{
    Binder, Counts, Edge, Hint, NodeId, Part, ScopeId, Shape, Traits, VarId, View,
};
use nanolift_plan::{Behaviour, Size, Summary};

#[inline]
pub fn node_id<N>(id: Id<N>) -> NodeId {
    NodeId(id.index() as u32)
}

#[inline]
pub fn expr_id<N>(node: NodeId) -> Id<N> {
    nanolift_ir::__private::id_at(node.0)
}

#[inline]
pub fn var_id(var: Var) -> VarId {
    VarId(var.index() as u32)
}

#[inline]
pub fn var_of(variable: VarId) -> Var {
    nanolift_ir::__private::var_at(variable.0)
}

/// The scope of the lambda that has this first parameter. The outside has the number 0.
#[inline]
pub fn scope_of(parameter: Var) -> ScopeId {
    ScopeId(parameter.index() as u32 + 1)
}

#[inline]
pub fn parameter_of(lambda: ScopeId) -> Var {
    var_of(VarId(lambda.0 - 1))
}

/// What evaluating a program means, and so what may move.
#[derive(Clone, Copy, Debug, Default)]
pub struct Semantics {
    /// Call by value.
    pub strict: bool,
    /// Each operand has the right type.
    pub well_typed: bool,
    /// Under call by value, a local may be a member of a `letrec` that has no value yet.
    pub has_unfinished: bool,
}

/// A definition before anything floats.
pub struct Separated<'t> {
    tree: &'t separated::Tree,
    semantics: Semantics,
    /// The arguments, if that matters. A variable there is not evaluated.
    is_passed: Table<separated::ExprId, bool>,
}

impl<'t> Separated<'t> {
    pub fn new(tree: &'t separated::Tree, semantics: Semantics) -> Self {
        let mut is_passed = Table::default();
        if semantics.has_unfinished {
            for (_, node) in tree.nodes() {
                if let separated::Expr::App(_, argument) = *node {
                    is_passed[argument] = true;
                }
            }
        }
        Separated { tree, semantics, is_passed }
    }

    #[inline(always)]
    fn expr(&self, node: NodeId) -> &'t separated::Expr {
        &self.tree[expr_id(node)]
    }

    fn rarer_parts(&self, form: &separated::Expr, visit: &mut dyn FnMut(Part)) {
        use separated::{Alternative, Expr};
        match *form {
            Expr::Case(subject, ref alternatives) => {
                visit(Part::Child(node_id(subject), Edge::Once));
                let edge = if alternatives.len() == 1 { Edge::Result } else { Edge::Branch };
                for &alternative in alternatives {
                    let Alternative::Alt(_, ref fields, body) = self.tree[alternative];
                    alternative_parts(fields, node_id(body), edge, visit);
                }
            }
            Expr::NoFloat(body) => visit(Part::Child(node_id(body), Edge::Result)),
            _ => {
                for child in plain::children(self.tree, form) {
                    visit(Part::Child(node_id(child), Edge::Once));
                }
            }
        }
    }

    fn is_boolean(&self, mut id: separated::ExprId) -> bool {
        use Operator::{Add, And, Divide, Multiply, Or, Subtract};
        loop {
            match self.tree[id] {
                separated::Expr::Binary(And | Or, _, right) => id = right,
                separated::Expr::Binary(operator, ..) => {
                    return !matches!(operator, Add | Subtract | Multiply | Divide);
                }
                _ => return false,
            }
        }
    }

    fn is_nonzero(&self, id: separated::ExprId) -> bool {
        use separated::Expr;
        let magnitude = if let Expr::Negate(operand) = self.tree[id] { operand } else { id };
        match &self.tree[magnitude] {
            Expr::Int(value) => *value != 0,
            Expr::Const(constant) => match **constant {
                Constant::Integer(value) => value != 0,
                ref other => matches!(other, Constant::Big(_)),
            },
            _ => false,
        }
    }
}

fn failing_if(may_fail: bool) -> Traits {
    Traits::of(if may_fail { Behaviour::FAILS } else { Behaviour::NOTHING })
}

fn arithmetic(may_fail: bool) -> Traits {
    Traits { size: Some(Size::Small), hint: Hint::Arithmetic, ..failing_if(may_fail) }
}

fn choice(may_fail: bool) -> Traits {
    Traits { size: Some(Size::Branches), ..failing_if(may_fail) }
}

impl View for Separated<'_> {
    fn root(&self) -> NodeId {
        node_id(self.tree.root())
    }

    fn counts(&self) -> Counts {
        let variables = self.tree.vars().iter().len();
        Counts { nodes: self.tree.count::<separated::Expr>(), variables, scopes: variables + 1 }
    }

    #[inline(always)]
    fn shape(&self, node: NodeId) -> Shape<impl Iterator<Item = NodeId> + Clone> {
        use separated::Expr;
        match *self.expr(node) {
            Expr::Var(name) => Shape::Variable(var_id(name)),
            Expr::Int(_) | Expr::Const(_) => Shape::Literal,
            Expr::App(function, argument) => {
                Shape::Call { callee: node_id(function), arguments: once(node_id(argument)) }
            }
            Expr::Lam(parameter, _, body) => {
                Shape::Function { scope: scope_of(parameter), body: node_id(body) }
            }
            Expr::Let(name, value, body) => {
                Shape::Let { variable: var_id(name), value: node_id(value), body: node_id(body) }
            }
            Expr::Letrec(_, body) => Shape::Letrec { body: node_id(body) },
            _ => Shape::Form,
        }
    }

    #[inline(always)]
    fn traits(&self, node: NodeId) -> Traits {
        use separated::Expr;
        let Semantics { strict, well_typed, has_unfinished } = self.semantics;
        match *self.expr(node) {
            // To evaluate an unfinished member is to run its definition, whatever that does.
            Expr::Var(name) if has_unfinished => {
                let is_inert = self.tree.vars().is_global(name) || self.is_passed[expr_id(node)];
                Traits::of(if is_inert { Behaviour::NOTHING } else { Behaviour::PURE })
            }
            Expr::Const(ref constant) => failing_if(constant.fails()),
            // Under call by need, floating may share a `trace`, so no call counts as an effect.
            Expr::App(..) => Traits::of(if strict { Behaviour::ANYTHING } else { Behaviour::PURE }),
            Expr::Binary(operator, left, _) if operator.short_circuits() => {
                choice(!self.is_boolean(left))
            }
            Expr::Binary(Operator::Divide, _, divisor) => {
                arithmetic(!(well_typed && self.is_nonzero(divisor)))
            }
            Expr::Binary(..) | Expr::Negate(_) => arithmetic(!well_typed),
            Expr::If(condition, ..) => choice(!self.is_boolean(condition)),
            Expr::Case(..) => choice(true),
            Expr::Lam(_, Calls::Once, _) => Traits { hint: Hint::OneShot, ..failing_if(false) },
            Expr::NoFloat(_) => Traits { stays: true, ..failing_if(false) },
            Expr::Var(_) | Expr::Int(_) | Expr::Lam(..) | Expr::Let(..) | Expr::Letrec(..) => {
                failing_if(false)
            }
        }
    }

    #[inline(always)]
    fn stays(&self, node: NodeId) -> bool {
        matches!(self.expr(node), separated::Expr::NoFloat(_))
    }

    #[inline]
    fn parameters(&self, function: NodeId) -> impl Iterator<Item = VarId> {
        match *self.expr(function) {
            separated::Expr::Lam(parameter, ..) => once(var_id(parameter)),
            _ => unreachable!("only a lambda has parameters"),
        }
    }

    #[inline]
    fn members(&self, letrec: NodeId) -> impl Iterator<Item = (VarId, NodeId)> {
        match self.expr(letrec) {
            separated::Expr::Letrec(members, _) => members.iter().map(member),
            _ => unreachable!("only a `letrec` has members"),
        }
    }

    #[inline(always)]
    fn parts(&self, form: NodeId, mut visit: impl FnMut(Part)) {
        use separated::Expr;
        let (children, count, later) = match *self.expr(form) {
            Expr::Binary(operator, left, right) if operator.short_circuits() => {
                ([left, right, right], 2, Edge::Branch)
            }
            Expr::Binary(_, left, right) => ([left, right, right], 2, Edge::Once),
            Expr::If(condition, then, otherwise) => ([condition, then, otherwise], 3, Edge::Branch),
            ref other => return self.rarer_parts(other, &mut visit),
        };
        let mut edge = Edge::Once;
        for &child in &children[..count] {
            visit(Part::Child(node_id(child), std::mem::replace(&mut edge, later)));
        }
    }

    fn is_pure(&self) -> bool {
        !self.semantics.strict
    }

    #[inline]
    fn is_global(&self, variable: VarId) -> bool {
        self.tree.vars().is_global(var_of(variable))
    }

    fn primitive(&self, literal: NodeId) -> Option<Summary> {
        let separated::Expr::Const(constant) = self.expr(literal) else { return None };
        // None of these calls anything but its operands, which speak for themselves.
        let function = |arity| Summary::function(arity, Behaviour::FAILS);
        let summary = match **constant {
            Constant::Pack { arity: arity @ 1.., .. } => Summary::constructor(arity),
            Constant::Operator(operator) if operator.short_circuits() => function(2).selects(1),
            Constant::Operator(_) => function(2).yields(Size::Small),
            Constant::Builtin(Builtin::Trace) => {
                Summary::function(2, Behaviour::ANYTHING).selects(1)
            }
            Constant::Builtin(Builtin::If) => function(3).yields(Size::Operands),
            Constant::Builtin(builtin) if builtin.arity() > 0 => {
                function(builtin.arity()).selects(builtin.arity() - 1)
            }
            _ => return None,
        };
        Some(summary.curried())
    }
}

fn member<N>(&(name, value): &(Var, Id<N>)) -> (VarId, NodeId) {
    (var_id(name), node_id(value))
}

fn alternative_parts(fields: &[Var], body: NodeId, edge: Edge, visit: &mut dyn FnMut(Part)) {
    fields.iter().for_each(|&field| visit(Part::Binder(var_id(field), Binder::Field)));
    visit(Part::Child(body, edge));
}

/// A definition that is ready for lifting, which needs only what is bound, used and called.
pub struct Merged<'t> {
    tree: &'t merged::Tree,
    /// A form that holds the constants and the body. It has the number after the last expression.
    unit: NodeId,
}

impl<'t> Merged<'t> {
    pub fn new(tree: &'t merged::Tree) -> Self {
        Merged { tree, unit: NodeId(tree.count::<merged::Expr>() as u32) }
    }

    #[inline(always)]
    fn expr(&self, node: NodeId) -> Option<&'t merged::Expr> {
        (node < self.unit).then(|| &self.tree[expr_id(node)])
    }

    fn rarer_parts(&self, form: Option<&merged::Expr>, visit: &mut dyn FnMut(Part)) {
        use merged::{Alternative, Expr, Unit};
        let mut child = |id| visit(Part::Child(node_id(id), Edge::Maybe));
        match form {
            Some(&Expr::If(condition, then, otherwise)) => {
                [condition, then, otherwise].into_iter().for_each(child);
            }
            Some(&Expr::Case(subject, ref alternatives)) => {
                child(subject);
                for &alternative in alternatives {
                    let Alternative::Alt(_, ref fields, body) = self.tree[alternative];
                    alternative_parts(fields, node_id(body), Edge::Maybe, visit);
                }
            }
            Some(other) => plain::children(self.tree, other).into_iter().for_each(child),
            None => {
                let Unit::Whole(ref constants, body) = self.tree[self.tree.root()];
                constants.iter().map(|&(_, value)| value).chain([body]).for_each(child);
            }
        }
    }
}

impl View for Merged<'_> {
    fn root(&self) -> NodeId {
        self.unit
    }

    fn counts(&self) -> Counts {
        let variables = self.tree.vars().iter().len();
        Counts { nodes: self.unit.0 as usize + 1, variables, scopes: variables + 1 }
    }

    #[inline(always)]
    fn shape(&self, node: NodeId) -> Shape<impl Iterator<Item = NodeId> + Clone> {
        use merged::Expr;
        match self.expr(node) {
            Some(&Expr::Var(name)) => Shape::Variable(var_id(name)),
            Some(Expr::Int(_) | Expr::Const(_)) => Shape::Literal,
            Some(&Expr::App(function, argument)) => {
                Shape::Call { callee: node_id(function), arguments: once(node_id(argument)) }
            }
            Some(&Expr::Lam(ref parameters, _, body)) => {
                Shape::Function { scope: scope_of(*parameters.first()), body: node_id(body) }
            }
            Some(&Expr::Let(name, value, body)) => {
                Shape::Let { variable: var_id(name), value: node_id(value), body: node_id(body) }
            }
            Some(&Expr::Letrec(_, body)) => Shape::Letrec { body: node_id(body) },
            _ => Shape::Form,
        }
    }

    /// Lifting asks only whether a literal is a value.
    fn traits(&self, node: NodeId) -> Traits {
        match self.expr(node) {
            Some(merged::Expr::Int(_)) => failing_if(false),
            Some(merged::Expr::Const(constant)) => failing_if(constant.fails()),
            _ => Traits::of(Behaviour::ANYTHING),
        }
    }

    fn stays(&self, _: NodeId) -> bool {
        false
    }

    #[inline]
    fn parameters(&self, function: NodeId) -> impl Iterator<Item = VarId> {
        match self.expr(function) {
            Some(merged::Expr::Lam(parameters, ..)) => parameters.iter().copied().map(var_id),
            _ => unreachable!("only a lambda has parameters"),
        }
    }

    #[inline]
    fn members(&self, letrec: NodeId) -> impl Iterator<Item = (VarId, NodeId)> {
        match self.expr(letrec) {
            Some(merged::Expr::Letrec(members, _)) => members.iter().map(member),
            _ => unreachable!("only a `letrec` has members"),
        }
    }

    #[inline(always)]
    fn parts(&self, form: NodeId, mut visit: impl FnMut(Part)) {
        let Some(&merged::Expr::Binary(_, left, right)) = self.expr(form) else {
            return self.rarer_parts(self.expr(form), &mut visit);
        };
        for child in [left, right] {
            visit(Part::Child(node_id(child), Edge::Maybe));
        }
    }

    #[inline]
    fn is_global(&self, variable: VarId) -> bool {
        self.tree.vars().is_global(var_of(variable))
    }

    fn primitive(&self, _: NodeId) -> Option<Summary> {
        None
    }
}
