//! An outline → a table: the variables that are known to name a function, a literal or another
//! variable.
//!
//! ```text
//! let k = 3; y = x; f = (letrec go = \n -> .. in go) in ..        k: 3    y: x    f: go
//! ```

use crate::outline::behaviour::Behaviour;
use crate::outline::summary::Summary;
use crate::outline::{Binding, Kind, NodeId, Outline, ScopeId, VarId};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Denotation {
    /// Itself, or the local or global that it is another name for.
    Variable(VarId),
    Literal(NodeId),
    Function(ScopeId),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Denotations {
    variables: Vec<Denotation>,
    /// `None` if only a variable that is bound to a function itself is known.
    is_strict: Option<bool>,
}

impl Denotations {
    /// Knows only of the variables whose value is written as a function.
    pub fn direct(outline: &Outline) -> Self {
        let of = |id: VarId| {
            let value = outline[id].value().filter(|_| !outline[id].is_assigned);
            let function = value.and_then(|value| outline.function(value));
            function.map_or(Denotation::Variable(id), Denotation::Function)
        };
        Denotations { variables: outline.variables().map(of).collect(), is_strict: None }
    }

    pub fn of(outline: &Outline, globals: &[Summary], is_strict: bool) -> Self {
        let mut this = Denotations { is_strict: Some(is_strict), ..Self::direct(outline) };
        // A member of a `letrec` may be read before it has its value.
        let is_stable = |id: VarId| match outline[id].binding {
            _ if outline[id].is_assigned => false,
            Binding::Global(index) => globals[index as usize].reading == Behaviour::NOTHING,
            _ => outline[outline[id].binder].kind != Kind::Letrec,
        };
        for id in outline.variables() {
            let Some(value) = outline[id].value().filter(|_| is_stable(id)) else { continue };
            match this.of_node(outline, value) {
                // Its definitions must stay inside it, or it would not be closed.
                _ if outline[id].may_be_constant && outline.body(value).is_some() => {}
                Some(Denotation::Variable(other)) if !is_stable(other) => {}
                known => this.variables[id] = known.unwrap_or(Denotation::Variable(id)),
            }
        }
        this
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
    pub fn of_node(&self, outline: &Outline, node: NodeId) -> Option<Denotation> {
        let mut last = node;
        while let Some(body) = outline.body(last).filter(|_| self.sees_through(outline, last)) {
            last = body;
        }
        let known = match outline[last].kind {
            Kind::Function => Denotation::Function(outline.function(last)?),
            Kind::Variable => self.variables[outline[last].variable],
            Kind::Literal if outline[last].traits.behaviour == Behaviour::NOTHING => {
                Denotation::Literal(last)
            }
            _ => return None,
        };
        (last == node || matches!(known, Denotation::Function(_))).then_some(known)
    }

    /// Whether these definitions may be moved out of a value or a callee that ends in a function.
    /// Under call by need, only those that would not become thunks too early.
    pub fn sees_through(&self, outline: &Outline, definitions: NodeId) -> bool {
        let is_function = |member| self.function(member).is_some();
        self.is_strict.is_some_and(|is_strict| {
            is_strict || outline.binders_backwards(definitions).all(is_function)
        })
    }
}
