//! What is compiled at a time: a definition, or one part of a big `let`.

use nanolift_ir::{Key, Name, Origin};
use nanolift_passes::{Names, Signature};

use super::Db;
use super::inputs::{Body, Kind, Slot, Workspace};
use super::parts::{self, Part, Parts};
use crate::Location;
use crate::syntax::item::{is_entry, signature_of};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, salsa::Supertype, salsa::SalsaValue)]
pub(crate) enum Unit<'db> {
    Whole(Slot),
    Part(PartName<'db>),
}

#[salsa::interned(debug)]
pub(crate) struct PartName<'db> {
    #[returns(copy)]
    pub entry: Slot,
    pub name: Name,
}

impl<'db> Unit<'db> {
    /// The units of a definition, its own last.
    pub fn all_of(db: &'db Db, slot: Slot, add: &mut impl FnMut(Unit<'db>)) {
        let Some(names) = is_entry(slot.name(db)).then(|| part_names(db, slot).as_ref()).flatten()
        else {
            return add(Unit::Whole(slot));
        };
        names.iter().for_each(|name| add(Unit::Part(PartName::new(db, slot, name.clone()))));
    }

    /// The unit that has the definition's own name.
    pub fn named_like(db: &'db Db, slot: Slot) -> Self {
        let name = slot.name(db);
        if is_entry(name) && is_cut(db, slot) {
            Unit::Part(PartName::new(db, slot, name.clone()))
        } else {
            Unit::Whole(slot)
        }
    }

    pub fn slot(self, db: &'db Db) -> Slot {
        match self {
            Unit::Whole(slot) => slot,
            Unit::Part(part) => part.entry(db),
        }
    }

    pub fn name(self, db: &'db Db) -> &'db Name {
        match self {
            Unit::Whole(slot) => slot.name(db),
            Unit::Part(part) => part.name(db),
        }
    }

    pub fn body(self, db: &'db Db) -> Option<&'db Body> {
        match self {
            Unit::Whole(slot) => slot.body(db).as_ref(),
            Unit::Part(part) => part_body(db, part).as_ref(),
        }
    }

    pub fn names(self, db: &'db Db) -> Names {
        let may_clash = matches!(self, Unit::Part(_)) || self.slot(db).is_stem(db);
        let reserved = may_clash.then(|| reserved_names(db, self).clone());
        Names::new(self.name(db).clone(), reserved.unwrap_or_default())
    }

    /// The origin in the whole definition of one of the unit's own.
    pub fn whole_origin(self, db: &'db Db, origin: Origin) -> Option<Origin> {
        match self {
            Unit::Whole(_) => Some(origin),
            Unit::Part(part) => find_part(db, part)?.origins.get(origin.index()).copied(),
        }
    }

    pub fn location(self, db: &'db Db, origin: Origin) -> Option<Location> {
        self.slot(db).map(db).location(self.whole_origin(db, origin)?)
    }
}

/// The program's names that the unit might make too; for the rest of a big `let`, its parts'.
/// A query of its own, so that a new name with a `$` re-runs only the definition that it is in.
#[salsa::tracked]
fn reserved_names<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Vec<Name> {
    let mut reserved = Vec::from_iter(Workspace::get(db).names_under(db, unit.name(db)).cloned());
    if matches!(unit, Unit::Part(_)) && unit.name(db) == unit.slot(db).name(db) {
        reserved.extend(part_names(db, unit.slot(db)).iter().flatten().cloned());
        reserved.sort_unstable();
    }
    reserved
}

#[salsa::tracked]
fn cut_entry(db: &dyn salsa::Database, entry: Slot) -> Option<Parts> {
    let options = Workspace::get(db).analysis_options(db);
    parts::cut(
        entry.body(db).as_ref()?,
        Unit::Whole(entry).names(db),
        options.strict || options.keep_from_top,
    )
}

#[salsa::tracked(returns(copy))]
fn is_cut(db: &dyn salsa::Database, entry: Slot) -> bool {
    cut_entry(db, entry).is_some()
}

#[salsa::tracked]
fn part_names(db: &dyn salsa::Database, entry: Slot) -> Option<Vec<Name>> {
    cut_entry(db, entry).as_ref().map(|parts| parts.order.clone())
}

fn find_part<'db>(db: &'db Db, part: PartName<'db>) -> Option<&'db Part> {
    cut_entry(db, part.entry(db)).as_ref()?.by_name.get(part.name(db))
}

#[salsa::tracked]
fn part_body<'db>(db: &'db dyn salsa::Database, part: PartName<'db>) -> Option<Body> {
    find_part(db, part).map(|part| part.body.clone())
}

#[salsa::tracked(returns(copy))]
pub(crate) fn part_signature<'db>(db: &'db dyn salsa::Database, part: PartName<'db>) -> Signature {
    find_part(db, part).map_or(Signature::Constant, |part| signature_of(&part.body.tree))
}

/// Tracked, so that the caller does not depend on every other name.
#[salsa::tracked(returns(copy))]
pub(crate) fn own_slot(db: &dyn salsa::Database, workspace: Workspace, name: Name) -> Option<Slot> {
    workspace.slots(db).get(&name).copied().filter(|slot| matches!(slot.kind(db), Kind::Own(_)))
}

/// Tracked, so that the caller does not depend on the number of parameters.
#[salsa::tracked(returns(copy))]
pub(crate) fn is_definition(db: &dyn salsa::Database, slot: Slot) -> bool {
    !matches!(slot.kind(db), Kind::Own(Signature::Extern { .. }))
}

/// What a name that is no built-in function looks like from outside.
pub(crate) fn slot_signature(kind: Kind) -> Signature {
    match kind {
        Kind::Own(signature) | Kind::Prelude(signature) => signature,
        Kind::Unbound | Kind::Builtin(_) => Signature::Extern { arity: 0, pure: false },
    }
}
