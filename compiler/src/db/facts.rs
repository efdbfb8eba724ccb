//! What a unit's callers read of its body. They run again only if one of these changes.

use nanolift_ir::stages::{Calls, separated};
use nanolift_ir::{Name, Var};
use nanolift_passes::{Signature, WholeEntry, Work, outer_lambdas};

use super::Db;
use super::compile::analysed;
use super::inputs::{Body, Target, Workspace};
use super::units::{PartName, Unit};
use crate::pipeline::Analysed;

pub(super) fn itself(analysed: &Analysed, name: &Name) -> Option<Var> {
    analysed.globals.iter().map(|&(var, _)| var).find(|&var| analysed.tree.vars().name(var) == name)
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
/// definitions as deep a recursion. So here any call of another function counts as work. Too low
/// an arity only floats a partial application that could have stayed.
#[salsa::tracked(returns(copy))]
fn arity<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> u32 {
    let (Ok(analysed), Some(body)) = (analysed(db, unit), unit.body(db)) else { return 1 };
    let (Some(levels), false) = (&analysed.levels, body.traits.is_saturated) else {
        return u32::MAX;
    };
    if analysed.begins_at_once {
        return 1;
    }
    let cautious = Signature::cautious(&analysed.globals);
    let find =
        || Work::of(&analysed.tree, levels, &cautious, itself(analysed, unit.name(db))).arity();
    Workspace::get(db).pipeline(db).analysis("arity", find)
}

/// The globals, each function with its arity. `works_early` is told of those whose arity is
/// less than their parameters.
pub(super) fn arities<'db>(
    db: &'db Db,
    unit: Unit<'db>,
    body: &Body,
    analysed: &Analysed,
    mut works_early: impl FnMut(Var, Unit<'db>),
) -> Vec<(Var, Signature)> {
    let mut targets = body.mentions.iter();
    let refined = analysed.globals.iter().map(|&(var, signature)| {
        let callee = match (targets.find(|(mentioned, _)| *mentioned == var), signature) {
            (_, Signature::Function { parameters: 1, .. }) => None,
            (Some((_, Target::Slot(slot))), Signature::Function { .. }) => {
                Some(Unit::named_like(db, *slot))
            }
            (Some((_, Target::Part(name))), Signature::Function { .. }) => {
                Some(Unit::Part(PartName::new(db, unit.slot(db), name.clone())))
            }
            _ => None,
        };
        match (callee.filter(|&callee| callee != unit), signature) {
            (Some(callee), Signature::Function { parameters, .. }) => {
                let arity = parameters.min(arity(db, callee));
                if arity < parameters {
                    works_early(var, callee);
                }
                (var, Signature::function(arity))
            }
            _ => (var, signature),
        }
    });
    refined.collect()
}

pub(super) fn parameters(tree: &separated::Tree) -> u32 {
    outer_lambdas(tree).count() as u32
}

/// The entry that a function promises if floating will split it. That is foreseen, since asking
/// for its output would make a cycle of queries; where a hint makes it hard to tell, there is none.
#[salsa::tracked(returns(as_ref))]
pub(super) fn whole_entry<'db>(
    db: &'db dyn salsa::Database,
    unit: Unit<'db>,
) -> Option<WholeEntry> {
    let (analysed, body) = (analysed(db, unit).as_ref().ok()?, unit.body(db)?);
    let (tree, levels, parameters) =
        (&analysed.tree, analysed.levels.as_ref()?, parameters(&analysed.tree));
    let is_hinted =
        levels.has_nofloat() || outer_lambdas(tree).any(|(_, calls)| calls == Calls::Once);
    if tree.size() > WholeEntry::MOST_NODES || is_hinted || arity(db, unit) >= parameters {
        return None;
    }
    let exact_arity = || {
        let globals = arities(db, unit, body, analysed, |_, _| {});
        Work::of(tree, levels, &globals, itself(analysed, unit.name(db))).arity()
    };
    (analysed.begins_at_once || exact_arity() < parameters)
        .then(|| WholeEntry::new(&mut unit.names(db), parameters))
}
