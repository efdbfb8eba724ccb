//! `separated` and its floats → `floated`: moves each to just outside the outermost lambda that it
//! does not depend on. Equal values that float to one place become one binding.
//!
//! ```text
//! \x -> let g = \y -> x * x + y in g 3 + g 4
//! \x -> let v = x * x in let g = \y -> v + y in g 3 + g 4
//! ```

use std::collections::LinkedList;
use std::num::NonZeroU32;

use floated::ExprId;
use nanolift_ir::stages::{Calls, Level, floated, separated};
use nanolift_ir::{Consumer, NonEmpty, Role, Table, Var, pass};
use nanolift_plan::engine::{Destination, Path};
use rustc_hash::FxHashMap;
use separated::Expr;

use super::equals::{is_arithmetic, small_by_place};
use super::policy::Floats;
use crate::options::{Laziness, Options};
use crate::support::decision::{Log, Reason};
use crate::support::names::Names;
use crate::support::signature::Signature;

enum Binding {
    One(Var, ExprId),
    Group(NonEmpty<(Var, ExprId)>),
}

impl Binding {
    fn definitions(&self) -> impl Iterator<Item = (Var, ExprId)> {
        let (one, group) = match *self {
            Binding::One(name, value) => (Some((name, value)), &[][..]),
            Binding::Group(ref definitions) => (None, &definitions[..]),
        };
        one.into_iter().chain(group.iter().copied())
    }
}

/// # Note: what has arrived outside a lambda travels with it
///
/// ```text
/// \x -> \a -> \b -> \c -> x
/// ```
///
/// Under the paper's rules `\c` arrives outside `\b`, both then outside `\a`, and so on. To keep
/// that linear, these lists are joined in constant time, and not looked into at each step.
type Bindings = LinkedList<Binding>;

/// An enclosing lambda, and what arrives just outside it.
struct Lambda {
    parameter: Var,
    body: separated::ExprId,
    /// Whether it is the body of the lambda around it.
    is_inner: bool,
    bindings: Bindings,
    /// The open group of which the lambda is a member.
    group: Option<usize>,
}

/// # Note: work that mentions its group joins it
///
/// ```text
/// letrec f = \n -> f 0 + x * x + n in ..
/// let w = x * x in letrec v = f 0; f = \n -> v + w + n in ..
/// ```
///
/// Put before the group, `f 0` would be out of scope. Put inside `f`'s value, it would turn a
/// function into a thunk, which no lifter can call directly.
#[derive(Default)]
struct OpenGroup {
    members: Vec<(Var, ExprId)>,
    mentions: usize,
}

#[derive(Clone, Copy)]
struct Local {
    /// Binders are numbered as they are met.
    age: u32,
    open_group: Option<u32>,
    alias: Option<Var>,
}

/// Younger than any local, so that a mention of it keeps no value from being closed.
const GLOBAL: Local = Local { age: u32::MAX, open_group: None, alias: None };

pass! {
    /// Floats what is chosen outwards.
    pub fn float_out(
        input: separated,
        floats: &Floats,
        options: &Options,
        globals: &[(Var, Signature)],
        names: &mut Names,
        log: &mut Log,
    ) -> floated {
        fusible;
        state path: Path = Path::new(options.lowest_level());
        state temporaries: Vec<Var>;
        state lambdas: Vec<Lambda> = Vec::with_capacity(12);
        state groups: Vec<OpenGroup>;
        state locals: Table<Var, Local> = Table::new(floats.variable_count(input), GLOBAL);
        state binder_count: u32;
        // The age of the oldest local that the value in hand has mentioned.
        state oldest: u32;
        state common: FxHashMap<(Var, NonZeroU32), Var>;
        state small: Option<Table<separated::ExprId, bool>>;
        state constants: Vec<(Var, ExprId)>;

        root => {
            self.temporaries = self.floats.temporaries(self.input, self.out.vars_mut());
            let body = self.expr(id);
            self.out.whole(std::mem::take(&mut self.constants), body)
        }
        around Expr => match self.floats.expression(id) {
            Some((index, level)) => self.expression(id, self.temporaries[index], level),
            None => self.expr_form(id),
        },
        Var(name) => self.variable(name),
        Lam(..) => self.lambda(id),
        NoFloat(body) => self.no_float(body),
        Alt(tag, fields, body) => {
            fields.iter().for_each(|&field| self.introduce(field));
            let body = self.expr(body);
            self.out.alt(*tag, fields.clone(), body)
        }
        Let(name, value, body) => self.define(id, name, value, body),
        Letrec(definitions, body) => {
            let to = self.floats.definitions(id).and_then(|level| self.path.destination(level));
            self.define_group(to, definitions, body)
        }
    }
}

pass! {
    /// `separated` → `floated`, for `--laziness none`.
    pub fn float_nothing(input: separated) -> floated {
        root => {
            let body = self.expr(id);
            self.out.whole([], body)
        }
    }
}

