//! The nanopass framework, as a crate that depends on `nanolift-ir` alone sees it.

use std::collections::BTreeSet;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use nanolift_ir::free_variables::{self, Accumulator, Closed, Sink, Union};
use nanolift_ir::stages::{Constant, source};
use nanolift_ir::{
    Language, Namespace, NonEmpty, Nonterminal, Origin, Pipeline, ScopeError, Timings, Var,
    language, pass,
};

/// A terminal with neither `Display` nor `FromStr`, that is not even `Send`.
#[derive(Clone, Debug, PartialEq)]
pub struct Handle(std::rc::Rc<f64>);

language! {
    mod rich {
        Expr {
            Var(name: Var);
            Nothing;
            Text(value: String, weight: Option<f64>);
            Foreign(handle: Handle);
            Call(function: Expr, arguments: [Expr]);
            Match(subject: Expr, pattern: Pattern, body: Expr) binds pattern in body;
            Parallel(definitions: [(Binder, Expr)], body: Expr) binds definitions in body;
            Sequential(definitions: [(Binder, Option<Type>, Expr)], body: Expr) binds sequential definitions in body;
            Recursive(definitions: NonEmpty<(Binder, Expr)>, body: Expr) binds recursive definitions in body;
            Where(body: Expr, name: Binder, value: Expr, kind: Binder<types>, of: Type)
                binds name in body, of
                binds kind in value, of;
        }
        Pattern {
            Bind(name: Binder);
            Both(left: Pattern, right: Pattern);
            Is(value: Expr);
        }
        Type {
            Named(name: Var<types>);
            Sized(length: Expr);
        }
    }
}

language! {
    /// Extends a language of another crate, whose terminal types are not in scope here.
    mod with_loops extends nanolift_ir::stages::source {
        Expr {
            - NoFloat;
            + Twice(body: Expr);
            + Block(statement: Statement);
        }
        Statement { + Then(first: Expr, second: Expr); }
    }
}

pass! {
    fn without_loops(input: with_loops) -> source {
        bottom_up;
        Statement -> Expr;

        Block([statement]) => statement,
        Then([first], [second]) => {
            let unused = self.out.fresh("unused");
            self.out.let_(NonEmpty::one((unused, first)), second)
        }
        Twice([body]) => self.out.app(body, body),
    }
}

pass! {
    fn with_blocks(input: source) -> with_loops {
        fusible;
        synthesize usize;

        NoFloat([body]) => {
            let zero = self.out.int(0);
            let statement = self.out.then(zero, body);
            (self.out.block(statement), extra + 1)
        }
    }
}

fn random_text(random: &mut Rng, kind: &str, size: u32) -> String {
    let forms: &[&str] = match (kind, size) {
        ("N", _) => &["a", "b", "c", "|d e|"],
        ("E", 0) => {
            &["(var N )", "(var N )", "(var @g)", "(nothing)", "(text |x \\| \\u{a}| [1.5])"]
        }
        ("E", _) => &[
            "(call E [ E E ])",
            "(match E P E )",
            "(parallel [[ N E ] [ N E ]] E )",
            "(sequential [[ N [ T ] E ] [ N [] E ]] E )",
            "(recursive [[ N E ] [ N E ]] E )",
            "(where E N E N T )",
        ],
        ("P", 0) => &["(bind N )"],
        ("P", _) => &["(both P P )", "(is E )"],
        ("T", 0) => &["(named N )"],
        ("T", _) => &["(named N )", "(sized E )"],
        _ => return kind.to_owned(),
    };
    let form = forms[random.usize(..forms.len())];
    let parts = form.split(' ').map(|part| {
        let size = random.u32(..size.max(1));
        if kind == "N" { part.to_owned() } else { random_text(random, part, size) }
    });
    Vec::from_iter(parts).join(" ")
}

fn random_trees() -> impl Iterator<Item = rich::Tree> {
    (0..1000)
        .map(|seed| random_text(&mut Rng::with_seed(seed), "E", seed as u32 % 6).parse().unwrap())
}

fn free_names(text: &str, namespace: &str) -> String {
    let tree: rich::Tree = text.parse().unwrap();
    free_variables::list_in(&tree, tree.root(), namespace)
        .iter()
        .map(|&var| tree.vars().name(var).as_str())
        .collect()
}

#[test]
fn a_leaf_is_a_form_that_can_have_no_child() {
    let is_leaf = |text: &str| {
        let tree: rich::Tree = text.parse().unwrap();
        tree[tree.root()].is_leaf()
    };
    assert!(["(var a)", "(nothing)", "(text x [1.5])"].into_iter().all(is_leaf));
    assert!(!is_leaf("(call (var a) [])"));
}

#[test]
fn a_terminal_behind_an_arc_reads_back() {
    let tree: source::Tree = "(const Pack{2,1})".parse().unwrap();
    assert_eq!(tree[tree.root()], Constant::Pack { tag: 2, arity: 1 }.into());
    assert!("(const Pack{2})".parse::<source::Tree>().is_err());
}

