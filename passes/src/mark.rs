//! `separated` → `marked`: decides what floats. Each maximal free expression gets a binding, and
//! each binding that is to move gets its level.
//!
//! ```text
//! \x -> \y -> x * x + y
//! \x -> \y -> (let {- level 1 -} v = x * x in v) + y
//! ```

use std::num::NonZeroU32;

use nanolift_ir::stages::{Calls, Level, marked, separated};
use nanolift_ir::{NonEmpty, Role, Table, Var, Walker, pass};
use separated::{Expr, ExprId};

use crate::path::{Destination, Path};
use crate::{Levels, Log, Reason, Work};

/// What the marking pass goes by.
pub struct Floating<'a> {
    /// The levels of the tree.
    pub levels: &'a Levels,
    /// If given, only redexes float, and the definitions that they need. If not, every maximal
    /// free expression and every definition does, as in the paper.
    pub work: Option<&'a Work>,
    /// From [`never_shared`](crate::never_shared).
    pub never_shared: &'a Table<Var, bool>,
    /// Nothing floats below this level.
    pub floor: Level,
    /// Whether a call or a global may have an effect in this program. Asked only if it matters.
    pub calls_may_act: &'a dyn Fn() -> bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Demand {
    Irrelevant,
    /// Bound to a value, which stays unless something that floats mentions it.
    Awaited,
    Needed,
}

pass! {
    /// Marks what is to float.
    pub fn mark(input: separated, floating: &Floating<'_>, log: &mut Log) -> marked {
        state path: Path = Path::new(floating.floor);
        // The parameter of each enclosing lambda, and the promise that came with it.
        state lambdas: Vec<(Var, Calls)> = Vec::with_capacity(16);
        state demand: Table<Var, Demand> = input.var_table(Demand::Irrelevant);
        // The awaited variables that were mentioned, but not yet by anything that floats.
        state mentioned: Vec<Var>;
        // Whether a closure made here floats, and so is shared however it was promised to be used.
        state is_carried: bool;
        state first_temporary: Option<Var>;
        // A node of a lower level than this is a maximal free expression.
        inherit context: Level = 0;

        around Expr => match self.input[id] {
            Expr::Var(name) => self.occurrence(name),
            Expr::Int(value) => self.out.int(value),
            Expr::Const(ref constant) => self.out.const_(constant.clone()),
            _ => self.inner_node(id, context),
        },
        Lam(parameter, promised, body) => self.lambda(parameter, *promised, body),
        NoFloat(body) => self.behind_wall(body, context),
        Let(name, value, body) => self.definition(name, value, body, context),
        Letrec(definitions, body) => self.group(definitions, body, context),
    }
}

