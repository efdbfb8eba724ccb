//! Functions → a table: the variables that each component of the call graph needs.
//!
//! # Note: one flood for each variable
//!
//! ```text
//! \x -> letrec f = \a -> let g = \b -> f (a + x) in g a in f 1
//! ```
//!
//! `f` and `g` call each other, yet `g` needs `a` and `f` must not take it, so one set for the
//! whole cycle is too much (Morazán and Schultz). Only the functions of one `letrec` are merged
//! into components. Then each variable spreads from its users to their callers, and stops at the
//! function that binds it. Each step along a call is an argument in the output, so the time is
//! linear in input plus output; and the variables come in order, outermost first.

use nanolift_ir::Var;
use smallvec::SmallVec;

use super::functions::{ComponentId, Functions};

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

pub struct Captures {
    pub treatments: Vec<Treatment>,
    pub needs: Vec<SmallVec<[Var; 6]>>,
}

impl Captures {
    /// Gives up, before it keeps anything, if passing the variables takes over `node_limit` nodes.
    pub fn solve(
        functions: &Functions,
        treatments: Vec<Treatment>,
        node_limit: usize,
    ) -> Option<Self> {
        let graph = CallGraph::new(functions, &treatments);
        let nodes_for = |component: ComponentId| {
            functions.components[component].len() + 2 * graph.callers(component).len()
        };
        let at_most =
            functions.order.len().saturating_mul(functions.all.len() + 2 * graph.callers.len());
        if at_most > node_limit {
            let mut room = Some(node_limit);
            graph.flood(|component, _| {
                room = room?.checked_sub(nodes_for(component));
                room.map(drop)
            })?;
        }
        let mut needs = vec![SmallVec::new(); treatments.len()];
        graph.flood(|component, var| {
            needs[component].push(var);
            Some(())
        });
        Some(Captures { treatments, needs })
    }
}

struct CallGraph<'a> {
    functions: &'a Functions,
    treatments: &'a [Treatment],
    /// The callers of component `c` are `callers[starts[c]..starts[c + 1]]`.
    starts: Vec<usize>,
    callers: Vec<ComponentId>,
}

impl<'a> CallGraph<'a> {
    fn new(functions: &'a Functions, treatments: &'a [Treatment]) -> Self {
        let mut starts = Vec::with_capacity(treatments.len() + 1);
        let mut callers = Vec::with_capacity(3 * treatments.len());
        for (component, &treatment) in treatments.iter().enumerate() {
            starts.push(callers.len());
            let first = functions.first_member(component);
            if treatment == Treatment::Direct && first.name.is_some() {
                let names = functions.members(component).filter_map(|member| member.name);
                names.for_each(|name| callers.extend(functions.users(name)));
            } else {
                callers.push(functions.all[first.parent].component);
            }
        }
        starts.push(callers.len());
        CallGraph { functions, treatments, starts, callers }
    }

    fn callers(&self, component: ComponentId) -> &[ComponentId] {
        &self.callers[self.starts[component]..self.starts[component + 1]]
    }

    /// Tells `needs` of each variable of each component, until it answers `None`.
    fn flood(&self, mut needs: impl FnMut(ComponentId, Var) -> Option<()>) -> Option<()> {
        let functions = self.functions;
        let (mut has, mut frontier) = (vec![None; self.treatments.len()], Vec::with_capacity(32));
        for &var in &functions.order {
            let component = functions.named(var).map(|function| functions.all[function].component);
            match component.map(|component| (component, self.treatments[component])) {
                None | Some((_, Treatment::Variable)) => frontier.extend(functions.users(var)),
                Some((own, Treatment::Closure))
                    if functions.first_member(own).name == Some(var) =>
                {
                    has[own] = Some(var);
                    let names = functions.members(own).filter_map(|member| member.name);
                    names.for_each(|name| frontier.extend(functions.users(name)));
                }
                Some(_) => {}
            }
            has[functions.all[functions.binders[var].owner as usize].component] = Some(var);
            while let Some(component) = frontier.pop() {
                if has[component].replace(var) != Some(var) {
                    needs(component, var)?;
                    frontier.extend(self.callers(component));
                }
            }
        }
        Some(())
    }
}
