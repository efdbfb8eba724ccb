//! The steps of each split function, and which workers are wanted.

use std::collections::VecDeque;
use std::ops::Range;

use nanolift_ir::{Id, Name, Role, Table, Var, Vars};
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

impl<'a> Callers<'a> {
    /// No worker is made or called.
    pub fn none(names: &'a mut Names) -> Self {
        Callers { inner_parameters: &[], own: None, callees: &[], names }
    }
}

/// A combinator, seen as one step of a function. `E` is the language's expression.
pub struct Step<'t, E> {
    pub name: Var,
    pub parameters: &'t [Var],
    pub body: Id<E>,
    /// The variables that get what the step before supplies, and the body in their scope.
    pub receives: (&'t [Var], Id<E>),
    /// What is left of the body without its definitions.
    pub end: Id<E>,
    /// If that only gives some code some values: the code, and the values.
    pub next: Option<Var>,
    pub supplied: SmallVec<[Supplied<E>; 4]>,
}

/// What a variable is given, or replaced by.
#[derive(Clone, PartialEq)]
pub enum Supplied<E> {
    Var(Var),
    Expr(Id<E>),
}

impl<E: Clone> Copy for Supplied<E> {}

/// The parameters that a lifter put first, and the function's own.
pub fn added_and_own<'t>(parameters: &'t [Var], vars: &Vars) -> (&'t [Var], &'t [Var]) {
    let added = parameters.iter().take_while(|&&var| vars.role(var) == Role::Added).count();
    parameters.split_at(added)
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

impl<'a, E> Offers<'a, E> {
    /// The first of `steps` is the definition's own.
    pub fn of<'c: 'a>(
        vars: &Vars,
        steps: impl Iterator<Item = Step<'a, E>>,
        callers: Callers<'c>,
    ) -> Self {
        let Callers { inner_parameters, own: promised, callees, names } = callers;
        let mut offers = Offers {
            steps: Vec::new(),
            runs: Vec::with_capacity(16),
            all: Vec::with_capacity(callees.len() + 8),
            of_function: Table::new(vars.iter().len(), None),
            wanted: VecDeque::new(),
            own: None,
            names,
        };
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
        let mut is_inner = Table::new(vars.iter().len(), false);
        inner_parameters.iter().for_each(|&parameter| is_inner[parameter] = true);
        let mut step_of = Table::new(vars.iter().len(), None);
        (0..).zip(&self.steps).for_each(|(index, step)| step_of[step.name] = Some(index));
        let chain = Chain { vars, is_inner, step_of };

        for first in 0..self.steps.len() {
            let Step { name, parameters: first_parameters, .. } = self.steps[first];
            let promised = own.filter(|_| first == 0);
            let most_parameters = promised.map_or(usize::MAX, |worker| worker.parameters as usize);
            let most_steps =
                if chain.is_later(&self.steps[first]) { MOST_STEPS } else { usize::MAX };
            let start = self.runs.len();
            let parameters = self.add_run(&chain, first, most_parameters, most_steps);
            let steps = self.runs.len() - start;
            if let Some(worker) = promised {
                self.offer(name, worker.parameters, Some(&worker.name), steps);
            } else if !first_parameters.is_empty() && (2..=most_steps).contains(&steps) {
                self.offer(name, parameters as u32, None, steps);
            } else {
                // It is a constant, is whole already, or has too long a run.
                self.runs.truncate(start);
                continue;
            }
            if first == 0 {
                self.own = Some(self.all.len() - 1);
            }
        }
    }

    /// Adds the steps from `first` on to the runs, and gives the number of their parameters. A
    /// run that is too long ends one step past `most_steps`.
    fn add_run(
        &mut self,
        chain: &Chain<'_>,
        first: usize,
        most_parameters: usize,
        most_steps: usize,
    ) -> usize {
        let start = self.runs.len();
        let mut parameters = 0;
        let mut next = Some(first);
        while let Some(index) = next.filter(|_| self.runs.len() - start <= most_steps) {
            let step = &self.steps[index];
            let more = if index == first { step.parameters } else { chain.own_parameters(step) };
            // A step may lead back to an earlier one.
            if parameters + more.len() > most_parameters || self.runs[start..].contains(&index) {
                break;
            }
            parameters += more.len();
            self.runs.push(index);
            next = chain.after(step, &self.steps);
        }
        parameters
    }

    /// What to call for `function`, given this many `arguments`, and how many that takes.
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
        if let Some(own) = self.own {
            self.want(own, vars);
        }
    }

    /// The name of an offer's worker.
    fn want(&mut self, index: usize, vars: &mut Vars) -> Var {
        let offer = &mut self.all[index];
        if let Some(worker) = offer.worker {
            return worker;
        }
        let is_made_here = !offer.steps.is_empty() || self.own == Some(index);
        if is_made_here {
            self.wanted.push_back(index);
        }
        let name = match offer.promised_name {
            Some(name) => name.clone(),
            None => self.names.fresh_beside(vars.name(offer.function), "whole"),
        };
        *offer.worker.insert(vars.add(name, vars.origin(offer.function), Role::Global))
    }
}

/// Finds the step that follows another.
struct Chain<'a> {
    vars: &'a Vars,
    /// The parameters whose lambda stood directly in another.
    is_inner: Table<Var, bool>,
    step_of: Table<Var, Option<u32>>,
}

impl Chain<'_> {
    fn own_parameters<'t, E>(&self, step: &Step<'t, E>) -> &'t [Var] {
        added_and_own(step.parameters, self.vars).1
    }

    /// Whether the step takes a later parameter of its function.
    fn is_later<E>(&self, step: &Step<'_, E>) -> bool {
        self.own_parameters(step).first().is_some_and(|&parameter| self.is_inner[parameter])
    }

    fn after<E>(&self, step: &Step<'_, E>, all: &[Step<'_, E>]) -> Option<usize> {
        let index = self.step_of[step.next?]? as usize;
        let (received, _) = all[index].receives;
        let fits = received.len() == step.supplied.len();
        (fits && self.is_later(&all[index])).then_some(index)
    }
}
