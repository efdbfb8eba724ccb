//! Each thing that a host can say, and what comes of it.

use nanolift_plan::{Behaviour, Evaluation, Floating, Lifting, Options, Reason, Size, Summary};

use crate::sketch::{Id, Name, Sketch};

fn nested() -> Options {
    Options::default().with_lifting(Lifting::None)
}

fn lazy() -> Options {
    nested().with_evaluation(Evaluation::ByNeed)
}

/// The reasons that are given for `node`, when `around` is the body of a loop in a function of `k`.
fn reasons_in_loop(s: &mut Sketch, around: Id, node: Id, options: Options) -> Vec<Reason> {
    let repeat =
        s.node("for", move |d| d.binding(["i"], |d| d.repeated(around)).is(Behaviour::DIVERGES));
    let root = s.function(&["k"], repeat);
    let explanations = s.plan(root, options).explain().into_iter();
    explanations.filter(|it| it.node == node).map(|it| it.reason).collect()
}

/// Why a node moves or stays, when it is all that a loop does.
fn reason(s: &mut Sketch, node: Id, options: Options) -> Reason {
    let reasons = reasons_in_loop(s, node, node, options);
    assert_eq!(reasons.len(), 1, "{reasons:?}");
    reasons[0]
}

fn free(s: &Sketch, root: Id, node: Id) -> Vec<Name> {
    s.plan(root, nested()).free_variables(node).unwrap().into_iter().copied().collect()
}

#[test]
fn a_form_that_says_nothing_is_taken_at_the_worst() {
    let mut s = Sketch::default();
    let product = s.times("k", "k");
    let form = s.node("form", move |d| d.children([product]));
    assert_eq!(reason(&mut s, form, nested()), Reason::MayAct);
}

#[test]
fn what_a_form_may_do_decides_whether_it_moves() {
    let cases = [
        (Behaviour::NOTHING, true, true),
        (Behaviour::FAILS, false, true),
        (Behaviour::DIVERGES, false, true),
        (Behaviour::READS, true, false),
        (Behaviour::WRITES, false, false),
        (Behaviour::ALLOCATES, false, false),
        (Behaviour::JUMPS, false, false),
    ];
    for (behaviour, by_value, by_need) in cases {
        let mut s = Sketch::default();
        let form = s.node("form", move |d| d.uses(["k"]).is(behaviour).yields(Size::Small));
        for (options, floats) in [(nested(), by_value), (lazy(), by_need)] {
            let expected = if floats { Reason::Floated } else { Reason::MayAct };
            assert_eq!(reason(&mut s, form, options), expected, "{behaviour:?} {options:?}");
        }
    }
}

#[test]
fn a_form_is_large_unless_it_says_otherwise() {
    let mut s = Sketch::default();
    let form = s.node("range", |d| d.uses(["k"]).is(Behaviour::NOTHING));
    assert_eq!(reason(&mut s, form, nested()), Reason::MayBeLarge);
    assert_eq!(reason(&mut s, form, nested().with_floating(Floating::Full)), Reason::Floated);
    let length = s.node("length", move |d| d.once(form).is(Behaviour::NOTHING).yields(Size::Small));
    assert_eq!(reason(&mut s, length, nested()), Reason::Floated);
}

#[test]
fn work_leaves_only_a_child_that_is_sure_to_run() {
    let mut s = Sketch::default();
    let product = s.times("k", "k");
    let forms = [
        (s.node("once", move |d| d.uses(["i"]).once(product)), Reason::Floated),
        (s.node("result", move |d| d.uses(["i"]).result(product)), Reason::Floated),
        (s.node("repeated", move |d| d.uses(["i"]).repeated(product)), Reason::Floated),
        (s.node("maybe", move |d| d.uses(["i"]).maybe(product)), Reason::ColdBranch),
        (s.node("branch", move |d| d.uses(["i"]).branch(product)), Reason::ColdBranch),
        (s.node("children", move |d| d.uses(["i"]).children([product])), Reason::ColdBranch),
    ];
    for (form, expected) in forms {
        assert_eq!(reasons_in_loop(&mut s, form, product, nested()), [expected]);
    }
}

#[test]
fn a_loops_own_variable_holds_work_in_it() {
    let mut s = Sketch::default();
    let product = s.times("k", "i");
    assert_eq!(reasons_in_loop(&mut s, product, product, nested()), []);
}

#[test]
fn a_hint_holds_work() {
    let mut s = Sketch::default();
    let product = s.times("k", "k");
    let held = s.node("nofloat", move |d| d.result(product).is(Behaviour::NOTHING).stays());
    assert_eq!(reasons_in_loop(&mut s, held, product, nested()), [Reason::Hinted]);
}

