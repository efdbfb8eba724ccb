//! Measures each expression before it is laid out.

use nanolift_ir::{Table, Tree, Var, plain};

use super::form::{ExprId, Form, Printable};

/// The length of a full line.
pub const WIDTH: usize = 100;

#[derive(Clone, Copy, Default)]
pub struct Measure {
    /// About the length on one line.
    pub width: u16,
    /// Whether it would take a following alternative for its own.
    pub ends_in_case: bool,
}

pub fn measures<L: Printable>(tree: &Tree<L>) -> Table<ExprId<L>, Measure> {
    let mut measures = tree.node_table(Measure::default());
    let name = |&var: &Var| tree.vars().name(var).len() + 1;
    let names = |vars: &[Var]| vars.iter().map(name).sum::<usize>();
    for (id, node) in tree.nodes::<L::Expr>() {
        let width = |id: ExprId<L>| usize::from(measures[id].width);
        let (own, last) = match L::form(node) {
            Form::Var(var) => (name(&var) - 1, None),
            Form::Int(value) => {
                (value.unsigned_abs().max(1).ilog10() as usize + 1 + usize::from(value < 0), None)
            }
            Form::Const(constant) => (constant.to_string().len(), None),
            Form::App(a, b) => (width(a) + width(b) + 2, None),
            Form::Binary(_, a, b) => (width(a) + width(b) + 4, None),
            Form::Negate(a) => (width(a) + 2, None),
            Form::If(a, b, c) => (width(a) + width(b) + 15, Some(c)),
            Form::Lam(parameters, _, body) => (names(parameters) + 4, Some(body)),
            Form::Let(var, value, body) => (name(&var) + width(value) + 10, Some(body)),
            Form::Letrec(group, body) => {
                (group.iter().map(|d| name(&d.0) + width(d.1) + 4).sum::<usize>() + 9, Some(body))
            }
            Form::Floating(_, definition) => (14, Some(definition)),
            Form::Define(_, body) => (WIDTH, Some(body)),
            Form::Open(_, fields, body) => (names(fields) + 16, Some(body)),
            Form::Environment(captured) => (names(captured) + 14, None),
            Form::Closure(code, environment) => (names(&[code, environment]) + 7, None),
            Form::Call(code, environment, arguments) => (
                names(&[code, environment])
                    + arguments.iter().map(|&a| width(a) + 2).sum::<usize>()
                    + 4,
                None,
            ),
            Form::Case(subject, alternatives) => {
                let each = alternatives.iter().map(|&alternative| {
                    let (_, fields, body) = L::alternative(&tree[alternative]);
                    names(fields) + width(body) + 9
                });
                (width(subject) + each.sum::<usize>() + 7, None)
            }
            // A width only guides the layout, so that of a call serves for any other form.
            _ => {
                let each = plain::children(tree, node).into_iter().map(|child| width(child) + 2);
                (plain::Head::of(tree, node).to_string().len() + 1 + each.sum::<usize>(), None)
            }
        };
        measures[id] = Measure {
            width: u16::try_from(own + last.map_or(0, width)).unwrap_or(u16::MAX),
            ends_in_case: last.map_or(matches!(L::form(node), Form::Case(..)), |last| {
                measures[last].ends_in_case
            }),
        };
    }
    measures
}
