//! From the e-graph back to a tree.
//!
//! # Note: a class holds terms of different scopes
//!
//! ```text
//! first (\z -> size z) (length (reverse 0))        with the rule  size x = length (reverse 0)
//! ```
//!
//! The cheapest term of the class of `length (reverse 0)` is `size z`, which may stand only where
//! `z` is bound. So extraction follows the source from its root, and knows what is in scope. A
//! node gives way to its class's cheapest term if that is in scope there. If not, the node keeps
//! its own form, and the same is asked of its children. Either way no variable can escape.

use egg::Id;
use nanolift_ir::stages::Constant;
use nanolift_ir::stages::separated::{Alternative, Builder, Expr, ExprId, Tree};
use nanolift_ir::{NonEmpty, Table, Var, plain, stack};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cost::Cheapest;
use super::form::{Head, bound_from, form_of, is_evaluated_argument};
use super::graph::Graph;

pub fn extract(graph: &Graph<'_>) -> Tree {
    let (tree, cheapest) = (graph.tree, &Cheapest::of(graph));
    let mut scopes = Scopes {
        graph,
        cheapest,
        is_bound: Table::default(),
        known_free: FxHashMap::default(),
        keeps_form: Table::default(),
    };
    scopes.choose(tree.root());
    let (keeps_form, binders, mut out) = (scopes.keeps_form, Table::default(), Builder::new());
    *out.vars_mut() = graph.vars.clone();
    let mut emitter = Emitter { graph, cheapest, keeps_form, out, binders };
    let root = emitter.emit(Term::Source(tree.root()));
    emitter.out.finish(root)
}

/// Finds the nodes of the source whose class's cheapest term is not in scope where they stand.
struct Scopes<'g> {
    graph: &'g Graph<'g>,
    cheapest: &'g Cheapest<'g>,
    is_bound: Table<Var, bool>,
    /// A variable that was found free in a class's cheapest term, so that it is searched once.
    known_free: FxHashMap<Id, Var>,
    keeps_form: Table<ExprId, bool>,
}

impl Scopes<'_> {
    fn choose(&mut self, id: ExprId) {
        let graph = self.graph;
        if self.unbound_in(graph.class_of[id]).is_some() {
            self.keeps_form[id] = true;
            if let Some((head, parts)) = form_of(graph.tree, id, graph.levels.node(id)) {
                self.find_in_children(head, &parts, |this, part| {
                    this.choose(part);
                    None
                });
            }
        }
    }

    /// A variable of the class's cheapest term that is not in scope here.
    fn unbound_in(&mut self, class: Id) -> Option<Var> {
        let is_unbound = |var: &Var| !self.is_bound[*var] && !self.graph.vars.is_global(*var);
        let (head, children) = self.cheapest.node(class);
        if let Head::Var(var) = head {
            return Some(var).filter(is_unbound);
        }
        let class = self.graph.classes.find(class);
        let known = self.known_free.get(&class).copied().filter(is_unbound);
        let unbound = known.or_else(|| self.find_in_children(head, children, Self::unbound_in))?;
        self.known_free.insert(class, unbound);
        Some(unbound)
    }

    /// Visits each child in its scope, until one gives a variable.
    fn find_in_children<T: Copy>(
        &mut self,
        head: Head,
        children: &[T],
        visit: impl Fn(&mut Self, T) -> Option<Var>,
    ) -> Option<Var> {
        let mut hidden = SmallVec::<[(Var, bool); 4]>::new();
        children.iter().enumerate().find_map(|(index, &child)| {
            for var in bound_from(self.graph.tree, head, index) {
                hidden.push((var, std::mem::replace(&mut self.is_bound[var], true)));
            }
            let found = stack::guard(|| visit(self, child));
            if found.is_some() || index + 1 == children.len() || !matches!(head, Head::Letrec(_)) {
                hidden.drain(..).for_each(|(var, was_bound)| self.is_bound[var] = was_bound);
            }
            found
        })
    }
}

