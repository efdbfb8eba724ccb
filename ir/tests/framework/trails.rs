//! Side tables that follow the code.

use nanolift_ir::{Origin, Table, Trail, Var, language, pass};

use crate::binders::{deep_term, ml, named, random_trees, term};

language! { mod no_let extends ml { Expr { - Let; } } }

pass! {
    fn remove_let(input: ml) -> no_let {
        Let(name, [value], [body]) => build!(App(Lam([name], body), value)),
    }
}

pass! {
    fn duplicate(input: ml) -> ml {
        root => {
            let original = self.expr(id);
            let copy = self.out.fresh_copy(original);
            let unused = self.out.fresh("unused");
            self.out.set_origin(Origin(3));
            build!(Lam([unused], App(original, App(copy, original))))
        }
    }
}

#[test]
fn tables_survive_passes_renaming_and_fresh_copies() {
    for mut tree in random_trees().map(|tree| tree.renamed()) {
        let mut names: Table<Var, String> = Table::default();
        for var in tree.vars().iter() {
            names[var] = tree.vars().name(var).to_string();
        }
        let mut sizes = tree.node_table(0);
        for (id, _) in tree.nodes::<ml::Pattern>() {
            sizes[id] = tree.subtree(id).size();
        }

        let trail = Trail::start(&mut tree);
        let later = duplicate(&tree).renamed();
        let names = trail.carry_vars(&names, &later);
        for var in later.vars().iter() {
            let name = later.vars().name(var).as_str();
            assert_eq!(names[var].as_deref(), (name != "unused").then_some(name), "{tree}");
        }
        let sizes = trail.carry_nodes(&sizes, &later);
        for (id, _) in later.nodes::<ml::Pattern>() {
            assert_eq!(sizes[id], Some(later.subtree(id).size()), "{tree}");
        }
        assert_eq!(trail.node::<ml::Expr>(later.origin(later.root())), None);
    }
}

#[test]
fn what_an_arm_builds_stems_from_the_node_that_it_matched() {
    let mut tree = term("(let x (var @a) (var x))");
    let trail = Trail::start(&mut tree);
    let later = remove_let(&tree);
    let no_let::Expr::App(function, _) = later[later.root()] else { unreachable!() };
    let mark = later.origin(function);
    assert_eq!(trail.node(mark), Some(tree.root()));
    assert_eq!(trail.node::<ml::Pattern>(mark), None);
    assert_eq!(trail.var(mark), None);
}

#[test]
fn nodes_and_variables_of_one_origin_stay_apart() {
    let mut out = ml::Builder::new();
    let vars = [out.fresh("x"), out.fresh("x")];
    let uses = vars.map(|var| out.var(var));
    let root = out.app(uses[0], uses[1]);
    let mut tree = out.finish(root);
    let trail = Trail::start(&mut tree);
    assert_eq!(uses.map(|id| trail.node(tree.origin(id))), uses.map(Some));
    assert_eq!(vars.map(|var| trail.var(tree.vars().origin(var))), vars.map(Some));
}

#[test]
fn a_restored_tree_is_as_if_there_had_been_no_trail() {
    for plain in random_trees().take(100).chain([deep_term(50_000)]).map(|tree| tree.renamed()) {
        let mut marked = plain.clone();
        let trail = Trail::start(&mut marked);
        let mut later = remove_let(&duplicate(&marked));
        trail.restore(&mut later);
        assert!(later == remove_let(&duplicate(&plain)));
    }
}

#[test]
fn one_trail_may_lie_within_another() {
    let mut tree = term("(let x (var @a) (var x))");
    let outer = Trail::start(&mut tree);
    let mut middle = duplicate(&tree);
    let inner = Trail::start(&mut middle);
    let mut last = remove_let(&middle);
    inner.restore(&mut last);
    let copy = last.vars().iter().filter(|&var| last.vars().name(var) == "x").last().unwrap();
    assert_ne!(copy, named(&tree, "x"));
    assert_eq!(outer.var(last.vars().origin(copy)), Some(named(&tree, "x")));
}
