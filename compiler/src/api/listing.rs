//! Definitions at some stage: to print, to run, or to look into.

use std::borrow::Cow;
use std::sync::Arc;
use std::{fmt, io};

use nanolift_ir::{Language, Name, Origin, Tree, stack};
use nanolift_passes::{Signature, WorkerOf};

use crate::db::analysis::Failure;
use crate::db::compile::{Compiled, Staged};
use crate::db::inputs::{Kind, Workspace};
use crate::db::outline::Outline;
use crate::db::output::{Gathered, Totals, gather, in_order};
use crate::db::units::Unit;
use crate::db::{Db, diagnostics};
use crate::eval::{self, EntryPoint, Fault, Linker, Site};
use crate::syntax::item::is_main;
use crate::syntax::print::{Printer, global_spelling, json};
use crate::syntax::unified::{self, all};
use crate::{Definition, Diagnostic, Location, Run, RunError, RunOptions, Stage};

/// Text is written in pieces of about this size.
const CHUNK: usize = 1 << 16;

/// A host's function that the program declares, or under [`open`](crate::Options::open) leaves
/// unbound.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Extern {
    /// Its name.
    pub name: Name,
    /// The number of arguments at which it runs; 0 if it was not declared.
    pub arity: u32,
    /// Whether it has no effect, never fails and always ends.
    pub pure: bool,
}

/// A program or a definition at some stage. It prints as Core syntax, without the prelude.
///
/// ```
/// use nanolift::{Compiler, Stage};
///
/// let mut compiler = Compiler::new();
/// compiler.set_file("a.core", "main = (\\a b -> a - b) 3 1");
/// let separated = compiler.program().stage(Stage::Separate);
/// assert_eq!(separated.to_string(), "main = (\\a -> \\b -> a - b) 3 1;\n");
/// assert_eq!(separated.evaluate()?, "2\n");
/// # Ok::<(), nanolift::RunError>(())
/// ```
pub struct Listing<'db> {
    pub(crate) db: &'db Db,
    /// `None` for the whole program.
    pub(crate) definition: Option<Definition<'db>>,
    pub(super) contents: Contents<'db>,
}

pub(super) enum Contents<'db> {
    /// The whole program's output. It is put in order only for a reader that goes through it.
    Whole(Totals),
    Compiled(Gathered<'db>, Vec<Arc<Compiled>>),
    Staged(Gathered<'db>, Vec<Arc<Staged>>),
}

impl<'db> Definition<'db> {
    /// It, after one pass.
    pub fn stage(self, stage: Stage) -> Listing<'db> {
        Listing::of_stage(self.db, Some(self), self.units(), stage)
    }
}

impl<'db> Listing<'db> {
    pub(crate) fn of_stage(
        db: &'db Db,
        definition: Option<Definition<'db>>,
        units: Vec<Unit<'db>>,
        stage: Stage,
    ) -> Self {
        let (gathered, staged) =
            gather(db, units, definition.is_none(), |unit| unit.staged(db, stage).clone());
        Listing { db, definition, contents: Contents::Staged(gathered, staged) }
    }

