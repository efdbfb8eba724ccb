//! Nesting is bounded by nothing but size. `NANOLIFT_DEPTH` sets how deep these go.

use nanolift::ir::free_variables;
use nanolift::ir::stages::source;
use nanolift::{Binder, Compiler, Laziness, Reason, Simple, Stage, Term, TermBuilder};

use crate::support::*;

/// An unguarded recursion overflows this stack within a fraction of the default depth.
const STACK: usize = 512 << 10;

fn depth() -> usize {
    std::env::var("NANOLIFT_DEPTH").map_or(20_000, |depth| depth.parse().unwrap())
}

fn on_a_small_stack(test: impl FnOnce() + Send) {
    std::thread::scope(|scope| {
        std::thread::Builder::new()
            .stack_size(STACK)
            .spawn_scoped(scope, test)
            .unwrap()
            .join()
            .unwrap()
    });
}

/// What the queries say of the first definition.
#[derive(Debug, Default, PartialEq)]
struct Answers {
    /// How many maximal free expressions it has, if it is a lambda.
    free_expressions: Option<usize>,
    /// How many groups it has, if it is a `let`.
    groups: Option<usize>,
    /// How many of its local functions were lifted.
    lifted: usize,
}

fn of_a_function(free_expressions: usize, lifted: usize) -> Answers {
    Answers { free_expressions: Some(free_expressions), groups: None, lifted }
}

fn passes_everything(path: &str, text: &str, expected: &str, answers: Answers) {
    let others = [
        with_laziness(Laziness::Paper).with_lifter(Simple),
        options(|options| (options.strict, options.rewrite) = (true, Some(Default::default())))
            .with_lifter(nanolift::Selective::default()),
        options(|options| options.rewrite = Some(Default::default()))
            .with_lifter(nanolift::Closures),
    ];
    on_a_small_stack(|| {
        let mut compiler = with_file(path, text);
        assert!(transcript_of(&mut compiler) == expected);
        let (program, output) = (compiler.program(), compiler.program().output());
        assert!(program.stage(Stage::Resolve).evaluate().unwrap().trim_end() == expected);
        let definition = program.definitions().next().unwrap();
        let root = definition.root().unwrap();
        assert!(root.free_variables().is_empty() && root.level() == 0);
        let decisions = definition.decisions();
        assert!(decisions.iter().all(|each| definition.location_of(each.origin).is_some()));
        let found = Answers {
            free_expressions: root.maximal_free_expressions().map(|all| all.len()),
            groups: root.groups().map(<[_]>::len),
            lifted: decisions.iter().filter(|each| each.reason == Reason::Lifted).count(),
        };
        assert_eq!(found, answers);
        for text in
            [output.to_string(), json(&output)].into_iter().filter(|_| path.ends_with("core"))
        {
            // The JSON of a million levels can pass the default limit.
            let mut again = Compiler::new();
            again.set_options(options(|options| options.limits.input_bytes = 1 << 30));
            again.set_file(path, text);
            assert!(transcript_of(&mut again) == expected);
        }
        for options in others {
            compiler.set_options(options);
            assert!(transcript_of(&mut compiler) == expected);
        }
    });
}

/// After the value come the counts of maximal free expressions and of lifted functions.
macro_rules! nested {
    ($($name:ident: $open:literal, $inside:literal, $close:literal => $value:expr, $free:expr, $lifted:expr;)*) => {$(
        #[test]
        fn $name() {
            let text = format!("f x = {}{}{}; main = f 1", $open.repeat(depth()), $inside, $close.repeat(depth()));
            passes_everything("a.core", &text, &$value.to_string(), of_a_function($free, $lifted));
        }
    )*};
}

nested! {
    parentheses: "(", "x", ")" => 1, 0, 0;
    left_operands: "", "x", " + x" => depth() + 1, 0, 0;
    right_operands: "x * (", "x", ")" => 1, 0, 0;
    conjunctions: "True & ", "x", "" => 1, 0, 0;
    negations: "-(-(", "x", "))" => 1, 0, 0;
    arguments: "I (", "x", ")" => 1, 0, 0;
    functions: "", "I", " I" => "<function>", 1, 0;
    lambdas: "\\y -> ", "x", "" => "<function>", 0, 0;
    applied_lambdas: "(\\x -> ", "x", ") x" => 1, 1, depth();
    let_bodies: "let x = x * 1 in ", "x", "" => 1, 0, 0;
    let_values: "let y = ", "x", " in y" => 1, 0, 0;
    letrecs: "letrec g = \\y -> if y < 0 then g y else ", "y", " in g 1" => 1, 1, depth();
    branches: "if x < 1 then 0 else ", "x", "" => 1, 0, 0;
    conditions: "if (", "True", ") then True else False" => "Pack{2,0}", 1, 0;
    alternatives: "case Pair x x of <1> x y -> ", "x", "" => 1, 0, 0;
    subjects: "case ", "Nil", " of <1> -> Nil" => "Pack{1,0}", 1, 0;
    hints: "nofloat (oneShot (\\x -> ", "x", ") x)" => 1, 1, depth();
}

#[test]
fn comments() {
    assert_eq!(value(&format!("{}{} 1", "{- ".repeat(depth()), "-} ".repeat(depth()))), "1");
}

#[test]
fn data() {
    let text = format!("main = {}Nil{}", "Cons 1 (".repeat(depth()), ")".repeat(depth()));
    let value = format!(
        "{}Pack{{2,2}} 1 Pack{{1,0}}{}",
        "Pack{2,2} 1 (".repeat(depth() - 1),
        ")".repeat(depth() - 1)
    );
    passes_everything("a.core", &text, &value, Answers::default());
}

#[test]
fn one_big_let() {
    passes_everything(
        "a.core",
        &format!("let x = 0 in {}x", "let x = x + 1 in ".repeat(depth())),
        &depth().to_string(),
        Answers { groups: Some(1), ..Answers::default() },
    );
}

#[test]
fn lambda_terms() {
    let nest = |function: &str, argument: &str| {
        format!(
            "{}{function} {argument}{}",
            format!("{function} (").repeat(depth()),
            ")".repeat(depth())
        )
    };
    passes_everything(
        "a.lam",
        &format!("\\f.\\x.{}", nest("f", "x")),
        &format!("\\x0.\\x1.{}", nest("x0", "x1")),
        of_a_function(0, 0),
    );
}

#[test]
fn built_terms() {
    on_a_small_stack(|| {
        let mut build = TermBuilder::new();
        let innermost = build.var(0, "x");
        let root = (0..depth()).fold(innermost, |body, _| {
            let value = build.constant(0, 7);
            build.let_in(0, [(Binder::new(0, "x"), value)], body)
        });
        let mut compiler = Compiler::new();
        compiler.define("main", build.finish(0, root));
        assert_eq!(compiler.changes().added.len(), 2);
        assert_eq!(transcript_of(&mut compiler), "7");
    });
}

#[test]
fn the_framework() {
    on_a_small_stack(|| {
        let text = format!("{}(var x){}", "(lam [x] many ".repeat(depth()), ")".repeat(depth()));
        let tree: source::Tree = text.parse().unwrap();
        let renamed = tree.renamed();
        assert!(
            tree.to_string() == text && renamed.alpha_eq(&tree) && renamed.verify_unique().is_ok()
        );
        assert!(
            format!("{renamed:#}").len() < 10 * text.len()
                && free_variables::is_closed(&tree, tree.root())
        );
        let mut compiler = Compiler::new();
        compiler.define("main", Term::from_source(&tree));
        assert_eq!(transcript_of(&mut compiler), "<function>");
    });
}
