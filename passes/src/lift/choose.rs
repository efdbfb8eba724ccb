//! Functions and their free variables → a table: which components are lifted, and which become
//! closures.
//!
//! ```text
//! \x -> let add = \y -> x + y; scale = \y -> x * y in map scale (add 1)
//! ```
//!
//! Lifting `add` saves a closure. Lifting `scale` would only trade one for a partial application.

use nanolift_ir::stages::merged::{Expr, ExprId, Tree};
use nanolift_ir::{Nonterminal, Var, stack};

use super::captures::{Captures, Treatment};
use super::functions::{ComponentId, Functions, OUTSIDE};
use crate::{Log, Reason};

/// `free` holds what each component would capture if all were closures. A closed component is
/// always lifted; any other only if `most_arguments` is given and no [`Reason`] is against it.
pub fn choose(
    tree: &Tree,
    functions: &Functions,
    free: &Captures,
    most_arguments: Option<usize>,
    log: &mut Log,
) -> Vec<Treatment> {
    let count = functions.components.len();
    let mut captors = vec![Vec::new(); count];
    if most_arguments.is_some() {
        record_thunks(tree, log);
        for (captor, needs) in free.needs.iter().enumerate() {
            let closures = needs.iter().filter_map(|&var| functions.named(var));
            closures.for_each(|function| captors[functions.all[function].component].push(captor));
        }
    }
    let choices = vec![None; count];
    let mut chooser = Chooser { tree, functions, free, most_arguments, log, captors, choices };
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
    tree: &Tree,
    functions: &Functions,
    chosen: &Captures,
) -> Option<Vec<Treatment>> {
    let mut components = chosen.treatments.iter().zip(&chosen.needs);
    components.find(|(treatment, needs)| **treatment == Treatment::Closure && needs.is_empty())?;
    let closed = choose(tree, functions, chosen, None, &mut Log::default());
    let either = |(&before, now)| if before == Treatment::Direct { before } else { now };
    Some(chosen.treatments.iter().zip(closed).map(either).collect())
}

fn record_thunks(tree: &Tree, log: &mut Log) {
    let mut record = |&(name, value): &(Var, ExprId)| {
        if !(tree[value].is_leaf() || matches!(tree[value], Expr::Lam(..))) {
            log.record(tree.vars().origin(name), Reason::Thunk, Some(tree.vars().name(name)), []);
        }
    };
    for (_, node) in tree.nodes() {
        match *node {
            Expr::Let(name, value, _) => record(&(name, value)),
            Expr::Letrec(ref definitions, _) => definitions.iter().for_each(&mut record),
            _ => {}
        }
    }
}

struct Chooser<'a> {
    tree: &'a Tree,
    functions: &'a Functions,
    free: &'a Captures,
    most_arguments: Option<usize>,
    log: &'a mut Log,
    /// The components whose environments would hold each component's.
    captors: Vec<Vec<ComponentId>>,
    choices: Vec<Option<Option<Vec<Var>>>>,
}

impl Chooser<'_> {
    /// What the component takes if it is lifted; `None` if it is not.
    fn added_parameters(&mut self, component: ComponentId) -> Option<Vec<Var>> {
        if self.choices[component].is_none() {
            self.choices[component] = Some(stack::guard(|| self.decide(component)));
        }
        self.choices[component].clone().flatten()
    }

    fn decide(&mut self, component: ComponentId) -> Option<Vec<Var>> {
        let (functions, mut needs) = (self.functions, Vec::new());
        for &var in &self.free.needs[component] {
            let callee = functions.named(var).map(|function| functions.all[function].component);
            match callee.and_then(|callee| self.added_parameters(callee)) {
                Some(added) => needs.extend(added),
                None => needs.push(var),
            }
        }
        needs.sort_unstable();
        needs.dedup();
        if needs.is_empty() {
            return Some(needs);
        }
        let Some(reason) = self.objection(component, &needs, self.most_arguments?) else {
            return Some(needs);
        };
        for member in functions.members(component) {
            let vars = self.tree.vars();
            let origin =
                member.name.map_or(self.tree.origin(member.lambda), |name| vars.origin(name));
            self.log.record(origin, reason, member.name.map(|name| vars.name(name)), []);
        }
        None
    }

    fn objection(
        &self,
        component: ComponentId,
        needs: &[Var],
        most_arguments: usize,
    ) -> Option<Reason> {
        let members = || self.functions.members(component);
        if members().any(|member| member.is_used_as_value) {
            Some(Reason::UsedAsValue)
        } else if members().any(|member| member.parameters + needs.len() > most_arguments) {
            Some(Reason::TooManyArguments)
        } else if needs.iter().any(|&var| self.functions.binders[var].names as usize != OUTSIDE) {
            Some(Reason::CallBecomesUnknown)
        } else {
            self.closures_grow(component, needs).then_some(Reason::ClosuresGrow)
        }
    }

    /// In words: an environment is a header and its fields. One that is made under a further
    /// lambda is made any number of times, so it may not grow at all.
    fn closures_grow(&self, component: ComponentId, needs: &[Var]) -> bool {
        let parent = |component| self.functions.first_member(component).parent;
        let mut saved = 1 + needs.len() as isize;
        for &captor in &self.captors[component] {
            // Looking further into a huge environment would be quadratic; this overestimates.
            let is_new =
                |var: &&Var| !self.free.needs[captor].iter().take(64).any(|held| held == *var);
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
