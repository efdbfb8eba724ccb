//! An outline as a view.

use super::{Binder, Counts, Part, Shape, View};
use crate::outline::summary::Summary;
use crate::outline::{Binding, Kind, NodeId, Outline, ScopeId, Traits, VarId};

impl View for Outline {
    fn root(&self) -> NodeId {
        NodeId::ROOT
    }

    fn counts(&self) -> Counts {
        Counts {
            nodes: self.nodes().len(),
            variables: self.variables().len(),
            scopes: self.scopes().len(),
        }
    }

    #[inline(always)]
    fn shape(&self, node: NodeId) -> Shape<impl Iterator<Item = NodeId> + Clone> {
        let first = node.next();
        match self[node].kind {
            Kind::Variable => Shape::Variable(self[node].variable),
            Kind::Literal => Shape::Literal,
            Kind::Function => Shape::Function { scope: self[first].scope, body: first },
            Kind::Call => Shape::Call { callee: first, arguments: self.siblings_after(first) },
            Kind::Let => {
                Shape::Let { variable: self[node].variable, value: first, body: self[first].end }
            }
            Kind::Letrec => Shape::Letrec { body: self.body_of_group(node) },
            Kind::Form => Shape::Form,
        }
    }

    #[inline]
    fn traits(&self, node: NodeId) -> Traits {
        self[node].traits
    }

    #[inline]
    fn stays(&self, node: NodeId) -> bool {
        self[node].traits.stays
    }

    fn parameters(&self, function: NodeId) -> impl Iterator<Item = VarId> {
        self.binders(function).into_iter()
    }

    fn members(&self, letrec: NodeId) -> impl Iterator<Item = (VarId, NodeId)> {
        self.definitions(letrec)
    }

    #[inline(always)]
    fn parts(&self, form: NodeId, mut visit: impl FnMut(Part)) {
        if self[form].variable != VarId::NONE {
            return self.parts_with_binders(form, &mut visit);
        }
        for child in self.children(form) {
            visit(Part::Child(child, self[child].edge));
        }
    }

    #[inline]
    fn is_global(&self, variable: VarId) -> bool {
        self[variable].is_global()
    }

    fn primitive(&self, literal: NodeId) -> Option<Summary> {
        Outline::primitive(self, literal)
    }

    fn top(&self) -> Option<NodeId> {
        self.top
    }

    #[inline]
    fn loop_scope(&self, form: NodeId) -> Option<ScopeId> {
        self.inner_scope(form)
    }

    #[inline]
    fn is_assigned(&self, variable: VarId) -> bool {
        self[variable].is_assigned
    }

    #[inline]
    fn may_be_constant(&self, variable: VarId) -> bool {
        self[variable].may_be_constant
    }

    fn outline(&self) -> Option<&Outline> {
        Some(self)
    }
}

impl Outline {
    #[inline(never)]
    fn body_of_group(&self, letrec: NodeId) -> NodeId {
        self.body(letrec).expect("a group has a body")
    }

    #[inline(never)]
    fn parts_with_binders(&self, form: NodeId, visit: &mut dyn FnMut(Part)) {
        let binders = self.binders(form);
        let pattern = |&variable: &VarId| match self[variable].binding {
            Binding::Pattern { child, is_field: true, .. } => {
                Some((child, Part::Binder(variable, Binder::Field)))
            }
            Binding::Pattern { child, .. } => Some((child, Part::Binder(variable, Binder::Value))),
            _ => None,
        };
        // A `break` gives its loop a label from inside a child, so labels cannot wait their turn.
        for name in binders.iter().filter(|it| pattern(it).is_none()) {
            visit(Part::Binder(*name, Binder::Name));
        }
        let mut patterns = binders.iter().filter_map(pattern).peekable();
        for child in self.children(form) {
            while let Some((_, binder)) = patterns.next_if(|&(first, _)| first <= child) {
                visit(binder);
            }
            visit(Part::Child(child, self[child].edge));
        }
        patterns.for_each(|(_, binder)| visit(binder));
    }
}
