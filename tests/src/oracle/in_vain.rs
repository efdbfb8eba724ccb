//! The most arithmetic that floating may do in vain under call by value.
//!
//! ```text
//! letrec go = \i -> if i == 0 then 0 else k * k + go (i - 1) in go 0
//! ```
//!
//! Work that leaves a function is done when the closure is made. If some call of that closure
//! reaches the work, that replaces at least one evaluation, and nothing is lost. So the loss is at
//! most the cost, for each closure, of the invariant work inside it that no call reaches.

use std::collections::HashSet;

use super::{Form, Mode, Node, Thunk, Trace, arity, run};
use crate::program::Program;

/// Which work inside a function may leave it.
#[derive(Clone, Copy, PartialEq)]
pub enum Movable {
    /// What depends on nothing that the function binds.
    Invariant,
    /// Rewriting removes dependencies, and finds out which function a parameter is.
    Anything,
}

pub fn work_in_vain(program: &Program, movable: Movable) -> u64 {
    let trace = run(program, Mode::Strict);
    let nodes = &trace.nodes[..];
    let reached_under = reached_under(&trace);
    let prices = Prices::of(nodes, movable);
    let mut unreached = HashSet::new();
    for &(lambda, frame) in &trace.reached {
        if !matches!(nodes[lambda].form, Form::Lam(_)) {
            continue;
        }
        let is_invariant = |node: usize| nodes[node].needs >> (nodes[lambda].depth + 1) == 0;
        for node in inside(nodes, lambda) {
            let may_leave = movable == Movable::Anything || is_invariant(node);
            if may_leave && !reached_under.contains(&(node, frame)) {
                unreached.insert((node, frame));
            }
        }
    }
    unreached.into_iter().map(|(node, _)| prices.own(node, &mut Vec::new())).sum()
}

/// Each node that was evaluated, with its frame and with each frame around that.
fn reached_under(trace: &Trace) -> HashSet<Thunk> {
    let mut reached = HashSet::new();
    for &(node, mut frame) in &trace.reached {
        // The top frame is its own parent, so this ends there at the latest.
        while reached.insert((node, frame)) {
            frame = trace.frames[frame].parent;
        }
    }
    reached
}

/// The nodes of an expression's text. A variable is no node of its own there.
fn inside(nodes: &[Node], root: usize) -> Vec<usize> {
    let mut found = Vec::new();
    let mut waiting = vec![root];
    while let Some(node) = waiting.pop() {
        match &nodes[node].form {
            Form::App(function, argument) => waiting.extend([function, argument]),
            Form::Lam(body) => waiting.push(*body),
            Form::Let(definitions, body) => {
                waiting.extend(definitions.iter().filter_map(|&each| value_of(nodes, each)));
                waiting.push(*body);
            }
            Form::Case(subject, alternatives) => {
                waiting.push(*subject);
                waiting.extend(alternatives.iter().map(|&(.., body)| body));
            }
            _ => continue,
        }
        found.push(node);
    }
    found
}

fn value_of(nodes: &[Node], definition: usize) -> Option<usize> {
    match nodes[definition].form {
        Form::Definition(value) => Some(value),
        _ => None,
    }
}

/// What work costs at most if it is total. Such work is not recursive, so the text bounds it.
struct Prices<'a> {
    nodes: &'a [Node],
    /// What a call of a parameter costs.
    unknown_call: u64,
}

impl<'a> Prices<'a> {
    fn of(nodes: &'a [Node], movable: Movable) -> Self {
        // An unknown function is never total.
        let known = Prices { nodes, unknown_call: 0 };
        if movable == Movable::Invariant {
            return known;
        }
        let lambdas = (0..nodes.len()).filter(|&node| matches!(nodes[node].form, Form::Lam(_)));
        let dearest = lambdas.map(|lambda| known.whole(lambda, &mut Vec::new())).max();
        Prices { nodes, unknown_call: dearest.unwrap_or(0) }
    }

    /// The cost of a node without that of its arguments. `open` has the definitions being priced.
    fn own(&self, node: usize, open: &mut Vec<usize>) -> u64 {
        let mut head = node;
        let mut arguments = 0;
        while let Form::App(function, _) = self.nodes[head].form {
            head = function;
            arguments += 1;
        }
        match self.nodes[head].form {
            _ if arguments == 0 => 0,
            Form::Primitive(name) => u64::from(is_arithmetic(name) && arguments == arity(name)),
            Form::Parameter(_) => self.unknown_call,
            _ => self.whole(head, open),
        }
    }

    /// The cost of evaluating everything in an expression once, and then calling it.
    fn whole(&self, node: usize, open: &mut Vec<usize>) -> u64 {
        let Some(value) = value_of(self.nodes, node) else {
            return inside(self.nodes, node).into_iter().map(|part| self.own(part, open)).sum();
        };
        if open.contains(&node) {
            return 0;
        }
        open.push(node);
        let cost = self.whole(value, open);
        open.pop();
        cost
    }
}

fn is_arithmetic(primitive: &str) -> bool {
    primitive == "negate" || primitive.starts_with(['+', '-', '*', '/', '<', '=', '>', '~'])
}
