//! Standard error, and the exit status.

use std::fmt::Display;
use std::io::{self, IsTerminal, Write};
use std::process::ExitCode;

use nanolift::Diagnostic;

const MOST_SHOWN: usize = 20;

/// Why a command did not succeed.
pub enum Exit {
    /// The program is at fault, and that has been reported.
    Fault,
    Usage(String),
    Output(io::Error),
}

pub type Outcome = Result<(), Exit>;

impl From<io::Error> for Exit {
    fn from(error: io::Error) -> Self {
        Exit::Output(error)
    }
}

impl Exit {
    pub fn report(self) -> ExitCode {
        let message = match self {
            Exit::Fault => return ExitCode::FAILURE,
            Exit::Output(error) if error.kind() == io::ErrorKind::BrokenPipe => {
                return ExitCode::SUCCESS;
            }
            Exit::Output(error) => format!("cannot write the output: {error}"),
            Exit::Usage(message) => message,
        };
        say(format_args!("error: {}", tame(&message)));
        ExitCode::from(2)
    }
}

/// `text` with its control characters escaped.
pub fn tame(text: &str) -> String {
    text.chars()
        .map(|c| if c.is_control() { c.escape_unicode().to_string() } else { c.into() })
        .collect()
}

/// A line on standard error. If that is closed, there is nobody to tell.
pub fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn wants_colour(stream: &impl IsTerminal) -> bool {
    let is_set = |name| std::env::var_os(name).is_some_and(|value| !value.is_empty());
    stream.is_terminal()
        && !is_set("NO_COLOR")
        && std::env::var_os("TERM").is_none_or(|term| term != "dumb")
}

pub fn show(diagnostics: &[Diagnostic]) {
    let is_coloured = wants_colour(&io::stderr());
    for diagnostic in diagnostics.iter().take(MOST_SHOWN) {
        say(if is_coloured { diagnostic.to_coloured_string() } else { diagnostic.to_string() });
    }
    if diagnostics.len() > MOST_SHOWN {
        say(format_args!(
            "and {} more; `--format json` gives them all",
            diagnostics.len() - MOST_SHOWN
        ));
    }
}

pub fn verdict(diagnostics: &[Diagnostic]) -> Outcome {
    if diagnostics.iter().any(Diagnostic::is_error) { Err(Exit::Fault) } else { Ok(()) }
}

/// The outcome of a command that has written its output. A reader that left early is no failure,
/// but it does not make a faulty program right.
pub fn conclude(written: io::Result<()>, diagnostics: &[Diagnostic]) -> Outcome {
    match written {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error.into()),
        written => verdict(diagnostics).and(written.map_err(Exit::Output)),
    }
}
