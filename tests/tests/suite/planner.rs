//! Plans for a host's own IR, and what an edit makes again.

use std::collections::BTreeMap;
use std::sync::{Arc, Mutex};

use fastrand::Rng;
use nanolift::ir::{Origin, Role, Var};
use nanolift::plan::{
    Behaviour, Callee, Describe, Description, Floating, Ir, Options, Ptr, Representation, Summary,
};
use nanolift::salsa::{self, Database, EventKind};
use nanolift::{Name, Planner, Plans};

use crate::support::*;

/// Prefix notation. A node is the place of its first word.
struct Words(Vec<Name>);

impl Words {
    fn of(text: &str) -> Self {
        Words(text.split_whitespace().map(Name::from).collect())
    }

    fn after(&self, node: usize) -> usize {
        let parts = match self.0[node].as_str() {
            "let" => 3,
            "fn" | "call" | "*" | "set" => 2,
            "print" | "loop" => 1,
            _ => 0,
        };
        (0..parts).fold(node + 1, |part, _| self.after(part))
    }
}

impl Ir for Words {
    type Node = usize;
    type Var = Name;

    fn describe(&self, node: usize, d: &mut Describe<Self>) {
        let (first, second) = (node + 1, || self.after(node + 1));
        match self.0[node].as_str() {
            "let" => d.bind(&self.0[first], second(), self.after(second())),
            "fn" => d.function([&self.0[first]], second()),
            "call" => d.call(first, [second()]),
            "*" => d.arithmetic([first, second()]),
            "set" => d.once(second()).assigns(&self.0[first]),
            "print" => d.once(first),
            "loop" => d.repeated(first),
            number if number.parse::<u32>().is_ok() => d.literal(),
            _ => d.variable(&self.0[node]),
        };
    }

    fn global(&self, name: &Name) -> Summary {
        if name == "abs" { Summary::function(1, Behaviour::NOTHING) } else { Summary::UNKNOWN }
    }
}

struct Host {
    planner: Planner<usize, Name, Logged>,
    executed: Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>,
}

impl Host {
    fn new(definitions: &[(&str, &str)]) -> Self {
        let executed = Arc::new(Mutex::new(Vec::new()));
        let log = executed.clone();
        let database = Logged::new(move |event| {
            if let EventKind::WillExecute { database_key } = event {
                log.lock().unwrap().push(database_key);
            }
        });
        let mut host = Host { planner: Planner::with_database(database), executed };
        host.planner.set_options(Options::default().with_floating(Floating::Full));
        definitions.iter().for_each(|(name, text)| host.define(name, text));
        assert_eq!(host.planner.changes().added.len(), definitions.len());
        host.runs("");
        host
    }

    fn define(&mut self, name: &str, text: &str) {
        self.planner.define(name.into(), &Words::of(text), 0_usize).unwrap();
    }

    /// How often the queries whose names end so have run, since the last call.
    fn runs(&self, query: &str) -> usize {
        let name = |key: salsa::DatabaseKeyIndex| {
            self.planner.database().ingredient_debug_name(key.ingredient_index())
        };
        self.executed.lock().unwrap().drain(..).filter(|&key| name(key).ends_with(query)).count()
    }

    /// The plans that the edit changes, and the number that it makes again.
    fn edit(&mut self, name: &str, text: &str) -> (String, usize) {
        self.define(name, text);
        (
            self.planner.changes().changed.iter().map(|name| format!("{name} ")).collect(),
            self.runs("decisions"),
        )
    }

    fn floats(&self, name: &str) -> usize {
        self.planner.plans().definition(&name.into()).unwrap().plan().floats().len()
    }
}

/// The call leaves the loop only if it has no effect, cannot fail and ends.
const USER: (&str, &str) = ("user", "fn k loop print call middle k");
const PROGRAM: [(&str, &str); 4] =
    [USER, ("middle", "fn x call leaf x"), ("leaf", "fn x * x 1"), ("other", "fn x print x")];

