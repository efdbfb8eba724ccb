//! Equal functions become one supercombinator, and nothing else changes.

use std::collections::BTreeMap;

use fastrand::Rng;
use nanolift::{Compiler, Laziness, Options, Output};
use nanolift_benches::RealProgram;
use nanolift_tests::differential::{compare, expected, random_options, run};
use nanolift_tests::generate::{self, respelled};
use nanolift_tests::program::{Program, Term, apply};

use crate::support::*;

fn merging(mut options: Options) -> Options {
    options.merge_equal = true;
    options
}

fn merged(text: &str) -> String {
    lift_with(&merging(Options::default()), text)
}

fn names(output: &Output<'_>) -> Vec<String> {
    output.supercombinators().map(|each| each.name().to_string()).collect()
}

#[test]
fn equal_functions_of_one_definition_become_one() {
    assert_eq!(
        merged("f a b g = g (\\x -> x) (\\y -> y) (\\p -> p + a) (\\q -> q + b)"),
        "f a b g = g f$x f$x (f$p a) (f$p b);\nf$x x = x;\nf$p a p = p + a;\n"
    );
}

#[test]
fn the_programs_names_stay_callable_and_calls_go_to_the_representative() {
    assert_eq!(
        merged("f x = x + 1; g y = y + 1; h a = f a * 2; k b = g b * 2; main = k (g 1)"),
        "f x = x + 1;\ng y = f y;\nh a = f a * 2;\nk b = h b;\nmain = h (f 1);\n"
    );
}

#[test]
fn recursive_groups_merge_whatever_their_order() {
    let even = |own, other| format!("{own} n = if n == 0 then True else {other} (n - 1);");
    let odd = |own, other| format!("{own} m = if m == 0 then False else {other} (m - 1);");
    let text = [even("a", "b"), odd("b", "a"), odd("c", "d"), even("d", "c")].concat();
    assert!(merged(&text).ends_with("c m = b m;\nd n = a n;\n"));

    let local = format!("f k = letrec {} {} in d k + 1", odd("c", "d"), even("d", "c"));
    assert!(merged(&(text + &local)).ends_with("f k = a k + 1;\n"));
}

#[test]
fn functions_that_differ_anywhere_stay_apart() {
    for text in [
        "f x y = x; g x y = y",
        "f x = x + 1; g x = x + 2",
        "f x = x 1; g x = x \"1\"",
        "f x = case x of <1> -> 0; g x = case x of <2> -> 0",
        "f x = case x of <1> a -> 0; g x = case x of <1> -> 0",
        "a = 1; b = 1; f x = x + a; g x = x + b",
        "f x = if x 0 (g x); g x = if x 1 (f x); p x = if x 0 (q x); q x = if x 2 (p x)",
        "f g = g (\\x -> \\y -> x) (\\x -> \\y -> y) (\\x -> let y = x in y x)",
    ] {
        assert_eq!(merged(text), lift(text));
    }
}

#[test]
fn constants_are_never_merged() {
    for text in [
        "a = Cons 1 a; b = Cons 1 b; c = I 1; d = I 1",
        "f x = x + I 1; g y = y + I 1",
        "main = Pair (\\x -> x + I 1) (\\y -> y + I 1)",
        "f g = g (\\x -> x + trace 1 2) (\\y -> y + trace 1 2)",
    ] {
        assert_eq!(merged(text), lift(text));
    }
}

#[test]
fn a_name_means_its_innermost_binder() {
    let options = merging(Options::default());
    for (text, value) in [
        ("f u = let i = \\x -> x in (\\i -> i) 5 + i ((\\y -> y) 1); main = f 0", "6"),
        (
            "g = 7; f u = (\\x -> g) 0 + (let g = 1 in (\\x -> g) 0) + (\\y -> g) 0; main = f 0",
            "15",
        ),
        ("f i = let i = \\x -> x; j = i in i j + (\\y -> y) 1; main = f 2", "3"),
    ] {
        assert_eq!(transcript(&options, text), value, "{text}");
    }
}

#[test]
fn a_hint_keeps_its_meaning() {
    let text = "f g = g (nofloat (\\x -> x + I 1)) (nofloat (\\y -> y + I 1))";
    assert!(!merged(text).lines().any(|line| line.ends_with("= I 1;")), "{}", merged(text));
}

#[test]
fn a_worker_merges_with_its_wrapper() {
    let text = "f a b = a * a + b; g x y = x * x + y; main = g 1 2 + twice (g 3) 4";
    let mut compiler = compiler(&merging(Options::default()), text);
    let output = compiler.compile();
    assert_eq!(names(&output), ["f", "f$b", "f$whole", "g", "main", "twice"]);
    let workers = output.supercombinators().filter_map(|each| each.entry_of());
    assert!(workers.eq(["f"].iter()));
    assert_eq!(output.evaluate().unwrap(), "25\n");
}

