//! `((lambda (x) body) a)` becomes `(let ((x a)) body)`.

use super::*;

pass! {
    pub fn inline_direct_calls(input: purified) -> purified {
        Call(Lambda(names, [body]), [values]) if names.len() == values.len() => {
            build!(Let([for (name, value) in names.iter().zip(values) { (name, value) }], body))
        }
    }
}
