//! `separated` → its description for nanolift-plan.
//!
//! ```text
//! if c then x * x else f x        a form that may fail: `c` once, and then one of two branches
//! ```

use nanolift_ir::stages::separated::{Alternative, Expr, ExprId, Tree};
use nanolift_ir::stages::{Builtin, Calls, Constant, Operator};
use nanolift_ir::{Key, Table, Var};
use nanolift_plan::{Behaviour, Describe, Description, Evaluation, Ir, Options, Size, Summary};

use crate::support::settings::Semantics;
use crate::support::signature::Signature;

/// Gives the summary of a global that the program defines, if one is to be had.
pub type Inferred<'a> = &'a dyn Fn(Var) -> Option<Summary>;

/// What is known of the globals of one tree.
#[derive(Clone, Copy)]
pub struct Globals<'a> {
    /// How each is declared.
    pub signatures: &'a [(Var, Signature)],
    /// The one that names the tree.
    pub itself: Option<Var>,
    /// What was found out about each.
    pub inferred: Inferred<'a>,
}

/// Describes a tree. Without `semantics`, it says only what levels need.
pub fn describe(tree: &Tree, semantics: Option<Semantics>) -> Description<ExprId, Var> {
    let mut is_passed = Table::default();
    if semantics.is_some_and(|it| it.strict && it.has_unfinished) {
        for (_, node) in tree.nodes() {
            if let Expr::App(_, argument) = *node {
                is_passed[argument] = true;
            }
        }
    }
    let described = Description::of(&Core { tree, semantics, is_passed }, tree.root());
    described.expect("a tree has no cycle, no jump, and no variable with two binders")
}

/// The options under which nanolift-plan analyses such a tree.
pub fn options(semantics: Semantics) -> Options {
    let evaluation = if semantics.strict { Evaluation::ByValue } else { Evaluation::ByNeed };
    Options::default().with_evaluation(evaluation)
}

impl Globals<'_> {
    /// One for each global of the description. `unknown` stands for a definition that has none.
    pub fn summaries(
        &self,
        description: &Description<ExprId, Var>,
        strict: bool,
        unknown: impl Fn(Signature) -> Summary,
    ) -> Vec<Summary> {
        let signatures = Signature::table(self.signatures);
        let acting = if strict { Behaviour::ANYTHING } else { Behaviour::PURE };
        let summary = |&var: &Var| match signatures[var] {
            _ if self.itself == Some(var) => Summary::ITSELF,
            Signature::Extern { arity: 0, pure: false } if strict => Summary::UNKNOWN,
            Signature::Constructor { arity: 0, .. } | Signature::Extern { arity: 0, .. } => {
                Summary::CONSTANT
            }
            Signature::Constructor { arity, .. } => Summary::constructor(arity).curried(),
            Signature::Extern { arity, pure: true } => {
                Summary::function(arity, Behaviour::NOTHING).curried().costly()
            }
            Signature::Extern { arity, .. } => Summary::function(arity, acting).curried(),
            defined => (self.inferred)(var).unwrap_or_else(|| unknown(defined)),
        };
        description.globals().map(summary).collect()
    }
}

struct Core<'a> {
    tree: &'a Tree,
    semantics: Option<Semantics>,
    /// The arguments. A variable there is not evaluated.
    is_passed: Table<ExprId, bool>,
}