#[test]
fn nothing_floats_out_of_a_one_shot_function_alone() {
    let mut s = Sketch::default();
    let (product, x) = (s.times("k", "k"), s.var("x"));
    let body = s.node("+", move |d| d.arithmetic([product, x]));
    let once = s.node("fun", move |d| d.function(["x"], body).one_shot());
    let (other, full) = (s.function(&["x"], body), lazy().with_floating(Floating::Full));
    for (function, expected) in [(once, Reason::OneShot), (other, Reason::Floated)] {
        let holder = s.node("hold", move |d| d.once(function));
        let root = s.function(&["k"], holder);
        assert_eq!(s.plan(root, full).explain()[0].reason, expected);
    }
}

#[test]
fn a_curried_function_is_not_split_for_little_work() {
    let mut s = Sketch::default();
    let (product, x) = (s.times("k", "k"), s.var("x"));
    let body = s.node("+", move |d| d.arithmetic([product, x]));
    let inner = s.function(&["x"], body);
    let root = s.function(&["k"], inner);
    assert_eq!(s.plan(root, lazy()).explain()[0].reason, Reason::WouldSplit);
    let full = lazy().with_floating(Floating::Full);
    assert_eq!(s.applied(root, full), "fun (k) let t = (* k k) in fun (x) (+ t x)");
}

#[test]
fn a_call_does_what_is_known_of_its_callee() {
    let pure = Summary::function(1, Behaviour::NOTHING);
    let cases = [
        (Summary::UNKNOWN, Reason::MayAct),
        (Summary::CONSTANT, Reason::MayAct),
        (Summary::function(1, Behaviour::FAILS).yields(Size::Small), Reason::MayAct),
        (Summary::function(2, Behaviour::NOTHING).yields(Size::Small), Reason::MayAct),
        (pure, Reason::MayBeLarge),
        (pure.yields(Size::Small), Reason::Floated),
        (pure.selects(0), Reason::Floated),
    ];
    for (summary, expected) in cases {
        let mut s = Sketch::default();
        s.globals.push(("f", summary));
        let (global, k) = (s.call("f", &["k"]), s.var("k"));
        let primitive = s.node("f", move |d| d.primitive(summary));
        let of_primitive = s.node("call", move |d| d.call(primitive, [k]));
        let named = s.node("call", move |d| d.call_named("f", [k]));
        for call in [global, of_primitive, named] {
            let reasons = reasons_in_loop(&mut s, call, call, nested());
            assert_eq!(reasons.first(), Some(&expected), "{summary:?}");
        }
    }
}

#[test]
fn a_host_can_bound_what_an_unknown_call_does() {
    let mut s = Sketch::default();
    let call =
        s.node("call", |d| d.call_variables("k", ["k"]).is(Behaviour::NOTHING).yields(Size::Small));
    assert_eq!(reason(&mut s, call, nested()), Reason::Floated);
}

#[test]
fn one_definitions_summary_serves_another() {
    let mut s = Sketch::default();
    let body = s.times("n", "n");
    let square = s.function(&["n"], body);
    let summary = s.plan(square, nested()).summary();
    assert_eq!((summary.arity(), summary.behaviour()), (Some(1), Some(Behaviour::NOTHING)));
    s.globals.push(("square", summary));
    let call = s.call("square", &["k"]);
    assert_eq!(reason(&mut s, call, nested()), Reason::Floated);
}

#[test]
fn a_definition_that_calls_itself_is_a_loop() {
    let mut s = Sketch::default();
    s.globals.push(("go", Summary::ITSELF));
    let body = s.call("go", &["n"]);
    let go = s.function(&["n"], body);
    assert_eq!(s.plan(go, nested()).summary().behaviour(), Some(Behaviour::DIVERGES));
    assert_eq!(s.applied(go, Options::default()), "fun (n) (go n)");
}

#[test]
fn the_kinds_of_definition_differ_in_scope() {
    let mut s = Sketch::default();
    let (all, body) = ([("a", s.var("b")), ("b", s.var("a"))], s.times("a", "b"));
    let cases = [
        (s.node("let", move |d| d.bind_parallel(all, body)), &["b", "a"][..]),
        (s.node("let", move |d| d.bind_sequential(all, body)), &["b"]),
        (s.node("let", move |d| d.bind_recursive(all, body)), &[]),
    ];
    for (definitions, expected) in cases {
        let root = s.function(&["a", "b"], definitions);
        assert_eq!(free(&s, root, definitions), expected);
    }
}

