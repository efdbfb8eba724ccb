//! What runs again after an edit, by salsa's event log.

use std::collections::BTreeMap;
use std::sync::mpsc;
use std::sync::{Arc, Mutex};

use nanolift::ir::Pipeline;
use nanolift::salsa::{self, Database};
use nanolift::{Changes, Compiler, Name, Simple, Stage, Term};
use nanolift_benches::Shape;

use crate::support::*;

struct Watched {
    compiler: Compiler<Logged>,
    executed: Arc<Mutex<Vec<salsa::DatabaseKeyIndex>>>,
    /// The salsa id of each unit that has been compiled, learnt from the order of the output.
    units: BTreeMap<salsa::Id, String>,
}

impl Watched {
    fn new(text: &str) -> Self {
        let executed = Arc::new(Mutex::new(Vec::new()));
        let log = executed.clone();
        let compiler = logging(move |event| {
            if let salsa::EventKind::WillExecute { database_key } = event {
                log.lock().unwrap().push(database_key);
            }
        });
        let mut watched = Watched { compiler, executed, units: BTreeMap::new() };
        watched.compiler.set_file("a.core", text);
        watched
    }

    fn compiled(text: &str) -> Self {
        let mut watched = Self::new(text);
        watched.passes_run();
        watched.compiler.changes();
        watched
    }

    fn take_log(&self) -> Vec<(String, salsa::Id)> {
        let name = |key: &salsa::DatabaseKeyIndex| {
            self.compiler.database().ingredient_debug_name(key.ingredient_index()).into_owned()
        };
        self.executed.lock().unwrap().drain(..).map(|key| (name(&key), key.key_index())).collect()
    }

    /// Compiles, and lists the runs of the two queries that hold all the passes.
    fn passes_run(&mut self) -> Vec<String> {
        let output = self.compiler.compile();
        let names = Vec::from_iter(
            output
                .trees::<nanolift::ir::stages::lifted::Language>()
                .map(|(name, _)| name.to_string()),
        );
        let log = self.take_log();
        let new_names = Vec::from_iter(
            names.into_iter().filter(|name| !self.units.values().any(|known| known == name)),
        );
        let new_ids = Vec::from_iter(
            log.iter()
                .filter(|(query, id)| query == "compiled" && !self.units.contains_key(id))
                .map(|(_, id)| *id),
        );
        self.units.extend(new_ids.into_iter().zip(new_names));
        let passes = log.iter().filter(|(query, _)| query == "analysed" || query == "compiled");
        let mut runs =
            Vec::from_iter(passes.map(|(query, id)| format!("{query} {}", self.units[id])));
        runs.sort();
        runs
    }

    fn edit(&mut self, text: &str) -> Vec<String> {
        self.compiler.set_file("a.core", text);
        self.passes_run()
    }
}

const PROGRAM: &str = "add a b = a + b;\nuser x = let g = \\y -> add x y in g 1 + g 2;\nother n = n * 2;\nmain = user 1 + other 2;\n";

fn names(list: &[&str]) -> Vec<Name> {
    list.iter().map(|&name| name.into()).collect()
}

#[test]
fn a_comment_or_reformatting_runs_no_pass() {
    let mut watched = Watched::new(PROGRAM);
    assert_eq!(watched.passes_run().len(), 6);
    assert_eq!(
        watched.edit(&format!(
            "-- new\n{}",
            PROGRAM.replace(" = ", "  =\n  ").replace("a + b", "(a) + {- c -} b")
        )),
        [""; 0]
    );
    assert_eq!(
        watched
            .compiler
            .program()
            .definition("user")
            .unwrap()
            .location()
            .unwrap()
            .span()
            .unwrap()
            .line(),
        4
    );
}

#[test]
fn editing_a_body_runs_that_definition_alone() {
    let mut watched = Watched::compiled(PROGRAM);
    assert_eq!(watched.edit(&PROGRAM.replace("a + b", "a - b")), ["analysed add", "compiled add"]);
    assert_eq!(watched.compiler.changes().changed, ["add"]);
}

