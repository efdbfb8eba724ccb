//! Prints a benchmark program: `cargo run --release --example shape -- wide 1000000`.

use std::io::{BufWriter, Write};
use std::process::ExitCode;

use nanolift_benches::Shape;

fn main() -> ExitCode {
    let mut words = std::env::args().skip(1);
    let mut request = || Some((words.next()?.parse::<Shape>().ok()?, words.next()?.parse().ok()?));
    let Some((shape, nodes)) = request() else {
        eprintln!(
            "usage: shape SHAPE NODES, where SHAPE is one of {:?}",
            Vec::from_iter(Shape::ALL.iter().map(|s| s.as_str()))
        );
        return ExitCode::from(2);
    };
    let mut out = BufWriter::new(std::io::stdout());
    write!(out, "{}", shape.program(nodes))
        .and_then(|()| out.flush())
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
