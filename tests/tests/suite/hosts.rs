//! Living inside a host: its queries, its threads, its names and its errors.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::{Arc, Barrier, Mutex, mpsc};

use nanolift::ir::Pipeline;
use nanolift::ir::stages::source;
use nanolift::salsa::{self, EventKind};
use nanolift::{
    Binder, Compiler, Constant, Graph, Location, Operator, Options, Program, Severity, Stage,
    TermBuilder,
};
use nanolift_tests::differential::fusing_compiler;
use nanolift_tests::generate;

use crate::support::*;

const PROGRAM: &str =
    "f x = letrec g = \\y -> x * x + y in g 3 + g 4;\nmain = let k = \\n -> f n in k 6 / head Nil";

/// Each kind of question, and each the first that its compiler is asked.
fn answers() -> Vec<String> {
    fn written(write: impl FnOnce(&mut Vec<u8>) -> std::io::Result<()>) -> String {
        let mut bytes = Vec::new();
        write(&mut bytes).unwrap();
        String::from_utf8(bytes).unwrap()
    }
    fn main(compiler: &Compiler) -> nanolift::Definition<'_> {
        compiler.program().definition("main").unwrap()
    }
    fn node(compiler: &Compiler, column: usize) -> nanolift::Node<'_> {
        compiler.program().node_at("a.core", 1, column).unwrap()
    }
    let questions: [fn(&mut Compiler) -> String; 18] = [
        |c| c.compile().to_string(),
        |c| format!("{:?}", c.changes()),
        |c| json(&c.program().output()),
        |c| format!("{:?}", c.program().output().evaluate()),
        |c| format!("{:?}", c.compile().to_shared()),
        |c| format!("{:?}", (c.program().diagnostics(), c.program().definitions().len())),
        |c| c.program().stage(Stage::Float).to_string(),
        |c| format!("{:?}", c.program().supercombinator("main$k").map(|it| it.parameters())),
        |c| written(|out| c.program().write_html(&[], out)),
        |c| written(|out| c.program().write_dot(Graph::Groups, out)),
        |c| written(|out| c.program().write_dot(Graph::FreeVariables, out)),
        |c| format!("{:?}", (main(c).root(), main(c).diagnostics(), main(c).output())),
        |c| format!("{:?}", (main(c).decisions(), main(c).explain())),
        |c| format!("{:?}", main(c).node_of(&main(c).root().unwrap().location())),
        |c| format!("{:?}", (node(c, 18).free_variables(), node(c, 18).free_binders())),
        |c| format!("{:?}", (node(c, 18).level(), node(c, 18).maximal_free_expressions())),
        |c| format!("{:?}", node(c, 7).groups()),
        |c| c.snapshot().read(|program| program.output().to_string()).unwrap(),
    ];
    questions.iter().map(|ask| ask(&mut with_file("a.core", PROGRAM))).collect()
}

#[salsa::input]
struct Setting {
    value: u32,
}

#[salsa::tracked]
fn doubled(db: &dyn salsa::Database, setting: Setting) -> u32 {
    2 * setting.value(db)
}

#[salsa::tracked]
fn inside_a_query(db: &dyn salsa::Database, setting: Setting) -> (Vec<String>, u32) {
    (answers(), *doubled(db, setting))
}

#[test]
fn a_compiler_works_inside_a_query_of_another_database() {
    let db = salsa::DatabaseImpl::new();
    assert_eq!(*inside_a_query(&db, Setting::new(&db, 21)), (answers(), 42));
}

#[test]
fn a_compiler_works_inside_a_pass_of_another() {
    let (mut outer, inner) = (with_file("a.core", "main = 1"), Arc::new(Mutex::new(Vec::new())));
    let found = inner.clone();
    outer.set_pipeline(Pipeline::new().insert_after("resolve", move |tree: &source::Tree| {
        *found.lock().unwrap() = answers();
        tree.clone()
    }));
    assert_eq!(outer.compile().to_string(), "main = 1;\n");
    assert_eq!(*inner.lock().unwrap(), answers());
}

#[test]
fn an_extern_may_ask_a_database_of_its_own() {
    let options = nanolift::RunOptions::default().with_extern("ask", |_| {
        let db = salsa::DatabaseImpl::new();
        Ok(i64::from(*doubled(&db, Setting::new(&db, 21))).into())
    });
    let mut printed = Vec::new();
    let run =
        with_file("a.core", "extern ask 1; main = ask 0").compile().run(&options, &mut printed);
    assert!(run.error.is_none());
    assert_eq!(printed, b"42\n");
}

