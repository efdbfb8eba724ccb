// Redirects the calls, and copies each wanted run of steps into one combinator.
//
// A pass is for one language, so `lifted.rs` and `closures.rs` each include this. They name their
// `stage`, and add what is particular to it.

use nanolift_ir::{NonEmpty, Role, Table, Var, pass, stack};
use smallvec::SmallVec;

use stage::{Combinator, CombinatorId, Expr, ExprId, Tree, Unit};
use crate::support::decision::{Log, Reason};
use crate::workers::plan::{Callers, Offer, Offers, Step, Supplied, WorkerOf, added_and_own};

#[derive(Clone, Copy, Default)]
struct Uses {
    count: u8,
    /// One of them is in a field that only a variable can fill.
    is_in_field: bool,
}

/// Where the step in hand goes on to the next, or takes the parameters that none does.
#[derive(Clone, Copy)]
struct Junction {
    end: ExprId,
    step: usize,
    /// The steps of the worker end before this one.
    last: usize,
}

pub fn run(tree: Tree, callers: Callers<'_>, made: &mut Vec<WorkerOf>, log: &mut Log) -> Tree {
    let Unit::Whole(combinators) = &tree[tree.root()];
    let steps = combinators.iter().map(|&id| {
        let Combinator::Code(name, ref parameters, body) = tree[id];
        step(&tree, name, parameters, body)
    });
    let offers = Offers::of(tree.vars(), steps, callers);
    if offers.all.is_empty() {
        return tree;
    }
    let mut uses = Table::<Var, Uses>::default();
    if offers.has_steps() {
        uses = tree.var_table(Uses::default());
        for_each_use(&tree, |var, is_in_field| {
            let Uses { count, is_in_field: before } = uses[var];
            uses[var] = Uses { count: count.saturating_add(1), is_in_field: before || is_in_field };
        });
    }
    join(&tree, offers, &uses, made, log)
}

pass! {
    fn join(input: stage, offers: Offers<'_, ExprId>, uses: &Table<Var, Uses>, made: &mut Vec<WorkerOf>, log: &mut Log) -> stage {
        // Whether the code in hand is a second copy, and so needs binders of its own.
        state is_copy: bool;
        // In such a copy, what takes the place of each variable.
        state replacements: Table<Var, Option<Supplied<ExprId>>>;
        state junction: Option<Junction>;
        state left_over: Vec<Var>;

        Whole([combinators]) => {
            let mut all = Vec::from_iter(combinators.iter().copied());
            self.is_copy = true;
            all.extend(std::iter::from_fn(|| self.next_worker()));
            self.out.whole(NonEmpty::of(all[0], all[1..].iter().copied()))
        }
        root => {
            if self.offers.has_steps() {
                self.out.reserve::<Expr>(2 * self.input.count::<Expr>());
            }
            self.offers.want_own_worker(self.out.vars_mut());
            self.unit(id)
        }
        Var(name) if !self.is_copy && !self.offers.has(name) => self.out.var(name),
        _ if let Some(copy) = self.own_form(id) => copy,
        Var(_) | App(..) => self.applied(id, 0),
        Let(name, value, body) if self.is_copy => {
            if self.is_only_passed_on(name) && self.input.vars().role(name) == Role::Moved {
                self.replacements[name] = Some(Supplied::Expr(value));
                return self.body(body);
            }
            let (value, name, body) = (self.expr(value), self.binder(name), self.body(body));
            self.out.let_(name, value, body)
        }
        Letrec(definitions, body) if self.is_copy => {
            let named = definitions.map(|&(name, value)| (self.binder(name), value));
            let definitions = named.map(|&(name, value)| (name, self.expr(value)));
            let body = self.body(body);
            self.out.letrec(definitions, body)
        }
        Alt(tag, fields, body) if self.is_copy => {
            let (fields, body) = (fields.map(|&field| self.binder(field)), self.expr(body));
            self.out.alt(*tag, fields, body)
        }
    }
}