#[test]
fn an_empty_list_of_definitions_is_its_body() {
    let mut s = Sketch::default();
    let (none, body): ([(Name, Id); 0], _) = ([], s.times("k", "k"));
    let lists = [
        s.node("let", move |d| d.bind_parallel(none, body)),
        s.node("let", move |d| d.bind_recursive(none, body)),
    ];
    for list in lists {
        let root = s.function(&["k"], list);
        assert_eq!(s.applied(root, Options::default()), "fun (k) (* k k)");
    }
}

#[test]
fn a_block_keeps_its_statements_in_order() {
    let mut s = Sketch::default();
    let statements = [
        (None, s.node("first", |d| d)),
        (Some("x"), s.times("k", "k")),
        (None, s.node("second", |d| d.uses(["x"]))),
    ];
    let last = s.var("x");
    let block = s.node("block", move |d| d.block(statements, last));
    let repeat = s.repeat(block);
    let root = s.function(&["k"], repeat);
    assert_eq!(
        s.applied(root, nested()),
        "fun (k) let x = (* k k) in (loop let t = first in let t = (second x) in x)"
    );
}

#[test]
fn a_group_splits_into_minimal_groups_with_dependencies_first() {
    let mut s = Sketch::default();
    let calls = [("top", "even"), ("even", "odd"), ("odd", "even"), ("leaf", "x")];
    let members = calls.map(|(name, callee)| (name, ["x"], s.call(callee, &["leaf"])));
    let body = s.var("top");
    let group = s.node("letrec", move |d| d.bind_functions(members, body));
    let plan = s.plan(group, nested());
    assert_eq!(plan.groups(group).unwrap(), [&[&"leaf"][..], &[&"even", &"odd"], &[&"top"]]);
    assert_eq!(plan.groups(body), None);
}

#[test]
fn several_bodies_share_the_binders_of_an_or_pattern() {
    let mut s = Sketch::default();
    let (subject, guard, body) = (s.var("k"), s.times("x", "y"), s.times("y", "k"));
    let form = s.node("match", move |d| {
        d.once(subject).matching(["x", "y", "y", "x"], |d| d.maybe(guard).branch(body))
    });
    let root = s.function(&["k"], form);
    assert_eq!(free(&s, root, form), ["k"]);
    assert_eq!(
        s.applied(root, Options::default()),
        "fun (k) (match ?x ?y ?y ?x k (* x y) (* y k))"
    );
}

#[test]
fn a_thunk_comes_back_as_a_function_without_parameters() {
    let mut s = Sketch::default();
    let product = s.times("k", "k");
    let delay = s.node("delay", move |d| d.thunk(product));
    let root = s.function(&["k"], delay);
    assert_eq!(s.applied(root, nested()), "fun (k) (delay fun () (* k k))");
    assert_eq!(
        s.applied(root, Options::default()),
        "$t (@t) = let k = @t[1] in (* k k)\nfun (k) (delay (closure $t k))"
    );
}

#[test]
fn a_jump_moves_only_with_its_label() {
    let mut s = Sketch::default();
    let jump = s
        .node("exit", |d| d.uses(["k"]).jumps_to("out").is(Behaviour::NOTHING).yields(Size::Small));
    let block =
        s.node("block", move |d| d.labelled("out", |d| d.result(jump)).is(Behaviour::NOTHING));
    assert_eq!(reason(&mut s, block, nested()), Reason::Floated);

    let repeat = s.repeat(jump);
    let block = s.node("block", move |d| d.labelled("out", |d| d.result(repeat)));
    let root = s.function(&["k"], block);
    assert_eq!(s.applied(root, nested()), "fun (k) (block (loop (exit k)))");
}

#[test]
fn what_takes_only_variables_gets_only_variables() {
    let mut s = Sketch::default();
    let (one, x) = (s.literal("1"), s.var("x"));
    let call = s.node("call", |d| d.call_variables("id", ["one"]));
    let form = s.node("pair", move |d| d.uses(["one", "id"]).once(call));
    let group = s.node("letrec", move |d| d.bind_functions([("id", ["x"], x)], form));
    let root = s.bind("one", one, group);
    assert_eq!(
        s.applied(root, Options::default()),
        "$id (@id x) = x\n\
         let one = 1 in let id = (closure $id) in \
         (pair one id let id = (closure $id) in let one = 1 in ($id id one))"
    );
}

