//! The steps of each split function, and which workers are wanted.

use std::collections::VecDeque;
use std::ops::Range;

use nanolift_ir::{Name, Role, Table, Var, Vars};
use smallvec::SmallVec;

use crate::support::names::Names;

/// Each step of a function has a worker that copies those after it. So that this stays linear, a
/// longer run of steps has one only if it is the whole function.
const MOST_STEPS: usize = 4;

/// The worker that a top-level function promises to its callers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Worker {
    /// The supercombinator to call instead.
    pub name: Name,
    /// The number of arguments that such a call must have.
    pub parameters: u32,
}

impl Worker {
    /// A larger definition has none: beside its body a call is cheap, and a copy is not.
    pub const MOST_NODES: usize = 2000;

    /// The worker of the function for which `names` has made no name yet.
    pub fn new(names: &mut Names, parameters: u32) -> Self {
        Worker { name: names.fresh("whole"), parameters }
    }
}

/// A worker in the output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WorkerOf {
    /// Its name.
    pub worker: Name,
    /// The supercombinator that it stands in for.
    pub function: Name,
}

/// What is needed to make and to call workers.
pub struct Callers<'a> {
    /// The parameters whose lambda stood directly in another, if those are to be joined again.
    pub inner_parameters: &'a [Var],
    /// What this definition has promised.
    pub own: Option<&'a Worker>,
    /// What the globals that it mentions have promised.
    pub callees: &'a [(Var, &'a Worker)],
    /// For the workers of nested functions.
    pub names: &'a mut Names,
}

/// A combinator, seen as one step of a function. `E` is the id of an expression.
pub struct Step<'t, E> {
    pub name: Var,
    pub parameters: &'t [Var],
    pub body: E,
    /// The variables that get what the step before supplies, and the body in their scope.
    pub receives: (&'t [Var], E),
    /// What is left of the body without its definitions.
    pub end: E,
    /// If that only gives some code some values: the code, and the values.
    pub next: Option<Var>,
    pub supplied: SmallVec<[Supplied<E>; 4]>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Supplied<E> {
    Var(Var),
    Expr(E),
}

/// The parameters that a lifter put first, and the function's own.
pub fn added_and_own<'t>(parameters: &'t [Var], vars: &Vars) -> (&'t [Var], &'t [Var]) {
    parameters.split_at(parameters.iter().take_while(|&&var| vars.role(var) == Role::Added).count())
}

/// A worker that can be had. A nested function's is made only once something could use it.
pub struct Offer<'a> {
    pub function: Var,
    pub parameters: u32,
    promised_name: Option<&'a Name>,
    /// In `Offers::runs`; empty if another definition makes the worker.
    pub steps: Range<usize>,
    pub worker: Option<Var>,
}

pub struct Offers<'a, E> {
    steps: Vec<Step<'a, E>>,
    /// The steps of each offer in turn, as indices into `steps`.
    runs: Vec<usize>,
    pub all: Vec<Offer<'a>>,
    of_function: Table<Var, Option<u32>>,
    /// The offers that were taken up, and are not made yet.
    pub wanted: VecDeque<usize>,
    own: Option<usize>,
    names: &'a mut Names,
}

impl<'a, E: Copy> Offers<'a, E> {
    /// The first of `steps` is the definition's own.
    pub fn of<'c: 'a>(
        vars: &Vars,
        steps: impl Iterator<Item = Step<'a, E>>,
        callers: Callers<'c>,
    ) -> Self {
        let Callers { inner_parameters, own: promised, callees, names } = callers;
        let (runs, all, of_function, wanted, own) = Default::default();
        let mut offers = Offers { steps: Vec::new(), runs, all, of_function, wanted, own, names };
        for &(function, worker) in callees {
            offers.offer(function, worker.parameters, Some(&worker.name), 0);
        }
        if promised.is_some() || !inner_parameters.is_empty() {
            offers.steps.extend(steps);
            offers.offer_own_functions(vars, inner_parameters, promised);
        }
        offers
    }

    /// Whether this global has a worker.
    #[inline]
    pub fn has(&self, function: Var) -> bool {
        self.of_function[function].is_some()
    }

