//! The smallest program for each way in which a plan could change a result or leak memory.

use nanolift_plan::{
    Behaviour, Evaluation, Floating, Lifting, Mistake, Options, Reason, Representation, Role, Size,
    Summary,
};

use crate::sketch::{Id, Name, Sketch};
use crate::support::{ask, floats};

fn full() -> Options {
    Options::default().with_floating(Floating::Full)
}

fn by_need() -> Options {
    Options::default().with_evaluation(Evaluation::ByNeed)
}

/// A loop of three rounds that print `term`, in the scope of some definitions.
fn printing(definitions: &str, term: &str) -> String {
    format!(
        "(fun (k) (let* ({definitions} (i 0))
           (while (< i 3) (begin (set i (+ i 1)) (print {term})))))"
    )
}

/// `\k -> while .. { body }`, where the loop itself writes nothing.
fn in_quiet_loop(s: &mut Sketch, body: Id) -> Id {
    let repeat = s.node("loop", move |d| d.repeated(body).is(Behaviour::DIVERGES));
    s.function(&["k"], repeat)
}

fn floated(s: &Sketch, root: Id, options: Options) -> Vec<Id> {
    s.plan(root, options).floats().iter().map(|float| float.node).collect()
}

#[test]
fn each_call_of_a_factory_makes_its_own_variable() {
    let next = "(fun () (begin (set n (+ n 1)) n))";
    for factory in [
        format!("(fun (n) {next})"),
        format!("(fun (m) (let ((n m)) {next}))"),
        format!("(fun (m) (unpack (n) (tuple m) {next}))"),
    ] {
        let text = printing(&format!("(counter {factory})"), "((counter k))");
        assert_eq!(floats(&text, full()), [""; 0], "{factory}");
        let without_assignment = text.replace("(set n (+ n 1))", "(+ n n)");
        assert!(floats(&without_assignment, full()).contains(&"(counter k)".into()), "{factory}");
    }
}

#[test]
fn a_partial_application_that_binds_an_assigned_parameter_stays() {
    let text = printing("(adder (fun (n) (fun (x) (begin (set n (+ n x)) n))))", "((adder k) i)");
    assert_eq!(floats(&text, full()), [""; 0]);
}

#[test]
fn a_thunk_is_shared_only_if_it_has_no_effect() {
    for (behaviour, count) in [
        (Behaviour::WRITES, 0),
        (Behaviour::READS, 0),
        (Behaviour::ALLOCATES, 0),
        (Behaviour::PURE, 1),
    ] {
        let mut s = Sketch::default();
        let child = s.node("use", move |d| d.uses(["k"]).is(behaviour));
        let delay = s.node("delay", move |d| d.thunk(child).is(Behaviour::NOTHING));
        let force = s.node("force", move |d| d.once(delay));
        let root = in_quiet_loop(&mut s, force);
        assert_eq!(floated(&s, root, full()).len(), count, "{behaviour:?}");
    }
}

#[test]
fn a_constant_that_reads_state_is_not_forced_early() {
    for (behaviour, count) in [(Behaviour::READS, 0), (Behaviour::NOTHING, 1)] {
        let mut s = Sketch::default();
        let now = s.node("now", move |d| d.is(behaviour).yields(Size::Small));
        s.globals.push(("start", s.plan(now, Options::default()).summary()));
        let product = s.times("start", "k");
        let root = in_quiet_loop(&mut s, product);
        assert_eq!(floated(&s, root, Options::default()).len(), count);
    }
}

#[test]
fn a_cell_is_read_after_the_operands_before_it() {
    let mut s = Sketch::default();
    let assignment = s.node("set", |d| d.assigns("x").is(Behaviour::NOTHING));
    let setter = s.function(&[], assignment);
    let operation = s.node("op", |d| d.uses(["g", "x", "h"]));
    let body = s.bind("_", setter, operation);
    let root = s.function(&["x"], body);
    let built = s.applied(root, Options::default());
    assert!(built.ends_with("let g = g in let x = ReadCell(\"x\") in (op g x h)"), "{built}");
}

#[test]
fn an_early_read_of_a_member_still_fails() {
    let mut s = Sketch::default();
    let early = s.node("print", |d| d.uses(["b"]));
    let square = s.times("k", "k");
    let pair = s.node("pair", |d| d.constructor_variables(["s", "a"]));
    let function = s.function(&[], pair);
    let with_definition = s.bind("s", square, function);
    let with_none = s.node("let", move |d| d.bind_parallel([("", function); 0], function));
    for late in [with_definition, with_none] {
        let body = s.var("a");
        let group = s.node("letrec", move |d| d.bind_recursive([("a", early), ("b", late)], body));
        let root = in_quiet_loop(&mut s, group);
        let plan = s.plan(root, Options::default());
        assert!(plan.cells().any(|cell| cell.variable == Some(&"b")));
        let nested = s.applied(root, Options::default().with_lifting(Lifting::None));
        assert!(nested.contains("b = let "), "{nested}");
    }
}

