//! The shapes of input, each made to break one kind of design.

use nanolift::ir::spelled_enum;

use crate::expr::Expr::{self, Number};
use crate::expr::{Definition, Program, bind, call, define, lambda, var};

spelled_enum! {
    /// A family of programs, one of any size.
    pub enum Shape {
        /// An ordinary program: many functions of 40 to 300 nodes, with nested ones and loops.
        Wide = "wide",
        /// One long chain of `let`s, of which every other is invariant.
        LetChain = "let-chain",
        /// A chain of `let`s that are all live in its body.
        ManyLive = "many-live",
        /// Local functions, each inside the one before.
        DeepLambda = "deep-lambda",
        /// One `letrec` that is a single cycle.
        Ring = "ring",
        /// One `letrec` that is no cycle at all.
        LetrecChain = "letrec-chain",
        /// One sum, nested to the left.
        Spine = "spine",
        /// One closed term with no `let`, whose lambdas nest a hundredth of its size deep.
        ClosedTerm = "closed-term",
        /// A list literal, with an element for each ten nodes.
        ListLiteral = "list-literal",
        /// A `case`, with an alternative for each ten nodes.
        WideCase = "wide-case",
        /// A definition for each ten nodes.
        TinyDefinitions = "tiny-definitions",
        /// A few subterms, over and over.
        Repetitive = "repetitive",
    }
}

impl Shape {
    /// Those that the peers can read.
    pub const OF_PEERS: &[Shape] = Shape::ALL.split_at(7).0;

    /// A program of about this many nodes.
    pub fn program(self, nodes: usize) -> Program {
        Program(match self {
            Shape::Wide => crate::wide::wide(nodes),
            Shape::LetChain => let_chain((nodes / 12).max(1)),
            Shape::ManyLive => many_live((nodes / 10).max(2)),
            Shape::DeepLambda => deep_lambda((nodes / 13).max(2)),
            Shape::Ring => ring((nodes / 22).max(3)),
            Shape::LetrecChain => letrec_chain((nodes / 12).max(1)),
            Shape::Spine => spine((nodes / 4).max(1)),
            Shape::ClosedTerm => closed_term((nodes / 100).max(1)),
            Shape::ListLiteral => list_literal(nodes / 10),
            Shape::WideCase => wide_case((nodes / 10).max(1)),
            Shape::TinyDefinitions => tiny_definitions((nodes / 10).max(1)),
            Shape::Repetitive => repetitive((nodes / 24).max(1)),
        })
    }
}

fn numbered(stem: &str, index: usize) -> Expr {
    var(format!("{stem}{index}"))
}

fn number(value: usize) -> Expr {
    Number(value as i64)
}

fn chain(definitions: Vec<(String, Expr)>, body: Expr) -> Expr {
    definitions.into_iter().rfold(body, |body, (name, value)| bind(name, value, body))
}

/// `f = \x -> \y -> body`, with a shared partial application.
fn called_twice(body: Expr) -> Vec<Definition> {
    let main = bind(
        "g",
        call("f", [Number(3)]),
        call("+", [call("g", [Number(4)]), call("g", [Number(5)])]),
    );
    vec![define("f", lambda(["x"], lambda(["y"], body))), define("main", main)]
}

fn balanced_difference(mut terms: Vec<Expr>) -> Expr {
    while terms.len() > 1 {
        let mut rest = terms.into_iter();
        let pairs = std::iter::from_fn(|| Some((rest.next()?, rest.next())));
        terms = pairs
            .map(
                |(left, right)| {
                    if let Some(right) = right { call("-", [left, right]) } else { left }
                },
            )
            .collect();
    }
    terms.remove(0)
}

fn let_chain(count: usize) -> Vec<Definition> {
    let mut all = vec![
        ("a0".into(), call("*", [var("x"), var("x")])),
        ("b0".into(), call("+", [var("y"), var("a0")])),
    ];
    for i in 1..count {
        all.push((format!("a{i}"), call("-", [var("x"), numbered("a", i - 1)])));
        all.push((
            format!("b{i}"),
            call(["+", "-"][i / 2 % 2], [numbered("b", i - 1), numbered("a", i)]),
        ));
    }
    called_twice(chain(all, numbered("b", count - 1)))
}

fn many_live(count: usize) -> Vec<Definition> {
    let all =
        (0..count).map(|i| (format!("v{i}"), call("+", [var(["x", "y"][i % 2]), number(i % 7)])));
    called_twice(chain(
        all.collect(),
        balanced_difference((0..count).map(|i| numbered("v", i)).collect()),
    ))
}

