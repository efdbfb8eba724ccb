//! Names the expressions that floating would merge, before any rule can pull them apart.
//!
//! # Note: rewriting must not lose a merge
//!
//! ```text
//! \x -> (\y -> x * x + y * (x * x)) 3
//! ```
//!
//! Floating alone computes `x * x` once. After beta there is no lambda to float out of, and it
//! would be computed twice. So equal redexes float first; from then on their sharing is a `let`,
//! which every rule keeps and extraction counts once.

use nanolift_ir::stages::{Level, floated, separated};
use nanolift_ir::{Name, Table, Var, pass};

use crate::{
    Cache, Extras, Floating, FreeVariables, Levels, Log, Names, Signature, Work, float_out, mark,
};

pub fn share_twins(
    tree: separated::Tree,
    globals: &[(Var, Signature)],
    floor: Level,
    calls_may_act: &dyn Fn() -> bool,
) -> separated::Tree {
    let levels = Levels::of(&tree, &FreeVariables::of(&tree, Cache::EGraph), None);
    if !levels.has_twins() {
        return tree;
    }
    let work =
        Work::of(&tree, &levels, &Signature::cautious(globals), None).only_twins(&tree, &levels);
    let floating = Floating {
        levels: &levels,
        work: Some(&work),
        never_shared: &Table::default(),
        floor,
        calls_may_act,
    };
    let marked = mark(&tree, &floating, &mut Log::default());
    let extras = Extras { floor, makes_constants: false, removes_aliases: false };
    body_of(&float_out(
        &marked,
        extras,
        &mut Names::new(Name::default(), Vec::new()),
        &mut Log::default(),
    ))
}

pass! {
    fn body_of(input: floated) -> separated {
        Unit -> Expr;
        Whole(_, [body]) => body,
    }
}
