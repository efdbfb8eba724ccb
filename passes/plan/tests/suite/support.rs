//! Asking about programs of the imperative example.

use nanolift_plan::{Floating, Options, Plan, Reason, plan};

use crate::compare::{compare, options};
use crate::glue::Node;
use crate::interpret::{Costs, Language, run};
use crate::read::read;
use crate::syntax::Name;

pub fn without_floating() -> Options {
    Options::default().with_floating(Floating::None)
}

/// The costs before and after. The program must keep its meaning under all other options too.
pub fn costs(text: &str, chosen: Options) -> (Costs, Costs) {
    let source = read(text).unwrap();
    let before = run(&source.clone().into(), Language::Source);
    let after = |options| compare(&source, &before, &options).unwrap_or_else(|it| panic!("{it}")).1;
    (0..32).flat_map(options).for_each(|options| _ = after(options));
    (before.costs, after(chosen).costs)
}

pub fn ask<T>(text: &str, options: Options, question: impl FnOnce(&Plan<Node, Name>) -> T) -> T {
    costs(text, options);
    let source = read(text).unwrap();
    question(&plan(&&source, &source, &options).unwrap())
}

/// The text of each node that floats.
pub fn floats(text: &str, options: Options) -> Vec<String> {
    ask(text, options, |plan| plan.floats().iter().map(|it| it.node.to_string()).collect())
}

/// The reasons that are given for the nodes whose text starts with `subject`.
pub fn reasons(text: &str, options: Options, subject: &str) -> Vec<Reason> {
    ask(text, options, |plan| {
        let about =
            plan.explain().into_iter().filter(|it| it.node.to_string().starts_with(subject));
        about.map(|explanation| explanation.reason).collect()
    })
}

/// Each nested function as `name Representation captured..`.
pub fn functions(text: &str, options: Options) -> Vec<String> {
    let name = |name: Option<&Name>| name.map_or("_".into(), Name::to_string);
    ask(text, options, |plan| {
        Vec::from_iter(plan.functions().map(|function| {
            let head = [name(function.name), format!("{:?}", function.representation)];
            let captured = function.captured.iter().map(|origin| name(origin.variable));
            Vec::from_iter(head.into_iter().chain(captured)).join(" ")
        }))
    })
}
