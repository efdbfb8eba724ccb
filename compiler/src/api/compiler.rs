//! Editing a program.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::atomic::{AtomicUsize, Ordering};

use nanolift_ir::{Name, Pipeline};
use salsa::{Database, DatabaseImpl};

use super::changes::Seen;
use crate::db::compile::{analyse_ahead, compiled};
use crate::db::registry::Registry;
use crate::db::whole::{units, whole_program};
use crate::syntax::item::{Content, Item};
use crate::syntax::read;
use crate::{Changes, Options, Output, Program, Term};

/// Fewer units than this are not worth a thread.
const UNITS_A_THREAD: usize = 16;

/// A program, and everything that has been worked out about it. After an edit, only what the
/// edit touched is worked out again.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "f x = let g = \\y -> x * x + y in g 3 + g 4; main = f 6");
/// assert_eq!(compiler.compile().evaluate()?, "79\n");
/// assert_eq!(compiler.changes().added, ["f", "f$g", "main"]);
///
/// compiler.set_file("a.core", "f x = let g = \\y -> x * x - y in g 3 + g 4; main = f 6");
/// assert_eq!(compiler.changes().changed, ["f$g"]);
/// # Ok::<(), nanolift::RunError>(())
/// ```
///
/// `D` is the salsa database. A host that has none need not know.
pub struct Compiler<D = DatabaseImpl> {
    database: D,
    registry: Registry,
    seen: Seen,
    jobs: usize,
    /// The names edited since the last compile; `usize::MAX` if any may have changed.
    edits: usize,
}

impl Compiler {
    /// An empty program, with the default options.
    pub fn new() -> Self {
        Self::with_database(DatabaseImpl::new())
    }
}

impl Default for Compiler {
    fn default() -> Self {
        Self::new()
    }
}

impl<D: Database + Clone> Compiler<D> {
    /// An empty program inside the host's own salsa database, whose queries can then read it
    /// through [`Program::of`]. A database holds one program: any that it had is emptied.
    pub fn with_database(mut database: D) -> Self {
        let registry = Registry::new(&mut database);
        Compiler { database, registry, seen: Seen::default(), jobs: 1, edits: 0 }
    }

    /// The database, to call the host's own queries on.
    pub fn database(&self) -> &D {
        &self.database
    }

    /// The database, to set the host's own inputs.
    pub fn database_mut(&mut self) -> &mut D {
        &mut self.database
    }

    /// The options in force.
    pub fn options(&self) -> &Options {
        self.registry.workspace.options(&self.database)
    }

    /// Changes the options.
    pub fn set_options(&mut self, options: Options) {
        self.registry.set_options(&mut self.database, options);
        self.edits = usize::MAX;
    }

    /// Has the passes traced, timed or verified, or puts the host's own between them. A pass's
    /// name is its [`Stage`](crate::Stage)'s spelling; timings also name the analyses and the fused pairs.
    ///
    /// Effects and the prelude's imports are found before any pass runs. So a global or a `trace`
    /// that a host's pass or lifter adds must also be mentioned by some definition.
    ///
    /// ```
    /// use nanolift::ir::{Pipeline, Timings};
    ///
    /// let (mut compiler, timings) = (nanolift::Compiler::new(), Timings::default());
    /// compiler.set_pipeline(Pipeline::new().verified().timed(&timings));
    /// compiler.set_file("a.core", "main = 1");
    /// assert!(compiler.compile().diagnostics().is_empty());
    /// assert!(timings.totals().iter().any(|(pass, _)| *pass == "float"));
    /// ```
    pub fn set_pipeline(&mut self, pipeline: Pipeline) {
        self.registry.set_pipeline(&mut self.database, pipeline);
        self.edits = usize::MAX;
    }

    /// Lets [`compile`](Self::compile) use this many threads. The default is 1. The output never
    /// depends on it.
    pub fn set_jobs(&mut self, jobs: usize) {
        self.jobs = jobs.max(1);
    }

    /// Adds or replaces a source file: `.lam` syntax or JSON if `path` ends so, and else Core.
    /// The bytes may be in any encoding that the manual lists. Nothing is read from disk.
    pub fn set_file(&mut self, path: &str, contents: impl Into<Vec<u8>>) {
        let (pipeline, limits) =
            (self.registry.workspace.pipeline(&self.database), &self.options().limits);
        let read = pipeline.analysis("parse", || read::read(path, contents.into(), limits));
        self.registry.set_file(&mut self.database, path, Some(read));
        self.edits = usize::MAX;
    }

    /// Removes a source file, and says whether there was one.
    pub fn remove_file(&mut self, path: &str) -> bool {
        self.edits = usize::MAX;
        self.registry.set_file(&mut self.database, path, None)
    }

    /// Adds or replaces a definition. It overrides a file's definition of the same name.
    pub fn define(&mut self, name: impl Into<Name>, term: Term) {
        let item = term.into_item(name.into(), self.options().limits.nodes);
        self.set_hosted(&item.name.clone(), Some(item));
    }

