//! Moves an assignment into its value: `(set! x (if p a b))` is `(if p (set! x a) (set! x b))`.

use super::*;

pass! {
    pub fn flatten(input: imperative) -> flat {
        Set(name, [assign(name) => assignment]) => assignment,

        fn assign(Value, name: Var) -> Effect {
            Var(source) => build!(Set(name, Var(source))),
            Const(value) => build!(Set(name, Const(value))),
            Label(label) => build!(Set(name, Label(label))),
            Apply(op, [operands]) => build!(Set(name, Apply(op, operands))),
            Call([function], [arguments]) => build!(Set(name, Call(function, arguments))),
        }
    }
}