impl Join<'_> {
    /// The variable, or its copy.
    fn renamed(&self, name: Var) -> Var {
        if let Some(Supplied::Var(copy)) = self.replacements[name] { copy } else { name }
    }

    fn binder(&mut self, name: Var) -> Var {
        if !self.is_copy {
            return name;
        }
        let copy = self.out.vars_mut().add_like(name, self.input.vars().role(name));
        self.replacements[name] = Some(Supplied::Var(copy));
        copy
    }

    /// The worker of `function` and the number of its parameters, if so many arguments reach it.
    fn worker(&mut self, function: Var, arguments: usize) -> Option<(Var, usize)> {
        self.offers.callee(function, arguments, self.out.vars_mut())
    }

    /// The expression, or the value that has taken the place of a variable.
    fn replaced(&self, mut id: ExprId) -> ExprId {
        while let Expr::Var(name) = self.input[id]
            && let Some(Supplied::Expr(value)) = self.replacements[name]
        {
            id = value;
        }
        id
    }

    /// An expression that will get `more` arguments still.
    fn applied(&mut self, id: ExprId, more: usize) -> ExprId {
        let id = self.replaced(id);
        let node = match self.input[id] {
            Expr::App(function, argument) => {
                let function = stack::guard(|| self.applied(function, more + 1));
                Expr::App(function, self.expr(argument))
            }
            Expr::Var(name) => {
                let name = self.renamed(name);
                Expr::Var(self.worker(name, more).map_or(name, |(worker, _)| worker))
            }
            _ => return self.expr(id),
        };
        self.out.set_origin(self.input.origin(id));
        self.out.add(node)
    }

    /// What a combinator or a definition ends in.
    fn body(&mut self, id: ExprId) -> ExprId {
        match self.junction.take_if(|junction| junction.end == id) {
            Some(junction) if junction.step + 1 < junction.last => self.next_step(junction),
            Some(_) => {
                let left_over = std::mem::take(&mut self.left_over);
                let function = self.applied(id, left_over.len());
                left_over.into_iter().fold(function, |function, parameter| {
                    let argument = self.out.var(parameter);
                    self.out.app(function, argument)
                })
            }
            None => self.expr(id),
        }
    }

    /// Makes a worker that is wanted, which may want more.
    fn next_worker(&mut self) -> Option<CombinatorId> {
        let offer = self.offers.wanted.pop_front()?;
        let Offer { function, parameters: count, ref steps, worker, .. } = self.offers.all[offer];
        let (steps, worker, vars) = (steps.clone(), worker?, self.input.vars());
        let origin = vars.origin(function);
        self.out.set_origin(origin);
        if steps.is_empty() {
            // It was promised, but the function has come to take more parameters, not fewer.
            let alias = self.out.var(function);
            return Some(self.out.code(worker, [], alias));
        }
        let Step { parameters: first, body, .. } = *self.offers.step(steps.start);
        let mut parameters = Vec::from_iter(first.iter().map(|&parameter| self.binder(parameter)));
        for index in steps.clone().skip(1) {
            let (_, own) = added_and_own(self.offers.step(index).parameters, vars);
            parameters.extend(own.iter().map(|&parameter| self.binder(parameter)));
        }
        let taken = parameters.len();
        parameters
            .resize_with(count as usize, || self.out.vars_mut().add("x", origin, Role::Local));
        self.left_over = parameters[taken..].to_vec();
        self.begin_step(steps.start, steps.end);
        let body = self.body(body);

        let [name, function] = [worker, function].map(|var| self.out.vars().name(var).clone());
        let from = added_and_own(first, vars).1.first().map(|&parameter| vars.origin(parameter));
        self.log.record(origin, Reason::WholeEntry, Some(&name), from);
        self.made.push(WorkerOf { worker: name, function });
        Some(self.out.code(worker, parameters, body))
    }

    fn begin_step(&mut self, step: usize, last: usize) {
        let goes_on = step + 1 < last || !self.left_over.is_empty();
        self.junction = goes_on.then(|| Junction { end: self.offers.step(step).end, step, last });
    }

    /// Whether the step in hand uses the variable only to supply it to the next.
    fn is_only_passed_on(&self, name: Var) -> bool {
        let supplies = |it: Junction| {
            it.step + 1 < it.last
                && self.offers.step(it.step).supplied.contains(&Supplied::Var(name))
        };
        self.uses[name].count == 1 && self.junction.is_some_and(supplies)
    }

    /// Puts the next step's body in the place of its partial application.
    fn next_step(&mut self, Junction { step, last, .. }: Junction) -> ExprId {
        let (input, mut bound) = (self.input, SmallVec::<[_; 4]>::new());
        let (parameters, body) = self.offers.step(step + 1).receives;
        self.begin_step(step + 1, last);
        for (index, &parameter) in parameters.iter().enumerate().rev() {
            let mut value = self.offers.step(step).supplied[index];
            if let Supplied::Var(name) = value {
                value = self.replacements[name].unwrap_or(value);
            }
            let Uses { count, is_in_field } = self.uses[parameter];
            let may_inline = |id: ExprId| {
                let is_literal = matches!(input[id], Expr::Int(_) | Expr::Const(_));
                if is_in_field {
                    self.is_only_passed_on(parameter)
                } else {
                    count <= 1 || is_literal
                }
            };
            match value {
                Supplied::Expr(value) if !may_inline(value) => {
                    let (value, name) = (self.expr(value), self.binder(parameter));
                    self.out.vars_mut().set_role(name, Role::Moved);
                    bound.push((name, value));
                }
                _ => self.replacements[parameter] = Some(value),
            }
        }
        let body = self.body(body);
        bound.into_iter().fold(body, |body, (name, value)| self.out.let_(name, value, body))
    }
}
