//! What a host can choose.

use std::sync::Arc;

use nanolift_passes::pipeline::{AnalysisOptions, Mode};
use nanolift_passes::{Cache, Johnsson, Laziness, Lifter, Lifting, Rewriting};

/// How to compile. The output depends on the program and on these alone.
///
/// ```
/// use nanolift::{Closures, Compiler, Laziness, Options};
///
/// let mut options = Options::default().with_lifter(Closures);
/// options.laziness = Laziness::None;
/// options.strict = true;
/// Compiler::new().set_options(options);
/// ```
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// The default is [`Laziness::Full`].
    pub laziness: Laziness,
    /// The default is [`Johnsson`].
    pub lifter: Arc<dyn Lifter>,
    /// Equality saturation before floating. The default is none.
    pub rewrite: Option<Rewriting>,
    /// Whether the program is call by value. The default is call by need.
    pub strict: bool,
    /// A promise that each operand of arithmetic or a comparison is an integer. Then only a
    /// division can fail, so under call by value the others may leave a loop.
    pub well_typed: bool,
    /// Whether an unbound name is an extern, not an error.
    pub open: bool,
    /// Whether a name that the program does not define may be the prelude's, such as `K` or
    /// `head`. The default is that it may.
    pub prelude: bool,
    /// Whether such a name may be a built-in function's, such as `seq` or `trace`. The default is
    /// that it may. A host can still use one as a [`Constant`](crate::Constant).
    pub builtin_names: bool,
    /// Whether the output may have top-level constants that the program does not have. The default
    /// is that it may. Turning this off implies [`keep_from_top`](Self::keep_from_top).
    pub new_constants: bool,
    /// Whether work stays inside its outermost lambda, so that no new constant can hold on to
    /// memory for the whole run.
    pub keep_from_top: bool,
    /// Whether [`Laziness::Full`] looks for functions whose partial applications are never
    /// shared, to keep them whole. The default is that it does.
    pub sharing_analysis: bool,
    /// Whether a function that [`Laziness::Full`] splits also gets a
    /// [worker](crate::Supercombinator::entry_of), which trades code for fewer calls. The
    /// default is that it does, under call by need and any of the four lifters here.
    pub whole_entries: bool,
    /// Whether functions that are equal up to bound names become one supercombinator, within a
    /// definition and across definitions. Constants are never merged. The default is that none are.
    pub merge_equal: bool,
    /// Whether each very large closed function is compiled as a definition of its own, so that one
    /// definition can use several threads. The default is that none is.
    pub cut_large_functions: bool,
    /// Where free variables are kept.
    pub cache: Cache,
    /// What is too large.
    pub limits: Limits,
}

impl Default for Options {
    fn default() -> Self {
        Options {
            laziness: Laziness::default(),
            lifter: Arc::new(Johnsson),
            rewrite: None,
            strict: false,
            well_typed: false,
            open: false,
            prelude: true,
            builtin_names: true,
            new_constants: true,
            keep_from_top: false,
            sharing_analysis: true,
            whole_entries: true,
            merge_equal: false,
            cut_large_functions: false,
            cache: Cache::default(),
            limits: Limits::default(),
        }
    }
}

impl Options {
    /// These options with another lifter.
    pub fn with_lifter(self, lifter: impl Lifter + 'static) -> Self {
        Options { lifter: Arc::new(lifter), ..self }
    }

    /// Work that may not reach the top would stop in a part, short of the outermost lambda, and
    /// copies are dropped before lifting only within a unit.
    pub(crate) fn cuts_functions(&self) -> bool {
        self.cut_large_functions && !self.keep_from_top && !self.merge_equal
    }

    /// What decides which passes run.
    pub(crate) fn mode(&self) -> Mode {
        let (laziness, lifting) = (self.laziness, Lifting::of(&*self.lifter));
        let splits = laziness.floats_only_work() && !self.strict;
        Mode {
            laziness,
            lifting,
            rewrites: self.rewrite.is_some(),
            merges_equal: self.merge_equal,
            finds_sharing: self.sharing_analysis,
            makes_workers: self.whole_entries && splits && lifting != Lifting::Either,
        }
    }

    /// What the first half of the passes goes by.
    pub(crate) fn for_analysis(&self) -> AnalysisOptions {
        let Options { strict, well_typed, open, keep_from_top, cache, laziness, .. } = *self;
        AnalysisOptions {
            strict,
            well_typed,
            open,
            keep_from_top,
            floats: laziness != Laziness::None,
            is_safe: laziness == Laziness::Safe,
            cache,
            merge_equal: self.merge_equal,
            rewrite: self.rewrite.clone().map(|rewriting| (rewriting, self.limits.integer_bits)),
        }
    }
}

/// Past one of these comes an error that names it. The limits on input apply to a file when it
/// is set.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The size of one file; 512 MiB. It cannot be raised past 1 GiB.
    pub input_bytes: usize,
    /// The nodes of one file or term; 100,000,000.
    pub nodes: usize,
    /// The nodes of the whole output; 100,000,000.
    pub output_nodes: usize,
    /// The evaluator's code, stacks and heap; 2 GiB.
    pub heap_bytes: usize,
    /// The size of an integer that is read, folded or computed; 2²² bits, over a million digits.
    pub integer_bits: u64,
}

impl Default for Limits {
    fn default() -> Self {
        Limits {
            input_bytes: 512 << 20,
            nodes: 100_000_000,
            output_nodes: 100_000_000,
            heap_bytes: 2 << 30,
            integer_bits: 1 << 22,
        }
    }
}
