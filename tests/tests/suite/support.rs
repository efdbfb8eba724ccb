//! Short ways to compile and run a text.

use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};
use std::thread::ThreadId;

use nanolift::ir::Pipeline;
use nanolift::{Compiler, Diagnostic, Laziness, Options, Reason, Run, RunOptions, salsa};
pub use nanolift_tests::differential::{
    both_compilers, compiler, fusing_compiler, lifters, survives_collections,
};

pub fn options(change: impl FnOnce(&mut Options)) -> Options {
    let mut options = Options::default();
    change(&mut options);
    options
}

pub fn with_laziness(laziness: Laziness) -> Options {
    options(|options| options.laziness = laziness)
}

pub fn strict() -> Options {
    options(|options| options.strict = true)
}

/// `base` under each laziness and each lifter.
pub fn matrix(base: &Options) -> Vec<Options> {
    let each = |&laziness| {
        lifters().map(|lifter| {
            let mut options = base.clone();
            (options.laziness, options.lifter) = (laziness, lifter);
            options
        })
    };
    Laziness::ALL.iter().flat_map(each).collect()
}

pub fn lift_with(options: &Options, text: &str) -> String {
    let mut compiler = compiler(options, text);
    let output = compiler.compile();
    assert_eq!(output.diagnostics(), []);
    output.to_string()
}

pub fn lift(text: &str) -> String {
    lift_with(&Options::default(), text)
}

pub fn run_compiler(compiler: &mut Compiler) -> (String, Run) {
    let mut printed = Vec::new();
    let run = compiler.compile().run(&RunOptions::default().with_fuel(50_000_000), &mut printed);
    (String::from_utf8(printed).unwrap(), run)
}

pub fn run_with(options: &Options, text: &str) -> (String, Run) {
    run_compiler(&mut compiler(options, text))
}

/// What is printed, and then the message of a failure.
pub fn transcript_of(compiler: &mut Compiler) -> String {
    let (printed, run) = run_compiler(compiler);
    let failure = run.error.map(|error| format!("error: {}", Diagnostic::from(error).message));
    (printed + &failure.unwrap_or_default()).trim_end().to_owned()
}

pub fn transcript(options: &Options, text: &str) -> String {
    transcript_of(&mut compiler(options, text))
}

pub fn value(text: &str) -> String {
    transcript(&Options::default(), text)
}

pub fn with_file(path: &str, contents: impl Into<Vec<u8>>) -> Compiler {
    let mut compiler = Compiler::new();
    compiler.set_file(path, contents);
    compiler
}

/// Allows so many threads, and gives those that go on to run a pass.
pub fn watch_threads(compiler: &mut Compiler, jobs: usize) -> Arc<Mutex<HashSet<ThreadId>>> {
    let threads = Arc::new(Mutex::new(HashSet::new()));
    let seen = threads.clone();
    compiler.set_pipeline(Pipeline::new().traced(move |_, _| {
        seen.lock().unwrap().insert(std::thread::current().id());
        // Leaves another thread work to find.
        for _ in (0..1000).take_while(|_| seen.lock().unwrap().len() < jobs.min(2)) {
            std::thread::sleep(std::time::Duration::from_millis(1));
        }
    }));
    compiler.set_jobs(jobs);
    threads
}

/// The source text of each thing that was decided for this reason.
pub fn decided(options: &Options, text: &str, reason: Reason) -> Vec<String> {
    let compiler = compiler(options, text);
    let of_definition = |definition: nanolift::Definition<'_>| {
        let decisions =
            definition.decisions().into_iter().filter(|decision| decision.reason == reason);
        let locations = decisions.map(|decision| definition.location_of(decision.origin).unwrap());
        Vec::from_iter(locations.map(|location| location.span().unwrap().text().to_owned()))
    };
    compiler.program().definitions().flat_map(of_definition).collect()
}

pub fn project_path(relative: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..").join(relative)
}

pub fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries = std::fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let mut files = Vec::from_iter(
        entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }),
    );
    files.sort();
    files
}

pub fn json(listing: &nanolift::Listing<'_>) -> String {
    let mut bytes = Vec::new();
    listing.write_json(&mut bytes).unwrap();
    String::from_utf8(bytes).unwrap()
}

#[salsa::db]
#[derive(Clone)]
pub struct Logged {
    storage: salsa::Storage<Self>,
}

#[salsa::db]
impl salsa::Database for Logged {}

impl Logged {
    /// A database that tells `log` what it does.
    pub fn new(log: impl Fn(salsa::EventKind) + Send + Sync + 'static) -> Self {
        Logged { storage: salsa::Storage::new(Some(Box::new(move |event| log(event.kind)))) }
    }
}

pub fn logging(log: impl Fn(salsa::EventKind) + Send + Sync + 'static) -> Compiler<Logged> {
    Compiler::with_database(Logged::new(log))
}
