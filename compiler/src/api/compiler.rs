//! Editing a program.

use std::fmt;
use std::panic::AssertUnwindSafe;

use nanolift_ir::{Name, Pipeline};
use salsa::{Database, DatabaseImpl};

use super::snapshot::Readers;
use super::{changes, threads};
use crate::db::inputs::Workspace;
use crate::db::output::WholeOutput;
use crate::db::registry::{Edit, Registry};
use crate::syntax::item::{Content, Item};
use crate::{Changes, Options, Output, Program, Snapshot, Term};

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
    /// As the host gave them. The database has them with what they imply.
    options: AssertUnwindSafe<Options>,
    jobs: usize,
    readers: Readers,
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
    ///
    /// An edit sets inputs, so it cannot be made inside a query of that same database. A compiler
    /// that has a database of its own, from [`Compiler::new`], works anywhere.
    pub fn with_database(mut database: D) -> Self {
        let registry = Registry::new(&mut database);
        let options = AssertUnwindSafe(Workspace::get(&database).options(&database).clone());
        Compiler { database, registry, options, jobs: 1, readers: Readers::default() }
    }

    /// The database, to call the host's own queries on.
    pub fn database(&self) -> &D {
        &self.database
    }

    /// The database, to set the host's own inputs.
    pub fn database_mut(&mut self) -> &mut D {
        self.readers.make_way();
        &mut self.database
    }

    fn edit<T>(&mut self, change: impl FnOnce(&mut Edit<'_>) -> T) -> T {
        self.readers.make_way();
        self.registry.edit(&mut self.database, change)
    }

    /// The options in force.
    pub fn options(&self) -> &Options {
        &self.options
    }

    /// Changes the options.
    pub fn set_options(&mut self, options: Options) {
        *self.options = options.clone();
        self.edit(|edit| edit.set_options(options));
    }

    /// Has the passes traced, timed or verified, or puts the host's own between them. A pass's
    /// name is its [`Stage`](crate::Stage)'s spelling; timings also name the analyses and the fused
    /// pairs.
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
        self.edit(|edit| edit.set_pipeline(pipeline));
    }

    /// Lets [`compile`](Self::compile) use this many threads. The default is 1. The output never
    /// depends on it.
    pub fn set_jobs(&mut self, jobs: usize) {
        self.jobs = jobs.max(1);
    }

    /// Adds or replaces a source file: `.lam` syntax or JSON if `path` ends so, and else Core.
    /// The bytes may be in any encoding that the manual lists. Nothing is read from disk.
    ///
    /// Of a file of Core, only the definitions whose text has changed are parsed again.
    pub fn set_file(&mut self, path: &str, contents: impl Into<Vec<u8>>) {
        let bytes = contents.into();
        self.edit(|edit| edit.set_file(path, bytes));
    }

    /// Removes a source file, and says whether there was one.
    pub fn remove_file(&mut self, path: &str) -> bool {
        self.edit(|edit| edit.remove_file(path))
    }

    /// Adds or replaces a definition. It overrides a file's definition of the same name.
    pub fn define(&mut self, name: impl Into<Name>, term: Term) {
        let item = term.into_item(name.into(), self.options().limits.nodes);
        self.edit(|edit| edit.define(item));
    }

    /// Adds or replaces a function of the host's, which may have an effect, fail or not end.
    pub fn declare_extern(&mut self, name: impl Into<Name>, arity: u32) {
        self.declare(name.into(), Content::Extern { arity, pure: false });
    }

    /// Adds or replaces a function of the host's that has no effect, never fails and always
    /// ends. Under call by value, only such calls float.
    pub fn declare_pure_extern(&mut self, name: impl Into<Name>, arity: u32) {
        self.declare(name.into(), Content::Extern { arity, pure: true });
    }

    fn declare(&mut self, name: Name, content: Content) {
        self.edit(|edit| edit.define(Item::bare(name, content, None)));
    }

    /// Removes what [`define`](Self::define) or a declaration gave this name, and says whether
    /// there was anything.
    pub fn remove(&mut self, name: &str) -> bool {
        self.edit(|edit| edit.undefine(name))
    }

    /// The program, to ask single questions of. Nothing is compiled until it is asked for.
    pub fn program(&self) -> Program<'_> {
        Program::of(&self.database)
    }

    /// The whole program's output, as [`Program::output`] gives it. If more than a few definitions
    /// have to be compiled, or large ones, it uses threads.
    pub fn compile(&mut self) -> Output<'_> {
        threads::compile_pending(&self.database, self.jobs, self.options.limits.output_nodes);
        // Done outside a query, this leaves salsa no list of dependencies to check later.
        drop(WholeOutput::up_to_date(&self.database));
        self.program().output()
    }

    /// Compiles, and says which supercombinators differ from the last time that this was asked.
    pub fn changes(&mut self) -> Changes {
        threads::compile_pending(&self.database, self.jobs, self.options.limits.output_nodes);
        let [old, new] = WholeOutput::up_to_date(&self.database).take_changes();
        changes::since(&old, &new)
    }

    /// A reader for another thread. The next edit cancels it, and waits until it is dropped.
    pub fn snapshot(&self) -> Snapshot<D> {
        self.readers.snapshot(self.database.clone())
    }
}

impl<D> fmt::Debug for Compiler<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Compiler").field("jobs", &self.jobs).finish_non_exhaustive()
    }
}
