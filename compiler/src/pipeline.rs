//! The passes, in order. Compiling, `--emit`, `--timings`, verifying and the benchmarks all run
//! this one list.

use nanolift_ir::stages::{merged, separated, surface};
use nanolift_ir::{Halt, Name, Pipeline, Table, Var, spelled_enum};
use nanolift_passes as passes;
use nanolift_passes::{
    Cache, CacheStats, Code, EntryOf, Extras, Floating, FreeVariables, Keep, Levels, LiftContext,
    LiftError, Log, Meaning, MergeLambdas, Names, Rejoining, RewriteContext, Rewriting, Signature,
    WholeEntry, Work,
};

use crate::{Laziness, Options};

spelled_enum! {
    /// A pass that makes a tree, and so a point at which the pipeline can stop or take a pass of
    /// the host's. Which of them run depends on the options.
    #[non_exhaustive]
    pub enum Stage {
        /// Gives [`source`](crate::ir::stages::source).
        Resolve = "resolve",
        /// Gives [`grouped`](crate::ir::stages::grouped).
        Split = "split",
        /// Gives [`separated`](crate::ir::stages::separated).
        Separate = "separate",
        /// Gives [`separated`](crate::ir::stages::separated), if rewriting is on.
        Rewrite = "rewrite",
        /// Gives [`marked`](crate::ir::stages::marked), unless nothing is to float. A host's pass
        /// must keep the levels and the twins true: it is simpler to add lambdas or change values
        /// before this.
        Mark = "mark",
        /// Gives [`floated`](crate::ir::stages::floated).
        Float = "float",
        /// Gives [`merged`](crate::ir::stages::merged).
        Merge = "merge",
        /// Gives [`merged`](crate::ir::stages::merged), under full laziness.
        FloatIn = "float-in",
        /// Gives [`abstracted`](crate::ir::stages::abstracted), in the simple and Johnsson lifters.
        Abstract = "abstract",
        /// Gives [`lifted`](crate::ir::stages::lifted), in the same two.
        Collect = "collect",
        /// Gives [`lifted`](crate::ir::stages::lifted), after `collect` under full laziness.
        Tidy = "tidy",
        /// Gives [`closures`](crate::ir::stages::closures), in the other two lifters.
        Convert = "convert",
    }
}

impl Stage {
    /// What the options must say for this pass to run.
    pub(crate) fn needs(self) -> &'static str {
        match self {
            Stage::Resolve | Stage::Split | Stage::Separate | Stage::Float | Stage::Merge => {
                "nothing"
            }
            Stage::Rewrite => "rewriting (`--rewrite`)",
            Stage::Mark => "the laziness `paper` or `full`",
            Stage::FloatIn => "the laziness `full`",
            Stage::Abstract | Stage::Collect => "the lifter `simple` or `johnsson`",
            Stage::Tidy => "the laziness `full`, and the lifter `simple` or `johnsson`",
            Stage::Convert => "the lifter `selective` or `closures`",
        }
    }

    /// Whether the options leave this pass out. A host's lifter may run any of ours.
    fn is_skipped(self, options: &Options) -> bool {
        let (lifter, is_full) = (&*options.lifter, options.laziness == Laziness::Full);
        match self {
            Stage::Resolve | Stage::Split | Stage::Separate | Stage::Float | Stage::Merge => false,
            Stage::Rewrite => options.rewrite.is_none(),
            Stage::Mark => options.laziness == Laziness::None,
            Stage::FloatIn => !is_full,
            Stage::Abstract | Stage::Collect => passes::makes_closures(lifter),
            Stage::Tidy => !is_full || passes::makes_closures(lifter),
            Stage::Convert => passes::lifts_all(lifter),
        }
    }
}

/// A pass that the host has put one of its own after, but that will not run.
pub(crate) fn missing_pass(run: &Pipeline, options: &Options) -> Option<&'static str> {
    run.followed_passes().find(|name| match name.parse::<Stage>() {
        Ok(stage) => stage.is_skipped(options),
        Err(_) => passes::is_built_in(&*options.lifter),
    })
}

