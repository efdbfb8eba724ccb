//! `(car x)` applies the primitive. Anywhere else, `car` becomes `(lambda (x) (car x))`.

use super::*;

pass! {
    pub fn apply_primitives(input: sequenced) -> applied {
        Call(Primitive(op), [operands]) if operands.len() == op.arity() => {
            build!(Apply(op, operands))
        }
        Primitive(op) => {
            let parameters = Vec::from_iter((0..op.arity()).map(|_| self.out.fresh("x")));
            build!(Lambda(&parameters, Apply(op, [for x in &parameters { Var(x) }])))
        }
    }
}
