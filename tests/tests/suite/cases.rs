//! The programs in `tests/cases`, whose headers give flags, output and a bound on work.

use nanolift::Laziness;

use crate::support::*;

#[test]
fn each_case_does_what_its_header_says_under_every_laziness_and_lifter() {
    let paths = files_under(&project_path("tests/cases"));
    assert!(paths.len() >= 34);
    for path in paths {
        let text = std::fs::read_to_string(&path).unwrap();
        let header = |key: &str| {
            Vec::from_iter(
                text.lines().filter_map(|line| line.strip_prefix("-- ")?.strip_prefix(key)),
            )
        };
        let flags = header("flags: ").concat();
        let base = options(|options| {
            options.strict = flags.contains("--strict");
            options.rewrite = flags.contains("--rewrite").then(Default::default);
        });
        let work = header("primitive-ops: ").concat();
        let counts =
            Vec::from_iter(work.split([' ', '(']).filter_map(|word| word.parse::<u64>().ok()));
        for options in matrix(&base) {
            let ((printed, run), context) =
                (run_with(&options, &text), format!("{path:?} with {options:?}"));
            assert_eq!(Vec::from_iter(printed.lines()), header("prints: "), "{context}");
            assert_eq!(run.error.is_some(), !header("fails").is_empty(), "{context}");
            let [floated, unfloated] = counts[..] else {
                assert!(run.error.is_some(), "{context} has no bound");
                continue;
            };
            let shares_all = matches!(options.laziness, Laziness::Paper | Laziness::Full);
            let bound = if shares_all { floated } else { unfloated };
            let is_exact = (work.starts_with("exactly") && options.laziness != Laziness::Safe)
                || (options.laziness == Laziness::None && options.rewrite.is_none());
            assert!(
                run.primitive_ops == bound || (!is_exact && run.primitive_ops < bound),
                "{context}: {run:?}"
            );
        }
    }
}