/// The options that [`analyse`] depends on, so that a change to another re-runs only [`finish`].
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct AnalysisOptions {
    pub strict: bool,
    pub open: bool,
    pub keep_from_top: bool,
    pub floats: bool,
    pub cache: Cache,
    /// With the limit on a folded integer.
    pub rewrite: Option<(Rewriting, u64)>,
}

impl AnalysisOptions {
    pub fn of(options: &Options) -> Self {
        let Options { strict, open, keep_from_top, cache, .. } = *options;
        let rewrite =
            options.rewrite.clone().map(|rewriting| (rewriting, options.limits.integer_bits));
        AnalysisOptions {
            rewrite,
            strict,
            open,
            keep_from_top,
            floats: options.laziness != Laziness::None,
            cache,
        }
    }
}

/// A small tree is not worth a segment.
pub(crate) fn on_one_stack<T>(nodes: usize, passes: impl FnOnce() -> T) -> T {
    if nodes > 1 << 16 { nanolift_ir::stack::on_one_segment(passes) } else { passes() }
}

/// One definition, and what it may know of the rest of the program.
pub(crate) struct Input<'a> {
    pub tree: &'a surface::Tree,
    pub meanings: Vec<(Var, Meaning)>,
    pub globals: Vec<(Var, Signature)>,
}

/// The half of the work that reads only the signatures of other definitions.
#[derive(Debug, PartialEq)]
pub(crate) struct Analysed {
    pub tree: separated::Tree,
    /// Unless nothing is to float.
    pub levels: Option<Levels>,
    /// For a function of several parameters, whether the first alone lets it work.
    pub begins_at_once: bool,
    pub globals: Vec<(Var, Signature)>,
    pub stats: CacheStats,
}

pub(crate) fn analyse(
    run: &Pipeline,
    input: Input<'_>,
    options: &AnalysisOptions,
    pure_extern: &dyn Fn(&Name) -> Option<u32>,
) -> Result<Analysed, Halt> {
    let Input { tree, meanings, mut globals } = input;
    let keep = if options.strict { Keep::Effects } else { Keep::Used };

    let tree = run.pass("resolve", || passes::resolve(tree, &meanings, options.strict))?;
    // Fused, they number the nodes in another order, by which rewriting would break its ties.
    let mut tree = if run.looks_at("split") || options.rewrite.is_some() {
        let tree = run.pass("split", move || passes::split_groups(&tree, keep))?;
        run.pass("separate", move || passes::separate_lambdas(&tree))?
    } else {
        let both = move || passes::split_groups_into::<passes::SeparateLambdas>(&tree, keep);
        run.check("separate", run.analysis("split-and-separate", both))?
    };
    if let Some((rewriting, integer_bits)) = &options.rewrite {
        let context = RewriteContext {
            rewriting,
            strict: options.strict,
            integer_bits: *integer_bits,
            pure_extern,
            floats: options.floats,
        };
        tree = run.pass("rewrite", || passes::rewrite(tree, &mut globals, &context))?;
    }
    tree.shrink_to_fit();
    if !options.floats {
        return Ok(Analysed {
            tree,
            levels: None,
            begins_at_once: false,
            globals,
            stats: CacheStats::default(),
        });
    }
    let free = run.analysis("free-variables", || FreeVariables::of(&tree, options.cache));
    let movable = options
        .strict
        .then(|| run.analysis("movable", || passes::movable(&tree, &Signature::table(&globals))));
    let stats = free.stats();
    let levels = run.analysis("levels", || Levels::of(&tree, &{ free }, movable));
    let begins_at_once = Work::begins_at_once(&tree, &levels);
    Ok(Analysed { tree, levels: Some(levels), begins_at_once, globals, stats })
}

