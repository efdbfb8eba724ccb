//! The supercombinators, for a back end.

use std::fmt;
use std::ops::Deref;

use nanolift_passes::CacheStats;

use super::code::Member;
use super::listing::Contents;
use crate::db::Db;
use crate::db::output::{gather, totals};
use crate::db::units::Unit;
use crate::{Definition, Listing, SharedOutput, Supercombinator};

/// The finished code of a program or a definition. It is a [`Listing`], so it prints and runs.
///
/// ```
/// use nanolift::{Compiler, Code};
///
/// let mut compiler = Compiler::new();
/// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4");
/// let output = compiler.compile();
/// let g = output.supercombinators().find(|each| each.name() == "f$g").unwrap();
///
/// let added = &g.parameters()[0];
/// assert!(added.is_added);
/// assert_eq!(added.location.as_ref().unwrap().span().unwrap().text(), "x * x");
/// assert!(matches!(g.code(), Code::Lifted(_)));
/// ```
#[derive(Debug)]
pub struct Output<'db>(Listing<'db>);

impl<'db> Deref for Output<'db> {
    type Target = Listing<'db>;

    fn deref(&self) -> &Listing<'db> {
        &self.0
    }
}

impl fmt::Display for Output<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<'db> Definition<'db> {
    /// Its supercombinators; none if it has an error. If equal functions are
    /// [merged](crate::Options::merge_equal), that takes compiling the whole program.
    pub fn output(self) -> Output<'db> {
        Output::of_definition(self, self.units())
    }
}

impl<'db> Output<'db> {
    pub(crate) fn of_program(db: &'db Db) -> Self {
        Output(Listing { db, definition: None, contents: Contents::Whole(totals(db)) })
    }

    pub(crate) fn of_definition(definition: Definition<'db>, units: Vec<Unit<'db>>) -> Self {
        let db = definition.db;
        let (gathered, compiled) = gather(db, units, false, |unit| unit.output(db).clone());
        let contents = Contents::Compiled(gathered, compiled);
        Output(Listing { db, definition: Some(definition), contents })
    }

    /// Each definition's own, followed by those that came out of it. A whole program's end with
    /// those of the prelude that it uses.
    pub fn supercombinators(&self) -> impl Iterator<Item = Supercombinator<'_>> {
        self.gathered()
            .units
            .iter()
            .zip(self.compiled().iter())
            .flat_map(move |(&unit, compiled)| Supercombinator::all_of(self.db, unit, compiled))
    }

    /// The same code, for other threads and for after the next edit. It is shared, not copied.
    pub fn to_shared(&self) -> SharedOutput {
        SharedOutput {
            supercombinators: self.supercombinators().map(Supercombinator::to_shared).collect(),
            externs: self.externs(),
            diagnostics: self.diagnostics(),
        }
    }

    /// The number of nodes.
    pub fn size(&self) -> usize {
        match self.contents {
            Contents::Whole(totals) => totals.merged_nodes,
            _ => self.compiled().iter().map(|compiled| compiled.nodes).sum(),
        }
    }

    /// What the e-graph shared among the expressions that float, over all these definitions.
    pub fn cache_stats(&self) -> CacheStats {
        let mut total = CacheStats::default();
        self.compiled().iter().for_each(|compiled| total += compiled.stats);
        total
    }

    /// How many functions gave way to an equal one, over all these definitions.
    pub fn merge_stats(&self) -> MergeStats {
        let mut total = MergeStats::default();
        for compiled in self.compiled() {
            let (shapes, copies) = compiled.before_merging();
            // A name of the program's stays, as a function that calls its representative.
            total.after_lifting += shapes.len().saturating_sub(Member::all_of(compiled).count());
            total.before_lifting += copies;
        }
        total
    }
}

/// What [`Options::merge_equal`](crate::Options::merge_equal) saved.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct MergeStats {
    /// The closed functions that were never analysed or lifted, since an equal one was. The
    /// functions inside them are not counted.
    pub before_lifting: usize,
    /// The supercombinators that were dropped for an equal one.
    pub after_lifting: usize,
}
