//! Hindley-Milner inference, which gives every expression and binder a type.

use std::collections::HashMap;

use nanolift::Operator;
use nanolift::ir::stack;

use crate::error::{Error, Result};
use crate::externs::EXTERNS;
use crate::syntax::{Binding, Constructor, Expr, Group, NodeId, Program};
use crate::types::{Head, Level, Mismatch, Type, Types};

/// Each nested `let` can square the size of a type.
const MOST_TYPES: usize = 2_000_000;

pub struct Typing {
    types: Types,
    of_node: HashMap<NodeId, Type>,
    /// For a parameter, what its function gives once it has that argument.
    after_parameter: HashMap<NodeId, Type>,
}

impl Typing {
    /// `None` for a type variable.
    pub fn head_of(&self, node: NodeId) -> Option<Head> {
        self.types.head(self.of_node[&node])
    }

    pub fn head_after(&self, parameter: NodeId) -> Option<Head> {
        self.types.head(self.after_parameter[&parameter])
    }
}

pub fn infer(program: &Program) -> Result<Typing> {
    let typing = Typing {
        types: Types::default(),
        of_node: HashMap::new(),
        after_parameter: HashMap::new(),
    };
    let mut checker = Checker { program, typing, scope: HashMap::new(), level: 0 };
    for each in &EXTERNS {
        let (parameter, result) = (checker.simple(each.parameter), checker.simple(each.result));
        let body = checker.typing.types.function(&[parameter], result);
        checker.scope.insert(each.name, vec![Scheme { body, generic_above: None }]);
    }
    for group in &program.groups {
        checker.group(group)?;
        for &Binding { binder, .. } in &group.bindings {
            let name = program.name(binder);
            if name == "_" {
                return Err(checker.error(binder, "a top-level definition needs a name".into()));
            } else if checker.scope[name].len() > 1 {
                return Err(checker.error(binder, format!("`{name}` is already defined")));
            }
        }
    }
    let main = program.definitions().find(|each| program.name(each.binder) == "main");
    let main = main.ok_or_else(|| Error::at(0, "the program has no `main`"))?.binder;
    let int = checker.simple(Head::Int);
    checker.unify(main, checker.typing.of_node[&main], int)?;
    Ok(checker.typing)
}

#[derive(Clone, Copy)]
struct Scheme {
    body: Type,
    generic_above: Option<Level>,
}

struct Checker<'p> {
    program: &'p Program,
    typing: Typing,
    /// The innermost meaning of a name is the last.
    scope: HashMap<&'p str, Vec<Scheme>>,
    level: Level,
}

