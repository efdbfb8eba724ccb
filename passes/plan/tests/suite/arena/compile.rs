//! Plans, checks and builds a program of several definitions, callees first.

use std::collections::HashMap;

use nanolift_plan::{Description, Evaluation, Ir, Lifting, Options, Plan, Summary, check, plan};

use super::build::Rebuilder;
use super::describe::View;
use super::syntax::{Arena, Definition, Id, Source, Term, Var};

/// What the machine runs.
pub struct Executable {
    pub arena: Arena,
    pub globals: Vec<(Var, Id)>,
    /// The new constants, in their order.
    pub constants: Vec<(Var, Id)>,
    pub main: Var,
    pub evaluation: Evaluation,
    /// Whether it is an error to call bare code as a value.
    pub has_uniform_calls: bool,
    /// Whether the new constants are computed at the start, and not at their first use.
    pub has_eager_constants: bool,
}

pub struct Compiled {
    pub executable: Executable,
    pub summaries: HashMap<Var, Summary>,
    pub plans: Vec<Plan<Id, Var>>,
    /// The node that each new name comes from, unless it names a cell.
    pub origins: HashMap<Var, Id>,
    /// What `check` said against the plans.
    pub refusals: Vec<String>,
    pub broken_promises: Vec<String>,
}

/// The source as it stands.
pub fn unplanned(source: &Source, evaluation: Evaluation) -> Executable {
    Executable {
        arena: source.arena.clone(),
        globals: source.groups.iter().flatten().map(|it| (it.name, it.root)).collect(),
        constants: Vec::new(),
        main: source.main,
        evaluation,
        has_uniform_calls: false,
        has_eager_constants: false,
    }
}

pub fn compile(source: &Source, options: &Options) -> Compiled {
    let arena = &source.arena;
    let mut builder = Rebuilder::new(arena);
    let mut summaries = HashMap::new();
    let mut globals = Vec::new();
    let mut constants = Vec::new();
    let mut plans = Vec::new();
    let mut refusals = Vec::new();
    for group in &source.groups {
        if group.len() > 1 {
            let on_cycle = group.iter().map(|it| summary_in_cycle(arena, it, &summaries, options));
            summaries.extend(Vec::from_iter(on_cycle));
        }
        // The members of a cycle must not see these, which do not say that they lead back.
        let mut for_callers = Vec::new();
        for &Definition { name, root, is_mutable } in group {
            let view = View { arena, name, summaries: &summaries };
            let plan = plan(&view, root, options).expect("the description is well formed");
            if let Err(violation) = check(&view, root, &plan) {
                refusals.push(format!("{:?} {}", arena.terms[violation.node], violation.message));
            }
            let built = plan.apply(&mut builder);
            globals.push((name, built.root));
            for code in built.functions {
                globals.push((code.name, builder.arena.add(Term::Fun(code.parameters, code.body))));
            }
            constants.extend(built.constants);
            for_callers.push((name, if is_mutable { Summary::UNKNOWN } else { plan.summary() }));
            plans.push(plan);
        }
        summaries.extend(for_callers);
    }
    let Rebuilder { arena, origins, broken_promises, .. } = builder;
    let executable = Executable {
        arena,
        globals,
        constants,
        main: source.main,
        evaluation: options.evaluation,
        has_uniform_calls: options.uniform_calls && options.lifting != Lifting::None,
        has_eager_constants: false,
    };
    Compiled { executable, summaries, plans, origins, refusals, broken_promises }
}

/// `summaries` has none yet for the members of the cycle, so they are unknown.
fn summary_in_cycle(
    arena: &Arena,
    definition: &Definition,
    summaries: &HashMap<Var, Summary>,
    options: &Options,
) -> (Var, Summary) {
    let view = View { arena, name: definition.name, summaries };
    let description = Description::of(&view, definition.root).expect("it is well formed");
    let globals = Vec::from_iter(description.globals().map(|global| view.global(global)));
    (definition.name, description.outline().summary_in_cycle(options, &globals))
}
