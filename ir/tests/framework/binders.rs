//! Patterns as binders, substitution, and the free variables of every node.

use fastrand::Rng;
use nanolift_ir::{Table, Var, build, free_variables, language, pass};

language! {
    pub mod ml {
        Expr {
            Var(name: Var);
            Set(name: Var, value: Expr);
            App(function: Expr, argument: Expr);
            Lam(parameters: [Binder], body: Expr) binds parameters in body;
            Let(name: Binder, value: Expr, body: Expr) binds name in body;
            Seq(steps: [(Pattern, Expr)], body: Expr) binds sequential steps in body;
            Rec(steps: [(Binder, Expr)], body: Expr) binds recursive steps in body;
            Match(pattern: Pattern, body: Expr) binds pattern in body;
        }
        Pattern {
            Bind(name: Binder);
            Pair(left: Pattern, right: Pattern);
            Or(left: Pattern, right: Pattern);
            When(inner: Pattern, test: Expr) binds inner in test exports inner;
        }
    }
}

pub fn term(text: &str) -> ml::Tree {
    text.parse().unwrap()
}

/// `(lam [x] (lam [x] .. (var x)))`.
pub fn deep_term(depth: usize) -> ml::Tree {
    term(&format!("{}(var x){}", "(lam [x] ".repeat(depth), ")".repeat(depth)))
}

pub fn deriving(tree: &ml::Tree) -> ml::Builder {
    nanolift_ir::Builder::deriving(tree).into()
}

pub fn named(tree: &ml::Tree, name: &str) -> Var {
    tree.vars().iter().find(|&var| tree.vars().name(var) == name).unwrap()
}

fn random_text(random: &mut Rng, kind: &str, size: u32) -> String {
    let forms: &[&str] = match (kind, size) {
        ("N", _) => return ["a", "b", "c", "d"][random.usize(..4)].to_owned(),
        ("E", 0) => &["(var N )"],
        ("E", _) => &[
            "(app E E )",
            "(set N E )",
            "(lam [ N N ] E )",
            "(let N E E )",
            "(seq [[ P E ] [ P E ]] E )",
            "(rec [[ N E ] [ N E ]] E )",
            "(match P E )",
        ],
        ("P", 0) => &["(bind N )"],
        ("P", _) => &["(pair P P )", "(or P P )", "(when P E )"],
        _ => return kind.to_owned(),
    };
    let parts = forms[random.usize(..forms.len())].split(' ').map(|part| {
        let size = random.u32(..size.max(1));
        random_text(random, part, size)
    });
    Vec::from_iter(parts).join(" ")
}

pub fn random_trees() -> impl Iterator<Item = ml::Tree> {
    (0..500).map(|seed| term(&random_text(&mut Rng::with_seed(seed), "E", seed as u32 % 12)))
}

#[test]
fn both_sides_of_an_or_pattern_keep_one_variable() {
    let arm = "(match (or (pair (bind x) (bind y)) (pair (bind y) (bind x))) (var x))";
    let renamed = term(&format!("(lam [x] {arm})")).renamed();
    assert_eq!(renamed.to_string(), format!("(lam [x] {})", arm.replace('x', "x#2")));
    assert_eq!(renamed.verify_unique(), Ok(()));

    let straight = arm.replacen("(bind x) (bind y)", "(bind y) (bind x)", 1);
    assert!(!term(arm).alpha_eq(&term(&straight)));
    assert!(term(arm).alpha_eq(&term(&arm.replace('x', "z"))));
}

#[test]
fn plain_binders_and_patterns_in_sequence_stay_apart() {
    assert_eq!(term("(lam [x x] (var x))").renamed().to_string(), "(lam [x x#2] (var x#2))");
    assert_eq!(
        term("(seq [[(bind x) (var @a)] [(bind x) (var x)]] (var x))").renamed().to_string(),
        "(seq [[(bind x) (var @a)] [(bind x#2) (var x)]] (var x#2))"
    );
}

#[test]
fn a_pattern_binds_in_its_own_expression_and_beyond() {
    let tree =
        term("(match (pair (when (bind x) (app (var x) (var y))) (bind y)) (app (var x) (var y)))");
    assert_eq!(
        tree.renamed().to_string(),
        "(match (pair (when (bind x) (app (var x) (var y))) (bind y#2)) (app (var x) (var y#2)))"
    );
}

