//! `(lambda (x) a b)` becomes `(lambda (x) (begin a b))`, and so for `let` and `letrec`.

use super::*;

pass! {
    pub fn make_begin_explicit(input: no_logic) -> sequenced {
        Block -> Expr;

        Body([], [last]) | Begin([], [last]) => last,
        Body([effects], [last]) => build!(Begin(effects, last)),
    }
}
