//! `and`, `or` and `not` become `if`: `(or a b)` is `(let ((t a)) (if t t b))`.

use super::*;

pass! {
    pub fn remove_logic(input: two_armed) -> no_logic {
        Not([operand]) => build!(If(operand, Const(FALSE), Const(TRUE))),
        If(Not([test]), [then], [otherwise]) => build!(If(test, otherwise, then)),

        And([[]]) => build!(Const(TRUE)),
        And([[tests @ .., last]]) => {
            tests.iter().rfold(last, |rest, test| build!(If(test, rest, Const(FALSE))))
        }

        Or([[]]) => build!(Const(FALSE)),
        Or([[tests @ .., last]]) => tests.iter().rfold(last, |rest, test| {
            let t = self.out.fresh("t");
            build!(Let([(t, test)], Body([], If(Var(t), Var(t), rest))))
        }),
    }
}
