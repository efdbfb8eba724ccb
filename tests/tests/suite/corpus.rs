//! Other people's programs. They are not part of the project, so these tests run only where
//! `NANOLIFT_CORPUS` names their folder, as `.ci/run` does when it finds one.

use std::path::{Path, PathBuf};
use std::process::Command;

use nanolift::{Closures, Compiler, Laziness, Options, Selective, Stage};

use crate::support::*;

const FOREIGN_OR_BROKEN: [(&str, &str); 4] = [
    ("tp13(packing).cor", "no commas"),
    ("tp14(conditional packing).cor", "no parentheses"),
    ("tp15(nested case).cor", "no commas"),
    ("B342.ifl", "before its arrow"),
];

fn folder() -> PathBuf {
    std::env::var_os("NANOLIFT_CORPUS").expect("NANOLIFT_CORPUS names the corpus").into()
}

fn programs() -> impl Iterator<Item = PathBuf> {
    let is_program = |path: &PathBuf| {
        path.extension()
            .is_some_and(|end| ["core", "cor", "ifl", "txt", "lam"].iter().any(|e| end == *e))
    };
    files_under(&folder()).into_iter().filter(is_program)
}

fn load(path: &Path, options: &Options) -> Compiler {
    let mut compiler = with_file(path.to_str().unwrap(), std::fs::read(path).unwrap());
    compiler.set_options(options.clone());
    compiler
}

#[test]
#[ignore = "needs the corpus"]
fn each_program_agrees_with_the_reference_evaluator() {
    let mut agreed = 0;
    for path in programs() {
        let mut reference = Command::new("python3");
        reference.arg("-B").arg(folder().join("../reference/reference.py")).args([
            "--mode",
            "fully-lazy",
            "--fuel",
            "1000000",
        ]);
        let reference = reference.arg(&path).output().unwrap();
        let (expected, verdict) = (
            String::from_utf8(reference.stdout).unwrap(),
            String::from_utf8(reference.stderr).unwrap(),
        );
        let Some(bound) = verdict.trim().strip_prefix("primitive-ops: ") else {
            assert!(
                verdict.contains("fuel")
                    || load(&path, &Options::default()).compile().evaluate().is_err(),
                "{path:?}"
            );
            continue;
        };
        let source = load(&path, &Options::default());
        assert_eq!(
            source.program().stage(Stage::Resolve).evaluate().unwrap(),
            expected,
            "{path:?}"
        );
        for options in matrix(&Options::default())
            .into_iter()
            .chain([options(|o| o.rewrite = Some(Default::default()))])
        {
            let mut compiler = load(&path, &options);
            assert_eq!(survives_collections(&compiler.compile()), Ok(()), "{path:?}");
            let (printed, run) = run_compiler(&mut compiler);
            assert_eq!(printed, expected, "{path:?} with {options:?}");
            assert!(
                options.laziness == Laziness::None || run.primitive_ops <= bound.parse().unwrap(),
                "{path:?}"
            );
        }
        let allocations = |options| run_compiler(&mut load(&path, &options)).1.allocations;
        let selective = allocations(Options::default().with_lifter(Selective::default()));
        assert!(selective <= allocations(Options::default().with_lifter(Closures)), "{path:?}");
        agreed += 1;
    }
    assert!(agreed >= 85, "only {agreed}");
}

#[test]
#[ignore = "needs the corpus"]
fn full_laziness_costs_at_most_two_percent_more_reductions() {
    let fuel = nanolift::RunOptions::default().with_fuel(5_000_000);
    let reductions = |path: &Path, laziness| {
        let run = load(path, &with_laziness(laziness)).compile().run(&fuel, &mut std::io::sink());
        run.error.is_none().then_some(run.reductions)
    };
    for is_lam in [false, true] {
        let paths =
            programs().filter(|path| path.extension().is_some_and(|e| e == "lam") == is_lam);
        let both = paths.filter_map(|path| {
            Some((reductions(&path, Laziness::None)?, reductions(&path, Laziness::Full)?))
        });
        let (none, full) = both.fold((0, 0), |sum, each| (sum.0 + each.0, sum.1 + each.1));
        assert!(none > 0 && full * 100 <= none * 102, "{full} against {none}");
    }
}

#[test]
#[ignore = "needs the corpus"]
fn each_stated_result_comes_out() {
    let table = std::fs::read_to_string(folder().join("expected.tsv")).unwrap();
    for row in table.lines().skip(1) {
        let [file, stated, _] = Vec::from_iter(row.split('\t'))[..] else { panic!("{row}") };
        // Normalising a normal form only renames its binders.
        let expected = match stated.strip_prefix('@') {
            Some(other) => transcript_of(&mut load(&folder().join(other), &Options::default())),
            None if file.ends_with(".lam") => transcript_of(&mut with_file("stated.lam", stated)),
            None => stated.to_owned(),
        };
        assert_eq!(
            transcript_of(&mut load(&folder().join(file), &Options::default())),
            expected,
            "{file}"
        );
    }
}

#[test]
#[ignore = "needs the corpus"]
fn all_lift_when_open_and_read_back_but_those_of_another_syntax() {
    let open = options(|options| options.open = true);
    for path in programs() {
        let name = path.file_name().unwrap().to_str().unwrap();
        let mut compiler = load(&path, &open);
        let output = compiler.compile();
        let help = output.diagnostics().first().map(|error| error.help.clone().unwrap_or_default());
        match FOREIGN_OR_BROKEN
            .iter()
            .chain(&[("fact5.lam", "`;` is missing")])
            .find(|(known, _)| *known == name)
        {
            Some((_, cause)) => assert!(help.is_some_and(|help| help.contains(cause)), "{name}"),
            // These hold only a quoted result.
            None if name.ends_with(".eval.lam") => assert!(help.is_some()),
            None => {
                assert_eq!(help, None, "{name}");
                assert!(!lift(&output.to_string()).contains('\\'), "{name}");
            }
        }
    }
}