#[test]
fn each_node_has_its_free_variables_and_level() {
    let mut s = Sketch::default();
    let (square, sum) = (s.times("x", "x"), s.call("add", &["y", "z", "y"]));
    let body = s.bind("z", square, sum);
    let inner = s.function(&["y"], body);
    let (root, elsewhere) = (s.function(&["x"], inner), s.var("x"));
    assert_eq!(free(&s, root, sum), ["y", "z"]);
    assert_eq!(free(&s, root, inner), ["x"]);
    let plan = s.plan(root, nested());
    let levels = [root, square, sum, elsewhere].map(|node| plan.level(node));
    assert_eq!(levels, [Some(0), Some(1), Some(2), None]);
}

#[test]
fn a_new_variable_names_the_node_whose_value_it_holds() {
    let mut s = Sketch::default();
    let (product, x) = (s.times("k", "k"), s.var("x"));
    let body = s.node("+", move |d| d.arithmetic([product, x]));
    let function = s.function(&["x"], body);
    let root = s.function(&["k", "unused"], function);
    let plan = s.plan(root, lazy().with_floating(Floating::Full).with_lifting(Lifting::Closures));
    let captured = &plan.functions().next().unwrap().captured[0];
    assert_eq!((captured.node, captured.variable), (product, None));
}

#[test]
fn each_parameter_of_a_wrapper_says_which_argument_it_is() {
    let mut s = Sketch::default();
    s.globals.push(("add", Summary::function(2, Behaviour::NOTHING)));
    let root = s.var("add");
    assert_eq!(
        s.applied(root, Options::default()),
        "$add (@add 0#add 1#add) = (add 0#add 1#add)\n(closure $add)"
    );
}

#[test]
fn arithmetic_and_constructors_may_take_variables_without_nodes() {
    let mut s = Sketch::default();
    let product = s.node("*", |d| d.arithmetic_variables(["k", "k"]));
    assert_eq!(reason(&mut s, product, nested()), Reason::Floated);
    let pair = s.node("pair", |d| d.constructor_variables(["k", "k"]));
    assert_eq!(reason(&mut s, pair, nested()), Reason::Floated);
    assert_eq!(reason(&mut s, pair, lazy()), Reason::NoWork);
}

#[test]
fn a_slice_is_a_node_by_its_address_and_its_length() {
    let block = [1, 1, 1];
    let node = |range: std::ops::Range<usize>| nanolift_plan::Ptr::from(&block[range]);
    assert_eq!(node(1..3), node(1..3));
    assert_ne!(node(0..2), node(1..3));
    assert_ne!(node(0..2), node(0..3));
}

/// A node of `k` that does nothing, and whose value has this size.
fn sized(s: &mut Sketch, size: Size) -> Id {
    s.node("value", move |d| d.uses(["k"]).is(Behaviour::NOTHING).yields(size))
}

/// `if k then exit; k * k`
fn with_early(s: &mut Sketch, exit: Id) -> Id {
    let last = s.times("k", "k");
    s.node("when", move |d| d.uses(["k"]).maybe(exit).result(last).is(Behaviour::NOTHING))
}

#[test]
fn a_function_yields_what_it_returns_early_too() {
    for (size, is_bounded) in [(Size::Small, true), (Size::Large, false)] {
        let mut s = Sketch::default();
        let (value, x) = (sized(&mut s, size), s.var("x"));
        let exit = s.node("return", move |d| d.once(x).is(Behaviour::JUMPS).yields(Size::Operands));
        let exit = s.bind("x", value, exit);
        let body = with_early(&mut s, exit);
        let root = s.function(&["k"], body);
        assert_eq!(s.plan(root, nested()).summary().is_result_bounded(), is_bounded);
    }
}

#[test]
fn a_form_yields_what_jumps_to_its_label_carry_too() {
    for (size, expected) in [(Size::Small, Reason::Floated), (Size::Large, Reason::MayBeLarge)] {
        let mut s = Sketch::default();
        let value = sized(&mut s, size);
        let exit = s.node("leave", move |d| {
            d.once(value).jumps_to("l").is(Behaviour::NOTHING).yields(size)
        });
        let body = with_early(&mut s, exit);
        let block =
            s.node("block", move |d| d.labelled("l", |d| d.result(body)).is(Behaviour::NOTHING));
        assert_eq!(reason(&mut s, block, nested()), expected);
    }
}

#[test]
fn a_form_that_may_skip_its_only_branch_yields_something_else() {
    let mut s = Sketch::default();
    let (body, handler) = (sized(&mut s, Size::Large), s.literal("0"));
    let form = s.node("try", move |d| d.once(body).branch(handler).is(Behaviour::NOTHING));
    assert_eq!(reason(&mut s, form, nested()), Reason::MayBeLarge);
}
