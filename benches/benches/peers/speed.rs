//! The comparison with GHC's passes and the paper's code.

use std::process::Command;

use nanolift::Cache;
use nanolift::ir::free_variables;
use nanolift::ir::stages::separated;
use nanolift_benches::Shape;
use nanolift_passes::FreeVariables;

use crate::measure::{Bench, Figures, Input, milliseconds, output_of, project, table, trees_of};

const RUNS: usize = 9;
const ROUNDS: usize = 5;
/// A round of the list is over in a moment, so one slow spell of the machine can cover several.
const LIST_ROUNDS: usize = 15;
const NFIB: &str = "nfib n = if n < 2 then 1 else nfib (n - 1) + nfib (n - 2) + 1\n";

pub struct Peers<'a> {
    bench: &'a Bench,
    library: String,
}

impl<'a> Peers<'a> {
    pub fn build(bench: &'a Bench) -> Self {
        let mut ghc = Command::new("ghc");
        ghc.args(["-v0", "-O2", "-package", "ghc", "-rtsopts", "Main.hs", "-outputdir"])
            .arg(bench.folder.join("ghc-objects"));
        output_of(
            ghc.arg("-o").arg(bench.folder.join("ghc")).current_dir(project().join("benches/ghc")),
        );
        Peers {
            bench,
            library: output_of(Command::new("ghc").arg("--print-libdir")).0.trim().to_owned(),
        }
    }

    /// With the large nursery that suits it best.
    fn ghc(&self, pass: &str, input: &Input) -> f64 {
        let mut harness = Command::new(self.bench.folder.join("ghc"));
        harness.arg(&self.library).env("GHCRTS", "-A2g");
        Bench::peer(harness, pass, input)
    }

    pub fn ghcs_three(&self, input: &Input) -> f64 {
        ["occurAnalysePgm", "floatOutwards", "stgLiftLams"]
            .iter()
            .map(|pass| self.ghc(pass, input))
            .sum()
    }

    fn paper(&self, input: &Input) -> f64 {
        std::env::var_os("NANOLIFT_PAPER")
            .map_or(f64::NAN, |harness| Bench::peer(Command::new(harness), "fullyLazyLift", input))
    }
}

fn row(name: &str, input: &Input, ours: f64, peers: &[f64]) {
    let a_node = |milliseconds: f64| milliseconds * 1e6 / input.nodes;
    let cell = |&peer: &f64| {
        if peer.is_nan() {
            " | |".to_owned()
        } else {
            format!(" {:.0} | {:.1} |", a_node(peer), peer / ours)
        }
    };
    println!("| {name} | {:.1} |{}", a_node(ours), String::from_iter(peers.iter().map(cell)));
}

pub fn against_peers(bench: &Bench) {
    let (peers, wide) = (Peers::build(bench), bench.input(Shape::Wide, 1_000_000));
    let [one_thread, two_threads] = ["lift --timings --jobs 1", "lift --timings --jobs 2"];
    let no_entries = "lift --timings --jobs 1 --no-whole-entries";
    table("`passes`, ns a node | ours | GHC | ratio | paper | ratio");
    // The machine's speed drifts, so the sides take turns, and the round with the median ratio counts.
    let round = |_| {
        let ours =
            bench.figures(RUNS, [one_thread, two_threads, no_entries].map(|call| (call, &wide)));
        (ours, peers.ghcs_three(&wide))
    };
    let ratio = |([one, ..], ghc): &([Figures; 3], f64)| ghc / one["passes"];
    let mut rounds = Vec::from_iter((0..ROUNDS).map(round));
    rounds.sort_by(|a, b| ratio(a).total_cmp(&ratio(b)));
    let (ratios, ([one, two, without], ghc)) =
        (Vec::from_iter(rounds.iter().map(ratio)), rounds.swap_remove(ROUNDS / 2));
    let theirs = [ghc, peers.paper(&wide)];
    row("`wide`, 1,000,000 nodes", &wide, one["passes"], &theirs);
    row("the same, two threads", &wide, two["passes"], &theirs);
    row("one thread, `--no-whole-entries`", &wide, without["passes"], &theirs);
    for &shape in &Shape::OF_PEERS[1..] {
        let input = bench.input(shape, 100_000);
        row(
            &format!("`{shape}`, 100,000"),
            &input,
            bench.figures(RUNS, [(one_thread, &input)])[0]["passes"],
            &[peers.ghcs_three(&input), peers.paper(&input)],
        );
    }

    println!("\nThe ratio on `wide` and one thread, in each round: {ratios:.1?}");

    let trees = trees_of(&wide);
    let on_each =
        |step: &dyn Fn(&separated::Tree)| milliseconds(31, || trees.iter().for_each(step));
    let of_every_node =
        |cache| on_each(&|tree| drop(std::hint::black_box(FreeVariables::of(tree, cache))));
    table("Free variables of `wide`, ns a node | ours | GHC | ratio");
    let mut lists = Vec::from_iter((0..LIST_ROUNDS).map(|_| {
        let list = |tree: &separated::Tree| free_variables::list(tree, tree.root());
        (
            on_each(&|tree| drop(std::hint::black_box(list(tree)))),
            peers.ghc("exprFreeVarsList", &wide),
        )
    }));
    lists.sort_by(|a, b| (a.1 / a.0).total_cmp(&(b.1 / b.0)));
    row("deterministic list", &wide, lists[LIST_ROUNDS / 2].0, &[lists[LIST_ROUNDS / 2].1]);
    let annotating = [peers.ghc("freeVars", &wide)];
    row("every node, plain table", &wide, of_every_node(Cache::Table), &annotating);
    row("every node, e-graph", &wide, of_every_node(Cache::EGraph), &annotating);
    let ratios = Vec::from_iter(lists.iter().map(|(ours, ghc)| ghc / ours));
    println!("\nThe list's ratio, in each round: {ratios:.1?}");

    table("Part of `lift` on `wide` | ns a node");
    let mut parts = Vec::from_iter(one.iter().filter(|(name, _)| *name != "peak"));
    parts.sort_by(|a, b| b.1.total_cmp(a.1));
    parts.into_iter().for_each(|(name, &time)| row(&format!("`{name}`"), &wide, time, &[]));
    row(
        "a plain copy of the arena",
        &wide,
        on_each(&|tree| drop(std::hint::black_box(tree.clone()))),
        &[],
    );
    whole_processes(bench);
}

fn whole_processes(bench: &Bench) {
    let timed = |runs, command: &mut Command, expected: &str| {
        milliseconds(runs, || assert_eq!(output_of(command).0, expected))
    };
    let run = |runs, text: &str, expected| {
        timed(
            runs,
            Command::new(&bench.nanolift).arg("run").arg(bench.file("run.core", text)),
            expected,
        )
    };
    let haskell = bench
        .file("Nfib.hs", &format!("nfib :: Integer -> Integer\n{NFIB}main = print (nfib 30)\n"));
    table("Whole process | ms");
    println!("| `run`, `nfib 30` | {:.0} |", run(5, &format!("{NFIB}main = nfib 30"), "2692537\n"));
    println!(
        "| `runghc`, `nfib 30` | {:.0} |",
        timed(3, Command::new("runghc").arg(haskell), "2692537\n")
    );
    println!(
        "| `run`, three lines | {:.1} |",
        run(
            101,
            "square x = x * x\nf x = let g = \\y -> square x + y in g 3 + g 4\nmain = f 6\n",
            "79\n"
        )
    );
}
