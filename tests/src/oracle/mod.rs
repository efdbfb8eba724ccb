//! Evaluates a program as it is written, and counts its primitive operations.
//!
//! A call or a matched pattern opens a frame, and each expression's result is remembered in one
//! frame. Normally that is the frame in which it stands. To count fully lazy work, it is instead
//! the innermost frame that the expression depends on: no more can be shared than that.

mod in_vain;

use std::collections::HashMap;

use nanolift::ir::stack::guard;

use crate::program::{EXTERN, Name, Program, Term, apply};
pub use in_vain::{Movable, work_in_vain};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Lazy,
    FullyLazy,
    Strict,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Stop {
    /// With a part of the message that the compiler's evaluator must give.
    Fails(&'static str),
    /// Out of fuel, or of 64 bits.
    GivesUp,
}

#[derive(Debug)]
pub struct Outcome {
    pub printed: String,
    pub stop: Option<Stop>,
    pub operations: u64,
}

const FUEL: usize = 4000;

pub fn evaluate(program: &Program, mode: Mode) -> Outcome {
    run(program, mode).outcome
}

/// All that a run leaves behind.
struct Trace {
    outcome: Outcome,
    nodes: Vec<Node>,
    frames: Vec<Frame>,
    /// Each node that was evaluated, once for each frame.
    reached: Vec<Thunk>,
}

fn run(program: &Program, mode: Mode) -> Trace {
    let mut resolver =
        Resolver { nodes: Vec::new(), scope: Vec::new(), depth: 0, lambda: 0, pins: 0 };
    let globals = resolver.define(&program.0, true);
    let mut nodes = resolver.nodes;
    close_dependencies(&mut nodes);
    let top = Frame { depth: 0, parent: 0, arguments: Vec::new() };
    let mut machine = Machine {
        nodes: &nodes,
        globals: &globals,
        mode,
        frames: vec![top],
        results: HashMap::new(),
        fuel: FUEL,
        outcome: Outcome { printed: String::new(), stop: None, operations: 0 },
    };
    let stop = machine.print((globals[globals.len() - 1], 0)).err();
    let outcome = Outcome { stop, ..machine.outcome };
    let reached = machine.results.into_keys().collect();
    Trace { outcome, frames: machine.frames, nodes, reached }
}

enum Form {
    Integer(i64),
    Pack(u32, usize),
    Primitive(Name),
    /// The n-th argument of the frame at the node's depth.
    Parameter(usize),
    Definition(usize),
    App(usize, usize),
    Lam(usize),
    Let(Vec<usize>, usize),
    Case(usize, Vec<(Option<u32>, usize, usize)>),
}

struct Node {
    form: Form,
    depth: u32,
    /// A bit for the depth of each frame that it depends on.
    needs: u128,
}

struct Resolver {
    nodes: Vec<Node>,
    scope: Vec<(Name, usize)>,
    depth: u32,
    /// The depth of the innermost lambda's frame.
    lambda: u32,
    /// The frames that a `nofloat` ties what is inside it to.
    pins: u128,
}

impl Resolver {
    fn add(&mut self, form: Form) -> usize {
        let own = u128::from(matches!(form, Form::Parameter(_))) << self.depth;
        self.nodes.push(Node { form, depth: self.depth, needs: self.pins | own });
        self.nodes.len() - 1
    }

    /// Leaves the names in scope.
    fn define(&mut self, definitions: &[(Name, Term)], is_recursive: bool) -> Vec<usize> {
        let named = Vec::from_iter(
            definitions.iter().map(|(name, _)| (*name, self.add(Form::Definition(0)))),
        );
        self.scope.extend(named.iter().filter(|_| is_recursive));
        for ((_, node), (_, value)) in named.iter().zip(definitions) {
            self.nodes[*node].form = Form::Definition(self.term(value));
        }
        self.scope.extend(&named);
        named.into_iter().map(|(_, node)| node).collect()
    }

    fn in_frame(&mut self, names: &[Name], body: &Term) -> usize {
        self.depth += u32::from(!names.is_empty());
        for (index, name) in names.iter().enumerate() {
            let parameter = self.add(Form::Parameter(index));
            self.scope.push((name, parameter));
        }
        self.term(body)
    }

    fn term(&mut self, term: &Term) -> usize {
        let (scope, depth, lambda, pins) = (self.scope.len(), self.depth, self.lambda, self.pins);
        let form = match term {
            Term::Integer(value) => Form::Integer(*value),
            Term::Pack(tag, arity) => Form::Pack(*tag, *arity),
            Term::Var(name) => match self.scope.iter().rfind(|(other, _)| other == name) {
                Some(&(_, node)) => return node,
                None => Form::Primitive(name),
            },
            Term::Binary(operator, parts) => {
                return self.term(&apply(Term::Var(operator), *parts.clone()));
            }
            Term::If(parts) => return self.term(&apply(Term::Var("if"), *parts.clone())),
            Term::App(function, argument) => {
                if matches!(**function, Term::Var("nofloat")) {
                    self.pins |= 1 << depth | 1 << lambda;
                }
                Form::App(self.term(function), self.term(argument))
            }
            Term::Lam(parameters, body) => {
                let rest = if parameters.len() > 1 {
                    &Term::Lam(parameters[1..].to_vec(), body.clone())
                } else {
                    &**body
                };
                self.lambda = depth + 1;
                Form::Lam(self.in_frame(&parameters[..1], rest))
            }
            Term::Let { is_recursive, definitions, body } => {
                Form::Let(self.define(definitions, *is_recursive), self.term(body))
            }
            Term::Case(subject, alternatives) => {
                let subject = self.term(subject);
                let alternatives = alternatives.iter().map(|each| {
                    let body = self.in_frame(&each.fields, &each.body);
                    self.depth = depth;
                    self.scope.truncate(scope);
                    (each.tag, each.fields.len(), body)
                });
                Form::Case(subject, alternatives.collect())
            }
        };
        self.scope.truncate(scope);
        (self.depth, self.lambda, self.pins) = (depth, lambda, pins);
        self.add(form)
    }
}

fn close_dependencies(nodes: &mut [Node]) {
    let mut has_changed = true;
    while std::mem::take(&mut has_changed) {
        for index in 0..nodes.len() {
            let parts = match &nodes[index].form {
                Form::Definition(part) | Form::Lam(part) | Form::Let(_, part) => vec![*part],
                Form::App(function, argument) => vec![*function, *argument],
                Form::Case(subject, alternatives) => {
                    alternatives.iter().map(|each| each.2).chain([*subject]).collect()
                }
                _ => continue,
            };
            let inherited = parts.iter().fold(0, |needs, &part| needs | nodes[part].needs)
                & ((2 << nodes[index].depth) - 1);
            has_changed |= inherited & !nodes[index].needs != 0;
            nodes[index].needs |= inherited;
        }
    }
}

/// A node, and the frame that remembers its result.
type Thunk = (usize, usize);

#[derive(Clone)]
enum Value {
    Integer(i64),
    Data(u32, Vec<Thunk>),
    Closure(Thunk),
    /// The node of a primitive or a constructor, and its arguments so far.
    Partial(usize, Vec<Thunk>),
}

struct Frame {
    depth: u32,
    parent: usize,
    arguments: Vec<Thunk>,
}

struct Machine<'a> {
    nodes: &'a [Node],
    globals: &'a [usize],
    mode: Mode,
    frames: Vec<Frame>,
    /// `None` while it is being computed.
    results: HashMap<Thunk, Option<Value>>,
    fuel: usize,
    outcome: Outcome,
}

