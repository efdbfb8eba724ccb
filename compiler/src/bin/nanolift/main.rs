//! The `nanolift` command.

mod allocator;
mod arguments;
mod commands;
mod explain;
mod listing;
mod progress;
mod report;
mod saves;
mod session;
mod watch;

use std::process::ExitCode;

use clap::Parser;

use arguments::{Arguments, Command};
use report::Exit;

fn main() -> ExitCode {
    let command = Arguments::parse().command;
    if !matches!(command, Command::Watch { .. }) {
        allocator::keep_freed_memory();
    }
    let outcome = match command {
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
