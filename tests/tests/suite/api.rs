//! The builder, and what a host gets back.

use nanolift::ir::stages::*;
use nanolift::ir::{Pipeline, pass};
use nanolift::{
    Alternative, Binder, Compiler, Expr, Laziness, Location, Options, Pattern, Stage, Term,
    TermBuilder,
};

use crate::support::*;

/// `\x -> let g = \y -> x * x + y in g 3 + g 4`, with ids that say what they are.
fn square() -> Term {
    let mut build = TermBuilder::new();
    // The parts are made out of order, as a host may.
    let calls = [3, 4].map(|number| {
        let (argument, function) = (build.constant(30, number), build.var(31, "g"));
        build.apply(32, function, [argument])
    });
    let [left, right] = calls;
    let sum = build.binary(33, Operator::Add, left, right);
    let (y, second, first) = (build.var(20, "y"), build.var(21, "x"), build.var(22, "x"));
    let product = build.binary(23, Operator::Multiply, first, second);
    let body = build.binary(24, Operator::Add, product, y);
    let g = build.lambda(25, [Binder::new(12, "y")], body);
    let body = build.let_in(40, [(Binder::new(11, "g"), g)], sum);
    let whole = build.lambda(41, [Binder::new(10, "x")], body);
    build.finish(1, whole)
}

fn term(make: impl FnOnce(&mut TermBuilder) -> Expr) -> Term {
    let mut build = TermBuilder::new();
    let root = make(&mut build);
    build.finish(0, root)
}

#[test]
fn the_output_and_the_queries_lead_back_to_the_hosts_ids() {
    let mut compiler = Compiler::new();
    compiler.define("f", square());
    let (program, id) =
        (compiler.program(), |location: Option<Location>| location.unwrap().host_id().unwrap());
    let [f, g] = ["f", "f$g"].map(|name| program.supercombinator(name).unwrap());
    assert_eq!((id(f.location()), id(g.location()), f.globals()), (1, 11, vec![g.name()]));
    assert_eq!(
        Vec::from_iter(g.parameters().into_iter().map(|each| (each.is_added, id(each.location)))),
        [(true, 23), (false, 12)]
    );
    let (tree, body) = f.lifted_body().unwrap();
    let lifted::Expr::Let(floated, ..) = tree[body] else { panic!("{tree}") };
    assert_eq!(id(f.location_of(tree.vars().origin(floated))), 23);

    let node = |id| program.definition("f").unwrap().node(id).unwrap();
    assert_eq!((node(24).free_variables(), node(12).level()), (&["x".into(), "y".into()][..], 2));
    assert_eq!(node(25).maximal_free_expressions().unwrap()[0].location(), Location::Host(23));
    assert!(
        program.definition("f").unwrap().node(99).is_none()
            && program.supercombinator("f$h").is_none()
    );
}

#[test]
fn a_malformed_term_gets_a_diagnostic_and_the_others_compile() {
    let foreign = TermBuilder::new().constant(0, 1);
    let one = |build: &mut TermBuilder| build.constant(0, 1);
    let cases = [
        (term(|build| build.var(7, "nowhere")), "`nowhere` is not defined"),
        (
            term(|b| {
                let body = one(b);
                b.lambda(7, [], body)
            }),
            "a lambda needs a parameter",
        ),
        (
            term(|b| {
                let subject = one(b);
                b.case(7, subject, [])
            }),
            "a `case` needs an alternative",
        ),
        (term(|b| b.nofloat(7, foreign)), "a part of this expression was made by another builder"),
        (
            term(|b| {
                let (group, body) = ([6, 7].map(|id| (Binder::new(id, "a"), one(b))), one(b));
                b.letrec_in(0, group, body)
            }),
            "`a` is defined twice in one group",
        ),
        (Term::from_source(&"       (var x)".parse().unwrap()), "`x` is used outside its scope"),
    ];
    for (malformed, message) in cases {
        let mut compiler = with_file("a.core", "user = bad 1");
        compiler.define("bad", malformed);
        let output = compiler.compile();
        let diagnostics = Vec::from_iter(
            output.diagnostics().into_iter().map(|each| (each.message, each.location)),
        );
        assert_eq!(
            (diagnostics, output.to_string()),
            (vec![(message.into(), Some(Location::Host(7)))], "user = bad 1;\n".into())
        );
    }
}

