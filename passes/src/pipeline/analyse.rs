//! The first half. It reads of other definitions only what they are, and what calling them may do.

use nanolift_ir::stages::{separated, surface};
use nanolift_ir::{Halt, Name, Pipeline, Var};
use nanolift_plan::Summary;
use nanolift_plan::engine::Facts;

use super::{Stage, checked, on_one_stack, stage};
use crate::facts::free_variables::Cache;
use crate::facts::globals::{Globals, Inferred};
use crate::facts::levels::Levels;
use crate::facts::redexes::Redexes;
use crate::merge_equal::{Invariants, Repeats, bind_repeats};
use crate::options::{AnalysisOptions, Laziness};
use crate::prepare::group::{Keep, group_definitions, group_definitions_into};
use crate::prepare::resolve::{Meaning, resolve};
use crate::prepare::separate::{SeparateLambdas, separate_lambdas};
use crate::prepare::static_arguments::bind_static_arguments;
use crate::rewrite::{RewriteContext, rewrite};
use crate::support::signature::Signature;
use crate::view::{Semantics, Separated};

/// One definition, and what it may know of the rest of the program.
pub struct Input<'a> {
    /// Its name.
    pub name: &'a Name,
    /// Its body.
    pub tree: &'a surface::Tree,
    /// What each free name stands for.
    pub meanings: Vec<(Var, Meaning)>,
    /// How each global is declared.
    pub globals: Vec<(Var, Signature)>,
}

/// What the passes ask of the program. Each answer becomes a dependency, so they ask only if it
/// matters.
#[derive(Clone, Copy)]
pub struct Program<'a> {
    /// The summaries of other definitions.
    pub inferred: Inferred<'a>,
    /// Whether a call or a global may have an effect.
    pub has_effects: &'a dyn Fn() -> bool,
    /// Whether some member of a `letrec` may be reached before it has a value.
    pub has_unfinished: &'a dyn Fn() -> bool,
    /// The arity of a pure extern.
    pub pure_extern: &'a dyn Fn(&Name) -> Option<u32>,
}

/// What the first half gives.
#[derive(Debug, PartialEq)]
pub struct Analysed {
    /// The definition.
    pub tree: separated::Tree,
    /// Unless nothing is to float.
    pub levels: Option<Levels>,
    /// For a function of several parameters, whether the first alone lets it work.
    pub begins_at_once: bool,
    /// How each global is declared.
    pub globals: Vec<(Var, Signature)>,
    /// The one that names the definition, if it mentions that.
    pub itself: Option<Var>,
    /// How many closed functions gave way to an equal one.
    pub copies: usize,
}

/// Runs the first half.
pub fn analyse(
    run: &Pipeline,
    input: Input<'_>,
    program: Program<'_>,
    options: &AnalysisOptions,
) -> Result<Analysed, Halt> {
    on_one_stack(input.tree.size(), || {
        let mut half = FirstHalf { run, input, program, options };
        let (distinct, copies) = half.without_copies();
        let written = distinct.as_ref().unwrap_or(half.input.tree);
        // Fused passes number the nodes in another order, by which rewriting would break its ties.
        let mut tree = half.prepare(written, options.rewrite.is_none())?;
        drop(distinct);
        if options.rewrite.is_some() {
            tree = stage(run, Stage::Rewrite, || half.rewrite(tree))?;
        }
        let tree = half.with_static_arguments(&tree).unwrap_or(tree);
        let levels = half.levels(&tree);
        Ok(half.conclude(tree, levels, copies))
    })
}

/// What calling a definition may do, and how large its result may be. If it `is_in_cycle` with
/// others, `program` must give no summary of those.
///
/// The summary is made from the same tables as the levels. So where [`analyse`] would find just
/// those again, this gives its result too.
pub fn summarize(
    run: &Pipeline,
    input: Input<'_>,
    program: Program<'_>,
    options: &AnalysisOptions,
    is_in_cycle: bool,
) -> (Summary, Option<Analysed>) {
    let serves_both = summary_serves_analysis(run, options) && !is_in_cycle;
    let unwatched = Pipeline::new();
    let run = if is_watched(run) { &unwatched } else { run };

    on_one_stack(input.tree.size(), || {
        let half = FirstHalf { run, input, program, options };
        let tree = half.prepare(half.input.tree, true).expect("nothing watches these passes");
        let view = Separated::new(&tree, half.semantics());
        let globals = half.globals(&tree);
        if is_in_cycle {
            let unknown = |global| globals.or_unknown(global);
            let summary = || Facts::summary_in_cycle(&view, &unknown, options.strict);
            return (run.analysis("facts", summary), None);
        }
        let facts = half.facts(&view, &globals);
        let summary = facts.summary();
        if !serves_both {
            return (summary, None);
        }
        let analysed = match half.with_static_arguments(&tree) {
            Some(changed) => {
                let levels = half.levels(&changed);
                half.conclude(changed, levels, 0)
            }
            None => {
                let levels = half.limited_levels(facts);
                half.conclude(tree, Some(levels), 0)
            }
        };
        (summary, Some(analysed))
    })
}

/// Whether [`summarize`] gives the first half of each definition that is on no cycle.
pub fn summary_serves_analysis(run: &Pipeline, options: &AnalysisOptions) -> bool {
    let is_transformed = options.rewrite.is_some() || options.merge_equal;
    options.has_limits() && !is_transformed && !is_watched(run)
}