impl<Next: Consumer<floated::Language>> FloatOut<'_, Next> {
    fn introduce(&mut self, name: Var) {
        self.binder_count += 1;
        self.locals[name].age = self.binder_count;
    }

    #[inline]
    fn variable(&mut self, name: Var) -> ExprId {
        let name = self.locals[name].alias.unwrap_or(name);
        let local = self.locals[name];
        self.oldest = self.oldest.min(local.age);
        if let Some(group) = local.open_group {
            self.groups[group as usize].mentions += 1;
        }
        self.out.var(name)
    }

    /// An expression that floats under this `name`, if it still has a lambda to leave.
    #[inline(never)]
    fn expression(&mut self, id: separated::ExprId, name: Var, level: Level) -> ExprId {
        let Some(to) = self.path.destination(level) else { return self.expr_form(id) };
        let twins = self.floats.twins[id].filter(|_| self.may_share(to, id, Some(id)));
        self.float(to, twins, name, |this| this.value_in_place(id, None));
        self.variable(name)
    }

    fn lambda(&mut self, id: separated::ExprId) -> ExprId {
        let (arrived, lambda) = self.value_in_place(id, None);
        self.install(arrived, lambda)
    }

    fn no_float(&mut self, body: separated::ExprId) -> ExprId {
        let saved = self.path.enter_hint(self.lambdas.len() as Level);
        let body = self.expr(body);
        self.path.leave(saved);
        self.out.no_float(body)
    }

    /// A definition's value, and if that is a lambda, what has arrived just outside it.
    fn value(&mut self, id: separated::ExprId, group: Option<usize>) -> (Bindings, ExprId) {
        match self.input[id] {
            Expr::Lam(..) if self.floats.expression(id).is_none() => self.value_in_place(id, group),
            _ => (Bindings::new(), self.expr(id)),
        }
    }

    /// As [`value`](Self::value), whether or not the expression itself is to float.
    fn value_in_place(
        &mut self,
        id: separated::ExprId,
        group: Option<usize>,
    ) -> (Bindings, ExprId) {
        let Expr::Lam(parameter, _, body) = self.input[id] else {
            return (Bindings::new(), self.expr_form(id));
        };
        let calls = self.floats.calls(parameter);
        self.introduce(parameter);
        let is_inner = self.lambdas.last().is_some_and(|outer| outer.body == id);
        self.lambdas.push(Lambda { parameter, body, is_inner, bindings: Bindings::new(), group });
        let level = self.lambdas.len() as Level;
        let saved = (calls == Calls::Many).then(|| self.path.enter_scope(level));
        let body = self.expr(body);
        if let Some(saved) = saved {
            self.path.leave(saved);
        }
        let outer = self.out.set_origin(self.input.origin(id));
        let lambda = self.out.lam(parameter, calls, body);
        self.out.set_origin(outer);
        let arrived = self.lambdas.pop().expect("it was pushed above").bindings;
        (arrived, lambda)
    }

    fn install(&mut self, bindings: Bindings, body: ExprId) -> ExprId {
        if bindings.is_empty() {
            return body;
        }
        bindings.into_iter().rfold(body, |body, binding| match binding {
            Binding::One(name, value) => self.out.let_(name, value, body),
            Binding::Group(definitions) => self.out.letrec(definitions, body),
        })
    }

    fn define(
        &mut self,
        id: separated::ExprId,
        name: Var,
        value: separated::ExprId,
        body: separated::ExprId,
    ) -> ExprId {
        let level = self.floats.definitions(id);
        let to = level.and_then(|level| self.path.destination(level));
        if level.is_some() && to.is_none() && self.input[body] == Expr::Var(name) {
            // It only marks its value, which has no lambda left to leave.
            return self.expr(value);
        }
        // Under call by value another name for a variable evaluates it, and must stay.
        if let Expr::Var(other) = self.input[value]
            && self.options.laziness.floats_only_work()
            && !self.options.strict
        {
            self.locals[name].alias = self.locals[other].alias.or(Some(other));
            self.log.record(self.input.vars().origin(name), Reason::Alias, None, []);
            return self.expr(body);
        }
        let Some(to) = to else { return self.stay(name, value, body) };
        let place = self.floats.expression(id).is_none().then_some(id);
        let twins = self.floats.twins[value].filter(|_| self.may_share(to, value, place));
        self.float(to, twins, name, |this| this.value(value, None));
        self.expr(body)
    }

    fn stay(&mut self, name: Var, value: separated::ExprId, body: separated::ExprId) -> ExprId {
        let (arrived, value) = self.value(value, None);
        self.introduce(name);
        let body = self.expr(body);
        let definition = self.out.let_(name, value, body);
        self.install(arrived, definition)
    }

    /// Binds `name` at `to`, unless one of its `twins` has arrived there already.
    fn float(
        &mut self,
        to: Destination,
        twins: Option<NonZeroU32>,
        name: Var,
        build_value: impl FnOnce(&mut Self) -> (Bindings, ExprId),
    ) {
        if let Some(twins) = twins {
            let lambda = self.lambdas[to.level as usize - 1].parameter;
            let first = *self.common.entry((lambda, twins)).or_insert(name);
            if first != name {
                self.locals[name].alias = Some(first);
                let vars = self.out.vars();
                let related = [vars.origin(first)];
                self.log.record(vars.origin(name), Reason::Merged, Some(vars.name(first)), related);
                return;
            }
        }
        self.send(to, |this| {
            let (mut arrived, value) = build_value(this);
            this.introduce(name);
            arrived.push_back(Binding::One(name, value));
            arrived
        });
    }

    /// Whether `value`, which is used in this `place`, may become one with its twins at `to`. See
    /// the Note "a worker must not share what may be large".
    fn may_share(
        &mut self,
        to: Destination,
        value: separated::ExprId,
        place: Option<separated::ExprId>,
    ) -> bool {
        let may_be_large = self.options.laziness != Laziness::Safe;
        let splits = self.lambdas[to.level as usize - 1].is_inner;
        if !(splits && may_be_large && self.options.makes_workers()) {
            return true;
        }
        let find = || small_by_place(self.input, self.floats, &Signature::table(self.globals));
        is_arithmetic(&self.input[value])
            || place.is_some_and(|place| self.small.get_or_insert_with(find)[place])
    }

    fn define_group(
        &mut self,
        to: Option<Destination>,
        definitions: &[(Var, separated::ExprId)],
        body: separated::ExprId,
    ) -> ExprId {
        let staying = match to {
            Some(to) => {
                self.send(to, |this| this.group(definitions));
                Bindings::new()
            }
            None => self.group(definitions),
        };
        let body = self.expr(body);
        self.install(staying, body)
    }

    /// The group, after what has arrived outside its lambdas.
    fn group(&mut self, definitions: &[(Var, separated::ExprId)]) -> Bindings {
        let group = self.groups.len();
        let mut bindings = Bindings::new();
        self.groups.push(OpenGroup::default());
        for &(name, _) in definitions {
            self.introduce(name);
            self.locals[name].open_group = Some(group as u32);
        }
        for &(name, value) in definitions {
            let (mut arrived, value) = self.value(value, Some(group));
            bindings.append(&mut arrived);
            self.groups[group].members.push((name, value));
        }
        let members = self.groups.pop().unwrap_or_default().members;
        members.iter().for_each(|&(name, _)| self.locals[name].open_group = None);
        bindings.extend(NonEmpty::new(members).map(Binding::Group));
        bindings
    }

    /// Builds a binding as seen from `to`, after those that travel with it, and leaves them there
    /// or at the top level.
    fn send(&mut self, to: Destination, build: impl FnOnce(&mut Self) -> Bindings) {
        let index = to.level as usize - 1;
        let Lambda { parameter, group, .. } = self.lambdas[index];
        let mentions = |this: &Self| group.map(|group| this.groups[group].mentions);
        let mentions_before = mentions(self);
        let youngest_outside = self.binder_count;
        let outer_oldest = std::mem::replace(&mut self.oldest, u32::MAX);
        let saved = self.path.enter_value(Some(to));
        let mut bindings = build(self);
        self.path.leave(saved);
        let is_closed = self.oldest > youngest_outside;
        self.oldest = self.oldest.min(outer_oldest);

        let is_constant = is_closed && self.makes_constants() && self.path.hint().is_none();
        let joined = group.filter(|_| mentions(self) != mentions_before);
        if !is_constant && joined.is_none() {
            let own = bindings.back().into_iter().flat_map(Binding::definitions);
            own.for_each(|(name, _)| self.settle(name, parameter, false));
            return self.lambdas[index].bindings.append(&mut bindings);
        }
        for (name, value) in bindings.iter().flat_map(Binding::definitions) {
            self.settle(name, parameter, is_constant);
            if is_constant {
                self.constants.push((name, value));
            } else if let Some(group) = joined {
                self.locals[name].open_group = Some(group as u32);
                self.groups[group].members.push((name, value));
            }
        }
    }

    /// Whether a closed binding that floats becomes a global. Under call by value it must, since
    /// callers count on a function staying one: were `f` to become `let v = Pair f 1 in ..`,
    /// evaluating it would need itself.
    fn makes_constants(&self) -> bool {
        let Options { laziness, strict, keep_from_top, .. } = *self.options;
        (laziness.floats_only_work() || strict) && !keep_from_top
    }

    fn settle(&mut self, name: Var, lambda: Var, is_constant: bool) {
        let vars = self.out.vars_mut();
        vars.set_role(name, if is_constant { Role::Global } else { Role::Moved });
        if is_constant {
            vars.set_name(name, self.names.fresh(vars.name(name)));
            self.locals[name].age = GLOBAL.age;
        }
        let reason = if is_constant { Reason::FloatedToTop } else { Reason::Floated };
        self.log.record(vars.origin(name), reason, Some(vars.name(name)), [vars.origin(lambda)]);
    }
}
