//! After any batch of edits, everything is byte for byte as in a fresh compiler.

use std::collections::BTreeMap;
use std::sync::LazyLock;

use fastrand::Rng;
use nanolift::{Compiler, Laziness, Name, Options, Program, Term, salsa};
use nanolift_tests::differential::random_options;
use nanolift_tests::generate;
use serde_json::Value;

use crate::edits::term;
use crate::support::*;

const NAMES: [&str; 12] =
    ["f", "g", "h", "one", "two", "main", "K", "trace", "f$whole", "main$p", "main$p$c", "_"];
const PATHS: [&str; 2] = ["a.core", "b.core"];

/// They differ in parameters, arity, worker, effects, imports, and in having an error.
const VALUES: [&str; 21] = [
    r"\a b -> a + b",
    r"\a -> K a",
    r"\a -> case a of <1> b -> b",
    r"\a b -> OTHER a b + f a (b - 1)",
    r"\a b -> letrec go = \n -> go (OTHER a + n) in go b",
    r"\a -> letrec p = Cons a p in p",
    r"\a b -> a * a + b",
    r"\a b -> a * a + nofloat b",
    r"\a b -> OTHER a b",
    r"\a b -> OTHER a b + OTHER a b",
    r"\a b -> OTHER (a * a) b",
    r"\a b -> \c -> OTHER a c + b",
    r"\a b -> let p = \c -> OTHER a c in p b + p 1",
    r"\a b -> K (I a) b",
    r"\a b -> I (K a b)",
    r"\a b -> trace a b",
    r"\a b -> unbound a b",
    r"\a b -> seq a b",
    r"\a -> OTHER a",
    r"let p = \a b -> OTHER a b; q = \a -> a in p 1 (q 2)",
    "Pack{1,2}",
];

/// Text that changes how its neighbours are read.
const LINES: [&str; 16] = [
    "",
    "-- a comment",
    "|| a comment",
    "{-",
    "-}",
    "  + 1",
    "extern free 1",
    "pure",
    "in 1",
    "open = let",
    "choice x = if x 1 2",
    "maybe x = if (x",
    ") then 1 else 2",
    "nested x = case x of <1> -> case x of <1> -> 1",
    "                     <2> -> 2",
    r#"text = "{- -- ;""#,
];
const SNIPPETS: [&str; 14] =
    ["", " ", "\t", "\n", ";", "=", "(", ")", "\"", "-", "--", "{-", "é", " in "];

static TERMS: LazyLock<BTreeMap<(&str, &str), Term>> = LazyLock::new(|| {
    let pairs = VALUES.into_iter().flat_map(|value| NAMES.map(|other| (value, other)));
    pairs.map(|(value, other)| ((value, other), term(&value.replace("OTHER", other)))).collect()
});

#[derive(Default)]
struct Model {
    files: BTreeMap<&'static str, String>,
    /// `None` for an extern.
    terms: BTreeMap<&'static str, Option<Term>>,
    options: Options,
}

fn define(compiler: &mut Compiler, name: &str, term: Option<Term>) {
    match term {
        Some(term) => compiler.define(name, term),
        None => compiler.declare_extern(name, 1),
    }
}

fn pick<T: Copy>(random: &mut Rng, all: &[T]) -> T {
    all[random.usize(..all.len())]
}

fn edited_text(random: &mut Rng, text: &str) -> String {
    let mut lines = Vec::from_iter(text.lines().map(str::to_owned));
    let (at, other) = (random.usize(..=lines.len()), random.usize(..=lines.len()));
    let value = pick(random, &VALUES).replace("OTHER", pick(random, &NAMES));
    let definition = format!("{} = {value}{}", pick(random, &NAMES), pick(random, &["", ";"]));
    match random.u8(..16) {
        0 => return generate::program(random.u64(..8)).to_string(),
        1..4 => lines.insert(at, pick(random, &LINES).to_owned()),
        4..6 if at < lines.len() => lines[at] = definition,
        6..9 if at < lines.len() => _ = lines.remove(at),
        9 if at.max(other) < lines.len() => lines.swap(at, other),
        10 => return text.replace(pick(random, &NAMES[3..]), pick(random, &NAMES)),
        11..13 => {
            let start = text.floor_char_boundary(random.usize(..=text.len()));
            let end = text.ceil_char_boundary(start + random.usize(..2));
            return [&text[..start], pick(random, &SNIPPETS), &text[end..]].concat();
        }
        _ => lines.insert(at, definition),
    }
    lines.join("\n")
}

impl Model {
    /// `kinds` leaves out the edits of files, or those of terms.
    fn edit(&mut self, random: &mut Rng, kinds: std::ops::Range<u8>, compiler: &mut Compiler) {
        let (path, name) = (PATHS[usize::from(random.u8(..5) == 0)], pick(random, &NAMES));
        match random.u8(kinds) {
            0..6 => assert_eq!(compiler.remove(name), self.terms.remove(name).is_some()),
            6..24 => {
                let term = &TERMS[&(pick(random, &VALUES), pick(random, &NAMES))];
                let term = (random.u8(..10) > 0).then(|| term.clone());
                self.terms.insert(name, term.clone());
                define(compiler, name, term);
            }
            24 => {
                self.options =
                    if random.bool() { random_options(random) } else { Options::default() };
                self.options.open = random.bool();
                self.options.prelude = random.u8(..4) > 0;
                self.options.builtin_names = random.u8(..4) > 0;
                self.options.new_constants = random.u8(..4) > 0;
                self.options.limits.output_nodes = pick(random, &[60, 200, 1 << 20, 1 << 20]);
                compiler.set_options(self.options.clone());
            }
            25 => assert_eq!(compiler.remove_file(path), self.files.remove(path).is_some()),
            _ => {
                let text = self.files.entry(path).or_default();
                (0..random.usize(1..3)).for_each(|_| *text = edited_text(random, text));
                compiler.set_file(path, text.as_str());
            }
        }
    }

