//! The free-variable cache, and the queries that it answers.

use nanolift::ir::free_variables;
use nanolift::ir::stages::source;
use nanolift::{Cache, CacheStats, Compiler, Graph, Node, Options, Reason, Stage};
use nanolift_tests::generate;

use crate::support::*;

fn node<'a>(compiler: &'a Compiler, text: &str, start: &str) -> Node<'a> {
    compiler.program().node_at("test.core", 1, text.find(start).unwrap() + 1).unwrap()
}

#[test]
fn the_e_graph_the_plain_table_and_the_syntax_agree_on_every_node() {
    let mut variables = 0;
    for seed in 0..250 {
        // As a function, `main` is not cut into parts, and the stage has the source's origins.
        let text = generate::program(seed).to_string().replace("main =", "whole u =");
        let [cached, plain] = [Cache::EGraph, Cache::Table]
            .map(|cache| compiler(&options(|o| o.cache = cache), &text));
        for (name, tree) in cached.program().stage(Stage::Resolve).trees::<source::Language>() {
            let [cached, plain] =
                [&cached, &plain].map(|compiler| compiler.program().definition(name).unwrap());
            for (id, _) in tree.nodes::<source::Expr>() {
                let location = cached.location_of(tree.origin(id)).unwrap();
                let [cached, plain] =
                    [cached, plain].map(|definition| definition.node_of(&location).unwrap());
                let syntactic = Vec::from_iter(
                    free_variables::local_list(tree, id)
                        .iter()
                        .map(|&var| tree.vars().name(var).clone()),
                );
                assert_eq!(cached.free_variables(), syntactic, "{location} in\n{text}");
                assert_eq!(
                    (cached.free_variables(), cached.level()),
                    (plain.free_variables(), plain.level())
                );
                variables += syntactic.len();
            }
        }
    }
    assert!(variables > 5000);
}

#[test]
fn terms_that_differ_only_in_bound_names_share_a_class() {
    let stats = |text| compiler(&Options::default(), text).compile().cache_stats();
    let figures = |text| {
        let stats = stats(text);
        [stats.nodes, stats.classes, stats.hits, stats.kept_out]
    };
    // Each float has six nodes, of which two are `x`.
    assert_eq!(figures("f x = \\y -> y (x (\\a -> a + x)) (x (\\b -> b + x))"), [17, 5, 7, 5]);
    assert_eq!(figures("f x = \\y -> y (x (\\a -> a + x)) (x (\\b -> x + b))"), [17, 0, 0, 17]);
}

#[test]
fn only_floats_that_may_be_equal_enter_the_e_graph() {
    let stats = |text, cache| compiler(&options(|o| o.cache = cache), text).compile().cache_stats();
    let three = "f x = \\y -> y (x * x) (x + 1) (x * x) (y * y) (y * y)";
    let found = stats(three, Cache::EGraph);
    assert_eq!([found.nodes, found.classes, found.hits, found.kept_out], [23, 2, 4, 17]);
    assert_eq!(stats(three, Cache::Table), CacheStats::default());
    let alone = stats("f x = \\y -> y (x * x) (y * y) (y * y)", Cache::EGraph);
    assert_eq!([alone.nodes, alone.classes, alone.hits, alone.kept_out], [15, 0, 0, 15]);
}

#[test]
fn a_float_inside_another_merges_with_one_outside() {
    let text = "f x = \\y -> \\z -> z (y + x * x) (x * x)";
    assert_eq!(decided(&Options::default(), text, Reason::Merged), ["x * x"]);
}

#[test]
fn a_drawing_has_a_box_for_each_class_and_an_arrow_for_each_part() {
    let text = "f x = case x of <1> a -> if a then x else a; <2> b -> if b then x else b";
    let mut dot = Vec::new();
    let compiler = compiler(&Options::default(), text);
    compiler.program().write_dot(Graph::FreeVariables, &mut dot).unwrap();
    let dot = String::from_utf8(dot).unwrap();
    let labels = dot.split("[label=\"").skip(1).map(|rest| rest.split('"').next().unwrap());
    let expected = [
        r"x\n{x}\n3 times",
        r"a | b\n{a}\n4 times",
        r"if\n{x, a}\n2 times",
        r"<1>\n{x}",
        r"<2>\n{x}",
        r"case\n{x}",
        r"λ x\n{}",
    ];
    assert_eq!(Vec::from_iter(labels), expected);
    let arrows = dot.lines().map(str::trim).filter(|line| line.starts_with("d0_2:"));
    assert!(arrows.eq(["d0_2:sw -> d0_1;", "d0_2:s -> d0_0;", "d0_2:se -> d0_1;"]), "{dot}");
}

