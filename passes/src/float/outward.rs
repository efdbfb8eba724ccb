//! `marked` → `floated`: moves each marked binding to just outside the outermost lambda that it
//! does not depend on. Equal values that float to one place become one binding.
//!
//! ```text
//! \x -> let g = \y -> (let {- level 1 -} v = x * x in v) + y in g 3 + g 4
//! \x -> let v = x * x in let g = \y -> v + y in g 3 + g 4
//! ```

use std::collections::LinkedList;
use std::num::NonZeroU32;

use floated::ExprId;
use marked::Expr;
use nanolift_ir::stages::{Calls, Level, floated, marked, separated};
use nanolift_ir::{Consumer, NonEmpty, Role, Table, Var, pass};
use nanolift_plan::engine::{Destination, Path};
use rustc_hash::FxHashMap;

use crate::support::decision::{Log, Reason};
use crate::support::names::Names;
use crate::support::signature::Signatures;

/// What [`float_out`] does beyond the paper.
#[derive(Clone, Copy, Debug)]
pub struct Extras<'a> {
    /// Nothing floats below this level.
    pub lowest: Level,
    /// A closed binding that floats becomes a global.
    pub makes_constants: bool,
    /// `let a = b` goes. Under call by value it evaluates `b`, and must stay.
    pub removes_aliases: bool,
    /// If given, equal values that float between a function's parameters are shared only if they
    /// are small by their form. The selectors among these count as small.
    pub selectors: Option<&'a Signatures>,
}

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
    body: marked::ExprId,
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
    /// Floats the marked bindings outwards.
    pub fn float_out(input: marked, extras: Extras<'_>, names: &mut Names, log: &mut Log) -> floated {
        fusible;
        state path: Path = Path::new(extras.lowest);
        state lambdas: Vec<Lambda> = Vec::with_capacity(12);
        state groups: Vec<OpenGroup>;
        state locals: Table<Var, Local> = input.var_table(GLOBAL);
        state binder_count: u32;
        // The age of the oldest local that the value in hand has mentioned.
        state oldest: u32;
        state common: FxHashMap<(Var, NonZeroU32), Var>;
        state small: Option<Table<marked::ExprId, bool>>;
        state constants: Vec<(Var, ExprId)>;

        root => {
            let body = self.expr(id);
            self.out.whole(std::mem::take(&mut self.constants), body)
        }
        Var(name) => {
            let name = self.locals[name].alias.unwrap_or(name);
            self.mention(name);
            self.out.var(name)
        }
        Lam(..) => self.lambda(id),
        NoFloat(body) => self.no_float(body),
        Alt(tag, fields, body) => {
            fields.iter().for_each(|&field| self.introduce(field));
            let body = self.expr(body);
            self.out.alt(*tag, fields.clone(), body)
        }
        Let(name, value, body) => self.define(None, name, value, body),
        Float(level, common, name, value, body) => match self.path.destination(*level) {
            None if self.input[body] == Expr::Var(name) => self.expr(value),
            None => self.define(None, name, value, body),
            Some(to) => {
                let common = common.filter(|_| self.may_share(to, id, value));
                self.define(Some((to, common)), name, value, body)
            }
        },
        Letrec(definitions, body) => self.define_group(None, definitions, body),
        FloatGroup(level, definitions, body) => {
            self.define_group(self.path.destination(*level), definitions, body)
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

/// What is small by its place: arithmetic, its operands, and methods. A field that is only an
/// operand is left out, since sharing it would cost a thunk and save less.
fn worth_sharing(tree: &marked::Tree, signatures: &Signatures) -> Table<marked::ExprId, bool> {
    let is_selection = |id: marked::ExprId| {
        let value = if let Expr::Float(_, _, _, value, _) = tree[id] { value } else { id };
        matches!(tree[value], Expr::App(function, _)
            if matches!(tree[function], Expr::Var(name) if signatures[name].is_selector()))
    };
    let mut small = tree.node_table(false);
    for (id, node) in tree.nodes() {
        let operands = match *node {
            Expr::Binary(operator, left, right) if !operator.short_circuits() => [left, right],
            Expr::Negate(operand) => [operand; 2],
            Expr::App(function, _) => {
                small[function] = is_selection(function);
                continue;
            }
            _ => continue,
        };
        operands.into_iter().chain([id]).for_each(|it| small[it] = !is_selection(it));
    }
    small
}

impl<Next: Consumer<floated::Language>> FloatOut<'_, Next> {
    fn introduce(&mut self, name: Var) {
        self.binder_count += 1;
        self.locals[name].age = self.binder_count;
    }

    fn mention(&mut self, name: Var) {
        let local = self.locals[name];
        self.oldest = self.oldest.min(local.age);
        if let Some(group) = local.open_group {
            self.groups[group as usize].mentions += 1;
        }
    }

    fn lambda(&mut self, id: marked::ExprId) -> ExprId {
        let (arrived, lambda) = self.value(id, None);
        self.install(arrived, lambda)
    }

    fn no_float(&mut self, body: marked::ExprId) -> ExprId {
        let saved = self.path.enter_hint(self.lambdas.len() as Level);
        let body = self.expr(body);
        self.path.leave(saved);
        self.out.no_float(body)
    }

    /// A definition's value, and if that is a lambda, what has arrived just outside it.
    fn value(&mut self, id: marked::ExprId, group: Option<usize>) -> (Bindings, ExprId) {
        let Expr::Lam(parameter, calls, body) = self.input[id] else {
            return (Bindings::new(), self.expr(id));
        };
        self.introduce(parameter);
        let is_inner = self.lambdas.last().is_some_and(|outer| outer.body == id);
        self.lambdas.push(Lambda { parameter, body, is_inner, bindings: Bindings::new(), group });
        let level = self.lambdas.len() as Level;
        let saved = (calls == Calls::Many).then(|| self.path.enter_scope(level));
        let body = self.expr(body);
        saved.into_iter().for_each(|saved| self.path.leave(saved));
        let outer = self.out.set_origin(self.input.origin(id));
        let lambda = self.out.lam(parameter, calls, body);
        self.out.set_origin(outer);
        (self.lambdas.pop().map_or(Bindings::new(), |lambda| lambda.bindings), lambda)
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
        to: Option<(Destination, Option<NonZeroU32>)>,
        name: Var,
        value: marked::ExprId,
        body: marked::ExprId,
    ) -> ExprId {
        if let (Expr::Var(other), true) = (&self.input[value], self.extras.removes_aliases) {
            self.locals[name].alias = self.locals[*other].alias.or(Some(*other));
            self.log.record(self.input.vars().origin(name), Reason::Alias, None, []);
            return self.expr(body);
        }
        if let Some((to, common)) = to {
            self.float(to, common, name, value);
            return self.expr(body);
        }
        self.stay(name, value, body)
    }

    fn stay(&mut self, name: Var, value: marked::ExprId, body: marked::ExprId) -> ExprId {
        let (arrived, value) = self.value(value, None);
        self.introduce(name);
        let body = self.expr(body);
        let definition = self.out.let_(name, value, body);
        self.install(arrived, definition)
    }

    fn float(
        &mut self,
        to: Destination,
        common: Option<NonZeroU32>,
        name: Var,
        value: marked::ExprId,
    ) {
        let key = common.map(|it| (self.lambdas[to.level as usize - 1].parameter, it));
        if let Some(&equal) = key.and_then(|key| self.common.get(&key)) {
            self.locals[name].alias = Some(equal);
            let vars = self.out.vars();
            let origin = vars.origin(name);
            return self.log.record(
                origin,
                Reason::Merged,
                Some(vars.name(equal)),
                [vars.origin(equal)],
            );
        }
        self.common.extend(key.map(|key| (key, name)));
        self.send(to, |this| {
            let (mut arrived, value) = this.value(value, None);
            this.introduce(name);
            arrived.push_back(Binding::One(name, value));
            arrived
        });
    }

    /// # Note: a worker must not share what may be large
    ///
    /// ```text
    /// mean a b u = sum u (upto a b) / length u (upto a b)
    /// ```
    ///
    /// A call with all three arguments runs the steps as one, with each floated value back where it
    /// is used. Shared, the two lists would be one, and be kept whole between its uses.
    fn may_share(&mut self, to: Destination, float: marked::ExprId, value: marked::ExprId) -> bool {
        let (input, is_inner) = (self.input, self.lambdas[to.level as usize - 1].is_inner);
        let Some(signatures) = self.extras.selectors.filter(|_| is_inner) else { return true };
        let small = self.small.get_or_insert_with(|| worth_sharing(input, signatures));
        small[value] || small[float]
    }

    fn define_group(
        &mut self,
        to: Option<Destination>,
        definitions: &[(Var, marked::ExprId)],
        body: marked::ExprId,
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
    fn group(&mut self, definitions: &[(Var, marked::ExprId)]) -> Bindings {
        let (group, mut bindings) = (self.groups.len(), Bindings::new());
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
        let (mentions_before, youngest_outside) = (mentions(self), self.binder_count);
        let outer_oldest = std::mem::replace(&mut self.oldest, u32::MAX);
        let saved = self.path.enter_value(Some(to));
        let mut bindings = build(self);
        self.path.leave(saved);
        let is_closed = self.oldest > youngest_outside;
        self.oldest = self.oldest.min(outer_oldest);

        let is_constant = is_closed && self.extras.makes_constants && self.path.hint().is_none();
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
