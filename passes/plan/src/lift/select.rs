//! Functions and their free variables → a table: which components are lifted, and which take an
//! environment.
//!
//! ```text
//! \x -> let add = \y -> x + y; scale = \y -> x * y in map scale (add 1)
//! ```
//!
//! Lifting `add` saves a closure. Lifting `scale` would only trade one for a partial application.

use super::captures::{Captures, Treatment};
use super::functions::{Component, Functions};
use super::style::{MOST_ADDED, MOST_FLOATED, Strategy};
use crate::outline::{VarId, guard};
use crate::reason::{Note, Reason};

/// `free` holds what each component would capture if all were closures. A component that turns
/// out to be closed is always lifted, unless its closure `is_allocated` all the same.
pub fn choose(
    functions: &Functions,
    free: &Captures,
    strategy: Strategy,
    has_floated: &dyn Fn(VarId) -> bool,
    is_allocated: &dyn Fn(Component) -> bool,
    notes: &mut Vec<Note>,
) -> Vec<Treatment> {
    let count = functions.component_count();
    let mut captors = vec![Vec::new(); count];
    for (captor, needs) in free.needs.iter().enumerate() {
        let closures = needs.iter().filter_map(|&variable| functions.named(variable));
        closures.for_each(|function| captors[functions[function].component].push(captor));
    }
    let choices = vec![None; count];
    let mut chooser =
        Chooser { functions, free, strategy, has_floated, is_allocated, notes, captors, choices };
    let treatment = |is_lifted| if is_lifted { Treatment::Direct } else { Treatment::Closure };
    (0..count).map(|component| treatment(chooser.added_parameters(component).is_some())).collect()
}

/// New treatments, if the chosen ones leave a closure with nothing to hold.
///
/// # Note: lifting can close a closure
///
/// ```text
/// \x -> \y -> let unused = \z -> x in y
/// ```
///
/// Call by value can leave such a function behind. Once it is lifted, nothing passes it `x`, so
/// the lambda around it is closed after all, and has no environment.
pub fn lift_emptied(
    functions: &Functions,
    chosen: &Captures,
    is_allocated: &dyn Fn(Component) -> bool,
) -> Option<Vec<Treatment>> {
    let mut components = chosen.treatments.iter().zip(&chosen.needs);
    components.find(|(treatment, needs)| **treatment == Treatment::Closure && needs.is_empty())?;
    let closed = choose(
        functions,
        chosen,
        Strategy::Environments,
        &|_| false,
        is_allocated,
        &mut Vec::new(),
    );
    let either = |(&before, now)| if before == Treatment::Direct { before } else { now };
    Some(chosen.treatments.iter().zip(closed).map(either).collect())
}

struct Chooser<'a> {
    functions: &'a Functions,
    free: &'a Captures,
    strategy: Strategy,
    has_floated: &'a dyn Fn(VarId) -> bool,
    is_allocated: &'a dyn Fn(Component) -> bool,
    notes: &'a mut Vec<Note>,
    /// The components whose environments would hold each component's.
    captors: Vec<Vec<Component>>,
    choices: Vec<Option<Option<Vec<VarId>>>>,
}

impl Chooser<'_> {
    /// What the component takes if it is lifted; `None` if it is not.
    fn added_parameters(&mut self, component: Component) -> Option<Vec<VarId>> {
        if self.choices[component].is_none() {
            self.choices[component] = Some(guard(|| self.decide(component)));
        }
        self.choices[component].clone().flatten()
    }

    fn decide(&mut self, component: Component) -> Option<Vec<VarId>> {
        let functions = self.functions;
        let mut needs = Vec::new();
        for &variable in &self.free.needs[component] {
            let callee = functions.named(variable).map(|function| functions[function].component);
            // To call a lifted function is to need what that does.
            match callee.and_then(|callee| self.added_parameters(callee)) {
                Some(added) => needs.extend(added),
                None => needs.push(variable),
            }
        }
        needs.sort_unstable();
        needs.dedup();
        if needs.is_empty() && !(self.is_allocated)(component) {
            return Some(needs);
        }
        if self.strategy == Strategy::Environments {
            return None;
        }
        let Some(reason) = self.objection(component, &needs) else { return Some(needs) };
        for &member in functions.members(component) {
            self.notes.push(Note { node: functions[member].node, reason, related: None });
        }
        None
    }

    /// One variable takes the place of the environment, so it makes no closure grow.
    fn objection(&self, component: Component, needs: &[VarId]) -> Option<Reason> {
        let members = || self.functions.members(component).iter().map(|&it| &self.functions[it]);
        let has_room = |most| members().all(|member| member.parameters + needs.len() <= most);
        let floated = needs.iter().filter(|&&variable| (self.has_floated)(variable));
        match self.strategy {
            _ if members().any(|member| member.is_used_as_value) => Some(Reason::UsedAsValue),
            Strategy::Selective { most, is_an_argument }
                if !(has_room(most) || (is_an_argument && needs.len() == 1)) =>
            {
                Some(Reason::TooManyArguments)
            }
            _ if needs.len() == 1 => None,
            Strategy::Selective { .. } => {
                self.closures_grow(component, needs).then_some(Reason::ClosuresGrow)
            }
            _ => (needs.len() > MOST_ADDED || floated.count() > MOST_FLOATED)
                .then_some(Reason::TooManyArguments),
        }
    }

    /// In words: an environment is a header and its fields. One that is made under a further
    /// lambda is made any number of times, so it may not grow at all.
    fn closures_grow(&self, component: Component, needs: &[VarId]) -> bool {
        let parent = |component| self.functions[self.functions.first_member(component)].parent;
        let rank = |variable: &VarId| self.functions.locals[*variable].rank;
        let mut saved = 1 + needs.len() as isize;
        for &captor in &self.captors[component] {
            let held = &self.free.needs[captor];
            debug_assert!(held.is_sorted_by_key(rank));
            let is_new = |it: &&VarId| held.binary_search_by_key(&rank(it), rank).is_err();
            let growth = needs.iter().filter(is_new).count() as isize - 1;
            if parent(captor) == parent(component) {
                saved -= growth;
            } else if growth > 0 {
                return true;
            }
        }
        saved < 0
    }
}