#[test]
fn the_free_variables_of_every_node_are_those_of_a_traversal_from_it() {
    for tree in random_trees() {
        let free = free_variables::of_every_node(&tree);
        for (id, _) in tree.nodes::<ml::Expr>() {
            assert_eq!(Vec::from_iter(free.at(id)), free_variables::list(&tree, id), "{tree}");
        }
        for (id, _) in tree.nodes::<ml::Pattern>() {
            assert_eq!(Vec::from_iter(free.at(id)), free_variables::list(&tree, id), "{tree}");
        }
    }
}

/// The sets have five billion members in all.
#[test]
fn many_live_variables_do_not_cost_their_square() {
    let mut out = ml::Builder::new();
    let vars = Vec::from_iter((0..100_000).map(|_| out.fresh("x")));
    let uses =
        vars.iter().fold(out.var(vars[0]), |so_far, &x| build!(out, ml::App(so_far, Var(x))));
    let root = vars.iter().rfold(uses, |body, &x| out.lam([x], body));
    let tree = out.finish(root);
    let free = free_variables::of_every_node(&tree);
    assert!(free.at(uses).eq(vars.iter().copied()));
    let open = tree.nodes::<ml::Expr>().filter(|&(id, _)| free.at(id).next().is_some());
    assert_eq!(open.count(), tree.size() - 1);
}

#[test]
fn a_fresh_copy_is_equivalent_and_shares_no_binder() {
    for tree in random_trees().map(|tree| tree.renamed()) {
        let mut out = deriving(&tree);
        let original = out.copy(&tree, tree.root());
        let copy = out.fresh_copy(original);
        assert!(out.subtree(copy).alpha_eq(out.subtree(original)), "{tree}");
        let both =
            build!(out, ml::Lam(tree.subtree(tree.root()).free_variables(), App(original, copy)));
        assert_eq!(out.finish(both).verify_unique(), Ok(()), "{tree}");
    }
}

#[test]
fn substitution_captures_nothing_and_misses_nothing() {
    for tree in random_trees() {
        let mut out = deriving(&tree);
        let original = out.copy(&tree, tree.root());
        let free = out.subtree(original).free_variables();
        let [a, b, ..] = free[..] else { continue };
        let swap = [(a, out.var(b)), (b, out.var(a))];
        let swapped = out.substitute(original, swap).unwrap();
        assert_eq!(out.subtree(swapped).free_variables(), [&[b, a], &free[2..]].concat(), "{tree}");
        let back = out.substitute(swapped, swap).unwrap();
        assert!(out.subtree(back).alpha_eq(out.subtree(original)), "{tree}");
        assert!(!out.subtree(swapped).alpha_eq(out.subtree(original)), "{tree}");
    }
}

#[test]
fn in_one_tree_free_variables_of_one_name_may_differ() {
    let tree = term("(app (var x) (var x#2))");
    let ml::Expr::App(left, right) = tree[tree.root()] else { unreachable!() };
    assert!(!tree.subtree(left).alpha_eq(tree.subtree(right)));
}

pass! {
    fn inline(input: ml) -> ml {
        state known: Table<Var, Option<ml::ExprId>>;

        Let(name, [value @ Lam(..)], body) => {
            self.known[name] = Some(value);
            self.expr(body)
        }
        Var(name) if let Some(value) = self.known[name] => self.out.fresh_copy(value),
        App([Lam([x], body)], [argument])
            if let Ok(reduced) = self.out.substitute(body, [(x, argument)]) => reduced,
    }
}

#[test]
fn an_inliner_runs_to_a_fixed_point_or_to_its_bound() {
    let twice = "(let twice (lam [f] (lam [x] (app (var f) (app (var f) (var x)))))
        (app (app (var twice) (var twice)) (var @g)))";
    let end = term(twice).fixed_point(10, inline);
    let four_times =
        "(lam [x] (app (var @g) (app (var @g) (app (var @g) (app (var @g) (var x))))))";
    assert!(end.is_reached && end.rounds > 2 && end.tree.alpha_eq(&term(four_times)), "{end:?}");
    assert_eq!(end.tree.verify_unique(), Ok(()));

    let growing = "(lam [x] (app (app (var x) (var x)) (var x)))";
    let end = term(&format!("(app {growing} {growing})")).fixed_point(5, inline);
    assert_eq!((end.is_reached, end.rounds), (false, 5));

    let assigned = term("(app (lam [x] (set x (var x))) (app (var @f) (var @a)))");
    assert!(inline(&assigned).alpha_eq(&assigned));
}
