//! The one property over the whole matrix of options.

use std::cell::RefCell;
use std::sync::Arc;

use fastrand::Rng;
use nanolift::ir::Pipeline;
use nanolift::ir::stages::{closures, lifted};
use nanolift::{
    Cache, Closures, Compiler, Constant, Johnsson, Laziness, Lifter, Listing, Options, Output, Run,
    RunOptions, Selective, Simple,
};
use proptest::prelude::{Strategy, TestCaseError, any};
use proptest::test_runner::{Config, RngAlgorithm, TestRng, TestRunner};

use crate::oracle::{self, Mode, Outcome, Stop};
use crate::program::{EXTERN, Program, Term};
use crate::{generate, padding, work};

pub fn lifters() -> [Arc<dyn Lifter>; 4] {
    [Arc::new(Simple), Arc::new(Johnsson), Arc::new(Selective::default()), Arc::new(Closures)]
}

pub fn random_options(random: &mut Rng) -> Options {
    let mut options = Options::default();
    let (full, safe) = (Laziness::Full, Laziness::Safe);
    options.laziness = [Laziness::None, Laziness::Paper, full, full, safe, safe][random.usize(..6)];
    options.lifter = lifters()[random.usize(..4)].clone();
    if random.u8(..10) == 0 {
        options.lifter = Arc::new(Selective::with_argument_limit(2));
    }
    options.rewrite = (random.u8(..3) == 0).then(Default::default);
    options.strict = random.u8(..3) == 0;
    options.keep_from_top = random.u8(..12) == 0;
    options.cache = if random.u8(..8) == 0 { Cache::Table } else { Cache::EGraph };
    options.whole_entries = random.u8(..8) > 0;
    options.merge_equal = random.u8(..4) == 0;
    options.well_typed = random.bool();
    options.sharing_analysis = random.u8(..4) > 0;
    options.new_constants = random.u8(..12) > 0;
    options.cut_large_functions = random.bool();
    options
}

/// Whether either of two options keeps work inside its outermost lambda.
pub fn keeps_from_top(options: &Options) -> bool {
    options.keep_from_top || !options.new_constants
}

/// A compiler that verifies each pass, and so fuses none.
pub fn compiler(options: &Options, text: &str) -> Compiler {
    let mut compiler = fusing_compiler(options, text);
    compiler.set_pipeline(Pipeline::new().verified());
    compiler
}

/// A compiler as users get it.
pub fn fusing_compiler(options: &Options, text: &str) -> Compiler {
    let mut compiler = Compiler::new();
    compiler.set_options(options.clone());
    compiler.set_file("test.core", text);
    compiler
}

/// One that verifies and one that fuses. The two run different code.
pub fn both_compilers(options: &Options, text: &str) -> [Compiler; 2] {
    [compiler(options, text), fusing_compiler(options, text)]
}

/// What a generated program prints.
pub fn run(listing: &Listing<'_>) -> (String, Run) {
    run_with(listing, RunOptions::default().with_fuel(100_000))
}

/// A collection at every step changes nothing that the first steps of a program do.
pub fn survives_collections(listing: &Listing<'_>) -> Result<(), String> {
    let plain = RunOptions::default().with_fuel(1000);
    let [rarely, always] = [plain.clone(), plain.collecting_at_each_step()].map(|options| {
        let (printed, run) = run_with(listing, options);
        (printed, run.error.map(|error| error.to_string()), run.primitive_ops, run.reductions)
    });
    if rarely == always {
        return Ok(());
    }
    Err(format!("collections turn {rarely:?} into {always:?} in\n{listing}"))
}

fn run_with(listing: &Listing<'_>, options: RunOptions) -> (String, Run) {
    let options = options.with_extern(EXTERN, |arguments| match arguments {
        [Constant::Integer(value)] => Ok(Constant::Integer(value.wrapping_mul(2).wrapping_add(1))),
        // The oracle gives up before a demanded one is this large.
        _ => Ok(Constant::Integer(0)),
    });
    let mut printed = Vec::new();
    let run = listing.run(&options, &mut printed);
    (String::from_utf8_lossy(&printed).into_owned(), run)
}

/// Holds a listing to the oracle's outcome, and gives its count of operations.
pub fn compare(
    listing: &Listing<'_>,
    options: &Options,
    expected: &Outcome,
) -> Result<u64, String> {
    let (printed, run) = run(listing);
    let failure = run.error.map(|error| nanolift::Diagnostic::from(error).message);
    let ends_alike = match (expected.stop, &failure) {
        (Some(Stop::Fails(cause)), Some(message)) => message.contains(cause),
        (stop, _) => stop.is_none() && failure.is_none(),
    };
    // Under call by need, floating may share a `trace`.
    let is_exact = options.strict || options.laziness == Laziness::None;
    let same_value = failure.is_some() || printed.lines().last() == expected.printed.lines().last();
    if ends_alike && if is_exact { printed == expected.printed } else { same_value } {
        return Ok(run.primitive_ops);
    }
    Err(format!("expected {expected:?}, got {printed:?} and {failure:?} from\n{listing}"))
}

