//! Each stage of the paper's examples, and each stage's grammar.

use nanolift::ir::Language;
use nanolift::ir::stages::*;
use nanolift::{Closures, Laziness, Options, Simple, Stage};

use crate::support::*;

fn every_stage(options: &Options, text: &str) -> String {
    let compiler = compiler(options, text);
    let listings = Stage::ALL.iter().map(|&stage| (stage, compiler.program().stage(stage)));
    let mut shown = Vec::from_iter(
        listings
            .filter(|(_, listing)| listing.diagnostics().is_empty())
            .map(|(stage, listing)| (stage.to_string(), listing.to_string())),
    );
    shown.dedup_by(|(later, same), (earlier, text)| {
        same == text && {
            *earlier += &format!(", {later}");
            true
        }
    });
    shown.into_iter().map(|(stages, text)| format!("-- {stages}\n{text}")).collect()
}

#[test]
fn the_papers_examples() {
    let paper = with_laziness(Laziness::Paper).with_lifter(Simple);
    for name in ["square", "let-chain", "local-recursion", "nested-mfes", "shadowing", "factorial"]
    {
        let text = std::fs::read_to_string(project_path(&format!("tests/cases/paper-{name}.core")))
            .unwrap();
        let (paper, default) =
            (every_stage(&paper, &text), every_stage(&Options::default(), &text));
        let closures = lift_with(&Options::default().with_lifter(Closures), &text);
        insta::assert_snapshot!(
            name,
            format!(
                "== as in the paper\n{paper}\n== by default\n{default}\n== with closures\n{closures}"
            )
        );
    }
}

#[test]
fn the_grammars() {
    macro_rules! grammars {
        ($($stage:ident)*) => { [$($stage::Language::GRAMMAR),*] };
    }
    let all = grammars!(surface source grouped separated marked floated merged abstracted lifted closures);
    let differences = all
        .windows(2)
        .map(|pair| format!("\n== {}\n{}", pair[1].name(), pair[0].difference(&pair[1])));
    insta::assert_snapshot!(format!(
        "== surface\n{}{}\n== lifted, in full\n{}",
        all[0],
        String::from_iter(differences),
        all[8]
    ));
}

#[test]
fn long_lines_are_broken_and_indented() {
    let text = "process records limit = letrec
        go = \\pending accepted -> case pending of
          <1> -> accepted
          <2> record others -> let weight = fst record * snd record + limit * limit * limit in
            if weight < limit * 1000000 then go others (Cons (MkPair weight record) accepted)
            else case record of <1> key value -> go others (Cons (MkPair (key + value - limit) record) accepted)
        in go records Nil";
    insta::assert_snapshot!(lift(text));
}

#[test]
fn a_node_of_most_stages_takes_sixteen_bytes() {
    use nanolift::ir::stages::{floated, lifted, merged, separated, source, surface};
    let sizes = [
        size_of::<surface::Expr>(),
        size_of::<source::Expr>(),
        size_of::<separated::Expr>(),
        size_of::<floated::Expr>(),
        size_of::<merged::Expr>(),
        size_of::<lifted::Expr>(),
    ];
    assert_eq!(sizes, [16; 6]);
}
