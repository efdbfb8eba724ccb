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

use super::functions::{Captured, Component, Functions, Local};
use super::style::MOST_FLOATED;
use crate::outline::VarId;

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
        functions: &Functions,
        treatments: Vec<Treatment>,
        node_limit: usize,
    ) -> Option<Self> {
        let graph = CallGraph::new(functions, &treatments);
        let variables = || functions.binders.iter().copied();
        // What one more variable adds to the output: a field, or parameters and arguments.
        let nodes = |component| match treatments[component] {
            Treatment::Closure => 1,
            _ => functions.members(component).len() + 2 * graph.callers(component).len(),
        };
        let most_for_one_variable: usize = (0..treatments.len()).map(nodes).sum();
        if variables().len().saturating_mul(most_for_one_variable) > node_limit {
            let mut room = Some(node_limit);
            graph.flood(variables(), |component, _| {
                room = room.and_then(|room| room.checked_sub(nodes(component)));
                room.is_some()
            });
            room?;
        }
        let mut needs = vec![SmallVec::new(); treatments.len()];
        graph.flood(variables(), |component, variable| {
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
    functions: &Functions,
    treatments: &[Treatment],
    has_floated: impl Fn(VarId) -> bool,
) -> Vec<Component> {
    let floated = || functions.binders.iter().copied().filter(|&variable| has_floated(variable));
    if floated().nth(MOST_FLOATED).is_none() {
        return Vec::new();
    }
    let mut counts = vec![0; treatments.len()];
    CallGraph::new(functions, treatments).flood(floated(), |component, _| {
        counts[component] += 1;
        counts[component] <= MOST_FLOATED + 1
    });
    let is_named = |it: Component| functions[functions.first_member(it)].name.is_some();
    (0..counts.len()).filter(|&it| counts[it] > MOST_FLOATED && is_named(it)).collect()
}

/// Who must supply what each component needs.
struct CallGraph<'a> {
    functions: &'a Functions,
    treatments: &'a [Treatment],
    /// The callers of component `c` are `callers[starts[c]..starts[c + 1]]`.
    starts: Vec<usize>,
    callers: Vec<Component>,
}

impl<'a> CallGraph<'a> {
    fn new(functions: &'a Functions, treatments: &'a [Treatment]) -> Self {
        debug_assert_eq!(treatments.len(), functions.component_count());
        let mut starts = Vec::with_capacity(treatments.len() + 1);
        let mut callers = Vec::with_capacity(3 * treatments.len());
        for (component, &treatment) in treatments.iter().enumerate() {
            starts.push(callers.len());
            let first = &functions[functions.first_member(component)];
            if treatment == Treatment::Direct && first.name.is_some() {
                add_users_of_members(functions, component, &mut callers);
            } else {
                // It gets what it needs once, where it is defined.
                callers.push(functions[first.parent].component);
            }
        }
        starts.push(callers.len());
        CallGraph { functions, treatments, starts, callers }
    }

    fn callers(&self, component: Component) -> &[Component] {
        &self.callers[self.starts[component]..self.starts[component + 1]]
    }

    /// Tells `needs` of each of these variables that each component needs. The variable spreads on
    /// from there if that answers true.
    fn flood(
        &self,
        variables: impl Iterator<Item = VarId>,
        mut needs: impl FnMut(Component, VarId) -> bool,
    ) {
        let functions = self.functions;
        // The latest variable that each component has been found to have.
        let mut has = vec![VarId::NONE; self.treatments.len()];
        let mut frontier = Vec::with_capacity(32);
        for variable in variables {
            let Local { captured, owner, .. } = functions.locals[variable];
            match captured {
                Captured::Never => continue,
                Captured::Itself => frontier.extend(functions.users(variable)),
                Captured::Function(it) if functions[it].label.is_some() => continue,
                Captured::Function(function) => {
                    let own = functions[function].component;
                    match self.treatments[own] {
                        Treatment::Variable => frontier.extend(functions.users(variable)),
                        // The first name stands for the environment, which the members have.
                        Treatment::Closure if functions.first_member(own) == function => {
                            has[own] = variable;
                            add_users_of_members(functions, own, &mut frontier);
                        }
                        Treatment::Closure | Treatment::Direct => continue,
                    }
                }
            }
            has[functions[owner].component] = variable;
            while let Some(component) = frontier.pop() {
                let is_new = std::mem::replace(&mut has[component], variable) != variable;
                if is_new && needs(component, variable) {
                    frontier.extend_from_slice(self.callers(component));
                }
            }
        }
    }
}

fn add_users_of_members(functions: &Functions, component: Component, users: &mut Vec<Component>) {
    for name in functions.members(component).iter().filter_map(|&it| functions[it].name) {
        users.extend(functions.users(name));
    }
}
