//! The queries about the whole program.

use std::sync::Arc;

use nanolift_ir::Name;
use nanolift_passes::Signature;
use rustc_hash::FxHashSet;

use super::Db;
use super::compile::{Compiled, Failure, compiled};
use super::inputs::{Kind, Slot, Workspace};
use super::units::Unit;
use crate::syntax::item::is_entry;

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Outline {
    /// The files' by path and then by position, and then the host's by name. That order does not
    /// depend on the history of edits.
    pub definitions: Vec<Slot>,
    /// Whether each is an entry.
    entries: Vec<bool>,
    pub externs: Vec<Slot>,
}

#[salsa::tracked]
pub(crate) fn outline(db: &dyn salsa::Database) -> Outline {
    let workspace = Workspace::get(db);
    let in_files =
        workspace.files(db).values().flat_map(|file| file.items.iter().map(|&(slot, _)| slot));
    let mut seen = FxHashSet::default();
    let all =
        in_files.chain(workspace.hosted(db).values().copied()).filter(|&slot| seen.insert(slot));
    let is_extern = |slot: &Slot| matches!(slot.kind(db), Kind::Own(Signature::Extern { .. }));
    let (externs, definitions): (Vec<_>, Vec<_>) = all.partition(is_extern);
    let entries = definitions.iter().map(|slot| is_entry(slot.name(db))).collect();
    Outline { definitions, entries, externs }
}

pub(crate) fn units(db: &Db) -> Vec<Unit<'_>> {
    let outline = outline(db);
    let mut units = Vec::with_capacity(outline.definitions.len());
    for (&slot, &is_entry) in outline.definitions.iter().zip(&outline.entries) {
        if is_entry {
            Unit::all_of(db, slot, &mut |unit| units.push(unit))
        } else {
            units.push(Unit::Whole(slot))
        }
    }
    units
}

/// What became of some units, and of what they need from outside the program.
#[derive(Clone, Debug, PartialEq, salsa::SalsaValue)]
pub(crate) struct Gathered<'db> {
    pub units: Vec<Unit<'db>>,
    pub failed: Vec<Unit<'db>>,
    pub failures: Vec<Failure>,
    /// The last so many of `units` are the prelude's.
    pub from_prelude: usize,
    pub unbound: Vec<Name>,
}

/// `build` gives a unit's result, its size and its imports. Gathering ends when the output is
/// over its limit.
pub(crate) fn gather<'db, T>(
    db: &'db Db,
    mut wanted: Vec<Unit<'db>>,
    follows_imports: bool,
    build: impl Fn(Unit<'db>) -> Result<(T, usize, &'db [Slot]), &'db Failure>,
) -> (Gathered<'db>, Vec<T>) {
    let (own, mut room) = (wanted.len(), Workspace::get(db).options(db).limits.output_nodes);
    let (units, mut results) = (Vec::with_capacity(own), Vec::with_capacity(own));
    let mut all = Gathered {
        units,
        failed: Vec::new(),
        failures: Vec::new(),
        from_prelude: 0,
        unbound: Vec::new(),
    };
    let (mut imported, mut index) = (FxHashSet::default(), 0);
    while let Some(&unit) = wanted.get(index) {
        index += 1;
        match build(unit)
            .and_then(|built| if built.1 <= room { Ok(built) } else { Err(&Failure::TooLarge) })
        {
            Ok((result, size, imports)) => {
                room -= size;
                all.units.push(unit);
                all.from_prelude += usize::from(index > own);
                results.push(result);
                for &slot in
                    imports.iter().filter(|&&slot| follows_imports && imported.insert(slot))
                {
                    match slot.kind(db) {
                        Kind::Unbound => all.unbound.push(slot.name(db).clone()),
                        _ => wanted.push(Unit::Whole(slot)),
                    }
                }
            }
            Err(failure) => {
                all.failed.push(unit);
                all.failures.push(failure.clone());
                if *failure == Failure::TooLarge {
                    break;
                }
            }
        }
    }
    (all, results)
}

pub(crate) fn gather_compiled<'db>(
    db: &'db Db,
    units: Vec<Unit<'db>>,
    follows_imports: bool,
    known: impl Fn(Unit<'db>) -> Option<&'db Arc<Compiled>>,
) -> (Gathered<'db>, Vec<Arc<Compiled>>) {
    gather(db, units, follows_imports, |unit| {
        known(unit)
            .map_or_else(|| compiled(db, unit).as_ref(), Ok)
            .map(|compiled| (compiled.clone(), compiled.nodes, &compiled.imports[..]))
    })
}

#[derive(Debug)]
pub(crate) struct Outputs {
    pub compiled: Vec<Arc<Compiled>>,
    /// The definitions that are one unit, each with its place in `compiled`.
    pub uncut: Vec<(Slot, usize)>,
}

/// The same allocation is the same output, so a new revision is compared in time linear in the
/// number of definitions, not of nodes.
impl PartialEq for Outputs {
    fn eq(&self, other: &Self) -> bool {
        (self.compiled.len(), &self.uncut) == (other.compiled.len(), &other.uncut)
            && self.compiled.iter().zip(&other.compiled).all(|(a, b)| Arc::ptr_eq(a, b) || a == b)
    }
}

#[derive(Debug, PartialEq, salsa::SalsaValue)]
pub(crate) struct Whole<'db> {
    pub gathered: Gathered<'db>,
    pub outputs: Arc<Outputs>,
}

#[salsa::tracked]
pub(crate) fn whole_program<'db>(db: &'db dyn salsa::Database) -> Whole<'db> {
    let replaced = Workspace::get(db).replaced(db).as_ref();
    let unaffected = replaced.and_then(|replaced| replaced.unaffected(db));
    let (gathered, compiled) =
        gather_compiled(db, units(db), true, |unit| unaffected.as_ref()?(unit));
    let uncut = gathered.units.iter().enumerate().filter_map(|(index, unit)| match *unit {
        Unit::Whole(slot) => Some((slot, index)),
        Unit::Part(_) => None,
    });
    Whole { outputs: Arc::new(Outputs { compiled, uncut: uncut.collect() }), gathered }
}
