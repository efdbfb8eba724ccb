//! The passes, one a file, and their order. Each file imports all that this one does.

mod anonymous_lambdas;
mod assigned_variables;
mod boxes;
mod closure_primitives;
mod closures;
mod direct_calls;
mod explicit_begin;
mod flatten_set;
mod free_variables;
mod known_calls;
mod let_to_set;
mod lift;
mod logic;
mod one_armed_if;
mod primitives;
mod purify_letrec;
mod recognize_contexts;
mod simple_operands;

use std::mem::take;

use nanolift_ir::free_variables::{EveryNode, of_every_node};
use nanolift_ir::{Halt, Pipeline, Role, Table, Var, fold, pass};

use crate::languages::*;
use crate::terminals::{Datum, FALSE, Op, Purpose, TRUE, VOID};

/// For each variable, whether a `set!` names it. Variables keep their ids from pass to pass.
type Assigned = Table<Var, bool>;

/// From Scheme to a small language that still has nested functions.
pub fn front_end(pipeline: &Pipeline, program: &scheme::Tree) -> Result<boxed::Tree, Halt> {
    let tree = pipeline.pass("one-armed-if", || one_armed_if::remove_one_armed_if(program))?;
    let tree = pipeline.pass("logic", || logic::remove_logic(&tree))?;
    let tree = pipeline.pass("explicit-begin", || explicit_begin::make_begin_explicit(&tree))?;
    let tree = pipeline.pass("primitives", || primitives::apply_primitives(&tree))?;
    let mut assigned = pipeline.analysis("assigned", || assigned_variables::find_assigned(&tree));
    let tree = pipeline.pass("purify-letrec", || purify_letrec::purify(&tree, &mut assigned))?;
    let tree = pipeline.pass("direct-calls", || direct_calls::inline_direct_calls(&tree))?;
    let tree = pipeline.pass("anonymous-lambdas", || anonymous_lambdas::name_lambdas(&tree))?;
    pipeline.pass("boxes", || boxes::box_assigned(&tree, &assigned))
}

/// From nested functions to closed code at the top.
pub fn convert_closures(pipeline: &Pipeline, program: &boxed::Tree) -> Result<lifted::Tree, Halt> {
    let tree = pipeline.pass("free-variables", || free_variables::list_free(program))?;
    let tree = pipeline.pass("closures", || closures::make_closures(&tree))?;
    let tree = pipeline.pass("known-calls", || known_calls::call_labels(&tree))?;
    let tree = pipeline.pass("closure-primitives", || closure_primitives::expose(&tree))?;
    pipeline.pass("lift", || lift::lift_code(&tree))
}

/// From expressions to instructions.
pub fn back_end(pipeline: &Pipeline, program: &lifted::Tree) -> Result<flat::Tree, Halt> {
    let tree = pipeline.pass("simple-operands", || simple_operands::name_operands(program))?;
    let tree = pipeline.pass("contexts", || recognize_contexts::recognize(&tree))?;
    let tree = pipeline.pass("let-to-set", || let_to_set::declare_locals(&tree))?;
    pipeline.pass("flatten-set", || flatten_set::flatten(&tree))
}
