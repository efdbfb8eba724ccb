//! How time and memory grow with the input.
//!
//! A ratio is taken within each round, and the median of those counts. The machine's speed can
//! halve for seconds, and the two sizes' own medians may then fall in different spells.

use nanolift::ir::stages::separated;
use nanolift_benches::Shape;

use crate::measure::{Bench, Figures, Input, median, milliseconds, table, trees_of};

const LIFT: &str = "lift --timings --jobs 1";

fn whole_time(figures: &Figures) -> f64 {
    figures["parse"] + figures["passes"] + figures["print"]
}

/// What the machine alone makes of ten times the memory: this does no more work for each node.
fn growth_of_a_copy(inputs: &[Input; 2]) -> f64 {
    let time = |trees: &[separated::Tree]| {
        milliseconds(3, || trees.iter().for_each(|tree| drop(std::hint::black_box(tree.clone()))))
    };
    let [small, large] = inputs.each_ref().map(trees_of);
    median((0..9).map(|_| time(&large) / time(&small)))
}

pub fn ten_times_the_nodes(bench: &Bench) {
    table(
        "Shape | nodes | ms | bytes a node | times the memory | times the time | a plain copy, times the time",
    );
    for &shape in Shape::ALL {
        let (size, runs) = match shape {
            Shape::Wide | Shape::ClosedTerm => (10_000_000, 11),
            _ => (1_000_000, 31),
        };
        let inputs = [size / 10, size].map(|nodes| bench.input(shape, nodes));
        let rounds = bench.rounds(runs, inputs.each_ref().map(|input| (LIFT, input)));
        let of_rounds = |figure: fn(&[Figures; 2]) -> f64| median(rounds.iter().map(figure));
        println!(
            "| `{shape}` | {} | {:.0} | {:.0} | {:.1} | {:.1} | {:.1} |",
            inputs[1].nodes,
            of_rounds(|[_, large]| whole_time(large)),
            of_rounds(|[_, large]| large["peak"]) / inputs[1].nodes,
            of_rounds(|[small, large]| large["peak"] / small["peak"]),
            of_rounds(|[small, large]| whole_time(large) / whole_time(small)),
            growth_of_a_copy(&inputs)
        );
    }
}

pub fn other_options(bench: &Bench) {
    table(
        "Shape | flag | `passes` at 1,000,000 nodes, times the default's | times that at 100,000",
    );
    for &shape in Shape::OF_PEERS {
        let [small, large] = [100_000, 1_000_000].map(|nodes| bench.input(shape, nodes));
        let lifters = ["--lifter simple", "--lifter selective", "--lifter closures"];
        for flag in lifters
            .iter()
            .filter(|_| matches!(shape, Shape::Ring | Shape::LetrecChain))
            .chain(&["--rewrite"])
        {
            let varied = format!("{LIFT} {flag}");
            let rounds = bench.rounds(9, [(LIFT, &large), (&varied, &large), (&varied, &small)]);
            let [of_default, of_small] = [0, 2].map(|other| {
                median(rounds.iter().map(|round| round[1]["passes"] / round[other]["passes"]))
            });
            println!("| `{shape}` | `{flag}` | {of_default:.1} | {of_small:.1} |");
        }
    }
}