#[test]
fn an_edit_plans_a_user_again_only_if_a_summary_that_it_read_has_changed() {
    let mut host = Host::new(&PROGRAM);
    assert_eq!(host.floats("user"), 1);
    assert_eq!(host.edit("leaf", "fn x * x 2"), ("".into(), 0));
    assert_eq!(host.edit("leaf", "fn y * y 2"), ("leaf ".into(), 0));
    assert_eq!(host.edit("leaf", "fn x * 2 x"), ("leaf ".into(), 1));

    // `middle` now has an effect too, but its own plan builds the same.
    assert_eq!(host.edit("leaf", "fn x print x"), ("user leaf ".into(), 3));
    assert_eq!(host.floats("user"), 0);
}

#[test]
fn a_definition_on_a_cycle_may_not_end() {
    let mut host = Host::new(&PROGRAM);
    host.edit("leaf", "fn x call middle x");
    assert_eq!(host.floats("user"), 0);
    assert_eq!(host.edit("leaf", "fn x call abs x").0, "user leaf ");
    assert_eq!(host.floats("user"), 1);
}

#[test]
fn a_global_that_is_assigned_or_declared_is_not_known_by_its_definition() {
    let mut host = Host::new(&PROGRAM);
    let is_direct = |host: &Host| {
        let plan = host.planner.plans().definition(&"middle".into()).unwrap().plan();
        plan.calls().all(|call| call.callee != Callee::Unknown)
    };
    assert_eq!(host.edit("other", "fn x set leaf x").0, "user middle other ");
    assert!(!is_direct(&host));
    host.planner.remove(&"other".into());
    assert!(is_direct(&host) && host.floats("user") == 1);

    host.planner.declare("leaf".into(), Summary::function(1, Behaviour::WRITES));
    assert!(is_direct(&host) && host.floats("user") == 0);
    assert!(host.planner.remove(&"leaf".into()) && !host.planner.remove(&"leaf".into()));
    let changes = host.planner.changes();
    assert_eq!((changes.removed, is_direct(&host)), (vec!["leaf".into(), "other".into()], false));
}

#[test]
fn a_long_chain_needs_no_deep_stack_and_an_edit_of_it_stays_local() {
    let queries_in = |length: usize| {
        let link = |n| (format!("f{n}"), format!("fn x call f{} x", n + 1));
        let mut all = Vec::from_iter((0..length).map(link));
        all.push((format!("f{length}"), "fn x x".into()));
        all.push(("user".into(), USER.1.replace("middle", "f0")));
        let mut host = Host::new(&Vec::from_iter(all.iter().map(|(a, b)| (&**a, &**b))));
        assert_eq!(host.floats("user"), 1);
        host.define("f5", "fn x let y x call f6 y");
        assert_eq!(host.planner.changes().changed, ["f5"]);
        let queries = host.runs("");
        host.define(&format!("f{length}"), "fn x print x");
        assert_eq!(host.floats("user"), 0);
        queries
    };
    assert_eq!(queries_in(100_000), queries_in(1000));
}

/// The closure is the fifth word of `f`.
#[salsa::tracked]
fn layout(db: &dyn Database) -> Option<(Vec<Name>, Representation)> {
    let f = Plans::<usize, Name>::of(db).definition(&"f".into())?;
    f.free_variables(4).zip(f.representation(4))
}

#[test]
fn a_hosts_query_runs_again_only_if_its_answers_change() {
    let mut host = Host::new(&[("f", "fn a fn b fn x * a x")]);
    let ask = |host: &Host| (layout(host.planner.database()).clone(), host.runs("layout"));
    let captures = |name: &str| Some((vec![Name::from(name)], Representation::Closure));
    assert_eq!(ask(&host), (captures("a"), 1));
    host.define("f", "fn a fn b fn x * x * x a");
    host.define("g", "fn y y");
    assert_eq!(ask(&host), (captures("a"), 0));
    host.define("f", "fn a fn b fn x * x b");
    assert_eq!(ask(&host), (captures("b"), 1));
    host.planner.remove(&"f".into());
    assert_eq!(ask(&host), (None, 1));
}