fn deep_lambda(depth: usize) -> Vec<Definition> {
    let body =
        (1..depth).rfold(call("+", [numbered("x", depth), numbered("x", depth - 1)]), |body, i| {
            let inner =
                call(format!("g{}", i + 1), [call("-", [numbered("x", i), numbered("x", i - 1)])]);
            bind(
                format!("g{}", i + 1),
                lambda([format!("x{}", i + 1)], body),
                call("-", [numbered("x", i), inner]),
            )
        });
    vec![
        define("f", lambda(["x0"], lambda(["x1"], body))),
        define("main", call("f", [Number(3), Number(5)])),
    ]
}

fn ring(count: usize) -> Vec<Definition> {
    let member = |i: usize| {
        let captured = [0, count / 3, 2 * count / 3].iter().rposition(|&at| at == i);
        let next = call(format!("g{}", (i + 1) % count), [call("-", [var("k"), Number(1)])]);
        let step =
            call("-", [captured.map_or(Number(1), |which| var(["a", "b", "c"][which])), next]);
        (
            format!("g{i}"),
            lambda(["k"], call("if", [call("<", [var("k"), Number(1)]), Number(0), step])),
        )
    };
    let group =
        Expr::Let("letrec", (0..count).map(member).collect(), call("g0", [number(count)]).into());
    vec![
        define("f", lambda(["a", "b", "c"], group)),
        define("main", call("f", [20, 5, 7].map(Number))),
    ]
}

fn letrec_chain(count: usize) -> Vec<Definition> {
    let member = |i: usize| match i.checked_sub(1) {
        None => call("+", [var("k"), var("a")]),
        Some(before) => {
            call("-", [var("k"), call(format!("g{before}"), [call("-", [var("k"), Number(0)])])])
        }
    };
    let members = (0..count).map(|i| (format!("g{i}"), lambda(["k"], member(i)))).collect();
    let group = Expr::Let("letrec", members, call(format!("g{}", count - 1), [Number(4)]).into());
    vec![define("f", lambda(["a"], group)), define("main", call("f", [Number(3)]))]
}

fn spine(length: usize) -> Vec<Definition> {
    let sum = (0..length).fold(var("x"), |sum, i| call("+", [sum, var(["y", "x"][i % 2])]));
    vec![
        define("f", lambda(["x", "y"], sum)),
        define("main", call("f", [Number(3), call("-", [Number(0), Number(3)])])),
    ]
}

fn closed_term(depth: usize) -> Vec<Definition> {
    let term = (1..=depth).rfold(numbered("x", depth), |inner, i| {
        let pairs = (0..11).map(|k| call("-", [numbered("x", i - k % 2), number(k)]));
        let argument = call("*", [Number(0), balanced_difference(pairs.collect())]);
        call("par", [lambda([format!("x{i}")], call("+", [inner, argument])), Number(1)])
    });
    vec![define("main", call("par", [lambda(["x0"], term), Number(1)]))]
}

fn list_literal(length: usize) -> Vec<Definition> {
    let list = (0..length).rfold(var("Nil"), |rest, i| {
        call("Cons", [call("+", [var(["x", "y"][i % 2]), number(i)]), rest])
    });
    called_twice(call("head", [call("Cons", [var("y"), list])]))
}

fn wide_case(count: usize) -> Vec<Definition> {
    let bodies = (0..count).map(|i| call("+", [call("*", [var("x"), number(i)]), var("y")]));
    called_twice(Expr::Case(
        call("K", [var(format!("Pack{{{count},0}}")), var("y")]).into(),
        bodies.collect(),
    ))
}

fn tiny_definitions(count: usize) -> Vec<Definition> {
    let step = |i: usize| {
        define(
            format!("f{i}"),
            lambda(
                ["x"],
                call("-", [Number(1), call(format!("f{}", i - 1), [call("I", [var("x")])])]),
            ),
        )
    };
    let ends = [
        define("f0", lambda(["x"], var("x"))),
        define("main", call(format!("f{}", count - 1), [Number(0)])),
    ];
    (1..count).map(step).chain(ends).collect()
}

fn repetitive(count: usize) -> Vec<Definition> {
    let scaled = |i: usize| {
        call(
            "twice",
            [
                lambda(["z"], call("+", [var("z"), call("*", [var("x"), number(i % 4)])])),
                call("-", [var("y"), var("x")]),
            ],
        )
    };
    called_twice(balanced_difference((0..count).map(scaled).collect()))
}
