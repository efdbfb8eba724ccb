//! `lifted` → `lifted`, or `closures` → `closures`: writes the output. It tidies what floating and
//! lifting left, and gives each function that floating has split into steps a *worker*, which runs
//! the steps as one, for the calls that have all its arguments.
//!
//! ```text
//! f a = let v = a * a in f$b v;  f$b v b = v + b;  main = f 1 2 + twice (f 3) 4
//! f a = f$b (a * a);  f$b v b = v + b;  f$whole a b = a * a + b;  main = f$whole 1 2 + twice (f 3) 4
//! ```
//!
//! `tidy` and `offers` decide, and `join` then makes the one copy. The stages `tidy` and `workers`
//! are that same pass, with the other's decisions left empty.
//!
//! # Note: a call with all its arguments shares nothing
//!
//! In `f 1 2`, only that call sees `f 1`: had it been worth sharing, it would have floated. So the
//! steps can run as one, however others use `f`. The same holds of a call that is found to have
//! all its arguments only at run time, as in `let g = f in g 1 2`.

mod closures;
mod eta;
mod join;
mod lifted;
mod offers;
mod tidy;
mod uses;

pub use offers::{Callers, Worker, WorkerOf};
pub use tidy::Tidying;

use crate::lift::Code;
use crate::support::decision::Log;

/// Applies `tidying`, makes the workers that something may call, and calls them. Adds to `made`
/// whose each is.
pub fn emit(
    code: Code,
    tidying: Tidying,
    callers: Callers<'_>,
    made: &mut Vec<WorkerOf>,
    log: &mut Log,
) -> Code {
    match code {
        Code::Lifted(tree) => Code::Lifted(lifted::emit(tree, tidying, callers, made, log)),
        Code::Closures(tree) => Code::Closures(closures::emit(tree, callers, made, log)),
    }
}