#[salsa::tracked]
fn inside_a_query(_db: &dyn Database) -> usize {
    Host::new(&PROGRAM).floats("user")
}

#[test]
fn a_planner_works_inside_a_query_of_another_database() {
    assert_eq!(*inside_a_query(&salsa::DatabaseImpl::new()), 1);
}

#[test]
#[should_panic = "this database's planner is not for"]
fn plans_of_other_types_are_refused() {
    Plans::<u8, u8>::of(Host::new(&[]).planner.database());
}

#[test]
fn a_tree_of_boxes_gives_its_nodes_ids() {
    #[derive(Debug)]
    struct Expr(u8, Option<Box<Expr>>);
    impl<'t> Ir for &'t Expr {
        type Node = Ptr<'t, Expr>;
        type Var = u8;

        fn describe(&self, node: Self::Node, d: &mut Describe<Self>) {
            match &node.get().1 {
                Some(body) => d.function([node.0], body),
                None => d.variable(1),
            };
        }
    }
    let tree = Expr(1, Some(Expr(2, Some(Expr(3, None).into())).into()));
    let mut planner = Planner::new();
    planner.define_described(0, Description::of(&&tree, &tree).unwrap().map_nodes(|node| node.0));
    drop(tree);
    let planned = planner.plans().definition(&0).unwrap();
    assert_eq!((planned.free_variables(2), planned.level(3)), (Some(vec![1]), Some(1)));
}

#[test]
fn after_any_edits_the_plans_are_those_of_a_fresh_planner() {
    const NAMES: [&str; 6] = ["a", "b", "c", "d", "e", "abs"];
    const VALUES: [&str; 9] = [
        "fn x * x x",
        "fn x print x",
        "fn x call ONE x",
        "fn x * call ONE x call TWO x",
        "fn k loop print call ONE k",
        "fn k fn x * x call ONE k",
        "fn x set ONE x",
        "call ONE 1",
        "ONE",
    ];
    let (mut random, mut changed) = (Rng::with_seed(0), 0);
    for _ in 0..150 {
        let (mut edited, mut model) = (Planner::new(), BTreeMap::new());
        let mut before = BTreeMap::<Name, nanolift::plan::Plan<usize, Name>>::new();
        let apply = |planner: &mut Planner<_, _>, name: &str, value: &Option<String>| match value {
            Some(text) => planner.define(name.into(), &Words::of(text), 0_usize).unwrap(),
            None => planner.declare(name.into(), Summary::function(1, Behaviour::NOTHING)),
        };
        for _ in 0..40 {
            for _ in 0..random.usize(1..4) {
                let [name, one, two] = [(); 3].map(|()| NAMES[random.usize(..NAMES.len())]);
                let text =
                    VALUES[random.usize(..VALUES.len())].replace("ONE", one).replace("TWO", two);
                let floating = [Floating::Safe, Floating::Full][random.usize(..2)];
                match random.u8(..20) {
                    0 => edited.set_options(Options::default().with_floating(floating)),
                    1..5 => {
                        let had = [true, false].map(|is_defined| model.remove(&(name, is_defined)));
                        assert_eq!(edited.remove(&name.into()), had.iter().any(Option::is_some));
                    }
                    kind => {
                        let value = (kind > 5).then_some(text);
                        apply(&mut edited, name, &value);
                        model.insert((name, value.is_some()), value);
                    }
                }
            }
            let mut fresh = Planner::new();
            fresh.set_options(*edited.options());
            model.iter().rev().for_each(|((name, _), value)| apply(&mut fresh, name, value));
            let plan_of = |planner: &Planner<_, _>, name: &str| {
                planner.plans().definition(&name.into()).map(|it| (it.plan().clone(), it.summary()))
            };
            let asked = NAMES[random.usize(..NAMES.len())];
            assert_eq!(plan_of(&edited, asked), plan_of(&fresh, asked), "{model:?}");
            if random.u8(..3) == 0 {
                continue;
            }
            let all =
                NAMES.iter().filter_map(|&name| Some((name.into(), plan_of(&fresh, name)?.0)));
            let (after, changes) = (BTreeMap::<Name, _>::from_iter(all), edited.changes());
            for name in NAMES.map(Name::from) {
                let expected = match (before.get(&name), after.get(&name)) {
                    (Some(old), Some(new)) => {
                        let is_same = old.description() == new.description()
                            && old.decisions().builds_the_same_as(new.decisions());
                        [false, !is_same, false]
                    }
                    (old, new) => [new.is_some(), false, old.is_some()],
                };
                let lists = [&changes.added, &changes.changed, &changes.removed];
                assert_eq!(lists.map(|list| list.contains(&name)), expected, "{name} in {model:?}");
            }
            (before, changed) = (after, changed + changes.changed.len());
        }
    }
    assert!(changed > 1000);
}