impl Mark<'_> {
    #[inline]
    fn occurrence(&mut self, name: Var) -> marked::ExprId {
        if self.demand[name] == Demand::Awaited {
            self.mentioned.push(name);
        }
        self.out.var(name)
    }

    #[inline]
    fn is_worth_floating(&self, id: ExprId) -> bool {
        self.floating
            .work
            .map_or_else(|| self.floating.levels.may_move(id), |work| work.is_redex(id))
    }

    #[inline]
    fn inner_node(&mut self, id: ExprId, context: Level) -> marked::ExprId {
        let level = self.floating.levels.node(id);
        // One test of both is easier to predict than either.
        match self.path.lets_out(level) & self.is_worth_floating(id) {
            true if let Some(to) = self.path.destination(level) => {
                self.free_expression(id, level, to)
            }
            _ => {
                if self.log.is_recording() && level < context {
                    self.explain_staying(id, level);
                }
                self.expr_form(id, level.min(context))
            }
        }
    }

    #[inline(never)]
    fn free_expression(&mut self, id: ExprId, level: Level, to: Destination) -> marked::ExprId {
        let (twins, origin) = (self.twins(id), self.input.origin(id));
        let value = self.carried(Some(to), |this| this.expr_form(id, level));
        let vars = self.out.vars_mut();
        let name = match self.first_temporary {
            Some(first) => vars.add_like(first, Role::Moved),
            None => *self.first_temporary.insert(vars.add("v", origin, Role::Moved)),
        };
        vars.set_origin(name, origin);
        let body = self.out.var(name);
        self.out.float(level, twins, name, value, body)
    }

    #[inline(never)]
    fn lambda(&mut self, parameter: Var, promised: Calls, body: ExprId) -> marked::ExprId {
        let was_carried = std::mem::take(&mut self.is_carried);
        let is_once =
            self.floating.never_shared[parameter] || (promised == Calls::Once && !was_carried);
        let level = self.floating.levels.var(parameter);
        let saved = (!is_once).then(|| self.path.enter_lambda(level));
        self.lambdas.push((parameter, promised));
        let body = self.expr(body, level);
        self.lambdas.pop();
        self.is_carried = was_carried;
        saved.into_iter().for_each(|saved| self.path.leave(saved));
        self.out.lam(parameter, if is_once { Calls::Once } else { Calls::Many }, body)
    }

    #[inline(never)]
    fn behind_wall(&mut self, body: ExprId, context: Level) -> marked::ExprId {
        let saved = self.path.enter_nofloat(self.lambdas.len() as Level);
        let body = self.expr(body, context);
        self.path.leave(saved);
        self.out.no_float(body)
    }

    #[inline(never)]
    fn definition(
        &mut self,
        name: Var,
        value: ExprId,
        body: ExprId,
        context: Level,
    ) -> marked::ExprId {
        let (body, to) = self.body_and_destination(&[(name, value)], body, context);
        let (level, twins) = (self.floating.levels.var(name), to.and_then(|_| self.twins(value)));
        let value = self.carried(to, |this| this.expr(value, to.map_or(context, |_| level)));
        match to {
            Some(_) => self.out.float(level, twins, name, value, body),
            None => self.out.let_(name, value, body),
        }
    }

    /// Marks a value that goes to `to`, if anywhere; what it mentions must then go too.
    fn carried<T>(&mut self, to: Option<Destination>, mark: impl FnOnce(&mut Self) -> T) -> T {
        let (saved, earlier) = (self.path.enter_value(to), self.mentioned.len());
        let was_carried = self.is_carried;
        self.is_carried |= to.is_some();
        let marked = mark(self);
        self.is_carried = was_carried;
        self.path.leave(saved);
        if to.is_some() {
            self.need_mentions_since(earlier);
        }
        marked
    }

    fn need_mentions_since(&mut self, earlier: usize) {
        self.mentioned.drain(earlier..).for_each(|name| self.demand[name] = Demand::Needed);
    }

    /// The body comes first, since it decides whether a definition that is no work must float.
    #[inline(always)]
    fn body_and_destination(
        &mut self,
        definitions: &[(Var, ExprId)],
        body: ExprId,
        context: Level,
    ) -> (marked::ExprId, Option<Destination>) {
        let to = self.path.destination(self.floating.levels.var(definitions[0].0));
        let is_work = definitions.iter().any(|&(_, value)| self.is_worth_floating(value));
        if to.is_some() && !is_work {
            definitions.iter().for_each(|&(name, _)| self.demand[name] = Demand::Awaited);
        }
        let body = self.expr(body, context);
        (body, to.filter(|_| is_work || self.is_needed(definitions)))
    }

    fn is_needed(&self, definitions: &[(Var, ExprId)]) -> bool {
        definitions.iter().any(|&(name, _)| self.demand[name] == Demand::Needed)
    }

    #[inline(never)]
    fn group(
        &mut self,
        definitions: &NonEmpty<(Var, ExprId)>,
        body: ExprId,
        context: Level,
    ) -> marked::ExprId {
        let (body, to) = self.body_and_destination(definitions, body, context);
        let (level, earlier) = (self.floating.levels.var(definitions[0].0), self.mentioned.len());
        let context = to.map_or(context, |_| level);
        let marked = self.carried(to, |this| {
            definitions.map(|&(name, value)| (name, this.expr(value, context)))
        });
        // Work in the group's own values may turn out to need it.
        if to.is_none() && !self.is_needed(definitions) {
            return self.out.letrec(marked, body);
        }
        self.need_mentions_since(earlier);
        self.out.float_group(level, marked, body)
    }

    fn twins(&self, id: ExprId) -> Option<NonZeroU32> {
        let twins = self.floating.levels.twins(id)?;
        let may_act = || {
            let mut finder = CallFinder { tree: self.input, has_call: false };
            finder.child(self.input, id);
            finder.has_call
        };
        (!((self.floating.calls_may_act)() && may_act())).then_some(twins)
    }

    #[cold]
    fn explain_staying(&mut self, id: ExprId, level: Level) {
        let (lambda, promised) = self.lambdas[level as usize];
        let reason = if !self.floating.levels.may_move(id) {
            Reason::MayAct
        } else if self.path.wall().is_some_and(|wall| level < wall) {
            Reason::NoFloat
        } else if !self.is_worth_floating(id) {
            Reason::NoRedex
        } else if level < self.floating.floor {
            Reason::KeptFromTop
        } else if promised == Calls::Once {
            Reason::OneShot
        } else if self.floating.never_shared[lambda] {
            Reason::NeverShared
        } else {
            // It has left that lambda already, inside a `case` that floats.
            return;
        };
        self.log.record(self.input.origin(id), reason, None, [self.input.vars().origin(lambda)]);
    }
}

/// Finds anything that could run code from elsewhere.
struct CallFinder<'a> {
    tree: &'a separated::Tree,
    has_call: bool,
}

impl<'t> Walker<'t, separated::Language> for CallFinder<'_> {
    fn child<N>(&mut self, tree: &'t separated::Tree, id: nanolift_ir::Id<N>)
    where
        N: nanolift_ir::Nonterminal<Language = separated::Language>,
    {
        if !self.has_call {
            self.descend(tree, id);
        }
    }

    fn open_form(&mut self, keyword: &'static str) {
        self.has_call |= keyword == "app";
    }

    fn occurrence(&mut self, var: &Var, _: nanolift_ir::Namespace) {
        self.has_call |= self.tree.vars().is_global(*var);
    }
}
