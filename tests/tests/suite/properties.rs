//! Seeded properties of generated programs.

use std::any::Any;
use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use nanolift::ir::stages::merged::{self, Expr, ExprId};
use nanolift::ir::{Id, Language, Origin, Pipeline, Var, Walker, free_variables, pass, stages};
use nanolift::{
    Closures, Constant, Diagnostic, Laziness, Options, Pattern, Reason, Rewriting, Rule, Selective,
    Stage,
};
use nanolift_tests::differential::{Checker, compare, expected, random_options, run, runner};
use nanolift_tests::program::{EXTERN, Term, apply};
use nanolift_tests::{generate, work};
use proptest::test_runner::{TestCaseError, TestError};

use crate::support::*;

#[test]
fn every_combination_of_options_agrees_with_the_oracle() {
    let mut checker = Checker::default();
    checker.check(0, 5000).unwrap_or_else(|fault| panic!("{fault}"));
    let tally = checker.tally;
    assert!(tally.with_value > 3000 && tally.with_failure > 300 && tally.given_up < 500);
    assert!(tally.cut >= 3, "{tally:?}");
    // The allowance for work in vain is needed, and yet is often nothing.
    assert!(tally.work.in_vain > 0, "{tally:?}");
    assert!(tally.work.without_allowance * 4 > tally.work.speculating, "{tally:?}");
}

/// An option that no program is sensitive to would be drawn in vain. Cutting needs a padded
/// program, and is counted where the oracle is asked.
#[test]
fn turning_off_the_sharing_analysis_or_new_constants_changes_some_outputs() {
    let restorers: [fn(&mut Options); 2] =
        [|options| options.sharing_analysis = true, |options| options.new_constants = true];
    for restore in restorers {
        let is_changed = |&seed: &u64| {
            let drawn = random_options(&mut Rng::with_seed(seed));
            let mut restored = drawn.clone();
            restore(&mut restored);
            let text = generate::program(seed).to_string();
            let output = |options| fusing_compiler(options, &text).compile().to_string();
            output(&drawn) != output(&restored)
        };
        assert_eq!((0..2000).filter(is_changed).take(5).count(), 5);
    }
}

/// The arithmetic without and with rewriting, and how the property accounts for the difference.
fn cost_of_rewriting(laziness: Laziness, text: &str) -> ([u64; 2], work::Tally) {
    let mut options = with_laziness(laziness);
    let plain = work::operations(&fusing_compiler(&options, text));
    options.rewrite = Some(Rewriting::default());
    let compiler = fusing_compiler(&options, text);
    let operations = work::operations(&compiler);
    let compiled = work::Compiled { text, options: &options, compiler: &compiler, operations };
    let mut tally = work::Tally::default();
    compiled.check_rewriting(&mut tally).unwrap_or_else(|why| panic!("{why}"));
    ([plain, operations], tally)
}

/// Once the `if` is gone, the first `a * a` floats as a part of `a * a + 1`, and so no longer meets
/// the second.
#[test]
fn rewriting_can_keep_equal_expressions_from_being_merged() {
    let text = r"f a = I (\y -> (a * a + (if True then 1 else y)) * (a * a + y)) 3; main = f 2";
    let (operations, tally) = cost_of_rewriting(Laziness::Full, text);
    assert_eq!((operations, tally.lost_merges), ([4, 5], 1));
}

/// Once the sum is folded, the two operations that are left do not pay for a thunk in a branch.
#[test]
fn rewriting_can_make_work_too_cheap_for_safe_floating() {
    let sum = ["1"; 12].join(" + ");
    let function = format!(r"\y -> if y > 0 then k * k + ({sum}) else 0");
    let text = format!("f k = twice twice twice ({function}) 1; main = f 2");
    let (operations, tally) = cost_of_rewriting(Laziness::Safe, &text);
    assert_eq!((operations, tally.lost_floats), ([29, 48], 1));
}