pub fn expected(program: &Program, options: &Options) -> Option<Outcome> {
    let outcome = oracle::evaluate(program, if options.strict { Mode::Strict } else { Mode::Lazy });
    Some(outcome).filter(|outcome| outcome.stop != Some(Stop::GivesUp))
}

/// A runner whose cases depend only on the seed.
pub fn runner(seed: u64, cases: u32) -> TestRunner {
    let config =
        Config { cases, max_shrink_iters: 20_000, failure_persistence: None, ..Config::default() };
    let random = TestRng::from_seed(RngAlgorithm::ChaCha, &seed.to_le_bytes().repeat(4));
    TestRunner::new_with_rng(config, random)
}

/// Each constant of the output must be one that the program defines as a constant.
fn has_no_new_constant(program: &Program, output: &Output<'_>) -> Result<(), String> {
    let constants = program.0.iter().filter(|(_, value)| !matches!(value, Term::Lam(..)));
    let names = Vec::from_iter(constants.map(|&(name, _)| name));
    let mut found = output.supercombinators().filter(|each| each.parameters().is_empty());
    match found.find(|each| !names.contains(&each.name().as_str())) {
        Some(new) => Err(format!("`{}` is a new constant in\n{output}", new.name())),
        None => Ok(()),
    }
}

/// How many pieces the program was compiled in.
fn units(output: &Output<'_>) -> usize {
    output.trees::<lifted::Language>().count() + output.trees::<closures::Language>().count()
}

/// Padding is slow, so only one in so many of the programs that could be cut gets it.
const PADDED_ONE_IN: u32 = 150;

/// How many programs were of each kind.
#[derive(Debug, Default)]
pub struct Tally {
    pub with_value: u64,
    pub with_failure: u64,
    /// Only their scope and their text are checked.
    pub given_up: u64,
    /// A function of theirs was cut out.
    pub cut: u64,
    pub work: work::Tally,
}

/// Checks one program after another, each in a fresh database and in one that has seen them all.
#[derive(Default)]
pub struct Checker {
    edited: Compiler,
    pub tally: Tally,
}

impl Checker {
    /// Checks so many programs, each at a random point of the matrix. The first that fails is
    /// shrunk, and then described.
    pub fn check(&mut self, seed: u64, cases: u32) -> Result<(), String> {
        let (checker, points) = (RefCell::new(self), any::<u64>().no_shrink());
        let outcome =
            runner(seed, cases).run(&(generate::programs(), points), |(program, point)| {
                let mut random = Rng::with_seed(point);
                let options = random_options(&mut random);
                let outcome = checker.borrow_mut().check_with(&program, &options, &mut random);
                outcome.map_err(|why| TestCaseError::fail(format!("{options:?}\n{why}")))
            });
        outcome.map_err(|error| error.to_string())
    }

    fn check_with(
        &mut self,
        program: &Program,
        options: &Options,
        random: &mut Rng,
    ) -> Result<(), String> {
        let jobs = if random.u8(..16) == 0 { 3 } else { 1 };
        let cuts = options.cut_large_functions && !keeps_from_top(options) && !options.merge_equal;
        let is_padded = cuts && random.u32(..PADDED_ONE_IN) == 0;
        let padded = is_padded.then(|| padding::padded(program, random)).flatten();
        // Threads start only for enough definitions.
        let others = (1..jobs * 12 - 11).map(|index| format!("other{index} x = K main x;\n"));
        let others = String::from_iter(others);
        let text = padded.as_ref().unwrap_or(program).to_string() + &others;
        let [mut verifying, mut fusing] = both_compilers(options, &text);
        let (verified, output) = (verifying.compile(), fusing.compile());
        if let Some(error) = verified.diagnostics().iter().chain(&output.diagnostics()).next() {
            return Err(error.to_string());
        }
        if !options.new_constants {
            has_no_new_constant(program, &verified)?;
            has_no_new_constant(program, &output)?;
        }
        if padded.is_some() {
            let unpadded = program.to_string() + &others;
            let whole = units(&fusing_compiler(options, &unpadded).compile());
            self.tally.cut += u64::from(units(&output) > whole);
        }
        if jobs > 1 || random.u8(..4) == 0 {
            self.edited.set_options(options.clone());
            self.edited.set_jobs(jobs);
            self.edited.set_file("test.core", text.as_str());
            if self.edited.compile().to_string() != output.to_string() {
                return Err(format!(
                    "an edited database with {jobs} threads differs from\n{output}"
                ));
            }
        }
        let Some(expected) = expected(program, options) else {
            self.tally.given_up += 1;
            return Ok(());
        };
        let operations =
            compare(&verified, options, &expected)?.max(compare(&output, options, &expected)?);
        survives_collections(&output)?;
        if expected.stop.is_some() {
            self.tally.with_failure += 1;
            return Ok(());
        }
        self.tally.with_value += 1;
        let compiled = work::Compiled { text: &text, options, compiler: &fusing, operations };
        compiled.check(program, &expected, &mut self.tally.work)
    }
}
