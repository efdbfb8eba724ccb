//! A compiler that holds the files of one call, and the clock for `--timings`.

use std::fs::File;
use std::io::{self, Read};
use std::mem::ManuallyDrop;
use std::num::NonZeroUsize;
use std::path::Path;
use std::time::{Duration, Instant};

use nanolift::Compiler;
use nanolift::ir::{Pipeline, Timings};

use crate::arguments::Compile;
use crate::progress;
use crate::report::{Exit, say};

pub struct Session {
    /// The process is about to end, and the system frees it faster than we could.
    pub compiler: ManuallyDrop<Compiler>,
    pub clock: Clock,
}

pub fn name_of(path: &Path) -> String {
    if path == "-" { "<stdin>".to_owned() } else { path.to_string_lossy().into_owned() }
}

/// Reads one byte past the limit at most, which is enough for the compiler to refuse the file.
pub fn read(path: &Path, limit: usize) -> io::Result<Vec<u8>> {
    let (mut bytes, most) = (Vec::new(), (limit as u64).saturating_add(1));
    if path == "-" {
        io::stdin().take(most).read_to_end(&mut bytes)?;
        return Ok(bytes);
    }
    let file = File::open(path)?;
    let length = file.metadata()?.len();
    if length >= most {
        // Zeroed pages cost nothing until they are touched, and only the length is looked at.
        return Ok(vec![0; most as usize]);
    }
    bytes.try_reserve_exact(length as usize)?;
    file.take(most).read_to_end(&mut bytes)?;
    Ok(bytes)
}

impl Session {
    pub fn open(arguments: &Compile) -> Result<Self, Exit> {
        Self::open_with(arguments, |_| {})
    }

    /// Each file is read once, since it may be a pipe, and shown to `look`.
    pub fn open_with(arguments: &Compile, mut look: impl FnMut(&[u8])) -> Result<Self, Exit> {
        let is_lam = |path: &&std::path::PathBuf| {
            path.extension().is_some_and(|end| end.eq_ignore_ascii_case("lam"))
        };
        if let Some(lam) = arguments.files.iter().find(is_lam).filter(|_| arguments.files.len() > 1)
        {
            return Err(Exit::Usage(format!(
                "`{}` is a whole program; give a `.lam` file alone",
                lam.display()
            )));
        }
        let (mut compiler, mut clock) = (ManuallyDrop::new(Compiler::new()), Clock::default());
        compiler.set_options(arguments.options());
        let jobs = arguments.jobs.or_else(|| std::thread::available_parallelism().ok());
        compiler.set_jobs(jobs.map_or(1, NonZeroUsize::get));
        if arguments.timings {
            compiler.set_pipeline(Pipeline::new().timed(clock.passes.insert(Timings::default())));
        }
        for path in &arguments.files {
            let unreadable =
                |error| Exit::Usage(format!("cannot read `{}`: {error}", path.display()));
            let bytes = read(path, compiler.options().limits.input_bytes).map_err(unreadable)?;
            look(&bytes);
            clock.time(Phase::Passes, "reading", || compiler.set_file(&name_of(path), bytes));
        }
        Ok(Session { compiler, clock })
    }
}

#[derive(Clone, Copy)]
pub enum Phase {
    /// Parsing too, which the compiler times and which is taken off again.
    Passes,
    Print,
    Run,
}

#[derive(Default)]
pub struct Clock {
    passes: Option<Timings>,
    phases: [Duration; 3],
}

impl Clock {
    pub fn time<T>(&mut self, phase: Phase, activity: &str, work: impl FnOnce() -> T) -> T {
        let start = Instant::now();
        let result = progress::during(activity, work);
        self.phases[phase as usize] += start.elapsed();
        result
    }

    pub fn report(&self) {
        let Some(timings) = &self.passes else { return };
        let (parse, passes): (Vec<_>, Vec<_>) =
            timings.totals().into_iter().partition(|(name, _)| *name == "parse");
        let (parse, [all, print, run]) = (parse.iter().map(|(_, time)| time).sum(), self.phases);
        let phases = [("parse", parse), ("passes", all.saturating_sub(parse)), ("print", print)];
        for (name, time) in
            phases.into_iter().chain((!run.is_zero()).then_some(("run", run))).chain(passes)
        {
            say(format_args!("{name}: {:.3}", time.as_secs_f64() * 1e3));
        }
    }
}
