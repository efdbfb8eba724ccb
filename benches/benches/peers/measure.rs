//! Runs the command and the peers.

use std::collections::HashMap;
use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::time::Instant;

use nanolift::ir::stages::separated;
use nanolift::{Compiler, Stage};
use nanolift_benches::Shape;

pub struct Bench {
    pub folder: PathBuf,
    pub nanolift: PathBuf,
}

/// A program on disk.
pub struct Input {
    pub path: PathBuf,
    pub nodes: f64,
}

/// The `name: number` lines of standard error.
pub type Figures = HashMap<String, f64>;

pub fn project() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("..")
}

pub fn median(values: impl IntoIterator<Item = f64>) -> f64 {
    let mut values = Vec::from_iter(values);
    values.sort_by(f64::total_cmp);
    values[values.len() / 2]
}

pub fn milliseconds<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    median((0..runs).map(|_| {
        let start = Instant::now();
        std::hint::black_box(work());
        start.elapsed().as_secs_f64() * 1e3
    }))
}

/// Standard output and standard error.
pub fn output_of(command: &mut Command) -> (String, String) {
    let output = command.output().unwrap_or_else(|error| panic!("cannot run {command:?}: {error}"));
    let [printed, said] =
        [output.stdout, output.stderr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
    assert!(output.status.success(), "{command:?} failed: {said}");
    (printed, said)
}

/// Each definition's tree as the analyses get it.
pub fn trees_of(input: &Input) -> Vec<separated::Tree> {
    let mut compiler = Compiler::new();
    compiler.set_file("input.core", fs::read(&input.path).unwrap());
    compiler.program().stage(Stage::Separate).trees().map(|(_, tree)| tree.clone()).collect()
}

pub fn table(columns: &str) {
    println!("\n| {columns} |\n|---|{}", "--:|".repeat(columns.matches('|').count()));
}

impl Bench {
    pub fn prepare() -> Self {
        let folder = PathBuf::from(env!("CARGO_TARGET_TMPDIR")).join("peers");
        fs::create_dir_all(&folder).unwrap();
        output_of(
            Command::new(env!("CARGO"))
                .args(["build", "--release", "--bin", "nanolift"])
                .current_dir(project()),
        );
        Bench { nanolift: folder.join("../../release/nanolift"), folder }
    }

    pub fn file(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.join(name);
        fs::write(&path, text).unwrap();
        path
    }

    pub fn input(&self, shape: Shape, nodes: usize) -> Input {
        let program = shape.program(nodes);
        Input {
            path: self.file(&format!("{shape}-{nodes}.core"), &program.to_string()),
            nodes: program.size() as f64,
        }
    }

    /// The figures of each call of the command, with `peak`, the process's memory in bytes. The
    /// calls take turns, so that a slow spell of the machine falls on all.
    pub fn rounds<const N: usize>(
        &self,
        runs: usize,
        calls: [(&str, &Input); N],
    ) -> Vec<[Figures; N]> {
        let round = |_| calls.map(|(arguments, input)| self.run(arguments, &input.path));
        (0..runs).map(round).collect()
    }

    /// For each call, the median of each figure.
    pub fn figures<const N: usize>(&self, runs: usize, calls: [(&str, &Input); N]) -> [Figures; N] {
        let rounds = self.rounds(runs, calls);
        std::array::from_fn(|call| {
            let of_all = |name: &String| median(rounds.iter().map(|round| round[call][name]));
            rounds[0][call].keys().map(|name| (name.clone(), of_all(name))).collect()
        })
    }

    fn run(&self, arguments: &str, path: &Path) -> Figures {
        let mut command = Command::new("time");
        command.args(["-f", "peak: %M"]).arg(&self.nanolift).args(arguments.split(' ')).arg(path);
        let said = output_of(command.stdout(Stdio::null())).1;
        let figure = |(name, value): (&str, &str)| {
            let scale = if name == "peak" { 1024.0 } else { 1.0 };
            Some((name.to_owned(), scale * value.parse::<f64>().ok()?))
        };
        said.lines().filter_map(|line| line.split_once(": ")).filter_map(figure).collect()
    }

    /// A harness prints the milliseconds of three runs of one pass.
    pub fn peer(mut harness: Command, pass: &str, input: &Input) -> f64 {
        let printed = output_of(harness.arg(pass).stdin(File::open(&input.path).unwrap())).0;
        median(printed.lines().map(|line| line.parse().unwrap()))
    }
}