#[test]
fn a_closed_function_is_lifted_once_however_often_it_stands() {
    let tree = (0..12).fold("(\\x.x)".to_owned(), |half, _| format!("(\\p.p {half} {half})"));
    for options in matrix(&merging(with_laziness(Laziness::Full))) {
        let mut compiler = with_file("tree.lam", tree.as_str());
        compiler.set_options(options);
        let output = compiler.compile();
        let stats = output.merge_stats();
        assert_eq!((names(&output).len(), stats.before_lifting, stats.after_lifting), (13, 12, 0));
        assert!(output.cache_stats().nodes < 100);
        let leaf = output.supercombinators().find(|each| each.name() == "$main$x").unwrap();
        assert_eq!(leaf.origins().len(), 1 << 12);
    }
}

#[test]
fn a_host_finds_every_origin_of_a_merged_function() {
    let text = "f g = g (\\a -> g (\\b -> b a)) (\\c -> c (\\d -> d c)) (\\e -> e (\\k -> k e));
                apply x h = h x;
                main = let m = \\n -> K (\\o -> o n) in m";
    let compiler = compiler(&merging(Options::default()), text);
    let origins = compiler.program().supercombinator("apply").unwrap().origins();
    let described = origins.iter().map(|(definition, location)| {
        format!("{}: {}", definition.name(), location.span().unwrap().text())
    });
    assert_eq!(
        Vec::from_iter(described),
        ["apply: apply", "f: \\b -> b a", "f: \\d -> d c", "f: \\k -> k e", "main: \\o -> o n"]
    );
    assert!(compiler.program().supercombinator("f$b").is_none());
}

#[test]
fn the_real_programs_give_their_outputs() {
    for options in matrix(&merging(Options::default())) {
        for program in RealProgram::ALL {
            let printed = run_compiler(&mut fusing_compiler(&options, program.text)).0;
            assert_eq!(printed, program.expected_output(), "{} with {options:?}", program.name);
        }
    }
}

#[test]
fn a_second_copy_of_the_real_programs_adds_only_its_names_and_what_uses_its_constants() {
    let [once, twice] = [1, 2].map(|copies| {
        let text = RealProgram::all_as_one(copies);
        let mut compiler = fusing_compiler(&merging(Options::default()), &text);
        let output = compiler.compile();
        assert_eq!(output.diagnostics(), []);
        output.size()
    });
    assert!(twice * 10 < once * 17, "{once} {twice}");
}

/// A random program beside a respelled copy of it, whose `main` has the first's body twice more.
fn with_copies(seed: u64) -> Program {
    let Program(mut definitions) = generate::program(seed);
    let copies = definitions.iter().map(|(name, it)| (respelled(name), it.renamed(&respelled)));
    let copies = Vec::from_iter(copies);
    let body = definitions.pop().unwrap().1;
    let call = || apply(Term::Lam(vec!["unused"], body.clone().into()), [Term::Var("unit")]);
    let all = apply(Term::Pack(1, 3), [call(), call(), Term::Var("Main")]);
    let main = apply(Term::Lam(vec!["unit"], all.into()), [Term::Integer(0)]);
    Program(definitions.into_iter().chain(copies).chain([("main", main)]).collect())
}

#[test]
fn programs_full_of_copies_agree_with_the_oracle_under_every_option() {
    let (mut before_lifting, mut after_lifting) = (0, 0);
    for seed in 0..1200 {
        let (program, mut plain) = (with_copies(seed), random_options(&mut Rng::with_seed(seed)));
        plain.merge_equal = false;
        let (options, text) = (merging(plain.clone()), program.to_string());
        let Some(expected) = expected(&program, &options) else { continue };
        let mut apart = fusing_compiler(&plain, &text);
        let apart = apart.compile();
        for mut compiler in both_compilers(&options, &text) {
            let output = compiler.compile();
            assert_eq!(output.diagnostics(), [], "seed {seed}");
            let operations = compare(&output, &options, &expected)
                .unwrap_or_else(|why| panic!("seed {seed}, {options:?}\n{text}{why}"));
            // Rewriting cannot see into a function that has a name.
            if expected.stop.is_none() && options.rewrite.is_none() && !options.keep_from_top {
                assert!(operations <= run(&apart).1.primitive_ops, "seed {seed}\n{output}");
            }
            before_lifting += output.merge_stats().before_lifting;
            after_lifting += output.merge_stats().after_lifting;
        }
    }
    assert!(before_lifting > 2000 && after_lifting > 2000, "{before_lifting} {after_lifting}");
}