#[test]
fn each_binding_clause_has_its_scope() {
    let definitions =
        "[[a (call (var a) [(var b)])] [b (call (var a) [(var c)])]] (call (var b) [(var d)]))";
    assert_eq!(free_names(&format!("(parallel {definitions}"), "term"), "abcd");
    assert_eq!(free_names(&format!("(recursive {definitions}"), "term"), "cd");
    assert_eq!(
        free_names("(sequential [[a [] (var b)] [b [] (var a)] [c [] (var c)]] (var b))", "term"),
        "bc"
    );
    assert_eq!(
        free_names(
            "(match (var a) (both (bind a) (both (is (var b)) (bind c))) (call (var c) [(var d)]))",
            "term"
        ),
        "abd"
    );
    let two_spaces = "(where (sequential [[b [(named t)] (var t)]] (var x)) x (var x) t (sized (call (var x) [(var y)])))";
    assert_eq!(
        (free_names(two_spaces, "term"), free_names(two_spaces, "types")),
        ("txy".into(), "t".into())
    );
}

#[test]
fn all_strategies_agree() {
    let mut closed = 0;
    for tree in random_trees() {
        for (id, _) in tree.nodes::<rich::Expr>() {
            let (list, naive) = (
                free_variables::list(&tree, id),
                free_variables::with(&tree, id, Union::default()),
            );
            assert_eq!(
                (BTreeSet::from_iter(list.clone()), list.len()),
                (naive.clone(), naive.len()),
                "{tree}"
            );
            assert_eq!(BTreeSet::from_iter(free_variables::set(&tree, id)), naive);
            assert_eq!(free_variables::sorted_set(&tree, id), naive);
            assert_eq!(free_variables::is_closed(&tree, id), naive.is_empty());
            let in_spaces = ["term", "types"]
                .into_iter()
                .flat_map(|space| free_variables::list_in(&tree, id, space));
            assert_eq!(BTreeSet::from_iter(in_spaces), naive);
            assert_eq!(
                free_variables::local_list(&tree, id),
                Vec::from_iter(list.into_iter().filter(|&var| tree.vars().name(var) != "g"))
            );
        }
        assert_eq!(
            tree.verify().is_ok(),
            free_variables::local_list(&tree, tree.root()).is_empty(),
            "{tree}"
        );
        closed += usize::from(tree.verify().is_ok());
    }
    assert!((100..900).contains(&closed));
}

#[test]
fn the_test_for_closedness_stops_at_the_first_free_variable() {
    struct Counting(Closed, usize);
    impl Sink for Counting {
        type Output = usize;
        fn free(&mut self, var: Var, namespace: Namespace) {
            self.1 += 1;
            self.0.free(var, namespace);
        }
        fn is_done(&self) -> bool {
            self.0.is_done()
        }
        fn finish(self) -> usize {
            self.1
        }
    }
    let tree: rich::Tree = "(call (var a) [(var b) (var c)])".parse().unwrap();
    assert_eq!(
        free_variables::with(&tree, tree.root(), Accumulator::new(Counting(Closed::default(), 0))),
        1
    );
}

#[test]
fn renaming_keeps_alpha_equivalence_and_makes_binders_unique() {
    let mut previous = None::<rich::Tree>;
    for tree in random_trees() {
        let renamed = tree.renamed();
        assert!(renamed.alpha_eq(&tree), "{tree}");
        assert_eq!(renamed.verify_unique().is_ok(), tree.verify().is_ok(), "{tree}");
        assert!(
            previous
                .replace(renamed)
                .is_none_or(|other| !other.alpha_eq(&tree) || other.size() == tree.size())
        );
    }
    let equal = |a: &str, b: &str| a.parse::<rich::Tree>().unwrap().alpha_eq(&b.parse().unwrap());
    assert!(equal(
        "(match (var a) (both (bind a) (bind b)) (var a))",
        "(match (var a) (both (bind b) (bind a)) (var b))"
    ));
    assert!(!equal(
        "(match (var a) (both (bind a) (bind b)) (var a))",
        "(match (var a) (both (bind a) (bind b)) (var b))"
    ));
    assert!(!equal("(text a [1])", "(text a [2])") && !equal("(var a)", "(var b)"));
}

#[test]
fn printing_and_reading_round_trip() {
    for tree in random_trees().flat_map(|tree| [tree.renamed(), tree]) {
        for text in [tree.to_string(), format!("{tree:#}")] {
            let read: rich::Tree = text.parse().unwrap();
            assert!(read.alpha_eq(&tree) && read.to_string() == tree.to_string(), "{text}");
        }
    }
}

#[test]
fn the_reader_says_what_is_wrong_and_where() {
    let error = |text: &str| text.parse::<rich::Tree>().unwrap_err().to_string();
    assert_eq!(error("(call (var f)\n  [(bind x)])"), "2:4: `Expr` has no form \"bind\"");
    assert_eq!(error("(recursive [] (nothing))"), "1:13: this list may not be empty");
    assert_eq!(error("(text a [heavy])"), "1:10: \"heavy\" is no `f64`");
    assert_eq!(error("(var a) b"), "1:9: expected the end of the text, found 'b'");
    assert!(
        error("(foreign x)").contains("lacks `FromStr`") && error("(var |a").contains("unclosed")
    );
}

