//! Whole entries: a function that floating split into steps, put together again for the calls
//! that have all its arguments.
//!
//! ```text
//! f a = f$b (a * a);  f$b v b = v + b;  main = f 1 2 + twice (f 3) 4
//! f a = f$b (a * a);  f$b v b = v + b;  f$whole a b = a * a + b;  main = f$whole 1 2 + twice (f 3) 4
//! ```
//!
//! # Note: a call with all its arguments shares nothing
//!
//! In `f 1 2`, only that call sees `f 1`: had it been worth sharing, it would have floated. So the
//! steps can run as one, however others use `f`. The same holds of a call that is found to have
//! all its arguments only at run time, as in `let g = f in g 1 2`.

use std::collections::VecDeque;
use std::ops::Range;

use nanolift_ir::stages::lifted::{Combinator, CombinatorId, Expr, ExprId, Tree, Unit};
use nanolift_ir::{Name, Role, Table, Var};
use smallvec::SmallVec;

use super::{Replace, Replacement, Replacements, renamed};
use crate::{Log, Names, Reason};

/// Each step of a function has an entry that copies those after it. So that this stays linear, a
/// longer run of steps has one only if it is the whole function.
const MOST_STEPS: usize = 4;

/// What a top-level function promises to its callers.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct WholeEntry {
    /// The supercombinator to call instead.
    pub name: Name,
    /// The number of arguments that such a call must have.
    pub parameters: u32,
}

impl WholeEntry {
    /// A larger definition has none: beside its body a call is cheap, and a copy is not.
    pub const MOST_NODES: usize = 2000;

    /// The entry of the function for which `names` has made no name yet.
    pub fn new(names: &mut Names, parameters: u32) -> Self {
        WholeEntry { name: names.fresh("whole"), parameters }
    }
}

/// A whole entry in the output.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct EntryOf {
    /// Its name.
    pub entry: Name,
    /// The supercombinator that it stands in for.
    pub function: Name,
}

/// What is needed to make and to call whole entries.
pub struct Rejoining<'a> {
    /// The parameters whose lambda stood directly in another, if those are to be joined again.
    pub inner_parameters: &'a [Var],
    /// What this definition has promised.
    pub own: Option<&'a WholeEntry>,
    /// What the globals that it mentions have promised.
    pub callees: &'a [(Var, &'a WholeEntry)],
    /// For the entries of nested functions.
    pub names: &'a mut Names,
}

/// An entry that can be had. A nested function's is made only once something could use it.
struct Offer<'a> {
    function: Var,
    parameters: u32,
    promised_name: Option<&'a Name>,
    /// In `Entries::steps`; none if another definition makes the entry.
    steps: Range<usize>,
    entry: Option<Var>,
}

#[derive(Clone, Copy)]
struct Step<'a> {
    parameters: &'a [Var],
    /// How many of them the step before supplies.
    supplied: usize,
    body: ExprId,
    /// What is left of the body without its `let`s.
    call: ExprId,
}

impl Step<'_> {
    /// The number of parameters that the lifter put before its own.
    fn added(&self, tree: &Tree) -> usize {
        self.parameters.iter().take_while(|&&var| tree.vars().role(var) == Role::Added).count()
    }
}

/// Where the code in hand goes on to the next step, or takes the parameters that none does.
#[derive(Clone, Copy)]
pub struct Junction {
    pub call: ExprId,
    offer: usize,
    next: usize,
}

pub struct Entries<'a> {
    offers: Vec<Offer<'a>>,
    offer_of: Table<Var, Option<u32>>,
    steps: Vec<Step<'a>>,
    /// The offers that were taken up, and are not made yet.
    wanted: VecDeque<usize>,
    own: Option<usize>,
    left_over: Vec<Var>,
    names: Option<&'a mut Names>,
    made: &'a mut Vec<EntryOf>,
    log: &'a mut Log,
}

/// An application, and then each function in it, down to its head.
fn spine(tree: &Tree, call: ExprId) -> impl Iterator<Item = ExprId> {
    std::iter::successors(Some(call), |&id| match tree[id] {
        Expr::App(function, _) => Some(function),
        _ => None,
    })
}

fn step(tree: &Tree, combinator: CombinatorId, supplied: usize) -> Step<'_> {
    let Combinator::Code(_, ref parameters, body) = tree[combinator];
    let mut call = body;
    while let Expr::Let(.., inner) | Expr::Letrec(_, inner) = tree[call] {
        call = inner;
    }
    Step { parameters, supplied, body, call }
}

