//! What the rows of each half may use, and the arguments that they make of it for their passes.

use nanolift_ir::stages::{marked, merged, separated, source, surface};
use nanolift_ir::{Name, Pipeline, Table, Var};

use super::row::{Held, Mode};
use crate::analysis::describe::{Globals, Inferred};
use crate::analysis::free_variables::Cache;
use crate::analysis::levels::Levels;
use crate::analysis::redexes::Redexes;
use crate::analysis::sharing::never_shared;
use crate::cleanup::tidy;
use crate::float::choose::Floating;
use crate::float::equals::Equals;
use crate::float::mark::mark;
use crate::float::outward::Extras;
use crate::lift::{Code, LiftContext, LiftError, Lifter, lift};
use crate::merge_equal::{Invariants, Repeats, bind_repeats, hoist_closed};
use crate::prepare::group::Keep;
use crate::prepare::resolve::{Meaning, resolve};
use crate::prepare::static_arguments::bind_static_arguments;
use crate::rewrite::{RewriteContext, Rewriting, rewrite};
use crate::support::decision::Log;
use crate::support::names::Names;
use crate::support::settings::{Laziness, Semantics};
use crate::support::signature::Signature;
use crate::workers::{Callers, Worker, WorkerOf, add_workers};

/// The options that the first half depends on, so that a change to another re-runs only the second.
#[derive(Clone, Debug, PartialEq)]
#[allow(missing_docs, reason = "each is as in nanolift's `Options`")]
pub struct AnalysisOptions {
    pub strict: bool,
    pub well_typed: bool,
    pub open: bool,
    pub keep_from_top: bool,
    pub floats: bool,
    pub is_safe: bool,
    pub cache: Cache,
    pub merge_equal: bool,
    /// With the limit on a folded integer.
    pub rewrite: Option<(Rewriting, u64)>,
}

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

/// What the first half asks of the program, if it needs to.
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
    /// Whether equal expressions are looked for.
    pub cache: Cache,
    /// How many closed functions gave way to an equal one.
    pub copies: usize,
}

/// What the second half needs besides the analysed definition.
#[allow(missing_docs, reason = "the first five are as in nanolift's `Options`")]
pub struct Surroundings<'a> {
    pub mode: Mode,
    pub strict: bool,
    pub keep_from_top: bool,
    pub lifter: &'a dyn Lifter,
    pub output_nodes: usize,
    /// For what is taken out of the definition.
    pub names: Names,
    /// The globals, each function with the arity that its own analysis found.
    pub arities: Vec<(Var, Signature)>,
    /// The workers that those functions promise.
    pub callees: Vec<(Var, &'a Worker)>,
    /// The one that this definition does.
    pub own_worker: Option<&'a Worker>,
    /// Whether the host promises that no partial application of it is shared.
    pub is_saturated: bool,
    /// Whether a call or a global may have an effect that floating could lose.
    pub has_effects: &'a dyn Fn() -> bool,
    /// Asked only by a log that records, to say what safe floating would refuse.
    pub inferred: Inferred<'a>,
}

pub type FrontStep = fn(&mut Front<'_>, Held) -> Result<Held, LiftError>;
pub type BackStep = fn(&mut Back<'_>, Held) -> Result<Held, LiftError>;

pub struct Front<'a> {
    pub run: &'a Pipeline,
    pub input: Input<'a>,
    pub program: Program<'a>,
    pub options: &'a AnalysisOptions,
    /// The input without its copies of closed functions, if it has any.
    pub distinct: Option<surface::Tree>,
    pub levels: Option<Levels>,
    pub copies: usize,
}

/// The closed functions that a definition repeats, and that may become one.
pub fn repeats(input: &Input<'_>, program: Program<'_>, options: &AnalysisOptions) -> Repeats {
    let invariants = if !options.floats {
        Invariants::Stay
    } else if options.cache == Cache::EGraph && (options.strict || !(program.has_effects)()) {
        Invariants::AreShared
    } else {
        Invariants::FloatApart
    };
    Repeats::of(input.tree, &input.meanings, invariants)
}

impl Front<'_> {
    pub fn drop_copies(&mut self) {
        let repeats = repeats(&self.input, self.program, self.options);
        self.copies = repeats.count();
        self.distinct = (self.copies > 0).then(|| bind_repeats(self.input.tree, &repeats));
    }

    pub fn resolve(&mut self) -> source::Tree {
        let distinct = self.distinct.take();
        let tree = distinct.as_ref().unwrap_or(self.input.tree);
        resolve(tree, &self.input.meanings, self.options.strict)
    }

    pub fn keep(&self) -> Keep {
        if self.options.strict { Keep::Effects } else { Keep::Used }
    }

    pub fn semantics(&self) -> Semantics {
        let AnalysisOptions { strict, well_typed, .. } = *self.options;
        Semantics { strict, well_typed, has_unfinished: strict && (self.program.has_unfinished)() }
    }

    pub fn globals(&self, tree: &separated::Tree) -> Globals<'_> {
        let mut globals = self.input.globals.iter().map(|&(var, _)| var);
        let itself = globals.find(|&var| tree.vars().name(var) == self.input.name);
        Globals { signatures: &self.input.globals, itself, inferred: self.program.inferred }
    }

    pub fn rewrite(&mut self, tree: separated::Tree) -> separated::Tree {
        let AnalysisOptions { strict, floats, rewrite: ref settings, .. } = *self.options;
        let Some(&(ref rewriting, integer_bits)) = settings.as_ref() else { return tree };
        let pure_extern = self.program.pure_extern;
        let context = RewriteContext { rewriting, strict, integer_bits, pure_extern, floats };
        rewrite(tree, &mut self.input.globals, &context)
    }

    /// Under call by value a selection may fail, and so would not leave the loop.
    pub fn bind_static_arguments(&self, tree: separated::Tree) -> separated::Tree {
        match self.globals(&tree).itself.filter(|_| !self.options.strict) {
            Some(itself) => bind_static_arguments(tree, itself, &self.input.globals),
            None => tree,
        }
    }

    pub fn find_levels(&mut self, tree: &separated::Tree) {
        let AnalysisOptions { strict, is_safe, .. } = *self.options;
        let levels = match strict || is_safe {
            true => Levels::limited(tree, self.semantics(), is_safe, self.globals(tree)),
            false => Levels::of(tree),
        };
        self.levels = Some(levels);
    }
}

