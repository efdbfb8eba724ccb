//! The first half of the passes, which reads no arity and no worker of another definition.

use nanolift_ir::{Halt, Origin, Pipeline};
use nanolift_passes::LiftError;
use nanolift_passes::pipeline::{self, Analysed, Program};

use super::inputs::Workspace;
use super::link::{link, with_program};
use super::units::Unit;
use super::{Db, inferred};

/// Why a unit has no output.
#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Failure {
    /// It is an extern, or has an error that is reported without compiling.
    NoBody,
    TooLarge,
    /// A pass or a lifter of the host's went wrong, or the stage does not run.
    Pipeline(Option<Origin>, String),
}

impl From<Halt> for Failure {
    fn from(halt: Halt) -> Self {
        let origin = if let Halt::Invalid(_, error) = &halt { Some(error.origin()) } else { None };
        Failure::Pipeline(origin, halt.to_string())
    }
}

impl From<LiftError> for Failure {
    fn from(error: LiftError) -> Self {
        match error {
            LiftError::TooLarge => Failure::TooLarge,
            LiftError::Halted(halt) => halt.into(),
            other => Failure::Pipeline(Some(Origin::default()), other.to_string()),
        }
    }
}

pub(super) fn analyse<'db>(
    db: &'db Db,
    unit: Unit<'db>,
    run: &Pipeline,
) -> Option<Result<Analysed, Halt>> {
    let options = Workspace::get(db).analysis_options(db);
    let (input, is_closed) = link(db, unit, unit.body(db)?);
    if !is_closed && !options.open {
        return None;
    }
    if let Some(analysed) = inferred::take_analysed(db, unit, run) {
        return Some(Ok(analysed));
    }
    let analyse = |program: Program<'_>| pipeline::analyse(run, input, program, options);
    Some(with_program(db, &inferred::of_callees(db, unit), analyse))
}

/// The per-node tables of the first half of the pipeline. Both the unit's own output and its
/// arity need them.
#[salsa::tracked]
pub(super) fn analysed<'db>(
    db: &'db dyn salsa::Database,
    unit: Unit<'db>,
) -> Result<Analysed, Failure> {
    first_half(db, unit)
}

pub(super) fn first_half<'db>(db: &'db Db, unit: Unit<'db>) -> Result<Analysed, Failure> {
    Ok(analyse(db, unit, Workspace::get(db).pipeline(db)).ok_or(Failure::NoBody)??)
}
