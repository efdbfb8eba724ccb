//! A Scheme compiler on nanolift's framework. It prints each stage of a program, and runs the last.
//! Then it does the same with the planner in the place of closure conversion.
//!
//! ```text
//! cargo run -p nanolift --example own_language [FILE]
//! ```

mod interpreter;
mod languages;
mod passes;
mod planned;
mod reader;
mod terminals;
#[cfg(test)]
mod tests;
mod values;

use std::error::Error;
use std::process::ExitCode;

use languages::{flat, scheme};
use nanolift_ir::{Halt, Pipeline};

const PROGRAM: &str = include_str!("program.scm");

fn compile(pipeline: &Pipeline, program: &scheme::Tree) -> Result<flat::Tree, Halt> {
    let tree = passes::front_end(pipeline, program)?;
    let tree = passes::convert_closures(pipeline, &tree)?;
    passes::back_end(pipeline, &tree)
}

fn compile_by_plan(pipeline: &Pipeline, program: &scheme::Tree) -> Result<flat::Tree, Halt> {
    let tree = passes::front_end(pipeline, program)?;
    let tree = pipeline.pass("plan", || planned::float_and_lift(&tree))?;
    passes::back_end(pipeline, &tree)
}

fn show_stages() -> Result<(), Box<dyn Error>> {
    let text = std::env::args().nth(1).map_or(Ok(PROGRAM.to_owned()), std::fs::read_to_string)?;
    let program = reader::read(&text).map_err(|failure| {
        let line = 1 + text[..failure.origin.0 as usize].matches('\n').count();
        format!("line {line}: {failure}")
    })?;
    let pipeline =
        Pipeline::new().verified().traced(|pass, tree| println!("== {pass}\n{tree:#}\n"));
    println!("== run\n{}", interpreter::run(&compile(&pipeline, &program)?));
    let planned = compile_by_plan(&Pipeline::new().verified(), &program)?;
    println!("\n== by plan\n{planned:#}\n\n== run\n{}", interpreter::run(&planned));
    Ok(())
}

fn main() -> ExitCode {
    show_stages()
        .inspect_err(|error| eprintln!("error: {error}"))
        .map_or(ExitCode::FAILURE, |()| ExitCode::SUCCESS)
}
