//! Runs any stage: it is compiled to stack code, for a machine with its own stacks and a copying
//! collector.

mod blocks;
mod code;
mod codegen;
mod heap;
mod link;
mod liveness;
mod machine;
mod show;
mod symbols;

use std::sync::Arc;
use std::{fmt, io};

use nanolift_ir::Name;
use nanolift_ir::stages::Constant;
use rustc_hash::FxHashMap;

use crate::Diagnostic;
pub(crate) use code::Site;
pub(crate) use link::EntryPoint;
pub(crate) use machine::{Fault, run};
pub(crate) use symbols::Linker;

type HostFunction = dyn Fn(&[Constant]) -> Result<Constant, String> + Send + Sync;

/// How to run a program.
///
/// ```
/// use nanolift::{Compiler, Constant, RunOptions};
///
/// let mut compiler = Compiler::new();
/// compiler.set_file("a.core", "extern length 1 pure; main = length \"four\" + 1");
/// let options = RunOptions::default().with_fuel(1000).with_extern("length", |arguments| {
///     let [Constant::Text(text)] = arguments else { return Err("expected a string".into()) };
///     Ok(Constant::Integer(text.len() as i64))
/// });
/// let mut printed = Vec::new();
/// let run = compiler.compile().run(&options, &mut printed);
/// assert_eq!((printed.as_slice(), run.primitive_ops), (b"5\n".as_slice(), 1));
/// ```
#[derive(Clone, Default)]
pub struct RunOptions {
    fuel: Option<u64>,
    collects_always: bool,
    externs: FxHashMap<Name, Arc<HostFunction>>,
}

impl RunOptions {
    /// Stops after this many steps: calls, evaluations of thunks, and values printed.
    pub fn with_fuel(self, steps: u64) -> Self {
        RunOptions { fuel: Some(steps), ..self }
    }

    /// For the tests of the collector, which a small program never starts.
    #[doc(hidden)]
    pub fn collecting_at_each_step(self) -> Self {
        RunOptions { collects_always: true, ..self }
    }

    /// Implements an extern. It gets its arguments evaluated, and they must be constants. Its
    /// result may be any constant but an operator or a built-in function. An extern without an
    /// implementation takes arguments for ever, and prints as `<function>`.
    pub fn with_extern(
        mut self,
        name: impl Into<Name>,
        function: impl Fn(&[Constant]) -> Result<Constant, String> + Send + Sync + 'static,
    ) -> Self {
        self.externs.insert(name.into(), Arc::new(function));
        self
    }
}

impl fmt::Debug for RunOptions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("RunOptions").field("fuel", &self.fuel).finish_non_exhaustive()
    }
}

/// How a run ended, and what it cost.
#[derive(Debug, Default)]
#[non_exhaustive]
#[must_use]
pub struct Run {
    /// Why it stopped early, if it did.
    pub error: Option<RunError>,
    /// Arithmetic, comparisons and negations.
    pub primitive_ops: u64,
    /// Calls of the program's functions with all their parameters.
    pub reductions: u64,
    /// Thunks, closures, environments, constructors, partial applications and big integers.
    pub allocations: u64,
    /// The size of those, at one word for each and one for each field.
    pub allocated_words: u64,
    /// The part of that which is closures, environments and partial applications.
    pub closure_words: u64,
    /// The most bytes that the heap and the stacks held at once, garbage included.
    pub peak_heap: u64,
}

/// Why a run stopped early.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum RunError {
    /// The program has an error, has no entry point, failed, or passed a limit.
    #[error("{0}")]
    Fault(Box<Diagnostic>),
    /// It used up its fuel.
    #[error("out of fuel")]
    OutOfFuel,
    /// What it printed could not be written.
    #[error("cannot write the output: {0}")]
    Output(io::Error),
}

impl From<RunError> for Diagnostic {
    fn from(error: RunError) -> Self {
        match error {
            RunError::Fault(diagnostic) => *diagnostic,
            other => Diagnostic::error(None, other.to_string()),
        }
    }
}
