//! What the output costs to run, and what the compiler costs to keep and to extend.

use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::process::Command;

use nanolift::{Closures, Compiler, Laziness, Options, RunOptions, Selective, Simple, Stage};
use nanolift_benches::Shape;

use crate::measure::{Bench, milliseconds, output_of, project, table};

const VISIBLE: &str = "with workers for visible calls only";

fn files_under(folder: &Path) -> Vec<PathBuf> {
    let entries =
        std::fs::read_dir(folder).into_iter().flatten().map(|entry| entry.unwrap().path());
    entries.flat_map(|path| if path.is_dir() { files_under(&path) } else { vec![path] }).collect()
}

/// Operations, reductions, allocations, supercombinators and nodes, if the program has a value.
/// With `only_visible_calls` it runs as its printed text would, finding no worker at run time.
fn costs(path: &Path, options: &Options, only_visible_calls: bool) -> Option<[u64; 5]> {
    let mut compiler = Compiler::new();
    compiler.set_options(options.clone());
    compiler.set_file(&path.to_string_lossy(), std::fs::read(path).unwrap());
    let output = compiler.compile();
    let [count, nodes] = [output.supercombinators().count(), output.size()].map(|n| n as u64);
    let last_stage = only_visible_calls.then(|| compiler.program().stage(Stage::Workers));
    let output = compiler.program().output();
    let fuel = RunOptions::default().with_fuel(5_000_000);
    let run = last_stage.as_ref().unwrap_or(&output).run(&fuel, &mut std::io::sink());
    run.error.is_none().then_some([
        run.primitive_ops,
        run.reductions,
        run.allocations,
        count,
        nodes,
    ])
}

/// `NANOLIFT_CORPUS` names a folder of other people's programs.
pub fn of_the_output(bench: &Bench) {
    let with = |change: &dyn Fn(&mut Options)| {
        let mut options = Options::default();
        change(&mut options);
        options
    };
    let default = Options::default;
    let variants = [
        ("`--laziness none`", with(&|options| options.laziness = Laziness::None)),
        ("`--laziness paper`", with(&|options| options.laziness = Laziness::Paper)),
        ("`--laziness safe`", with(&|options| options.laziness = Laziness::Safe)),
        ("`full` and `johnsson`, the defaults", default()),
        (VISIBLE, default()),
        ("without sharing analysis", with(&|options| options.sharing_analysis = false)),
        ("without workers", with(&|options| options.whole_entries = false)),
        ("without either", with(&|o| (o.sharing_analysis, o.whole_entries) = (false, false))),
        ("`--rewrite`", with(&|options| options.rewrite = Some(Default::default()))),
        ("`--lifter simple`", default().with_lifter(Simple)),
        ("`--lifter selective`", default().with_lifter(Selective::default())),
        ("`--lifter closures`", default().with_lifter(Closures)),
    ];
    let mut corpus = std::env::var_os("NANOLIFT_CORPUS")
        .map_or(Vec::new(), |folder| files_under(Path::new(&folder)));
    corpus.retain(|path| costs(path, &default(), false).is_some());
    let (lam, core): (Vec<_>, Vec<_>) =
        corpus.into_iter().partition(|path| path.extension().is_some_and(|end| end == "lam"));
    for (name, paths) in
        [("`wide`", vec![bench.input(Shape::Wide, 100_000).path]), ("Core", core), ("`.lam`", lam)]
    {
        if !paths.is_empty() {
            table(&format!(
                "{name} ({}) | operations | reductions | allocations | supercombinators | nodes",
                paths.len()
            ));
        }
        for (variant, options) in variants.iter().filter(|_| !paths.is_empty()) {
            let each = Vec::from_iter(
                paths.iter().map(|path| costs(path, options, *variant == VISIBLE).unwrap()),
            );
            let totals = [0, 1, 2, 3, 4]
                .map(|column| each.iter().map(|costs| costs[column]).sum::<u64>().to_string());
            println!("| {variant} | {} |", totals.join(" | "));
        }
    }
}

fn resident_megabytes() -> f64 {
    let status = std::fs::read_to_string("/proc/self/status").unwrap();
    let line = status.lines().find_map(|line| line.strip_prefix("VmRSS:")).unwrap();
    line.trim().trim_end_matches(" kB").parse::<f64>().unwrap() / 1024.0
}

/// Each edit replaces a definition, and adds and removes one with a name that is new.
pub fn memory_after_edits(_: &Bench) {
    let (program, mut compiler) = (Shape::Wide.program(1_000_000), Compiler::new());
    program
        .0
        .iter()
        .for_each(|definition| compiler.define(definition.name.as_str(), definition.term(0)));
    table("Edits | resident MiB");
    for edit in 1..=10_000 {
        let definition = &program.0[edit * 61 % program.0.len()];
        compiler.define(definition.name.as_str(), definition.term(edit as i64));
        compiler.define(format!("passing{edit}"), definition.term(0));
        compiler.remove(&format!("passing{}", edit - 1));
        assert!(!compiler.changes().is_empty());
        if edit == 100 || edit == 10_000 {
            println!("| {edit} | {:.0} |", resident_megabytes());
        }
    }
}

pub fn twenty_languages(bench: &Bench) {
    let folder = bench.folder.join("languages");
    std::fs::create_dir_all(folder.join("src")).unwrap();
    let manifest = format!(
        "[package]\nname = \"languages\"\nedition = \"2024\"\n[dependencies]\nnanolift-ir.path = {:?}\n[workspace]\n",
        project().join("ir")
    );
    std::fs::write(folder.join("Cargo.toml"), manifest).unwrap();
    let build = |count: usize| {
        let mut source = "use nanolift_ir::stages::source as l0;\n".to_owned();
        let mut chain = "\"(int 1)\".parse::<l0::Tree>().unwrap()".to_owned();
        for (parent, own) in (0..count).zip(1..) {
            writeln!(source, "nanolift_ir::language! {{ mod l{own} extends l{parent} {{ Expr {{ + F{own}(x: Binder, e: Expr) binds x in e; }} }} }}").unwrap();
            writeln!(source, "nanolift_ir::pass! {{ fn p{own}(input: l{parent}) -> l{own} {{}} }}")
                .unwrap();
            chain = format!("p{own}(&{chain})");
        }
        std::fs::write(
            folder.join("src/main.rs"),
            format!("{source}fn main() {{ println!(\"{{}}\", {chain}); }}"),
        )
        .unwrap();
        output_of(
            Command::new(env!("CARGO"))
                .args(["build", "--quiet"])
                .env("CARGO_INCREMENTAL", "0")
                .current_dir(&folder),
        )
    };
    build(0);
    table("Derived languages, each with a pass | debug build, ms");
    [0, 20]
        .into_iter()
        .for_each(|count| println!("| {count} | {:.0} |", milliseconds(3, || build(count))));
}
