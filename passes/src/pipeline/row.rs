//! What a row of the table is, and how rows are run.

use std::any::Any;

use nanolift_ir::{Halt, Language, Pipeline, Tree};

use crate::lift::{Code, LiftError, Lifting};
use crate::support::settings::Laziness;

/// All that decides which passes run.
#[derive(Clone, Copy, Debug, Default)]
pub struct Mode {
    /// How much floats.
    pub laziness: Laziness,
    /// What the lifter gives.
    pub lifting: Lifting,
    /// Whether equality saturation is on.
    pub rewrites: bool,
    /// Whether equal functions become one.
    pub merges_equal: bool,
    /// Whether to look for partial applications that are never shared.
    pub finds_sharing: bool,
    /// Whether a function that is split gets a worker.
    pub makes_workers: bool,
}

/// What the options must say for a pass to run, in words and as a test.
#[derive(Clone, Copy)]
pub struct Condition(pub &'static str, pub fn(&Mode) -> bool);

/// A pass or an analysis.
#[derive(Clone, Copy)]
pub struct Pass {
    /// What `--timings` calls it, and `--emit` if it is a [`Stage`](crate::Stage).
    pub name: &'static str,
    /// The language that it takes.
    pub input: &'static str,
    /// The language that it gives; `None` for an analysis.
    pub output: Option<&'static str>,
    pub(super) condition: Condition,
}

impl Pass {
    /// What the options must say for it to run.
    pub fn needs(&self) -> &'static str {
        self.condition.0
    }

    /// Whether they do.
    pub fn runs(&self, mode: &Mode) -> bool {
        self.condition.1(mode)
    }
}

pub struct Row<Step> {
    pub pass: Pass,
    /// `None` if the lifter runs it.
    pub step: Option<Step>,
    /// A step that runs the next row too, as one traversal, unless the condition holds.
    pub fused: Option<(Condition, Step)>,
}

/// The tree between two rows. The table's order makes it one of the language that the next takes.
pub type Held = Box<dyn Any>;

pub fn take<T: Any>(held: Held) -> T {
    *held.downcast().expect("a row takes what the one before gives")
}

pub fn view<T: Any>(held: &Held) -> &T {
    held.downcast_ref().expect("a row takes what the one before gives")
}

/// Runs the rows whose conditions hold. `call` gives a step its context.
pub fn run_rows<Step: Copy>(
    rows: &[Row<Step>],
    run: &Pipeline,
    mode: &Mode,
    mut call: impl FnMut(Step, Held) -> Result<Held, LiftError>,
) -> Result<Held, LiftError> {
    let (mut rows, mut held) =
        (rows.iter().filter(|row| row.pass.runs(mode)), Box::new(()) as Held);
    while let Some(row) = rows.next() {
        let fused = row.fused.filter(|(unless, _)| !unless.1(mode) && !run.looks_at(row.pass.name));
        if let Some(step) = fused.map(|(_, step)| (step, rows.next()).0).or(row.step) {
            held = call(step, held)?;
        }
    }
    Ok(held)
}

/// The output of a lifter, named as a language is.
pub mod code {
    pub type Tree = crate::lift::Code;
}

/// What a stage gives, which the pipeline may verify, show, hand to a host's pass, or stop at.
/// No pass of ours builds a node and then discards it.
pub trait Output: Sized {
    fn checked(self, run: &Pipeline, stage: &'static str) -> Result<Self, Halt>;
}

impl<L: Language> Output for Tree<L> {
    fn checked(self, run: &Pipeline, stage: &'static str) -> Result<Self, Halt> {
        self.assume_none_discarded();
        run.check(stage, self)
    }
}

impl Output for Code {
    fn checked(self, run: &Pipeline, stage: &'static str) -> Result<Self, Halt> {
        match self {
            Code::Lifted(tree) => tree.checked(run, stage).map(Code::Lifted),
            Code::Closures(tree) => tree.checked(run, stage).map(Code::Closures),
        }
    }
}

/// One row. Its name is a `Stage`, or a string for a step that a host cannot stop at. Without an
/// output it is an analysis. Its function gets the half's context, and the tree before if it asks.
macro_rules! row {
    ($stage:ident: $input:ident -> $output:ident if $when:ident, in the lifter) => {
        Row { pass: row!(@pass Stage::$stage.as_str(), $input, $when, $output), step: None, fused: None }
    };
    ($stage:ident: $input:ident -> $output:ident if $when:ident, |$cx:ident $(, $tree:ident)?| $run:expr) => {
        Row {
            step: Some(row!(@step Stage::$stage.as_str(), $input -> $output, |$cx $(, $tree)?| $run, $stage)),
            ..row!($stage: $input -> $output if $when, in the lifter)
        }
    };
    ($stage:ident: $input:ident -> $output:ident if $when:ident, |$cx:ident, $tree:ident| $run:expr,
     $name:literal with $next:ident -> $last:ident if !$unless:ident, $both:expr) => {
        Row {
            fused: Some(($unless, row!(@step $name, $input -> $last, |$cx, $tree| $both, $next))),
            ..row!($stage: $input -> $output if $when, |$cx, $tree| $run)
        }
    };
    ($name:literal: $input:ident -> $output:ident if $when:ident, |$cx:ident, $tree:ident| $run:expr) => {
        Row {
            pass: row!(@pass $name, $input, $when, $output),
            step: Some(row!(@step $name, $input -> $output, |$cx, $tree| $run)),
            fused: None,
        }
    };
    ($name:literal: $input:ident if $when:ident, |$cx:ident $(, $tree:ident)?| $run:expr) => {
        Row {
            pass: row!(@pass $name, $input, $when),
            step: Some(|$cx, held| {
                $(let $tree: &$input::Tree = super::row::view(&held);)?
                $cx.run.analysis($name, || $run);
                Ok(held)
            }),
            fused: None,
        }
    };
    (the lifter, |$cx:ident, $tree:ident| $run:expr) => {
        Row {
            pass: row!(@pass "lift", merged, ALWAYS, code),
            step: Some(|$cx, held| {
                let $tree: merged::Tree = super::row::take(held);
                Ok(Box::new($run?))
            }),
            fused: None,
        }
    };
    (@pass $name:expr, $input:ident, $when:ident $(, $output:ident)?) => {
        super::row::Pass {
            name: $name,
            input: stringify!($input),
            output: [$(Some(stringify!($output)),)? None][0],
            condition: $when,
        }
    };
    (@step $name:expr, $input:ident -> $output:ident, |$cx:ident $(, $tree:ident)?| $run:expr $(, $stage:ident)?) => {
        |$cx, _held| {
            let run = $cx.run;
            let output: $output::Tree = run.analysis($name, || {
                $(let $tree: $input::Tree = super::row::take(_held);)?
                $run
            });
            $(let output = super::row::Output::checked(output, run, Stage::$stage.as_str())?;)?
            Ok(Box::new(output))
        }
    };
}

pub(super) use row;