#[test]
fn a_terminal_of_any_type_prints() {
    let mut build = rich::Builder::new();
    let root = build.foreign(Handle(2.0.into()));
    assert_eq!(build.finish(root).to_string(), "(foreign |Handle(2.0)|)");
}

#[test]
fn a_pass_carries_origins_and_the_verifier_sees_its_mistakes() {
    let tree: with_loops::Tree = "(block (then (int 1) (twice (var @f))))".parse().unwrap();
    let lowered = without_loops(&tree);
    assert_eq!(lowered.to_string(), "(let [[unused (int 1)]] (app (var @f) (var @f)))");
    assert_eq!(
        Vec::from_iter(lowered.nodes::<source::Expr>().map(|(id, _)| lowered.origin(id).0)),
        [13, 28, 21, 7]
    );
    assert_eq!(lowered.verify(), Err(ScopeError::Shared(Origin(28))));
    assert_eq!(lowered.renamed().verify_unique(), Ok(()));
}

#[test]
fn two_fused_passes_make_the_tree_that_they_make_apart() {
    let text =
        "(lam [x] many (case (no-float (var x)) [(alt [1] [a] (no-float (no-float (var a))))]))";
    let tree: source::Tree = text.parse().unwrap();
    let (fused, count) = with_blocks_into::<WithoutLoops>(&tree);
    let apart = without_loops(&with_blocks(&tree).0);
    let origins = |tree: &source::Tree| {
        let mut all = Vec::from_iter(tree.nodes::<source::Expr>().map(|(id, _)| tree.origin(id)));
        all.sort();
        all
    };
    assert!(fused.alpha_eq(&apart) && fused.to_string().matches("(let ").count() == 3);
    assert_eq!((origins(&fused), count), (origins(&apart), 3));
}

#[test]
fn a_large_tree_finds_lists_and_frees_its_nodes() {
    let (handle, mut build) = (Handle(0.0.into()), rich::Builder::new());
    let vars = Vec::from_iter((0..100).map(|_| build.fresh("v")));
    let mut parts = Vec::new();
    for (index, &var) in vars.iter().enumerate().rev() {
        parts.extend([build.var(var), build.var(var)]);
        parts.extend((index % 3 == 0).then(|| build.foreign(handle.clone())));
    }
    let function = build.nothing();
    let root = build.call(function, parts);
    let tree = build.finish(root);

    let is_foreign = |node: &rich::Expr| matches!(node, rich::Expr::Foreign(_));
    assert!(tree.nodes_where(is_foreign).eq(tree.nodes().filter(|(_, node)| is_foreign(node))));
    assert!(free_variables::list(&tree, root).iter().eq(vars.iter().rev()));
    assert_eq!(std::rc::Rc::strong_count(&handle.0), 35);
    drop(tree);
    assert_eq!(std::rc::Rc::strong_count(&handle.0), 1);
}

#[test]
fn the_difference_of_two_languages_is_what_extends_says() {
    let difference = source::Language::GRAMMAR.difference(&with_loops::Language::GRAMMAR);
    let expected = "Expr {\n    - NoFloat;\n    + Twice(body: Expr);\n    + Block(statement: Statement);\n}\nStatement {\n    + Then(first: Expr, second: Expr);\n}\n";
    assert_eq!(difference, expected);
}

#[test]
fn a_pipeline_traces_times_and_verifies() {
    let (seen, timings) = (Arc::new(Mutex::new(String::new())), Timings::default());
    let log = seen.clone();
    let pipeline = Pipeline::new()
        .verified()
        .timed(&timings)
        .traced(move |pass, tree| *log.lock().unwrap() += &format!("{pass}: {tree}"));
    let lower = |text: &str| pipeline.pass("lower", || without_loops(&text.parse().unwrap()));
    assert!(lower("(int 1)").is_ok());
    assert_eq!(
        lower("(twice (int 1))").unwrap_err().to_string(),
        "after `lower`, a node has two parents"
    );
    assert_eq!((seen.lock().unwrap().as_str(), timings.totals().len()), ("lower: (int 1)", 1));
}

#[test]
fn a_host_may_grow_and_free_stacks_of_its_own() {
    let lift = |depth: usize| {
        let mut compiler = nanolift::Compiler::new();
        compiler
            .set_file("a.core", format!("f x = {}x{}", "(1 + ".repeat(depth), ")".repeat(depth)));
        compiler.compile().size()
    };
    assert_eq!(lift(1), stacker::grow(8 << 20, || lift(1)));
    assert!(stacker::grow(1 << 20, || lift(5000)) > 10_000);
}

#[test]
fn mistakes_are_compile_errors_at_the_users_line() {
    trybuild::TestCases::new().compile_fail("mistakes/*.rs");
}
