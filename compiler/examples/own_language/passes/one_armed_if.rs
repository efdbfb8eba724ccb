//! `(if a b)` becomes `(if a b void)`.

use super::*;

pass! {
    pub fn remove_one_armed_if(input: scheme) -> two_armed {
        When([test], [then]) => build!(If(test, then, Const(VOID))),
    }
}
