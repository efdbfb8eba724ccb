//! An assigned variable comes to hold a box, so that closures can copy it and still share it.
//!
//! ```text
//! (lambda (x) (set! x (+ x 1)))
//! (lambda (x#2) (let ((x (box x#2))) (set-box! x (+ (unbox x) 1))))
//! ```

use super::*;

pass! {
    pub fn box_assigned(input: named, assigned: &Assigned) -> boxed {
        Var(name) if self.assigned[name] => build!(Apply(Op::Unbox, [Var(name)])),
        Set(name, [value]) => build!(Apply(Op::SetBox, [Var(name), value])),

        Let([definitions], [body]) => build!(Let(
            [for (name, value) in definitions {
                (name, if self.assigned[name] { Apply(Op::Box, [value]) } else { value })
            }],
            body,
        )),

        Lambda(parameters, [mut body]) => {
            let mut parameters = parameters.to_vec();
            for parameter in parameters.iter_mut().filter(|name| self.assigned[**name]) {
                let name = *parameter;
                *parameter = self.out.vars_mut().add_like(name, Role::Local);
                body = build!(Let([(name, Apply(Op::Box, [Var(*parameter)]))], body));
            }
            build!(Lambda(parameters, body))
        }
    }
}