#[test]
fn the_first_two_readers_of_a_database_may_come_at_once() {
    for _ in 0..1000 {
        let (db, start) = (salsa::DatabaseImpl::new(), &Barrier::new(2));
        std::thread::scope(|scope| {
            for db in [db.clone(), db.clone()] {
                scope.spawn(move || {
                    start.wait();
                    assert_eq!(Program::of(&db).output().size(), 0);
                });
            }
        });
    }
}

/// The second reader waits for the first, which is inside a pass. That pass then panics, or an edit comes.
fn second_reading(is_edited: bool) -> std::thread::Result<Result<usize, nanolift::Cancelled>> {
    let (events, next_event) = mpsc::channel();
    let (entered, go_on) = (events.clone(), Arc::new(Barrier::new(2)));
    let (cancelling, in_pass) = (go_on.clone(), go_on.clone());
    let is_armed = Arc::new(Mutex::new(false));
    let armed = is_armed.clone();
    let mut compiler = logging(move |event| match event {
        EventKind::WillBlockOn { .. } => events.send(()).unwrap(),
        EventKind::DidSetCancellationFlag if std::mem::take(&mut *armed.lock().unwrap()) => {
            cancelling.wait();
        }
        _ => {}
    });
    compiler.set_file("a.core", "f a b = a; g = f 1");
    let once = std::sync::Once::new();
    compiler.set_pipeline(Pipeline::new().traced(move |_, _| {
        once.call_once(|| {
            entered.send(()).unwrap();
            in_pass.wait();
            assert!(is_edited, "the host's own");
        });
    }));
    let [first, second] = [(); 2].map(|()| {
        let snapshot = compiler.snapshot();
        let reader = std::thread::spawn(|| snapshot.read(|program| program.output().size()));
        next_event.recv().unwrap();
        reader
    });
    if is_edited {
        *is_armed.lock().unwrap() = true;
        compiler.remove_file("a.core");
    } else {
        go_on.wait();
    }
    assert_eq!(first.join().is_ok(), is_edited);
    second.join()
}

#[test]
fn a_reader_tells_another_threads_panic_from_an_edit() {
    assert!(second_reading(true).unwrap().is_err());
    let panic = second_reading(false).unwrap_err();
    assert!(panic.downcast_ref::<&str>().unwrap().starts_with("another thread panicked"));
}

#[test]
fn a_panic_on_a_thread_of_ours_reaches_the_host_as_itself() {
    let text = String::from_iter((0..64).map(|index| format!("c{index} = {index};")));
    let mut compiler = with_file("a.core", text);
    compiler.set_jobs(2);
    compiler.set_pipeline(Pipeline::new().traced(|_, _| panic!("the host's own")));
    let panic = catch_unwind(AssertUnwindSafe(|| _ = compiler.compile())).unwrap_err();
    assert_eq!(panic.downcast_ref(), Some(&"the host's own"));
}

#[test]
fn a_compiler_may_cross_threads_and_be_looked_at_under_catch_unwind() {
    let compiler = with_file("a.core", "main = 1");
    assert_eq!(catch_unwind(|| compiler.program().definitions().len()).unwrap(), 1);
    let moved = std::thread::spawn(|| catch_unwind(move || { compiler }.compile().size()).unwrap());
    assert!(moved.join().unwrap() > 0);
}

#[test]
fn every_error_can_be_boxed_for_any_thread() {
    fn boxed(error: impl std::error::Error + Send + Sync + 'static) -> String {
        let error: Box<dyn std::error::Error + Send + Sync> = error.into();
        std::thread::spawn(move || error.to_string()).join().unwrap()
    }
    let stopped =
        Pipeline::new().stop_after("it").check("it", "(int 1)".parse::<source::Tree>().unwrap());
    assert_eq!(boxed(nanolift::LiftError::from(stopped.unwrap_err())), "stopped at `source`");
    let failed = with_file("a.core", "1 / 0").compile().evaluate().unwrap_err();
    assert!(boxed(failed).contains("division by zero"));
}

#[test]
fn the_shared_output_outlives_its_compiler_and_says_the_same() {
    let mut compiler = with_file("a.core", PROGRAM);
    macro_rules! described {
        ($each:expr) => {{
            let it = $each;
            let body = it.lifted_body().map(|(tree, body)| it.location_of(tree.origin(body)));
            format!("{:?}", (it.name(), it.parameters(), it.globals(), it.location(), body))
        }};
    }
    let output = compiler.compile();
    let expected = Vec::from_iter(output.supercombinators().map(|each| described!(each)));
    let shared = output.to_shared();
    compiler.set_file("a.core", format!("\n\n{PROGRAM}"));
    drop(compiler);
    let all = move || Vec::from_iter(shared.supercombinators.iter().map(|each| described!(each)));
    assert_eq!(std::thread::spawn(all).join().unwrap(), expected);
    assert!(expected.len() > 4);
}

