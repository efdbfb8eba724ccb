//! What a host can choose.

use std::sync::Arc;

use nanolift_ir::spelled_enum;
use nanolift_ir::stages::Level;

use crate::facts::free_variables::Cache;
use crate::lift::{Johnsson, Lifter, Lifting};
use crate::rewrite::Rewriting;

spelled_enum! {
    /// How much invariant work leaves the lambdas that would repeat it.
    #[derive(Default)]
    #[non_exhaustive]
    pub enum Laziness {
        /// Nothing floats.
        None = "none",
        /// Every maximal free expression floats, and each parameter gets a lambda of its own.
        Paper = "paper",
        /// As much is shared as in the paper, but only what is work floats, and functions stay
        /// whole where they can.
        #[default]
        Full = "full",
        /// As `Full`, but only what cannot keep a large value alive floats, and only if that is
        /// likely to save time.
        Safe = "safe",
    }
}

impl Laziness {
    #[doc(hidden)]
    pub fn floats_only_work(self) -> bool {
        matches!(self, Laziness::Full | Laziness::Safe)
    }
}

/// How to compile. The output depends on the program and on these alone.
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
    /// that it may. A host can still use one as a [`Constant`](nanolift_ir::stages::Constant).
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
    /// worker, which trades code for fewer calls. The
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
    #[doc(hidden)]
    pub fn cuts_functions(&self) -> bool {
        self.cut_large_functions && !self.keep_from_top && !self.merge_equal
    }

    #[doc(hidden)]
    pub fn makes_workers(&self) -> bool {
        let splits = self.laziness.floats_only_work() && !self.strict;
        self.whole_entries && splits && Lifting::of(&*self.lifter) != Lifting::Either
    }

    /// Nothing floats below this level.
    pub(crate) fn lowest_level(&self) -> Level {
        Level::from(self.keep_from_top)
    }
}

/// The options that the first half of the passes depends on. They are a record of their own so
/// that the database sees a change to any other as none, and runs only the second half again.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each is as in `Options`")]
pub struct AnalysisOptions {
    /// Never [`Laziness::Paper`], which has the levels of [`Laziness::Full`].
    pub laziness: Laziness,
    pub strict: bool,
    pub well_typed: bool,
    pub open: bool,
    pub cache: Cache,
    pub merge_equal: bool,
    /// With the limit on a folded integer.
    pub rewrite: Option<(Rewriting, u64)>,
}

impl AnalysisOptions {
    /// That part of `options`.
    pub fn of(options: &Options) -> Self {
        let Options { laziness, strict, well_typed, open, cache, merge_equal, limits, .. } =
            *options;
        AnalysisOptions {
            laziness: if laziness == Laziness::Paper { Laziness::Full } else { laziness },
            strict,
            well_typed,
            open,
            cache,
            merge_equal,
            rewrite: options.rewrite.clone().map(|rewriting| (rewriting, limits.integer_bits)),
        }
    }

    /// Whether something floats, but not all that its level allows.
    pub fn has_limits(&self) -> bool {
        self.laziness == Laziness::Safe || (self.strict && self.laziness != Laziness::None)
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
