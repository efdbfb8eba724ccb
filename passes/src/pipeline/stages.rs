//! The stages, as data. The two halves run them.

use nanolift_ir::{Pipeline, spelled_enum};

use crate::lift::Lifting;
use crate::options::{Laziness, Options};

spelled_enum! {
    /// A pass that makes a tree, and so a point at which the pipeline can stop or take a pass of
    /// the host's. Which of them run depends on the options.
    #[non_exhaustive]
    pub enum Stage {
        /// Gives [`source`].
        Resolve = "resolve",
        /// Gives [`grouped`].
        Split = "split",
        /// Gives [`separated`].
        Separate = "separate",
        /// Gives [`separated`], if rewriting is on.
        Rewrite = "rewrite",
        /// Gives [`marked`], unless nothing is to float. A host's pass must keep the levels and
        /// the common subexpressions true: it is simpler to add lambdas or change values before
        /// this.
        Mark = "mark",
        /// Gives [`floated`].
        Float = "float",
        /// Gives [`merged`].
        Merge = "merge",
        /// Gives [`merged`], under full or safe laziness.
        FloatIn = "float-in",
        /// Gives [`abstracted`](nanolift_ir::stages::abstracted), in the simple and Johnsson
        /// lifters.
        Abstract = "abstract",
        /// Gives [`lifted`](nanolift_ir::stages::lifted), in the same two.
        Collect = "collect",
        /// Gives [`lifted`](nanolift_ir::stages::lifted), after `collect` under full or safe
        /// laziness.
        Tidy = "tidy",
        /// Gives [`closures`](nanolift_ir::stages::closures), in the other two lifters.
        Convert = "convert",
        /// Gives what the lifter does, under call by need and full or safe laziness.
        Workers = "workers",
    }
}

impl Stage {
    /// The language that it takes, and the one that it gives. `code` is what the lifter gives.
    #[doc(hidden)]
    pub fn languages(self) -> [&'static str; 2] {
        match self {
            Stage::Resolve => ["surface", "source"],
            Stage::Split => ["source", "grouped"],
            Stage::Separate => ["grouped", "separated"],
            Stage::Rewrite => ["separated", "separated"],
            Stage::Mark => ["separated", "marked"],
            Stage::Float => ["marked", "floated"],
            Stage::Merge => ["floated", "merged"],
            Stage::FloatIn => ["merged", "merged"],
            Stage::Abstract => ["merged", "abstracted"],
            Stage::Collect => ["abstracted", "lifted"],
            Stage::Tidy => ["lifted", "lifted"],
            Stage::Convert => ["merged", "closures"],
            Stage::Workers => ["code", "code"],
        }
    }

    /// What the options must say for it to run.
    #[doc(hidden)]
    pub fn needs(self) -> &'static str {
        match self {
            Stage::Resolve | Stage::Split | Stage::Separate | Stage::Float | Stage::Merge => {
                "nothing"
            }
            Stage::Rewrite => "rewriting (`--rewrite`)",
            Stage::Mark => "the laziness `paper`, `full` or `safe`",
            Stage::FloatIn => "the laziness `full` or `safe`",
            Stage::Abstract | Stage::Collect => "the lifter `simple` or `johnsson`",
            Stage::Tidy => "the laziness `full` or `safe`, and the lifter `simple` or `johnsson`",
            Stage::Convert => "the lifter `selective` or `closures`",
            Stage::Workers => "call by need, the laziness `full` or `safe`, and workers turned on",
        }
    }

    /// Whether they do. A host's lifter may run the passes of any of ours.
    pub(crate) fn runs(self, options: &Options) -> bool {
        let lifting = || Lifting::of(&*options.lifter);
        match self {
            Stage::Resolve | Stage::Split | Stage::Separate | Stage::Float | Stage::Merge => true,
            Stage::Rewrite => options.rewrite.is_some(),
            Stage::Mark => options.laziness != Laziness::None,
            Stage::FloatIn => options.laziness.floats_only_work(),
            Stage::Abstract | Stage::Collect => lifting() != Lifting::Closures,
            Stage::Tidy => options.laziness.floats_only_work() && lifting() != Lifting::Closures,
            Stage::Convert => lifting() != Lifting::Supercombinators,
            Stage::Workers => options.makes_workers(),
        }
    }
}

/// A pass that the host has put one of its own after, but that will not run.
pub fn missing_pass(run: &Pipeline, options: &Options) -> Option<&'static str> {
    run.followed_passes().find(|&name| match name.parse::<Stage>() {
        Ok(stage) => !stage.runs(options),
        // A host's lifter may have passes of any name.
        Err(_) => Lifting::of(&*options.lifter) != Lifting::Either,
    })
}