#[test]
fn a_user_runs_again_if_a_fact_that_it_read_has_changed() {
    let mut watched = Watched::compiled(PROGRAM);
    assert_eq!(
        watched.edit(&PROGRAM.replace("a + b", "a * a + b")),
        ["analysed add", "compiled add", "compiled user"]
    );
    let changes = watched.compiler.changes();
    assert_eq!(
        (changes.added, changes.changed),
        (names(&["add$b", "add$whole", "user$g"]), names(&["add", "user"]))
    );
    // This `add` is so small that both halves run in one query.
    assert_eq!(
        watched.edit(&PROGRAM.replace("add a b = a + b", "add a = (+) a")),
        ["analysed user", "compiled add", "compiled user"]
    );
}

#[test]
fn a_user_of_a_whole_entry_runs_again_only_if_that_comes_or_goes() {
    let program = |body| format!("scale a b = {body};\nmain = scale 1 2;\n");
    let mut watched = Watched::compiled(&program("a * a + b"));
    assert_eq!(watched.edit(&program("(a + 1) * b")), ["analysed scale", "compiled scale"]);
    assert_eq!(
        watched.edit(&program("(a + 1) * nofloat b")),
        ["analysed scale", "compiled main", "compiled scale"]
    );
}

#[test]
fn adding_or_moving_a_definition_runs_no_other_and_renames_nothing() {
    let mut watched = Watched::compiled(PROGRAM);
    let reversed = Vec::from_iter(PROGRAM.lines().rev()).join("\n");
    assert_eq!(watched.edit(&reversed), [""; 0]);
    assert_eq!(watched.compiler.changes(), Changes::default());
    assert_eq!(
        watched.edit(&format!("fresh$1 y z = z;\n{reversed}")),
        ["analysed fresh$1", "compiled fresh$1"]
    );
    let changes = watched.compiler.changes();
    assert_eq!(
        (changes.added, changes.changed, changes.removed),
        (names(&["fresh$1"]), vec![], vec![])
    );
    assert_eq!(watched.edit(PROGRAM), [""; 0]);
    assert_eq!(watched.compiler.changes().removed, ["fresh$1"]);
}

#[test]
fn a_name_that_a_lifted_one_had_takes_it_whichever_comes_first() {
    let (function, clash) = ("f x = x (\\g -> g x);\n", "f$g = 1;\n");
    for first in [function, clash] {
        let mut compiler = with_file("a.core", first);
        compiler.compile();
        compiler.set_file("a.core", [function, clash].concat());
        assert_eq!(
            compiler.compile().to_string(),
            "f x = x (f$g2 x);\nf$g2 x g = g x;\nf$g = 1;\n"
        );
    }
}

#[test]
fn one_big_let_is_as_incremental() {
    let text = "let add = \\a b -> a + b in letrec user = \\x -> add x (other x); other = \\n -> n * 2 in user 1";
    let mut watched = Watched::compiled(text);
    assert_eq!(watched.edit(&text.replace(" in ", "\nin ")), [""; 0]);
    assert_eq!(
        watched.edit(&text.replace("a + b", "a - b - 1")),
        ["analysed main$add", "compiled main$add"]
    );
    assert_eq!(watched.compiler.changes().changed, ["main$add"]);
}

#[test]
fn another_lifter_runs_only_the_second_half() {
    let mut watched = Watched::compiled("f x y = x");
    watched.compiler.set_options(nanolift::Options::default().with_lifter(Simple));
    assert_eq!(watched.passes_run(), ["compiled f"]);
    watched.compiler.set_options(strict());
    assert_eq!(watched.passes_run(), ["analysed f", "compiled f"]);
}

#[test]
fn an_analysis_runs_no_later_pass_and_is_memoized() {
    let watched = Watched::new(PROGRAM);
    let (program, ran) = (watched.compiler.program(), || {
        Vec::from_iter(watched.take_log().into_iter().map(|(query, _)| query))
    });
    assert_eq!(program.diagnostics(), []);
    assert_eq!(ran(), ["program_diagnostics"]);
    let lambda = program.node_at("a.core", 2, 18).unwrap();
    assert_eq!(lambda.free_variables(), ["x"]);
    assert_eq!(ran(), ["node_index", "free_variable_tables"]);
    assert_eq!(lambda.level(), 1);
    assert_eq!(ran(), ["level_table"]);
    assert_eq!((lambda.level(), lambda.free_variables().len(), ran().len()), (1, 1, 0));
}