    pub(crate) fn gathered(&self) -> &Gathered<'db> {
        match &self.contents {
            Contents::Whole(_) => &in_order(self.db).gathered,
            Contents::Compiled(gathered, _) | Contents::Staged(gathered, _) => gathered,
        }
    }

    /// One for each unit, unless this is an earlier stage.
    pub(super) fn compiled(&self) -> &[Arc<Compiled>] {
        match &self.contents {
            Contents::Whole(_) => &in_order(self.db).compiled,
            Contents::Compiled(_, compiled) => compiled,
            Contents::Staged(..) => &[],
        }
    }

    fn staged(&self) -> &[Arc<Staged>] {
        if let Contents::Staged(_, staged) = &self.contents { staged } else { &[] }
    }

    pub(crate) fn unified(&self, index: usize) -> Cow<'_, all::Tree> {
        match self.staged().get(index) {
            Some(staged) => Cow::Borrowed(&staged.unified),
            None => Cow::Owned(unified::from_code(&self.compiled()[index].code)),
        }
    }

    /// The tree of each definition, part of a big `let`, or function that was
    /// [cut out](crate::Options::cut_large_functions), with its name, if their language is `L`.
    /// Each [`Stage`] says which it gives.
    pub fn trees<L: Language>(&self) -> impl Iterator<Item = (&Name, &Tree<L>)> {
        let staged = self.staged().iter().map(|staged| &*staged.tree as &dyn std::any::Any);
        let all = staged.chain(self.compiled().iter().map(|compiled| match &compiled.code {
            crate::Code::Lifted(tree) => tree as &dyn std::any::Any,
            crate::Code::Closures(tree) => tree,
        }));
        self.gathered()
            .units
            .iter()
            .zip(all)
            .filter_map(|(unit, tree)| Some((unit.name(self.db), tree.downcast_ref()?)))
    }

    /// The program's externs. A single definition lists none.
    pub fn externs(&self) -> Vec<Extern> {
        let declared = Outline::of(self.db).externs.iter().filter(|_| self.definition.is_none());
        let declared = declared.filter_map(|global| match global.kind(self.db) {
            Kind::Own(Signature::Extern { arity, pure }) => {
                Some(Extern { name: global.name(self.db).clone(), arity, pure })
            }
            _ => None,
        });
        declared
            .chain(self.gathered().unbound.iter().map(|name| Extern {
                name: name.clone(),
                arity: 0,
                pure: false,
            }))
            .collect()
    }

    /// Every error and warning: those of reading and scope, and then those of the passes.
    pub fn diagnostics(&self) -> Vec<Diagnostic> {
        let mut all = self
            .definition
            .map_or_else(|| diagnostics::of_program(self.db).to_vec(), Definition::diagnostics);
        if matches!(self.contents, Contents::Whole(Totals { errors: 0, .. })) {
            return all;
        }
        let limit = Workspace::get(self.db).options(self.db).limits.output_nodes;
        for (unit, failure) in self.gathered().failed.iter().zip(&self.gathered().failures) {
            let locate = |origin| unit.locator(self.db).location(origin);
            let error = match failure {
                Failure::NoBody => continue,
                Failure::TooLarge => Diagnostic::over_limit(
                    locate(Origin::default()),
                    "with this, the output",
                    "output-nodes",
                    limit,
                ),
                Failure::Pipeline(origin, message) => {
                    Diagnostic::error(origin.and_then(locate), message)
                }
            };
            all.extend((all.last() != Some(&error)).then_some(error));
        }
        all
    }

    fn is_strict(&self) -> bool {
        Workspace::get(self.db).options(self.db).strict
    }

    /// Writes what `Display` gives, without holding it all in memory.
    pub fn write_text(&self, out: &mut dyn io::Write) -> io::Result<()> {
        self.in_chunks(|chunk| out.write_all(chunk.as_bytes()))
    }

    fn in_chunks<E>(&self, mut write: impl FnMut(&str) -> Result<(), E>) -> Result<(), E> {
        let mut printer = Printer::default();
        printer.shows_cells = self.is_strict();
        for Extern { name, arity, pure } in self.externs() {
            printer.text += &format!(
                "extern {} {arity}{};\n",
                global_spelling(&name),
                if pure { " pure" } else { "" }
            );
        }
        let own = self.gathered().units.len() - self.gathered().from_prelude;
        let compiled = self.compiled();
        for index in 0..own {
            stack::guard(|| match compiled.get(index).map(|compiled| &compiled.code) {
                Some(crate::Code::Lifted(tree)) => printer.definition(tree),
                Some(crate::Code::Closures(tree)) => printer.definition(tree),
                None => printer.definition(&self.unified(index)),
            });
            if printer.text.len() >= CHUNK {
                write(&printer.text)?;
                printer.text.clear();
            }
        }
        write(&printer.text)
    }

    /// Writes versioned JSON, with the prelude definitions in use, origins and diagnostics.
    /// [`Compiler::set_file`](crate::Compiler::set_file) reads it back.
    pub fn write_json(&self, out: &mut dyn io::Write) -> io::Result<()> {
        let mut writer = json::Writer::begin(out)?;
        for Extern { name, arity, pure } in self.externs() {
            writer.element(&crate::syntax::schema::Extern {
                name: name.to_string(),
                arity,
                pure,
            })?;
        }
        writer.next_list("definitions")?;
        for (index, &unit) in self.gathered().units.iter().enumerate() {
            let from = unit.global(self.db).name(self.db);
            let workers = self.compiled().get(index).map_or(&[][..], |compiled| &compiled.workers);
            let locator = unit.locator(self.db);
            writer.definition(
                &self.unified(index),
                from,
                workers,
                self.is_strict(),
                &|origin| locator.location(origin),
            )?;
        }
        writer.end(&self.diagnostics())
    }

    /// Evaluates `main` or `$main`, or each term of a `.lam` file, and writes what it prints.
    pub fn run(&self, options: &RunOptions, out: &mut dyn io::Write) -> Run {
        self.try_run(options, out)
            .unwrap_or_else(|error| Run { error: Some(RunError::Fault(error)), ..Run::default() })
    }

    /// What [`run`](Self::run) prints, with no limit on fuel.
    pub fn evaluate(&self) -> Result<String, RunError> {
        let mut printed = Vec::new();
        let error = self.run(&RunOptions::default(), &mut printed).error;
        error.map_or_else(|| Ok(String::from_utf8_lossy(&printed).into_owned()), Err)
    }

    fn try_run(
        &self,
        options: &RunOptions,
        out: &mut dyn io::Write,
    ) -> Result<Run, Box<Diagnostic>> {
        if let Some(error) = self.diagnostics().into_iter().find(Diagnostic::is_error) {
            return Err(Box::new(error));
        }
        let (entry_points, limits) =
            (self.entry_points()?, &Workspace::get(self.db).options(self.db).limits);
        let mut linker = Linker::new(self.is_strict(), limits.heap_bytes);
        self.externs().iter().for_each(|each| linker.add_extern(&each.name, each.arity, options));
        for WorkerOf { worker, function } in self.compiled().iter().flat_map(|each| &each.workers) {
            linker.add_worker(function, worker);
        }
        let trees =
            Vec::from_iter((0..self.gathered().units.len()).map(|index| self.unified(index)));
        let image = linker
            .link(&Vec::from_iter(trees.iter().map(|tree| &**tree)), &entry_points)
            .map_err(|name| {
                Diagnostic::error(None, format!("`{name}` is not part of what is to run"))
            })?
            .ok_or_else(|| {
                Diagnostic::over_limit(
                    None,
                    "the evaluator's code",
                    "heap-bytes",
                    limits.heap_bytes,
                )
            })?;
        drop(trees);
        let (run, fault) =
            eval::run(&image, options, limits, out, &|| self.db.unwind_if_revision_cancelled());
        let error = fault.map(|fault| match fault {
            Fault::Program(error, sites) => RunError::Fault(Box::new(self.placed(*error, &sites))),
            Fault::OutOfFuel => RunError::OutOfFuel,
            Fault::Output(error) => RunError::Output(error),
        });
        Ok(Run { error, ..run })
    }

    fn entry_points(&self) -> Result<Vec<EntryPoint>, Box<Diagnostic>> {
        let entry_points = self
            .gathered()
            .units
            .iter()
            .filter(|unit| is_main(unit.name(self.db)))
            .map(|unit| EntryPoint {
                name: unit.name(self.db).clone(),
                is_lambda_term: unit.body(self.db).is_some_and(|body| body.traits.is_lambda_term),
            });
        let (terms, others): (Vec<_>, Vec<_>) =
            entry_points.partition(|point| point.is_lambda_term);
        if !terms.is_empty() {
            return Ok(terms);
        }
        let main = others
            .into_iter()
            .filter(|point| point.name.ends_with("main"))
            .min_by_key(|point| point.name.len());
        let missing = || {
            Diagnostic::error(None, "there is no `main` to run")
                .with_help("define `main` or `$main`")
        };
        Ok(vec![main.ok_or_else(missing)?])
    }

    /// A fault inside the prelude is blamed on the nearest caller outside it.
    fn placed(&self, error: Diagnostic, sites: &[Site]) -> Diagnostic {
        let own = self.gathered().units.len() - self.gathered().from_prelude;
        let locate = |&(unit, origin): &Site| -> Option<Location> {
            self.gathered().units[unit as usize].locator(self.db).location(origin)
        };
        let (innermost, caller) =
            (sites.first(), sites.iter().find(|(unit, _)| (*unit as usize) < own));
        let error = Diagnostic { location: caller.or(innermost).and_then(locate), ..error };
        match innermost.filter(|_| caller.is_some() && caller != innermost).and_then(locate) {
            Some(inside) => error.with_related(inside, "it happened here, in the prelude"),
            None => error,
        }
    }
}

impl fmt::Display for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.in_chunks(|chunk| f.write_str(chunk))
    }
}

impl fmt::Debug for Listing<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.gathered().units.iter().map(|unit| unit.name(self.db))).finish()
    }
}
