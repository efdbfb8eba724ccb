//! Where `f` names a closure that was made here, `(code-of f)` becomes its label.

use super::*;

pass! {
    pub fn call_labels(input: closed) -> closed {
        state labels: Table<Var, Option<Var>>;

        around Expr => {
            if let closed::Expr::Closures(closures, _) = &self.input[id] {
                closures.iter().for_each(|&(name, label, ..)| self.labels[name] = Some(label));
            }
            self.expr_form(id)
        }
        CodeOf(closure) if let Some(label) = self.labels[closure] => build!(Label(label)),
    }
}
