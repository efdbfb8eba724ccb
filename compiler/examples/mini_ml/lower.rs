//! From the ML's tree to nanolift's terms. Every part carries its node's id.

use std::collections::HashMap;

use nanolift::ir::stack;
use nanolift::{Alternative, Binder, Constant, Term, TermBuilder};

use crate::syntax::{Binding, Expr, NodeId, Program};

/// Each top-level definition's name and term.
pub fn lower(program: &Program) -> Vec<(&str, Term)> {
    let fewest_arguments = fewest_arguments(program);
    let definition = |Binding { binder, value }| {
        let mut lowering = Lowering { program, build: TermBuilder::new() };
        let root = lowering.expr(value);
        let (name, term) = (program.name(binder), lowering.build.finish(binder as u64, root));
        // If nobody holds a partial application, splitting the function would share nothing.
        let is_saturated = matches!(&program[value], Expr::Fun(parameters, _)
            if fewest_arguments.get(name).is_none_or(|&fewest| fewest >= parameters.len()));
        (name, if is_saturated { term.saturated() } else { term })
    };
    program.definitions().map(definition).collect()
}

/// For each name, the fewest arguments that it is given. A local of the same name counts too,
/// which errs on the side of sharing.
fn fewest_arguments(program: &Program) -> HashMap<&str, usize> {
    let mut arguments = vec![0; program.nodes.len()];
    program.definitions().for_each(|each| arguments[each.binder] = usize::MAX);
    let mut fewest = HashMap::new();
    for (id, node) in program.nodes.iter().enumerate().rev() {
        match node {
            Expr::Apply(function, _) => arguments[*function] = arguments[id] + 1,
            Expr::Name(name) => {
                let least = fewest.entry(name.as_str()).or_insert(usize::MAX);
                *least = arguments[id].min(*least);
            }
            _ => {}
        }
    }
    fewest
}

struct Lowering<'p> {
    program: &'p Program,
    build: TermBuilder,
}

impl Lowering<'_> {
    fn binder(&self, binder: NodeId) -> Binder {
        Binder::new(binder as u64, self.program.name(binder))
    }

    fn binders(&self, binders: &[NodeId]) -> Vec<Binder> {
        binders.iter().map(|&binder| self.binder(binder)).collect()
    }

    fn expr(&mut self, node: NodeId) -> nanolift::Expr {
        stack::guard(|| self.form(node))
    }

    fn form(&mut self, node: NodeId) -> nanolift::Expr {
        let (program, id) = (self.program, node as u64);
        match program[node] {
            Expr::Integer(value) => self.build.constant(id, value),
            Expr::Boolean(value) => self.build.constant(id, Constant::boolean(value)),
            Expr::Text(ref text) => self.build.constant(id, text.as_str()),
            Expr::Name(ref name) => self.build.var(id, name.as_str()),
            Expr::Constructor(which) => {
                self.build.constant(id, Constant::Pack { tag: which as u32, arity: which.arity() })
            }
            Expr::Apply(function, argument) => {
                let [function, argument] = [function, argument].map(|part| self.expr(part));
                self.build.apply(id, function, [argument])
            }
            Expr::Binary(operator, left, right) => {
                let [left, right] = [left, right].map(|part| self.expr(part));
                self.build.binary(id, operator, left, right)
            }
            Expr::If(condition, then, otherwise) => {
                let [condition, then, otherwise] =
                    [condition, then, otherwise].map(|part| self.expr(part));
                self.build.if_then_else(id, condition, then, otherwise)
            }
            Expr::Fun(ref parameters, body) => {
                let (parameters, body) = (self.binders(parameters), self.expr(body));
                self.build.lambda(id, parameters, body)
            }
            Expr::Let(ref group, body) => {
                let binding = |each: &Binding| (self.binder(each.binder), self.expr(each.value));
                let bindings = Vec::from_iter(group.bindings.iter().map(binding));
                let body = self.expr(body);
                if group.is_recursive {
                    self.build.letrec_in(id, bindings, body)
                } else {
                    self.build.let_in(id, bindings, body)
                }
            }
            Expr::Match(subject, ref arms) => {
                let subject = self.expr(subject);
                let alternatives = Vec::from_iter(arms.iter().map(|arm| {
                    let (fields, body) = (self.binders(&arm.fields), self.expr(arm.body));
                    Alternative::new(arm.constructor as u32, fields, body)
                }));
                self.build.case(id, subject, alternatives)
            }
        }
    }
}
