//! The lifters: from `merged`, which has lambdas, to code that has none.

mod abstraction;
pub mod cells;
mod collect;
mod convert;
mod plan;
mod renaming;

use std::any::Any;
use std::fmt;

use nanolift_ir::stages::{closures, lifted, merged};
use nanolift_ir::{Halt, Language, Name, Pipeline, Tree};
use nanolift_plan::engine::Strategy;

use crate::support::decision::Log;
use crate::support::names::Names;
use plan::Plan;
use renaming::Renaming;

/// One definition's supercombinators. The first is the definition's own. No further kind will be
/// added, so a back end can match on both.
#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    /// From [`Simple`] and [`Johnsson`].
    Lifted(lifted::Tree),
    /// From [`Closures`] and [`Selective`].
    Closures(closures::Tree),
}

impl Code {
    fn first_name(&self) -> &Name {
        macro_rules! of {
            ($stage:ident, $tree:ident) => {{
                let $stage::Unit::Whole(combinators) = &$tree[$tree.root()];
                let $stage::Combinator::Code(name, ..) = $tree[*combinators.first()];
                $tree.vars().name(name)
            }};
        }
        match self {
            Code::Lifted(tree) => of!(lifted, tree),
            Code::Closures(tree) => of!(closures, tree),
        }
    }
}

/// Removes the lambdas of one definition. A host may implement it.
///
/// The output must be well scoped, keep the definition's name for its first combinator, and
/// depend on nothing but the arguments, since it is memoized.
pub trait Lifter: Any + fmt::Debug + Send + Sync {
    /// Lifts `definition`, whose binders are unique.
    fn lift(
        &self,
        definition: &merged::Tree,
        context: &mut LiftContext<'_>,
    ) -> Result<Code, LiftError>;
}

/// What a lifter is known to give for every definition.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Lifting {
    /// [`Code::Lifted`].
    Supercombinators,
    /// [`Code::Closures`].
    Closures,
    /// It is a host's, and may run any of ours.
    #[default]
    Either,
}

impl Lifting {
    /// That of this lifter.
    pub fn of(lifter: &dyn Lifter) -> Self {
        match lifter as &dyn Any {
            it if it.is::<Johnsson>() || it.is::<Simple>() => Lifting::Supercombinators,
            it if it.is::<Closures>() || it.is::<Selective>() => Lifting::Closures,
            _ => Lifting::Either,
        }
    }
}

/// Runs a lifter. A host's own has its output checked and renamed, since all that follows relies
/// on unique binders, and on every node being part of the tree.
pub fn lift(
    lifter: &dyn Lifter,
    definition: &merged::Tree,
    mut context: LiftContext<'_>,
) -> Result<Code, LiftError> {
    let code = lifter.lift(definition, &mut context)?;
    if Lifting::of(lifter) != Lifting::Either {
        return Ok(code);
    }
    let code = match code {
        Code::Lifted(tree) => Code::Lifted(verified_and_renamed(&tree)?),
        Code::Closures(tree) => Code::Closures(verified_and_renamed(&tree)?),
    };
    let first = code.first_name();
    let expected = context.definition();
    if first != expected {
        let message = format!("its first combinator is `{first}`, not `{expected}`");
        return Err(LiftError::Failed(message));
    }
    Ok(code)
}

fn verified_and_renamed<L: Language>(tree: &Tree<L>) -> Result<Tree<L>, Halt> {
    tree.verify().map_err(|error| Halt::Invalid("lift", error))?;
    Ok(tree.renamed())
}

/// Why a lifter gave no code.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum LiftError {
    /// The added parameters and arguments alone would pass the limit on output nodes.
    #[error("the output would be over its limit")]
    TooLarge,
    /// The pipeline stopped inside the lifter.
    #[error("{0}")]
    Halted(Halt),
    /// A host's lifter cannot lift this definition. The text becomes a diagnostic.
    #[error("the lifter failed: {0}")]
    Failed(String),
}

impl From<Halt> for LiftError {
    fn from(halt: Halt) -> Self {
        LiftError::Halted(halt)
    }
}

/// What a [`Lifter`] may know and use.
pub struct LiftContext<'a> {
    pipeline: &'a Pipeline,
    names: &'a mut Names,
    log: &'a mut Log,
    strict: bool,
    node_limit: usize,
}

impl<'a> LiftContext<'a> {
    #[doc(hidden)]
    pub fn new(
        pipeline: &'a Pipeline,
        names: &'a mut Names,
        log: &'a mut Log,
        strict: bool,
        node_limit: usize,
    ) -> Self {
        LiftContext { pipeline, names, log, strict, node_limit }
    }