#[derive(Clone, Copy)]
enum Term {
    Cheapest(Id),
    Source(ExprId),
    /// A node of the source, as an argument that call by value evaluates.
    Evaluated(ExprId),
}

#[derive(Clone, Copy, Default)]
struct Binder {
    /// A class that is emitted twice needs new variables the second time.
    current: Option<Var>,
    is_used: bool,
}

struct Emitter<'g> {
    graph: &'g Graph<'g>,
    cheapest: &'g Cheapest<'g>,
    keeps_form: Table<ExprId, bool>,
    out: Builder,
    binders: Table<Var, Binder>,
}

impl Emitter<'_> {
    fn bind(&mut self, var: Var) -> Var {
        let (vars, is_repeat) = (self.out.vars_mut(), self.binders[var].current.is_some());
        let current = if is_repeat { vars.add_like(var, vars.role(var)) } else { var };
        self.binders[var] = Binder { current: Some(current), is_used: false };
        current
    }

    /// The outermost node of a term; none for a constant of the source that stays.
    fn form(&self, term: Term) -> Option<(Head, SmallVec<[Term; 4]>)> {
        let graph = self.graph;
        let class = match term {
            Term::Evaluated(id) => {
                return Some((Head::Evaluated, [Term::Source(id)].into_iter().collect()));
            }
            Term::Source(id) if self.keeps_form[id] => {
                let (head, parts) = form_of(graph.tree, id, graph.levels.node(id))?;
                let child = |(index, part)| {
                    let is_evaluated = is_evaluated_argument(graph.tree, head, index, part);
                    if graph.context.strict && is_evaluated {
                        Term::Evaluated(part)
                    } else {
                        Term::Source(part)
                    }
                };
                return Some((head, parts.into_iter().enumerate().map(child).collect()));
            }
            Term::Source(id) => graph.class_of[id],
            Term::Cheapest(class) => class,
        };
        let (head, children) = self.cheapest.node(class);
        Some((head, children.iter().copied().map(Term::Cheapest).collect()))
    }

    fn emit(&mut self, term: Term) -> ExprId {
        let graph = self.graph;
        let outer = self.out.set_origin(match term {
            Term::Cheapest(class) => graph.facts(class).origin,
            Term::Source(id) | Term::Evaluated(id) => graph.tree.origin(id),
        });
        let emitted = match (self.form(term), term) {
            (Some((head, children)), _) => stack::guard(|| self.node(head, &children)),
            (None, Term::Source(constant)) => self.out.add(graph.tree[constant].clone()),
            (None, _) => unreachable!("any other term has a form"),
        };
        self.out.set_origin(outer);
        emitted
    }

    fn node(&mut self, head: Head, children: &[Term]) -> ExprId {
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
            Head::NoFloat(_) => Expr::NoFloat(self.emit(children[0])),
            Head::Plain(like) => {
                let mut children = children.iter();
                plain::map_children(&self.graph.tree[like], |_| {
                    self.emit(*children.next().expect("equal heads have equally many children"))
                })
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

    fn must_stay(&self, name: Var, value: Term) -> bool {
        let is_value = self.form(value).is_some_and(|(head, _)| match head {
            Head::Const(index) => !self.graph.constants[index as usize].fails(),
            head => matches!(head, Head::Lam(..)),
        });
        self.binders[name].is_used || (self.graph.context.strict && !is_value)
    }

    fn definition(&mut self, name: Var, value: Term, body: Term) -> ExprId {
        let (current, body) = (self.bind(name), self.emit(body));
        if !self.must_stay(name, value) {
            return body;
        }
        let value = self.emit(value);
        self.out.let_(current, value, body)
    }

    fn group(&mut self, source: ExprId, children: &[Term]) -> ExprId {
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

    fn case(&mut self, source: ExprId, children: &[Term]) -> Expr {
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
    fn evaluated(&mut self, term: Term) -> ExprId {
        let argument = self.emit(term);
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
