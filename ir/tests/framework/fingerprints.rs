//! Hashes of terms that may be stored.

use std::collections::HashMap;

use nanolift_ir::language;

use crate::binders::{deep_term, ml, random_trees, term};

language! { mod texts { Expr { Texts(left: [String], right: [String]); } } }

fn of(text: &str) -> u128 {
    term(text).fingerprint()
}

fn of_texts(text: &str) -> u128 {
    text.parse::<texts::Tree>().unwrap().fingerprint()
}

/// A change here makes every cache on disk useless.
#[test]
fn fingerprints_never_change() {
    assert_eq!(
        of("(lam [x] (app (var x) (app (var @f) (var y))))"),
        0xee2f2249_8e311832_0c9fc630_c527a2aa
    );
    assert_eq!(of_texts("(texts [a] [])"), 0xe236cbb5_39f184a4_5da5f0e4_470c777b);
}

#[test]
fn fingerprints_are_equal_just_where_terms_are_equivalent() {
    let mut seen = HashMap::new();
    for tree in random_trees() {
        assert_eq!(of(&format!("  {:#}", tree.renamed())), tree.fingerprint(), "{tree}");
        for (id, _) in tree.nodes::<ml::Expr>() {
            let alone = term(&tree.subtree(id).to_string());
            assert_eq!(alone.fingerprint(), tree.subtree(id).fingerprint(), "{alone}");
            let first = seen.entry(alone.fingerprint()).or_insert_with(|| alone.clone());
            assert!(first.alpha_eq(&alone), "{first} {alone}");
        }
    }
    assert_eq!(of("(lam [x y] (var x))"), of("(lam [b a] (var b))"));
    assert_ne!(of("(lam [x y] (var x))"), of("(lam [x y] (var y))"));
}

#[test]
fn free_variables_count_by_name() {
    assert_eq!(of("(app (var @f) (var @f))"), of("(app (var @f) (var @f#2))"));
    assert_ne!(of("(var @f)"), of("(var @g)"));
    assert_ne!(of("(var f)"), of("(var g)"));
    assert_ne!(of("(var @f)"), of("(var f)"));
    assert_ne!(of("(app (var x) (var x))"), of("(app (var x) (var x#2))"));
}

#[test]
fn terminals_and_lists_do_not_run_together() {
    assert_ne!(of_texts("(texts [a] [])"), of_texts("(texts [b] [])"));
    assert_ne!(of_texts("(texts [a] [])"), of_texts("(texts [] [a])"));
    assert_ne!(of_texts("(texts [ab c] [])"), of_texts("(texts [a bc] [])"));
}

#[test]
fn a_pattern_alone_shows_which_binders_it_repeats() {
    let of_pattern = |text: &str| {
        let tree = term(&format!("(match {text} (var @a))"));
        let ml::Expr::Match(pattern, _) = tree[tree.root()] else { unreachable!() };
        tree.subtree(pattern).fingerprint()
    };
    assert_eq!(of_pattern("(or (bind x) (bind x))"), of_pattern("(or (bind y) (bind y))"));
    assert_ne!(of_pattern("(or (bind x) (bind x))"), of_pattern("(or (bind x) (bind y))"));
}

#[test]
fn a_term_of_any_depth_has_one() {
    assert_ne!(deep_term(100_000).fingerprint(), deep_term(100_001).fingerprint());
}
