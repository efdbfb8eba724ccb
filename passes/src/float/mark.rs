//! `separated` → `marked`: each expression that is to float gets a binding, and each binding that
//! is to move gets its level.
//!
//! ```text
//! \x -> \y -> x * x + y
//! \x -> \y -> (let {- level 1 -} v = x * x in v) + y
//! ```
//!
//! Floating reads the table of floats itself, so this tree is built only for whoever looks at it.
//! If a host's pass has changed it, its marks are read back into such a table.

use nanolift_ir::stages::{Calls, marked, separated};
use nanolift_ir::{Var, pass};

use super::policy::Floats;
use crate::view::scope_of;

pass! {
    /// Marks what is to float.
    pub fn mark(input: separated, floats: &Floats) -> marked {
        state temporaries: Vec<Var>;

        root => {
            self.temporaries = self.floats.temporaries(self.input, self.out.vars_mut());
            self.expr(id)
        }
        around Expr => {
            let value = self.expr_form(id);
            let Some((index, level)) = self.floats.expression(id) else { return value };
            let name = self.temporaries[index];
            let body = self.out.var(name);
            self.out.float(level, self.floats.twins[id], name, value, body)
        }
        Lam(parameter, _, [body]) => self.out.lam(parameter, self.floats.calls(parameter), body),
        Let(name, value, body) if let Some(level) = self.floats.definitions(id) => {
            let twins = self.floats.twins[value];
            let value = self.expr(value);
            let body = self.expr(body);
            self.out.float(level, twins, name, value, body)
        }
        Letrec([definitions], [body]) if let Some(level) = self.floats.definitions(id) => {
            self.out.float_group(level, definitions, body)
        }
    }
}

/// `marked` → `separated` and its table of floats.
pub fn unmark(tree: &marked::Tree) -> (separated::Tree, Floats) {
    let mut floats = Floats::default();
    floats.is_one_shot = vec![false; tree.vars().iter().len() + 1];
    (read_marks(tree, &mut floats), floats)
}

pass! {
    fn read_marks(input: marked, floats: &mut Floats) -> separated {
        Lam(parameter, calls, [body]) => {
            self.floats.is_one_shot[scope_of(parameter)] = *calls == Calls::Once;
            self.out.lam(parameter, *calls, body)
        }
        Float(level, twins, name, [value], [body]) => {
            let definition = self.out.let_(name, value, body);
            self.floats.marks[definition].definitions = Some(*level);
            self.floats.twins[value] = *twins;
            definition
        }
        FloatGroup(level, [definitions], [body]) => {
            let group = self.out.letrec(definitions, body);
            self.floats.marks[group].definitions = Some(*level);
            group
        }
    }
}
