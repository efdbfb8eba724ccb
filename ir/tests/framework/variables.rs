//! Globals by name, the origins of binders, and the binders of a pattern.

use nanolift_ir::{Namespace, Origin, Role, Var, Walker, pass};

use crate::binders::{deriving, ml, named, random_trees, term};

#[test]
fn a_global_is_made_once() {
    let tree = term("(lam [g] (app (var @f) (var g)))");
    let mut out = deriving(&tree);
    assert_eq!(out.global_var("f"), named(&tree, "f"));
    out.set_origin(Origin(70));
    let g = out.global_var("g");
    assert_ne!(g, named(&tree, "g"));
    assert_eq!((out.vars().role(g), out.vars().origin(g)), (Role::Global, Origin(70)));
    assert_ne!(out.fresh_global("g"), g);
    assert_eq!(out.global_var("g"), g);

    let root = out.var(g);
    assert_eq!(deriving(&out.finish(root)).global_var("g"), g);
}

#[test]
fn a_global_is_found_after_edits() {
    let mut out = ml::Builder::new();
    let local = out.fresh("local");
    let first = out.global_var("old");
    let second = out.fresh_global("old");
    assert_eq!(out.global_var("old"), first);

    out.vars_mut().set_name(first, "new");
    assert_eq!([out.global_var("new"), out.global_var("old")], [first, second]);
    out.vars_mut().set_role(local, Role::Global);
    assert_eq!(out.global_var("local"), local);
    out.vars_mut().set_role(local, Role::Local);
    assert_ne!(out.global_var("local"), local);

    let other = term("(app (var @a) (var @new))");
    *out.vars_mut() = other.vars().clone();
    assert_eq!(out.global_var("new"), named(&other, "new"));
}

#[test]
fn many_globals_do_not_cost_their_square() {
    let mut out = ml::Builder::new();
    for number in (0..100_000).chain(0..100_000) {
        let var = out.global_var(format!("g{number}"));
        out.vars_mut().set_name(var, format!("g{number}"));
    }
    assert_eq!(out.vars().iter().len(), 100_000);
}

struct Binders(Vec<Var>);

impl Walker<'_, ml::Language> for Binders {
    fn binder(&mut self, var: &Var, _: Namespace) {
        self.0.push(*var);
    }
}

pub fn binder_origins(tree: &ml::Tree) -> Vec<usize> {
    let mut binders = Binders(Vec::new());
    binders.child(tree, tree.root());
    binders.0.iter().map(|&var| tree.vars().origin(var).0 as usize).collect()
}

pass! { fn swap(input: ml) -> ml { App([a], [b]) => build!(App(b, a)), } }

#[test]
fn each_binder_gets_its_own_origin() {
    let origins = |text| binder_origins(&term(text).renamed());
    assert_eq!(origins("(lam [x x] (let x (var x) (var x)))"), [6, 8, 16]);
    assert_eq!(origins("(rec [[f (var g)] [g (var f)]] (var f))"), [7, 19]);
    assert_eq!(origins("(lam [x] (match (or (bind x) (bind x)) (var x)))"), [6, 26, 26]);

    let pair = term("(app (lam [x] (var x)) (lam [x] (var x)))");
    assert_eq!(binder_origins(&swap(&pair).renamed().renamed()), [29, 11]);
}

#[test]
fn distinct_binders_never_share_an_origin() {
    for text in random_trees().map(|tree| tree.to_string()) {
        let tree = term(&text).renamed();
        let mut binders = Binders(Vec::new());
        binders.child(&tree, tree.root());
        binders.0.sort();
        binders.0.dedup();
        let mut is_taken = vec![false; text.len()];
        for var in binders.0 {
            let at = tree.vars().origin(var).0 as usize;
            assert!(text[at..].starts_with(tree.vars().name(var).as_str()), "{text}");
            assert!(!std::mem::replace(&mut is_taken[at], true), "{text}");
        }
    }
}

#[test]
fn a_copy_of_a_binder_has_its_origin() {
    let tree = term("(lam [x x] (var x))");
    let mut out = deriving(&tree);
    let original = out.copy(&tree, tree.root());
    let twice = out.app(original, original);
    let fresh = out.fresh_copy(twice);
    assert_eq!(binder_origins(&out.finish(fresh)), [6, 8, 6, 8]);
}

#[test]
fn an_origin_that_the_host_sets_stands() {
    let mut tree = term("(lam [x x] (var x))");
    let x = named(&tree, "x");
    tree.vars_mut().set_origin(x, Origin(99));
    assert_eq!(binder_origins(&tree.renamed()), [99, 99]);
}

#[test]
fn a_pattern_lists_what_it_binds_beyond_itself() {
    let pattern = "(or (pair (bind b) (when (bind a) (lam [c] (var d)))) (pair (bind a) (bind b)))";
    let tree = term(&format!("(match {pattern} (var a))"));
    let ml::Expr::Match(pattern, _) = tree[tree.root()] else { unreachable!() };
    assert_eq!(tree.subtree(pattern).exported_binders(), [named(&tree, "b"), named(&tree, "a")]);
    assert_eq!(tree.subtree(tree.root()).exported_binders(), []);
}

/// In quadratic time this would take many minutes.
#[test]
fn a_pattern_of_any_depth_lists_its_binders() {
    let mut out = ml::Builder::new();
    let vars = Vec::from_iter((0..500_000).map(|_| out.fresh("x")));
    let mut pattern = out.bind(vars[0]);
    for &var in &vars {
        let next = out.bind(var);
        pattern = out.pair(pattern, next);
    }
    assert!(out.subtree(pattern).exported_binders() == vars);
}
