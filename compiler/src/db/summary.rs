//! What a unit's callers read of its body. They are compiled again only if its [`Convention`] changes,
//! so that must hold all of it.

use nanolift_ir::Var;
use nanolift_ir::stages::{Calls, separated};
use nanolift_passes::{Redexes, Signature, Worker, has_nofloat, outer_lambdas};

use super::Db;
use super::analysis::analysed;
use super::inputs::{Body, Global, Kind, Target, Workspace};
use super::units::Unit;
use nanolift_passes::pipeline::Analysed;

/// What a caller may count on, once the unit is compiled. A [`nanolift_plan::Summary`] says what
/// a call does; this says how to make one.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Convention {
    pub arity: u32,
    /// What another summary reads.
    arity_alone: u32,
    pub worker: Option<Worker>,
}

/// A unit's analysed tree, and its body.
type Own<'a> = (&'a Analysed, &'a Body);

fn own<'db>(db: &'db Db, unit: Unit<'db>) -> Option<Own<'db>> {
    analysed(db, unit).as_ref().ok().zip(unit.body(db))
}

#[salsa::tracked]
pub(super) fn summary<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Convention {
    let Some(own @ (analysed, _)) = own(db, unit) else {
        return Convention { arity: 1, arity_alone: 1, worker: None };
    };
    let parameters = parameters(&analysed.tree);
    let alone = if analysed.begins_at_once { arity(db, own) } else { arity_alone(db, unit) };
    let mut arity = alone;
    if let Some(levels) =
        analysed.levels.as_ref().filter(|_| arity < parameters && !analysed.begins_at_once)
    {
        let globals = arities(db, unit, own, |_, callee| arity_alone(db, callee));
        arity = Redexes::of(&analysed.tree, levels, &globals, analysed.itself).arity;
    }
    let is_promised = arity < parameters && may_have_worker(db, analysed);
    let worker = is_promised.then(|| Worker::new(&mut unit.names(db), parameters));
    Convention { arity, arity_alone: alone, worker }
}

/// The summary of a definition, if a caller can read it under the options in force.
pub(super) fn of_global(db: &Db, global: Global) -> Option<&Convention> {
    let (Kind::Own(signature) | Kind::Prelude(signature)) = global.kind(db) else { return None };
    let is_read = Workspace::get(db).options(db).laziness.floats_only_work()
        && matches!(signature, Signature::Function { parameters: 2.., .. });
    is_read.then(|| summary(db, Unit::named_like(db, global)))
}

/// For one summary to read of another's unit, since two functions may call each other.
#[salsa::tracked(returns(copy))]
fn arity_alone<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> u32 {
    own(db, unit).map_or(1, |own| arity(db, own))
}

/// The number of arguments at which a function first does work.
///
/// # Note: arity does not chase calls
///
/// ```text
/// f a b = g a b;  g a b = f a (b - 1)
/// ```
///
/// Asking for `g`'s arity to find `f`'s would make a cycle of queries, and a chain of 100,000
/// definitions as deep a recursion. So here any call of another function counts as work, and a
/// summary looks only one call further. Too low an arity only floats a partial application that
/// could have stayed.
fn arity(db: &Db, (analysed, body): Own<'_>) -> u32 {
    let (Some(levels), false) = (&analysed.levels, body.traits.is_saturated) else {
        return u32::MAX;
    };
    let Analysed { tree, globals, itself, .. } = analysed;
    if analysed.begins_at_once
        || Redexes::call_at_once(tree, levels, &Signature::table(globals), *itself)
    {
        return 1;
    }
    let cautious = Signature::cautious(globals);
    let find = || Redexes::of(tree, levels, &cautious, *itself).arity;
    Workspace::get(db).pipeline(db).analysis("arity", find)
}

/// The globals, each function with its arity, which `arity_of` finds if it has several parameters.
pub(super) fn arities<'db>(
    db: &'db Db,
    unit: Unit<'db>,
    (analysed, body): Own<'_>,
    mut arity_of: impl FnMut(Var, Unit<'db>) -> u32,
) -> Vec<(Var, Signature)> {
    let mut targets = body.mentions.iter();
    let refined = analysed.globals.iter().map(|&(var, signature)| {
        let callee = match (targets.find(|(mentioned, _)| *mentioned == var), signature) {
            (_, Signature::Function { parameters: 1, .. }) => None,
            (Some((_, Target::Global(global))), Signature::Function { .. }) => {
                Some(Unit::named_like(db, *global))
            }
            (Some((_, Target::Part(name))), Signature::Function { .. }) => {
                unit.sibling(db, name).map(Unit::Part)
            }
            _ => None,
        };
        match (callee.filter(|&callee| callee != unit), signature) {
            (Some(callee), Signature::Function { parameters, .. }) => {
                (var, Signature::function(parameters.min(arity_of(var, callee))))
            }
            _ => (var, signature),
        }
    });
    refined.collect()
}

pub(super) fn parameters(tree: &separated::Tree) -> u32 {
    outer_lambdas(tree).count() as u32
}

/// A function promises a worker if floating will split it. That is foreseen, since asking for its
/// output would make a cycle of queries; where a hint makes it hard to tell, there is none.
fn may_have_worker(db: &Db, Analysed { tree, levels, .. }: &Analysed) -> bool {
    let is_hinted = levels.is_none()
        || has_nofloat(tree)
        || outer_lambdas(tree).any(|(_, calls)| calls == Calls::Once);
    !is_hinted
        && tree.size() <= Worker::MOST_NODES
        && Workspace::get(db).options(db).makes_workers()
}
