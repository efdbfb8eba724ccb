//! Levels against their definition, which keeps a set of free variables for every node.

use std::collections::BTreeSet;

use nanolift_plan::{Floating, Lifting, Options};

use crate::sketch::{Id, Name, Sketch};

/// Writes a random tree, and notes each node's free variables.
struct Writer {
    random: fastrand::Rng,
    sketch: Sketch,
    names: Vec<Name>,
    /// By variable: its own level, or else the variables whose greatest level it has.
    variables: Vec<Result<u32, Free>>,
    scope: Vec<usize>,
    nodes: Vec<(Id, Free)>,
}

type Free = BTreeSet<usize>;

impl Writer {
    /// A chain of `length` binders, with a few short ones beside it.
    fn tree(&mut self, length: u32, depth: u32) -> (Id, Free) {
        let (id, free) = if length == 0 { self.leaf() } else { self.binder(length - 1, depth) };
        self.nodes.push((id, free.clone()));
        (id, free)
    }

    fn leaf(&mut self) -> (Id, Free) {
        let count = if self.scope.is_empty() { 0 } else { self.random.usize(..3) };
        let free: Free =
            (0..count).map(|_| self.scope[self.random.usize(..self.scope.len())]).collect();
        let names = Vec::from_iter(free.iter().map(|&variable| self.names[variable]));
        (self.sketch.node("use", move |d| d.arithmetic_variables(&names)), free)
    }

    fn binder(&mut self, length: u32, depth: u32) -> (Id, Free) {
        let variable = self.names.len();
        let name: Name = format!("x{variable}").leak();
        self.names.push(name);
        self.variables.push(Ok(depth));
        let kind = self.random.u8(..4);
        let is_function = kind == 0;
        let is_recursive = kind == 1;

        self.scope.extend(is_recursive.then_some(variable));
        let beside = self.random.u32(..3).min(length);
        let (value, mut free) = if is_function { self.leaf() } else { self.tree(beside, depth) };
        self.scope.extend((!is_recursive).then_some(variable));
        let (body, of_body) = self.tree(length, depth + u32::from(is_function));
        self.scope.pop();

        free.remove(&variable);
        let id = match kind {
            0 => self.sketch.node("fn", move |d| d.function([name], body)),
            1 => self.sketch.node("rec", move |d| d.bind_recursive([(name, value)], body)),
            2 => self.sketch.bind(name, value, body),
            _ => self
                .sketch
                .node("case", move |d| d.once(value).matching([name], |d| d.result(body))),
        };
        match kind {
            0 => {
                self.variables[variable] = Ok(depth + 1);
                free.clear();
            }
            1 | 2 => self.variables[variable] = Err(free.clone()),
            _ => {}
        }
        free.extend(of_body.into_iter().filter(|&other| other != variable));
        (id, free)
    }

    fn level(&self, free: &Free, known: &mut [Option<u32>]) -> u32 {
        let mut level = 0;
        for &variable in free {
            let own = known[variable].unwrap_or_else(|| match &self.variables[variable] {
                Ok(own) => *own,
                Err(of_value) => self.level(of_value, known),
            });
            known[variable] = Some(own);
            level = level.max(own);
        }
        level
    }
}

/// The chains are long enough that the binders in scope do not fit the bits of a word.
#[test]
fn a_level_is_the_greatest_of_the_free_variables() {
    let options = Options::default().with_floating(Floating::None).with_lifting(Lifting::None);
    let mut deepest = 0;
    for seed in 0..40 {
        let mut writer = Writer {
            random: fastrand::Rng::with_seed(seed),
            sketch: Sketch::default(),
            names: Vec::new(),
            variables: Vec::new(),
            scope: Vec::new(),
            nodes: Vec::new(),
        };
        let (root, _) = writer.tree(8 * seed as u32, 0);
        let plan = writer.sketch.plan(root, options);
        let mut known = vec![None; writer.variables.len()];
        for (node, free) in &writer.nodes {
            let level = writer.level(free, &mut known);
            assert_eq!(plan.level(*node), Some(level), "seed {seed}, {node:?}");
            deepest = deepest.max(level);
        }
    }
    assert!(deepest > 64, "{deepest}");
}
