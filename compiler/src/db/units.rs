//! What is compiled at a time: a definition, or one of its parts.

use nanolift_ir::{Key, Name, Origin};
use nanolift_passes::{Names, Signature};
use rustc_hash::FxHashMap;
use smallvec::{SmallVec, smallvec};

use super::Db;
use super::attach::attached;
use super::inputs::{Body, Directory, Global, Workspace};
use super::parts::{self, Cuttable, Extract, Extracts, is_large};
use crate::syntax::item::{is_main, signature_of};
use crate::syntax::location::Locator;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, salsa::Supertype, salsa::SalsaValue)]
pub(crate) enum Unit<'db> {
    Whole(Global),
    Part(Part<'db>),
}

/// Salsa frees it, with its memos, once the definition has no part of this name.
#[salsa::tracked(debug)]
pub(crate) struct Part<'db> {
    #[returns(copy)]
    pub whole: Global,
    pub name: Name,
}

impl<'db> Unit<'db> {
    /// The units of a definition, its own last.
    pub fn all_of(db: &'db Db, global: Global) -> SmallVec<[Self; 1]> {
        let parts = global.may_have_parts(db).then(|| attached(db, || parts_of(db, global)));
        match parts.filter(|parts| !parts.order.is_empty()) {
            Some(parts) => parts.order.iter().copied().map(Unit::Part).collect(),
            None => smallvec![Unit::Whole(global)],
        }
    }

    /// The unit that has the definition's own name.
    pub(super) fn named_like(db: &'db Db, global: Global) -> Self {
        let part = global.may_have_parts(db).then(|| last_part(db, global)).flatten();
        part.map_or(Unit::Whole(global), Unit::Part)
    }

    pub(super) fn part_named(db: &'db Db, whole: Global, name: &Name) -> Option<Self> {
        let parts = whole.may_have_parts(db).then(|| parts_of(db, whole))?;
        Some(Unit::Part(parts.order[*parts.indices.get(name)?]))
    }

