//! Builds the result of a plan, and holds the library to what the manual promises a builder.

use std::collections::HashMap;

use nanolift_plan::{Builder, Form, Origin, Parts, Role};

use super::syntax::{Arena, Id, Op, Own, Target, Term, Var};

pub struct Rebuilder<'a> {
    source: &'a Arena,
    /// The node that binds each local of the source.
    binders: HashMap<Var, Id>,
    /// It starts as a copy of the source.
    pub arena: Arena,
    /// The node that each new name comes from, unless it names a cell.
    pub origins: HashMap<Var, Id>,
    pub broken_promises: Vec<String>,
}

impl<'a> Rebuilder<'a> {
    pub fn new(source: &'a Arena) -> Self {
        let mut binders = HashMap::new();
        for (node, term) in source.terms.iter().enumerate() {
            binders.extend(term.binders().into_iter().map(|binder| (binder, node)));
        }
        Rebuilder {
            source,
            binders,
            arena: source.clone(),
            origins: HashMap::new(),
            broken_promises: Vec::new(),
        }
    }

    fn require(&mut self, holds: bool, promise: &str, node: Id) {
        if !holds {
            self.broken_promises.push(format!("{promise}, but see {:?}", self.source.terms[node]));
        }
    }

    fn check_origin(&mut self, origin: &Origin<Id, Var>) {
        let is_of_global = origin.variable.is_some_and(|x| !self.binders.contains_key(x));
        let belongs_to_function = matches!(
            origin.role,
            Role::Environment | Role::Code | Role::Label | Role::Forwarded(_)
        );
        // The wrapper of a global has only a use to point to.
        if belongs_to_function && !is_of_global {
            let is_function = match &self.source.terms[origin.node] {
                Term::Own(own) => own.op == Op::Delay,
                other => matches!(other, Term::Fun(..)),
            };
            self.require(is_function, "a function's names have it as their origin", origin.node);
        }
        if let (Some(value), Some(&variable), Role::Local | Role::Cell | Role::Constant) =
            (origin.value, origin.variable, origin.role)
        {
            // A temporary that is named after a variable holds what one use of it gave.
            let is_one_use = self.source.variable_at(value) == Some(variable);
            let is_its_value = is_one_use || self.always_holds(variable, value);
            self.require(is_its_value, "a name always holds the value of its origin", value);
        }
    }

    fn always_holds(&self, variable: Var, value: Id) -> bool {
        let defined = match self.binders.get(&variable).map(|&binder| &self.source.terms[binder]) {
            Some(Term::Let(_, defined, _)) => Some(*defined),
            Some(Term::Letrec(group, _)) => group.iter().find(|it| it.0 == variable).map(|it| it.1),
            _ => None,
        };
        defined == Some(value) && !self.source.assigned.contains(&variable)
    }

    fn own(&mut self, old: &Own, mut new: Parts<Var, Id>) -> Own {
        let operands = new.operands().into_iter().map(|x| self.arena.add(Term::Var(x)));
        let mut children = Vec::from_iter(operands);
        children.extend(new.children());
        let target = old.target.map(|_| new.target());
        Own {
            op: if old.op == Op::Delay { Op::Suspend } else { old.op },
            children,
            operands: old.operands,
            binders: new.binders(),
            target: target.map(|it| Target { name: it.name, is_cell: it.is_cell }),
        }
    }
}

impl Builder<Id, Var> for Rebuilder<'_> {
    type Name = Var;
    type Expr = Id;

    fn name(&mut self, origin: Origin<Id, Var>) -> Var {
        self.check_origin(&origin);
        if origin.role == Role::Global {
            return *origin.variable.expect("a global has a name");
        }
        let name = self.arena.fresh();
        if origin.role != Role::Cell {
            self.origins.insert(name, origin.node);
        }
        name
    }

    fn build(&mut self, node: Id, form: Form<Var, Id>) -> Id {
        let old = &self.source.terms[node];
        if let (Term::CallVariables(..), Form::Call(_, arguments) | Form::Jump(_, arguments)) =
            (old, &form)
        {
            let are_variables = arguments.iter().all(|&it| self.arena.variable_at(it).is_some());
            self.require(are_variables, "a call of variables stays one", node);
        }
        let term = match form {
            Form::Own(parts) => match old {
                Term::Own(own) => Term::Own(self.own(own, parts)),
                literal => literal.clone(),
            },
            Form::Variable(x) => Term::Var(x),
            Form::Let(x, value, body) => Term::Let(x, value, body),
            Form::Letrec(all, body) => Term::Letrec(all, body),
            Form::Function(parameters, body) => Term::Fun(parameters, body),
            Form::Call(callee, arguments) => Term::Call(callee, arguments),
            Form::DirectCall(code, arguments) => Term::Direct(code, arguments),
            Form::Closure(code, captured) => Term::Capture(Some(code), captured),
            Form::Record(captured) => Term::Capture(None, captured),
            Form::Field(x, holder, index, body) => Term::Field(x, holder, index, body),
            Form::Cell(value) => Term::Cell(value),
            Form::ReadCell(x) => Term::ReadCell(x),
            Form::FillCell(x, value) => Term::FillCell(x, value),
            Form::Labels(labels, body) => {
                let functions = labels
                    .into_iter()
                    .map(|it| (it.name, self.arena.add(Term::Fun(it.parameters, it.body))));
                Term::Letrec(functions.collect(), body)
            }
            Form::Jump(label, arguments) => Term::Jump(label, arguments),
            other => unreachable!("the host does not know {other:?}"),
        };
        self.arena.add(term)
    }
}
