//! Redirects the calls, and copies each wanted run of steps into one combinator.
//!
//! A pass is for one language, so `lifted.rs` and `closures.rs` each have one. Both hand the forms
//! that they have in common to [`Join`].

use nanolift_ir::{Builder, Id, NonEmpty, Nonterminal, Role, Table, Tree, Var, stack};
use smallvec::SmallVec;

use super::offers::{Offer, Offers, Step, Supplied, WorkerOf, added_and_own};
use super::uses::Uses;
use crate::support::decision::{Log, Reason};

/// The forms of an expression that joining looks into, or builds.
pub enum Form<E> {
    Var(Var),
    App(Id<E>, Id<E>),
    Let(Var, Id<E>, Id<E>),
}

/// An expression of either language.
pub trait Expression: Nonterminal {
    fn form(&self) -> Option<Form<Self>>;

    fn of(form: Form<Self>) -> Self;

    fn is_literal(&self) -> bool;
}

/// Implements [`Expression`] for the `Expr` of a language.
macro_rules! expression {
    ($expr:ty) => {
        impl Expression for $expr {
            #[inline(always)]
            fn form(&self) -> Option<Form<Self>> {
                match *self {
                    Self::Var(name) => Some(Form::Var(name)),
                    Self::App(function, argument) => Some(Form::App(function, argument)),
                    Self::Let(name, value, body) => Some(Form::Let(name, value, body)),
                    _ => None,
                }
            }

            #[inline(always)]
            fn of(form: Form<Self>) -> Self {
                match form {
                    Form::Var(name) => Self::Var(name),
                    Form::App(function, argument) => Self::App(function, argument),
                    Form::Let(name, value, body) => Self::Let(name, value, body),
                }
            }

            fn is_literal(&self) -> bool {
                matches!(self, Self::Int(_) | Self::Const(_))
            }
        }
    };
}

expression!(nanolift_ir::stages::lifted::Expr);
expression!(nanolift_ir::stages::closures::Expr);

/// What takes the place of each variable.
pub type Replacements<E> = Table<Var, Option<Supplied<E>>>;

/// What stands in the place of an expression once these variables are replaced, and the `let`s
/// that bind them are gone.
#[inline]
pub fn tidied<E: Expression>(
    tree: &Tree<E::Language>,
    replacements: &Replacements<E>,
    mut id: Id<E>,
) -> Id<E> {
    loop {
        id = match tree[id].form() {
            Some(Form::Var(name)) if let Some(Supplied::Expr(value)) = replacements[name] => value,
            Some(Form::Let(name, _, body)) if replacements[name].is_some() => body,
            _ => return id,
        }
    }
}

/// Where the step in hand goes on to the next, or takes the parameters that none does.
struct Junction<E> {
    end: Id<E>,
    step: usize,
    /// The steps of the worker end before this one.
    last: usize,
}

/// The state of a pass that joins steps.
pub struct Joining<'a, E> {
    pub offers: Offers<'a, E>,
    /// Whether the code in hand is a second copy, and so needs binders of its own.
    pub is_copy: bool,
    uses: Table<Var, Uses>,
    /// What tidying has decided. It holds in every copy.
    tidying: &'a Replacements<E>,
    /// That, and in a copy what takes the place of each other variable.
    replacements: Replacements<E>,
    junction: Option<Junction<E>>,
    /// The parameters of the worker in hand that no step takes.
    left_over: Vec<Var>,
    made: &'a mut Vec<WorkerOf>,
    log: &'a mut Log,
}

impl<'a, E: Expression> Joining<'a, E> {
    pub fn new(
        offers: Offers<'a, E>,
        uses: Table<Var, Uses>,
        tidying: &'a Replacements<E>,
        made: &'a mut Vec<WorkerOf>,
        log: &'a mut Log,
    ) -> Self {
        Joining {
            offers,
            is_copy: false,
            uses,
            tidying,
            replacements: tidying.clone(),
            junction: None,
            left_over: Vec::new(),
            made,
            log,
        }
    }

    /// Whether tidying has done away with the variable.
    #[inline]
    pub fn is_gone(&self, name: Var) -> bool {
        self.tidying[name].is_some()
    }

    /// The variable, or the one that takes its place.
    #[inline]
    pub fn renamed(&self, name: Var) -> Var {
        if let Some(Supplied::Var(other)) = self.replacements[name] { other } else { name }
    }

