//! The e-graph's cache, against the plain traversals.

use fastrand::Rng;
use nanolift_ir::egraph::{Cache, CacheStats, Equals};
use nanolift_ir::{Id, Nonterminal, Tree, Var, free_variables, language};

use crate::binders::{ml, random_trees};

/// A terminal whose text says less than `==` does.
#[derive(Clone, Debug, PartialEq)]
pub struct Secret(u64, u64);

impl std::fmt::Display for Secret {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str("secret")
    }
}

language! {
    mod typed {
        Expr {
            Var(name: Var);
            Real(value: f64);
            Flag(value: bool);
            Hidden(value: Secret);
            Rows(rows: [[Expr]]);
            Lam(parameter: Binder, of: Type, body: Expr) binds parameter in body;
            Generic(parameter: Binder<types>, body: Expr) binds parameter in body;
            Skip(name: Binder, first: Expr, outside: Expr, last: Expr) binds name in first, last;
        }
        Type {
            Named(name: Var<types>);
            Arrow(from: Type, to: Type);
        }
    }
}

fn ids<N: Nonterminal>(tree: &Tree<N::Language>) -> Vec<Id<N>> {
    tree.nodes::<N>().map(|(id, _)| id).collect()
}

fn names<L: nanolift_ir::Language>(tree: &Tree<L>, vars: Vec<Var>) -> String {
    Vec::from_iter(vars.iter().map(|&var| tree.vars().name(var).as_str())).join(" ")
}

/// Whether the cache finds two expressions equal when they stand side by side.
fn are_equal(one: &str, other: &str) -> bool {
    let tree: typed::Tree = format!("(rows [[{one} {other}]])").parse().unwrap();
    let typed::Expr::Rows(rows) = &tree[tree.root()] else { unreachable!() };
    Cache::of(&tree).are_equal(rows[0][0], rows[0][1])
}

#[test]
fn both_stores_give_the_free_locals_of_a_traversal() {
    fn check<N: Nonterminal>(tree: &Tree<N::Language>, cache: &Cache<N::Language>) {
        for id in ids::<N>(tree) {
            assert_eq!(cache.free_variables(id), free_variables::local_list(tree, id), "{tree}");
        }
    }
    for tree in random_trees() {
        for cache in [Cache::of(&tree), Cache::without_classes(&tree)] {
            check::<ml::Expr>(&tree, &cache);
            check::<ml::Pattern>(&tree, &cache);
        }
    }
}