impl<'a> Entries<'a> {
    pub fn plan<'r: 'a>(
        tree: &'a Tree,
        replacements: &Replacements,
        rejoining: Option<Rejoining<'r>>,
        made: &'a mut Vec<EntryOf>,
        log: &'a mut Log,
    ) -> Self {
        let (offers, offer_of, steps, wanted, own, left_over, names) = Default::default();
        let mut entries =
            Entries { offers, offer_of, steps, wanted, own, left_over, names, made, log };
        let Some(Rejoining { inner_parameters, own, callees, names }) = rejoining else {
            return entries;
        };
        entries.names = Some(names);
        if own.is_some() || !callees.is_empty() {
            (entries.offer_of, entries.offers) = (tree.var_table(None), Vec::with_capacity(8));
            entries.steps.reserve(8);
        }
        for &(function, promise) in callees {
            entries.offer(function, promise.parameters, Some(&promise.name), 0);
        }
        if own.is_some() || !inner_parameters.is_empty() {
            entries.offer_own_functions(tree, replacements, inner_parameters, own);
        }
        entries
    }

    pub fn is_empty(&self) -> bool {
        self.offers.is_empty()
    }

    pub fn has_steps(&self) -> bool {
        !self.steps.is_empty()
    }

    #[inline]
    pub fn offer_for(&self, function: Var) -> Option<usize> {
        self.offer_of[function].map(|index| index as usize)
    }

    /// The last so many `steps` are the entry's.
    fn offer(&mut self, function: Var, parameters: u32, name: Option<&'a Name>, steps: usize) {
        let steps = self.steps.len() - steps..self.steps.len();
        self.offer_of[function] = Some(self.offers.len() as u32);
        self.offers.push(Offer { function, parameters, promised_name: name, steps, entry: None });
    }

    fn offer_own_functions(
        &mut self,
        tree: &'a Tree,
        replacements: &Replacements,
        inner_parameters: &[Var],
        own: Option<&'a WholeEntry>,
    ) {
        let Unit::Whole(combinators) = &tree[tree.root()];
        let named = combinators.iter().map(|&id| {
            let Combinator::Code(name, ..) = tree[id];
            (name, id)
        });
        let (mut code, mut is_inner) = (tree.var_table(None), tree.var_table(false));
        named.clone().for_each(|(name, id)| code[name] = Some(id));
        inner_parameters.iter().for_each(|&parameter| is_inner[parameter] = true);
        let next = |before: &Step<'_>| {
            let (arguments, head) = spine(tree, before.call).enumerate().last()?;
            let Expr::Var(name) = tree[head] else { return None };
            let next = step(tree, code[renamed(replacements, name)]?, arguments);
            (next.added(tree) == next.supplied && is_inner[*next.parameters.get(next.supplied)?])
                .then_some(next)
        };

        let own_name = named.clone().next().map(|(name, _)| renamed(replacements, name));
        for (name, id) in named.filter(|&(name, _)| replacements[name] == Replacement::Nothing) {
            let (promise, start) = (own.filter(|_| Some(name) == own_name), self.steps.len());
            let most_parameters = promise.map_or(usize::MAX, |promise| promise.parameters as usize);
            let first = step(tree, id, 0);
            let is_later =
                first.parameters.get(first.added(tree)).is_some_and(|&own| is_inner[own]);
            let most_steps = if is_later { MOST_STEPS } else { usize::MAX - 1 };
            let mut parameters = 0;
            for step in std::iter::successors(Some(first), next).take(most_steps + 1) {
                let more = step.parameters.len() - step.supplied;
                let is_cycle = self.steps[start..].iter().any(|earlier| earlier.body == step.body);
                if parameters + more > most_parameters || is_cycle {
                    break;
                }
                parameters += more;
                self.steps.push(step);
            }
            let steps = self.steps.len() - start;
            let is_function = steps > 0 && !self.steps[start].parameters.is_empty();
            if let Some(promise) = promise {
                self.offer(name, promise.parameters, Some(&promise.name), steps);
            } else if is_function && (2..=most_steps).contains(&steps) {
                self.offer(name, parameters as u32, None, steps);
            } else {
                self.steps.truncate(start);
                continue;
            }
            if Some(name) == own_name {
                self.own = Some(self.offers.len() - 1);
            }
        }
    }
}

