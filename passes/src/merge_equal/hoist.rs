//! `merged` → `merged`: makes each closed local function a global, so that nothing captures it.
//!
//! ```text
//! f = \x -> let id = \a -> a in \y -> id y
//! f$id = \a -> a;  f = \x -> \y -> f$id y
//! ```

use nanolift_ir::stages::merged::{self, Expr, ExprId};
use nanolift_ir::{Role, Table, Var, pass};

use crate::support::names::Names;

/// The age of a global, which is younger than any local.
const GLOBAL: u32 = u32::MAX;

pass! {
    /// Hoists the functions that a `let` binds.
    pub fn hoist_closed(input: merged, names: &mut Names) -> merged {
        // How many locals had been bound before each.
        state ages: Table<Var, u32> = input.var_table(GLOBAL);
        state bound: u32;
        // The age of the oldest local that the value in hand has mentioned.
        state oldest: u32 = GLOBAL;
        state hoisted: Vec<(Var, ExprId)>;

        Whole([constants], [body]) => {
            let all = Vec::from_iter(self.hoisted.drain(..).chain(constants.iter().copied()));
            self.out.whole(all, body)
        }
        Var(name) => {
            self.oldest = self.oldest.min(self.ages[name]);
            self.out.var(name)
        }
        Lam(parameters, calls, body) => {
            parameters.iter().for_each(|&parameter| self.bind(parameter));
            let body = self.expr(body);
            self.out.lam(parameters.clone(), *calls, body)
        }
        Let(name, value, body) if matches!(self.input[value], Expr::Lam(..)) => {
            let (kept, body) = (self.function(name, value), self.expr(body));
            kept.map_or(body, |value| self.out.let_(name, value, body))
        }
        Let(name, [value], body) => {
            self.bind(name);
            let body = self.expr(body);
            self.out.let_(name, value, body)
        }
        Letrec(definitions, body) => {
            definitions.iter().for_each(|&(name, _)| self.bind(name));
            let definitions = definitions.map(|&(name, value)| (name, self.expr(value)));
            let body = self.expr(body);
            self.out.letrec(definitions, body)
        }
        Alt(tag, fields, body) => {
            fields.iter().for_each(|&field| self.bind(field));
            let body = self.expr(body);
            self.out.alt(*tag, fields.clone(), body)
        }
    }
}

impl HoistClosed<'_> {
    fn bind(&mut self, var: Var) {
        self.ages[var] = self.bound;
        self.bound += 1;
    }

    /// The transformed function, unless it was hoisted.
    fn function(&mut self, name: Var, lambda: ExprId) -> Option<ExprId> {
        let (first_age, outer) = (self.bound, std::mem::replace(&mut self.oldest, GLOBAL));
        let lambda = self.expr(lambda);
        let is_closed = self.oldest >= first_age;
        self.oldest = self.oldest.min(outer);
        if !is_closed {
            self.bind(name);
            return Some(lambda);
        }
        let vars = self.out.vars_mut();
        vars.set_role(name, Role::Global);
        vars.set_name(name, self.names.fresh(vars.name(name)));
        self.hoisted.push((name, lambda));
        None
    }
}
