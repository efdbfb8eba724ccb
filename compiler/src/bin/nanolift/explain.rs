//! `nanolift explain`, and the drawings.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::Path;

use nanolift::{Definition, Diagnostic, Graph, Program, Stage};

use crate::arguments::{Compile, Emit, Explaining, Format};
use crate::listing::{check_that_it_runs, stage_of, with_listing};
use crate::progress::stdout;
use crate::report::{self, Exit, Outcome};
use crate::session::{Phase, Session};

pub fn explain(arguments: &Compile, explaining: &Explaining) -> Outcome {
    let Some(format) = explaining.format.unless_dot() else {
        return draw(arguments, &explaining.emit);
    };
    let stages: Vec<_> = explaining.emit.iter().copied().map(stage_of).collect::<Result<_, _>>()?;
    match &explaining.html {
        Some(path) => page(arguments, path, &stages),
        None if stages.is_empty() => notes(arguments, format),
        None => Err(Exit::Usage("`--emit` chooses the stages of a page; add `--html OUT`".into())),
    }
}

fn notes(arguments: &Compile, format: Format) -> Outcome {
    with_listing(arguments, None, |program, listing, clock| {
        let mut diagnostics = listing.diagnostics();
        let is_compiled = report::verdict(&diagnostics).is_ok();
        if format == Format::Text {
            report::show(&diagnostics);
        }
        let written = clock.time(Phase::Print, "explaining", || {
            let mut out = BufWriter::new(stdout());
            match format {
                Format::Text => write_notes(program, is_compiled, &mut out)?,
                Format::Json => {
                    diagnostics.extend(program.definitions().flat_map(Definition::explain));
                    Diagnostic::write_json(&diagnostics, &mut out)?;
                }
            }
            out.flush()
        });
        report::conclude(written, &diagnostics)
    })
}

fn write_notes(program: Program<'_>, is_compiled: bool, out: &mut dyn Write) -> io::Result<()> {
    let notes = Vec::from_iter(program.definitions().flat_map(Definition::explain));
    if notes.is_empty() && is_compiled {
        return writeln!(out, "Nothing floats, and there is no local function to lift.");
    }
    Diagnostic::write_text(&notes, report::wants_colour(&io::stdout()), out)
}

fn page(arguments: &Compile, path: &Path, stages: &[Stage]) -> Outcome {
    stages.iter().try_for_each(|&stage| check_that_it_runs(stage, arguments))?;
    if is_source(path, arguments) {
        let message = format!("`--html` would write over the program `{}`", path.display());
        return Err(Exit::Usage(message));
    }
    with_listing(arguments, None, |program, listing, clock| {
        let diagnostics = listing.diagnostics();
        report::show(&diagnostics);
        let mut write = |out: &mut dyn Write| {
            let mut out = BufWriter::new(out);
            clock.time(Phase::Print, "explaining", || program.write_html(stages, &mut out))?;
            out.flush()
        };
        if path == "-" {
            return report::conclude(write(&mut stdout()), &diagnostics);
        }
        let unwritable = |error| Exit::Usage(format!("cannot write `{}`: {error}", path.display()));
        File::create(path).and_then(|mut file| write(&mut file)).map_err(unwritable)?;
        report::verdict(&diagnostics)
    })
}

/// In `explain --html *.core`, the first program is taken for the page.
fn is_source(path: &Path, arguments: &Compile) -> bool {
    let Ok(existing) = path.canonicalize() else { return false };
    path.extension().is_some_and(|end| end == "core" || end == "lam")
        || arguments.files.iter().any(|file| file.canonicalize().is_ok_and(|file| file == existing))
}

/// The graphs are of the program as it is written, so nothing is floated or lifted for them.
pub fn draw(arguments: &Compile, emit: &[Emit]) -> Outcome {
    let graph = match emit {
        [] => Graph::Groups,
        [Emit::FreeVariables] => Graph::FreeVariables,
        _ => {
            let message = "`--format dot` takes no `--emit` but `free-variables`";
            return Err(Exit::Usage(message.into()));
        }
    };
    let Session { compiler, mut clock } = Session::open(arguments)?;
    let program = compiler.program();
    report::show(program.diagnostics());
    let written = clock.time(Phase::Print, "drawing", || {
        let mut out = BufWriter::new(stdout());
        program.write_dot(graph, &mut out)?;
        out.flush()
    });
    clock.report();
    report::conclude(written, program.diagnostics())
}
