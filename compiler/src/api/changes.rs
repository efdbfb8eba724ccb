//! What differs between two outputs.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use nanolift_ir::Name;
use nanolift_passes::merge_equal::{Detail, Shape};
use rustc_hash::FxHashSet;

use super::code::Member;
use crate::db::compile::Compiled;

/// The supercombinators that differ from one [`Compiler::changes`](crate::Compiler::changes) to
/// the next, the prelude's included. Each list is sorted.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Changes {
    /// Those that are new.
    pub added: Vec<Name>,
    /// Those whose code differs, or their parameters, their cells under call by value, or what
    /// they are the worker of. Moving in the source is no change.
    pub changed: Vec<Name>,
    /// Those that are gone, if only because their definition has an error now.
    pub removed: Vec<Name>,
}

impl Changes {
    /// Whether nothing differs.
    pub fn is_empty(&self) -> bool {
        *self == Changes::default()
    }
}

/// A definition that was not compiled again is the same allocation, and is never looked into.
pub(super) fn since(old: &[Arc<Compiled>], new: &[Arc<Compiled>]) -> Changes {
    between(&only_in(old, new), &only_in(new, old))
}

fn only_in<'a>(these: &'a [Arc<Compiled>], others: &[Arc<Compiled>]) -> Vec<&'a Arc<Compiled>> {
    let others = FxHashSet::from_iter(others.iter().map(Arc::as_ptr));
    these.iter().filter(|this| !others.contains(&Arc::as_ptr(this))).collect()
}

fn between(old: &[&Arc<Compiled>], new: &[&Arc<Compiled>]) -> Changes {
    let [before, after] =
        [old, new].map(|side| BTreeSet::from_iter(side.iter().flat_map(|each| names(each))));
    let (old, new) = (shapes_among(old, &after), shapes_among(new, &before));
    let differs = |name: &&&Name| !old[**name].is_like(&new[**name]);
    Changes {
        added: after.difference(&before).copied().cloned().collect(),
        changed: after.intersection(&before).filter(differs).copied().cloned().collect(),
        removed: before.difference(&after).copied().cloned().collect(),
    }
}

/// Skips the definitions that have none of these names, so a first compile encodes nothing.
fn shapes_among(definitions: &[&Arc<Compiled>], wanted: &BTreeSet<&Name>) -> BTreeMap<Name, Shape> {
    let has_one = |compiled: &&Arc<Compiled>| names(compiled).any(|name| wanted.contains(name));
    let shapes =
        definitions.iter().copied().filter(has_one).flat_map(|it| it.shapes(Detail::Spelling));
    shapes.map(|shape| (shape.name.clone(), shape)).collect()
}

fn names(compiled: &Arc<Compiled>) -> impl Iterator<Item = &Name> {
    Member::all_of(compiled).map(Member::name)
}
