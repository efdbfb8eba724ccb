//! `let` and `letrec`. Each is built when the expression inside it is, so that the definitions of
//! `let f = (letrec go = .. in go) in ..` can come out in front of `f`.

use super::driver::{Driver, Frame, Pending};
use super::{Builder, Form};
use crate::analysis::denotations::Denotation;
use crate::outline::behaviour::Behaviour;
use crate::outline::{Hint, Kind, NodeId, ScopeId, VarId};

impl<Node: Copy, Var, B: Builder<Node, Var>> Driver<'_, Node, Var, B> {
    /// Runs `build`, which recurses into `node`, and puts what it leaves pending around its result.
    pub fn enclosed(&mut self, node: NodeId, build: impl FnOnce(&mut Self) -> B::Expr) -> B::Expr {
        let outline = self.outline;
        let mark = self.pending.len();
        let mut body = outline.descend(node, || build(self));
        while self.pending.len() > mark
            && let Some((node, pending)) = self.pending.pop()
        {
            let form = match pending {
                Pending::Let(name, value) => Form::Let(name, value, body),
                Pending::Letrec(definitions) => Form::Letrec(definitions, body),
                Pending::Labels(labels) => Form::Labels(labels, body),
            };
            body = self.build(node, form);
        }
        body
    }

    /// Makes the definitions that `node` starts with pending, and gives what is inside them.
    pub fn definitions(&mut self, mut node: NodeId) -> NodeId {
        let outline = self.outline;
        while let Some(body) = outline.body(node) {
            let definitions = Vec::from_iter(outline.definitions(node));
            match outline[node].kind {
                Kind::Let => outline.descend(node.next(), || self.define(node, definitions[0])),
                _ => self.define_group(node, definitions),
            }
            node = body;
        }
        node
    }

    fn define(&mut self, node: NodeId, (variable, value): (VarId, NodeId)) {
        match self.denotation(variable) {
            Denotation::Function(function) => {
                // Calls go to the function directly, so what it captures must be in scope there.
                let last = self.definitions(value);
                // A value that ends in a variable only renames a function that is defined already.
                if self.outline.function(last).is_some() {
                    self.define_functions(node, &[function]);
                }
            }
            Denotation::Variable(own) if own == variable => {
                self.define_values(node, &[(own, value)])
            }
            // Each use is built as the literal or the other variable.
            _ => self.keep_effect(value),
        }
    }

    /// For a variable whose value is not needed: mentioning it may still fail.
    pub fn keep_effect(&mut self, node: NodeId) {
        if self.outline[node].traits.behaviour != Behaviour::NOTHING {
            let name = self.temporary(node);
            let value = self.expression(node);
            self.pending.push((node, Pending::Let(name, value)));
        }
    }

    fn define_group(&mut self, node: NodeId, mut definitions: Vec<(VarId, NodeId)>) {
        let function = |variable| self.lifted.and_then(|it| it.denotations.function(variable));
        let functions = Vec::from_iter(definitions.iter().filter_map(|&(it, _)| function(it)));
        definitions.retain(|&(variable, _)| function(variable).is_none());
        if self.decisions.options.is_strict() {
            // A function that is assigned or not lifted is a value, but is there from the start.
            definitions.sort_by_key(|&(_, value)| self.outline.function(value).is_none());
        }
        if definitions.is_empty() {
            self.define_functions(node, &functions);
        } else if self.lifted.is_some() && self.decisions.options.is_strict() {
            // A lifted program has no `letrec` under call by value: cells tie the knot.
            self.define_in_order(node, &functions, definitions);
        } else {
            self.define_recursively(node, &functions, &definitions);
        }
    }

    fn define_values(&mut self, node: NodeId, definitions: &[(VarId, NodeId)]) {
        for &(variable, value) in definitions {
            if self.decisions.is_constant[variable] {
                self.define_constant(variable, value);
            } else {
                let value = self.stored(variable, value);
                let name = self.bind(variable);
                self.pending.push((node, Pending::Let(name, value)));
            }
        }
    }

    /// What a variable is bound to: its value, or a cell with that in it.
    fn stored(&mut self, variable: VarId, value: NodeId) -> B::Expr {
        let built = self.expression(value);
        if self.decisions.is_cell[variable] {
            self.build(value, Form::Cell(Some(built)))
        } else {
            built
        }
    }

    fn define_constant(&mut self, variable: VarId, value: NodeId) {
        // It leaves the function in hand, and sees none of its names.
        let outer = std::mem::replace(&mut self.frame, Frame::new(None));
        let name = self.held(variable);
        let value = self.expression(value);
        self.frame = outer;
        self.constants.push((name, value));
    }

    /// For call by value: first the cells, then the environments, then the values.
    fn define_in_order(
        &mut self,
        node: NodeId,
        functions: &[ScopeId],
        values: Vec<(VarId, NodeId)>,
    ) {
        for &(variable, value) in values.iter().filter(|&&(it, _)| self.decisions.is_cell[it]) {
            let name = self.bind(variable);
            let cell = self.build(value, Form::Cell(None));
            self.pending.push((node, Pending::Let(name, cell)));
        }
        self.define_functions(node, functions);
        for (variable, value) in values {
            if self.decisions.is_cell[variable] {
                let cell = self.held(variable);
                let contents = self.expression(value);
                let unused = self.unused(value);
                let fill = self.build(value, Form::FillCell(cell, contents));
                self.pending.push((node, Pending::Let(unused, fill)));
            } else {
                self.define_values(node, &[(variable, value)]);
            }
        }
    }

    fn define_recursively(
        &mut self,
        node: NodeId,
        functions: &[ScopeId],
        values: &[(VarId, NodeId)],
    ) {
        // Any member may mention any other, so all are named before one is built.
        let mut names = Vec::with_capacity(values.len());
        for &(variable, _) in values {
            names.push(self.bind(variable));
        }
        let (first, _) = values[0];
        let are_constants = self.decisions.is_constant[first];
        debug_assert!(
            values.iter().all(|&(it, _)| self.decisions.is_constant[it] == are_constants)
        );
        if are_constants {
            // Constants are in scope everywhere, and need no `letrec`.
            self.define_functions(node, functions);
            return self.define_values(node, values);
        }

        // Environments and values may hold each other, so the environments join the group.
        let mark = self.pending.len();
        self.define_functions(node, functions);
        let mut group = Vec::new();
        for (_, pending) in self.pending.drain(mark..) {
            if let Pending::Let(name, environment) = pending {
                group.push((name, environment));
            }
        }
        for (name, &(variable, value)) in names.into_iter().zip(values) {
            let built = self.stored(variable, value);
            group.push((name, self.computed_in_its_turn(value, built)));
        }
        self.pending.push((node, Pending::Letrec(group)));
    }

    /// An empty group is built as its body, so `b = (let in \u -> ..)` needs a `let` in its place.
    /// See the Note "a member must not turn into a function".
    fn computed_in_its_turn(&mut self, value: NodeId, built: B::Expr) -> B::Expr {
        let mut inner = value;
        while self.outline[inner].traits.hint == Hint::Transparent {
            inner = inner.next();
        }
        let was_wrapped = inner != value && self.outline[inner].kind == Kind::Function;
        if !was_wrapped || !self.decisions.options.is_strict() {
            return built;
        }
        let name = self.temporary(value);
        let body = self.build(value, Form::Variable(name.clone()));
        self.build(value, Form::Let(name, built, body))
    }
}