#[test]
fn a_stage_runs_no_later_pass() {
    let (passes, mut compiler) =
        (Arc::new(Mutex::new(Vec::new())), with_file("a.core", "f x = x; g y = y"));
    let seen = passes.clone();
    compiler.set_pipeline(Pipeline::new().traced(move |pass, _| seen.lock().unwrap().push(pass)));
    assert_eq!(
        compiler.program().definition("f").unwrap().stage(Stage::Split).to_string(),
        "f = \\x -> x;\n"
    );
    assert_eq!(*passes.lock().unwrap(), ["resolve", "split"]);
}

#[test]
fn many_replaced_definitions_are_spread_over_threads_too() {
    let define_all = |compiler: &mut Compiler, value: u32| {
        let term = Term::from_source(&format!("(int {value})").parse().unwrap());
        (0..64).for_each(|index| compiler.define(format!("c{index}"), term.clone()));
    };
    let mut compiler = Compiler::new();
    let threads = watch_threads(&mut compiler, 2);
    for value in [1, 2] {
        threads.lock().unwrap().clear();
        define_all(&mut compiler, value);
        assert!(compiler.compile().to_string().starts_with(&format!("c0 = {value};")));
        assert_eq!(threads.lock().unwrap().len(), 2);
    }
}

#[test]
fn threads_do_not_change_the_output() {
    let text = Shape::Wide.program(40_000).to_string();
    let [one, four] = [1, 4].map(|jobs| {
        let mut compiler = with_file("a.core", text.as_str());
        let threads = watch_threads(&mut compiler, jobs);
        let output = compiler.compile().to_string();
        assert_eq!(threads.lock().unwrap().len() > 1, jobs > 1);
        output
    });
    assert_eq!(one, four);
}

#[test]
fn an_edit_cancels_a_reader() {
    let mut compiler = with_file("a.core", "main = 1");
    let (snapshot, (started, has_started)) = (compiler.snapshot(), mpsc::channel());
    let reader = std::thread::spawn(move || {
        snapshot.read(|program| {
            started.send(program.output().to_string()).unwrap();
            while program.diagnostics().is_empty() {}
        })
    });
    assert_eq!(has_started.recv().unwrap(), "main = 1;\n");
    compiler.set_file("a.core", "main = 2");
    assert!(reader.join().unwrap().is_err());
    assert_eq!(
        compiler.snapshot().read(|program| program.output().to_string()).unwrap(),
        "main = 2;\n"
    );
}

#[test]
fn an_edit_cancels_a_run_that_never_ends() {
    let mut compiler =
        with_file("a.core", "extern begin 1; loop x = loop x; main = seq (begin 1) (loop 1)");
    let (snapshot, (started, has_started)) = (compiler.snapshot(), mpsc::channel());
    let options = nanolift::RunOptions::default().with_extern("begin", move |arguments| {
        started.send(()).unwrap();
        Ok(arguments[0].clone())
    });
    let reader = std::thread::spawn(move || {
        snapshot.read(|program| program.output().run(&options, &mut Vec::new()))
    });
    has_started.recv().unwrap();
    compiler.set_file("a.core", "main = 2");
    assert!(reader.join().unwrap().is_err());
}

#[test]
fn a_cancelled_run_takes_no_further_slow_step() {
    for slow in ["wait 2", "99999999999999999999 - 1"] {
        let text = format!("extern wait 1; main = seq (wait 1) (seq ({slow}) 0)");
        let (compiler, calls) = (with_file("a.core", text), Arc::new(Mutex::new(0)));
        let (database, counted) = (compiler.database().clone(), calls.clone());
        let token = database.cancellation_token();
        let options = nanolift::RunOptions::default().with_extern("wait", move |arguments| {
            *counted.lock().unwrap() += 1;
            token.cancel();
            Ok(arguments[0].clone())
        });
        let run = || nanolift::Program::of(&database).output().run(&options, &mut Vec::new());
        assert!(salsa::Cancelled::catch(std::panic::AssertUnwindSafe(run)).is_err(), "{slow}");
        assert_eq!(*calls.lock().unwrap(), 1);
    }
}
