//! Trees that are very deep or very wide.

use nanolift_plan::{
    Behaviour, Builder, Evaluation, Floating, Form, Lifting, Options, Origin, Plan, plan,
};

use crate::sketch::{Id, Name, Sketch};

/// Builds nothing, and counts the nodes and names that it is given.
struct Counter(usize);

impl Builder<Id, Name> for Counter {
    type Name = ();
    type Expr = ();

    fn name(&mut self, _: Origin<Id, Name>) {
        self.0 += 1;
    }

    fn build(&mut self, _: Id, form: Form<(), ()>) {
        self.0 += match form {
            Form::Closure((), fields) | Form::Record(fields) => 1 + fields.len(),
            _ => 1,
        };
    }
}

fn output_size(plan: &Plan<Id, Name>) -> usize {
    let mut counter = Counter(0);
    plan.apply(&mut counter);
    counter.0
}

/// Plans and applies `\k -> loop (layer (layer (.. k * k)))` on a thread with a small stack. Gives
/// the numbers of floats and of functions.
fn deep(layers: usize, kinds: &'static [Layer]) -> (usize, usize) {
    let work = move || {
        let mut s = Sketch::default();
        let innermost = s.times("k", "k");
        let body =
            kinds.iter().cycle().take(layers).fold(innermost, |inner, layer| layer(&mut s, inner));
        let repeat = s.repeat(body);
        let root = s.function(&["k"], repeat);
        let plan = plan(&s, root, &Options::default().with_labels(true)).unwrap();
        assert!(output_size(&plan) > layers);
        assert_eq!(plan.level(innermost), Some(1));
        (plan.floats().len(), plan.functions().count())
    };
    std::thread::Builder::new().stack_size(256 << 10).spawn(work).unwrap().join().unwrap()
}

type Layer = fn(&mut Sketch, Id) -> Id;

fn form(s: &mut Sketch, inner: Id) -> Id {
    s.node("print", move |d| d.once(inner))
}

fn function(s: &mut Sketch, inner: Id) -> Id {
    s.function(&[], inner)
}

fn label(s: &mut Sketch, inner: Id) -> Id {
    let call = s.call("f", &[]);
    s.node("letrec", move |d| d.bind_functions([("f", [""; 0], inner)], call))
}

fn invariant(s: &mut Sketch, inner: Id) -> Id {
    let value = s.times("k", "k");
    let rest = s.node("print", move |d| d.uses(["x"]).result(inner));
    s.bind("x", value, rest)
}

fn value(s: &mut Sketch, inner: Id) -> Id {
    let rest = s.node("print", |d| d.uses(["x"]));
    s.bind("x", inner, rest)
}

#[test]
fn a_million_levels_fit_a_small_stack() {
    // Each round of these five is seven levels.
    let (rounds, kinds): (_, &[Layer]) =
        (143_000, &[form, Sketch::repeat, label, invariant, value]);
    assert_eq!(deep(5 * rounds, kinds), (rounds + 1, rounds));
}

#[test]
fn each_kind_of_node_can_nest_deeply_by_itself() {
    const DEPTH: usize = 30_000;
    assert_eq!(deep(DEPTH, &[form]), (1, 0));
    assert_eq!(deep(DEPTH, &[Sketch::repeat]), (1, 0));
    assert_eq!(deep(DEPTH, &[function]), (0, DEPTH));
    assert_eq!(deep(DEPTH, &[label]), (1, DEPTH));
    assert_eq!(deep(DEPTH, &[invariant]), (DEPTH + 1, 0));
    assert_eq!(deep(DEPTH, &[value]), (1, 0));
}

/// `\k -> letrec f0 = \n -> f1 (n + k * k); f1 = ..; .. in f0 k`, whose last function calls `f0`.
fn ring(size: usize, are_values: bool) -> (Sketch, Id) {
    let mut s = Sketch::default();
    let names = Vec::from_iter((0..size).map(|index| &*format!("f{index}").leak()));
    let members = Vec::from_iter((0..size).map(|index| {
        let (invariant, next) = (s.times("k", "k"), names[(index + 1) % size]);
        let sum = s.node("+", move |d| d.uses(["n"]).arithmetic([invariant]));
        let call = s.node("call", move |d| d.call_named(next, [sum]));
        let leaks = are_values.then_some(next);
        let body = s.node("use", move |d| d.uses(leaks).result(call).is(Behaviour::NOTHING));
        (names[index], ["n"], body)
    }));
    let start = s.call("f0", &["k"]);
    let group = s.node("letrec", move |d| d.bind_functions(members.iter().copied(), start));
    let root = s.function(&["k"], group);
    (s, root)
}

#[test]
fn a_ring_of_functions_with_an_invariant_each_stays_linear() {
    for are_values in [false, true] {
        let rings = [1_000, 8_000].map(|size| (size, ring(size, are_values)));
        for evaluation in [Evaluation::ByValue, Evaluation::ByNeed] {
            for lifting in [Lifting::Closures, Lifting::Selective, Lifting::All] {
                let options = Options::default().with_floating(Floating::Full);
                let options = options.with_evaluation(evaluation).with_lifting(lifting);
                for (size, (s, root)) in &rings {
                    let plan = plan(s, *root, &options).unwrap();
                    assert_eq!(plan.floats().len(), *size, "{options:?}");
                    assert!(output_size(&plan) < 40 * size, "{options:?}");
                }
            }
        }
    }
}

#[test]
fn a_ring_of_functions_that_each_capture_a_parameter_stays_linear() {
    const SIZE: usize = 2_000;
    let mut s = Sketch::default();
    let names = |stem| Vec::from_iter((0..SIZE).map(|index| &*format!("{stem}{index}").leak()));
    let functions = names("f");
    let parameters: &[Name] = names("x").leak();
    let members = Vec::from_iter((0..SIZE).map(|index| {
        (functions[index], ["n"], s.call(functions[(index + 1) % SIZE], &[parameters[index]]))
    }));
    let start = s.call("f0", &["x0"]);
    let group = s.node("letrec", move |d| d.bind_functions(members.iter().copied(), start));
    let root = s.function(parameters, group);
    let plan = plan(&s, root, &Options::default().with_lifting(Lifting::All)).unwrap();
    assert!(output_size(&plan) < 40 * SIZE);
    let [record] = &plan.environments()[..] else { panic!("the ring shares one record") };
    assert_eq!((record.functions.len(), record.fields.len()), (SIZE, SIZE));
}
