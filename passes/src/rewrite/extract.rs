//! From the e-graph back to a tree: the term that leaves the least work under the lambdas.
//!
//! An operation costs one more than its level, so it is cheaper the further out it can float;
//! size breaks ties. Classes are settled cheapest first (Knuth's form of Dijkstra's algorithm),
//! which takes one sweep where egg's own extractor takes one for each level of nesting.
//!
//! # Note: a class holds terms of different scopes
//!
//! ```text
//! (\z -> if True then a else z) 1 + a
//! ```
//!
//! The `if` is in the class of `a`, which also stands where `z` is unbound. No built-in rule makes
//! such a term the cheapest. A host's rule might, so the result is verified, and dropped if a
//! variable has escaped.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use egg::{Id, Language};
use nanolift_ir::stages::Constant;
use nanolift_ir::stages::separated::{Alternative, Builder, Expr, ExprId, Tree};
use nanolift_ir::{NonEmpty, Table, Var, stack};

use super::graph::{Graph, Head, Node};

/// The work, then the size.
type Cost = (u64, u64);

pub fn cheapest(graph: &Graph<'_>) -> Tree {
    let mut out = Builder::new();
    *out.vars_mut() = graph.vars.clone();
    let mut emitter = Emitter { graph, best: best_nodes(graph), out, binders: Table::default() };
    let root = emitter.emit(graph.class_of[graph.tree.root()]);
    emitter.out.finish(root)
}

fn own_cost(graph: &Graph<'_>, node: &Node) -> Cost {
    let level = || node.children.iter().map(|&child| graph.facts(child).level).max().unwrap_or(0);
    match node.head {
        Head::Binary(_) | Head::Negate => (1 + u64::from(level()), 1),
        // More than the `let` that it may turn into.
        Head::App => (1, 2),
        _ => (0, 1),
    }
}

/// For each class that is no atom, by its index.
fn best_nodes<'g>(graph: &'g Graph<'_>) -> Vec<Option<&'g Node>> {
    let (classes, count) = (&graph.classes, graph.classes.nodes().len());
    let index = |class: Id| usize::from(classes.find(class));
    let (mut nodes, mut ready) = (Vec::new(), BinaryHeap::new());
    // The nodes that wait for each class, as linked lists.
    let (mut first_wait, mut waits) = (vec![None; count], Vec::new());
    for class in (0..count).map(Id::from).filter(|&class| classes.find(class) == class) {
        for node in classes[class].iter().filter(|_| classes[class].data.atom.is_none()) {
            let (mut cost, mut missing) = (own_cost(graph, node), 0);
            for &child in node.children() {
                if graph.facts(child).atom.is_some() {
                    cost.1 += 1;
                } else {
                    waits.push((nodes.len(), first_wait[index(child)].replace(waits.len())));
                    missing += 1;
                }
            }
            ready.extend((missing == 0).then_some(Reverse((cost, nodes.len()))));
            nodes.push((index(class), node, cost, missing));
        }
    }
    let mut best = vec![None; count];
    while let Some(Reverse((cost, settled))) = ready.pop() {
        let (class, node, ..) = nodes[settled];
        best[class].get_or_insert(node);
        for (waiting, _) in
            std::iter::successors(first_wait[class].take().map(|at| waits[at]), |wait| {
                wait.1.map(|at| waits[at])
            })
        {
            let (_, _, sum, missing) = &mut nodes[waiting];
            (*sum, *missing) =
                ((sum.0.saturating_add(cost.0), sum.1.saturating_add(cost.1)), *missing - 1);
            ready.extend((*missing == 0).then_some(Reverse((*sum, waiting))));
        }
    }
    best
}

#[derive(Clone, Copy, Default)]
struct Binder {
    /// A class that is emitted twice needs new variables the second time.
    current: Option<Var>,
    is_used: bool,
}

struct Emitter<'g> {
    graph: &'g Graph<'g>,
    best: Vec<Option<&'g Node>>,
    out: Builder,
    binders: Table<Var, Binder>,
}

impl<'g> Emitter<'g> {
    fn bind(&mut self, var: Var) -> Var {
        let (vars, is_repeat) = (self.out.vars_mut(), self.binders[var].current.is_some());
        let current = if is_repeat { vars.add_like(var, vars.role(var)) } else { var };
        self.binders[var] = Binder { current: Some(current), is_used: false };
        current
    }

