//! Asking about the whole program.

use std::fmt;
use std::sync::Arc;

use crate::db::inputs::{Directory, Workspace};
use crate::db::outline::{Outline, definition_named, global_named};
use crate::db::units::Unit;
use crate::db::{Db, diagnostics, nodes, output};
use crate::{Definition, Diagnostic, Listing, Node, Output, Stage, Supercombinator};

/// A view of a program. Each question is memoized, and runs no pass that it does not need.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "f x = \\y -> x * x + y");
/// let lambda = compiler.program().node_at("a.core", 1, 7).unwrap();
/// assert_eq!(lambda.free_variables(), ["x"]);
/// assert_eq!(lambda.level(), 1);
/// ```
#[derive(Clone, Copy)]
pub struct Program<'db> {
    pub(crate) db: &'db Db,
}

impl<'db> Program<'db> {
    /// The program that [`Compiler::with_database`](crate::Compiler::with_database) put into
    /// `database`; an empty one if it put none. Inside a tracked function of the host's, what
    /// this is asked becomes a dependency.
    pub fn of(database: &'db dyn salsa::Database) -> Self {
        Workspace::get_or_create(database);
        Program { db: database }
    }

    /// The definitions: the files', by path and position, and then the host's, by name.
    pub fn definitions(self) -> impl ExactSizeIterator<Item = Definition<'db>> {
        Outline::of(self.db)
            .definitions
            .iter()
            .map(move |&global| Definition { db: self.db, global })
    }

    /// The program's own definition of this name.
    pub fn definition(self, name: &str) -> Option<Definition<'db>> {
        definition_named(self.db, name).map(|global| Definition { db: self.db, global })
    }

    /// The largest expression, or else the binder, that starts at a position; where only a
    /// parenthesis does, the expression inside it. Lines and characters count from 1.
    pub fn node_at(self, path: &str, line: usize, column: usize) -> Option<Node<'db>> {
        let directory = Directory::of(self.db);
        let read = directory.files.get(path)?.read(self.db);
        let offset = read.file.offset(line, column)?;
        let has_begun = |start: u32| start as usize <= offset;
        let placed = read.items.iter().rfind(|placed| placed.start.is_some_and(has_begun))?;
        let global = directory.globals[&placed.item.name];
        // Another definition of the name may be the one that counts.
        Arc::ptr_eq(global.map(self.db), &placed.item.map).then_some(())?;
        let (rest, offset) = (&read.file.text[offset..], offset - placed.start? as usize);
        let opening = if rest.starts_with('(') {
            rest.find(|c: char| c != '(' && !c.is_whitespace())?
        } else {
            0
        };
        let id = nodes::first_starting_in(self.db, global, offset..=offset + opening)?;
        Some(Node { db: self.db, global, id })
    }

    /// The errors of syntax and scope, and the warnings, in the order of the source. No pass
    /// runs; [`Listing::diagnostics`] adds what the passes find.
    pub fn diagnostics(self) -> &'db [Diagnostic] {
        diagnostics::of_program(self.db)
    }

    /// The supercombinators of each definition that has no error.
    pub fn output(self) -> Output<'db> {
        Output::of_program(self.db)
    }

    /// The supercombinator of this name, as [`Changes`](crate::Changes) lists it. Only its own
    /// definition is compiled, unless equal functions are [merged](crate::Options::merge_equal).
    pub fn supercombinator(self, name: &str) -> Option<Supercombinator<'db>> {
        let stems = name.rmatch_indices('$').take(2).map(|(at, _)| &name[..at]);
        let globals =
            std::iter::once(name).chain(stems).filter_map(|stem| global_named(self.db, stem));
        let units = globals.flat_map(|global| Unit::all_of(self.db, global));
        let owners = units.filter(|unit| name.starts_with(unit.name(self.db).as_str()));
        let code = owners.filter_map(|unit| Some((unit, unit.output(self.db).as_ref().ok()?)));
        code.flat_map(|(unit, code)| Supercombinator::all_of(self.db, unit, code))
            .find(|each| each.name() == name)
    }

    /// The program as it is after one pass.
    pub fn stage(self, stage: Stage) -> Listing<'db> {
        Listing::of_stage(self.db, None, output::all_units(self.db), stage)
    }
}

impl fmt::Debug for Program<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Program").finish_non_exhaustive()
    }
}
