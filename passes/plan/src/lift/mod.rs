//! An outline → tables: what becomes of each function, and what it needs from around it.
//!
//! ```text
//! \x -> let add = \y -> x + y; scale = \y -> x * y in map scale (add 1)
//! ```
//!
//! `add` takes `x` as an added parameter. `scale` is used as a value, so it is a closure over `x`.

pub mod captures;
pub mod cells;
mod choose;
pub mod functions;
mod labels;
pub mod operands;
mod style;
mod usage;

use captures::{Captures, Treatment};
use functions::Functions;
pub use style::{Strategy, Style};

use crate::analysis::denotations::Denotations;
use crate::outline::summary::Summary;
use crate::outline::{Outline, ScopeId, VarId};
use crate::reason::Log;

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
    /// Gives `None` if the output would pass the limit. No function captures a variable that
    /// `is_constant`.
    pub fn of(
        outline: &Outline,
        style: Style,
        globals: &[Summary],
        (has_floated, is_constant): (impl Fn(VarId) -> bool, impl Fn(VarId) -> bool),
        log: &mut Log,
    ) -> Option<Self> {
        let makes_closures = !matches!(style.strategy, Strategy::Variables | Strategy::Direct);
        let denotations = match makes_closures {
            true => Denotations::of(outline, globals, style.is_strict),
            false => Denotations::direct(outline),
        };
        let mut functions = Functions::of(outline, &denotations, &is_constant);
        if makes_closures {
            let calls = usage::known_calls(outline, &denotations, &mut functions, style.is_curried);
            if style.has_labels {
                labels::find(outline, &mut functions, &calls);
            }
        }
        functions.group(outline, |_| style.strategy == Strategy::Variables);
        let solve = |functions: &Functions, treatments| {
            Captures::solve(outline, functions, treatments, style.node_limit)
        };
        // A draft may need more than the output will, so only memory limits it.
        let draft = |functions: &Functions, treatments| {
            Captures::solve(outline, functions, treatments, style.node_limit.max(LEAST_DRAFT_LIMIT))
        };
        let everywhere = |treatment| vec![treatment; functions.component_count()];
        let captures = match style.strategy {
            Strategy::Variables => solve(&functions, everywhere(Treatment::Variable))?,
            Strategy::Direct => {
                let mut treatments = everywhere(Treatment::Direct);
                let crowded = captures::crowded(outline, &functions, &treatments, has_floated);
                crowded.iter().for_each(|&it| treatments[it] = Treatment::Variable);
                let treatments = functions.dissolve(outline, &crowded, treatments);
                solve(&functions, treatments)?
            }
            strategy => {
                let free = draft(&functions, everywhere(Treatment::Closure))?;
                let is_allocated = |component| {
                    let value =
                        functions.only_value(component).filter(|_| !style.has_static_values);
                    value.and_then(|it| functions[it].name).is_some_and(|name| !is_constant(name))
                };
                let chosen =
                    choose::choose(&functions, &free, strategy, &has_floated, &is_allocated, log);
                let mut captures = draft(&functions, chosen)?;
                if let Some(treatments) = choose::lift_emptied(&functions, &captures, &is_allocated)
                {
                    captures = draft(&functions, treatments)?;
                }
                let crowded = captures.crowded_environments(&functions);
                if style.is_curried && !crowded.is_empty() {
                    let treatments = functions.dissolve(outline, &crowded, captures.treatments);
                    solve(&functions, treatments)?
                } else if style.node_limit < LEAST_DRAFT_LIMIT {
                    solve(&functions, captures.treatments)?
                } else {
                    captures
                }
            }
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
        let first = self.functions.members(self.functions[function].component)[0];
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