#[test]
fn a_copy_of_a_definition_adds_only_its_name() {
    for seed in 0..300 {
        let Program(mut definitions) = generate::program(seed);
        // A function that mentions a constant differs from one that mentions a copy of it.
        let is_function = |(_, value): &(_, Term)| matches!(value, Term::Lam(..));
        definitions.truncate(definitions.iter().take_while(|&it| is_function(it)).count());
        let copies = definitions.iter().map(|(name, it)| (respelled(name), it.renamed(&respelled)));
        if definitions.last().is_some_and(|(name, _)| *name == "ping") {
            continue;
        }
        let both = Program(definitions.iter().cloned().chain(copies).collect());
        let mut options = merging(with_laziness(Laziness::None));
        options.lifter = lifters()[seed as usize % 4].clone();
        let [once, twice] = [&Program(definitions.clone()), &both]
            .map(|program| names(&compiler(&options, &program.to_string()).compile()).len());
        assert_eq!(twice, once + definitions.len(), "seed {seed}\n{both}");
    }
}

/// Small functions that call each other, drawn so that many are equal.
fn random_definition(random: &mut Rng, names: &[&str]) -> String {
    let [callee, other] = [(); 2].map(|()| names[random.usize(..names.len())]);
    match random.u8(..9) {
        0 => "\\x -> x + 1".to_owned(),
        1 | 2 => format!("\\x -> if x then 0 else {callee} x"),
        3 => format!("\\x -> {callee} (\\y -> y + 1) (\\z -> {other} z x)"),
        4 => format!("\\a b -> {callee} (a * a) b"),
        5 => format!("\\x -> letrec go n = if n then 0 else go n in {callee} (go x)"),
        6 => format!("\\x -> letrec p = Cons x q; q = Cons {callee} p in p"),
        7 => format!("let inner = \\y -> y + 1 in {callee} inner"),
        _ => "\\x -> unbound".to_owned(),
    }
}

fn fingerprints(output: &Output<'_>) -> BTreeMap<String, (u128, usize)> {
    let all = output.supercombinators();
    all.map(|it| (it.name().to_string(), (it.fingerprint(), it.origins().len()))).collect()
}

#[test]
fn any_history_of_edits_gives_the_output_of_a_fresh_compiler() {
    let all = ["a", "b", "c", "d", "e", "main", "a$y"];
    for seed in 0..24 {
        let mut random = Rng::with_seed(seed);
        let options = merging(random_options(&mut random));
        let (mut edited, mut bodies) = (fusing_compiler(&options, ""), BTreeMap::new());
        let mut known = Vec::new();
        for _ in 0..60 {
            for _ in 0..random.usize(1..4) {
                let name = all[random.usize(..all.len())];
                match random.u8(..12) {
                    0 => bodies.remove(name),
                    _ => bodies.insert(name, random_definition(&mut random, &all[..4])),
                };
            }
            let text =
                String::from_iter(bodies.iter().map(|(name, it)| format!("{name} = {it};\n")));
            edited.set_file("test.core", text.as_str());
            let changes = edited.changes();
            known.retain(|name| !changes.removed.contains(name));
            known.extend(changes.added);
            known.sort();

            let mut fresh = fusing_compiler(&options, &text);
            let (fresh, output) = (fresh.compile(), edited.compile());
            assert_eq!(json(&output), json(&fresh), "seed {seed}\n{text}");
            assert_eq!(output.size(), fresh.size());
            assert_eq!(fingerprints(&output), fingerprints(&fresh));
            assert!(known.iter().map(|name| name.as_str()).eq(fingerprints(&output).keys()));
        }
    }
}

#[test]
fn an_edit_changes_only_what_it_merges_or_parts() {
    let chain = (1..200).map(|n| format!("c{n} x = c{} (x + {n});", n - 1));
    let text = format!("f x = x * 2; g y = y * 2; h z = g z - 1; {}", String::from_iter(chain));
    let mut compiler = Compiler::new();
    compiler.set_options(merging(Options::default()));
    compiler.set_file("rest.core", text);
    let mut changed_by = |text: &str| {
        compiler.set_file("first.core", text);
        compiler.changes().changed
    };
    changed_by("c0 x = x");
    assert_eq!(changed_by("c0 x = x + x"), ["c0"]);
    assert_eq!(changed_by("c0 x = x * 2"), ["c0", "c1"]);
    assert_eq!(changed_by("c0 x = x * 2; e x = x * 2"), ["c0", "c1", "f", "g", "h"]);
}
