//! Tracing, timing, verifying, stopping and extending a chain of passes.

use std::any::Any;
use std::fmt;
use std::sync::Arc;
use std::time::Instant;

use super::any_tree::{AnyTree, Shareable};
use super::timings::Timings;
use crate::framework::binders::verify::ScopeError;
use crate::framework::tree::grammar::Grammar;
use crate::framework::tree::language::{Language, Tree};

/// Why a pipeline did not reach its end.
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
}

type Tracer = dyn Fn(&'static str, &dyn AnyTree) + Send + Sync;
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
    last_pass: Option<&'static str>,
    tracer: Option<Arc<Tracer>>,
    timings: Option<Timings>,
    inserted: Vec<(&'static str, Arc<dyn Any + Send + Sync>)>,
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

    /// Halts with the output of `pass`.
    pub fn stop_after(self, pass: &'static str) -> Self {
        Pipeline { last_pass: Some(pass), ..self }
    }

    /// Shows each pass's name and output to `tracer`.
    pub fn traced(
        self,
        tracer: impl Fn(&'static str, &dyn AnyTree) + Send + Sync + 'static,
    ) -> Self {
        Pipeline { tracer: Some(Arc::new(tracer)), ..self }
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
        self.inserted.push((pass, Arc::new(Box::new(inserted) as Inserted<L>)));
        self.verified()
    }

    /// The passes that have one [inserted](Self::insert_after) after them. A chain that branches
    /// can use this to refuse a pass that would never run.
    pub fn followed_passes(&self) -> impl Iterator<Item = &'static str> {
        self.inserted.iter().map(|&(after, _)| after)
    }

    /// Runs one pass of the chain.
    pub fn pass<L: Language>(
        &self,
        name: &'static str,
        pass: impl FnOnce() -> Tree<L>,
    ) -> Result<Tree<L>, Halt> {
        self.check(name, self.analysis(name, pass))
    }

    /// Whether anything looks at the output of the pass `name`. If not, it may be
    /// [fused](crate::pass#fusing) with the next.
    pub fn looks_at(&self, name: &str) -> bool {
        self.verifies || self.tracer.is_some() || self.last_pass == Some(name)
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
        let verify = |tree: &Tree<L>| tree.verify().map_err(|error| Halt::Invalid(name, error));
        if self.verifies {
            verify(&tree)?;
        }
        for (_, inserted) in self.inserted.iter().filter(|(after, _)| *after == name) {
            let inserted: &Inserted<L> =
                inserted.downcast_ref().ok_or(Halt::WrongLanguage(name, L::GRAMMAR))?;
            let changed = inserted(&tree);
            verify(&changed)?;
            tree = changed.renamed();
        }
        if let Some(tracer) = &self.tracer {
            tracer(name, &tree);
        }
        if self.last_pass == Some(name) {
            return Err(Halt::Stopped(Box::new(Shareable::new(tree))));
        }
        Ok(tree)
    }
}

impl fmt::Debug for Pipeline {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Pipeline")
            .field("verifies", &self.verifies)
            .field("last_pass", &self.last_pass)
            .finish_non_exhaustive()
    }
}
