//! Runs a program before and after each kind of plan.

use nanolift_plan::{Floating, Lifting, Options, check, plan};

use crate::glue::apply;
use crate::interpret::{Language, Outcome, Run, run};
use crate::syntax::{Expr, Program};

/// Each way to float, with each way to lift. The other options take turns as `turn` goes up, so
/// that 32 turns in a row cover every combination.
pub fn options(turn: u64) -> Vec<Options> {
    let mut all = Vec::new();
    for floating in [Floating::None, Floating::Safe, Floating::Full] {
        for lifting in [Lifting::None, Lifting::Closures, Lifting::Selective, Lifting::All] {
            let is_on = |bit: u32| (turn + all.len() as u64 * 7) >> bit & 1 == 1;
            let mut options = Options::default().with_floating(floating).with_lifting(lifting);
            (options.labels, options.constants) = (is_on(0), is_on(1));
            (options.uniform_calls, options.most_arguments) =
                (is_on(2), if is_on(3) { 6 } else { 3 });
            options.static_closures = is_on(4);
            all.push(options);
        }
    }
    all
}

/// Plans, checks, applies and runs. It is an error if the result does not do what `before` did.
pub fn compare(source: &Expr, before: &Run, options: &Options) -> Result<(Program, Run), String> {
    let plan = plan(&source, source, options).map_err(|error| error.mistake.to_string())?;
    let program = apply(&plan);
    let report = |fault: String| format!("{fault}\n{options:?}\n{source}\nbecame\n{program}");
    check(&source, source, &plan).map_err(|it| report(format!("{} {}", *it.node, it.message)))?;
    let language = match options.lifting {
        Lifting::None => Language::Source,
        _ if options.uniform_calls => Language::Uniform,
        _ => Language::Lifted,
    };
    let after = run(&program, language);
    let is_same = (&before.outcome, &before.output) == (&after.outcome, &after.output);
    if !is_same || matches!(before.outcome, Outcome::Stuck(_)) {
        return Err(report(format!("before: {before:?}\nafter: {after:?}")));
    }
    Ok((program, after))
}
