//! The promise that safe floating makes about the live heap, on random programs.

use std::cell::RefCell;
use std::fmt::Debug;

use fastrand::Rng;
use nanolift::{Compiler, Laziness, Listing, Options, RunOptions, Selective, Severity, Stage};
use nanolift_tests::differential::runner;
use nanolift_tests::retention::weigh::{self, SIZES, Weighing, weigh};
use nanolift_tests::retention::{growing, streaming};
use proptest::prelude::{Strategy, TestCaseError, any};

use crate::support::*;

#[test]
fn weighing_counts_what_is_alive_and_nothing_else() {
    let onto = "onto n xs = if n == 0 then xs else seq xs (onto (n - 1) (Cons n xs));";
    for options in matrix(&Options::default()).into_iter().chain(matrix(&strict())) {
        let growth = |body: &str| {
            let text = format!("{}{onto} f xs = {body}; main = f (onto size Nil)", weigh::LIBRARY);
            weigh(&fusing_compiler(&options, &text).compile()).unwrap().growth
        };
        assert_eq!(growth("weigh 0 (seq xs 0)"), 0, "{options:?}");
        // A cell is a header and two fields, of 16 bytes each.
        let cells = SIZES[1].abs_diff(SIZES[0]);
        assert_eq!(growth("weigh xs (seq xs 0)"), cells * 3 * 16, "{options:?}");
    }
}

/// Each program consumes a list as it is built, by `sum` and in a call that is no tail call.
fn assert_runs_in_fixed_space(programs: &[&str]) {
    let library = "upto a b = if a > b then Nil else Cons a (upto (a + 1) b);
        sum s xs = case xs of <1> -> s; <2> y ys -> let t = s + y in seq t (sum t ys);
        long n = upto n 50000;
        once g = g 0;";
    let is_safe = |options: &Options| matches!(options.laziness, Laziness::None | Laziness::Safe);
    for program in programs {
        let text = format!("{library}{program}");
        let check = |listing: &Listing<'_>, what: &dyn Debug| {
            let run = listing.run(&RunOptions::default(), &mut Vec::new());
            assert!(run.error.is_none() && run.allocations > 50_000, "{program}: {run:?}");
            assert!(run.peak_heap < 3 << 19, "{program}: {run:?}\n{what:?}");
        };
        // Only the source still has its unused definitions.
        let source = compiler(&Options::default(), &text);
        check(&source.program().stage(Stage::Resolve), &Stage::Resolve);
        for options in matrix(&Options::default()).into_iter().filter(is_safe) {
            check(&compiler(&options, &text).compile(), &options);
        }
    }
}

#[test]
fn a_waiting_frame_drops_what_it_never_uses() {
    assert_runs_in_fixed_space(&[
        "f xs unused = 1 + sum 0 xs; g xs = f xs xs; main = g (long 1)",
        "f xs = let unused = head xs in 1 + sum 0 xs; main = f (long 1)",
        "f xs = letrec unused = Cons xs unused in 1 + sum 0 xs; main = f (long 1)",
        "f xs = case xs of <2> y unused -> 1 + sum y xs; main = f (long 1)",
        // The slot of `xs` is used again for `m`.
        "f k = (let xs = long k in 1 + sum 0 xs) + (let m = k + 1 in m * m);
         main = f 1",
    ]);
}

#[test]
fn a_waiting_frame_drops_what_only_other_branches_use() {
    assert_runs_in_fixed_space(&[
        "f xs ys n = if n == 0 then 1 + sum n xs else head ys; g xs = f xs xs 0; main = g (long 1)",
        "f xs ys n = if n > 0 then head ys else 1 + sum n xs; g xs = f xs xs 0; main = g (long 1)",
        "f xs n = (if n == 0 then sum n xs else head xs) + n; main = f (long 1) 0",
        "f xs c = (case c of <3> -> head xs; <1> -> sum 0 xs; _ -> head xs) + 1;
         main = f (long 1) Nil",
        "f xs n = if n == 0 then (let t = sum n xs in t + 1) else head xs; main = f (long 1) 0",
        "f xs n = once (\\m -> (if m == n then sum m xs else head xs) + 1); main = f (long 1) 0",
        "all = long 1; f n = if n == 0 then 1 + sum n all else head all; main = f 0",
        "all = long 1; first n = n + head all;
         f g n = if n == 0 then 1 + sum n all else g n; main = f first 0",
    ]);
}

#[test]
fn a_float_that_is_never_forced_keeps_no_list() {
    assert_runs_in_fixed_space(&[
        "f xs n = if n > 9 then sum 1 (upto 2 (head xs)) else if n > 0 then f xs (n - 1)
             else sum n xs * 2;
         main = f (long 1) 2",
        "f xs n = if n == 0 then sum n xs * 2 else sum 1 (upto 2 (head xs));
         main = once (f (long 1))",
        // The frames of the loop wait with a floated value, which shares a record with `xs`.
        "f xs k n = if n > 0 then f xs k (n - 1) * sum 1 (upto 2 k) else sum n xs;
         main = f (long 1) 4 2",
    ]);
}