    fn fresh(&self) -> Compiler {
        let mut fresh = Compiler::new();
        fresh.set_options(self.options.clone());
        self.terms.iter().rev().for_each(|(name, term)| define(&mut fresh, name, term.clone()));
        self.files.iter().rev().for_each(|(path, text)| fresh.set_file(path, text.as_str()));
        fresh
    }
}

/// Drops where things came from, and the suffix that printing gives a local to avoid a clash.
fn normalise(value: &mut Value, locals: &[String]) {
    match value {
        Value::Object(fields) => {
            fields.retain(|key, _| !["origin", "from", "file"].contains(&key.as_str()));
            let named = fields.iter_mut().filter(|(key, _)| *key != "kind");
            named.for_each(|(_, value)| normalise(value, locals));
        }
        Value::Array(elements) => elements.iter_mut().for_each(|each| normalise(each, locals)),
        Value::String(name) if let Some(index) = locals.iter().position(|local| local == name) => {
            *name = format!(
                "{} {index}",
                name.trim_end_matches(|c: char| c.is_ascii_digit() || c == '_')
            );
        }
        _ => {}
    }
}

fn binders(value: &Value) -> Vec<String> {
    match value {
        Value::Object(fields) if fields.contains_key("name") && !fields.contains_key("nodes") => {
            let name = fields["name"].as_str().filter(|_| !fields.contains_key("kind"));
            name.into_iter().map(str::to_owned).collect()
        }
        Value::Object(fields) => fields.values().flat_map(binders).collect(),
        Value::Array(elements) => elements.iter().flat_map(binders).collect(),
        _ => Vec::new(),
    }
}

/// The JSON of each supercombinator.
fn code_by_name(output: &nanolift::Output<'_>) -> BTreeMap<Name, Value> {
    let document: Value = serde_json::from_str(&json(output)).unwrap();
    let named = |each: &Value| {
        let mut code = each.clone();
        normalise(&mut code, &binders(each));
        (each["name"].as_str().unwrap().into(), code)
    };
    document["definitions"].as_array().unwrap().iter().map(named).collect()
}

fn everything(program: Program<'_>) -> String {
    let output = program.output();
    let diagnostics = String::from_iter(output.diagnostics().iter().map(ToString::to_string));
    format!("{output}{}{diagnostics}{}", json(&output), output.size())
}

#[salsa::tracked]
fn a_hosts_query(db: &dyn salsa::Database) -> String {
    everything(Program::of(db))
}

fn check(seeds: std::ops::Range<u64>, kinds: std::ops::Range<u8>) {
    let (mut with_errors, mut without) = (0, 0);
    for seed in seeds {
        let (mut random, mut model) = (Rng::with_seed(seed), Model::default());
        let (mut edited, mut before) = (Compiler::new(), BTreeMap::new());
        // These two read what is inferred of other definitions.
        match seed % 3 {
            0 => (model.options.strict, model.options.well_typed) = (true, true),
            1 => model.options.laziness = Laziness::Safe,
            _ => {}
        }
        edited.set_options(model.options.clone());
        for step in 0..40 {
            for _ in 0..pick(&mut random, &[1, 1, 1, 2, 3, 10]) {
                model.edit(&mut random, kinds.clone(), &mut edited);
            }
            let (fresh, place) = (model.fresh(), format!("seed {seed}, step {step}"));
            // Any of these may be the first to bring the output up to date.
            let seen = match random.u8(..4) {
                0 => everything(edited.program()),
                1 => a_hosts_query(edited.database()).clone(),
                2 => (edited.compile().size(), everything(edited.program())).1,
                _ => edited.snapshot().read(everything).unwrap(),
            };
            assert_eq!(seen, everything(fresh.program()), "{place}: {:?}", model.files);
            let expected = fresh.program().output();
            *if expected.diagnostics().is_empty() { &mut without } else { &mut with_errors } += 1;
            if random.u8(..4) == 0 {
                continue;
            }
            let (changes, after) = (edited.changes(), code_by_name(&expected));
            let only_in = |these: &BTreeMap<Name, Value>, others: &BTreeMap<Name, Value>| {
                Vec::from_iter(these.keys().filter(|name| !others.contains_key(*name)).cloned())
            };
            let differs = |name: &&Name| before.get(*name).is_some_and(|old| *old != after[*name]);
            let changed = Vec::from_iter(after.keys().filter(differs).cloned());
            assert_eq!(
                (changes.added, changes.changed, changes.removed),
                (only_in(&after, &before), changed, only_in(&before, &after)),
                "{place}: from {} to {}",
                Value::from_iter(before.values().cloned()),
                Value::from_iter(after.values().cloned())
            );
            before = after;
        }
    }
    assert!(with_errors > 50 && without > 50, "{with_errors} and {without}");
}

#[test]
fn through_the_builder() {
    check(0..150, 0..25);
}

#[test]
fn through_text() {
    check(0..150, 24..70);
}

#[test]
fn through_both() {
    check(0..80, 0..50);
}
