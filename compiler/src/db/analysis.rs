//! The first half of the passes, which reads only the signatures of other definitions.

use nanolift_ir::{Halt, Name, Origin, Pipeline};
use nanolift_passes::{LiftError, Meaning, Signature};

use super::Db;
use super::inputs::{Body, Kind, Target, Workspace};
use super::outline::global_named;
use super::units::{Unit, part_signature};
use nanolift_passes::pipeline::{self, Analysed, Input, Program};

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

/// The body with each free name looked up. An unbound name is an extern.
pub(crate) fn link<'db>(db: &'db Db, unit: Unit<'db>, body: &'db Body) -> (Input<'db>, bool) {
    let (mut globals, mut is_closed) = (Vec::with_capacity(body.mentions.len()), true);
    let meanings = body.mentions.iter().map(|&(var, ref target)| {
        let (name, signature) = match *target {
            Target::Builtin(builtin) => return (var, Meaning::Builtin(builtin)),
            Target::Part(ref name) => {
                let part = unit.sibling(db, name);
                (name, part.map_or(Signature::Constant, |part| part_signature(db, part)))
            }
            Target::Global(global) => match global.kind(db) {
                Kind::Builtin(builtin) => return (var, Meaning::Builtin(builtin)),
                Kind::Own(signature) | Kind::Prelude(signature) => {
                    (body.tree.vars().name(var), signature)
                }
                Kind::Unbound => {
                    is_closed = false;
                    (body.tree.vars().name(var), Signature::Extern { arity: 0, pure: false })
                }
            },
        };
        globals.push((var, signature));
        (var, Meaning::Global(name.clone()))
    });
    (
        Input { name: unit.name(db), tree: &body.tree, meanings: meanings.collect(), globals },
        is_closed,
    )
}

pub(super) fn analyse<'db>(
    db: &'db Db,
    unit: Unit<'db>,
    run: &Pipeline,
) -> Option<Result<Analysed, LiftError>> {
    let options = Workspace::get(db).analysis_options(db);
    let (input, is_closed) = link(db, unit, unit.body(db)?);
    let pure_extern = |name: &Name| match global_named(db, name)?.kind(db) {
        Kind::Own(Signature::Extern { arity, pure: true }) => Some(arity),
        _ => None,
    };
    let program =
        Program { inferred: &|_| None, has_unfinished: &|| true, pure_extern: &pure_extern };
    (is_closed || options.open).then(|| pipeline::analyse(run, input, program, options))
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
