//! Sorts expressions by what they are there for. `if`, `begin` and `let` need no arms: each child
//! goes to the transformer that makes what its field holds.

use super::*;

pass! {
    pub fn recognize(input: simple) -> contexts {
        fn value(Expr) -> Value {
            Apply(op, _) if op.purpose() == Purpose::Test => {
                build!(If(self.predicate(id), Const(TRUE), Const(FALSE)))
            }
            Apply(op, _) if op.purpose() == Purpose::Effect => {
                build!(Begin([self.effect(id)], Const(VOID)))
            }
        }

        fn effect(Expr) -> Effect {
            Atom => build!(Nothing),
            Apply(op, _) if op.is_harmless() => build!(Nothing),
        }

        fn predicate(Expr) -> Predicate {
            Const(value) => build!(Always(*value != FALSE)),
            Label(_) => build!(Always(true)),
            Var(name) => build!(IsTrue(Var(name))),
            Apply(op, [operands]) if op.purpose() == Purpose::Test => build!(Apply(op, operands)),
            Apply(..) | Call(..) => {
                let temporary = self.out.fresh("t");
                build!(Let([(temporary, self.value(id))], IsTrue(Var(temporary))))
            }
        }
    }
}