#[test]
fn equal_expressions_merge_at_any_depth_and_under_any_bound_names() {
    let text =
        "f x = \\y -> twice (\\a -> a * x) 1 + y + K (\\z -> z + twice (\\b -> b * x) 1) y y";
    assert_eq!(decided(&Options::default(), text, Reason::Merged), ["twice (\\b -> b * x) 1"]);
}

#[test]
fn expressions_that_only_look_equal_stay_apart() {
    let text = "f x = let g = \\y -> (let a = x * 2 in a * a + y) + (let b = x * 3 in b * b + y) in g 1 + g 2; main = f 1";
    assert_eq!(
        (value(text), decided(&Options::default(), text, Reason::Merged)),
        ("32".into(), vec![])
    );
}

#[test]
fn nothing_merges_across_nofloat_or_for_effects() {
    let pinned = "f x = let g = \\y -> x * x + y + nofloat (x * x) in g 1 + g 2; main = f 3";
    assert_eq!(run_with(&Options::default(), pinned).1.primitive_ops, 8);
    for effect in ["trace x x", "noisy x"] {
        let text = format!(
            "noisy n = trace n n; f x = let g = \\y -> {effect} + y * {effect} in g 1; main = f 7"
        );
        assert_eq!(value(&text), "7\n7\n14");
    }
    let beside_effects = "f x = let g = \\y -> x * x + y * (x * x) in trace 0 g 1; main = f 7";
    assert_eq!(decided(&Options::default(), beside_effects, Reason::Merged), ["x * x"]);
}

#[test]
fn queries_give_the_papers_levels_and_the_order_of_first_use() {
    let text = "f x y = \\z -> letrec p = q + y; q = x * x; dead = z in case p of <1> w -> (w + q) * K 1 x";
    let compiler = compiler(&Options::default(), text);
    let at = |start| node(&compiler, text, start);
    assert_eq!(at("\\z").free_variables(), ["y", "x"]);
    assert_eq!(at("letrec").free_variables(), ["y", "x", "z"]);
    assert_eq!(at("case").free_variables(), ["p", "q", "x"]);
    assert_eq!(at("(w").free_variables(), ["w", "q", "x"]);
    assert_eq!(at("w + q").free_variables(), ["w", "q"]);
    assert_eq!(
        ["x y", "y =", "z ->", "q + y", "x * x", "w ->", "K 1", "1 x"]
            .map(|start| at(start).level()),
        [1, 2, 3, 2, 1, 3, 1, 0]
    );
    assert_eq!(at("letrec").groups().unwrap(), [["q"], ["p"], ["dead"]]);
    assert_eq!(at("\\z").free_binders()[0].location().span().unwrap().column(), 5);
    assert!(at("case").groups().is_none() && at("case").maximal_free_expressions().is_none());
    assert!(
        compiler.program().node_at("test.core", 1, 2).is_none()
            && compiler.program().node_at("test.core", 2, 1).is_none()
    );
}

#[test]
fn the_definitions_of_a_big_let_are_local_to_queries() {
    let text = "let f = \\x -> x in let g = 2 in (f g)";
    let compiler = compiler(&Options::default(), text);
    assert_eq!(node(&compiler, text, "(f g").free_variables(), ["f", "g"]);
}

#[test]
fn maximal_free_expressions_are_relative_to_the_lambda() {
    let text = "f x = \\y -> \\z -> (y + x * x) / z + x";
    let compiler = compiler(&Options::default(), text);
    let found = |start| {
        Vec::from_iter(
            node(&compiler, text, start)
                .maximal_free_expressions()
                .unwrap()
                .iter()
                .map(|each| each.location().span().unwrap().text().to_owned()),
        )
    };
    assert_eq!((found("\\y"), found("\\z")), (vec!["x * x".into()], vec!["y + x * x".into()]));
}

#[test]
fn sets_larger_than_a_word_keep_their_order_and_level() {
    let names = Vec::from_iter((0..300).map(|index| format!("v{}", index * 7 % 300)));
    let definitions = String::from_iter(
        (0..300)
            .map(|index| format!("let v{index} = {} in ", if index == 150 { "x" } else { "1" })),
    );
    let text = format!("f x y = {definitions}\\z -> {}", names.join(" + "));
    let compiler = compiler(&Options::default(), &text);
    let lambda = node(&compiler, &text, "\\z");
    assert_eq!(
        (Vec::from_iter(lambda.free_variables().iter().map(ToString::to_string)), lambda.level()),
        (names, 1)
    );
}
