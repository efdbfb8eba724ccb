//! Malformed descriptions, and plans that do not fit their trees.

use std::sync::Arc;

use nanolift_plan::{Behaviour, Description, Mistake, Options, Plan, Size, Summary, check};

use crate::sketch::{Id, Sketch};

/// The mistake that is reported for `node`, when `around` is the body of a function.
fn mistake_in(s: &mut Sketch, around: Id, node: Id) -> Mistake {
    let root = s.function(&["k"], around);
    let error = s.try_plan(root, Options::default()).unwrap_err();
    assert_eq!(error.node, node);
    error.mistake
}

#[test]
fn a_node_is_of_one_kind() {
    let mut s = Sketch::default();
    let k = s.var("k");
    let nodes = [
        s.node("", |d| d.literal().variable("k")),
        s.node("", move |d| d.variable("k").once(k)),
        s.node("", move |d| d.once(k).call(k, [k])),
        s.node("", move |d| d.function(["x"], k).uses(["k"])),
        s.node("", move |d| d.bind("x", k, k).assigns("k")),
        s.node("", move |d| d.call(k, [k]).thunk(k)),
        s.node("", move |d| d.bind_recursive([("x", k); 0], k).once(k)),
    ];
    for node in nodes {
        assert_eq!(mistake_in(&mut s, node, node), Mistake::TwoKinds);
    }
}

#[test]
fn a_group_binds_each_name_once() {
    let mut s = Sketch::default();
    let k = s.var("k");
    let group = s.node("", move |d| d.bind_recursive([("f", k), ("g", k), ("f", k)], k));
    assert_eq!(mistake_in(&mut s, group, group), Mistake::BoundTwice(r#""f""#.into()));
}

#[test]
fn a_jump_needs_its_label_in_its_own_function() {
    let mut s = Sketch::default();
    let jump = s.node("", |d| d.jumps_to("out"));
    let (inner, unknown) = (s.function(&[], jump), Mistake::UnknownLabel(r#""out""#.into()));
    assert_eq!(mistake_in(&mut s, jump, jump), unknown);
    let block = s.node("", move |d| d.labelled("out", |d| d.once(inner)));
    assert_eq!(mistake_in(&mut s, block, jump), unknown);
}

#[test]
fn a_break_needs_a_loop_in_its_own_function() {
    let mut s = Sketch::default();
    let leave = s.node("", |d| d.breaks());
    assert_eq!(mistake_in(&mut s, leave, leave), Mistake::NoLoop);
    let inner = s.function(&[], leave);
    let repeat = s.repeat(inner);
    assert_eq!(mistake_in(&mut s, repeat, leave), Mistake::NoLoop);
}

#[test]
fn a_cell_needs_one_child_to_be_made_in() {
    let mut s = Sketch::default();
    let (assignment, x) = (s.node("", |d| d.assigns("x")), s.var("x"));
    let function = s.function(&[], assignment);
    let form = s.node("", move |d| d.binding(["x"], |d| d.once(function).result(x)));
    assert_eq!(mistake_in(&mut s, form, form), Mistake::SharedCell(r#""x""#.into()));
}

#[test]
fn a_cycle_is_found_however_it_branches() {
    let mut s = Sketch::default();
    let line = s.node("", |d| d.once(Id(0)));
    assert_eq!(mistake_in(&mut s, line, line), Mistake::Cycle);
    let fork = s.node("", |d| d.each([Id(2), Id(2), Id(2)]));
    assert_eq!(mistake_in(&mut s, fork, fork), Mistake::Cycle);
    let leaf = s.var("k");
    let comb = s.node("", move |d| d.each([leaf, Id(leaf.0 + 1)]));
    assert_eq!(mistake_in(&mut s, comb, comb), Mistake::Cycle);
}

#[test]
fn an_error_names_its_node() {
    let mut s = Sketch::default();
    let leave = s.node("", |d| d.breaks());
    assert_eq!(
        s.try_plan(leave, Options::default()).unwrap_err().to_string(),
        "node Id(0) is malformed: it breaks, but is in no loop of its function"
    );
}

/// `\k -> loop (f k)`, and its call.
fn calling(f: Behaviour) -> (Sketch, Id, Id) {
    let mut s = Sketch::default();
    s.globals.push(("f", Summary::function(1, f).yields(Size::Small)));
    let call = s.call("f", &["k"]);
    let repeat = s.repeat(call);
    let root = s.function(&["k"], repeat);
    (s, root, call)
}

#[test]
fn a_plan_that_counted_on_too_much_fails_the_checker() {
    let (s, root, call) = calling(Behaviour::NOTHING);
    let plan = s.plan(root, Options::default());
    for behaviour in [Behaviour::FAILS, Behaviour::DIVERGES, Behaviour::READS, Behaviour::WRITES] {
        assert_eq!(check(&calling(behaviour).0, root, &plan).unwrap_err().node, call);
    }
}

#[test]
fn a_plan_that_calls_a_closure_as_code_fails_the_checker() {
    let (mut s, root, call) = calling(Behaviour::WRITES);
    let plan = s.plan(root, Options::default());
    s.globals[0].1 = s.globals[0].1.closure();
    assert_eq!(check(&s, root, &plan).unwrap_err().node, Id(call.0 - 2));
}

#[test]
fn a_plan_of_a_tree_with_other_variables_fails_the_checker() {
    let mut s = Sketch::default();
    let bodies = [s.times("a", "a"), s.times("a", "b")];
    let [one, other] = bodies.map(|body| s.function(&["a", "b"], body));
    let plan = s.plan(one, Options::default());
    assert_eq!(check(&s, other, &plan).unwrap_err().message, "is not the node that was planned");
}

#[test]
fn decisions_serve_only_descriptions_of_the_same_outline() {
    let mut s = Sketch::default();
    let bodies = [s.times("a", "b"), s.times("x", "y"), s.times("y", "x")];
    let planned = s.function(&["a", "b"], bodies[0]);
    let decisions = s.plan(planned, Options::default()).decisions().clone();
    let fits = [bodies[1], bodies[2]].map(|body| {
        let root = s.function(&["x", "y"], body);
        Plan::new(Arc::new(Description::of(&s, root).unwrap()), decisions.clone()).is_some()
    });
    assert_eq!(fits, [true, false]);
}
