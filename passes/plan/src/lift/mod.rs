//! A view → tables: what becomes of each function, and what it needs from around it.
//!
//! ```text
//! \x -> let add = \y -> x + y; scale = \y -> x * y in map scale (add 1)
//! ```
//!
//! `add` takes `x` as an added parameter. `scale` is used as a value, so it is a closure over `x`.

pub mod captures;
pub mod cells;
pub mod functions;
mod labels;
pub mod operands;
mod select;
mod style;
mod survey;

use captures::{Captures, Treatment};
use functions::Functions;
pub use style::{Strategy, Style};

use survey::Survey;
pub use survey::Variables;

use crate::analysis::denotations::{Denotations, Sight};
use crate::outline::{ScopeId, VarId};
use crate::reason::Note;
use crate::view::View;

/// However low the limit on the output is, a draft of the captures may have this size.
const LEAST_DRAFT_LIMIT: usize = 10_000_000;

/// What becomes of a function.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Representation {
    /// It stays where it is, since nothing is lifted.
    Nested,
    /// It is a label in the function around it, and its calls are jumps.
    Label,
    /// It captures nothing, and is only code.
    Static,
    /// It is code that takes what it captures before its own parameters.
    Lifted,
    /// It is code that first takes a record of what its group captures. If exactly one function
    /// of the group is used as a value, that one's closure serves as the record.
    Record,
    /// It is code that first takes its own closure.
    Closure,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lifted {
    pub denotations: Denotations,
    pub functions: Functions,
    captures: Captures,
}

impl Lifted {
    /// Gives `None` if the output would pass the limit. It adds to `notes` why each function that
    /// might have been lifted is not.
    pub fn of(
        view: &impl View,
        variables: &impl Variables,
        style: Style,
        notes: &mut Vec<Note>,
    ) -> Option<Self> {
        let makes_closures = !matches!(style.strategy, Strategy::Variables | Strategy::Direct);
        let sight = if makes_closures { Sight::of(style.is_strict) } else { Sight::Direct };
        let Survey { denotations, mut functions, calls } =
            Survey::of(view, variables, sight, style.is_curried);
        if let Some(outline) = view.outline().filter(|_| style.has_labels) {
            labels::find(outline, &mut functions, &calls);
        }
        functions.group(|_| style.strategy == Strategy::Variables);
        let captures = match makes_closures {
            true => with_closures(&mut functions, variables, style, notes)?,
            false => without_closures(&mut functions, variables, style)?,
        };
        Some(Lifted { denotations, functions, captures })
    }

    #[inline]
    pub fn treatment(&self, function: ScopeId) -> Treatment {
        self.captures.treatments[self.functions[function].component]
    }

    /// What the function's group needs, outermost first. The name of a function stands for the
    /// environment of that one's group.
    #[inline]
    pub fn needs(&self, function: ScopeId) -> &[VarId] {
        &self.captures.needs[self.functions[function].component]
    }

    /// The variable by which the environment of the function's group is known, if it has one and
    /// has a name.
    pub fn environment(&self, function: ScopeId) -> Option<VarId> {
        let first = self.functions.first_member(self.functions[function].component);
        self.functions[first].name.filter(|_| self.treatment(function) == Treatment::Closure)
    }

    /// The function of a group whose closure is the group's environment.
    pub(crate) fn closure_of(&self, function: ScopeId) -> Option<ScopeId> {
        self.functions.only_value(self.functions[function].component)
    }

    pub(crate) fn representation(&self, function: ScopeId) -> Representation {
        match self.treatment(function) {
            _ if self.functions[function].label.is_some() => Representation::Label,
            Treatment::Closure if self.closure_of(function) == Some(function) => {
                Representation::Closure
            }
            Treatment::Closure => Representation::Record,
            _ if self.needs(function).is_empty() => Representation::Static,
            _ => Representation::Lifted,
        }
    }

    #[cfg(test)]
    pub(crate) fn needs_mut(&mut self, function: ScopeId) -> &mut smallvec::SmallVec<[VarId; 6]> {
        &mut self.captures.needs[self.functions[function].component]
    }
}

/// Lifts every function.
fn without_closures(
    functions: &mut Functions,
    variables: &impl Variables,
    style: Style,
) -> Option<Captures> {
    if style.strategy == Strategy::Variables {
        let treatments = vec![Treatment::Variable; functions.component_count()];
        return Captures::solve(functions, treatments, style.node_limit);
    }
    let mut treatments = vec![Treatment::Direct; functions.component_count()];
    let crowded = captures::crowded(functions, &treatments, |it| variables.has_floated(it));
    for &component in &crowded {
        treatments[component] = Treatment::Variable;
    }
    let treatments = functions.dissolve(&crowded, treatments);
    Captures::solve(functions, treatments, style.node_limit)
}

/// Lifts the functions that the strategy chooses, and gives the others an environment.
fn with_closures(
    functions: &mut Functions,
    variables: &dyn Variables,
    style: Style,
    notes: &mut Vec<Note>,
) -> Option<Captures> {
    // A draft may need more than the output will, so only memory limits it.
    let draft_limit = style.node_limit.max(LEAST_DRAFT_LIMIT);
    let draft = |treatments| Captures::solve(functions, treatments, draft_limit);
    let is_allocated = |component| {
        let value = functions.only_value(component).filter(|_| !style.has_static_values);
        value.and_then(|it| functions[it].name).is_some_and(|name| !variables.is_constant(name))
    };
    let has_floated = |variable| variables.has_floated(variable);

    let free = draft(vec![Treatment::Closure; functions.component_count()])?;
    let chosen =
        select::choose(functions, &free, style.strategy, &has_floated, &is_allocated, notes);
    let mut captures = draft(chosen)?;
    if let Some(treatments) = select::lift_emptied(functions, &captures, &is_allocated) {
        captures = draft(treatments)?;
    }

    let crowded =
        if style.is_curried { captures.crowded_environments(functions) } else { Vec::new() };
    if crowded.is_empty() && style.node_limit == draft_limit {
        return Some(captures);
    }
    let treatments = functions.dissolve(&crowded, captures.treatments);
    Captures::solve(functions, treatments, style.node_limit)
}