nanolift::ir::language! {
    #[described]
    mod tiny {
        Expr {
            Var(name: Var);
            #[function] Fun(parameters: [Binder], body: Expr) binds parameters in body;
            #[call] Call(function: Expr, arguments: [Expr]);
            #[arithmetic] Times(#[once] left: Expr, #[once] right: Expr);
            Forever(#[repeated] body: Expr);
        }
    }
}

/// `\x -> x * x`, or a loop that calls `callee`, in a tree that starts with these globals.
fn tiny_function(globals: &[&str], callee: Option<&str>) -> (tiny::Tree, Vec<Var>) {
    let mut out = tiny::Builder::new();
    let mut add = |name: &str, role| out.vars_mut().add(name, Origin::default(), role);
    let vars = Vec::from_iter(globals.iter().map(|name| add(name, Role::Global)));
    let parameter = add("x", Role::Local);
    let [left, right] = [(); 2].map(|()| out.var(parameter));
    let mut body = out.times(left, right);
    if let Some(place) = globals.iter().position(|&name| Some(name) == callee) {
        let function = out.var(vars[place]);
        let call = out.call(function, [body]);
        body = out.forever(call);
    }
    let root = out.fun([parameter], body);
    (out.finish(root), vars)
}

#[test]
fn a_variable_of_a_tree_names_a_definition_only_while_all_trees_agree_on_it() {
    let (square, names) = tiny_function(&["square", "g", "h"], None);
    let mut planner = Planner::new();
    planner.define(names[0], &square, square.root()).unwrap();
    let mut knows_callee = |name: Var, globals: &[&str], callee| {
        let (tree, _) = tiny_function(globals, Some(callee));
        planner.define(name, &tree, tree.root()).unwrap();
        let plan = planner.plans().definition(&names[1]).unwrap().plan();
        plan.calls().all(|call| call.callee != Callee::Unknown)
    };
    assert!(knows_callee(names[1], &["square", "g"], "square"));
    assert!(!knows_callee(names[1], &["launch", "g"], "launch"));
    assert!(knows_callee(names[1], &["square", "g"], "square"));
    // Under its other number, `h` might assign it.
    assert!(!knows_callee(names[2], &["a", "b", "h", "square"], "square"));
    assert!(knows_callee(names[2], &["square", "g", "h"], "square"));
}

#[test]
fn a_definition_whose_own_tree_lacks_its_name_is_not_known_to_others() {
    let (square, _) = tiny_function(&[], None);
    let (caller, names) = tiny_function(&["launch", "g"], Some("launch"));
    let mut planner = Planner::new();
    planner.define(names[0], &square, square.root()).unwrap();
    planner.define(names[1], &caller, caller.root()).unwrap();
    let plan = planner.plans().definition(&names[1]).unwrap().plan();
    assert!(plan.calls().all(|call| call.callee == Callee::Unknown));
}
