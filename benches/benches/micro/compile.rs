//! Cold compiles of `wide`, and each kind of edit of it, on one thread. The argument of a row is
//! the number of nodes: a million are about 6,000 definitions.

use std::cell::Cell;
use std::collections::{BTreeMap, BTreeSet};
use std::sync::LazyLock;

use divan::Bencher;
use nanolift::ir::stages::source;
use nanolift::{Compiler, Options, Stage, Term};
use nanolift_benches::{Definition, Program, Shape};

use crate::loaded;

const SIZES: [usize; 2] = [1_000_000, 10_000_000];

fn wide(nodes: usize) -> &'static Program {
    static SMALL: LazyLock<Program> = LazyLock::new(|| Shape::Wide.program(SIZES[0]));
    static LARGE: LazyLock<Program> = LazyLock::new(|| Shape::Wide.program(SIZES[1]));
    if nodes == SIZES[0] { &SMALL } else { &LARGE }
}

/// Gives a name a value, or removes it.
type Edit<'a> = (&'a str, Option<Term>);

fn everything(program: &Program) -> Vec<Edit<'_>> {
    program.0.iter().map(|definition| (&*definition.name, Some(definition.term(0)))).collect()
}

/// All that a row times is inside `timed_edits` or `timed_text`, so that a tool can count their
/// instructions by name. Both ask for the whole output, its diagnostics and its changes.
#[inline(never)]
fn timed_edits(compiler: &mut Compiler, edits: Vec<Edit<'_>>) {
    for (name, term) in edits {
        match term {
            Some(term) => compiler.define(name, term),
            None => assert!(compiler.remove(name)),
        }
    }
    assert!(compiler.compile().diagnostics().is_empty() && !compiler.changes().is_empty());
}

/// Says whether anything changed.
#[inline(never)]
fn timed_text(compiler: &mut Compiler, text: &str) -> bool {
    compiler.set_file("bench.core", text);
    assert!(compiler.compile().diagnostics().is_empty());
    !compiler.changes().is_empty()
}

#[divan::bench(sample_count = 7)]
fn cold(bencher: Bencher<'_, '_>) {
    bencher.with_inputs(|| everything(wide(SIZES[0]))).bench_local_values(|edits| {
        let mut compiler = Compiler::new();
        timed_edits(&mut compiler, edits);
        compiler
    });
}

#[divan::bench(sample_count = 7)]
fn cold_from_text(bencher: Bencher<'_, '_>) {
    let text = wide(SIZES[0]).to_string();
    bencher.bench_local(|| {
        let mut compiler = Compiler::new();
        assert!(timed_text(&mut compiler, &text));
        compiler
    });
}

fn compiled(program: &Program) -> Compiler {
    let mut compiler = Compiler::new();
    everything(program).into_iter().for_each(|(name, term)| compiler.define(name, term.unwrap()));
    compiler.changes();
    compiler
}

/// 1, 2, ..
fn counter() -> impl Fn() -> usize {
    let count = Cell::new(0);
    move || count.replace(count.get() + 1) + 1
}

/// A different one for each `n`.
fn some_definition(program: &Program, n: usize) -> &Definition {
    &program.0[n * 61 % program.0.len()]
}

fn after_edits<'a>(bencher: Bencher<'_, '_>, program: &Program, edits: impl Fn() -> Vec<Edit<'a>>) {
    let mut compiler = compiled(program);
    bencher.with_inputs(edits).bench_local_values(|edits| timed_edits(&mut compiler, edits));
}

/// Each edit gives another definition other numbers.
#[divan::bench(consts = [1, 2, 10], args = SIZES, sample_size = 1)]
fn edit_bodies<const COUNT: usize>(bencher: Bencher<'_, '_>, nodes: usize) {
    let (program, next) = (wide(nodes), counter());
    let edit =
        |n| (&*some_definition(program, n).name, Some(some_definition(program, n).term(n as i64)));
    after_edits(bencher, program, || (0..COUNT).map(|_| edit(next())).collect());
}