pub struct Back<'a> {
    pub run: &'a Pipeline,
    pub analysed: &'a Analysed,
    pub around: Surroundings<'a>,
    pub log: &'a mut Log,
    pub extras: Extras<'a>,
    pub redexes: Option<Redexes>,
    pub never_shared: Table<Var, bool>,
    pub workers: Vec<WorkerOf>,
}

impl<'a> Back<'a> {
    fn levels(&self) -> &'a Levels {
        self.analysed.levels.as_ref().expect("the first half finds them if anything floats")
    }

    pub fn find_redexes(&mut self) {
        let Analysed { tree, itself, .. } = self.analysed;
        self.redexes = Some(Redexes::of(tree, self.levels(), &self.around.arities, *itself));
    }

    pub fn find_sharing(&mut self) {
        let (tree, is_saturated) = (&self.analysed.tree, self.around.is_saturated);
        if let Some(redexes) = &self.redexes {
            self.never_shared =
                never_shared(tree, self.levels(), redexes, self.extras.lowest, is_saturated);
        }
    }

    pub fn mark(&mut self) -> marked::Tree {
        let (Analysed { tree, globals, itself, .. }, levels) = (self.analysed, self.levels());
        let (redexes, never_shared) = (self.redexes.as_ref(), &self.never_shared);
        let equals = &Equals::new(tree, self.analysed.cache, self.around.has_effects);
        let invariants = &Default::default();
        let floating = Floating {
            levels,
            redexes,
            never_shared,
            lowest: self.extras.lowest,
            equals,
            invariants,
        };
        let floats = floating.choose(tree, self.log);
        if self.log.is_recording() && self.around.mode.laziness != Laziness::Safe {
            let globals =
                Globals { signatures: globals, itself: *itself, inferred: self.around.inferred };
            let semantics =
                Semantics { strict: self.around.strict, well_typed: true, has_unfinished: false };
            let safe = Levels::limited(tree, semantics, true, globals);
            self.log.refusals.extend(floating.refusals(tree, &floats, &safe));
        }
        let classes = equals.classes(&floats.values);
        self.log.cache_stats = classes.stats;
        mark(tree, &floats, &classes)
    }

    /// Only the functions that stand for their copies need it.
    pub fn hoist_closed(&mut self, tree: merged::Tree) -> merged::Tree {
        if self.analysed.copies > 0 { hoist_closed(&tree, &mut self.around.names) } else { tree }
    }

    pub fn lift(&mut self, tree: &merged::Tree) -> Result<Code, LiftError> {
        let Surroundings { lifter, strict, output_nodes, ref mut names, .. } = self.around;
        lift(lifter, tree, LiftContext::new(self.run, names, self.log, strict, output_nodes))
    }

    /// A host's lifter may have made closures, which are left as they are.
    pub fn tidy(&mut self, code: Code) -> Code {
        let Code::Lifted(tree) = code else { return code };
        Code::Lifted(tidy(tree, &self.analysed.globals, self.around.strict, self.log))
    }

    pub fn add_workers(&mut self, mut code: Code) -> Code {
        let redexes =
            self.redexes.as_ref().filter(|_| self.analysed.tree.size() <= Worker::MOST_NODES);
        let callers = Callers {
            inner_parameters: redexes.map_or(&[], |redexes| &redexes.inner_parameters),
            own: self.around.own_worker,
            callees: &self.around.callees,
            names: &mut self.around.names,
        };
        (code, self.workers) = add_workers(code, callers, self.log);
        code
    }
}
