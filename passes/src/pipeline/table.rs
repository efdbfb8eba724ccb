//! The passes, in order. Compiling, `--emit`, `--timings`, verifying, fusing, the benchmarks and
//! the manual's diagram all read this.

use nanolift_ir::spelled_enum;
use nanolift_ir::stages::{floated, grouped, marked, merged, separated, source};

use super::halves::{BackStep, FrontStep};
use super::row::{Condition, Row, code, row};
use crate::float::collapse::{CollapseLambdas, collapse_lambdas, keep_lambdas_apart};
use crate::float::inward::float_in;
use crate::float::outward::{float_nothing, float_out, float_out_into};
use crate::lift::Lifting;
use crate::prepare::group::{group_definitions, group_definitions_into};
use crate::prepare::separate::{SeparateLambdas, separate_lambdas};
use crate::support::settings::Laziness;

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

const ALWAYS: Condition = Condition("nothing", |_| true);
const REWRITES: Condition = Condition("rewriting (`--rewrite`)", |mode| mode.rewrites);
const MERGES_EQUAL: Condition = Condition("`--merge-equal`", |mode| mode.merges_equal);
const FLOATS: Condition =
    Condition("the laziness `paper`, `full` or `safe`", |mode| mode.laziness != Laziness::None);
const NONE: Condition = Condition("the laziness `none`", |mode| mode.laziness == Laziness::None);
const PAPER: Condition = Condition("the laziness `paper`", |mode| mode.laziness == Laziness::Paper);
const SAFE: Condition = Condition("the laziness `safe`", |mode| mode.laziness == Laziness::Safe);
const COLLAPSES_LAMBDAS: Condition =
    Condition("any laziness but `paper`", |mode| mode.laziness != Laziness::Paper);
const FULL: Condition =
    Condition("the laziness `full` or `safe`", |mode| mode.laziness.floats_only_work());
const SHARES: Condition = Condition("the sharing analysis", |mode| {
    mode.laziness.floats_only_work() && mode.finds_sharing
});
const LIFTS: Condition =
    Condition("the lifter `simple` or `johnsson`", |mode| mode.lifting != Lifting::Closures);
const CONVERTS: Condition = Condition("the lifter `selective` or `closures`", |mode| {
    mode.lifting != Lifting::Supercombinators
});
const TIDIES: Condition =
    Condition("the laziness `full` or `safe`, and the lifter `simple` or `johnsson`", |mode| {
        mode.laziness.floats_only_work() && mode.lifting != Lifting::Closures
    });
const MAKES_WORKERS: Condition =
    Condition("call by need, the laziness `full` or `safe`, and workers turned on", |mode| {
        mode.makes_workers
    });

/// The half that reads of other definitions only what they are, and what calling them may do.
#[rustfmt::skip]
pub(super) const FRONT: &[Row<FrontStep>] = &[
    row!("repeats": surface if MERGES_EQUAL, |cx| cx.drop_copies()),
    row!(Resolve: surface -> source if ALWAYS, |cx| cx.resolve()),
    // Fused, these two number the nodes in another order, by which rewriting would break its ties.
    row!(Split: source -> grouped if ALWAYS, |cx, tree| group_definitions(&tree, cx.keep()),
        "split-and-separate" with Separate -> separated if !REWRITES, group_definitions_into::<SeparateLambdas>(&tree, cx.keep())),
    row!(Separate: grouped -> separated if ALWAYS, |_cx, tree| separate_lambdas(&tree)),
    row!(Rewrite: separated -> separated if REWRITES, |cx, tree| cx.rewrite(tree)),
    row!("static-arguments": separated -> separated if SAFE, |cx, tree| cx.bind_static_arguments(tree)),
    row!("levels": separated if FLOATS, |cx, tree| cx.find_levels(tree)),
];

/// The half that also reads their arities and workers. It starts from the first half's tree.
#[rustfmt::skip]
pub(super) const BACK: &[Row<BackStep>] = &[
    row!("work": separated if FULL, |cx| cx.find_redexes()),
    row!("sharing": separated if SHARES, |cx| cx.find_sharing()),
    row!(Mark: separated -> marked if FLOATS, |cx| cx.mark()),
    row!(Float: marked -> floated if FLOATS, |cx, tree| float_out(&tree, cx.extras, &mut cx.around.names, cx.log),
        "float-and-merge" with Merge -> merged if !PAPER, float_out_into::<CollapseLambdas>(&tree, cx.extras, &mut cx.around.names, cx.log)),
    row!(Float: separated -> floated if NONE, |cx| float_nothing(&cx.analysed.tree)),
    row!(Merge: floated -> merged if COLLAPSES_LAMBDAS, |_cx, tree| collapse_lambdas(&tree)),
    row!(Merge: floated -> merged if PAPER, |_cx, tree| keep_lambdas_apart(&tree)),
    row!(FloatIn: merged -> merged if FULL, |cx, tree| float_in(tree, cx.around.strict, cx.log)),
    row!("hoist-closed": merged -> merged if MERGES_EQUAL, |cx, tree| cx.hoist_closed(tree)),
    row!(the lifter, |cx, tree| cx.lift(&tree)),
    row!(Abstract: merged -> abstracted if LIFTS, in the lifter),
    row!(Collect: abstracted -> lifted if LIFTS, in the lifter),
    row!(Convert: merged -> closures if CONVERTS, in the lifter),
    row!(Tidy: code -> code if TIDIES, |cx, code| cx.tidy(code)),
    row!(Workers: code -> code if MAKES_WORKERS, |cx, code| cx.add_workers(code)),
];