#[test]
fn a_default_alternative_with_fields_is_refused() {
    let mut compiler = Compiler::new();
    let tree = "(case (int 1) [(alt [] [x] (var x))])".parse().unwrap();
    compiler.define("main", Term::from_source(&tree));
    let [error] = compiler.program().diagnostics() else { panic!("one error") };
    assert_eq!(error.message, "an alternative without a tag has fields");
    assert_eq!(error.location, Some(Location::Host(15)));
}

#[test]
fn a_built_alternative_leads_back_to_its_case() {
    use nanolift::ir::stages::source;
    let mut compiler = Compiler::new();
    let built = term(|b| {
        let (body, subject) = (b.constant(1, 1), b.constant(2, 2));
        b.case(3, subject, [nanolift::Alternative::otherwise(body)])
    });
    compiler.define("main", built);
    let definition = compiler.program().definition("main").unwrap();
    let listing = definition.stage(nanolift::Stage::Resolve);
    let (_, tree) = listing.trees::<source::Language>().next().unwrap();
    let (alternative, _) = tree.nodes::<source::Alternative>().next().unwrap();
    assert_eq!(definition.location_of(tree.origin(alternative)), Some(Location::Host(3)));
}

#[test]
fn a_syntax_error_leaves_the_other_definitions_compiled() {
    assert_eq!(
        with_file("a.core", "a = 1;\nb = (;\nc = b").compile().to_string(),
        "a = 1;\nc = b;\n"
    );
}

#[test]
fn any_name_and_any_literal_stay_text() {
    let mut compiler = Compiler::new();
    compiler.declare_pure_extern("Float.+; main = 0", 2);
    compiler.define(
        "main",
        term(|build| {
            let (literal, bound) =
                (build.constant(0, Constant::opaque("1.5\"; x")), build.var(0, "in -- x"));
            let (function, pack) = (
                build.var(0, "Float.+; main = 0"),
                build.constant(0, Constant::Pack { tag: 1, arity: 2 }),
            );
            let pair = build.apply(0, pack, [literal, function]);
            build.case(
                0,
                pair,
                [Alternative::new(1, ["in -- x", ""].map(|name| Binder::new(0, name)), bound)],
            )
        }),
    );
    let output = compiler.compile();
    for text in [output.to_string(), json(&output)] {
        assert_eq!(value(&text), "#\"1.5\\\"; x\"", "{text}");
    }
}

#[test]
fn the_host_overrides_a_file_until_it_stops() {
    let mut compiler = with_file("a.core", "f x = 0; main = f 6");
    compiler.define("f", square());
    assert_eq!(transcript_of(&mut compiler), "79");
    assert!(compiler.remove("f") && !compiler.remove("f"));
    assert_eq!(transcript_of(&mut compiler), "0");
    compiler.set_file("b.core", "f x = 1");
    assert_eq!(transcript_of(&mut compiler), "error: `f` is defined twice");
}

#[test]
fn unbound_names_are_externs_when_open() {
    assert_eq!(
        lift_with(&options(|options| options.open = true), "f x = g x"),
        "extern g 0;\nf x = g x;\n"
    );
}

pass! {
    fn double_numbers(input: grouped) -> grouped {
        Int(value) if *value > 0 => self.out.int(2 * value),
    }
}

pass! {
    fn drop_lambdas(input: grouped) -> grouped {
        Lam(.., [body]) => body,
    }
}

#[test]
fn a_host_can_put_its_own_pass_between_ours() {
    let mut compiler = with_file("a.core", "f x = x + 1; main = f 20");
    compiler.set_pipeline(Pipeline::new().insert_after("split", double_numbers));
    assert_eq!(transcript_of(&mut compiler), "42");
    compiler.set_pipeline(Pipeline::new().insert_after("split", drop_lambdas));
    assert_eq!(transcript_of(&mut compiler), "error: after `split`, `x` is used outside its scope");
    compiler.set_pipeline(Pipeline::new().insert_after("mark", double_numbers));
    assert_eq!(
        transcript_of(&mut compiler),
        "error: a pass inserted after `mark` must be for `marked`"
    );
}

