//! Reads the JSON format, through the builder. The closure forms become constructors and calls.

use nanolift_ir::stages::{Builtin, Constant};

use super::file::Read;
use super::literal;
use crate::syntax::item::{Content, Item};
use crate::syntax::location::mark;
use crate::syntax::schema::{self, Decimal, Document, FORMAT, Form, Header, Origin, Part, VERSION};
use crate::{Alternative, Binder, Diagnostic, Expr, Limits, Severity, Term, TermBuilder};

/// The tag of the constructor that stands for an environment.
const ENVIRONMENT: u32 = 0;

pub fn read(read: &mut Read, limits: &Limits) {
    let document = match parse(read) {
        Ok(document) => document,
        Err(error) => return read.diagnostics.push(*error),
    };
    let path = &read.file.path;
    if document.definitions.iter().map(|definition| definition.nodes.len()).sum::<usize>()
        > limits.nodes
    {
        return read.diagnostics.push(Diagnostic::over_limit(
            None,
            &format!("`{path}`"),
            "nodes",
            limits.nodes,
        ));
    }
    // It may stand for an error, and the document then lacks a part of the program.
    let mut severities = document.diagnostics.iter().map(|diagnostic| &diagnostic.severity);
    if let Some(unknown) = severities.find(|severity| severity.parse::<Severity>().is_err()) {
        let message = format!("`{path}` has a diagnostic of the unknown severity {unknown:?}");
        read.diagnostics
            .push(Diagnostic { severity: Severity::Warning, ..Diagnostic::error(None, message) });
    }
    let mut names = rustc_hash::FxHashSet::default();
    let all_names = document
        .externs
        .iter()
        .map(|e| &e.name)
        .chain(document.definitions.iter().map(|d| &d.name));
    for name in all_names.filter(|&name| !names.insert(name)) {
        read.diagnostics
            .push(Diagnostic::error(None, format!("`{name}` is defined twice in `{path}`")));
    }
    for schema::Extern { name, arity, pure } in document.externs {
        read.add(Item::bare(name.into(), Content::Extern { arity, pure }, None), None, None);
    }
    for definition in document.definitions {
        let name = definition.name.as_str().into();
        let reader =
            Reader { name: &name, limits, build: TermBuilder::new(), nodes: Vec::new(), id: 0 };
        let term = reader.definition(definition);
        read.add(term.into_item(name, limits.nodes), None, None);
    }
}

fn parse(read: &Read) -> Result<Document, Box<Diagnostic>> {
    let file = &read.file;
    let whole =
        |message: String| Box::new(Diagnostic::error(None, format!("`{}` {message}", file.path)));
    let malformed = |error: serde_json::Error| {
        let line = file.line_range(error.line()).unwrap_or_default();
        let at = file
            .text
            .floor_char_boundary((line.start + error.column().saturating_sub(1)).min(line.end))
            as u32;
        let message = error.to_string();
        let message = message.rsplit_once(" at line ").map_or(&*message, |(cause, _)| cause);
        Box::new(Diagnostic::error(
            file.locate(mark(at, at)),
            format!("this is not nanolift's JSON: {message}"),
        ))
    };
    let Header { format, version } = serde_json::from_str(&file.text).map_err(malformed)?;
    if format != FORMAT || version != VERSION {
        return Err(whole(format!(
            "is {format:?} version {version}; this release reads {FORMAT:?} version {VERSION}"
        )));
    }
    let document: Document = serde_json::from_str(&file.text).map_err(malformed)?;
    match document.diagnostics.iter().find(|diagnostic| diagnostic.severity == "error") {
        Some(error) => {
            Err(whole(format!("is the output of a compile that failed: {}", error.message)))
        }
        None => Ok(document),
    }
}

struct Reader<'a> {
    name: &'a nanolift_ir::Name,
    limits: &'a Limits,
    build: TermBuilder,
    /// Each node, until a later one takes it.
    nodes: Vec<Option<Expr>>,
    /// The node in hand: its host's id, or else its position.
    id: u64,
}

/// Reading a float from JSON may itself be off in the last place.
fn is_near(rounded: f64, id: u64) -> bool {
    (rounded - id as f64).abs() <= 2.0 * f64::EPSILON * rounded
}

