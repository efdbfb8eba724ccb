//! Real input: what a node of it costs, and what merging equal functions saves.
//!
//! `NANOLIFT_LAMBDA` lists `.lam` files as `PATH` lists folders. They are other people's, and are
//! no part of the project.

use std::path::PathBuf;
use std::process::Command;

use nanolift_benches::{RealProgram, Shape};

use crate::measure::{Bench, Input, median, output_of, table};
use crate::speed::Peers;

const LIFT: &str = "lift --timings --stats --jobs 1";
const COPIES: usize = 50;
/// GHC's harness needs several kilobytes a node.
const MOST_NODES_FOR_GHC: f64 = 2e6;

fn input(bench: &Bench, path: PathBuf) -> Input {
    let unknown = Input { path, nodes: f64::NAN };
    Input { nodes: bench.figures(1, [(LIFT, &unknown)])[0]["nodes"], ..unknown }
}

fn runs(input: &Input) -> usize {
    if input.nodes > MOST_NODES_FOR_GHC { 3 } else { 15 }
}

/// The term in the syntax that GHC's harness reads, whose names are letters and digits.
fn for_ghc(bench: &Bench, term: &Input) -> Input {
    let mut emit = Command::new(&bench.nanolift);
    let core = output_of(emit.args(["lift", "--emit", "resolve"]).arg(&term.path)).0;
    let path = bench.file("term.core", &core.replace('$', "").replace('_', "U"));
    Input { path, nodes: term.nodes }
}

pub fn real_input(bench: &Bench) {
    let terms = std::env::var_os("NANOLIFT_LAMBDA").unwrap_or_default();
    let terms = std::env::split_paths(&terms).filter(|path| path.file_name().is_some());
    let programs = bench.file("programs.core", &RealProgram::all_as_one(COPIES));
    let own = [bench.input(Shape::Wide, 1_000_000).path, programs];
    let inputs = Vec::from_iter(own.into_iter().chain(terms).map(|path| input(bench, path)));

    let (peers, merging) = (Peers::build(bench), format!("{LIFT} --merge-equal"));
    table(
        "Input | e-nodes | `passes`, ns each | GHC | supercombinators | merged | \
         `passes` merged, times | peak memory merged, times",
    );
    for input in &inputs {
        let rounds = bench.rounds(runs(input), [(LIFT, input), (&merging, input)]);
        let ratio = |name| median(rounds.iter().map(|[plain, merged]| merged[name] / plain[name]));
        let a_node = |milliseconds: f64| format!("{:.0}", milliseconds * 1e6 / input.nodes);
        let is_term = input.path.extension().is_some_and(|extension| extension == "lam");
        let ghc = (is_term && input.nodes <= MOST_NODES_FOR_GHC)
            .then(|| a_node(peers.ghcs_three(&for_ghc(bench, input))));
        println!(
            "| `{}` | {} | {} | {} | {} | {} | {:.2} | {:.2} |",
            input.path.file_name().unwrap().display(),
            input.nodes,
            a_node(median(rounds.iter().map(|[plain, _]| plain["passes"]))),
            ghc.unwrap_or_default(),
            rounds[0][0]["supercombinators"],
            rounds[0][1]["supercombinators"],
            ratio("passes"),
            ratio("peak"),
        );
    }
}
