//! A digest for each supercombinator, of its code and of the generated ones that it uses.

use nanolift_ir::Name;
use nanolift_passes::merge_equal::{Detail, Link, Shape, digest, digest_graph};
use rustc_hash::FxHashMap;

use super::Db;
use super::attach::attached;
use super::compile::Compiled;
use super::inputs::Global;
use super::outline::definition_named;
use super::units::Unit;

/// Stands for the definition's own name, in its own fingerprint.
const ITSELF: u128 = 0;
/// Stands for a name whose code is counted elsewhere.
const GENERATED: u128 = 1;

/// Those of one definition's supercombinators, by name.
pub(crate) fn of(db: &Db, global: Global) -> &FxHashMap<Name, u128> {
    attached(db, || fingerprints(db, global))
}

#[salsa::tracked]
fn fingerprints(db: &dyn salsa::Database, global: Global) -> FxHashMap<Name, u128> {
    let (units, own) = (Unit::all_of(db, global), global.name(db));
    let code = Vec::from_iter(units.iter().filter_map(|unit| unit.output(db).as_deref().ok()));
    let shapes = |compiled: &Compiled| compiled.shapes(Detail::Interface);
    let alone = Vec::from_iter(code.iter().flat_map(|compiled| shapes(compiled.alone())));
    let indices = FxHashMap::from_iter(alone.iter().map(|shape| &shape.name).zip(0..));

    // To the others, the definition is a global of the program like any other.
    let mut digests = digests_of(&alone, &indices, (own, digest(own.as_bytes())));
    if let Some(&index) = indices.get(own) {
        digests[index] = digests_of(&alone, &indices, (own, ITSELF))[index];
    }

    // A generated function that took the place of another does the same as that one did.
    let program_names = |shape: &Shape| {
        let word = |name: &Name| match definition_named(db, name) {
            Some(_) if *name == shape.name => ITSELF,
            Some(_) => digest(name.as_bytes()),
            None => GENERATED,
        };
        Vec::from_iter([shape.code].into_iter().chain(shape.mentions.iter().map(word)))
    };
    let merged = code.iter().filter(|&&compiled| !std::ptr::eq(compiled, compiled.alone()));
    for shape in merged.flat_map(|compiled| shapes(compiled)) {
        let (index, words) = (indices[&shape.name], program_names(&shape));
        if words != program_names(&alone[index]) {
            digests[index] = digest_words(words.into_iter().chain([digests[index]]));
        }
    }
    alone.iter().map(|shape| shape.name.clone()).zip(digests).collect()
}

/// `own` is the definition's name, and what is to stand for it.
fn digests_of(
    shapes: &[Shape],
    indices: &FxHashMap<&Name, usize>,
    own: (&Name, u128),
) -> Vec<u128> {
    let link = |name: &Name| match indices.get(name) {
        _ if name == own.0 => Link::Outside(own.1),
        Some(&index) => Link::Node(index),
        None => Link::Outside(digest(name.as_bytes())),
    };
    let node = |shape: &Shape| {
        let label = digest_words([shape.code, shape.wrapper.is_some().into()]);
        (label, shape.mentions.iter().map(link).collect())
    };
    digest_graph(&Vec::from_iter(shapes.iter().map(node)))
}

fn digest_words(words: impl IntoIterator<Item = u128>) -> u128 {
    digest(&Vec::from_iter(words.into_iter().flat_map(u128::to_le_bytes)))
}