impl Ir for Core<'_> {
    type Node = ExprId;
    type Var = Var;

    #[inline]
    fn describe(&self, id: ExprId, d: &mut Describe<'_, Self>) {
        match self.tree[id] {
            Expr::Var(name) => d.variable(name),
            Expr::Const(ref constant)
                if let Some(summary) = self.semantics.and_then(|_| primitive(constant)) =>
            {
                d.primitive(summary)
            }
            Expr::Int(_) | Expr::Const(_) => d.literal(),
            Expr::App(function, argument) => d.call(function, [argument]),
            Expr::Binary(operator, a, b) if operator.short_circuits() => {
                d.once(a).branch(b).yields(Size::Branches)
            }
            Expr::Binary(_, a, b) => d.arithmetic([a, b]),
            Expr::Negate(a) => d.arithmetic([a]),
            Expr::If(condition, a, b) => {
                d.once(condition).branch(a).branch(b).yields(Size::Branches)
            }
            Expr::Case(subject, ref alternatives) => {
                let part =
                    if alternatives.len() == 1 { Describe::result } else { Describe::branch };
                d.once(subject);
                for &alternative in alternatives {
                    let Alternative::Alt(_, fields, body) = &self.tree[alternative];
                    d.matching(fields, |d| part(d, *body));
                }
                d.yields(Size::Branches)
            }
            Expr::Lam(parameter, Calls::Once, body) => d.function([parameter], body).one_shot(),
            Expr::Lam(parameter, _, body) => d.function([parameter], body),
            Expr::Let(name, value, body) => d.bind(name, value, body),
            Expr::Letrec(ref group, body) => d.bind_recursive(group.iter().copied(), body),
            Expr::NoFloat(body) => d.result(body).stays(),
        };
        if let Some(semantics) = self.semantics {
            d.is(self.behaviour(id, semantics));
        }
    }

    #[inline]
    fn index(&self, variable: &Var) -> Option<usize> {
        Some(variable.index())
    }

    fn size_hint(&self) -> usize {
        self.tree.count::<Expr>()
    }
}

impl Core<'_> {
    /// Under call by need, floating may share a `trace`, so no call counts as an effect.
    fn behaviour(&self, id: ExprId, semantics: Semantics) -> Behaviour {
        let Semantics { strict, well_typed, has_unfinished } = semantics;
        let may_fail = match self.tree[id] {
            Expr::App(..) => return if strict { Behaviour::ANYTHING } else { Behaviour::PURE },
            // To evaluate an unfinished member is to run its definition, whatever that does.
            Expr::Var(name) if strict && has_unfinished && !self.tree.vars().is_global(name) => {
                return if self.is_passed[id] { Behaviour::NOTHING } else { Behaviour::PURE };
            }
            Expr::Const(ref constant) => constant.fails(),
            Expr::Binary(operator, left, _) if operator.short_circuits() => !self.is_boolean(left),
            Expr::Binary(Operator::Divide, _, divisor) => !(well_typed && self.is_nonzero(divisor)),
            Expr::Binary(..) | Expr::Negate(_) => !well_typed,
            Expr::If(condition, ..) => !self.is_boolean(condition),
            Expr::Case(..) => true,
            _ => false,
        };
        if may_fail { Behaviour::FAILS } else { Behaviour::NOTHING }
    }

    fn is_boolean(&self, mut id: ExprId) -> bool {
        use Operator::{Add, And, Divide, Multiply, Or, Subtract};
        loop {
            match self.tree[id] {
                Expr::Binary(And | Or, _, right) => id = right,
                Expr::Binary(operator, ..) => {
                    return !matches!(operator, Add | Subtract | Multiply | Divide);
                }
                _ => return false,
            }
        }
    }

    fn is_nonzero(&self, id: ExprId) -> bool {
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

/// What is known of a constant that is a function.
fn primitive(constant: &Constant) -> Option<Summary> {
    // None of these calls anything but its operands, which speak for themselves.
    let function = |arity| Summary::function(arity, Behaviour::FAILS);
    let summary = match *constant {
        Constant::Pack { arity: arity @ 1.., .. } => Summary::constructor(arity),
        Constant::Operator(operator) if operator.short_circuits() => function(2).selects(1),
        Constant::Operator(_) => function(2).yields(Size::Small),
        Constant::Builtin(Builtin::Trace) => Summary::function(2, Behaviour::ANYTHING).selects(1),
        Constant::Builtin(Builtin::If) => function(3).yields(Size::Operands),
        Constant::Builtin(builtin) if builtin.arity() > 0 => {
            function(builtin.arity()).selects(builtin.arity() - 1)
        }
        _ => return None,
    };
    Some(summary.curried())
}
