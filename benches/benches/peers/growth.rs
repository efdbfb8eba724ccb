//! How time and memory grow with the input.

use nanolift_benches::Shape;

use crate::measure::{Bench, Figures, Input, milliseconds, table, trees_of};

/// Two sizes of a shape, each with the figures of `lift`.
fn at_two_sizes(bench: &Bench, runs: usize, inputs: &[Input; 2], flags: &str) -> [Figures; 2] {
    let arguments = format!("lift --timings --jobs 1{flags}");
    bench.figures(runs, inputs.each_ref().map(|input| (arguments.as_str(), input)))
}

fn whole_time(figures: &Figures) -> f64 {
    figures["parse"] + figures["passes"] + figures["print"]
}

/// What the machine alone makes of ten times the memory: this does no more work for each node.
fn time_to_copy(input: &Input) -> f64 {
    let trees = trees_of(input);
    milliseconds(9, || trees.iter().for_each(|tree| drop(std::hint::black_box(tree.clone()))))
}

pub fn ten_times_the_nodes(bench: &Bench) {
    table(
        "Shape | nodes | ms | bytes a node | times the time | times the memory | a plain copy, times the time",
    );
    for &shape in Shape::ALL {
        let large =
            if matches!(shape, Shape::Wide | Shape::ClosedTerm) { 10_000_000 } else { 1_000_000 };
        let inputs = [large / 10, large].map(|nodes| bench.input(shape, nodes));
        let [small, large] =
            at_two_sizes(bench, if large > 1_000_000 { 11 } else { 31 }, &inputs, "");
        let (time, peak, nodes) = (whole_time(&large), large["peak"], inputs[1].nodes);
        println!(
            "| `{shape}` | {nodes} | {time:.0} | {:.0} | {:.1} | {:.1} | {:.1} |",
            peak / nodes,
            time / whole_time(&small),
            peak / small["peak"],
            time_to_copy(&inputs[1]) / time_to_copy(&inputs[0])
        );
    }
}

pub fn other_options(bench: &Bench) {
    table(
        "Shape | flag | `passes` at 1,000,000 nodes, times the default's | times that at 100,000",
    );
    for &shape in Shape::OF_PEERS {
        let inputs = [100_000, 1_000_000].map(|nodes| bench.input(shape, nodes));
        let default = bench.figures(5, [("lift --timings --jobs 1", &inputs[1])])[0]["passes"];
        let lifters = ["--lifter simple", "--lifter selective", "--lifter closures"];
        for flag in lifters
            .iter()
            .filter(|_| matches!(shape, Shape::Ring | Shape::LetrecChain))
            .chain(&["--rewrite"])
        {
            let [small, large] = at_two_sizes(bench, 9, &inputs, &format!(" {flag}"))
                .map(|figures| figures["passes"]);
            println!("| `{shape}` | `{flag}` | {:.1} | {:.1} |", large / default, large / small);
        }
    }
}
