//! Each pass on `wide`, beside a plain copy of the arena.

use divan::Bencher;
use nanolift::ir::stages::{floated, grouped, lifted, marked, merged, separated, source};
use nanolift::ir::{Pipeline, Table};
use nanolift::{Cache, Closures, Johnsson, Lifter, Rewriting, Selective, Simple, Stage};
use nanolift_benches::Shape;
use nanolift_passes::{
    self as passes, Extras, Floating, FreeVariables, Keep, Levels, LiftContext, Log, Names,
    RewriteContext, Work,
};

use crate::{NODES, WIDE, on_each, trees};

const EXTRAS: Extras = Extras { floor: 0, makes_constants: true, removes_aliases: true };

struct Analysed {
    tree: separated::Tree,
    free: FreeVariables,
    levels: Levels,
    work: Work,
}

fn analysed() -> Vec<Analysed> {
    let analyse = |tree: separated::Tree| {
        let free = FreeVariables::of(&tree, Cache::EGraph);
        let levels = Levels::of(&tree, &free, None);
        Analysed { work: Work::of(&tree, &levels, &[], None), tree, free, levels }
    };
    trees(&WIDE, Stage::Separate).into_iter().map(analyse).collect()
}

fn names() -> Names {
    Names::new("f".into(), Vec::new())
}

/// The floor: no pass that builds a tree can be faster.
#[divan::bench]
fn copy(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees(&WIDE, Stage::Separate), separated::Tree::clone);
}

/// Reading, storing and resolving; resolving has no public input of its own.
#[divan::bench]
fn read_and_resolve(bencher: Bencher<'_, '_>) {
    on_each(bencher, &[WIDE.to_string()], |text| {
        crate::loaded(text, Default::default())
            .program()
            .stage(Stage::Resolve)
            .trees::<source::Language>()
            .count()
    });
}

#[divan::bench]
fn split(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees(&WIDE, Stage::Resolve), |tree| passes::split_groups(tree, Keep::Used));
}

#[divan::bench]
fn separate(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees::<grouped::Language>(&WIDE, Stage::Split), passes::separate_lambdas);
}

#[divan::bench]
fn split_and_separate(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees(&WIDE, Stage::Resolve), |tree| {
        passes::split_groups_into::<passes::SeparateLambdas>(tree, Keep::Used)
    });
}

/// With a copy, since it takes its input.
#[divan::bench(sample_count = 20)]
fn rewrite(bencher: Bencher<'_, '_>) {
    let (rewriting, pure_extern) = (&Rewriting::default(), &|_: &_| None);
    let context =
        RewriteContext { rewriting, strict: false, integer_bits: 256, pure_extern, floats: true };
    on_each(bencher, &analysed(), |each| {
        passes::rewrite(each.tree.clone(), &mut Vec::new(), &context)
    });
}

#[divan::bench(args = Shape::ALL, consts = [true, false], sample_count = 20)]
fn free_variables_in_an_e_graph<const E_GRAPH: bool>(bencher: Bencher<'_, '_>, shape: Shape) {
    let (program, cache) =
        (shape.program(NODES), if E_GRAPH { Cache::EGraph } else { Cache::Table });
    on_each(bencher, &trees(&program, Stage::Separate), |tree| FreeVariables::of(tree, cache));
}

#[divan::bench]
fn levels(bencher: Bencher<'_, '_>) {
    on_each(bencher, &analysed(), |each| Levels::of(&each.tree, &each.free, None));
}

#[divan::bench]
fn movable(bencher: Bencher<'_, '_>) {
    on_each(bencher, &analysed(), |each| passes::movable(&each.tree, &Table::default()));
}

#[divan::bench]
fn work(bencher: Bencher<'_, '_>) {
    on_each(bencher, &analysed(), |each| Work::of(&each.tree, &each.levels, &[], None));
}

#[divan::bench]
fn sharing(bencher: Bencher<'_, '_>) {
    on_each(bencher, &analysed(), |each| {
        passes::never_shared(&each.tree, &each.levels, &each.work, 0, false)
    });
}

#[divan::bench]
fn mark(bencher: Bencher<'_, '_>) {
    on_each(bencher, &analysed(), |Analysed { tree, levels, work, .. }| {
        let floating = Floating {
            levels,
            work: Some(work),
            never_shared: &Table::default(),
            floor: 0,
            calls_may_act: &|| false,
        };
        passes::mark(tree, &floating, &mut Log::default())
    });
}

#[divan::bench]
fn float(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees::<marked::Language>(&WIDE, Stage::Mark), |tree| {
        passes::float_out(tree, EXTRAS, &mut names(), &mut Log::default())
    });
}

/// With a copy, since it takes its input.
#[divan::bench]
fn float_in(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees(&WIDE, Stage::Merge), |tree: &merged::Tree| {
        passes::float_in(tree.clone(), false, &mut Log::default())
    });
}

#[divan::bench]
fn merge(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees::<floated::Language>(&WIDE, Stage::Float), passes::merge_lambdas);
}

#[divan::bench]
fn float_and_merge(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees::<marked::Language>(&WIDE, Stage::Mark), |tree| {
        passes::float_out_into::<passes::MergeLambdas>(
            tree,
            EXTRAS,
            &mut names(),
            &mut Log::default(),
        )
    });
}

#[divan::bench(types = [Simple, Johnsson, Selective, Closures])]
fn lift<L: Lifter + Default>(bencher: Bencher<'_, '_>) {
    let pipeline = Pipeline::new();
    on_each(bencher, &trees(&WIDE, Stage::FloatIn), |tree: &merged::Tree| {
        L::default().lift(
            tree,
            &mut LiftContext::new(&pipeline, &mut names(), &mut Log::default(), false, usize::MAX),
        )
    });
}

/// With a copy, since it takes its input, and without whole entries.
#[divan::bench]
fn tidy(bencher: Bencher<'_, '_>) {
    on_each(bencher, &trees(&WIDE, Stage::Collect), |tree: &lifted::Tree| {
        passes::tidy(tree.clone(), &[], false, None, &mut Log::default())
    });
}