    fn best(&self, class: Id) -> (Head, &'g [Id]) {
        match (self.graph.facts(class).atom, self.best[usize::from(self.graph.classes.find(class))])
        {
            (Some(atom), _) => (atom, &[]),
            (None, Some(node)) => (node.head, &node.children),
            (None, None) => unreachable!("each class was made from a finite term"),
        }
    }

    fn emit(&mut self, class: Id) -> ExprId {
        let outer = self.out.set_origin(self.graph.facts(class).origin);
        let emitted = stack::guard(|| self.node(self.best(class)));
        self.out.set_origin(outer);
        emitted
    }

    fn node(&mut self, (head, children): (Head, &[Id])) -> ExprId {
        let expr = match head {
            Head::Var(var) => {
                self.binders[var].is_used = true;
                Expr::Var(self.binders[var].current.unwrap_or(var))
            }
            Head::Const(index) => self.graph.constants[index as usize].clone().into(),
            Head::App => Expr::App(self.emit(children[0]), self.emit(children[1])),
            Head::Binary(operator) => {
                Expr::Binary(operator, self.emit(children[0]), self.emit(children[1]))
            }
            Head::Negate => Expr::Negate(self.emit(children[0])),
            Head::NoFloat(_) => Expr::NoFloat(self.emit(children[0])),
            Head::If => {
                Expr::If(self.emit(children[0]), self.emit(children[1]), self.emit(children[2]))
            }
            Head::Lam(parameter, calls) => {
                Expr::Lam(self.bind(parameter), calls, self.emit(children[0]))
            }
            Head::Let(name) => return self.definition(name, children[0], children[1]),
            Head::Letrec(source) => return self.group(source, children),
            Head::Case(source) => self.case(source, children),
            Head::Force => {
                let (first, second) = (self.emit(children[0]), self.emit(children[1]));
                Expr::Case(first, NonEmpty::one(self.out.alt(None, [], second)))
            }
            Head::Evaluated => return self.evaluated(children[0]),
        };
        self.out.add(expr)
    }

    fn must_stay(&self, name: Var, value: Id) -> bool {
        let is_value = match self.best(value).0 {
            Head::Const(index) => !self.graph.constants[index as usize].fails(),
            head => matches!(head, Head::Lam(..)),
        };
        self.binders[name].is_used || (self.graph.context.strict && !is_value)
    }

    fn definition(&mut self, name: Var, value: Id, body: Id) -> ExprId {
        let (current, body) = (self.bind(name), self.emit(body));
        if !self.must_stay(name, value) {
            return body;
        }
        let value = self.emit(value);
        self.out.let_(current, value, body)
    }

    #[inline(never)]
    fn group(&mut self, source: ExprId, children: &[Id]) -> ExprId {
        let Expr::Letrec(group, _) = &self.graph.tree[source] else {
            unreachable!("its source is a `letrec`")
        };
        let (names, body) =
            (group.map(|&(name, _)| self.bind(name)), self.emit(children[group.len()]));
        if !group.iter().zip(children).any(|(&(name, _), &value)| self.must_stay(name, value)) {
            return body;
        }
        let mut values = children.iter();
        let group =
            names.map(|&name| (name, values.next().map_or(body, |&value| self.emit(value))));
        self.out.letrec(group, body)
    }

    #[inline(never)]
    fn case(&mut self, source: ExprId, children: &[Id]) -> Expr {
        let tree = self.graph.tree;
        let Expr::Case(_, alternatives) = &tree[source] else {
            unreachable!("its source is a `case`")
        };
        let (subject, mut bodies) = (self.emit(children[0]), children[1..].iter());
        let alternatives = alternatives.map(|&alternative| {
            let Alternative::Alt(tag, fields, _) = &tree[alternative];
            let fields = Vec::from_iter(fields.iter().map(|&field| self.bind(field)));
            let body = bodies.next().map_or(subject, |&body| self.emit(body));
            self.out.alt(*tag, fields, body)
        });
        Expr::Case(subject, alternatives)
    }

    /// See Note: an argument must not shrink to a variable.
    fn evaluated(&mut self, class: Id) -> ExprId {
        let argument = self.emit(class);
        let mut result = argument;
        while let Expr::Let(.., body) | Expr::Letrec(_, body) | Expr::NoFloat(body) =
            self.out[result]
        {
            result = body;
        }
        if !matches!(self.out[result], Expr::Var(var) if !self.out.vars().is_global(var)) {
            return argument;
        }
        let (yes, always) =
            (self.out.const_(Constant::boolean(true).into()), self.out.alt(None, [], argument));
        self.out.case(yes, NonEmpty::one(always))
    }
}
