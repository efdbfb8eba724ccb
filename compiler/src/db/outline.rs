//! Which definitions the program has, and in which order.

use nanolift_ir::Name;
use rustc_hash::FxHashSet;

use super::Db;
use super::attach::{attached, is_in_query};
use super::inputs::{Directory, Global, Kind, Workspace};

#[derive(Debug, Default, PartialEq)]
pub(crate) struct Outline {
    /// The files' by path and then by position, and then the host's by name. That order does not
    /// depend on the history of edits.
    pub definitions: Vec<Global>,
    pub externs: Vec<Global>,
}

impl Outline {
    pub fn of(db: &Db) -> &Outline {
        attached(db, || outline(db))
    }
}

#[salsa::tracked]
fn outline(db: &dyn salsa::Database) -> Outline {
    // It reads no definition's own fields: salsa would clear a set of that many dependencies after
    // each later query.
    let directory = Directory::of(db);
    let mut seen = FxHashSet::default();
    let items = directory.files.values().flat_map(|file| &file.read(db).items);
    let in_files = items.map(|placed| directory.globals[&placed.item.name]);
    let may_repeat = !directory.repeated.is_empty() || !directory.hosted.is_empty();
    let all = in_files.chain(directory.hosted.values().copied());
    let (externs, definitions) = all
        .filter(|&global| !may_repeat || seen.insert(global))
        .partition(|global| directory.externs.contains(global));
    Outline { definitions, externs }
}

/// Whatever has this name. A query that asks does not come to depend on every other name.
pub(crate) fn global_named(db: &Db, name: &str) -> Option<Global> {
    #[salsa::tracked(returns(copy))]
    fn global_named(db: &dyn salsa::Database, workspace: Workspace, name: Name) -> Option<Global> {
        workspace.directory(db).globals.get(&name).copied()
    }
    if is_in_query(db) {
        global_named(db, Workspace::get(db), name.into())
    } else {
        Directory::of(db).globals.get(name).copied()
    }
}

/// The program's own definition of this name. A query that asks does not come to depend on its
/// number of parameters.
pub(crate) fn definition_named(db: &Db, name: &str) -> Option<Global> {
    #[salsa::tracked(returns(copy))]
    fn definition_named(
        db: &dyn salsa::Database,
        workspace: Workspace,
        name: Name,
    ) -> Option<Global> {
        find_definition(db, workspace, &name)
    }
    let workspace = Workspace::get(db);
    if is_in_query(db) {
        definition_named(db, workspace, name.into())
    } else {
        find_definition(db, workspace, name)
    }
}

fn find_definition(db: &Db, workspace: Workspace, name: &str) -> Option<Global> {
    let global = *workspace.directory(db).globals.get(name)?;
    (matches!(global.kind(db), Kind::Own(_)) && !global.kind(db).is_extern()).then_some(global)
}
