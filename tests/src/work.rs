//! The bounds on the arithmetic that a compiled program does.

use std::collections::HashSet;

use nanolift::ir::Origin;
use nanolift::{Cache, Compiler, Laziness, Options, Reason};

use crate::differential::{fusing_compiler, keeps_from_top, run};
use crate::oracle::{self, Mode, Movable, Outcome};
use crate::program::Program;

/// How many programs were of each kind.
#[derive(Debug, Default)]
pub struct Tally {
    /// Floating was free to do work before it was needed.
    pub speculating: u64,
    /// Of those, the ones that had no work which could be done in vain.
    pub without_allowance: u64,
    /// Of the others, the ones that did more than the oracle.
    pub in_vain: u64,
    /// Rewriting made equal expressions be computed apart.
    pub lost_merges: u64,
    /// Rewriting made work too cheap for safe floating.
    pub lost_floats: u64,
}

/// A program that has been compiled, and has run to its end.
pub struct Compiled<'a> {
    pub text: &'a str,
    pub options: &'a Options,
    pub compiler: &'a Compiler,
    pub operations: u64,
}

impl Compiled<'_> {
    pub fn check(
        &self,
        program: &Program,
        expected: &Outcome,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let options = self.options;
        let floats = options.laziness != Laziness::None;
        if floats && options.strict && options.well_typed {
            return self.check_speculation(program, expected, tally);
        }
        let is_fully_lazy = matches!(options.laziness, Laziness::Paper | Laziness::Full)
            && !options.strict
            && !keeps_from_top(options);
        if is_fully_lazy {
            let bound = oracle::evaluate(program, Mode::FullyLazy).operations;
            self.at_most(bound, "a fully lazy evaluation")?;
        } else {
            self.at_most(expected.operations, "the oracle")?;
        }
        if options.rewrite.is_some() && !keeps_from_top(options) {
            self.check_rewriting(tally)?;
        }
        Ok(())
    }

    /// Under call by value, arithmetic that cannot fail may be done for a call that never comes.
    fn check_speculation(
        &self,
        program: &Program,
        expected: &Outcome,
        tally: &mut Tally,
    ) -> Result<(), String> {
        let rewrites = self.options.rewrite.is_some();
        let movable = if rewrites { Movable::Anything } else { Movable::Invariant };
        let allowance = oracle::work_in_vain(program, movable);
        tally.speculating += 1;
        tally.without_allowance += u64::from(allowance == 0);
        tally.in_vain += u64::from(self.operations > expected.operations);
        self.at_most(expected.operations + allowance, "the oracle and all work in vain")
    }

    /// Rewriting adds no arithmetic. It can only take from floating one of two ways to save some.
    pub fn check_rewriting(&self, tally: &mut Tally) -> Result<(), String> {
        let mut plain = self.options.clone();
        plain.rewrite = None;
        let unrewritten = fusing_compiler(&plain, self.text);
        let bound = operations(&unrewritten);
        if self.operations <= bound {
            return Ok(());
        }
        // A table of free variables finds no equal expressions.
        plain.cache = Cache::Table;
        if self.operations <= operations(&fusing_compiler(&plain, self.text)) {
            tally.lost_merges += 1;
            return Ok(());
        }
        let is_safe = self.options.laziness == Laziness::Safe;
        if is_safe && !too_cheap(self.compiler).is_subset(&too_cheap(&unrewritten)) {
            tally.lost_floats += 1;
            return Ok(());
        }
        self.at_most(bound, "the same without rewriting")
    }

    fn at_most(&self, bound: u64, whose: &str) -> Result<(), String> {
        if self.operations <= bound {
            return Ok(());
        }
        let output = self.compiler.program().output();
        Err(format!("{} operations, over the {bound} of {whose}, in\n{output}", self.operations))
    }
}

pub fn operations(compiler: &Compiler) -> u64 {
    let (_, run) = run(&compiler.program().output());
    run.primitive_ops
}

/// The invariant work that stays because it would not pay for a thunk or a split.
fn too_cheap(compiler: &Compiler) -> HashSet<(String, Origin)> {
    let mut found = HashSet::new();
    for definition in compiler.program().definitions() {
        let decisions = definition.decisions().into_iter();
        let cheap =
            decisions.filter(|it| matches!(it.reason, Reason::ColdBranch | Reason::WouldSplit));
        found.extend(cheap.map(|it| (definition.name().to_string(), it.origin)));
    }
    found
}
