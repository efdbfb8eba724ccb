//! Tracing, timing, verifying, stopping and extending a chain of passes.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::any_tree::{AnyTree, Shareable};
use super::output::PassOutput;
use super::timings::Timings;
use crate::framework::binders::verify::ScopeError;
use crate::framework::tree::grammar::Grammar;
use crate::framework::tree::language::{Language, Tree};
use crate::framework::tree::name::Name;

/// Why a pipeline did not reach its end.
///
/// `==` compares stopped trees as it does any [`Tree`]. One that this thread cannot see equals only
/// its clones.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Halt {
    /// It was told to stop here, and this is the last pass's output.
    ///
    /// If its language has a terminal that is not `Send + Sync`, only the thread that made the tree
    /// can see it.
    #[error("stopped at `{}`", .0.grammar().name())]
    Stopped(Box<dyn AnyTree + Send + Sync>),
    /// The output of this pass, or of one inserted after it, is not well formed.
    #[error("after `{0}`, {1}")]
    Invalid(&'static str, ScopeError),
    /// A pass that was inserted after this one is not for this language, which it produces.
    #[error("a pass inserted after `{}` must be for `{}`", .0, .1.name())]
    WrongLanguage(&'static str, Grammar),
    /// The pipeline was to stop or insert after this pass, and [finished](Pipeline::finish)
    /// without it.
    #[error("the pipeline was to stop or insert after `{0}`, but no such pass ran")]
    NeverRan(&'static str),
}

impl Clone for Halt {
    fn clone(&self) -> Self {
        match self {
            Halt::Stopped(tree) => Halt::Stopped(tree.clone_any_tree()),
            Halt::Invalid(pass, error) => Halt::Invalid(pass, error.clone()),
            Halt::WrongLanguage(pass, grammar) => Halt::WrongLanguage(pass, *grammar),
            Halt::NeverRan(pass) => Halt::NeverRan(pass),
        }
    }
}

impl PartialEq for Halt {
    fn eq(&self, other: &Self) -> bool {
        match self {
            Halt::Stopped(tree) => matches!(other, Halt::Stopped(it) if tree.eq_any_tree(&**it)),
            Halt::Invalid(pass, error) => {
                matches!(other, Halt::Invalid(at, it) if at == pass && it == error)
            }
            Halt::WrongLanguage(pass, grammar) => {
                matches!(other, Halt::WrongLanguage(at, it) if at == pass && it == grammar)
            }
            Halt::NeverRan(pass) => matches!(other, Halt::NeverRan(at) if at == pass),
        }
    }
}

/// A pass to stop or insert after.
#[derive(Clone)]
struct Awaited {
    name: &'static str,
    /// Clones share it, since each may see only some of the passes.
    has_run: Arc<AtomicBool>,
}

impl Awaited {
    fn new(name: &'static str) -> Self {
        Awaited { name, has_run: Arc::default() }
    }
}

type Tracer = dyn Fn(Option<&str>, &'static str, &dyn AnyTree) + Send + Sync;
type Inserted<L> = Box<dyn Fn(&Tree<L>) -> Tree<L> + Send + Sync>;

/// How to run passes. The chain itself is an ordinary function that hands each pass to
/// [`pass`](Self::pass), so the compiler checks that the languages fit, and it may branch.
///
/// ```
/// use nanolift_ir::{Halt, Pipeline, stages::source::Tree};
///
/// fn compile(pipeline: &Pipeline, term: &Tree) -> Result<Tree, Halt> {
///     let renamed = pipeline.pass("rename", || term.renamed())?;
///     pipeline.pass("rename-again", || renamed.renamed())
/// }
///
/// let term = "(lam [x] many (var x))".parse()?;
/// assert!(compile(&Pipeline::new().verified(), &term).is_ok());
/// let stopped = compile(&Pipeline::new().stop_after("rename"), &term);
/// assert!(matches!(stopped, Err(Halt::Stopped(_))));
/// # Ok::<(), nanolift_ir::ReadError>(())
/// ```
#[derive(Clone, Default)]
pub struct Pipeline {
    verifies: bool,
    wants_unique: bool,
    last_pass: Option<Awaited>,
    definition: Option<Name>,
    tracer: Option<Arc<Tracer>>,
    timings: Option<Timings>,
    inserted: Vec<(Awaited, Arc<dyn Any + Send + Sync>)>,
}

impl Pipeline {
    /// A pipeline that only runs its passes.
    pub fn new() -> Self {
        Self::default()
    }

    /// Checks each pass's output with [`Tree::verify`].
    pub fn verified(self) -> Self {
        Pipeline { verifies: true, ..self }
    }

    /// Checks each pass's output with [`Tree::verify_unique`].
    pub fn verified_unique(self) -> Self {
        Pipeline { wants_unique: true, ..self.verified() }
    }

    /// Halts with the output of `pass`. If that never runs, [`finish`](Self::finish) says so.
    pub fn stop_after(self, pass: &'static str) -> Self {
        Pipeline { last_pass: Some(Awaited::new(pass)), ..self }
    }

    /// Shows each pass's name and output to `tracer`.
    pub fn traced(
        self,
        tracer: impl Fn(&'static str, &dyn AnyTree) + Send + Sync + 'static,
    ) -> Self {
        self.traced_by_definition(move |_, pass, tree| tracer(pass, tree))
    }

    /// As [`traced`](Self::traced), which it replaces, but `tracer` is first told the definition
    /// that the chain has named with [`for_definition`](Self::for_definition), if any.
    pub fn traced_by_definition(
        self,
        tracer: impl Fn(Option<&str>, &'static str, &dyn AnyTree) + Send + Sync + 'static,
    ) -> Self {
        Pipeline { tracer: Some(Arc::new(tracer)), ..self }
    }

    /// A clone for the trees of the definition `name`.
    pub fn for_definition(&self, name: impl Into<Name>) -> Self {
        Pipeline { definition: Some(name.into()), ..self.clone() }
    }

    /// Adds the time of each pass and analysis to `timings`.
    pub fn timed(self, timings: &Timings) -> Self {
        Pipeline { timings: Some(timings.clone()), ..self }
    }

    /// Runs `inserted` on the output of `pass`. Its result is [renamed](Tree::renamed), so it may
    /// bind a variable twice. The whole pipeline is then [verified](Self::verified), since a later
    /// pass may rely on more than scopes.
    pub fn insert_after<L: Language>(
        mut self,
        pass: &'static str,
        inserted: impl Fn(&Tree<L>) -> Tree<L> + Send + Sync + 'static,
    ) -> Self {
        self.inserted.push((Awaited::new(pass), Arc::new(Box::new(inserted) as Inserted<L>)));
        self.verified()
    }

    /// The passes that have one [inserted](Self::insert_after) after them. A chain that branches
    /// can use this to refuse a pass that would never run.
    pub fn followed_passes(&self) -> impl Iterator<Item = &'static str> {
        self.inserted.iter().map(|(after, _)| after.name)
    }

    /// Runs one pass of the chain.
    pub fn pass<L: Language>(
        &self,
        name: &'static str,
        pass: impl FnOnce() -> Tree<L>,
    ) -> Result<Tree<L>, Halt> {
        self.check(name, self.analysis(name, pass))
    }

    /// As [`pass`](Self::pass), for a pass that may fail or that returns a value beside its tree.
    /// The pass's own error comes back as it is, inside the `Ok`. So does the value, whose ids and
    /// variables are stale if a pass is [inserted](Self::insert_after) here.
    pub fn run<O: PassOutput>(
        &self,
        name: &'static str,
        pass: impl FnOnce() -> O,
    ) -> Result<O, Halt> {
        // A pass that fails has run too, though it has no tree to check.
        self.note_run(name);
        self.analysis(name, pass).try_map_tree(|tree| self.check(name, tree))
    }

    /// Fails with [`Halt::NeverRan`] if a pass that was named to [`stop_after`](Self::stop_after)
    /// or [`insert_after`](Self::insert_after) has not run since, in this pipeline or a clone of
    /// it. Call it at the end of the chain. An [`analysis`](Self::analysis) is no pass.
    pub fn finish(&self) -> Result<(), Halt> {
        match self.awaited().find(|pass| !pass.has_run.load(Ordering::Relaxed)) {
            Some(pass) => Err(Halt::NeverRan(pass.name)),
            None => Ok(()),
        }
    }

    /// Whether anything looks at the output of the pass `name`. If not, it may be
    /// [fused](crate::pass#fusing) with the next.
    pub fn looks_at(&self, name: &str) -> bool {
        self.verifies || self.tracer.is_some() || self.stops_after(name)
    }

    /// Runs a step that makes no tree, or that may fail; it is only timed.
    pub fn analysis<T>(&self, name: &'static str, step: impl FnOnce() -> T) -> T {
        let Some(timings) = &self.timings else { return step() };
        let start = Instant::now();
        let result = step();
        timings.add(name, start.elapsed());
        result
    }

    /// Treats `tree` as the output of the pass `name`: all that [`pass`](Self::pass) does but run it.
    pub fn check<L: Language>(
        &self,
        name: &'static str,
        mut tree: Tree<L>,
    ) -> Result<Tree<L>, Halt> {
        self.note_run(name);
        let invalid = |error| Halt::Invalid(name, error);
        if self.wants_unique {
            tree.verify_unique().map_err(invalid)?;
        } else if self.verifies {
            tree.verify().map_err(invalid)?;
        }
        for (_, inserted) in self.inserted.iter().filter(|(after, _)| after.name == name) {
            let inserted: &Inserted<L> =
                inserted.downcast_ref().ok_or(Halt::WrongLanguage(name, L::GRAMMAR))?;
            let changed = inserted(&tree);
            changed.verify().map_err(invalid)?;
            tree = changed.renamed();
        }
        if let Some(tracer) = &self.tracer {
            tracer(self.definition.as_ref().map(Name::as_str), name, &tree);
        }
        if self.stops_after(name) {
            return Err(Halt::Stopped(Box::new(Shareable::new(tree))));
        }
        Ok(tree)
    }

    fn stops_after(&self, name: &str) -> bool {
        self.last_pass.as_ref().is_some_and(|last| last.name == name)
    }

    fn awaited(&self) -> impl Iterator<Item = &Awaited> {
        self.last_pass.iter().chain(self.inserted.iter().map(|(after, _)| after))
    }

    fn note_run(&self, name: &str) {
        for pass in self.awaited().filter(|pass| pass.name == name) {
            pass.has_run.store(true, Ordering::Relaxed);
        }
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipeline")
            .field("verifies", &self.verifies)
            .field("last_pass", &self.last_pass.as_ref().map(|last| last.name))
            .finish_non_exhaustive()
    }
}