impl Reader<'_> {
    fn definition(mut self, definition: schema::Definition) -> Term {
        for node in definition.nodes {
            self.id = self.id_or(node.origin, node.origin_exact, self.nodes.len() as u64);
            let built = self.form(node.form);
            self.nodes.push(Some(built));
        }
        self.id = self.id_or(definition.origin, definition.origin_exact, self.nodes.len() as u64);
        let mut root = self.nodes.pop().flatten().unwrap_or_else(|| self.fault("there is no node"));
        if let Some(unused) = self.nodes.iter().position(Option::is_some) {
            root = self
                .fault(&format!("node {unused} is no part of the body, which is the last node"));
        }
        if !definition.parameters.is_empty() {
            let parameters = self.binders(definition.parameters);
            root = self.build.lambda(self.id, parameters, root);
        }
        let term = self.build.finish(self.id, root);
        if definition.saturated { term.saturated() } else { term }
    }

    /// The host's id, if it gave one.
    fn id_or(&mut self, origin: Option<Origin>, exact: Option<Decimal>, default: u64) -> u64 {
        let complaint = match (origin, exact) {
            (None | Some(Origin::Bytes(..)), None) => return default,
            (Some(Origin::Host(id)), None) | (None, Some(Decimal(id))) => return id,
            (Some(Origin::Host(near)), Some(Decimal(id))) if near as f64 == id as f64 => return id,
            (Some(Origin::Rounded(near)), Some(Decimal(id))) if is_near(near, id) => return id,
            (Some(Origin::Rounded(_)), None) => "an origin has been rounded; give `origin_exact`",
            (Some(_), Some(_)) => "an `origin` and its `origin_exact` differ",
        };
        let _ = self.fault(complaint);
        default
    }

    fn fault(&mut self, message: &str) -> Expr {
        self.build.fault(self.id, &format!("in `{}`, {message}", self.name))
    }

    fn part(&mut self, part: Part) -> Expr {
        let taken = self.nodes.get_mut(part).and_then(Option::take);
        taken.unwrap_or_else(|| {
            self.fault(&format!("node {part} is not an earlier node, or is used twice"))
        })
    }

    fn binder(&mut self, binder: schema::Binder) -> Binder {
        Binder::new(self.id_or(binder.origin, binder.origin_exact, self.id), binder.name)
    }

    fn binders(&mut self, binders: Vec<schema::Binder>) -> Vec<Binder> {
        binders.into_iter().map(|binder| self.binder(binder)).collect()
    }

    fn bindings(&mut self, bindings: Vec<schema::Binding>) -> Vec<(Binder, Expr)> {
        bindings
            .into_iter()
            .map(|binding| (self.binder(binding.binder), self.part(binding.value)))
            .collect()
    }

    fn applied(&mut self, constant: Constant, arguments: Vec<Expr>) -> Expr {
        let function = self.build.constant(self.id, constant);
        self.build.apply(self.id, function, arguments)
    }

    fn call(&mut self, code: String, environment: String, arguments: Vec<Part>) -> Expr {
        let (code, environment) =
            (self.build.var(self.id, code), self.build.var(self.id, environment));
        let arguments = Vec::from_iter(arguments.into_iter().map(|argument| self.part(argument)));
        self.build.apply(self.id, code, std::iter::once(environment).chain(arguments))
    }

    fn alternative(&mut self, alternative: schema::Alternative) -> Alternative {
        let body = self.part(alternative.body);
        match alternative.tag {
            Some(tag) => Alternative::new(tag, self.binders(alternative.fields), body),
            None if alternative.fields.is_empty() => Alternative::otherwise(body),
            None => Alternative::otherwise(self.fault("an alternative without a tag has fields")),
        }
    }

    fn form(&mut self, form: Form) -> Expr {
        let id = self.id;
        match form {
            Form::Var { name } => self.build.var(id, name),
            Form::Integer { value } => match literal::integer(&value, self.limits, || None) {
                Ok(integer) => self.build.constant(id, integer),
                Err(error) => self.fault(&error.message),
            },
            Form::String { value } => self.build.constant(id, value.as_str()),
            Form::Opaque { value } => self.build.constant(id, Constant::opaque(value)),
            Form::Pack { tag, arity } => self.build.constant(id, Constant::Pack { tag, arity }),
            Form::Builtin { name } => match (name.parse(), name.parse()) {
                (Ok(builtin), _) => self.build.constant(id, Constant::Builtin(builtin)),
                (_, Ok(operator)) => self.build.constant(id, Constant::Operator(operator)),
                _ => self.fault(&format!("{name:?} is not built in")),
            },
            Form::App { function, argument } => {
                let (function, argument) = (self.part(function), self.part(argument));
                self.build.apply(id, function, [argument])
            }
            Form::Binary { operator, left, right } => {
                match (operator.parse(), self.part(left), self.part(right)) {
                    (Ok(operator), left, right) => self.build.binary(id, operator, left, right),
                    _ => self.fault(&format!("{operator:?} is no operator")),
                }
            }
            Form::Negate { operand } => {
                let operand = self.part(operand);
                self.applied(Constant::Builtin(Builtin::Negate), vec![operand])
            }
            Form::If { condition, then, r#else } => {
                let [condition, then, otherwise] =
                    [condition, then, r#else].map(|part| self.part(part));
                self.build.if_then_else(id, condition, then, otherwise)
            }
            Form::Case { subject, alternatives } => {
                let subject = self.part(subject);
                let alternatives =
                    Vec::from_iter(alternatives.into_iter().map(|each| self.alternative(each)));
                self.build.case(id, subject, alternatives)
            }
            Form::Lambda { parameters, body, once } => {
                let (parameters, body) = (self.binders(parameters), self.part(body));
                let lambda = self.build.lambda(id, parameters, body);
                if once { self.build.one_shot(id, lambda) } else { lambda }
            }
            Form::Let { definitions, body } => {
                let (definitions, body) = (self.bindings(definitions), self.part(body));
                self.build.let_in(id, definitions, body)
            }
            Form::Letrec { definitions, body } => {
                let (definitions, body) = (self.bindings(definitions), self.part(body));
                self.build.letrec_in(id, definitions, body)
            }
            Form::Nofloat { body } => {
                let body = self.part(body);
                self.build.nofloat(id, body)
            }
            Form::Environment { captured } => {
                let captured =
                    Vec::from_iter(captured.into_iter().map(|name| self.build.var(id, name)));
                self.applied(
                    Constant::Pack { tag: ENVIRONMENT, arity: captured.len() as u32 },
                    captured,
                )
            }
            Form::Open { environment, fields, body } => {
                let (environment, body) = (self.build.var(id, environment), self.part(body));
                let fields = self.binders(fields);
                self.build.case(id, environment, [Alternative::new(ENVIRONMENT, fields, body)])
            }
            Form::Closure { code, environment } => self.call(code, environment, Vec::new()),
            Form::Call { code, environment, arguments } => self.call(code, environment, arguments),
        }
    }
}
