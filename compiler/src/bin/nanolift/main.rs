//! The `nanolift` command.

mod arguments;
mod commands;
mod explain;
mod progress;
mod report;
mod session;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use report::Exit;

/// The passes make and free many small tables, which the system's allocator is slow at.
#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

fn main() -> ExitCode {
    let outcome = match Arguments::parse().command {
        Command::Lift { compile, output } => commands::lift(&compile, &output),
        Command::Run { compile, emit, fuel, format } => commands::run(&compile, emit, fuel, format),
        Command::Check { compile, format } => commands::check(&compile, format),
        Command::Query { question, compile, at, format } => {
            commands::query(question, &compile, at, format)
        }
        Command::Explain { compile, explaining } => explain::explain(&compile, &explaining),
        Command::Watch { compile } => watch::watch(&compile),
        Command::Completions { shell } => commands::completions(shell),
    };
    outcome.map_or_else(Exit::report, |()| ExitCode::SUCCESS)
}
