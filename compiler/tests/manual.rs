//! Holds the README and the manual to the code.

#![cfg(all(unix, feature = "cli"))]

use std::path::{Path, PathBuf};
use std::process::Command;

use nanolift::{Reason, Stage};

fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

/// Each `console` block runs from the project's root.
#[test]
fn each_command_prints_what_the_manual_says() {
    let root = root();
    let binaries = Path::new(env!("CARGO_BIN_EXE_nanolift")).parent().unwrap();
    let path = format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap());
    let pages = root.join("docs").read_dir().unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|end| end == "md"))
    {
        let text = std::fs::read_to_string(&page).unwrap();
        let blocks =
            text.split("```console").skip(1).map(|rest| rest.split("\n```").next().unwrap());
        for session in blocks.flat_map(|block| block.split("\n$ ").skip(1)) {
            let (command, expected) = session.split_once('\n').unwrap_or((session, ""));
            let mut shell = Command::new("sh");
            shell
                .args(["-c", &format!("exec 2>&1; {command}")])
                .env("PATH", &path)
                .current_dir(&root);
            let printed = String::from_utf8(shell.output().unwrap().stdout).unwrap();
            assert_eq!(printed.trim_end(), expected.trim_end(), "{command} in {page:?}");
            commands += 1;
        }
    }
    assert!(commands >= 10);
}

#[test]
fn the_table_of_stages_is_the_pipelines() {
    const HEAD: &str = "| Stage | Takes | Gives | Needs |\n|---|---|---|---|\n";
    let rows = String::from_iter(Stage::ALL.iter().map(|stage| {
        let [takes, gives] = stage.languages();
        format!("| `{stage}` | `{takes}` | `{gives}` | {} |\n", stage.needs())
    }));
    let page = root().join("docs/architecture.md");
    let text = std::fs::read_to_string(&page).unwrap();
    let (before, rest) = text.split_once(HEAD).unwrap();
    let written = String::from_iter(rest.split_inclusive('\n').take_while(|row| *row != "\n"));
    if written != rows && std::env::var_os("NANOLIFT_UPDATE").is_some() {
        std::fs::write(page, [before, HEAD, &rows, &rest[written.len()..]].concat()).unwrap();
    } else {
        assert_eq!(written, rows, "set NANOLIFT_UPDATE=1 to write the table anew");
    }
}

#[test]
fn each_reason_is_in_the_manual() {
    let text = std::fs::read_to_string(root().join("docs/explain.md")).unwrap();
    for reason in Reason::ALL {
        assert!(text.contains(&format!("`{reason}`")), "explain.md lacks {reason}");
    }
}

#[test]
fn each_flag_is_in_the_manual() {
    let pages = ["command-line", "explain", "limits"].map(|name| format!("docs/{name}.md"));
    let text = pages.map(|page| std::fs::read_to_string(root().join(page)).unwrap()).concat();
    let flags_in = |text: &str| {
        let words = text.split(|letter: char| !letter.is_ascii_lowercase() && letter != '-');
        Vec::from_iter(words.filter(|word| word.starts_with("--")).map(str::to_owned))
    };
    let documented = flags_in(&text);
    for command in ["lift", "run", "check", "query", "explain", "watch"] {
        let help = Command::new(env!("CARGO_BIN_EXE_nanolift")).args([command, "-h"]).output();
        let flags = flags_in(&String::from_utf8(help.unwrap().stdout).unwrap());
        assert!(flags.len() > 10);
        for flag in flags {
            assert!(documented.contains(&flag), "the manual lacks {command} {flag}");
        }
    }
}
