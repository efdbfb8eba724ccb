//! Measures each expression before it is laid out.

use nanolift_ir::{Table, Var};

use crate::syntax::unified::all::{Alternative, Expr, ExprId, Tree};

/// The length of a full line.
pub const WIDTH: usize = 100;

#[derive(Clone, Copy, Default)]
pub struct Shape {
    /// About the length on one line.
    pub width: u16,
    /// Whether it would take a following alternative for its own.
    pub ends_in_case: bool,
}

pub fn shapes(tree: &Tree) -> Table<ExprId, Shape> {
    let mut shapes = tree.node_table(Shape::default());
    let name = |&var: &Var| tree.vars().name(var).len() + 1;
    let names = |vars: &[Var]| vars.iter().map(name).sum::<usize>();
    for (id, node) in tree.nodes() {
        let width = |id: ExprId| usize::from(shapes[id].width);
        let (own, last) = match *node {
            Expr::Var(var) => (name(&var) - 1, None),
            Expr::Int(value) => {
                (value.unsigned_abs().max(1).ilog10() as usize + 1 + usize::from(value < 0), None)
            }
            Expr::Const(ref constant) => (constant.to_string().len(), None),
            Expr::App(a, b) => (width(a) + width(b) + 2, None),
            Expr::Binary(_, a, b) => (width(a) + width(b) + 4, None),
            Expr::Negate(a) => (width(a) + 2, None),
            Expr::NoFloat(a) => (width(a) + 10, None),
            Expr::If(a, b, c) => (width(a) + width(b) + 15, Some(c)),
            Expr::Lam(ref parameters, _, body) => (names(parameters) + 4, Some(body)),
            Expr::Let(var, value, body) => (name(&var) + width(value) + 10, Some(body)),
            Expr::Letrec(ref group, body) => {
                (group.iter().map(|d| name(&d.0) + width(d.1) + 4).sum::<usize>() + 9, Some(body))
            }
            Expr::Floating(_, definition) => (14, Some(definition)),
            Expr::Define(_, body) => (WIDTH, Some(body)),
            Expr::Open(_, ref fields, body) => (names(fields) + 16, Some(body)),
            Expr::Environment(ref captured) => (names(captured) + 14, None),
            Expr::Closure(code, environment) => (names(&[code, environment]) + 7, None),
            Expr::Call(code, environment, ref arguments) => (
                names(&[code, environment])
                    + arguments.iter().map(|&a| width(a) + 2).sum::<usize>()
                    + 4,
                None,
            ),
            Expr::Case(subject, ref alternatives) => {
                let each = alternatives.iter().map(|&alternative| {
                    let Alternative::Alt(_, fields, body) = &tree[alternative];
                    names(fields) + width(*body) + 9
                });
                (width(subject) + each.sum::<usize>() + 7, None)
            }
        };
        shapes[id] = Shape {
            width: u16::try_from(own + last.map_or(0, width)).unwrap_or(u16::MAX),
            ends_in_case: last
                .map_or(matches!(node, Expr::Case(..)), |last| shapes[last].ends_in_case),
        };
    }
    shapes
}