type Step<T = Value> = Result<T, Stop>;

fn arity(primitive: Name) -> usize {
    match primitive {
        "if" => 3,
        "negate" | "nofloat" | "oneShot" | EXTERN => 1,
        _ => 2,
    }
}

impl Machine<'_> {
    fn thunk(&self, node: usize, mut frame: usize) -> Thunk {
        let Node { form, depth, needs } = &self.nodes[node];
        let home =
            if self.mode == Mode::FullyLazy { needs.checked_ilog2().unwrap_or(0) } else { *depth };
        while self.frames[frame].depth > home {
            frame = self.frames[frame].parent;
        }
        if let Form::Parameter(index) = form {
            self.frames[frame].arguments[*index]
        } else {
            (node, frame)
        }
    }

    fn value(&mut self, node: usize, frame: usize) -> Step {
        self.force(self.thunk(node, frame))
    }

    fn force(&mut self, thunk: Thunk) -> Step {
        self.fuel = self.fuel.checked_sub(1).ok_or(Stop::GivesUp)?;
        if let Some(known) = self.results.get(&thunk) {
            return known.clone().ok_or(Stop::Fails("depends on itself"));
        }
        self.results.insert(thunk, None);
        let value = guard(|| self.compute(thunk))?;
        self.results.insert(thunk, Some(value.clone()));
        Ok(value)
    }

    fn inside(&mut self, (owner, parent): Thunk, arguments: Vec<Thunk>, body: usize) -> Step {
        if arguments.is_empty() {
            return self.value(body, parent);
        }
        self.frames.push(Frame { depth: self.nodes[owner].depth + 1, parent, arguments });
        self.value(body, self.frames.len() - 1)
    }

    fn compute(&mut self, (node, frame): Thunk) -> Step {
        let (nodes, is_strict) = (self.nodes, self.mode == Mode::Strict);
        match &nodes[node].form {
            Form::Integer(value) => Ok(Value::Integer(*value)),
            Form::Pack(tag, 0) => Ok(Value::Data(*tag, Vec::new())),
            Form::Primitive("abort") => Err(Stop::Fails("abort")),
            Form::Pack(..) | Form::Primitive(_) | Form::Parameter(_) => {
                Ok(Value::Partial(node, Vec::new()))
            }
            Form::Lam(_) => Ok(Value::Closure((node, frame))),
            Form::Definition(value) => self.value(*value, frame),
            Form::Let(definitions, body) => {
                definitions
                    .iter()
                    .filter(|_| is_strict)
                    .try_for_each(|&each| self.value(each, frame).map(drop))?;
                self.value(*body, frame)
            }
            Form::Case(subject, alternatives) => {
                let Value::Data(tag, fields) = self.value(*subject, frame)? else {
                    unreachable!("the program is typed")
                };
                let chosen = alternatives.iter().find(|(wanted, count, _)| {
                    wanted.is_none_or(|w| (w, *count) == (tag, fields.len()))
                });
                let &(_, count, body) = chosen.ok_or(Stop::Fails("no alternative"))?;
                self.inside((node, frame), fields[..count].to_vec(), body)
            }
            Form::App(function, argument) => {
                let (function, thunk) =
                    (self.value(*function, frame)?, self.thunk(*argument, frame));
                let is_local =
                    matches!(nodes[*argument].form, Form::Parameter(_) | Form::Definition(_))
                        && !self.globals.contains(argument);
                let is_branch = matches!(&function, Value::Partial(head, held) if !held.is_empty() && matches!(nodes[*head].form, Form::Primitive("if" | "&" | "|")));
                if is_strict && !is_local && !is_branch {
                    self.force(thunk)?;
                }
                self.call(function, thunk)
            }
        }
    }

    fn call(&mut self, function: Value, argument: Thunk) -> Step {
        let (head, mut arguments) = match function {
            Value::Closure(closure @ (head, _)) => {
                let Form::Lam(body) = self.nodes[head].form else {
                    unreachable!("a closure is of a lambda")
                };
                return self.inside(closure, vec![argument], body);
            }
            Value::Partial(head, held) => (head, held),
            _ => unreachable!("the program is typed"),
        };
        arguments.push(argument);
        match self.nodes[head].form {
            Form::Pack(tag, arity) if arity == arguments.len() => Ok(Value::Data(tag, arguments)),
            Form::Primitive(name) if arity(name) == arguments.len() => {
                self.primitive(name, &arguments)
            }
            _ => Ok(Value::Partial(head, arguments)),
        }
    }

    fn integer(&mut self, thunk: Thunk) -> Step<i64> {
        if let Value::Integer(value) = self.force(thunk)? {
            Ok(value)
        } else {
            unreachable!("the program is typed")
        }
    }

    fn primitive(&mut self, name: Name, arguments: &[Thunk]) -> Step {
        let (first, last) = (self.force(arguments[0])?, arguments[arguments.len() - 1]);
        let is_true = matches!(first, Value::Data(2, _));
        match name {
            "if" => return self.force(arguments[if is_true { 1 } else { 2 }]),
            "&" | "|" if is_true == (name == "|") => return Ok(first),
            "trace" => return self.print(arguments[0]).and_then(|()| self.force(last)),
            "&" | "|" | "seq" | "nofloat" | "oneShot" => return self.force(last),
            _ => {}
        }
        let (a, b) = (self.integer(arguments[0])?, self.integer(last)?);
        self.outcome.operations += u64::from(name != EXTERN);
        let result = match name {
            EXTERN => a.checked_mul(2).map(|double| double + 1),
            "negate" => a.checked_neg(),
            "+" => a.checked_add(b),
            "-" => a.checked_sub(b),
            "*" => a.checked_mul(b),
            "/" if b == 0 => return Err(Stop::Fails("division by zero")),
            "/" => a
                .checked_div(b)
                .map(|quotient| quotient - i64::from(a % b != 0 && (a < 0) != (b < 0))),
            "~=" => return Ok(Value::Data(1 + u32::from(a != b), Vec::new())),
            _ => {
                return Ok(Value::Data(
                    1 + u32::from(name.contains(['<', '=', '>'][(a.cmp(&b) as i8 + 1) as usize])),
                    Vec::new(),
                ));
            }
        };
        result.map(Value::Integer).ok_or(Stop::GivesUp)
    }

    fn print(&mut self, thunk: Thunk) -> Step<()> {
        let line = self.show(thunk, false)?;
        self.outcome.printed += &format!("{line}\n");
        Ok(())
    }

    fn show(&mut self, thunk: Thunk, is_nested: bool) -> Step<String> {
        let text = match self.force(thunk)? {
            Value::Integer(value) => value.to_string(),
            Value::Data(tag, fields) => fields
                .iter()
                .try_fold(format!("Pack{{{tag},{}}}", fields.len()), |text, &field| {
                    guard(|| Ok(text + " " + &self.show(field, true)?))
                })?,
            _ => "<function>".to_owned(),
        };
        Ok(if is_nested && text.contains([' ', '-']) { format!("({text})") } else { text })
    }
}
