//! Functions → a table: the variables that each component of the call graph needs.
//!
//! # Note: one flood for each variable
//!
//! ```text
//! \x -> letrec f = \a -> let g = \b -> f (a + x) in g a in f 1
//! ```
//!
//! `f` and `g` call each other, yet `g` needs `a` and `f` must not take it, so one set for the
//! whole cycle is too much (Morazán and Schultz). Only the functions of one `letrec` are sorted
//! into components. Then each variable spreads from its users to their callers, and stops at the
//! function that binds it. Each step along a call is an argument in the output, so the time is
//! linear in input plus output; and the variables come in order, outermost first.

use smallvec::SmallVec;

use super::functions::{Captured, Component, Functions};
use super::style::MOST_FLOATED;
use crate::outline::{Outline, VarId};

/// What becomes of a component's names.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Treatment {
    /// Each stays a variable, bound to a partial application.
    Variable,
    /// They go: each mention passes what the component needs.
    Direct,
    /// They stand for one environment, which is known by the first name.
    Closure,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Captures {
    pub treatments: Vec<Treatment>,
    pub needs: Vec<SmallVec<[VarId; 6]>>,
}

impl Captures {
    /// Gives up, before it keeps anything, if passing the variables takes over `node_limit` nodes.
    pub fn solve(
        outline: &Outline,
        functions: &Functions,
        treatments: Vec<Treatment>,
        node_limit: usize,
    ) -> Option<Self> {
        let graph = CallGraph::new(outline, functions, &treatments);
        let nodes = |component| match treatments[component] {
            Treatment::Closure => 1,
            _ => functions.members(component).len() + 2 * graph.callers(component).len(),
        };
        let most_for_one_variable: usize = (0..treatments.len()).map(nodes).sum();
        if outline.variables().len().saturating_mul(most_for_one_variable) > node_limit {
            let mut room = Some(node_limit);
            graph.flood(outline.variables(), |component, _| {
                room = room.and_then(|room| room.checked_sub(nodes(component)));
                room.is_some()
            });
            room?;
        }
        let mut needs = vec![SmallVec::new(); treatments.len()];
        graph.flood(outline.variables(), |component, variable| {
            needs[component].push(variable);
            true
        });
        Some(Captures { treatments, needs })
    }

    /// The components whose many members would each name the many fields of one environment.
    pub fn crowded_environments(&self, functions: &Functions) -> Vec<Component> {
        let is_crowded = |&it: &Component| {
            self.treatments[it] == Treatment::Closure
                && functions.members(it).len().min(self.needs[it].len()) > MOST_FLOATED
        };
        (0..self.needs.len()).filter(is_crowded).collect()
    }
}

/// The named components that would take more than [`MOST_FLOATED`] floated variables.
pub fn crowded(
    outline: &Outline,
    functions: &Functions,
    treatments: &[Treatment],
    has_floated: impl Fn(VarId) -> bool,
) -> Vec<Component> {
    let floated = || outline.variables().filter(|&variable| has_floated(variable));
    if floated().nth(MOST_FLOATED).is_none() {
        return Vec::new();
    }
    let mut counts = vec![0; treatments.len()];
    CallGraph::new(outline, functions, treatments).flood(floated(), |component, _| {
        counts[component] += 1;
        counts[component] <= MOST_FLOATED + 1
    });
    let is_named = |it: Component| functions[functions.members(it)[0]].name.is_some();
    (0..counts.len()).filter(|&it| counts[it] > MOST_FLOATED && is_named(it)).collect()
}

struct CallGraph<'a> {
    outline: &'a Outline,
    functions: &'a Functions,
    treatments: &'a [Treatment],
    /// The callers of component `c` are `callers[starts[c]..starts[c + 1]]`.
    starts: Vec<usize>,
    callers: Vec<Component>,
}

impl<'a> CallGraph<'a> {
    fn new(outline: &'a Outline, functions: &'a Functions, treatments: &'a [Treatment]) -> Self {
        let starts = Vec::with_capacity(treatments.len() + 1);
        let mut graph = CallGraph { outline, functions, treatments, starts, callers: Vec::new() };
        let mut callers = Vec::with_capacity(3 * treatments.len());
        for (component, &treatment) in treatments.iter().enumerate() {
            graph.starts.push(callers.len());
            let first = &functions[functions.members(component)[0]];
            match first.name.filter(|_| treatment == Treatment::Direct) {
                Some(_) => graph.add_users_of_members(component, &mut callers),
                None => callers.push(functions[first.parent].component),
            }
        }
        graph.starts.push(callers.len());
        CallGraph { callers, ..graph }
    }

    fn callers(&self, component: Component) -> &[Component] {
        &self.callers[self.starts[component]..self.starts[component + 1]]
    }

    fn add_users_of_members(&self, component: Component, users: &mut Vec<Component>) {
        let (outline, functions) = (self.outline, self.functions);
        for name in functions.members(component).iter().filter_map(|&it| functions[it].name) {
            functions.mentions(outline, name, |node| users.push(functions.around(outline, node)));
        }
    }

    /// Tells `needs` of each of these variables that each component needs. The variable spreads on
    /// from there if that answers true.
    fn flood(
        &self,
        variables: impl Iterator<Item = VarId>,
        mut needs: impl FnMut(Component, VarId) -> bool,
    ) {
        let (outline, functions) = (self.outline, self.functions);
        let (mut has, mut frontier) =
            (vec![VarId::NONE; self.treatments.len()], Vec::with_capacity(32));
        for variable in variables {
            let named = match functions.captured(variable) {
                Captured::Never => continue,
                Captured::Itself => None,
                Captured::Function(it) if functions[it].label.is_some() => continue,
                Captured::Function(it) => Some((it, functions[it].component)),
            };
            let owner = functions.owner(outline, variable);
            match named.map(|(function, own)| (function, own, self.treatments[own])) {
                None | Some((.., Treatment::Variable)) => {
                    functions.mentions(outline, variable, |node| {
                        frontier.extend(
                            Some(functions.around(outline, node)).filter(|&it| it != owner),
                        );
                    })
                }
                Some((function, own, Treatment::Closure))
                    if functions.members(own)[0] == function =>
                {
                    has[own] = variable;
                    self.add_users_of_members(own, &mut frontier);
                }
                Some(_) => {}
            }
            has[owner] = variable;
            while let Some(component) = frontier.pop() {
                if std::mem::replace(&mut has[component], variable) != variable
                    && needs(component, variable)
                {
                    frontier.extend(self.callers(component));
                }
            }
        }
    }
}