    pub fn has_steps(&self) -> bool {
        !self.runs.is_empty()
    }

    /// The step at this place among those of the offers.
    pub fn step(&self, index: usize) -> &Step<'a, E> {
        &self.steps[self.runs[index]]
    }

    /// The last so many of `runs` are the worker's steps.
    fn offer(&mut self, function: Var, parameters: u32, name: Option<&'a Name>, steps: usize) {
        let steps = self.runs.len() - steps..self.runs.len();
        self.of_function[function] = Some(self.all.len() as u32);
        self.all.push(Offer { function, parameters, promised_name: name, steps, worker: None });
    }

    fn offer_own_functions(
        &mut self,
        vars: &Vars,
        inner_parameters: &[Var],
        own: Option<&'a Worker>,
    ) {
        let count = vars.iter().len();
        let (mut step_of, mut is_inner) = (Table::new(count, None), Table::new(count, false));
        (0_u32..).zip(&self.steps).for_each(|(index, step)| step_of[step.name] = Some(index));
        inner_parameters.iter().for_each(|&parameter| is_inner[parameter] = true);
        let own_parameters = |step: &Step<'a, E>| added_and_own(step.parameters, vars).1;
        let is_later =
            |step: &Step<'a, E>| own_parameters(step).first().is_some_and(|&it| is_inner[it]);

        for first in 0..self.steps.len() {
            let next = |&index: &usize| {
                let before = &self.steps[index];
                let next = step_of[before.next?]? as usize;
                let fits = self.steps[next].receives.0.len() == before.supplied.len();
                (fits && is_later(&self.steps[next])).then_some(next)
            };
            let (&Step { name, parameters: taken, .. }, start) =
                (&self.steps[first], self.runs.len());
            let promised = own.filter(|_| first == 0);
            let most_parameters = promised.map_or(usize::MAX, |worker| worker.parameters as usize);
            let most_steps = if is_later(&self.steps[first]) { MOST_STEPS } else { usize::MAX - 1 };
            let mut parameters = 0;
            for index in std::iter::successors(Some(first), next).take(most_steps + 1) {
                let more =
                    if index == first { taken } else { own_parameters(&self.steps[index]) }.len();
                if parameters + more > most_parameters || self.runs[start..].contains(&index) {
                    break;
                }
                parameters += more;
                self.runs.push(index);
            }
            let steps = self.runs.len() - start;
            if let Some(worker) = promised {
                self.offer(name, worker.parameters, Some(&worker.name), steps);
            } else if !taken.is_empty() && (2..=most_steps).contains(&steps) {
                self.offer(name, parameters as u32, None, steps);
            } else {
                self.runs.truncate(start);
                continue;
            }
            if first == 0 {
                self.own = Some(self.all.len() - 1);
            }
        }
    }

    /// What to call for `function`, given this many `arguments`, and how many that takes.
    #[inline]
    pub fn callee(
        &mut self,
        function: Var,
        arguments: usize,
        vars: &mut Vars,
    ) -> Option<(Var, usize)> {
        let index = self.of_function[function]? as usize;
        let Offer { parameters, ref steps, .. } = self.all[index];
        if arguments >= parameters as usize {
            return Some((self.want(index, vars), parameters as usize));
        }
        // With fewer than the first step takes, it may get the rest at run time.
        if !steps.is_empty() && arguments < self.step(steps.start).parameters.len() {
            self.want(index, vars);
        }
        None
    }

    /// Callers that we do not see may use it.
    pub fn want_own_worker(&mut self, vars: &mut Vars) {
        self.own.into_iter().for_each(|own| _ = self.want(own, vars));
    }

    fn want(&mut self, index: usize, vars: &mut Vars) -> Var {
        let offer = &mut self.all[index];
        *offer.worker.get_or_insert_with(|| {
            let fresh = || self.names.fresh_beside(vars.name(offer.function), "whole");
            let name = offer.promised_name.cloned().unwrap_or_else(fresh);
            self.wanted
                .extend((!offer.steps.is_empty() || self.own == Some(index)).then_some(index));
            vars.add(name, vars.origin(offer.function), Role::Global)
        })
    }
}
