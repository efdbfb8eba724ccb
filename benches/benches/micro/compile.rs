//! Cold and incremental compiles of `wide` at 1,000,000 nodes, on one thread.

use std::sync::LazyLock;

use divan::Bencher;
use nanolift::{Compiler, Options};
use nanolift_benches::{Program, Shape};

use crate::loaded;

static LARGE: LazyLock<Program> = LazyLock::new(|| Shape::Wide.program(1_000_000));

fn defined(terms: Vec<nanolift::Term>) -> Compiler {
    let mut compiler = Compiler::new();
    LARGE
        .0
        .iter()
        .zip(terms)
        .for_each(|(definition, term)| compiler.define(definition.name.as_str(), term));
    compiler.compile();
    compiler
}

fn terms() -> Vec<nanolift::Term> {
    LARGE.0.iter().map(|definition| definition.term(0)).collect()
}

#[divan::bench(sample_count = 7)]
fn cold(bencher: Bencher<'_, '_>) {
    bencher.with_inputs(terms).bench_local_values(defined);
}

#[divan::bench(sample_count = 7)]
fn cold_from_text(bencher: Bencher<'_, '_>) {
    let text = LARGE.to_string();
    bencher.bench_local(|| {
        let mut compiler = loaded(&text, Options::default());
        compiler.compile();
        compiler
    });
}

/// Each sample gives another definition other numbers.
fn after_an_edit(bencher: Bencher<'_, '_>, ask: impl Fn(&mut Compiler, &str) -> usize) {
    let (mut compiler, edits) = (defined(terms()), std::cell::Cell::new(0));
    compiler.changes();
    let next = || {
        edits.set(edits.get() + 1);
        let definition = &LARGE.0[edits.get() * 61 % LARGE.0.len()];
        (definition.name.as_str(), definition.term(edits.get() as i64))
    };
    bencher.with_inputs(next).bench_local_values(|(name, term)| {
        compiler.define(name, term);
        assert!(ask(&mut compiler, name) > 0);
    });
}

#[divan::bench(sample_size = 1)]
fn edit_then_its_output(bencher: Bencher<'_, '_>) {
    after_an_edit(bencher, |compiler, name| {
        compiler.program().definition(name).map_or(0, |edited| edited.output().size())
    });
}

#[divan::bench(sample_size = 1)]
fn edit_then_all_and_changes(bencher: Bencher<'_, '_>) {
    after_an_edit(bencher, |compiler, _| compiler.changes().changed.len());
}

/// After more than one edit, salsa checks the memos of every definition.
#[divan::bench(sample_size = 1)]
fn two_edits_then_all_and_changes(bencher: Bencher<'_, '_>) {
    let edits = std::cell::Cell::new(0);
    after_an_edit(bencher, |compiler, _| {
        edits.set(edits.get() + 1);
        compiler.define(LARGE.0[0].name.as_str(), LARGE.0[0].term(edits.get()));
        compiler.changes().changed.len()
    });
}

#[divan::bench(args = ["a body", "a comment"], sample_count = 10)]
fn text_edit_then_all_and_changes(bencher: Bencher<'_, '_>, edited: &str) {
    let text = LARGE.to_string();
    let other = if edited == "a body" {
        text.replacen("go 97", "go 89", 1)
    } else {
        format!("-- new\n{text}")
    };
    let (mut compiler, mut versions) =
        (loaded(&text, Options::default()), [&other, &text].into_iter().cycle());
    compiler.changes();
    bencher.bench_local(|| {
        compiler.set_file("bench.core", versions.next().map_or("", String::as_str));
        assert_eq!(compiler.changes().is_empty(), edited == "a comment");
    });
}
