//! What the passes are told of the names that a unit mentions.

use nanolift_ir::{Name, Var};
use nanolift_passes::pipeline::{Input, Program};
use nanolift_passes::{Meaning, Signature};
use nanolift_plan::Summary;

use super::Db;
use super::inputs::{Body, Kind, Target, Workspace};
use super::outline::global_named;
use super::units::{Unit, part_signature};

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

pub(super) fn with_program<T>(
    db: &Db,
    inferred: &dyn Fn(Var) -> Option<Summary>,
    passes: impl FnOnce(Program<'_>) -> T,
) -> T {
    let pure_extern = |name: &Name| match global_named(db, name)?.kind(db) {
        Kind::Own(Signature::Extern { arity, pure: true }) => Some(arity),
        _ => None,
    };
    passes(Program {
        inferred,
        has_effects: &|| Workspace::get(db).has_effects(db),
        has_unfinished: &|| Workspace::get(db).has_unfinished(db),
        pure_extern: &pure_extern,
    })
}
