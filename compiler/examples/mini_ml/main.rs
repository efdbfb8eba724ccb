//! A small strict ML that compiles to C through nanolift.
//!
//! With a file, it prints the C. With no argument, it compiles `demo.ml`, edits it, and shows
//! what was generated again.

mod emit;
mod error;
mod externs;
mod infer;
mod lexer;
mod lower;
mod parser;
mod project;
mod signature;
mod spelling;
mod syntax;
#[cfg(test)]
mod tests;
mod types;

use std::io::{self, ErrorKind, Write};
use std::path::Path;
use std::process::ExitCode;

use nanolift::Name;
use project::Project;

const DEMO: &str = include_str!("demo.ml");
const DEMO_EDIT: (&str, &str) = ("isqrt area * x", "isqrt area * x + 1");

/// The exit status, and what to say.
type Failure = (u8, String);

fn main() -> ExitCode {
    let text = match &Vec::from_iter(std::env::args_os().skip(1))[..] {
        [] => demo(),
        [path] => compile_file(Path::new(path)),
        _ => Err((2, "usage: mini_ml [FILE]".into())),
    };
    let Err((status, message)) = text.and_then(|text| print(&text)) else {
        return ExitCode::SUCCESS;
    };
    eprintln!("{message}");
    ExitCode::from(status)
}

fn print(text: &str) -> Result<(), Failure> {
    match io::stdout().write_all(text.as_bytes()) {
        Err(error) if error.kind() != ErrorKind::BrokenPipe => {
            Err((2, format!("cannot write the output: {error}")))
        }
        _ => Ok(()),
    }
}

fn compile_file(path: &Path) -> Result<String, Failure> {
    let shown = path.display();
    let source = std::fs::read_to_string(path).map_err(|error| (2, format!("{shown}: {error}")))?;
    let mut project = Project::new();
    project.edit(&source).map_err(|error| (1, format!("{shown}:{}", error.render(&source))))?;
    Ok(project.c_source())
}

fn demo() -> Result<String, Failure> {
    let (mut project, (old, new)) = (Project::new(), DEMO_EDIT);
    let first = describe_edit(&mut project, DEMO)?;
    let second = describe_edit(&mut project, &DEMO.replace(old, new))?;
    Ok(format!("== The program\n{DEMO}\n{first}\n== Edit: `{old}` becomes `{new}`\n\n{second}"))
}

fn describe_edit(project: &mut Project, source: &str) -> Result<String, Failure> {
    let update = project.edit(source).map_err(|error| (1, error.render(source)))?;
    let written = [update.regenerated, update.retyped].concat();
    let listed = |names: &[Name]| Vec::from_iter(names.iter().map(Name::as_str)).join(", ");
    let functions = Vec::from_iter(written.iter().filter_map(|name| project.function(name)));
    Ok(format!(
        "== Supercombinators\n{}\n== C generated for [{}], removed for [{}]\n{}",
        project.output(),
        listed(&written),
        listed(&update.removed),
        functions.join("\n"),
    ))
}
