//! `nanolift watch`.

use std::io::{self, Write};
use std::path::{Path, PathBuf};
use std::time::Instant;

use nanolift::{Compiler, Name};

use crate::arguments::Compile;
use crate::report::{self, Exit, Outcome, say, tame};
use crate::saves::Saves;
use crate::session::{Session, name_of, read};

const MOST_NAMES: usize = 20;

pub fn watch(arguments: &Compile) -> Outcome {
    if arguments.files.iter().any(|path| path == Path::new("-")) {
        return Err(Exit::Usage("standard input cannot be watched".to_owned()));
    }
    // The working directory itself may be removed and made anew.
    let absolute = |path: &PathBuf| std::path::absolute(path).unwrap_or_else(|_| path.clone());
    // What a pipe gave stays as it is.
    let can_change = |path: &PathBuf| path.metadata().ok().is_none_or(|file| file.is_file());
    let is_watched = Vec::from_iter(arguments.files.iter().map(can_change));
    let watched =
        || arguments.files.iter().zip(&is_watched).filter(|(_, is)| **is).map(|(path, _)| path);
    let files = Vec::from_iter(watched().map(absolute));
    let saves = Saves::of(&files);

    let (mut start, limit) = (Instant::now(), arguments.options().limits.input_bytes);
    let (mut contents, mut keeps) = (Vec::new(), is_watched.iter());
    let remember =
        |bytes: &[u8]| contents.extend((keeps.next() == Some(&true)).then(|| Some(bytes.to_vec())));
    // A file that cannot be read is the clearer error.
    let (compiler, mut saves) = (&mut *Session::open_with(arguments, remember)?.compiler, saves?);
    if files.is_empty() {
        say("note: a pipe cannot change, so there is nothing to watch");
        return report::conclude(recompile(compiler, start), &compiler.compile().diagnostics());
    }
    loop {
        recompile(compiler, start)?;
        let mut has_changed = false;
        while !has_changed {
            saves.wait()?;
            start = Instant::now();
            for ((path, file), known) in watched().zip(&files).zip(&mut contents) {
                match read(file, limit) {
                    Ok(bytes) if known.as_ref() == Some(&bytes) => {}
                    Ok(bytes) => {
                        compiler.set_file(&name_of(path), known.insert(bytes).clone());
                        has_changed = true;
                    }
                    Err(error) if known.take().is_some() => {
                        say(tame(&format!(
                            "warning: cannot read `{}`: {error}; waiting for it",
                            path.display()
                        )));
                    }
                    Err(_) => {}
                }
            }
        }
    }
}

fn recompile(compiler: &mut Compiler, start: Instant) -> io::Result<()> {
    let diagnostics = compiler.compile().diagnostics();
    report::show(&diagnostics);
    let errors = diagnostics.iter().filter(|diagnostic| diagnostic.is_error()).count();
    if errors > 0 {
        // The changes wait, so that the next good compile is compared with the last good one.
        return writeln!(
            io::stdout(),
            "not compiled: {errors} error{}",
            if errors == 1 { "" } else { "s" }
        );
    }
    let changes = compiler.changes();
    let lists =
        [("added", &changes.added), ("changed", &changes.changed), ("removed", &changes.removed)];
    let parts = lists
        .iter()
        .filter(|(_, names)| !names.is_empty())
        .map(|(verb, names)| format!("{verb} {}", listed(names)));
    let summary = if changes.is_empty() {
        "nothing changed".to_owned()
    } else {
        Vec::from_iter(parts).join("; ")
    };
    writeln!(
        io::stdout(),
        "compiled in {:.1} ms: {}",
        start.elapsed().as_secs_f64() * 1e3,
        tame(&summary)
    )
}

fn listed(names: &[Name]) -> String {
    let shown = Vec::from_iter(names.iter().take(MOST_NAMES).map(Name::as_str)).join(" ");
    if names.len() > MOST_NAMES {
        format!("{shown} and {} more", names.len() - MOST_NAMES)
    } else {
        shown
    }
}