#[divan::bench(args = SIZES, sample_size = 1)]
fn edit_add_a_name(bencher: Bencher<'_, '_>, nodes: usize) {
    let (program, next) = (wide(nodes), counter());
    let edit = |n| (&*format!("added{n}").leak(), Some(some_definition(program, n).term(0)));
    after_edits(bencher, program, || vec![edit(next())]);
}

#[divan::bench(args = SIZES, sample_size = 1)]
fn edit_remove_a_name(bencher: Bencher<'_, '_>, nodes: usize) {
    let (program, next) = (wide(nodes), counter());
    let compiler = std::cell::RefCell::new(compiled(program));
    let add = || {
        compiler.borrow_mut().define("added", some_definition(program, next()).term(0));
        compiler.borrow_mut().changes();
        vec![("added", None)]
    };
    bencher
        .with_inputs(add)
        .bench_local_values(|edits| timed_edits(&mut compiler.borrow_mut(), edits));
}

fn text_of(definition: &Definition) -> String {
    Program(vec![definition.clone()]).to_string()
}

/// The definition with `extra` more parameters.
fn widened(definition: &Definition, extra: usize) -> Term {
    let mut options = Options::default();
    options.open = true;
    let text = text_of(definition).replacen(" =", &format!("{} =", " _".repeat(extra)), 1);
    let compiler = loaded(&text, options);
    let resolved = compiler.program().stage(Stage::Resolve);
    Term::from_source(resolved.trees::<source::Language>().next().unwrap().1)
}

/// Each edit gives one more parameter to a function that has three callers.
#[divan::bench(args = SIZES, sample_size = 1)]
fn edit_an_arity(bencher: Bencher<'_, '_>, nodes: usize) {
    let (program, next, mut mentions) = (wide(nodes), counter(), BTreeMap::new());
    for text in program.0.iter().map(text_of) {
        let words = BTreeSet::from_iter(text.split(|c: char| !c.is_alphanumeric()).skip(1));
        words.into_iter().for_each(|word| *mentions.entry(word.to_owned()).or_insert(0) += 1);
    }
    let chosen = Vec::from_iter(program.0.iter().filter(|it| mentions.get(&it.name) == Some(&3)));
    after_edits(bencher, program, || {
        let n = next();
        let definition = chosen[n % chosen.len()];
        vec![(&*definition.name, Some(widened(definition, 1 + n / chosen.len())))]
    });
}

#[divan::bench(args = ["a body", "a comment", "a blank line"], sample_size = 1)]
fn edit_the_text(bencher: Bencher<'_, '_>, edited: &str) {
    let (program, next) = (wide(SIZES[0]), counter());
    let text = std::cell::RefCell::new(program.to_string());
    let mut compiler = loaded(&text.borrow(), Options::default());
    compiler.changes();
    let edit = || {
        let (mut text, n) = (text.borrow_mut(), next());
        match edited {
            "a body" => {
                let head = format!("\n{} d a b = ", some_definition(program, n).name);
                let body = text.find(&head).map_or(0, |at| at + head.len());
                let test = body + text[body..].find(" < ").unwrap() + " < ".len();
                text.insert_str(test, "1 + ");
            }
            "a comment" => text.insert_str(0, "-- A comment.\n"),
            _ => text.insert(0, '\n'),
        }
        text.clone()
    };
    bencher.with_inputs(edit).bench_local_refs(|text| {
        assert_eq!(timed_text(&mut compiler, text), edited == "a body");
    });
}

/// Without the rest of the output.
#[divan::bench(sample_size = 1)]
fn edit_a_body_and_ask_for_it_alone(bencher: Bencher<'_, '_>) {
    let (program, next) = (wide(SIZES[0]), counter());
    let mut compiler = compiled(program);
    let edit = || {
        let n = next();
        (&*some_definition(program, n).name, some_definition(program, n).term(n as i64))
    };
    bencher.with_inputs(edit).bench_local_values(|(name, term)| {
        compiler.define(name, term);
        assert!(compiler.program().definition(name).unwrap().output().size() > 0);
    });
}
