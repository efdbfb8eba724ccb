//! `separated` → `marked`: each expression that is to float gets a binding, and each binding that
//! is to move gets its level.
//!
//! ```text
//! \x -> \y -> x * x + y
//! \x -> \y -> (let {- level 1 -} v = x * x in v) + y
//! ```

use std::num::NonZeroU32;

use nanolift_ir::stages::{Calls, Level, marked, separated};
use nanolift_ir::{Role, Table, Var, fold, pass};
use separated::ExprId;

use super::choose::Floats;
use crate::analysis::levels::Levels;

pass! {
    /// Marks what is to float. `has_effects` says whether a call or a global may have an effect in
    /// this program, and is asked only if that matters.
    pub fn mark(input: separated, levels: &Levels, floats: &Floats, has_effects: &dyn Fn() -> bool) -> marked {
        state first_temporary: Option<Var>;
        state calls: Option<Table<ExprId, bool>>;

        around Expr => match self.floats.expressions[id] {
            Some(level) => self.floating(id, level),
            None => self.expr_form(id),
        },
        Lam(parameter, _, [body]) => {
            let calls = if self.floats.is_one_shot[parameter] { Calls::Once } else { Calls::Many };
            self.out.lam(parameter, calls, body)
        }
        Let(name, value, body) if let Some(level) = self.floats.definitions[id] => {
            let (common, value, body) = (self.common(value), self.expr(value), self.expr(body));
            self.out.float(level, common, name, value, body)
        }
        Letrec([definitions], [body]) if let Some(level) = self.floats.definitions[id] => {
            self.out.float_group(level, definitions, body)
        }
    }
}

impl Mark<'_> {
    fn floating(&mut self, id: ExprId, level: Level) -> marked::ExprId {
        let (common, origin, value) = (self.common(id), self.input.origin(id), self.expr_form(id));
        let vars = self.out.vars_mut();
        let name = match self.first_temporary {
            Some(first) => vars.add_like(first, Role::Moved),
            None => *self.first_temporary.insert(vars.add("v", origin, Role::Moved)),
        };
        vars.set_origin(name, origin);
        let body = self.out.var(name);
        self.out.float(level, common, name, value, body)
    }

    /// Equal expressions are not shared if that could lose an effect.
    fn common(&mut self, id: ExprId) -> Option<NonZeroU32> {
        let common = self.levels.common(id)?;
        let has_call =
            (self.has_effects)() && self.calls.get_or_insert_with(|| find_calls(self.input))[id];
        (!has_call).then_some(common)
    }
}

fold! {
    /// Whether each expression has anything in it that could run code from elsewhere.
    fn find_calls(input: separated) -> Table<ExprId, bool> {
        combine(false, |one, other| one || other);
        Var(name) => self.input.vars().is_global(name),
        App([_function], [_argument]) => true,
    }
}