#[test]
fn a_program_that_fails_a_property_shrinks() {
    let mut sizes = Vec::new();
    for seed in 0..10 {
        let first_failure = std::cell::OnceCell::new();
        let outcome = runner(seed, 1000).run(&generate::programs(), |program| {
            let text = program.to_string();
            if !(text.contains("case") && text.contains('/')) {
                return Ok(());
            }
            first_failure.get_or_init(|| text.len());
            Err(TestCaseError::fail("it has both"))
        });
        let Err(TestError::Fail(_, shrunk)) = outcome else { panic!("{outcome:?}") };
        sizes.push((first_failure.into_inner().unwrap(), shrunk.to_string().len()));
    }
    let (before, after): (Vec<_>, Vec<_>) = sizes.iter().copied().unzip();
    assert!(after.iter().sum::<usize>() * 2 < before.iter().sum(), "{sizes:?}");
}

/// What the manual says of each stage, stated apart from the pipeline's own table.
fn must_run(stage: Stage, options: &Options) -> bool {
    let lifter: &dyn Any = &*options.lifter;
    let converts = lifter.is::<Selective>() || lifter.is::<Closures>();
    let floats_only_work = matches!(options.laziness, Laziness::Full | Laziness::Safe);
    match stage {
        Stage::Resolve | Stage::Split | Stage::Separate | Stage::Float | Stage::Merge => true,
        Stage::Rewrite => options.rewrite.is_some(),
        Stage::Mark => options.laziness != Laziness::None,
        Stage::FloatIn => floats_only_work,
        Stage::Abstract | Stage::Collect => !converts,
        Stage::Convert => converts,
        Stage::Tidy => floats_only_work && !converts,
        Stage::Workers => floats_only_work && !options.strict && options.whole_entries,
        _ => panic!("say when `{stage}` runs"),
    }
}

#[test]
fn every_stage_runs_when_it_should_and_has_the_same_value() {
    for seed in 0..300 {
        let program = generate::program(seed);
        let options = random_options(&mut Rng::with_seed(seed));
        let Some(expected) = expected(&program, &options) else { continue };
        for compiler in both_compilers(&options, &program.to_string()) {
            for &stage in Stage::ALL {
                let listing = compiler.program().stage(stage);
                let diagnostics = listing.diagnostics();
                if must_run(stage, &options) {
                    assert_eq!(diagnostics, [], "{stage} with {options:?}");
                    compare(&listing, &options, &expected)
                        .unwrap_or_else(|why| panic!("{stage}: {program}{why}"));
                } else {
                    let is_refusal = |it: &Diagnostic| it.message.contains("does not run");
                    assert!(!diagnostics.is_empty(), "{stage} ran with {options:?}");
                    assert!(diagnostics.iter().all(is_refusal), "{stage}: {diagnostics:?}");
                }
            }
        }
    }
}

pass! {
    fn integers_as_constants(input: stages::source) -> stages::source {
        Int(value) => self.out.const_(Constant::Integer(*value).into()),
    }
}

#[test]
fn a_hosts_pass_may_spell_an_integer_as_a_constant() {
    for seed in 0..400 {
        let (program, options) =
            (generate::program(seed), random_options(&mut Rng::with_seed(seed)));
        let Some(expected) = expected(&program, &options) else { continue };
        let [mut plain, mut respelled] = [(); 2].map(|()| compiler(&options, &program.to_string()));
        plain.set_pipeline(Pipeline::new().insert_after("resolve", stages::source::Tree::clone));
        respelled.set_pipeline(Pipeline::new().insert_after("resolve", integers_as_constants));
        let output = respelled.compile();
        assert_eq!(output.to_string(), plain.compile().to_string(), "seed {seed}");
        compare(&output, &options, &expected).unwrap_or_else(|why| panic!("{program}{why}"));
    }
}

#[test]
fn text_and_json_read_back_and_mean_the_same() {
    for seed in 0..400 {
        let (program, options) =
            (generate::program(seed), random_options(&mut Rng::with_seed(seed)));
        let (Some(expected), mut first) =
            (expected(&program, &options), fusing_compiler(&options, &program.to_string()))
        else {
            continue;
        };
        let output = first.compile();
        let has_closures = output.supercombinators().any(|each| each.closures_body().is_some());
        for text in [json(&output)].into_iter().chain((!has_closures).then(|| output.to_string())) {
            assert!(!text.contains('\\') && !text.contains("lambda"));
            for mut again in both_compilers(&options, &text) {
                compare(&again.compile(), &options, &expected)
                    .unwrap_or_else(|why| panic!("{text}{why}"));
            }
        }
    }
}

