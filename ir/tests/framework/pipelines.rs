//! `Pipeline` and `Halt`.

use std::rc::Rc;
use std::sync::mpsc;

use nanolift_ir::{Halt, Origin, Pipeline, ScopeError, Timings, language, pass};

language! {
    mod terms {
        Expr { Int(value: i64); Var(name: Var); Lam(name: Binder, body: Expr) binds name in body; }
    }
}
language! { mod local { Expr { Shared(value: Rc<i32>); } } }

pass! { fn counted(input: terms) -> terms { synthesize usize; Int(n) => (build!(Int(n + 1)), 1), } }
pass! { fn checked(input: terms) -> Result<terms, &'static str> { Int(0) => return Err("zero"), } }
pass! {
    fn both(input: terms) -> Result<terms, &'static str> {
        synthesize usize;
        Int(0) => return Err("zero"),
        Int(n) => (build!(Int(*n)), 1),
    }
}

fn term(text: &str) -> terms::Tree {
    text.parse().unwrap()
}

fn stopped<L: nanolift_ir::Language>(tree: nanolift_ir::Tree<L>) -> Halt {
    Pipeline::new().stop_after("it").check("it", tree).unwrap_err()
}

fn bound_twice() -> terms::Tree {
    let mut out = terms::Builder::new();
    let x = out.fresh("x");
    let body = out.var(x);
    let inner = out.lam(x, body);
    let root = out.lam(x, inner);
    out.finish(root)
}

#[test]
fn the_tree_in_any_output_is_checked() {
    let one = term("(int 1)");
    let inserting = Pipeline::new().insert_after("it", |_: &terms::Tree| term("(int 9)"));
    let (tree, count) = inserting.run("it", || counted(&one)).unwrap();
    assert_eq!((tree.to_string().as_str(), count), ("(int 9)", 1));
    let (tree, count) = inserting.run("it", || both(&one)).unwrap().unwrap();
    assert_eq!((tree.to_string().as_str(), count), ("(int 9)", 1));
    assert_eq!(inserting.run("it", || checked(&one)).unwrap().unwrap().to_string(), "(int 9)");
    assert_eq!(inserting.run("it", || one.clone()).unwrap().to_string(), "(int 9)");

    let stopping = Pipeline::new().stop_after("it");
    assert_eq!(stopping.run("it", || counted(&one)), Err(stopped(counted(&one).0)));
}

#[test]
fn a_pass_that_fails_keeps_its_error_and_has_run() {
    let timings = Timings::default();
    let pipeline = Pipeline::new().timed(&timings).stop_after("it");
    let failure = pipeline.run("it", || both(&term("(lam x (int 0))"))).unwrap().unwrap_err();
    assert_eq!((failure.error, failure.origin), ("zero", Origin(7)));
    assert_eq!(timings.totals()[0].0, "it");
    assert_eq!(pipeline.finish(), Ok(()));
}

#[test]
fn a_tracer_is_told_the_definition() {
    let (send, seen) = mpsc::channel();
    let pipeline = Pipeline::new().traced_by_definition(move |definition, pass, tree| {
        send.send(format!("{definition:?} {pass} {tree}")).unwrap();
    });
    pipeline.for_definition("f").check("a", term("(int 1)")).unwrap();
    pipeline.check("b", term("(int 2)")).unwrap();
    assert_eq!(Vec::from_iter(seen.try_iter()), ["Some(\"f\") a (int 1)", "None b (int 2)"]);
}

#[test]
fn binders_must_be_unique_only_if_that_is_asked() {
    assert!(Pipeline::new().verified().pass("it", bound_twice).is_ok());
    let unique = Pipeline::new().verified_unique();
    assert!(unique.looks_at("it"));
    let unique = unique.insert_after("other", |_: &terms::Tree| bound_twice());
    let halt = unique.pass("it", bound_twice).unwrap_err();
    assert!(matches!(halt, Halt::Invalid("it", ScopeError::BoundTwice(..))));
    // What an inserted pass makes is renamed.
    assert_eq!(unique.check("other", term("(int 1)")).unwrap().verify_unique(), Ok(()));
}

#[test]
fn a_name_that_never_ran_is_reported() {
    let stopping = Pipeline::new().stop_after("raed");
    stopping.check("read", term("(int 1)")).unwrap();
    stopping.analysis("raed", || ());
    assert_eq!(stopping.finish(), Err(Halt::NeverRan("raed")));

    let inserting = Pipeline::new().insert_after("a", terms::Tree::clone);
    let inserting = inserting.insert_after("b", terms::Tree::clone);
    inserting.check("a", term("(int 1)")).unwrap();
    assert_eq!(inserting.finish(), Err(Halt::NeverRan("b")));
    inserting.for_definition("f").check("b", term("(int 1)")).unwrap();
    assert_eq!(inserting.finish(), Ok(()));
}

#[test]
fn a_halt_equals_its_clone_and_no_other() {
    let grammar = <terms::Language as nanolift_ir::Language>::GRAMMAR;
    let halts = [
        stopped(term("(int 1)")),
        Halt::Stopped(Box::new(term("(int 2)"))),
        Halt::Invalid("a", ScopeError::Shared(Origin(0))),
        Halt::Invalid("a", ScopeError::Shared(Origin(1))),
        Halt::Invalid("b", ScopeError::Shared(Origin(0))),
        Halt::WrongLanguage("a", grammar),
        Halt::WrongLanguage("b", grammar),
        Halt::NeverRan("a"),
        Halt::NeverRan("b"),
    ];
    for (i, left) in halts.iter().enumerate() {
        for (j, right) in halts.clone().iter().enumerate() {
            assert_eq!(left == right, i == j, "{left:?} and {right:?}");
        }
    }
    assert_eq!(halts[1], stopped(term("(int 2)")));
}

#[test]
fn a_halt_is_cloned_on_a_thread_that_cannot_see_its_tree() {
    let mut out = local::Builder::new();
    let root = out.shared(Rc::new(1));
    let tree = out.finish(root);
    let halt = stopped(tree.clone());
    let other = stopped(tree.clone());
    assert_eq!(halt, other);
    let elsewhere = || {
        assert_eq!(halt.clone(), halt);
        assert_ne!(halt, other);
        halt.clone()
    };
    let copy = std::thread::scope(|scope| scope.spawn(elsewhere).join().unwrap());
    let Halt::Stopped(copy) = copy else { panic!("it was told to stop") };
    assert_eq!(copy.downcast(), Some(&tree));
}
