//! A table of the variables that are known to name a function, a literal or another variable.
//!
//! ```text
//! let k = 3; y = x; f = (letrec go = \n -> .. in go) in ..        k: 3    y: x    f: go
//! ```
//!
//! The traversal that needs it fills it in, one definition at a time.

use crate::outline::behaviour::Behaviour;
use crate::outline::{NodeId, ScopeId, VarId};
use crate::view::{Questions, Shape, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denotation {
    /// Itself, or the local or global that it is another name for.
    Variable(VarId),
    Literal(NodeId),
    Function(ScopeId),
}

/// How far to look for what a variable names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sight {
    /// Only at a value that is written as a function.
    Direct,
    /// Also through other names, and through local functions. Other definitions would become
    /// thunks too early, if they were moved out of the value.
    Lazy,
    /// Also through any definitions.
    Strict,
}

impl Sight {
    pub fn of(is_strict: bool) -> Self {
        if is_strict { Sight::Strict } else { Sight::Lazy }
    }
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Denotations {
    variables: Vec<Denotation>,
    /// A member of a `letrec` may be read before it has its value.
    is_member: Vec<bool>,
    sight: Sight,
}

impl Denotations {
    /// Each variable stands for itself, so far.
    pub(crate) fn new(view: &impl View, sight: Sight) -> Self {
        let variables = (0..view.counts().variables as u32).map(VarId).map(Denotation::Variable);
        let is_member =
            if sight == Sight::Direct { Vec::new() } else { view.variable_table(false) };
        Denotations { variables: variables.collect(), is_member, sight }
    }

    /// Takes note of a `letrec`, before its values are visited.
    pub(crate) fn define_group(&mut self, view: &impl View, letrec: NodeId) {
        for (member, value) in view.members(letrec) {
            if self.sight != Sight::Direct {
                self.is_member[member] = true;
            }
            if let Some(function) = view.function(value).filter(|_| !view.is_assigned(member)) {
                self.variables[member] = Denotation::Function(function);
            }
        }
    }

    /// Takes note of a `let`, after its value is visited. A global `is_settled` if reading it does
    /// nothing.
    pub(crate) fn define(
        &mut self,
        view: &impl View,
        variable: VarId,
        value: NodeId,
        is_settled: impl FnOnce(VarId) -> bool,
    ) {
        // A constant's definitions must stay inside it, or it would not be closed.
        let is_opaque = view.may_be_constant(variable) && view.body(value).is_some();
        let known = match self.sight {
            _ if is_opaque || view.is_assigned(variable) => None,
            Sight::Direct => view.function(value).map(Denotation::Function),
            _ => self.of_node(view, value),
        };
        match known {
            None => {}
            Some(Denotation::Variable(other)) if view.is_assigned(other) => {}
            Some(Denotation::Variable(other)) if self.is_member[other] => {}
            Some(Denotation::Variable(other)) if view.is_global(other) && !is_settled(other) => {}
            Some(known) => self.variables[variable] = known,
        }
    }

    #[inline]
    pub fn of_variable(&self, variable: VarId) -> Denotation {
        self.variables[variable]
    }

    /// The function that a variable names.
    #[inline]
    pub fn function(&self, variable: VarId) -> Option<ScopeId> {
        if let Denotation::Function(it) = self.variables[variable] { Some(it) } else { None }
    }

    /// What a node is. Behind definitions, only a function counts.
    #[inline]
    pub fn of_node(&self, view: &impl View, node: NodeId) -> Option<Denotation> {
        match view.shape(node) {
            Shape::Function { scope, .. } => Some(Denotation::Function(scope)),
            Shape::Variable(variable) => Some(self.variables[variable]),
            Shape::Literal => {
                let is_value = view.traits(node).behaviour == Behaviour::NOTHING;
                is_value.then_some(Denotation::Literal(node))
            }
            Shape::Let { .. } | Shape::Letrec { .. } => {
                self.function_behind(view, node).map(Denotation::Function)
            }
            Shape::Call { .. } | Shape::Form => None,
        }
    }

    fn function_behind(&self, view: &impl View, mut node: NodeId) -> Option<ScopeId> {
        while let Some(body) = view.body(node).filter(|_| self.sees_through(view, node)) {
            node = body;
        }
        match view.shape(node) {
            Shape::Function { scope, .. } => Some(scope),
            Shape::Variable(variable) => self.function(variable),
            _ => None,
        }
    }

    /// Whether these definitions may be moved out of a value or a callee that ends in a function.
    pub fn sees_through(&self, view: &impl View, definitions: NodeId) -> bool {
        match self.sight {
            Sight::Direct => false,
            Sight::Lazy => view.definitions(definitions).all(|(it, _)| self.function(it).is_some()),
            Sight::Strict => true,
        }
    }
}
