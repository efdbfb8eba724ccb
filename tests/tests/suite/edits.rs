//! What each kind of edit costs, by the memos that salsa checks and the queries that it runs.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};

use nanolift::ir::Pipeline;
use nanolift::ir::stages::source;
use nanolift::salsa::{self, Database, EventKind};
use nanolift::{Compiler, Options, Stage, Term};
use nanolift_tests::differential::fusing_compiler;

use crate::support::*;

pub fn term(value: &str) -> Term {
    let compiler = compiler(&options(|options| options.open = true), &format!("it = {value}"));
    let resolved = compiler.program().definition("it").unwrap().stage(Stage::Resolve);
    Term::from_source(resolved.trees::<source::Language>().next().unwrap().1)
}

const BODY: &str = r"\a b -> shared a b + 1";
const EDITED: &str = r"\a b -> shared a b + 2";

/// `count` definitions that all call `shared`, and three more that call `scale`.
fn definitions(count: usize) -> Vec<(String, &'static str)> {
    let others = [("shared", r"\a b -> a - b"), ("scale", r"\a b -> a + b")];
    let callers = (0..3).map(|index| (format!("caller{index}"), r"\a b -> scale a b + 1"));
    let many = (0..count).map(|index| (format!("f{index}"), BODY));
    many.chain(others.map(|(name, value)| (name.to_owned(), value))).chain(callers).collect()
}

fn text_of(definitions: &[(String, &str)]) -> String {
    definitions.iter().map(|(name, value)| format!("{name} = {value};\n")).collect()
}

#[derive(Debug, Default, PartialEq)]
struct Cost {
    compiled: usize,
    /// Of any query, run or checked.
    memos: usize,
}

