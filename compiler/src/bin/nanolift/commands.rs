//! The commands that compile once.

use std::io::{self, BufWriter, Write};

use clap::CommandFactory;
use nanolift::{Diagnostic, Node, RunError, RunOptions, Stage};

use crate::arguments::{Arguments, Compile, Format, Printing, Question};
use crate::explain::draw;
use crate::listing::{stage_of, with_listing};
use crate::progress::stdout;
use crate::report::{self, Exit, Outcome, say, tame};
use crate::session::{Phase, Session, name_of};

fn diagnose(diagnostics: &[Diagnostic], format: Format, json_out: &mut dyn Write) -> Outcome {
    let written = match format {
        Format::Text => {
            report::show(diagnostics);
            Ok(())
        }
        Format::Json => Diagnostic::write_json(diagnostics, json_out),
    };
    report::conclude(written, diagnostics)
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
        let written = clock.time(Phase::Print, "printing", || {
            let mut out = BufWriter::new(stdout());
            match format {
                Format::Text => listing.write_text(&mut out)?,
                Format::Json => listing.write_json(&mut out)?,
            }
            out.flush()
        });
        report::conclude(written, &diagnostics)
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
            say(format_args!(
                "allocated-words: {}\nclosure-words: {}",
                run.allocated_words, run.closure_words
            ));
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