#[test]
fn floating_twice_changes_nothing() {
    let mut floated_in = 0;
    for seed in 0..2000 {
        let first = compiler(&Options::default(), &generate::program(seed).to_string());
        let floats_again = |stage| {
            let second = compiler(&Options::default(), &json(&first.program().stage(stage)));
            let moves = [Reason::Floated, Reason::FloatedToTop, Reason::Merged];
            let mut decisions = second.program().definitions().flat_map(|each| each.decisions());
            decisions.any(|decision| moves.contains(&decision.reason))
        };
        assert!(
            !floats_again(Stage::Float),
            "seed {seed}\n{}",
            first.program().stage(Stage::Float)
        );
        // Merging drops hints. Unless those held something back, floating in must undo nothing.
        if !floats_again(Stage::Merge) {
            assert!(!floats_again(Stage::FloatIn), "seed {seed}");
            floated_in += 1;
        }
    }
    assert!(floated_in > 1500, "{floated_in}");
}

#[test]
fn fused_passes_give_the_output_of_separate_ones() {
    for seed in 0..1000 {
        let (text, options) =
            (generate::program(seed).to_string(), random_options(&mut Rng::with_seed(seed)));
        let [mut apart, mut fused] = both_compilers(&options, &text);
        assert!(json(&fused.compile()) == json(&apart.compile()), "seed {seed}\n{text}");
    }
}

/// Were a round of rewriting dropped, the sum that each definition starts with would be left.
#[test]
fn rewriting_keeps_its_gains_in_every_definition() {
    // This puts terms with different variables into one class. It is false, so nothing is run.
    let twice = Pattern::call(EXTERN, [Pattern::call(EXTERN, [Pattern::constant(0)])]);
    let erasing = Rule::new(Pattern::call(EXTERN, [Pattern::any("x")]), twice).unwrap();
    let erasing = Rewriting::default().with_rule(erasing);
    for seed in 0..1500 {
        let mut options = random_options(&mut Rng::with_seed(seed));
        options.rewrite = Some(if seed % 2 == 0 { erasing.clone() } else { Rewriting::default() });
        let mut program = generate::program(seed);
        for (_, value) in &mut program.0 {
            let sum = Term::Binary("+", [Term::Integer(4000), Term::Integer(321)].into());
            *value = apply(Term::Var("K1"), [sum, value.clone()]);
        }
        let compiler = compiler(&options, &program.to_string());
        let rewritten = compiler.program().stage(Stage::Rewrite);
        assert_eq!(rewritten.diagnostics(), [], "seed {seed}");
        assert_eq!(rewritten.to_string().matches("4321").count(), program.0.len(), "seed {seed}");
    }
}

#[test]
fn selective_lifting_never_allocates_more_than_closures() {
    for seed in 0..500 {
        let (text, options) =
            (generate::program(seed).to_string(), random_options(&mut Rng::with_seed(seed)));
        let run = |options| run(&fusing_compiler(&options, &text).compile()).1;
        let (selective, closures) = (
            run(options.clone().with_lifter(Selective::default())),
            run(options.with_lifter(Closures)),
        );
        assert!(
            closures.error.is_some() || selective.allocations <= closures.allocations,
            "{text}"
        );
    }
}

struct Forms(BTreeSet<&'static str>);

impl<L: Language> Walker<'_, L> for Forms {
    fn open_form(&mut self, keyword: &'static str) {
        self.0.insert(keyword);
    }
}

