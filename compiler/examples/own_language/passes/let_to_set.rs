//! Each function declares all its variables at its start, and a `let` assigns them.
//!
//! ```text
//! (lambda () (let ((x 1)) x))
//! (lambda () (locals (x) (begin (set! x 1) x)))
//! ```

use super::*;

pass! {
    pub fn declare_locals(input: contexts) -> imperative {
        state locals: Vec<Var>;

        Let([definitions], [body]) => {
            self.locals.extend(definitions.iter().map(|&(name, _)| name));
            build!(Begin([for (name, value) in definitions { Set(name, value) }], body))
        }

        fn frame(Value) -> Frame {
            _ => {
                let body = self.value(id);
                build!(Locals(take(&mut self.locals), body))
            }
        }
    }
}
