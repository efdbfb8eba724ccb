//! Measures each expression before it is laid out.

use nanolift_ir::{Key, Tree, Var, plain};

use super::form::{ExprId, Form, Printable};

/// The length of a full line.
pub const WIDTH: usize = 100;

/// About the length of each expression on one line, by the index of its id.
#[inline(never)]
pub fn widths<L: Printable>(tree: &Tree<L>) -> Box<[u16]> {
    let mut widths = vec![0; tree.count::<L::Expr>()].into_boxed_slice();
    for (id, node) in tree.nodes::<L::Expr>() {
        let width = |id: ExprId<L>| usize::from(widths[id.index()]);
        let own = match L::form(node) {
            Form::Var(var) => tree.vars().name(var).len(),
            Form::App(function, argument) => width(function) + width(argument) + 2,
            Form::Binary(_, left, right) => width(left) + width(right) + 4,
            _ => width_of_rarer_form(tree, node, &widths),
        };
        widths[id.index()] = u16::try_from(own).unwrap_or(u16::MAX);
    }
    widths
}

/// Out of line, so that the loop over all nodes keeps its state in registers.
#[inline(never)]
fn width_of_rarer_form<L: Printable>(tree: &Tree<L>, node: &L::Expr, widths: &[u16]) -> usize {
    let width = |id: ExprId<L>| usize::from(widths[id.index()]);
    let name = |var: Var| tree.vars().name(var).len() + 1;
    let names = |vars: &[Var]| vars.iter().copied().map(name).sum::<usize>();
    let arguments = |ids: &[ExprId<L>]| ids.iter().map(|&id| width(id) + 2).sum::<usize>();
    match L::form(node) {
        Form::Var(_) | Form::App(..) | Form::Binary(..) => unreachable!("`widths` measures these"),
        Form::Int(value) => {
            let digits = value.unsigned_abs().max(1).ilog10() as usize + 1;
            digits + usize::from(value < 0)
        }
        Form::Const(constant) => constant.to_string().len(),
        Form::Negate(operand) => width(operand) + 2,
        Form::If(condition, then, otherwise) => {
            width(condition) + width(then) + width(otherwise) + 15
        }
        Form::Lam(parameters, _, body) => names(parameters) + width(body) + 4,
        Form::Let(var, value, body) => name(var) + width(value) + width(body) + 10,
        Form::Letrec(group, body) => {
            let each = group.iter().map(|&(var, value)| name(var) + width(value) + 4);
            each.sum::<usize>() + width(body) + 9
        }
        Form::Floating(_, definition) => width(definition) + 14,
        Form::Define(_, body) => WIDTH + width(body),
        Form::Open(_, fields, body) => names(fields) + width(body) + 16,
        Form::Environment(captured) => names(captured) + 14,
        Form::Closure(code, environment) => name(code) + name(environment) + 7,
        Form::Call(code, environment, passed) => {
            name(code) + name(environment) + arguments(passed) + 4
        }
        Form::Case(subject, alternatives) => {
            let each = alternatives.iter().map(|&alternative| {
                let (_, fields, body) = L::alternative(&tree[alternative]);
                names(fields) + width(body) + 9
            });
            width(subject) + each.sum::<usize>() + 7
        }
        // A width only guides the layout, so that of a call serves for any other form.
        Form::Plain => {
            let head = plain::Head::of(tree, node).to_string();
            head.len() + arguments(&plain::children(tree, node)) + 1
        }
    }
}
