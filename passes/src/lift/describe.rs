//! `merged` → its description for nanolift-plan. Lifting needs only what is bound, used and called.

use nanolift_ir::stages::merged::{self, Alternative, Expr, ExprId, Tree, Unit};
use nanolift_ir::{Key, Var, plain, stack};
use nanolift_plan::{Behaviour, Describe, Description, Ir};

/// `None` stands for the definition together with its constants.
pub type Node = Option<ExprId>;

/// Lifting every function needs no calls, since it treats all uses alike.
pub fn describe(tree: &Tree, has_calls: bool) -> Description<Node, Var> {
    let described = Description::of(&Core { tree, has_calls }, None);
    described.expect("a tree has no cycle, no jump, and no variable with two binders")
}

struct Core<'a> {
    tree: &'a Tree,
    has_calls: bool,
}

impl Core<'_> {
    /// Names what is inside a nest of applications and operators, so that the nest is one node.
    fn operands(&self, id: ExprId, d: &mut Describe<'_, Self>) {
        let mut part = |id| match self.tree[id] {
            Expr::Int(_) => {}
            Expr::Var(name) => _ = d.uses([name]),
            Expr::App(..) if self.has_calls => _ = d.once(id),
            Expr::App(..) | Expr::Binary(..) => stack::guard(|| self.operands(id, d)),
            _ => _ = d.once(id),
        };
        if let Expr::App(left, right) | Expr::Binary(_, left, right) = self.tree[id] {
            part(left);
            part(right);
        }
    }
}

impl Ir for Core<'_> {
    type Node = Node;
    type Var = Var;

    #[inline]
    fn describe(&self, node: Node, d: &mut Describe<'_, Self>) {
        let Some(id) = node else {
            let Unit::Whole(constants, body) = &self.tree[self.tree.root()];
            d.each(constants.iter().map(|&(_, value)| value)).once(*body);
            return;
        };
        match self.tree[id] {
            Expr::Var(name) => d.variable(name),
            Expr::Const(ref constant) if constant.fails() => d.is(Behaviour::FAILS),
            Expr::Int(_) | Expr::Const(_) => d.literal(),
            Expr::App(function, argument) if self.has_calls => d.call(function, [argument]),
            Expr::App(..) | Expr::Binary(..) => {
                self.operands(id, d);
                d
            }
            Expr::Case(subject, ref alternatives) => {
                alternatives.iter().fold(d.once(subject), |d, &alternative| {
                    let Alternative::Alt(_, fields, body) = &self.tree[alternative];
                    d.binding(fields, |d| d.maybe(*body))
                })
            }
            Expr::Lam(ref parameters, _, body) => d.function(parameters, body),
            Expr::Let(name, value, body) => d.bind(name, value, body),
            Expr::Letrec(ref group, body) => d.bind_recursive(group.iter().copied(), body),
            plain!(merged::Expr) => d.each(plain::children(self.tree, &self.tree[id])),
        };
    }

    #[inline]
    fn index(&self, variable: &Var) -> Option<usize> {
        Some(variable.index())
    }

    fn size_hint(&self) -> usize {
        self.tree.count::<Expr>() + 1
    }
}
