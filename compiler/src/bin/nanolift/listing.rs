//! What the commands that compile once have in common.

use std::path::PathBuf;

use nanolift::ir::stack;
use nanolift::{Compiler, Listing, Program, Stage};

use crate::arguments::{Compile, Emit};
use crate::report::{Exit, Outcome, say};
use crate::session::{Clock, Phase, Session};

/// Compiles as far as `emit`, and hands the result to `then`.
pub fn with_listing(
    arguments: &Compile,
    emit: Option<Stage>,
    then: impl FnOnce(Program<'_>, &Listing<'_>, &mut Clock) -> Outcome,
) -> Outcome {
    // Reading, the passes and printing then share the pages of a deep stack.
    let is_large = |path: &PathBuf| path.metadata().is_ok_and(|file| file.len() > 1 << 16);
    if arguments.files.iter().any(is_large) {
        stack::on_one_segment(|| compile_and(arguments, emit, then))
    } else {
        compile_and(arguments, emit, then)
    }
}

fn compile_and(
    arguments: &Compile,
    emit: Option<Stage>,
    then: impl FnOnce(Program<'_>, &Listing<'_>, &mut Clock) -> Outcome,
) -> Outcome {
    let Session { mut compiler, mut clock } = Session::open(arguments)?;
    let outcome = if let Some(stage) = emit {
        check_that_it_runs(stage, arguments)?;
        then(
            compiler.program(),
            &clock.time(Phase::Passes, "compiling", || compiler.program().stage(stage)),
            &mut clock,
        )
    } else {
        clock.time(Phase::Passes, "compiling", || _ = compiler.compile());
        let output = compiler.program().output();
        let outcome = then(compiler.program(), &output, &mut clock);
        if arguments.stats {
            let cache = output.cache_stats();
            say(format_args!("supercombinators: {}", output.supercombinators().count()));
            say(format_args!("output-nodes: {}", output.size()));
            say(format_args!("nodes: {}\nclasses: {}", cache.nodes, cache.classes));
            say(format_args!("hits: {}\nkept-out: {}", cache.hits, cache.kept_out));
            if arguments.merge_equal {
                let merged = output.merge_stats();
                say(format_args!("merged-before-lifting: {}", merged.before_lifting));
                say(format_args!("merged-after-lifting: {}", merged.after_lifting));
            }
        }
        outcome
    };
    clock.report();
    outcome
}

/// Asking for a pass that the options leave out is a wrong call, whatever the program is.
pub fn check_that_it_runs(stage: Stage, arguments: &Compile) -> Outcome {
    let (mut probe, mut options) = (Compiler::new(), arguments.options());
    options.limits = nanolift::Limits::default();
    probe.set_options(options);
    probe.set_file("probe", "0");
    probe
        .program()
        .stage(stage)
        .diagnostics()
        .pop()
        .map_or(Ok(()), |error| Err(Exit::Usage(error.message)))
}

pub fn stage_of(emit: Emit) -> Result<Stage, Exit> {
    match emit {
        Emit::Stage(stage) => Ok(stage),
        Emit::FreeVariables => {
            Err(Exit::Usage("`--emit free-variables` is a graph; it needs `--format dot`".into()))
        }
    }
}