#[test]
fn two_terms_side_by_side_are_equal_exactly_if_they_are_alpha_equivalent() {
    let mut random = Rng::with_seed(1991);
    let mut counts = [0; 2];
    for tree in random_trees().flat_map(|tree| std::iter::repeat_n(tree.to_string(), 8)) {
        // Changing one name gives a term that is nearly the same, and sometimes equivalent.
        let mut words = Vec::from_iter(tree.split_inclusive([' ', '[', ']', ')']));
        let is_name = |word: &str| word.len() == 2 && word.starts_with(char::is_alphabetic);
        let places = Vec::from_iter((0..words.len()).filter(|&place| is_name(words[place])));
        let place = random.choice(places).unwrap();
        let changed = format!("{}{}", random.char('a'..='d'), &words[place][1..]);
        words[place] = &changed;

        let both: ml::Tree = format!("(app {tree} {})", words.concat()).parse().unwrap();
        let ml::Expr::App(one, other) = both[both.root()] else { unreachable!() };
        let expected = both.subtree(one).alpha_eq(both.subtree(other));
        assert_eq!(Cache::of(&both).are_equal(one, other), expected, "{both}");
        counts[usize::from(expected)] += 1;
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

#[test]
fn equals_among_any_subtrees_are_those_of_the_whole_cache() {
    let mut random = Rng::with_seed(1991);
    let mut numbered = 0;
    for tree in random_trees() {
        let tree = format!("(app {tree} {tree})").parse::<ml::Tree>().unwrap().renamed();
        let mut roots = ids::<ml::Expr>(&tree);
        random.shuffle(&mut roots);
        roots.truncate(random.usize(..=roots.len().min(40)));
        let cache = Cache::of(&tree);
        let equals = Equals::among(&tree, &roots);
        // `when` binds and exports, so which stretches count as outside depends on the roots.
        let is_exact = !tree.to_string().contains("when");
        for (&one, &other) in roots.iter().flat_map(|one| roots.iter().map(move |it| (one, it))) {
            if one == other {
                continue;
            }
            let is_grouped =
                equals.group(one).is_some() && equals.group(one) == equals.group(other);
            let is_equivalent = tree.subtree(one).alpha_eq(tree.subtree(other));
            assert!(is_grouped || !cache.are_equal(one, other), "{tree}");
            assert!(is_equivalent || !is_grouped, "{tree}");
            assert!(!is_exact || cache.are_equal(one, other) == is_equivalent, "{tree}");
            numbered += usize::from(is_grouped);
        }
        let CacheStats { nodes, classes, hits, kept_out, .. } = equals.stats();
        assert_eq!(nodes, classes + hits + kept_out);
    }
    assert!(numbered > 1000, "{numbered}");
}

#[test]
fn one_class_under_two_binders_is_not_one_value() {
    let text = "(app (lam [x] (set x (var @g))) (lam [x] (set x (var @g))))";
    let tree: ml::Tree = text.parse().unwrap();
    let sets = tree.nodes_where(|node| matches!(node, ml::Expr::Set(..)));
    let sets = Vec::from_iter(sets.map(|(id, _)| id));
    let cache = Cache::of(&tree);
    assert!(cache.class(sets[0]).is_some() && cache.class(sets[0]) == cache.class(sets[1]));
    assert!(!cache.are_equal(sets[0], sets[1]));
    assert_eq!(names(&tree, cache.free_variables(sets[1])), "x");
    let stats = cache.stats();
    assert_eq!([stats.nodes, stats.classes, stats.hits, stats.kept_out], [7, 4, 3, 0]);

    let plain = Cache::without_classes(&tree);
    assert!(plain.class(sets[0]).is_none() && !plain.are_equal(sets[0], sets[0]));
}

#[test]
fn a_pattern_that_repeats_its_variables_in_another_order_differs() {
    let arm = |second| format!("(match (or (pair (bind x) (bind y)) {second}) (var @g))");
    let straight = arm("(pair (bind x) (bind y))");
    let crossed = arm("(pair (bind y) (bind x))");
    for (other, expected) in [(straight.replace('x', "z"), true), (crossed, false)] {
        let tree: ml::Tree = format!("(app {straight} {other})").parse().unwrap();
        let ml::Expr::App(one, other) = tree[tree.root()] else { unreachable!() };
        assert_eq!(Cache::of(&tree).are_equal(one, other), expected);
    }
}

#[test]
fn a_name_in_another_namespace_is_another_variable() {
    let generic = "(generic a (lam a (arrow (named a) (named b)) (var a)))";
    assert!(are_equal(generic, "(generic t (lam x (arrow (named t) (named b)) (var x)))"));
    assert!(!are_equal(generic, "(generic b (lam a (arrow (named a) (named b)) (var a)))"));

    let tree: typed::Tree = "(generic a (lam b (named b) (var a)))".parse().unwrap();
    assert_eq!(names(&tree, Cache::of(&tree).free_variables(tree.root())), "b a");
}

#[test]
fn terminals_and_the_ends_of_lists_tell_nodes_apart() {
    let distinct = [
        "(real 0)",
        "(real -0)",
        "(flag true)",
        "(flag false)",
        "(rows [])",
        "(rows [[]])",
        "(rows [[] []])",
        "(rows [[(var x)] [(var x) (var x)]])",
        "(rows [[(var x) (var x)] [(var x)]])",
    ];
    for one in distinct {
        for other in distinct {
            assert_eq!(are_equal(one, other), one == other, "{one} {other}");
        }
    }
    assert!(!are_equal("(real NaN)", "(real NaN)"));
}

#[test]
fn terminals_that_print_alike_are_still_compared() {
    let mut build = typed::Builder::new();
    let [one, other, again] = [1, 2, 2].map(|value| build.hidden(Secret(0, value)));
    let name = build.fresh("x");
    let root = build.skip(name, one, other, again);
    let tree = build.finish(root);
    let equals = Equals::among(&tree, &[one, other, again]);
    assert!(equals.group(one).is_none() && equals.group(other).is_some());
    assert_eq!(equals.group(other), equals.group(again));
}

#[test]
fn a_scope_may_skip_a_field() {
    let skip = "(skip x (var x) (var x) (var x))";
    assert!(are_equal(skip, "(skip y (var y) (var x) (var y))"));
    assert!(!are_equal(skip, "(skip y (var y) (var y) (var y))"));
    assert!(!are_equal(skip, "(skip y (var y) (var x) (var x))"));
}

#[test]
fn a_subtree_with_a_hash_of_its_own_stays_out_of_the_e_graph() {
    let text = "(app (app (set a (var b)) (set b (var a))) (set a (var b)))";
    let tree: ml::Tree = text.parse().unwrap();
    let mut roots = ids::<ml::Expr>(&tree);
    roots.retain(|&id| !matches!(tree[id], ml::Expr::Var(_)));
    let stats = Equals::among(&tree, &roots).stats();
    assert_eq!([stats.nodes, stats.classes, stats.hits, stats.kept_out], [8, 2, 2, 4]);
    assert_eq!(Equals::among(&tree, &[tree.root()]).stats(), CacheStats::default());
}

#[test]
fn deep_terms_with_all_their_variables_live_take_no_quadratic_time() {
    const DEPTH: usize = 100_000;
    let mut build = ml::Builder::new();
    let vars = Vec::from_iter((0..DEPTH).map(|_| build.fresh("v")));
    let mut sum = build.var(vars[0]);
    for &var in &vars[1..] {
        let operand = build.var(var);
        sum = build.app(sum, operand);
    }
    let root = vars.iter().rfold(sum, |body, &var| build.lam([var], body));
    let tree = build.finish(root);

    let cache = Cache::of(&tree);
    assert!(cache.free_variables(sum) == vars && cache.free_variables(root).is_empty());
    assert!(cache.innermost_first(sum).eq(vars.iter().rev().copied()));
    let all = ids::<ml::Expr>(&tree);
    let open = all.iter().filter(|&&id| cache.innermost_first(id).next().is_some());
    assert_eq!(open.count(), all.len() - 1);
    assert_eq!(Equals::among(&tree, &all).stats().nodes, all.len());
}
