//! `lifted` → `lifted`, or `closures` → `closures`: worker and wrapper. A function that floating
//! has split into steps gets a *worker*, which runs the steps as one, for the calls that have all
//! its arguments.
//!
//! ```text
//! f a = f$b (a * a);  f$b v b = v + b;  main = f 1 2 + twice (f 3) 4
//! f a = f$b (a * a);  f$b v b = v + b;  f$whole a b = a * a + b;  main = f$whole 1 2 + twice (f 3) 4
//! ```
//!
//! # Note: a call with all its arguments shares nothing
//!
//! In `f 1 2`, only that call sees `f 1`: had it been worth sharing, it would have floated. So the
//! steps can run as one, however others use `f`. The same holds of a call that is found to have
//! all its arguments only at run time, as in `let g = f in g 1 2`.

mod closures;
mod lifted;
mod plan;

pub use plan::{Callers, Worker, WorkerOf};

use crate::lift::Code;
use crate::support::decision::Log;

/// Makes the workers that something may call, and calls them. Says whose each is.
pub fn add_workers(code: Code, callers: Callers<'_>, log: &mut Log) -> (Code, Vec<WorkerOf>) {
    let mut made = Vec::new();
    let code = match code {
        Code::Lifted(tree) => Code::Lifted(lifted::run(tree, callers, &mut made, log)),
        Code::Closures(tree) => Code::Closures(closures::run(tree, callers, &mut made, log)),
    };
    (code, made)
}