#[test]
fn the_generator_reaches_each_form_and_each_reason() {
    let (mut forms, mut reasons) = (Forms(BTreeSet::new()), BTreeSet::new());
    for seed in 0..5000 {
        let compiler = compiler(
            &random_options(&mut Rng::with_seed(!seed)),
            &generate::program(seed).to_string(),
        );
        let program = compiler.program();
        reasons.extend(
            program.definitions().flat_map(|each| each.decisions()).map(|decision| decision.reason),
        );
        if seed < 300 {
            program
                .stage(Stage::Resolve)
                .trees::<stages::source::Language>()
                .for_each(|(_, tree)| forms.child(tree, tree.root()));
            program
                .output()
                .trees::<stages::closures::Language>()
                .for_each(|(_, tree)| forms.child(tree, tree.root()));
        }
    }
    assert!(reasons.insert(Reason::CallBecomesUnknown), "it is documented as never given");
    assert_eq!(Vec::from_iter(reasons), Reason::ALL);
    for grammar in [stages::source::Language::GRAMMAR, stages::closures::Language::GRAMMAR] {
        for form in grammar.nonterminals().flat_map(|name| grammar.forms(name)) {
            let name = form.split('(').next().unwrap().to_lowercase();
            assert!(forms.0.iter().any(|keyword| keyword.replace('-', "") == name), "{form}");
        }
    }
}

/// Johnsson's equations, solved by going round until nothing changes.
fn naive_added_parameters(tree: &merged::Tree) -> Vec<(Origin, BTreeSet<Origin>)> {
    let merged::Unit::Whole(_, outermost) = tree[tree.root()];
    let mut named = BTreeMap::<Var, ExprId>::new();
    for (_, node) in tree.nodes() {
        match node {
            Expr::Let(name, value, _) => named.extend([(*name, *value)]),
            Expr::Letrec(group, _) => named.extend(group.iter().copied()),
            _ => {}
        }
    }
    named.retain(|_, value| matches!(tree[*value], Expr::Lam(..)));
    let lambdas =
        tree.nodes().filter(|&(id, node)| matches!(node, Expr::Lam(..)) && id != outermost);
    let mut needs =
        BTreeMap::from_iter(lambdas.map(|(id, _): (Id<Expr>, _)| (id, BTreeSet::<Var>::new())));
    loop {
        let expanded =
            |var| named.get(&var).map_or(BTreeSet::from([var]), |callee| needs[callee].clone());
        let next = BTreeMap::from_iter(needs.keys().map(|&id| {
            (id, free_variables::local_list(tree, id).into_iter().flat_map(expanded).collect())
        }));
        if std::mem::replace(&mut needs, next.clone()) == next {
            break;
        }
    }
    let origin = |id: ExprId| {
        named
            .iter()
            .find(|(_, value)| **value == id)
            .map_or(tree.origin(id), |(name, _)| tree.vars().origin(*name))
    };
    needs
        .into_iter()
        .map(|(id, vars)| {
            (origin(id), vars.into_iter().map(|var| tree.vars().origin(var)).collect())
        })
        .collect()
}

#[test]
fn johnsson_adds_exactly_the_parameters_of_the_naive_fixed_point() {
    let mut captured = 0;
    for seed in 0..1500 {
        let compiler =
            compiler(&with_laziness(Laziness::None), &generate::program(seed).to_string());
        let (before, after) = (compiler.program().stage(Stage::Merge), compiler.program().output());
        for ((_, input), (_, output)) in
            before.trees::<merged::Language>().zip(after.trees::<stages::lifted::Language>())
        {
            let (vars, stages::lifted::Unit::Whole(all)) = (output.vars(), &output[output.root()]);
            let mut actual = Vec::from_iter(all[1..].iter().map(|&id| {
                let stages::lifted::Combinator::Code(name, parameters, _) = &output[id];
                let added = Vec::from_iter(
                    parameters.iter().filter(|&&var| vars.role(var) == nanolift::ir::Role::Added),
                );
                let distinct = BTreeSet::from_iter(added.iter().map(|&&var| vars.origin(var)));
                assert_eq!(distinct.len(), added.len());
                captured += added.len();
                (vars.origin(*name), distinct)
            }));
            let mut naive = naive_added_parameters(input);
            actual.sort();
            naive.sort();
            assert_eq!(actual, naive, "seed {seed}");
        }
    }
    assert!(captured > 1000);
}
