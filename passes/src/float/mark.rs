//! `separated` → `marked`: each expression that is to float gets a binding, and each binding that
//! is to move gets its level.
//!
//! ```text
//! \x -> \y -> x * x + y
//! \x -> \y -> (let {- level 1 -} v = x * x in v) + y
//! ```

use nanolift_ir::stages::{Calls, Level, marked, separated};
use nanolift_ir::{Role, Var, pass};
use separated::ExprId;

use super::choose::Floats;
use super::equals::Classes;

pass! {
    /// Marks what is to float.
    pub fn mark(input: separated, floats: &Floats, classes: &Classes) -> marked {
        state first_temporary: Option<Var>;

        around Expr => match self.floats.expressions[id] {
            Some(level) => self.floating(id, level),
            None => self.expr_form(id),
        },
        Lam(parameter, _, [body]) => {
            let calls = if self.floats.is_one_shot[parameter] { Calls::Once } else { Calls::Many };
            self.out.lam(parameter, calls, body)
        }
        Let(name, value, body) if let Some(level) = self.floats.definitions[id] => {
            let (common, value, body) = (self.classes.of(value), self.expr(value), self.expr(body));
            self.out.float(level, common, name, value, body)
        }
        Letrec([definitions], [body]) if let Some(level) = self.floats.definitions[id] => {
            self.out.float_group(level, definitions, body)
        }
    }
}

impl Mark<'_> {
    fn floating(&mut self, id: ExprId, level: Level) -> marked::ExprId {
        let (common, origin, value) =
            (self.classes.of(id), self.input.origin(id), self.expr_form(id));
        let vars = self.out.vars_mut();
        let name = match self.first_temporary {
            Some(first) => vars.add_like(first, Role::Moved),
            None => *self.first_temporary.insert(vars.add("v", origin, Role::Moved)),
        };
        vars.set_origin(name, origin);
        let body = self.out.var(name);
        self.out.float(level, common, name, value, body)
    }
}
