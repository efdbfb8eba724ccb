//! `cargo bench --bench peers [-- SECTION..]` prints the tables of `docs/performance.md` from one
//! run. It needs GNU `time` and, for `speed`, GHC 9.0 with its `ghc` library. If
//! `NANOLIFT_PAPER` names the harness of the paper's code, that is measured too.

mod costs;
mod growth;
mod measure;
mod real;
mod speed;

use measure::Bench;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

type Section = (&'static str, fn(&Bench));

const SECTIONS: [Section; 7] = [
    ("speed", speed::against_peers),
    ("real", real::real_input),
    ("growth", growth::ten_times_the_nodes),
    ("variants", growth::other_options),
    ("costs", costs::of_the_output),
    ("edits", costs::memory_after_edits),
    ("languages", costs::twenty_languages),
];

fn main() {
    let wanted = Vec::from_iter(std::env::args().skip(1).filter(|word| !word.starts_with('-')));
    if let Some(unknown) = wanted.iter().find(|word| SECTIONS.iter().all(|(name, _)| name != word))
    {
        eprintln!(
            "no section is called {unknown:?}; there are {:?}",
            SECTIONS.map(|(name, _)| name)
        );
        std::process::exit(2);
    }
    let bench = Bench::prepare();
    for (name, section) in SECTIONS
        .iter()
        .filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name))
    {
        println!("\n## {name}");
        section(&bench);
    }
}