    /// Whether the step in hand uses the variable only to supply it to the next.
    fn is_only_passed_on(&self, name: Var) -> bool {
        let supplies = |junction: &Junction<E>| {
            let supplied = &self.offers.step(junction.step).supplied;
            junction.step + 1 < junction.last && supplied.contains(&Supplied::Var(name))
        };
        self.uses[name].count == 1 && self.junction.as_ref().is_some_and(supplies)
    }

    fn begin_step(&mut self, step: usize, last: usize) {
        let goes_on = step + 1 < last || !self.left_over.is_empty();
        self.junction = goes_on.then(|| Junction { end: self.offers.step(step).end, step, last });
    }
}

/// The name, the parameters and the body of a worker.
pub type Made<E> = (Var, Vec<Var>, Id<E>);

/// A pass that joins steps. It supplies the first three methods.
pub trait Join<'a, E: Expression>: Sized {
    fn input(&self) -> &'a Tree<E::Language>;

    fn parts(&mut self) -> (&mut Joining<'a, E>, &mut Builder<E::Language>);

    /// The pass's own transformer.
    fn copy(&mut self, id: Id<E>) -> Id<E>;

    #[inline(always)]
    fn state(&mut self) -> &mut Joining<'a, E> {
        self.parts().0
    }

    #[inline(always)]
    fn add(&mut self, form: Form<E>) -> Id<E> {
        self.parts().1.add(E::of(form))
    }

    /// The binder itself, or in a copy a new one.
    fn binder(&mut self, name: Var) -> Var {
        let (state, out) = self.parts();
        if !state.is_copy {
            return name;
        }
        let role = out.vars().role(name);
        let copy = out.vars_mut().add_like(name, role);
        state.replacements[name] = Some(Supplied::Var(copy));
        copy
    }

    /// The worker of `function` and the number of its parameters, if so many arguments reach it.
    #[inline(always)]
    fn worker(&mut self, function: Var, arguments: usize) -> Option<(Var, usize)> {
        let (state, out) = self.parts();
        if !state.offers.has(function) {
            return None;
        }
        state.offers.callee(function, arguments, out.vars_mut())
    }

    /// The expression, or the value that has taken its place.
    fn replaced(&mut self, mut id: Id<E>) -> Id<E> {
        while let Some(Form::Var(name)) = self.input()[id].form()
            && let Some(Supplied::Expr(value)) = self.state().replacements[name]
        {
            id = value;
        }
        id
    }

    /// An expression that will get `more` arguments still.
    #[inline(always)]
    fn applied(&mut self, id: Id<E>, more: usize) -> Id<E> {
        match self.input()[id].form() {
            Some(Form::Var(name)) => self.variable(id, name, more),
            Some(Form::App(function, argument)) => {
                stack::guard(|| self.application(id, function, argument, more))
            }
            Some(Form::Let(name, _, body)) if self.state().is_gone(name) => {
                self.inlined(body, more)
            }
            _ => self.copy(id),
        }
    }

    /// A mention of `name` that will get `more` arguments.
    #[inline(always)]
    fn variable(&mut self, id: Id<E>, name: Var, more: usize) -> Id<E> {
        let name = match self.state().replacements[name] {
            None => name,
            Some(Supplied::Var(other)) => other,
            Some(Supplied::Expr(value)) => return self.inlined(value, more),
        };
        let callee = self.worker(name, more).map_or(name, |(worker, _)| worker);
        self.add_like(id, Form::Var(callee))
    }

    /// What has taken the place of an expression that will get `more` arguments.
    #[inline(never)]
    fn inlined(&mut self, value: Id<E>, more: usize) -> Id<E> {
        stack::guard(|| self.applied(value, more))
    }

    fn application(&mut self, id: Id<E>, function: Id<E>, argument: Id<E>, more: usize) -> Id<E> {
        let function = self.applied(function, more + 1);
        let argument = self.copy(argument);
        self.add_like(id, Form::App(function, argument))
    }

    /// Adds a node with the origin of `original`.
    #[inline(always)]
    fn add_like(&mut self, original: Id<E>, form: Form<E>) -> Id<E> {
        let origin = self.input().origin(original);
        self.parts().1.set_origin(origin);
        self.add(form)
    }

    fn definition(&mut self, name: Var, value: Id<E>, body: Id<E>) -> Id<E> {
        let input = self.input();
        let state = self.state();
        if state.is_gone(name) {
            return self.body(body);
        }
        // It has floated out of the next step, and goes back to where it is used.
        if state.is_only_passed_on(name) && input.vars().role(name) == Role::Moved {
            let value = tidied(input, state.tidying, value);
            state.replacements[name] = Some(Supplied::Expr(value));
            return self.body(body);
        }
        let value = self.copy(value);
        let name = self.binder(name);
        let body = self.body(body);
        self.add(Form::Let(name, value, body))
    }

    /// The members of a `letrec`.
    fn members(&mut self, definitions: &NonEmpty<(Var, Id<E>)>) -> NonEmpty<(Var, Id<E>)> {
        let mut copies = definitions.map(|&(name, value)| (self.binder(name), value));
        for (_, value) in &mut copies {
            *value = self.copy(*value);
        }
        copies
    }

    /// What a combinator or a definition ends in.
    fn body(&mut self, id: Id<E>) -> Id<E> {
        let input = self.input();
        let state = self.state();
        if state.junction.is_none() {
            return self.copy(id);
        }
        let id = tidied(input, state.tidying, id);
        let Some(junction) = state.junction.take_if(|junction| junction.end == id) else {
            return self.copy(id);
        };
        if junction.step + 1 < junction.last {
            return self.next_step(junction.step, junction.last);
        }
        let left_over = std::mem::take(&mut state.left_over);
        let mut call = self.applied(id, left_over.len());
        for parameter in left_over {
            let argument = self.add(Form::Var(parameter));
            call = self.add(Form::App(call, argument));
        }
        call
    }

    /// Makes a worker that is wanted, which may want more.
    fn next_worker(&mut self) -> Option<Made<E>> {
        let vars = self.input().vars();
        let state = self.state();
        let offer = state.offers.wanted.pop_front()?;
        let Offer { function, parameters: count, ref steps, worker, .. } = state.offers.all[offer];
        let steps = steps.clone();
        let worker = worker.expect("a worker has a name once it is wanted");
        let origin = vars.origin(function);
        state.is_copy = true;
        self.parts().1.set_origin(origin);
        if steps.is_empty() {
            // It was promised, but the function has come to take more parameters, not fewer.
            return Some((worker, Vec::new(), self.add(Form::Var(function))));
        }

        // It takes all that the first step does, and then each later step's own parameters.
        let Step { parameters: first, body, .. } = *self.state().offers.step(steps.start);
        let mut parameters = Vec::with_capacity(count as usize);
        parameters.extend(first.iter().map(|&parameter| self.binder(parameter)));
        for index in steps.clone().skip(1) {
            let (_, own) = added_and_own(self.state().offers.step(index).parameters, vars);
            parameters.extend(own.iter().map(|&parameter| self.binder(parameter)));
        }
        let taken = parameters.len();
        debug_assert!(taken <= count as usize);
        let (state, out) = self.parts();
        parameters.resize_with(count as usize, || out.vars_mut().add("x", origin, Role::Local));
        state.left_over = parameters[taken..].to_vec();
        state.begin_step(steps.start, steps.end);
        let body = self.body(body);

        let (state, out) = self.parts();
        let name = out.vars().name(worker).clone();
        let (_, own) = added_and_own(first, vars);
        let from = own.first().map(|&parameter| vars.origin(parameter));
        state.log.record(origin, Reason::WholeEntry, Some(&name), from);
        state.made.push(WorkerOf { worker: name, function: vars.name(function).clone() });
        Some((worker, parameters, body))
    }

    /// Puts the body of the step after `step` in the place of its partial application.
    fn next_step(&mut self, step: usize, last: usize) -> Id<E> {
        let input = self.input();
        let (parameters, body) = self.state().offers.step(step + 1).receives;
        self.state().begin_step(step + 1, last);
        let mut bound = SmallVec::<[_; 4]>::new();
        for (index, &parameter) in parameters.iter().enumerate().rev() {
            let state = self.state();
            let mut supplied = state.offers.step(step).supplied[index];
            if let Supplied::Var(name) = supplied {
                supplied = state.replacements[name].unwrap_or(supplied);
            }
            let Uses { count, is_in_field } = state.uses[parameter];
            let may_inline = |value: Id<E>| match is_in_field {
                true => state.is_only_passed_on(parameter),
                false => count <= 1 || input[value].is_literal(),
            };
            match supplied {
                // It is needed several times, so it gets a definition.
                Supplied::Expr(value) if !may_inline(value) => {
                    let value = self.copy(value);
                    let name = self.binder(parameter);
                    self.parts().1.vars_mut().set_role(name, Role::Moved);
                    bound.push((name, value));
                }
                _ => state.replacements[parameter] = Some(supplied),
            }
        }
        let body = self.body(body);
        bound.into_iter().fold(body, |body, (name, value)| self.add(Form::Let(name, value, body)))
    }
}