    /// The name of the definition.
    pub fn definition(&self) -> &Name {
        self.names.definition()
    }

    /// A global name like `definition$hint` that nothing else in the program has.
    pub fn fresh_name(&mut self, hint: &str) -> Name {
        self.names.fresh(hint)
    }

    /// Whether the program is call by value.
    pub fn is_strict(&self) -> bool {
        self.strict
    }

    /// The most nodes that the output may have.
    pub fn node_limit(&self) -> usize {
        self.node_limit
    }

    /// Run passes through this to have them timed, traced and verified.
    pub fn pipeline(&self) -> &'a Pipeline {
        self.pipeline
    }

    fn plan(&mut self, tree: &merged::Tree, strategy: Strategy) -> Result<Plan, LiftError> {
        let plan = || Plan::of(tree, strategy, self.strict, self.node_limit, self.log);
        self.pipeline.analysis("captures", plan).ok_or(LiftError::TooLarge)
    }

    fn abstract_all(&mut self, tree: &merged::Tree, strategy: Strategy) -> Result<Code, LiftError> {
        let pipeline = self.pipeline;
        let plan = &self.plan(tree, strategy)?;
        let renaming = Renaming::new(tree, plan, self.names, self.log);
        if !pipeline.looks_at("abstract") {
            let both =
                || abstraction::abstract_lambdas_into::<collect::Collect>(tree, plan, renaming);
            let lifted = pipeline.analysis("abstract-and-collect", both);
            lifted.assume_none_discarded();
            return Ok(Code::Lifted(pipeline.check("collect", lifted)?));
        }
        let abstracted =
            pipeline.pass("abstract", || abstraction::abstract_lambdas(tree, plan, renaming))?;
        Ok(Code::Lifted(pipeline.pass("collect", || collect::collect(&abstracted))?))
    }

    fn convert(&mut self, tree: &merged::Tree, strategy: Strategy) -> Result<Code, LiftError> {
        let plan = &self.plan(tree, strategy)?;
        let renaming = Renaming::new(tree, plan, self.names, self.log);
        let convert = || convert::convert_closures(tree, plan, renaming, self.strict);
        Ok(Code::Closures(self.pipeline.pass("convert", convert)?))
    }
}

/// The paper's lifter. Each lambda becomes a supercombinator applied to its free variables, so
/// a local function stays a local variable.
#[derive(Clone, Copy, Debug, Default)]
pub struct Simple;

impl Lifter for Simple {
    fn lift(
        &self,
        definition: &merged::Tree,
        context: &mut LiftContext<'_>,
    ) -> Result<Code, LiftError> {
        context.abstract_all(definition, Strategy::Variables)
    }
}

/// Johnsson's lifter. Local functions become directly recursive supercombinators, and each takes
/// exactly the variables that it needs, itself or through those that it calls. One that would need
/// over 16 floated variables stays a local variable, as under [`Simple`].
#[derive(Clone, Copy, Debug, Default)]
pub struct Johnsson;

impl Lifter for Johnsson {
    fn lift(
        &self,
        definition: &merged::Tree,
        context: &mut LiftContext<'_>,
    ) -> Result<Code, LiftError> {
        context.abstract_all(definition, Strategy::Direct)
    }
}

/// Flat closure conversion. A recursive group shares one environment, a closed function has
/// none, and a known function is called directly. No literal, global or second name is captured.
#[derive(Clone, Copy, Debug, Default)]
pub struct Closures;

impl Lifter for Closures {
    fn lift(
        &self,
        definition: &merged::Tree,
        context: &mut LiftContext<'_>,
    ) -> Result<Code, LiftError> {
        context.convert(definition, Strategy::Environments)
    }
}

/// Lifts a group only where that pays, after Graf and Peyton Jones, and converts the rest as
/// [`Closures`] does.
#[derive(Clone, Copy, Debug)]
pub struct Selective {
    most_arguments: usize,
}

impl Selective {
    /// Adds parameters to no function that would then take more than `most_arguments`. The default
    /// is 5.
    pub fn with_argument_limit(most_arguments: usize) -> Self {
        Selective { most_arguments }
    }
}

impl Default for Selective {
    fn default() -> Self {
        Self::with_argument_limit(5)
    }
}

impl Lifter for Selective {
    fn lift(
        &self,
        definition: &merged::Tree,
        context: &mut LiftContext<'_>,
    ) -> Result<Code, LiftError> {
        // A back end may have a register of its own for the environment.
        let strategy = Strategy::Selective { most: self.most_arguments, is_an_argument: false };
        context.convert(definition, strategy)
    }
}