#[test]
fn a_variable_whose_address_is_taken_is_state() {
    let floats_after = |take: fn(&mut Sketch) -> Id| {
        let mut s = Sketch::default();
        let pointer = take(&mut s);
        let square = s.times("k", "k");
        let store = s.node("store", move |d| d.uses(["p"]).once(square).is(Behaviour::WRITES));
        let repeat = s.repeat(store);
        let body = s.bind("p", pointer, repeat);
        let root = s.function(&["k"], body);
        floated(&s, root, Options::default()).len()
    };
    assert_eq!(floats_after(|s| s.node("set", |d| d.assigns("k").is(Behaviour::NOTHING))), 1);
    assert_eq!(floats_after(|s| s.node("&", |d| d.takes_address("k").is(Behaviour::NOTHING))), 0);
    assert_eq!(floats_after(|s| s.node("&", |d| d.assigns("k"))), 0);
}

#[test]
fn what_another_thread_may_write_is_read_in_each_round() {
    for (behaviour, count) in [(Behaviour::READS, 1), (Behaviour::VOLATILE, 0)] {
        let mut s = Sketch::default();
        let load = s.node("load", move |d| d.uses(["k"]).is(behaviour).yields(Size::Small));
        let root = in_quiet_loop(&mut s, load);
        assert_eq!(floated(&s, root, Options::default()).len(), count);
    }
    let after = |first: &str| {
        let text = format!(
            "(fun (k) (let* ((finish (fun () (set k 0))) (i 0))
               (begin {first} (while (< i 3) (set i (+ i (+ 1 (* k k))))) i)))"
        );
        floats(&text, Options::default()).len()
    };
    assert_eq!((after("(finish)"), after("(box (fun () (finish)))")), (1, 0));
}

#[test]
fn a_function_that_needs_a_frame_of_its_own_is_no_label() {
    let representation = |inner: fn(&mut Sketch) -> Id| {
        let mut s = Sketch::default();
        let body = inner(&mut s);
        let function = s.function(&["x"], body);
        let call = s.call("f", &["k"]);
        let definition = s.bind("f", function, call);
        let root = s.function(&["k"], definition);
        s.plan(root, Options::default().with_labels(true)).representation(function)
    };
    assert_eq!(representation(|s| s.times("x", "x")), Some(Representation::Label));
    let framed: [fn(&mut Sketch) -> Id; 3] = [
        |s| s.node("defer", |d| d.uses(["x"]).is(Behaviour::WRITES | Behaviour::JUMPS)),
        |s| s.node("&", |d| d.takes_address("x").is(Behaviour::NOTHING)),
        |s| {
            let jump = s.node("jump-or-return", |d| d.jumps_to("l"));
            s.node("block", move |d| d.labelled("l", |d| d.result(jump)).is(Behaviour::NOTHING))
        },
    ];
    assert_eq!(framed.map(representation), [Some(Representation::Static); 3]);
}

#[test]
fn an_origin_has_a_value_only_if_the_name_always_holds_that() {
    let text = "(fun (n) (let* ((a (+ n 1)) (b (+ n 2))
                  (f (let ((m (+ n n))) (fun (x) (+ x m))))
                  (h (fun (y) (+ (+ (f y) n) (+ a b)))))
                (begin (set b 0) (box h) (box f) 0)))";
    let origins = ask(text, Options::default(), |plan| {
        let outer = plan.functions().last().unwrap();
        Vec::from_iter(outer.captured.iter().map(|origin| {
            let node = origin.node.to_string();
            (origin.role, node[..7].to_owned(), origin.value.is_some())
        }))
    });
    let expected = [
        (Role::Local, "(fun (n", false),
        (Role::Local, "(+ n 1)", true),
        (Role::Cell, "(+ n 2)", false),
        (Role::Environment, "(fun (x", false),
    ];
    assert_eq!(origins, expected.map(|(role, node, has)| (role, node.to_owned(), has)));
}

/// Whether the result of `(fun (n x) body)`, which is called `go`, is bounded.
fn is_bounded(body: &str) -> bool {
    let text = format!("(fun (k) (letrec ((go (fun (n x) {body}))) (go k k)))");
    let source = crate::read::read(&text).unwrap();
    let plan = nanolift_plan::plan(&&source, &source, &Options::default()).unwrap();
    plan.summary().is_result_bounded()
}