impl Replace<'_> {
    /// What to call for an offer's function, given this many `arguments`.
    #[inline(never)]
    pub(super) fn callee(&mut self, offer: usize, arguments: u32) -> Var {
        let Offer { function, parameters, ref steps, .. } = self.entries.offers[offer];
        if arguments >= parameters {
            return self.want(offer);
        }
        // With fewer than the first step takes, it may get the rest at run time.
        let first = self.entries.steps[steps.clone()].first();
        if first.is_some_and(|first| (arguments as usize) < first.parameters.len()) {
            self.want(offer);
        }
        function
    }

    /// Callers that we do not see may use it.
    pub(super) fn want_own_entry(&mut self) {
        self.entries.own.into_iter().for_each(|own| _ = self.want(own));
    }

    fn want(&mut self, index: usize) -> Var {
        let Entries { offers, names, wanted, own, .. } = &mut self.entries;
        let (offer, vars) = (&mut offers[index], self.out.vars_mut());
        *offer.entry.get_or_insert_with(|| {
            let name = offer.promised_name.cloned().unwrap_or_else(|| {
                let names = names.as_mut().expect("given with every offer");
                names.fresh_beside(vars.name(offer.function), "whole")
            });
            wanted.extend((!offer.steps.is_empty() || *own == Some(index)).then_some(index));
            vars.add(name, vars.origin(offer.function), Role::Global)
        })
    }

    /// Makes an entry that is wanted, which may want more.
    pub(super) fn next_entry(&mut self) -> Option<CombinatorId> {
        let offer = self.entries.wanted.pop_front()?;
        let Offer { function, parameters: count, ref steps, entry, .. } =
            self.entries.offers[offer];
        let (steps, entry, origin) = (steps.clone(), entry?, self.out.vars().origin(function));
        self.out.set_origin(origin);
        if steps.is_empty() {
            // It was promised, but the function has come to take more parameters, not fewer.
            let alias = self.out.var(function);
            return Some(self.out.code(entry, [], alias));
        }
        let mut parameters = Vec::with_capacity(count as usize);
        for index in steps.clone() {
            let Step { parameters: all, supplied, .. } = self.entries.steps[index];
            parameters.extend(all[supplied..].iter().map(|&parameter| self.binder(parameter)));
        }
        let taken = parameters.len();
        parameters
            .resize_with(count as usize, || self.out.vars_mut().add("x", origin, Role::Local));
        self.entries.left_over = parameters[taken..].to_vec();
        let body = self.step(offer, steps.start);

        let [entry_name, function] = [entry, function].map(|var| self.out.vars().name(var).clone());
        let first = self.entries.steps[steps.start];
        let from = first.parameters.get(first.added(self.input));
        let from = from.map(|&parameter| self.input.vars().origin(parameter));
        self.entries.log.record(origin, Reason::WholeEntry, Some(&entry_name), from);
        self.entries.made.push(EntryOf { entry: entry_name, function });
        Some(self.out.code(entry, parameters, body))
    }

    fn step(&mut self, offer: usize, index: usize) -> ExprId {
        let (Step { body, call, .. }, next) = (self.entries.steps[index], index + 1);
        let goes_on = next < self.entries.offers[offer].steps.end;
        self.junction = (goes_on || !self.entries.left_over.is_empty()).then_some(Junction {
            call,
            offer,
            next,
        });
        self.body(body)
    }

    /// Puts the next step's body in the place of its partial application.
    #[inline(never)]
    pub(super) fn join(&mut self) -> ExprId {
        let Junction { call, offer, next } = self.junction.take().expect("the caller has found it");
        if next == self.entries.offers[offer].steps.end {
            let left_over = std::mem::take(&mut self.entries.left_over);
            let function = self.applied(call, left_over.len() as u32);
            return left_over.into_iter().fold(function, |function, parameter| {
                let argument = self.out.var(parameter);
                self.out.app(function, argument)
            });
        }
        let (input, mut bound) = (self.input, SmallVec::<[_; 4]>::new());
        let Step { parameters, supplied, .. } = self.entries.steps[next];
        for (&parameter, application) in parameters[..supplied].iter().rev().zip(spine(input, call))
        {
            let Expr::App(_, mut argument) = input[application] else { break };
            while let Expr::Var(name) = input[argument]
                && let Replacement::Value(value) = self.replacements[name]
            {
                argument = value;
            }
            if let Expr::Var(name) = input[argument] {
                self.replacements[parameter] = Replacement::Name(renamed(&self.replacements, name));
            } else if self.uses[parameter] <= 1
                || matches!(input[argument], Expr::Int(_) | Expr::Const(_))
            {
                self.replacements[parameter] = Replacement::Value(argument);
            } else {
                let (value, name) = (self.expr(argument), self.binder(parameter));
                self.out.vars_mut().set_role(name, Role::Moved);
                bound.push((name, value));
            }
        }
        let body = self.step(offer, next);
        bound.into_iter().fold(body, |body, (name, value)| self.out.let_(name, value, body))
    }
}