/// Each edit gives a name a value, or removes it.
fn cost(count: usize, is_text: bool, edits: &[(&str, Option<&'static str>)]) -> Cost {
    let events = Arc::new(Mutex::new(Vec::new()));
    let log = events.clone();
    let mut compiler = logging(move |event| match event {
        EventKind::WillExecute { database_key } => log.lock().unwrap().push(Some(database_key)),
        EventKind::DidValidateMemoizedValue { .. } => log.lock().unwrap().push(None),
        _ => {}
    });
    let mut all = definitions(count);
    if is_text {
        compiler.set_file("a.core", text_of(&all));
    } else {
        let body = term(BODY);
        for (name, value) in &all {
            compiler.define(name.as_str(), if *value == BODY { body.clone() } else { term(value) });
        }
    }
    compiler.changes();
    events.lock().unwrap().clear();

    for &(name, value) in edits {
        all.retain(|(other, _)| other != name);
        all.extend(value.map(|value| (name.to_owned(), value)));
        match value {
            _ if is_text => compiler.set_file("a.core", format!("-- Edited.\n\n{}", text_of(&all))),
            Some(value) => compiler.define(name, term(value)),
            None => assert!(compiler.remove(name)),
        }
    }
    assert_eq!(compiler.compile().diagnostics(), []);
    compiler.changes();
    let events = events.lock().unwrap();
    let is_compile = |key: &&salsa::DatabaseKeyIndex| {
        compiler.database().ingredient_debug_name(key.ingredient_index()) == "compiled"
    };
    Cost { compiled: events.iter().flatten().filter(is_compile).count(), memos: events.len() }
}

#[test]
fn no_kind_of_edit_looks_at_more_in_a_larger_program() {
    let ten = ["f0", "f1", "f2", "f3", "f4", "f5", "f6", "f7", "f8", "f9"];
    let kinds: [(&[_], usize); 10] = [
        (&[("f1", Some(BODY))], 0),
        (&[("f1", Some(EDITED))], 1),
        (&[("f1", Some(EDITED)), ("f7", Some(EDITED))], 2),
        (&ten.map(|name| (name, Some(EDITED))), 10),
        // All the others call it, and read nothing that has changed.
        (&[("shared", Some(r"\a b -> b - a"))], 1),
        (&[("new", Some(BODY)), ("new$1", Some(BODY))], 2),
        (&[("f1", None)], 0),
        (&[("f1", None), ("renamed", Some(BODY))], 1),
        (&[("scale", Some(r"\a b c -> a + b + c"))], 4),
        (&[("scale", Some(r"\a b -> a * a + b"))], 4),
    ];
    for (edits, compiled) in kinds {
        for is_text in [false, true] {
            let [small, large] = [12, 300].map(|count| cost(count, is_text, edits));
            assert_eq!(small, large, "{edits:?}");
            assert_eq!(large.compiled, compiled, "{edits:?}");
        }
    }
}

#[test]
fn a_summary_that_changes_reaches_every_user() {
    assert_eq!(cost(20, false, &[("shared", Some(r"\a b -> a * a + b"))]).compiled, 21);
}

#[test]
fn a_user_that_was_compiled_before_a_panic_follows_the_edit_back() {
    let program = |user: u8, bomb: u8, scale: &str| {
        format!("user x = scale x {user}; bomb = Pack{{{bomb},0}}; scale a b = {scale};")
    };
    let (mut compiler, is_armed) = (Compiler::new(), Arc::new(AtomicBool::new(false)));
    let armed = is_armed.clone();
    compiler.set_pipeline(Pipeline::new().traced(move |_, tree| {
        assert!(!(armed.load(Ordering::Relaxed) && tree.to_string().contains("Pack")));
    }));
    compiler.set_file("a.core", program(1, 1, "a + b"));
    compiler.compile();
    is_armed.store(true, Ordering::Relaxed);
    compiler.set_file("a.core", program(2, 2, "a * a + b"));
    assert!(catch_unwind(AssertUnwindSafe(|| _ = compiler.compile())).is_err());
    is_armed.store(false, Ordering::Relaxed);
    compiler.set_file("a.core", program(2, 2, "a + b"));
    assert_eq!(compiler.compile().to_string(), lift(&program(2, 2, "a + b")));
}

#[test]
fn a_rule_applies_as_soon_as_the_extern_that_it_brings_in_is_declared() {
    use nanolift::{Pattern, Rewriting, Rule};
    let [slow, fast] = ["slow", "fast"].map(|name| Pattern::call(name, [Pattern::any("x")]));
    let rule = Rule::new(Pattern::call("slow", [slow]), fast).unwrap();
    let mut options = Options::default();
    options.rewrite = Some(Rewriting::default().with_rule(rule));
    let mut compiler = compiler(&options, "extern slow 1 pure; f x = slow (slow x)");
    assert!(compiler.compile().to_string().ends_with("f x = slow (slow x);\n"));
    compiler.declare_pure_extern("fast", 1);
    assert!(compiler.compile().to_string().ends_with("f x = fast x;\n"));
}

#[test]
fn a_new_pipeline_after_a_replacement_reaches_every_definition() {
    let mut compiler = Compiler::new();
    ["f", "g"].into_iter().for_each(|name| compiler.define(name, term("1")));
    compiler.compile();
    compiler.define("f", term("2"));
    let count = Arc::new(AtomicUsize::new(0));
    let counted = count.clone();
    compiler.set_pipeline(Pipeline::new().traced(move |pass, _| {
        counted.fetch_add(usize::from(pass == "resolve"), Ordering::Relaxed);
    }));
    compiler.compile();
    assert_eq!(count.load(Ordering::Relaxed), 2);
}

#[test]
fn a_body_that_comes_to_mention_a_lifted_name_takes_it() {
    let mut compiler = with_file("a.core", r"f x = x (\g -> g x)");
    compiler.define("h", term("1"));
    assert!(compiler.compile().to_string().starts_with("f x = x (f$g x);"));
    compiler.define("h", term("f$g"));
    assert!(compiler.compile().to_string().starts_with("f x = x (f$g2 x);"));
}

#[test]
fn purity_is_inferred_through_a_long_chain_and_follows_its_edits() {
    let chain = String::from_iter((0..20_000).map(|n| format!("f{n} x = f{} x;\n", n + 1)));
    let user = "user k = letrec go = \\n -> go (n + f0 k) in go 0; noisy = trace 1 2;";
    let options = options(|it| (it.strict, it.well_typed) = (true, true));
    let mut compiler = fusing_compiler(&options, &format!("{user}\n{chain}"));
    let mut user_after = |last: &str| {
        compiler.define("f20000", term(last));
        let is_changed = compiler.changes().changed.contains(&"user".into());
        let text = compiler.program().definition("user").unwrap().output().to_string();
        (text.lines().next().unwrap().contains("f0 k"), is_changed)
    };
    assert_eq!(user_after(r"\x -> x * x"), (true, false));
    assert_eq!(user_after(r"\x -> x + x"), (true, false));
    assert_eq!(user_after(r"\x -> trace x x"), (false, true));
    assert_eq!(user_after(r"\x -> x * x"), (true, true));
    assert_eq!(user_after(r"\x -> f0 x"), (false, true));
}