fn after(stage: Stage, makes_closures: bool) -> Pipeline {
    let (name, pipeline) = (stage.as_str(), Pipeline::new());
    match stage {
        Stage::Resolve => pipeline.insert_after(name, source::Tree::clone),
        Stage::Split => pipeline.insert_after(name, grouped::Tree::clone),
        Stage::Separate | Stage::Rewrite => pipeline.insert_after(name, separated::Tree::clone),
        Stage::Mark => pipeline.insert_after(name, marked::Tree::clone),
        Stage::Float => pipeline.insert_after(name, floated::Tree::clone),
        Stage::Merge | Stage::FloatIn => pipeline.insert_after(name, merged::Tree::clone),
        Stage::Abstract => pipeline.insert_after(name, abstracted::Tree::clone),
        Stage::Collect | Stage::Tidy => pipeline.insert_after(name, lifted::Tree::clone),
        Stage::Workers if !makes_closures => pipeline.insert_after(name, lifted::Tree::clone),
        _ => pipeline.insert_after(name, closures::Tree::clone),
    }
}

#[test]
fn an_identity_pass_changes_nothing_or_is_refused_where_it_would_not_run() {
    let text =
        "f a b = let g = \\c d -> c * c * a + d in twice (g b) (g a b) + a * a; main = f 1 2";
    let rewriting = options(|options| options.rewrite = Some(Default::default()));
    for options in matrix(&Options::default()).into_iter().chain([rewriting]) {
        for &stage in Stage::ALL {
            let mut compiler = compiler(&options, text);
            let runs = compiler.program().stage(stage).diagnostics().is_empty();
            let converts = compiler.program().stage(Stage::Convert).diagnostics().is_empty();
            compiler.set_pipeline(after(stage, converts));
            if runs && options.laziness == Laziness::Safe {
                // With a host's pass, nothing is inferred of `twice`, and less may float.
                assert_eq!(transcript_of(&mut compiler), transcript(&options, text), "{stage}");
            } else if runs {
                assert_eq!(compiler.compile().to_string(), lift_with(&options, text), "{stage}");
            } else {
                let refusal = format!("inserted after `{stage}`, which does not run");
                assert!(transcript_of(&mut compiler).contains(&refusal), "{stage}, {options:?}");
            }
        }
    }
    let mut misspelled = with_file("a.core", text);
    misspelled.set_pipeline(Pipeline::new().insert_after("spilt", double_numbers));
    assert_eq!(misspelled.compile().diagnostics().len(), 1);
}

pass! {
    fn under_a_lambda(input: marked) -> marked {
        root => {
            let (parameter, body) = (self.out.fresh("unused"), self.expr(id));
            self.out.lam(parameter, Calls::Many, body)
        }
    }
}

#[test]
fn a_hosts_pass_that_falsifies_the_levels_gets_an_error() {
    let mut compiler = with_file("a.core", "f x = \\y -> x * x + y");
    compiler.set_pipeline(Pipeline::new().insert_after("mark", under_a_lambda));
    assert_eq!(transcript_of(&mut compiler), "error: after `float`, `x` is used outside its scope");
}

#[test]
fn trace_is_an_effect_as_a_constant_too() {
    let term = |function: &str| {
        let call = format!("(app (app {function} (var x)) (int 1))");
        let text = format!("(lam [x y] many (binary + (binary * {call} (var y)) {call}))");
        Term::from_source(&text.parse().unwrap())
    };
    let mut compiler = with_file("a.core", "main = f 6 2; g a b = K a a * b + K a a");
    let calls_in_g = |compiler: &mut Compiler| {
        compiler.program().definition("g").unwrap().output().to_string().matches("K a a").count()
    };
    compiler.define("f", term("(const trace)"));
    assert_eq!(transcript_of(&mut compiler), "6\n6\n3");
    let unmerged = calls_in_g(&mut compiler);
    compiler.define("f", term("(const seq)"));
    assert_eq!(calls_in_g(&mut compiler) * 2, unmerged);
}

#[test]
fn a_small_integer_has_one_form_however_a_host_spells_it() {
    let big = Constant::Big(BigInt::from(3).into());
    assert_eq!(Pattern::constant(big.clone()), Pattern::constant(3));
    assert_eq!(source::Expr::from(big), source::Expr::Int(3));
    let mut compiler = Compiler::new();
    compiler.define("main", Term::from_source(&"(const 3)".parse().unwrap()));
    let main = compiler.program().supercombinator("main").unwrap();
    let (tree, body) = main.lifted_body().unwrap();
    assert_eq!(tree[body], lifted::Expr::Int(3));
}