fn is_watched(run: &Pipeline) -> bool {
    [Stage::Resolve, Stage::Split, Stage::Separate].iter().any(|it| run.looks_at(it.as_str()))
}

/// The definition with all that was written in it, for questions about any node.
pub fn as_written(input: &Input<'_>) -> separated::Tree {
    separate_lambdas(&group_definitions(&resolve(input.tree, &input.meanings, false), Keep::All))
}

/// The closed functions that a definition repeats, and that may become one.
pub fn repeats(input: &Input<'_>, program: Program<'_>, options: &AnalysisOptions) -> Repeats {
    let invariants = if options.laziness == Laziness::None {
        Invariants::Stay
    } else if options.cache == Cache::EGraph && (options.strict || !(program.has_effects)()) {
        Invariants::AreShared
    } else {
        Invariants::FloatApart
    };
    Repeats::of(input.tree, &input.meanings, invariants)
}

struct FirstHalf<'a> {
    run: &'a Pipeline,
    input: Input<'a>,
    program: Program<'a>,
    options: &'a AnalysisOptions,
}

impl<'a> FirstHalf<'a> {
    /// The input without its copies of closed functions, if it has any, and their number.
    fn without_copies(&self) -> (Option<surface::Tree>, usize) {
        if !self.options.merge_equal {
            return (None, 0);
        }
        self.run.analysis("repeats", || {
            let repeats = repeats(&self.input, self.program, self.options);
            let copies = repeats.count();
            ((copies > 0).then(|| bind_repeats(self.input.tree, &repeats)), copies)
        })
    }

    fn prepare(&self, written: &surface::Tree, may_fuse: bool) -> Result<separated::Tree, Halt> {
        let run = self.run;
        let strict = self.options.strict;
        let keep = if strict { Keep::Effects } else { Keep::Used };
        let source = stage(run, Stage::Resolve, || resolve(written, &self.input.meanings, strict))?;
        if may_fuse && !run.looks_at(Stage::Split.as_str()) {
            let both = move || group_definitions_into::<SeparateLambdas>(&source, keep);
            return checked(run, Stage::Separate, run.analysis("split-and-separate", both));
        }
        let grouped = stage(run, Stage::Split, move || group_definitions(&source, keep))?;
        stage(run, Stage::Separate, move || separate_lambdas(&grouped))
    }

    fn rewrite(&mut self, tree: separated::Tree) -> separated::Tree {
        let Some((ref rewriting, integer_bits)) = self.options.rewrite else { return tree };
        let context = RewriteContext {
            rewriting,
            strict: self.options.strict,
            integer_bits,
            pure_extern: self.program.pure_extern,
            floats: self.options.laziness != Laziness::None,
        };
        rewrite(tree, &mut self.input.globals, &context)
    }

    /// Under call by value a selection may fail, and so would not leave the loop.
    fn with_static_arguments(&self, tree: &separated::Tree) -> Option<separated::Tree> {
        if self.options.laziness != Laziness::Safe || self.options.strict {
            return None;
        }
        let itself = self.itself(tree)?;
        let bind = || bind_static_arguments(tree, itself, &self.input.globals);
        self.run.analysis("static-arguments", bind)
    }

    fn levels(&self, tree: &separated::Tree) -> Option<Levels> {
        if self.options.has_limits() {
            let view = Separated::new(tree, self.semantics());
            return Some(self.limited_levels(self.facts(&view, &self.globals(tree))));
        }
        let floats = self.options.laziness != Laziness::None;
        floats.then(|| self.run.analysis("levels", || Levels::of(tree)))
    }

    fn facts<'v>(
        &self,
        view: &'v Separated<'v>,
        globals: &Globals<'_>,
    ) -> Facts<'v, Separated<'v>> {
        let summaries = |global| globals.or_declared(global);
        self.run.analysis("facts", || Facts::of(view, &summaries, self.options.strict))
    }

    fn limited_levels(&self, facts: Facts<'_, Separated<'_>>) -> Levels {
        let is_safe = self.options.laziness == Laziness::Safe;
        self.run.analysis("levels", || Levels::limited(facts, is_safe))
    }

    fn semantics(&self) -> Semantics {
        let AnalysisOptions { strict, well_typed, .. } = *self.options;
        Semantics { strict, well_typed, has_unfinished: strict && (self.program.has_unfinished)() }
    }

    fn itself(&self, tree: &separated::Tree) -> Option<Var> {
        let mut globals = self.input.globals.iter().map(|&(var, _)| var);
        globals.find(|&var| tree.vars().name(var) == self.input.name)
    }

    fn globals(&self, tree: &separated::Tree) -> Globals<'a> {
        let strict = self.options.strict;
        Globals::new(&self.input.globals, self.itself(tree), self.program.inferred, strict)
    }

    fn conclude(
        self,
        mut tree: separated::Tree,
        levels: Option<Levels>,
        copies: usize,
    ) -> Analysed {
        tree.shrink_to_fit();
        Analysed {
            begins_at_once: levels.as_ref().is_some_and(|it| Redexes::begin_at_once(&tree, it)),
            itself: self.itself(&tree),
            tree,
            levels,
            globals: self.input.globals,
            copies,
        }
    }
}
