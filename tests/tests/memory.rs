//! Memory stays level under edits. The counts are the whole process's, so this has one test.

use std::alloc::System;

use nanolift::plan::{Describe, Ir};
use nanolift::salsa::{self, Setter};
use nanolift::{Binder, Compiler, Operator, Planner, Plans, Program, Stage, Term, TermBuilder};
use stats_alloc::{INSTRUMENTED_SYSTEM, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const EDITS: u64 = 10_000;

fn live_bytes() -> usize {
    let stats = ALLOCATOR.stats();
    stats.bytes_allocated - stats.bytes_deallocated
}

/// `\a b -> callee a + b`, with ids that no other `version` has.
fn term(callee: &str, version: u64) -> Term {
    let (mut build, id) = (TermBuilder::new(), |id| 10 * version + id);
    let [f, a, b] = [(1, callee), (2, "a"), (3, "b")].map(|(at, name)| build.var(id(at), name));
    let call = build.apply(id(4), f, [a]);
    let sum = build.binary(id(5), Operator::Add, call, b);
    let root = build.lambda(id(6), [Binder::new(id(7), "a"), Binder::new(id(8), "b")], sum);
    build.finish(id(0), root)
}

fn ask_everything(program: Program<'_>, name: &str) -> usize {
    let definition = program.definition(name).unwrap();
    let root = definition.root().unwrap();
    let invariants = root.maximal_free_expressions().map_or(0, |all| all.len());
    let of_node = root.free_variables().len() + root.level() as usize + invariants;
    let listed = definition.stage(Stage::Float).to_string() + &program.output().to_string();
    let found = program.supercombinator(name).iter().count();
    of_node + listed.len() + found + definition.explain().len() + program.diagnostics().len()
}

#[salsa::tracked]
fn a_hosts_query(db: &dyn salsa::Database) -> usize {
    let name = Program::of(db).definitions().next().unwrap().name();
    ask_everything(Program::of(db), name)
}

/// Makes edit number `n`, and gives the name of a definition.
type Edit = fn(&mut Compiler, u64) -> String;

const KINDS: [(&str, Edit); 6] = [
    ("a body", |compiler, n| {
        compiler.define("f", term(["K", "I", "f"][n as usize % 3], n));
        "f".into()
    }),
    ("a renaming, with an error", |compiler, n| {
        compiler.remove(&format!("f${}", n - 1));
        compiler.define(format!("f${n}"), term(&format!("missing{n}"), n));
        format!("f${n}")
    }),
    ("a renamed `let` in `main`", |compiler, n| {
        compiler.set_file("a.core", format!("main = let f{n} = \\x -> x * {n} in f{n} 1"));
        "main".into()
    }),
    ("a `main` that comes and goes", |compiler, n| {
        compiler.set_file("a.core", format!("f{n} = g{n}; g{n} = 1"));
        compiler.set_file("a.core", format!("main = let f{n} = \\x -> x in f{n} {n}"));
        "main".into()
    }),
    ("moved and renamed text", |compiler, n| {
        let lines = "\n".repeat(n as usize % 100);
        compiler.set_file("a.core", format!("{lines}kept x = x; f{n} a b = kept a + b; bad = ("));
        format!("f{n}")
    }),
    ("a renamed file", |compiler, n| {
        compiler.remove_file(&format!("{}.core", n - 1));
        compiler.set_file(&format!("{n}.core"), "f x = x");
        "f".into()
    }),
];

/// `\x -> callee x`, whose nodes are numbered from `first`.
struct Calling {
    callee: u64,
    first: u64,
}

impl Ir for Calling {
    type Node = u64;
    type Var = u64;

    fn describe(&self, node: u64, d: &mut Describe<Self>) {
        match node - self.first {
            0 => d.function([0], node + 1),
            1 => d.call(node + 1, [node + 2]),
            2 => d.variable(self.callee),
            _ => d.variable(0),
        };
    }
}

#[salsa::input]
struct Wanted {
    name: u64,
}

#[salsa::tracked]
fn level_of_call(db: &dyn salsa::Database, wanted: Wanted) -> Option<u32> {
    let name = *wanted.name(db);
    Plans::<u64, u64>::of(db).definition(&name)?.level(name + 1)
}

fn stays_level(kind: &str, mut step: impl FnMut(u64)) {
    let mut live_after = |edits: std::ops::Range<u64>| {
        edits.for_each(&mut step);
        live_bytes()
    };
    let (early, late) = (live_after(1..EDITS / 5), live_after(EDITS / 5..EDITS));
    // Less than eight bytes an edit, so nothing that any of them made is kept.
    assert!(late < early + 64_000, "{kind}: {early} bytes grew to {late}");
}

#[test]
fn memory_stays_level_over_edits_of_every_kind() {
    for (kind, edit) in KINDS {
        let mut compiler = Compiler::new();
        stays_level(kind, |n| {
            let name = edit(&mut compiler, n);
            assert!(compiler.changes().added.len() < 10);
            let asked = ask_everything(compiler.program(), &name);
            assert!(asked > 0 && *a_hosts_query(compiler.database()) > 0);
        });
    }
    let mut planner = Planner::new();
    let wanted = Wanted::new(planner.database(), 0);
    stays_level("a renaming in a host's own IR", |n| {
        planner.remove(&(n - 1));
        planner.define(n, &Calling { callee: EDITS + n, first: n }, n).unwrap();
        wanted.set_name(planner.database_mut()).to(n);
        assert_eq!(planner.changes().added, [n]);
        assert_eq!(planner.plans().definition(&n).unwrap().level(n + 1), Some(1));
        assert_eq!(*level_of_call(planner.database(), wanted), Some(1));
    });
}
