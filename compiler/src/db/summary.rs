//! What a unit's callers read of its body. They are compiled again only if its [`Summary`] changes,
//! so that must hold all of it.

use nanolift_ir::stages::{Calls, separated};
use nanolift_ir::{Name, Var};
use nanolift_passes::{Signature, WholeEntry, Work, outer_lambdas};

use super::Db;
use super::analysis::analysed;
use super::inputs::{Body, Global, Kind, Target, Workspace};
use super::units::Unit;
use crate::Laziness;
use crate::pipeline::Analysed;

pub(super) fn itself(analysed: &Analysed, name: &Name) -> Option<Var> {
    analysed.globals.iter().map(|&(var, _)| var).find(|&var| analysed.tree.vars().name(var) == name)
}

/// What a caller may count on.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Summary {
    pub arity: u32,
    pub entry: Option<WholeEntry>,
}

/// A unit's analysed tree, and its body.
type Own<'a> = (&'a Analysed, &'a Body);

fn own<'db>(db: &'db Db, unit: Unit<'db>) -> Option<Own<'db>> {
    analysed(db, unit).as_ref().ok().zip(unit.body(db))
}

#[salsa::tracked]
pub(super) fn summary<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Summary {
    let Some(own) = own(db, unit) else { return Summary { arity: 1, entry: None } };
    let arity = arity(db, unit, own);
    Summary { arity, entry: whole_entry(db, unit, own, arity) }
}

/// The summary of a definition, if a caller can read it under the options in force.
pub(super) fn of_global(db: &Db, global: Global) -> Option<&Summary> {
    let (Kind::Own(signature) | Kind::Prelude(signature)) = global.kind(db) else { return None };
    let is_read = Workspace::get(db).options(db).laziness == Laziness::Full
        && matches!(signature, Signature::Function { parameters: 2.., .. });
    is_read.then(|| summary(db, Unit::named_like(db, global)))
}

/// For one summary to read of another's unit, since two functions may call each other.
#[salsa::tracked(returns(copy))]
fn arity_alone<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> u32 {
    own(db, unit).map_or(1, |own| arity(db, unit, own))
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
fn arity<'db>(db: &'db Db, unit: Unit<'db>, (analysed, body): Own<'db>) -> u32 {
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

/// The worker that a function will have if floating will split it. That is foreseen, since asking
/// for its output would make a cycle of queries; where a hint makes it hard to tell, there is none.
fn whole_entry<'db>(db: &'db Db, unit: Unit<'db>, own: Own<'db>, arity: u32) -> Option<WholeEntry> {
    let (analysed, _) = own;
    let (tree, levels, parameters) =
        (&analysed.tree, analysed.levels.as_ref()?, parameters(&analysed.tree));
    let is_hinted =
        levels.has_nofloat() || outer_lambdas(tree).any(|(_, calls)| calls == Calls::Once);
    if tree.size() > WholeEntry::MOST_NODES || is_hinted || arity >= parameters {
        return None;
    }
    let exact_arity = || {
        let globals = arities(db, unit, own, |_, callee| arity_alone(db, callee));
        Work::of(tree, levels, &globals, itself(analysed, unit.name(db))).arity()
    };
    let is_wanted = Workspace::get(db).options(db).makes_whole_entries();
    (is_wanted && (analysed.begins_at_once || exact_arity() < parameters))
        .then(|| WholeEntry::new(&mut unit.names(db), parameters))
}
