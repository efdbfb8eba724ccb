//! `merged` → its description for nanolift-plan. Lifting needs only what is bound, used and called.

use nanolift_ir::stages::merged::{Alternative, Expr, ExprId, Tree, Unit};
use nanolift_ir::{Key, Var};
use nanolift_plan::{Behaviour, Describe, Description, Ir};

/// `None` stands for the definition together with its constants.
pub type Node = Option<ExprId>;

pub fn describe(tree: &Tree) -> Description<Node, Var> {
    let described = Description::of(&Core(tree), None);
    described.expect("a tree has no cycle, no jump, and no variable with two binders")
}

struct Core<'a>(&'a Tree);

impl Ir for Core<'_> {
    type Node = Node;
    type Var = Var;

    #[inline]
    fn describe(&self, node: Node, d: &mut Describe<'_, Self>) {
        let Some(id) = node else {
            let Unit::Whole(constants, body) = &self.0[self.0.root()];
            d.each(constants.iter().map(|&(_, value)| value)).once(*body);
            return;
        };
        match self.0[id] {
            Expr::Var(name) => d.variable(name),
            Expr::Const(ref constant) if constant.fails() => d.is(Behaviour::FAILS),
            Expr::Int(_) | Expr::Const(_) => d.literal(),
            Expr::App(function, argument) => d.call(function, [argument]),
            Expr::Binary(_, a, b) => d.each([a, b]),
            Expr::Negate(a) => d.once(a),
            Expr::If(a, b, c) => d.each([a, b, c]),
            Expr::Case(subject, ref alternatives) => {
                alternatives.iter().fold(d.once(subject), |d, &alternative| {
                    let Alternative::Alt(_, fields, body) = &self.0[alternative];
                    d.binding(fields, |d| d.maybe(*body))
                })
            }
            Expr::Lam(ref parameters, _, body) => d.function(parameters, body),
            Expr::Let(name, value, body) => d.bind(name, value, body),
            Expr::Letrec(ref group, body) => d.bind_recursive(group.iter().copied(), body),
        };
    }

    #[inline]
    fn index(&self, variable: &Var) -> Option<usize> {
        Some(variable.index())
    }

    fn size_hint(&self) -> usize {
        self.0.count::<Expr>() + 1
    }
}
