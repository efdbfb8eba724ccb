//! Subtrees that come from another tree.

use nanolift_ir::{Origin, Role, ScopeError, build};

use crate::binders::{deep_term, deriving, ml, named, random_trees, term};
use crate::variables::binder_origins;

/// `(app host other)`, with both copied.
fn copied_beside(host: &str, other: &str) -> ml::Tree {
    let host = term(host);
    let other = term(other);
    let mut out = deriving(&host);
    let function = out.copy(&host, host.root());
    let argument = out.copy(&other, other.root());
    let root = out.app(function, argument);
    out.finish(root)
}

#[test]
fn a_copy_from_an_unrelated_tree_keeps_its_meaning() {
    let both =
        copied_beside("(lam [k] (var @launch))", "(lam [x] (app (var @square) (var @launch)))");
    assert_eq!(
        both.to_string(),
        "(app (lam [k] (var @launch)) (lam [x] (app (var @square) (var @launch))))"
    );
    assert_eq!(both.verify_unique(), Ok(()));
}

#[test]
#[should_panic(expected = "`x` is a local of another tree; use `import_subtree`")]
fn a_copy_refuses_a_free_local_of_an_unrelated_tree() {
    copied_beside("(lam [x] (var x))", "(var x)");
}

#[test]
#[should_panic(expected = "`x` is a local of another tree")]
fn a_copy_refuses_a_pattern_of_an_unrelated_tree() {
    let other = term("(match (bind x) (var x))");
    let ml::Expr::Match(pattern, _) = other[other.root()] else { unreachable!() };
    deriving(&term("(var y)")).copy(&other, pattern);
}

#[test]
fn a_copy_from_a_sibling_keeps_only_the_common_variables() {
    let parent = term("(var x)");
    let x = named(&parent, "x");
    let mut out = deriving(&parent);
    let g = out.global_var("g");
    let root = build!(out, ml::App(Var(g), Var(x)));
    let sibling = out.finish(root);

    let mut out = deriving(&parent);
    out.global_var("h");
    let copy = out.copy(&sibling, sibling.root());
    assert_eq!(out.subtree(copy).free_variables(), [out.global_var("g"), x]);
    assert_eq!(out.subtree(copy).to_string(), "(app (var @g) (var x))");
}

#[test]
fn a_variable_that_was_edited_is_still_the_inputs() {
    let tree = term("(app (app (var a) (var b)) (app (var c) (var @d)))");
    let vars = ["a", "b", "c", "d"].map(|name| named(&tree, name));
    let mut out = deriving(&tree);
    out.vars_mut().set_name(vars[0], "once");
    out.vars_mut().set_name(vars[0], "twice");
    out.vars_mut().set_origin(vars[1], Origin(99));
    out.vars_mut().set_role(vars[2], Role::Global);
    out.vars_mut().set_name(vars[3], "e");
    let copy = out.copy(&tree, tree.root());
    assert_eq!(out.subtree(copy).free_variables(), vars);

    let other = term("(var @other)");
    let copy = out.copy(&other, other.root());
    assert_eq!(out.subtree(copy).to_string(), "(var @other)");
}

#[test]
fn an_import_maps_variables_globals_and_origins() {
    let host = term("(app (var @f) (var x))");
    let other = term("(app (lam [x x] (app (var @g) (var y))) (lam [y] (app (var @f) (var y))))");
    let mut out = deriving(&host);
    let outer = [(named(&other, "y"), named(&host, "x"))];
    let shifted = |origin: Origin| Origin(origin.0 + 1000);
    let root = out.import_subtree(other.subtree(other.root()), outer, shifted).unwrap();
    let g = out.global_var("g");
    assert_eq!(out.subtree(root).free_variables(), [g, named(&host, "x"), named(&host, "f")]);

    let tree = out.finish(root);
    assert_eq!(binder_origins(&tree), [1011, 1013, 1046]);
    assert_eq!(tree.vars().origin(g), Origin(1027));
    for ((new, _), (old, _)) in tree.nodes::<ml::Expr>().zip(other.nodes::<ml::Expr>()) {
        assert_eq!(tree.origin(new), shifted(other.origin(old)));
    }
}

#[test]
fn an_import_fails_on_a_free_local_that_has_no_pair() {
    let other = term("(lam [x] (var y))");
    let mut out = ml::Builder::new();
    let result =
        out.import_subtree(other.subtree(other.root()), [], |origin| Origin(origin.0 + 100));
    assert_eq!(result, Err(ScopeError::Unbound("y".into(), Origin(109))));
    assert_eq!(out.size(), 0);
}

#[test]
fn an_imported_pattern_binds_the_paired_variables_or_new_ones() {
    let other = term("(match (or (pair (bind a) (bind b)) (pair (bind b) (bind a))) (var a))");
    let ml::Expr::Match(pattern, _) = other[other.root()] else { unreachable!() };
    let mut out = ml::Builder::new();
    let own = out.fresh("own");
    let copy = out.import_subtree(other.subtree(pattern), [(named(&other, "b"), own)], |same| same);
    assert_eq!(
        out.subtree(copy.unwrap()).to_string(),
        "(or (pair (bind a) (bind own)) (pair (bind own) (bind a)))"
    );
}

#[test]
fn an_import_is_equivalent_and_shares_no_binder() {
    for (host, other) in random_trees().zip(random_trees().skip(1)) {
        let host = host.renamed();
        let whole = other.subtree(other.root());
        let mut out = deriving(&host);
        let own = out.copy(&host, host.root());
        let free = whole.free_variables().into_iter();
        let outer = Vec::from_iter(free.map(|var| (var, out.fresh(other.vars().name(var)))));
        let imported = out.import_subtree(whole, outer, |same| same).unwrap();
        assert!(out.subtree(imported).alpha_eq(whole), "{other}");
        let both = out.app(own, imported);
        let free = out.subtree(both).free_variables();
        let root = out.lam(free, both);
        assert_eq!(out.finish(root).verify_unique(), Ok(()), "{other}");
    }
}

#[test]
fn a_tree_of_any_depth_is_imported() {
    let other = deep_term(100_000);
    let mut out = ml::Builder::new();
    let root = out.copy(&other, other.root());
    assert!(out.finish(root).alpha_eq(&other));
}