#[test]
fn a_result_that_grows_with_each_round_is_not_bounded() {
    for growing in [
        "(if n (tuple n (go (- n 1) x)) x)",
        "(if n (unpack (a b) (go (- n 1) x) (tuple (tuple 1 a) b)) (tuple 0 0))",
        "(let ((wrap (fun (y) (tuple y)))) (if n (wrap (go (- n 1) x)) x))",
        "(let ((next (fun (y) (go (- n 1) y)))) (if n (next (tuple x)) x))",
        "(if n (go (- n 1) (tuple x)) x)",
        "(if x (go (tuple x) n) n)",
        "(if n (go (- n 1) (fun () x)) x)",
        "(if n (go (- n 1) (go 0 x)) (tuple x))",
        "(begin (while n (set x (tuple x))) x)",
        "(begin (while n (set x (tuple x))) (fun () x))",
        "(begin (if n (return (tuple (go (- n 1) x))) 0) 0)",
    ] {
        assert!(!is_bounded(growing), "{growing}");
    }
    for fixed in [
        "(if n (+ 1 (go (- n 1) (tuple x))) 0)",
        "(if n (unpack (a b) x (go (- n 1) b)) (tuple x x))",
        "(if n (unpack (a b) (go (- n 1) x) a) (tuple x k))",
        "(if n (go (- n 1) (tuple k k)) x)",
        "(tuple n (fun () (go (+ n 1) x)))",
    ] {
        assert!(is_bounded(fixed), "{fixed}");
    }
}

#[test]
fn a_form_that_may_give_the_value_of_its_body_is_as_large_as_that() {
    for handlers in 1..=2 {
        let mut s = Sketch::default();
        s.globals.push(("range", Summary::function(1, Behaviour::PURE)));
        let list = s.call("range", &["k"]);
        let zero = s.literal("0");
        let attempt = s.node("try", move |d| {
            (0..handlers).fold(d.once(list), |d, _| d.branch(zero)).is(Behaviour::FAILS)
        });
        let keep = s.node("keep", move |d| d.once(attempt));
        let root = in_quiet_loop(&mut s, keep);
        assert_eq!(floated(&s, root, by_need()), []);
    }
}

#[test]
fn a_tail_call_that_may_come_back_is_no_thunk() {
    let reason = |callee: Name| {
        let mut s = Sketch::default();
        s.globals.push(("outer", Summary::ITSELF));
        s.globals.push(("ends", Summary::function(1, Behaviour::FAILS)));
        let head = s.var(callee);
        let argument = s.var("k");
        let exit = s.node("call", move |d| {
            d.call(head, [argument]).is(Behaviour::PURE).yields(Size::Small)
        });
        let again = s.call("inner", &["i"]);
        let test =
            s.node("if", move |d| d.uses(["i"]).branch(again).branch(exit).is(Behaviour::NOTHING));
        let start = s.call("inner", &["k"]);
        let group = s.node("letrec", move |d| d.bind_functions([("inner", ["i"], test)], start));
        let root = s.function(&["k"], group);
        s.plan(root, by_need()).explain().iter().find(|it| it.node == exit).map(|it| it.reason)
    };
    assert_eq!(["outer", "k"].map(reason), [Some(Reason::TailCall); 2]);
    assert_eq!(reason("ends"), Some(Reason::Floated));
}

#[test]
fn a_loop_speculates_on_a_few_branches_and_not_on_many() {
    for (branches, count) in [(8, 8), (9, 0), (300, 0)] {
        let mut s = Sketch::default();
        s.globals.push(("h", Summary::function(1, Behaviour::FAILS).yields(Size::Small)));
        let calls = Vec::from_iter((0..branches).map(|_| s.call("h", &["k"])));
        let switch = s.node("switch", move |d| calls.iter().fold(d, |d, &call| d.branch(call)));
        let root = in_quiet_loop(&mut s, switch);
        assert_eq!(floated(&s, root, by_need()).len(), count);
    }
}

#[test]
fn a_plan_with_too_many_captures_is_refused() {
    let mut s = Sketch::default();
    let names: &[Name] = Vec::from_iter((0..100).map(|index| &*format!("x{index}").leak())).leak();
    let innermost = s.node("use", move |d| d.uses(names));
    let root = names.chunks(1).rfold(innermost, |body, parameter| s.function(parameter, body));
    let within = |most| s.try_plan(root, Options::default().with_most_captures(most));
    assert_eq!(within(4949).unwrap_err().mistake, Mistake::TooManyCaptures(4949));
    let fields =
        within(4950).unwrap().environments().iter().map(|it| it.fields.len()).sum::<usize>();
    assert_eq!(fields, 4950);
}
