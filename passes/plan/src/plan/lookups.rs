//! What follows from the decisions alone, without the host's nodes and names.

use super::Decisions;
use crate::analysis::denotations::{Denotation, Denotations};
use crate::lift::Representation;
use crate::outline::summary::Recursion;
use crate::outline::{Binding, Kind, NodeId, ScopeId, Source, VarId};

/// The code that a call is known to run.
#[derive(Clone, Copy)]
pub(crate) enum Known {
    Local(ScopeId),
    Global(VarId),
}

impl Decisions {
    /// Whether applying either builds the same, though what they knew of the globals may differ.
    pub fn builds_the_same_as(&self, other: &Self) -> bool {
        let Decisions {
            described,
            options,
            globals: _,
            outline,
            is_constant,
            lifted,
            is_cell,
            read_ahead,
        } = self;
        let is_called_alike = |&it: &VarId| self.arity_of_code(it) == other.arity_of_code(it);
        // The outlines are compared before a global of one is looked up in the other.
        *described == other.described
            && *options == other.options
            && *outline == other.outline
            && *is_constant == other.is_constant
            && *lifted == other.lifted
            && *is_cell == other.is_cell
            && *read_ahead == other.read_ahead
            && outline.globals.iter().all(is_called_alike)
    }

    /// The node of the description whose value a variable holds, that binds it, or that first
    /// uses it.
    pub(super) fn holder(&self, variable: VarId) -> NodeId {
        let outline = &self.outline;
        match outline[variable].source {
            Source::Value(node) => node,
            _ if outline[variable].is_global() => {
                // Uses are listed last first.
                let first_use = outline.uses(variable).last().unwrap_or_default();
                outline[first_use].source
            }
            Source::Variable(it) => self.described[it].value().unwrap_or(self.described[it].binder),
        }
    }

    /// The nested functions, in the order of the result.
    pub(super) fn functions(&self) -> impl Iterator<Item = ScopeId> {
        let outline = &self.outline;
        let is_nested =
            |&it: &ScopeId| outline[it].function == it && Some(outline[it].node) != outline.top;
        outline.scopes().skip(1).filter(is_nested)
    }

    pub(super) fn representation(&self, function: ScopeId) -> Representation {
        self.lifted.as_ref().map_or(Representation::Nested, |it| it.representation(function))
    }

    /// How many arguments a global takes, if it names code.
    pub(crate) fn arity_of_code(&self, global: VarId) -> Option<usize> {
        let data = &self.outline[global];
        let Binding::Global(index) = data.binding else { return None };
        if data.is_assigned {
            return None;
        }
        let summary = self.globals[index as usize];
        if summary.recursion == Recursion::Itself {
            let top = self.outline.top?;
            return Some(self.outline.binders(top).len());
        }
        let code = summary.function.filter(|signature| signature.is_code)?;
        Some(if code.is_curried { 1 } else { code.arity as usize })
    }

    /// What a call runs, if that is known and takes just these arguments.
    pub(crate) fn known(&self, denotations: &Denotations, call: NodeId) -> Option<Known> {
        let outline = &self.outline;
        debug_assert_eq!(outline[call].kind, Kind::Call);
        let (known, parameters) = match denotations.of_node(outline, call.next())? {
            Denotation::Function(it) => (Known::Local(it), outline.binders(outline[it].node).len()),
            Denotation::Variable(global) => (Known::Global(global), self.arity_of_code(global)?),
            Denotation::Literal(_) => return None,
        };
        let arguments = outline.children(call).count() - 1;
        (arguments == parameters).then_some(known)
    }

    /// Whether a static function takes its closure first, as every function value then does.
    pub(crate) fn takes_static_closure(&self, function: ScopeId) -> bool {
        self.options.uniform_calls
            && self.lifted.as_ref().is_some_and(|lifted| {
                lifted.representation(function) == Representation::Static
                    && lifted.functions[function].is_used_as_value
            })
    }
}
