//! `cargo bench --bench micro [-- FILTER]`. An item is one of the paper's nodes.

mod compile;
mod framework;
mod passes;

use std::sync::LazyLock;

use divan::counter::ItemsCount;
use nanolift::ir::{Language, Tree};
use nanolift::{Compiler, Options, Stage};
use nanolift_benches::{Program, Shape};

/// The command's allocator, counted.
#[global_allocator]
static ALLOCATOR: divan::AllocProfiler<mimalloc::MiMalloc> =
    divan::AllocProfiler::new(mimalloc::MiMalloc);

const NODES: usize = 100_000;

static WIDE: LazyLock<Program> = LazyLock::new(|| Shape::Wide.program(NODES));

fn main() {
    divan::main();
}

fn loaded(text: &str, options: Options) -> Compiler {
    let mut compiler = Compiler::new();
    compiler.set_options(options);
    compiler.set_file("bench.core", text);
    compiler
}

/// Each definition's tree after a pass of the real pipeline.
fn trees<L: Language>(program: &Program, stage: Stage) -> Vec<Tree<L>> {
    let compiler = loaded(&program.to_string(), Options::default());
    compiler.program().stage(stage).trees().map(|(_, tree)| tree.clone()).collect()
}

/// Times `step` on each of `inputs`, which come from `wide`.
fn on_each<I, T>(bencher: divan::Bencher<'_, '_>, inputs: &[I], step: impl Fn(&I) -> T) {
    bencher
        .counter(ItemsCount::new(WIDE.size()))
        .bench_local(|| inputs.iter().for_each(|input| drop(divan::black_box(step(input)))));
}