/// Every variable is needed in one branch of the chain, and `a0` after the chain too.
#[test]
fn a_collection_keeps_what_each_branch_of_a_long_chain_needs() {
    let length = 200;
    let lets = String::from_iter((0..length).map(|i| format!("let a{i} = Pair {i} n in ")));
    let chain =
        String::from_iter((0..length).map(|i| format!("if I n == {i} then fst a{i} else ")));
    let text = format!("f n = {lets}({chain}0) + snd a0; main = f 0 + f 77 + f 199 + f 200");
    let mut compiler = compiler(&Options::default(), &text);
    let mut printed = Vec::new();
    let run =
        compiler.compile().run(&RunOptions::default().collecting_at_each_step(), &mut printed);
    assert!(run.error.is_none(), "{run:?}");
    assert_eq!(printed, b"752\n");
}

/// Floating may add a constant to each closure and thunk, so a heap that grows anyway may grow
/// faster. In these programs the constant stays below this factor.
const MOST_FACTOR: u64 = 4;

fn leaks(floated: &Weighing, unfloated: &Weighing) -> bool {
    floated.growth > MOST_FACTOR * unfloated.growth
}

fn is_warned_about(compiler: &Compiler) -> bool {
    let mut notes = compiler.program().definitions().flat_map(|each| each.explain());
    notes.any(|note| note.severity == Severity::Warning)
}

/// How many programs were of each kind.
#[derive(Debug, Default)]
struct Tally {
    all: u32,
    /// Without floating, what they keep does not grow at all.
    level: u32,
    leaking_by_need: u32,
    leaking_by_value: u32,
    without_warning: u32,
}

impl Tally {
    fn check(&mut self, text: &str, base: &Options) -> Result<(), String> {
        let [mut none, mut safe, mut full] =
            [Laziness::None, Laziness::Safe, Laziness::Full].map(|laziness| {
                let mut options = base.clone();
                options.laziness = laziness;
                fusing_compiler(&options, text)
            });
        let unfloated = weigh(&none.compile())?;
        let under_safe = weigh(&safe.compile())?;
        let under_full = weigh(&full.compile())?;
        let has_warning = is_warned_about(&full);
        if under_safe.printed != unfloated.printed || under_full.printed != unfloated.printed {
            return Err(format!("{unfloated:?} became {under_safe:?} and {under_full:?}"));
        }
        if leaks(&under_safe, &unfloated) {
            return Err(format!("`safe` leaks: {under_safe:?} against {unfloated:?}"));
        }
        let full_leaks = leaks(&under_full, &unfloated);
        if full_leaks && !has_warning {
            return Err(format!("`full` leaks in silence: {under_full:?} against {unfloated:?}"));
        }
        self.all += 1;
        self.level += u32::from(unfloated.growth == 0);
        self.leaking_by_need += u32::from(full_leaks && !base.strict);
        self.leaking_by_value += u32::from(full_leaks && base.strict);
        self.without_warning += u32::from(!has_warning);
        Ok(())
    }
}

fn random_options(random: &mut Rng) -> Options {
    let mut options = Options::default();
    options.lifter = random.choice(lifters()).unwrap();
    options.rewrite = (random.u8(..6) == 0).then(Default::default);
    options.strict = random.u8(..4) == 0;
    options.well_typed = random.bool();
    options
}

/// `NANOLIFT_RETENTION` gives another number of programs.
#[test]
fn safe_keeps_no_value_that_grows_and_explain_warns_where_full_does() {
    let cases = std::env::var("NANOLIFT_RETENTION").map_or(600, |text| text.parse().unwrap());
    let tally = RefCell::new(Tally::default());
    let points = any::<u64>().no_shrink();
    let outcome = runner(0, cases).run(&(growing::programs(), points), |(text, point)| {
        let options = random_options(&mut Rng::with_seed(point));
        let outcome = tally.borrow_mut().check(&text, &options);
        outcome.map_err(|why| TestCaseError::fail(format!("{why}\n{options:?}\n{text}\n")))
    });
    outcome.unwrap_or_else(|fault| panic!("{fault}"));

    // Otherwise the programs would test nothing.
    let tally = tally.into_inner();
    println!("{tally:?}");
    assert!(tally.level > cases * 3 / 4, "{tally:?}");
    assert!(tally.leaking_by_need > cases / 4 && tally.leaking_by_value > cases / 200, "{tally:?}");
    assert!(tally.without_warning > cases / 10, "{tally:?}");
}

/// The peak heap includes garbage, of which the collector lets a megabyte gather.
#[test]
fn the_live_heap_stays_within_a_constant_of_what_it_is_without_floating() {
    let (mut leaks, mut gains) = (0, 0);
    for seed in 0..60 {
        let text = streaming::program(&mut Rng::with_seed(seed), 30_000);
        let run = |laziness| {
            let options = with_laziness(laziness);
            let options =
                if seed % 2 == 0 { options } else { options.with_lifter(Selective::default()) };
            let (printed, run) = run_with(&options, &text);
            assert!(run.error.is_none(), "{run:?}\n{text}");
            (printed, run)
        };
        let [(expected, none), (printed, safe), (_, full)] =
            [Laziness::None, Laziness::Safe, Laziness::Full].map(run);
        assert_eq!(printed, expected, "{text}");
        assert!(safe.peak_heap * 10 <= none.peak_heap * 11, "{safe:?} against {none:?}\n{text}");
        leaks += usize::from(full.peak_heap * 2 > none.peak_heap * 3);
        gains += usize::from(safe.reductions * 10 < none.reductions * 9);
    }
    // Otherwise the programs would test nothing.
    assert!(leaks >= 15 && gains >= 15, "{leaks} leak under `full`, and {gains} gain under `safe`");
}