#[test]
fn the_prelude_and_the_built_in_names_can_be_turned_off_and_on() {
    let mut compiler = with_file("a.core", "f x = head (seq x x)");
    let mut unbound = |prelude, builtin_names| {
        compiler
            .set_options(options(|it| (it.prelude, it.builtin_names) = (prelude, builtin_names)));
        Vec::from_iter(compiler.compile().diagnostics().into_iter().map(|it| (it.message, it.help)))
    };
    assert_eq!(unbound(false, true), [("`head` is not defined".to_owned(), None)]);
    assert_eq!(unbound(true, false), [("`seq` is not defined".to_owned(), None)]);
    assert_eq!(unbound(true, true), []);

    let own_names = options(|it| (it.open, it.prelude, it.builtin_names) = (true, false, false));
    assert_eq!(
        lift_with(&own_names, "f x = head (abort x)"),
        "extern head 0;\nextern abort 0;\nf x = head (abort x);\n"
    );
}

fn new_constants(options: &Options, text: &str) -> usize {
    let mut compiler = fusing_compiler(options, text);
    let output = compiler.compile();
    let constants = output.supercombinators().filter(|each| each.parameters().is_empty());
    constants.filter(|each| each.name() != each.definition().name()).count()
}

#[test]
fn no_top_level_constant_is_made_for_a_back_end_that_has_none() {
    let written =
        ["f x = x + 2 * 3", "letrec k = 5; f = \\x -> x + k in f 1", "let k = K 1 2 in k"];
    assert!(written.iter().all(|text| new_constants(&Options::default(), text) == 1));
    let random = (0..60).map(|seed| generate::program(seed).to_string());
    for text in written.map(str::to_owned).into_iter().chain(random) {
        for (strict, rewrites) in [(false, false), (true, false), (false, true)] {
            let base = options(|it| {
                (it.new_constants, it.strict) = (false, strict);
                it.rewrite = rewrites.then(Default::default);
            });
            for options in matrix(&base) {
                assert_eq!(new_constants(&options, &text), 0, "{options:?}\n{text}");
            }
        }
    }
    let none = options(|it| it.new_constants = false);
    assert_eq!(transcript(&none, written[1]), "6");
}

/// `\f a -> \b -> f (a * a) a b`, with one id for the call.
fn with_a_call() -> Compiler {
    let mut build = TermBuilder::new();
    let [f, left, right, a, b] =
        [(1, "f"), (2, "a"), (3, "a"), (4, "a"), (5, "b")].map(|(id, name)| build.var(id, name));
    let square = build.binary(6, Operator::Multiply, left, right);
    let call = build.apply(7, f, [square, a, b]);
    let inner = build.lambda(8, [Binder::new(9, "b")], call);
    let outer = build.lambda(10, [Binder::new(11, "f"), Binder::new(12, "a")], inner);
    let mut compiler = Compiler::new();
    compiler.define("it", build.finish(0, outer));
    compiler
}

#[test]
fn a_partial_application_is_not_taken_for_its_whole_call() {
    let compiler = with_a_call();
    let it = compiler.program().definition("it").unwrap();
    let [invariant] = it.node(8).unwrap().maximal_free_expressions().unwrap()[..] else { panic!() };
    let partial = Location::PartialApplication { call: 7, arguments: 2 };
    assert_eq!((invariant.location(), partial.host_id()), (partial.clone(), Some(7)));
    assert_eq!(invariant.free_variables(), ["f", "a"]);
    assert_eq!(it.node_of(&partial).unwrap().level(), 2);
    assert_eq!(it.node(7).unwrap().free_variables(), ["f", "a", "b"]);

    let floated = it.explain().into_iter().find(|note| note.message.contains("floats")).unwrap();
    assert!(floated.message.starts_with("the expression #7 up to argument 2 floats"), "{floated}");
}

#[test]
fn a_call_with_no_argument_is_warned_of() {
    let warnings = |function: Constant| {
        let mut build = TermBuilder::new();
        let function = build.constant(1, function);
        let call = build.apply(2, function, []);
        let mut compiler = Compiler::new();
        compiler.define("main", build.finish(0, call));
        let output = compiler.compile();
        assert!(output.evaluate().is_ok());
        Vec::from_iter(output.diagnostics().into_iter().map(|it| (it.severity, it.location)))
    };
    assert_eq!(
        warnings(Constant::Operator(Operator::Add)),
        [(Severity::Warning, Some(Location::Host(2)))]
    );
    assert_eq!(warnings(Constant::Pack { tag: 1, arity: 0 }), []);
}