    /// Another part of the same definition, which this one mentions.
    pub(super) fn sibling(self, db: &'db Db, name: &Name) -> Option<Part<'db>> {
        let Unit::Part(part) = self else { return None };
        find_part(db, mentioned_parts(db, part), name)
    }

    /// Its place among [all](Self::all_of) the units of its definition.
    pub(super) fn index(self, db: &'db Db) -> usize {
        let Unit::Part(part) = self else { return 0 };
        attached(db, || parts_of(db, part.whole(db))).indices[part.name(db)]
    }

    /// The unit of a definition that has this name.
    pub fn named(db: &'db Db, global: Global, name: &Name) -> Self {
        attached(db, || Unit::part_named(db, global, name)).unwrap_or(Unit::Whole(global))
    }

    pub fn global(self, db: &'db Db) -> Global {
        match self {
            Unit::Whole(global) => global,
            Unit::Part(part) => part.whole(db),
        }
    }

    pub fn name(self, db: &'db Db) -> &'db Name {
        match self {
            Unit::Whole(global) => global.name(db),
            Unit::Part(part) => part.name(db),
        }
    }

    pub fn body(self, db: &'db Db) -> Option<&'db Body> {
        match self {
            Unit::Whole(global) => global.body(db).as_ref(),
            Unit::Part(part) => attached(db, || part_body(db, part)).as_ref(),
        }
    }

    pub(super) fn names(self, db: &'db Db) -> Names {
        let may_clash = matches!(self, Unit::Part(_)) || self.global(db).is_stem(db);
        let reserved = may_clash.then(|| reserved_names(db, self).clone());
        Names::new(self.name(db).clone(), reserved.unwrap_or_default())
    }

    /// The origin in the whole definition of one of the unit's own.
    pub fn whole_origin(self, db: &'db Db, origin: Origin) -> Option<Origin> {
        match self {
            Unit::Whole(_) => Some(origin),
            Unit::Part(part) => extract_of(db, part)?.origins.get(origin.index()).copied(),
        }
    }

    pub fn locator(self, db: &'db Db) -> Locator {
        let extract = if let Unit::Part(part) = self { extract_of(db, part) } else { None };
        let origins = extract.map(|extract| extract.origins.clone());
        Locator { origins, ..self.global(db).locator(db) }
    }
}

/// The program's names that the unit might make too; for the rest of a cut definition, its parts'.
/// A query of its own, so that a new name with a `$` re-runs only the definition that it is in.
#[salsa::tracked]
fn reserved_names<'db>(db: &'db dyn salsa::Database, unit: Unit<'db>) -> Vec<Name> {
    let mut reserved = Vec::from_iter(Directory::of(db).names_under(unit.name(db)).cloned());
    if matches!(unit, Unit::Part(_)) && unit.name(db) == unit.global(db).name(db) {
        reserved
            .extend(parts_of(db, unit.global(db)).order.iter().map(|part| part.name(db).clone()));
        reserved.sort_unstable();
    }
    reserved
}

#[salsa::tracked]
fn extracts(db: &dyn salsa::Database, whole: Global) -> Option<Extracts> {
    let options = Workspace::get(db).options(db);
    let cuttable = if !is_main(whole.name(db)) {
        Cuttable::Nothing
    } else if !options.new_constants {
        Cuttable::Functions
    } else if options.strict || options.keep_from_top {
        Cuttable::Values
    } else {
        Cuttable::Anything
    };
    let body = whole.body(db).as_ref()?;
    let builtins = (options.cuts_functions() && is_large(body)).then(|| body.builtins(db));
    parts::cut(body, Unit::Whole(whole).names(db), cuttable, builtins)
}

#[derive(PartialEq, salsa::SalsaValue)]
struct Parts<'db> {
    order: Vec<Part<'db>>,
    indices: FxHashMap<Name, usize>,
}

#[salsa::tracked]
fn parts_of<'db>(db: &'db dyn salsa::Database, whole: Global) -> Parts<'db> {
    let names = extracts(db, whole).iter().flat_map(|extracts| &extracts.order);
    let order = Vec::from_iter(names.map(|name| Part::new(db, whole, name.clone())));
    let indices = order.iter().map(|part| part.name(db).clone()).zip(0..).collect();
    Parts { order, indices }
}

fn sorted<'db>(db: &'db Db, mut parts: Vec<Part<'db>>) -> Vec<Part<'db>> {
    parts.sort_unstable_by_key(|part| part.name(db));
    parts
}

fn find_part<'db>(db: &'db Db, sorted: &[Part<'db>], name: &Name) -> Option<Part<'db>> {
    sorted.binary_search_by_key(&name, |part| part.name(db)).ok().map(|index| sorted[index])
}

#[salsa::tracked(returns(copy))]
fn last_part<'db>(db: &'db dyn salsa::Database, whole: Global) -> Option<Part<'db>> {
    parts_of(db, whole).order.last().copied()
}

/// A query of its own, so that a new part re-runs no other.
#[salsa::tracked]
fn mentioned_parts<'db>(db: &'db dyn salsa::Database, part: Part<'db>) -> Vec<Part<'db>> {
    let all = parts_of(db, part.whole(db));
    let names = part_body(db, part).iter().flat_map(parts::mentioned);
    sorted(db, names.filter_map(|name| Some(all.order[*all.indices.get(name)?])).collect())
}

fn extract_of<'db>(db: &'db Db, part: Part<'db>) -> Option<&'db Extract> {
    attached(db, || extracts(db, part.whole(db))).as_ref()?.by_name.get(part.name(db))
}

#[salsa::tracked]
fn part_body<'db>(db: &'db dyn salsa::Database, part: Part<'db>) -> Option<Body> {
    extract_of(db, part).map(|extract| extract.body.clone())
}

pub(crate) fn part_signature<'db>(db: &'db Db, part: Part<'db>) -> Signature {
    #[salsa::tracked(returns(copy))]
    fn part_signature<'db>(db: &'db dyn salsa::Database, part: Part<'db>) -> Signature {
        extract_of(db, part).map_or(Signature::Constant, |extract| signature_of(&extract.body.tree))
    }
    attached(db, || part_signature(db, part))
}
