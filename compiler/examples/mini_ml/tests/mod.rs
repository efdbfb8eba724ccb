//! Runs a project both ways: as C, and in nanolift's evaluator.

mod editing;
mod errors;
mod meaning;

use std::process::Command;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex};
use std::{env, fs};

use nanolift::{Constant, RunOptions};

use crate::project::Project;

#[derive(Debug, PartialEq, Eq)]
struct Outcome {
    printed: String,
    failed: bool,
}

fn compiled(source: &str) -> Project {
    let mut project = Project::new();
    project.edit(source).unwrap_or_else(|error| panic!("{}", error.render(source)));
    project
}

fn run_c(project: &Project) -> Outcome {
    static BUILDS: AtomicUsize = AtomicUsize::new(0);
    let build = BUILDS.fetch_add(1, Ordering::Relaxed);
    let folder = env::temp_dir().join(format!("mini_ml-{}-{build}", std::process::id()));
    let (source, binary) = (folder.join("program.c"), folder.join("program"));
    fs::create_dir(&folder).unwrap();
    fs::write(&source, project.c_source()).unwrap();

    let cc = env::var("CC").ok().filter(|cc| !cc.trim().is_empty()).unwrap_or("cc".into());
    let mut words = cc.split_whitespace();
    let built = Command::new(words.next().unwrap())
        .args(words)
        .args(["-std=c11", "-Wall", "-Werror", "-o"])
        .args([&binary, &source])
        .output();
    let run = Command::new(&binary).output();
    fs::remove_dir_all(&folder).unwrap();

    let built = built.unwrap_or_else(|error| panic!("cannot run the C compiler `{cc}`: {error}"));
    assert!(built.status.success(), "{}", String::from_utf8_lossy(&built.stderr));
    let run = run.unwrap();
    assert!(matches!(run.status.code(), Some(0 | 1)), "the program crashed: {}", run.status);
    Outcome { printed: String::from_utf8(run.stdout).unwrap(), failed: !run.status.success() }
}

fn run_evaluator(project: &Project) -> Outcome {
    let lines = Arc::new(Mutex::new(String::new()));
    let mut options = RunOptions::default().with_extern("isqrt", |arguments| match arguments {
        [Constant::Integer(square)] => Ok(square.checked_isqrt().unwrap_or(0).into()),
        _ => Err("expected an integer".into()),
    });
    for name in ["print", "say"] {
        let lines = Arc::clone(&lines);
        options = options.with_extern(name, move |arguments| {
            *lines.lock().unwrap() += &match &arguments[0] {
                Constant::Text(text) => format!("{text}\n"),
                number => format!("{number}\n"),
            };
            Ok(arguments[0].clone())
        });
    }
    let mut result = Vec::new();
    let failed = project.output().run(&options, &mut result).error.is_some();
    let printed = lines.lock().unwrap().clone() + str::from_utf8(&result).unwrap();
    Outcome { printed, failed }
}

#[track_caller]
fn assert_outcome(project: &Project, lines: &[&str], failed: bool) {
    let printed = lines.iter().flat_map(|&line| [line, "\n"]).collect();
    let expected = Outcome { printed, failed };
    assert_eq!(run_evaluator(project), expected, "in the evaluator:\n{}", project.output());
    assert_eq!(run_c(project), expected, "in C:\n{}", project.output());
}

#[track_caller]
fn assert_prints(project: &Project, lines: &[&str]) {
    assert_outcome(project, lines, false);
}

#[track_caller]
fn assert_header(project: &Project, function: &str, header: &str) {
    let text = project.function(&function.into());
    let text = text.unwrap_or_else(|| panic!("no `{function}` in:\n{}", project.output()));
    assert_eq!(text.split(" {").next(), Some(header));
}
