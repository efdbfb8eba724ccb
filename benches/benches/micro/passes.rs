//! Each stage on `wide`, beside a plain copy of the arena.

use divan::Bencher;
use nanolift::ir::stages::separated;
use nanolift::{Cache, Stage};
use nanolift_benches::Shape;
use nanolift_passes::FreeVariables;

use crate::{NODES, WIDE, loaded, on_each, trees};

/// No pass that builds a tree can be faster.
#[divan::bench]
fn copy(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees(&WIDE, Stage::Separate), separated::Tree::clone);
}

/// All the passes up to this one, unfused at the last, so a stage's cost is its step from the one
/// before. `--timings` gives each pass's own time.
#[divan::bench(args = Stage::ALL, sample_count = 20)]
fn up_to(bencher: Bencher<'_, '_>, stage: Stage) {
    let mut options = nanolift::Options::default();
    match stage {
        Stage::Rewrite => options.rewrite = Some(Default::default()),
        Stage::Convert => options = options.with_lifter(nanolift::Closures),
        _ => {}
    }
    let text = WIDE.to_string();
    bencher.with_inputs(|| loaded(&text, options.clone())).bench_local_refs(|compiler| {
        assert_eq!(compiler.program().stage(stage).diagnostics(), []);
    });
}

#[divan::bench(args = Shape::ALL, consts = [true, false], sample_count = 20)]
fn free_variables_in_an_e_graph<const E_GRAPH: bool>(bencher: Bencher<'_, '_>, shape: Shape) {
    let (program, cache) =
        (shape.program(NODES), if E_GRAPH { Cache::EGraph } else { Cache::Table });
    on_each(bencher, &trees(&program, Stage::Separate), |tree| FreeVariables::of(tree, cache));
}
