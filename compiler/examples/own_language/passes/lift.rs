//! Moves all code to the top. It is closed, so nothing else changes.

use super::*;

pass! {
    pub fn lift_code(input: labelled) -> lifted {
        state all: Vec<(Var, lifted::FunctionId)>;

        root => {
            let body = self.expr(id);
            build!(Labels(take(&mut self.all), body))
        }
        Labels([functions], [body]) => {
            self.all.extend(functions);
            body
        }
    }
}