impl Checker<'_> {
    fn error(&self, node: NodeId, message: String) -> Error {
        Error::at(self.program.offsets[node], message)
    }

    fn simple(&mut self, head: Head) -> Type {
        self.typing.types.known(head, &[])
    }

    fn unknown(&mut self) -> Type {
        self.typing.types.unknown(self.level)
    }

    fn bind(&mut self, binder: NodeId, body: Type, generic_above: Option<Level>) {
        self.typing.of_node.insert(binder, body);
        let meanings = self.scope.entry(self.program.name(binder)).or_default();
        meanings.push(Scheme { body, generic_above });
    }

    fn unbind(&mut self, binders: impl IntoIterator<Item = NodeId>) {
        for binder in binders {
            self.scope.entry(self.program.name(binder)).or_default().pop();
        }
    }

    fn unify(&mut self, node: NodeId, found: Type, wanted: Type) -> Result<()> {
        self.typing.types.unify(found, wanted).map_err(|mismatch| {
            let [found, wanted] = self.typing.types.show([found, wanted]);
            let note = match mismatch {
                Mismatch::Differs => "",
                Mismatch::Infinite => ", and a type cannot contain itself",
            };
            self.error(node, format!("this has type `{found}`, but `{wanted}` is expected{note}"))
        })
    }

    fn check(&mut self, node: NodeId, wanted: Type) -> Result<()> {
        let found = self.expr(node)?;
        self.unify(node, found, wanted)
    }

    fn expr(&mut self, node: NodeId) -> Result<Type> {
        let found = stack::guard(|| self.form(node))?;
        if self.typing.types.count() > MOST_TYPES {
            return Err(self.error(node, format!("the types have over {MOST_TYPES} parts")));
        }
        self.typing.of_node.insert(node, found);
        Ok(found)
    }

    fn form(&mut self, node: NodeId) -> Result<Type> {
        let program = self.program;
        Ok(match program[node] {
            Expr::Integer(_) => self.simple(Head::Int),
            Expr::Boolean(_) => self.simple(Head::Bool),
            Expr::Text(_) => self.simple(Head::String),
            Expr::Name(ref name) => self.name(node, name)?,
            Expr::Constructor(constructor) => {
                let (fields, whole) = self.constructor(constructor);
                self.typing.types.function(&fields, whole)
            }
            Expr::Apply(function, argument) => {
                let (parameter, result) = (self.unknown(), self.unknown());
                let wanted = self.typing.types.function(&[parameter], result);
                self.check(function, wanted)?;
                self.check(argument, parameter)?;
                result
            }
            Expr::Binary(operator, left, right) => {
                use Operator::{Add, Divide, Multiply, Subtract};
                let operand =
                    self.simple(if operator.short_circuits() { Head::Bool } else { Head::Int });
                self.check(left, operand)?;
                self.check(right, operand)?;
                let is_arithmetic = matches!(operator, Add | Subtract | Multiply | Divide);
                self.simple(if is_arithmetic { Head::Int } else { Head::Bool })
            }
            Expr::If(condition, then, otherwise) => {
                let boolean = self.simple(Head::Bool);
                self.check(condition, boolean)?;
                let result = self.expr(then)?;
                self.check(otherwise, result)?;
                result
            }
            Expr::Fun(ref parameters, body) => self.function(parameters, body)?,
            Expr::Let(ref group, body) => {
                self.group(group)?;
                let result = self.expr(body)?;
                self.unbind(group.bindings.iter().map(|each| each.binder));
                result
            }
            Expr::Match(subject, ref arms) => {
                let (found, result) = (self.expr(subject)?, self.unknown());
                for arm in arms {
                    let (fields, whole) = self.constructor(arm.constructor);
                    self.unify(subject, found, whole)?;
                    for (&binder, field) in arm.fields.iter().zip(fields) {
                        self.bind(binder, field, None);
                    }
                    self.check(arm.body, result)?;
                    self.unbind(arm.fields.iter().copied());
                }
                result
            }
        })
    }

    fn name(&mut self, node: NodeId, name: &str) -> Result<Type> {
        match self.scope.get(name).and_then(|meanings| meanings.last()) {
            None => Err(self.error(node, format!("`{name}` is not defined"))),
            Some(&Scheme { body, generic_above: None }) => Ok(body),
            Some(&Scheme { body, generic_above: Some(above) }) => {
                Ok(self.typing.types.instantiate(body, above, self.level, &mut HashMap::new()))
            }
        }
    }

    /// The types of its fields, and of what it makes.
    fn constructor(&mut self, constructor: Constructor) -> (Vec<Type>, Type) {
        let first = self.unknown();
        if constructor == Constructor::Pair {
            let fields = [first, self.unknown()];
            return (fields.to_vec(), self.typing.types.known(Head::Pair, &fields));
        }
        let list = self.typing.types.known(Head::List, &[first]);
        (if constructor == Constructor::Cons { vec![first, list] } else { Vec::new() }, list)
    }

    fn function(&mut self, parameters: &[NodeId], body: NodeId) -> Result<Type> {
        for &parameter in parameters {
            let unknown = self.unknown();
            self.bind(parameter, unknown, None);
        }
        let mut result = self.expr(body)?;
        self.unbind(parameters.iter().copied());
        for parameter in parameters.iter().rev() {
            self.typing.after_parameter.insert(*parameter, result);
            result = self.typing.types.function(&[self.typing.of_node[parameter]], result);
        }
        Ok(result)
    }

    /// Leaves the group's names in scope. Nothing is mutable, so every value is generalized.
    fn group(&mut self, group: &Group) -> Result<()> {
        self.level += 1;
        let members = Vec::from_iter(group.bindings.iter().map(|&each| (each, self.unknown())));
        if group.is_recursive {
            members.iter().for_each(|&(each, own)| self.bind(each.binder, own, None));
        }
        members.iter().try_for_each(|&(each, own)| self.check(each.value, own))?;
        if group.is_recursive {
            self.unbind(group.bindings.iter().map(|each| each.binder));
            group.bindings.iter().try_for_each(|each| self.check_fits_a_cell(each.binder))?;
        }
        self.level -= 1;
        members.iter().for_each(|&(each, own)| self.bind(each.binder, own, Some(self.level)));
        Ok(())
    }

    /// A cell is an object that is filled in later, so only what lives on the heap can be one.
    fn check_fits_a_cell(&self, binder: NodeId) -> Result<()> {
        match self.typing.head_of(binder) {
            Some(Head::Function | Head::List | Head::Pair) => Ok(()),
            _ => {
                Err(self.error(binder, "`let rec` defines only functions, lists and pairs".into()))
            }
        }
    }
}
