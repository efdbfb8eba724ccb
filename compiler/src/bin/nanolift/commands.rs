//! The commands that compile once.

use std::io::{self, BufWriter, Write};
use std::path::PathBuf;

use clap::CommandFactory;
use nanolift::ir::stack;
use nanolift::{Compiler, Diagnostic, Listing, Node, Program, RunError, RunOptions, Stage};

use crate::arguments::{Arguments, Compile, Format, Printing, Question};
use crate::explain::{draw, stage_of};
use crate::progress::stdout;
use crate::report::{self, Exit, Outcome, say, tame};
use crate::session::{Clock, Phase, Session, name_of};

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
            say(format_args!(
                "nodes: {}\nclasses: {}\nhits: {}",
                cache.nodes, cache.classes, cache.hits
            ));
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

fn diagnose(diagnostics: &[Diagnostic], format: Format, json_out: &mut dyn Write) -> Outcome {
    match format {
        Format::Text => report::show(diagnostics),
        Format::Json => Diagnostic::write_json(diagnostics, json_out)?,
    }
    report::verdict(diagnostics)
}

pub fn lift(arguments: &Compile, printing: &Printing) -> Outcome {
    let Some(format) = printing.format.unless_dot() else {
        return draw(arguments, printing.emit.as_slice());
    };
    with_listing(arguments, printing.emit.map(stage_of).transpose()?, |_, listing, clock| {
        let diagnostics = clock.time(Phase::Passes, "checking", || listing.diagnostics());
        if format == Format::Text {
            diagnose(&diagnostics, Format::Text, &mut io::sink())?;
        }
        clock.time(Phase::Print, "printing", || {
            let mut out = BufWriter::new(stdout());
            match format {
                Format::Text => listing.write_text(&mut out)?,
                Format::Json => listing.write_json(&mut out)?,
            }
            out.flush()
        })?;
        report::verdict(&diagnostics)
    })
}

pub fn check(arguments: &Compile, format: Format) -> Outcome {
    with_listing(arguments, None, |_, listing, _| {
        diagnose(&listing.diagnostics(), format, &mut stdout())
    })
}

/// Standard output is the program's, so JSON diagnostics go to standard error.
pub fn run(arguments: &Compile, emit: Option<Stage>, fuel: Option<u64>, format: Format) -> Outcome {
    with_listing(arguments, emit, |_, listing, clock| {
        let mut diagnostics = listing.diagnostics();
        if format == Format::Text || report::verdict(&diagnostics).is_err() {
            diagnose(&std::mem::take(&mut diagnostics), format, &mut io::stderr())?;
        }
        let options = fuel.into_iter().fold(RunOptions::default(), RunOptions::with_fuel);
        let run = clock.time(Phase::Run, "running", || listing.run(&options, &mut stdout()));
        match run.error {
            None => {}
            Some(RunError::Output(error)) => return Err(error.into()),
            Some(error) => diagnostics.push(error.into()),
        }
        let outcome = if diagnostics.is_empty() {
            Ok(())
        } else {
            diagnose(&diagnostics, format, &mut io::stderr())
        };
        if arguments.stats {
            say(format_args!(
                "primitive-ops: {}\nreductions: {}",
                run.primitive_ops, run.reductions
            ));
            say(format_args!("allocations: {}\npeak-heap: {}", run.allocations, run.peak_heap));
        }
        outcome
    })
}

pub fn query(
    question: Question,
    arguments: &Compile,
    (line, column): (usize, usize),
    format: Format,
) -> Outcome {
    let session = Session::open(arguments)?;
    let (program, path) = (session.compiler.program(), name_of(&arguments.files[0]));
    if !program.diagnostics().is_empty() {
        diagnose(program.diagnostics(), format, &mut io::stderr())?;
    }
    let nothing =
        |wanted: &str| Exit::Usage(format!("no {wanted} starts at {path}:{line}:{column}"));
    let node = program.node_at(&path, line, column).ok_or_else(|| nothing("expression"))?;
    let names = |names: &[nanolift::Name]| Vec::from_iter(names.iter().map(ToString::to_string));
    let excerpt = |node: &Node<'_>| {
        let location = node.location();
        let text = location.span().map_or("", |span| span.text());
        vec![location.to_string(), Vec::from_iter(text.split_whitespace()).join(" ")]
    };
    let (lines, json) = match question {
        Question::FreeVars => {
            (vec![names(node.free_variables())], names(node.free_variables()).into())
        }
        Question::Level => (vec![vec![node.level().to_string()]], node.level().into()),
        Question::Groups => {
            both(node.groups().ok_or_else(|| nothing("`letrec`"))?.iter().map(|group| names(group)))
        }
        Question::Mfes => both(
            node.maximal_free_expressions().ok_or_else(|| nothing("lambda"))?.iter().map(excerpt),
        ),
    };
    let mut out = BufWriter::new(stdout());
    match format {
        Format::Text => {
            lines.iter().try_for_each(|words| writeln!(out, "{}", tame(&words.join(" "))))?
        }
        Format::Json => writeln!(out, "{json}")?,
    }
    session.clock.report();
    Ok(out.flush()?)
}

fn both(lines: impl Iterator<Item = Vec<String>>) -> (Vec<Vec<String>>, serde_json::Value) {
    let lines = Vec::from_iter(lines);
    (lines.clone(), lines.into())
}

pub fn completions(shell: clap_complete::Shell) -> Outcome {
    // The generator panics on a failed write, so it does not write to the pipe itself.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Arguments::command(), "nanolift", &mut script);
    Ok(stdout().write_all(&script)?)
}