    /// Adds or replaces a function of the host's, which may act, fail or not end.
    pub fn declare_extern(&mut self, name: impl Into<Name>, arity: u32) {
        self.declare(name.into(), Content::Extern { arity, pure: false });
    }

    /// Adds or replaces a function of the host's that has no effect, never fails and always
    /// ends. Under call by value, only such calls float.
    pub fn declare_pure_extern(&mut self, name: impl Into<Name>, arity: u32) {
        self.declare(name.into(), Content::Extern { arity, pure: true });
    }

    fn declare(&mut self, name: Name, content: Content) {
        self.set_hosted(&name, Some(Item::bare(name.clone(), content, None, None)));
    }

    fn set_hosted(&mut self, name: &Name, item: Option<Item>) -> bool {
        self.edits = self.edits.saturating_add(1);
        self.registry.set_hosted(&mut self.database, name, item)
    }

    /// Removes what [`define`](Self::define) or a declaration gave this name, and says whether
    /// there was anything.
    pub fn remove(&mut self, name: &str) -> bool {
        self.set_hosted(&name.into(), None)
    }

    /// The program, to ask single questions of. Nothing is compiled until it is asked for.
    pub fn program(&self) -> Program<'_> {
        Program::of(&self.database)
    }

    /// The whole program's output, as [`Program::output`] gives it. After more than a few edits,
    /// or one of a file or the options, it uses threads.
    pub fn compile(&mut self) -> Output<'_> {
        self.gather();
        self.program().output()
    }

    fn gather(&mut self) {
        if std::mem::take(&mut self.edits) >= UNITS_A_THREAD {
            self.compile_in_batches();
        }
        self.registry.gathered = Some(whole_program(&self.database).outputs.clone());
    }

    fn compile_in_batches(&self) {
        let (next, nodes) = (AtomicUsize::new(0), AtomicUsize::new(0));
        let (jobs, limit) = (self.jobs.min(256), self.options().limits.output_nodes);
        let work = |database: &D| {
            let units = units(database);
            // Neighbours call each other, and threads that take turns at them would wait.
            let size = (units.len() / (8 * jobs)).clamp(1, 64);
            let starts = std::iter::repeat_with(|| next.fetch_add(size, Ordering::Relaxed));
            for batch in starts.map_while(|start| units.get(start..)?.chunks(size).next()) {
                // With one half of the passes at a time, the processor keeps more of their code.
                batch.iter().for_each(|&unit| analyse_ahead(database, unit));
                for &unit in batch {
                    let more =
                        compiled(database, unit).as_ref().map_or(0, |compiled| compiled.nodes);
                    if nodes.fetch_add(more, Ordering::Relaxed) > limit {
                        return;
                    }
                }
            }
        };
        std::thread::scope(|scope| {
            for _ in 1..jobs.min(1 + units(&self.database).len() / UNITS_A_THREAD) {
                let database = self.database.clone();
                // If the system has no thread to give, the others do its share.
                let _ = std::thread::Builder::new().spawn_scoped(scope, move || work(&database));
            }
            work(&self.database);
        });
    }

    /// Compiles, and says which supercombinators differ from the last time that this was asked.
    pub fn changes(&mut self) -> Changes {
        self.gather();
        self.seen.update(&Program::of(&self.database).output())
    }

    /// A reader for another thread. The next edit cancels it, and waits until it is dropped.
    pub fn snapshot(&self) -> Snapshot<D> {
        Snapshot(self.database.clone())
    }
}

impl<D> fmt::Debug for Compiler<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("jobs", &self.jobs).finish_non_exhaustive()
    }
}

/// The program as it was when [`Compiler::snapshot`] was called, for one reading.
///
/// An edit waits for it, so a thread must not edit while it holds one itself.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "main = 1");
/// let snapshot = compiler.snapshot();
/// let reader = std::thread::spawn(|| snapshot.read(|program| program.output().to_string()));
/// compiler.set_file("a.core", "main = 2");
/// match reader.join().unwrap() {
///     Ok(text) => assert_eq!(text, "main = 1;\n"),
///     Err(cancelled) => assert_eq!(cancelled.to_string(), "an edit cancelled this reading"),
/// }
/// ```
pub struct Snapshot<D = DatabaseImpl>(D);

impl<D: Database> Snapshot<D> {
    /// Runs `read`, unless an edit comes before it is done. Cancelling unwinds through `read`.
    pub fn read<T>(self, read: impl FnOnce(Program<'_>) -> T) -> Result<T, Cancelled> {
        salsa::Cancelled::catch(AssertUnwindSafe(|| read(Program::of(&self.0))))
            .map_err(|_| Cancelled)
    }
}

impl<D> fmt::Debug for Snapshot<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").finish_non_exhaustive()
    }
}

/// An edit came while a [`Snapshot`] was being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cancelled;

impl fmt::Display for Cancelled {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an edit cancelled this reading")
    }
}

impl std::error::Error for Cancelled {}