/// What [`finish`] needs besides the analysed definition.
pub(crate) struct Surroundings<'a> {
    pub options: &'a Options,
    pub names: Names,
    /// The globals, each function with the arity that its own analysis found.
    pub arities: Vec<(Var, Signature)>,
    /// The whole entries that those functions promise, and this one's own.
    pub callees: Vec<(Var, &'a WholeEntry)>,
    pub own_entry: Option<&'a WholeEntry>,
    pub itself: Option<Var>,
    pub is_saturated: bool,
    /// Never under call by value, where what may act does not float.
    pub calls_may_act: &'a dyn Fn() -> bool,
}

pub(crate) fn finish(
    run: &Pipeline,
    analysed: &Analysed,
    mut around: Surroundings<'_>,
    log: &mut Log,
) -> Result<(Code, Vec<EntryOf>), LiftError> {
    let Options { laziness, strict, ref lifter, ref limits, .. } = *around.options;
    if let Some(own) = around.own_entry {
        // Takes the promised name, before anything else can.
        WholeEntry::new(&mut around.names, own.parameters);
    }
    let (tree, work) = float(run, analysed, &mut around, log)?;
    let context = LiftContext::new(run, &mut around.names, log, strict, limits.output_nodes);
    let tree = match passes::lift(&**lifter, &{ tree }, context)? {
        Code::Lifted(tree) if laziness == Laziness::Full => tree,
        code => return Ok((code, Vec::new())),
    };
    let is_small = analysed.tree.size() <= WholeEntry::MOST_NODES;
    let inner_parameters = work.filter(|_| is_small).map(Work::into_inner_parameters);
    let rejoining = around.options.makes_whole_entries().then(|| Rejoining {
        inner_parameters: inner_parameters.as_deref().unwrap_or_default(),
        own: around.own_entry,
        callees: &around.callees,
        names: &mut around.names,
    });
    let (tree, entries) =
        run.analysis("tidy", || passes::tidy(tree, &analysed.globals, strict, rejoining, log));
    Ok((Code::Lifted(run.check("tidy", tree)?), entries))
}

fn float(
    run: &Pipeline,
    analysed: &Analysed,
    around: &mut Surroundings<'_>,
    log: &mut Log,
) -> Result<(merged::Tree, Option<Work>), Halt> {
    let (tree, options) = (&analysed.tree, around.options);
    let Some(levels) = &analysed.levels else {
        let tree = run.pass("float", || passes::float_nothing(tree))?;
        return Ok((run.pass("merge", move || passes::merge_lambdas(&tree))?, None));
    };
    let (is_full, floor) = (options.laziness == Laziness::Full, u32::from(options.keep_from_top));
    let work = is_full
        .then(|| run.analysis("work", || Work::of(tree, levels, &around.arities, around.itself)));
    let analysed_work = work.as_ref().filter(|_| options.sharing_analysis);
    let never_shared = analysed_work.map_or_else(Table::default, |work| {
        run.analysis("sharing", || {
            passes::never_shared(tree, levels, work, floor, around.is_saturated)
        })
    });
    let calls_may_act = around.calls_may_act;
    let floating =
        Floating { levels, work: work.as_ref(), never_shared: &never_shared, floor, calls_may_act };
    // Under call by value, callers count on a function staying one: were `f` to become
    // `let v = Pair f 1 in ..`, evaluating it would need itself.
    let makes_constants = (is_full || options.strict) && floor == 0;
    let extras = Extras { floor, makes_constants, removes_aliases: is_full && !options.strict };

    let marked = run.pass("mark", || passes::mark(tree, &floating, log))?;
    let names = &mut around.names;
    let tree = if is_full && !run.looks_at("float") {
        let both = || passes::float_out_into::<MergeLambdas>(&{ marked }, extras, names, log);
        run.check("merge", run.analysis("float-and-merge", both))?
    } else {
        let tree = run.pass("float", || passes::float_out(&{ marked }, extras, names, log))?;
        let merge = if is_full { passes::merge_lambdas } else { passes::keep_lambdas_apart };
        run.pass("merge", move || merge(&tree))?
    };
    if !is_full {
        return Ok((tree, None));
    }
    Ok((run.pass("float-in", || passes::float_in(tree, options.strict, log))?, work))
}
