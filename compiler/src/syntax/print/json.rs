//! Writes the JSON format, one definition a line.

use std::io::{self, Write};

use nanolift_ir::stages::{Calls, Constant};
use nanolift_ir::{Origin, Role, Table, Var, stack};
use nanolift_passes::WorkerOf;
use serde::Serialize;

use super::spelling::Spellings;
use crate::syntax::columns::Columns;
use crate::syntax::escape::is_unprintable;
use crate::syntax::schema::{self, Binding, FORMAT, Form, Node, Part, Place, VERSION};
use crate::syntax::unified::all::{
    Alternative, Combinator, CombinatorId, Expr, ExprId, Tree, Unit,
};
use crate::{Diagnostic, Location};

impl Diagnostic {
    /// Writes a document of the JSON format that has only these diagnostics.
    pub fn write_json(diagnostics: &[Diagnostic], out: &mut dyn Write) -> io::Result<()> {
        let mut writer = Writer::begin(out)?;
        writer.next_list("definitions")?;
        writer.end(diagnostics)
    }
}

pub(crate) struct Writer<W> {
    out: W,
    /// Whether the open list has an element yet.
    has_element: bool,
}

impl<W: Write> Writer<W> {
    pub fn begin(mut out: W) -> io::Result<Self> {
        write!(out, r#"{{"format": "{FORMAT}", "version": {VERSION}, "externs": ["#)?;
        Ok(Writer { out, has_element: false })
    }

    pub fn element(&mut self, element: &impl Serialize) -> io::Result<()> {
        let separator =
            if std::mem::replace(&mut self.has_element, true) { ",\n  " } else { "\n  " };
        write!(self.out, "{separator}")?;
        // Outside its strings the text is plain ASCII, so this escapes only within them.
        for piece in serde_json::to_string(element)?.split_inclusive(is_unprintable) {
            match piece.chars().next_back().filter(|&last| is_unprintable(last)) {
                Some(last) => write!(
                    self.out,
                    "{}\\u{:04x}",
                    &piece[..piece.len() - last.len_utf8()],
                    u32::from(last)
                )?,
                None => self.out.write_all(piece.as_bytes())?,
            }
        }
        Ok(())
    }

    pub fn next_list(&mut self, key: &str) -> io::Result<()> {
        let break_ = if std::mem::take(&mut self.has_element) { "\n" } else { "" };
        write!(self.out, "{break_}], \"{key}\": [")
    }

    pub fn definition(
        &mut self,
        tree: &Tree,
        from: &str,
        workers: &[WorkerOf],
        strict: bool,
        locate: &dyn Fn(Origin) -> Option<Location>,
    ) -> io::Result<()> {
        let cells = if strict { nanolift_passes::cells(tree) } else { Table::default() };
        let mut flattener = Flattener {
            tree,
            locate,
            cells,
            spellings: Spellings::default(),
            nodes: Vec::new(),
            nested: Vec::new(),
        };
        flattener.spellings.begin_tree(tree.vars());
        let Unit::Whole(combinators) = &tree[tree.root()];
        let mut waiting = std::collections::VecDeque::from_iter(combinators.iter().copied());
        while let Some(combinator) = waiting.pop_front() {
            let mut definition = flattener.combinator(combinator, from);
            let own = workers.iter().find(|each| each.worker == definition.name.as_str());
            definition.entry_of = own.map(|own| own.function.to_string());
            self.element(&definition)?;
            waiting.extend(flattener.nested.drain(..));
        }
        Ok(())
    }

    pub fn end<'a>(
        mut self,
        diagnostics: impl IntoIterator<Item = &'a Diagnostic>,
    ) -> io::Result<()> {
        self.next_list("diagnostics")?;
        let mut columns = Columns::default();
        let mut place = |location: &Location| place(location, &mut columns);
        for diagnostic in diagnostics {
            let related = diagnostic
                .related
                .iter()
                .map(|(at, why)| schema::Related { message: why.clone(), place: place(at) });
            let diagnostic = schema::Diagnostic {
                severity: diagnostic.severity.to_string(),
                message: diagnostic.message.clone(),
                related: related.collect(),
                place: diagnostic.location.as_ref().map(&mut place).unwrap_or_default(),
                help: diagnostic.help.clone(),
                reason: diagnostic.reason.map(|reason| reason.as_str().to_owned()),
            };
            self.element(&diagnostic)?;
        }
        writeln!(self.out, "{}]}}", if self.has_element { "\n" } else { "" })
    }
}

fn origin(location: &Location) -> schema::Origin {
    match location.span() {
        Some(span) => schema::Origin::Bytes(span.bytes().start, span.bytes().end),
        None => schema::Origin::Host(location.mark()),
    }
}

fn place(location: &Location, columns: &mut Columns) -> Place {
    let span = location.span();
    Place {
        file: span.map(|span| span.path().to_owned()),
        line: span.map(|span| span.line()),
        column: span.map(|span| columns.of(span)),
        origin: Some(origin(location)),
        origin_exact: origin(location).exact(),
    }
}

struct Flattener<'a> {
    tree: &'a Tree,
    locate: &'a dyn Fn(Origin) -> Option<Location>,
    cells: Table<Var, bool>,
    spellings: Spellings,
    nodes: Vec<Node>,
    nested: Vec<CombinatorId>,
}

impl Flattener<'_> {
    fn combinator(&mut self, id: CombinatorId, from: &str) -> schema::Definition {
        let Combinator::Code(name, ref parameters, body) = self.tree[id];
        self.spellings.begin_combinator();
        let (parameters, location) =
            (self.binders(parameters), (self.locate)(self.tree.vars().origin(name)));
        self.expr(body);
        schema::Definition {
            name: self.name(name),
            from: Some(from.to_owned()),
            file: location.as_ref().and_then(Location::span).map(|span| span.path().to_owned()),
            origin: location.as_ref().map(origin),
            origin_exact: location.as_ref().and_then(|at| origin(at).exact()),
            entry_of: None,
            saturated: false,
            parameters,
            nodes: std::mem::take(&mut self.nodes),
        }
    }

    fn name(&self, var: Var) -> String {
        let vars = self.tree.vars();
        if vars.is_global(var) {
            vars.name(var).to_string()
        } else {
            self.spellings.of(var).to_owned()
        }
    }

    fn binder(&mut self, var: Var) -> schema::Binder {
        let vars = self.tree.vars();
        self.spellings.bind(var, vars);
        let role = match vars.role(var) {
            Role::Added => Some("added".to_owned()),
            Role::Moved => Some("floated".to_owned()),
            _ => None,
        };
        let origin = (self.locate)(vars.origin(var)).as_ref().map(origin);
        let origin_exact = origin.and_then(schema::Origin::exact);
        schema::Binder { name: self.name(var), origin, origin_exact, role, cell: self.cells[var] }
    }

    fn binders(&mut self, vars: &[Var]) -> Vec<schema::Binder> {
        vars.iter().map(|&var| self.binder(var)).collect()
    }

    fn bindings(&mut self, group: &[(Var, ExprId)]) -> Vec<Binding> {
        let binders = Vec::from_iter(group.iter().map(|&(name, _)| self.binder(name)));
        binders
            .into_iter()
            .zip(group)
            .map(|(binder, &(_, value))| Binding { binder, value: self.expr(value) })
            .collect()
    }

    fn expr(&mut self, mut id: ExprId) -> Part {
        while let Expr::Define(_, inner) | Expr::Floating(_, inner) = self.tree[id] {
            if let Expr::Define(combinators, _) = &self.tree[id] {
                self.nested.extend(combinators);
            }
            id = inner;
        }
        let form = stack::guard(|| self.form(id));
        let origin = (self.locate)(self.tree.origin(id)).as_ref().map(origin);
        let origin_exact = origin.and_then(schema::Origin::exact);
        self.nodes.push(Node { form, origin, origin_exact });
        self.nodes.len() - 1
    }

    fn form(&mut self, id: ExprId) -> Form {
        let tree = self.tree;
        match tree[id] {
            Expr::Define(..) | Expr::Floating(..) => unreachable!("`expr` looks through these"),
            Expr::Var(var) => Form::Var { name: self.name(var) },
            Expr::Int(value) => Form::Integer { value: value.to_string() },
            Expr::Const(ref constant) => match **constant {
                Constant::Integer(_) | Constant::Big(_) => {
                    Form::Integer { value: constant.to_string() }
                }
                Constant::Text(ref text) => Form::String { value: text.to_string() },
                Constant::Opaque(ref text) => Form::Opaque { value: text.to_string() },
                Constant::Pack { tag, arity } => Form::Pack { tag, arity },
                _ => Form::Builtin { name: constant.to_string() },
            },
            Expr::App(function, argument) => {
                Form::App { function: self.expr(function), argument: self.expr(argument) }
            }
            Expr::Binary(operator, left, right) => Form::Binary {
                operator: operator.to_string(),
                left: self.expr(left),
                right: self.expr(right),
            },
            Expr::Negate(operand) => Form::Negate { operand: self.expr(operand) },
            Expr::NoFloat(body) => Form::Nofloat { body: self.expr(body) },
            Expr::If(a, b, c) => {
                Form::If { condition: self.expr(a), then: self.expr(b), r#else: self.expr(c) }
            }
            Expr::Lam(ref parameters, calls, body) => Form::Lambda {
                parameters: self.binders(parameters),
                body: self.expr(body),
                once: calls == Calls::Once,
            },
            Expr::Let(name, value, body) => {
                Form::Let { definitions: self.bindings(&[(name, value)]), body: self.expr(body) }
            }
            Expr::Letrec(ref group, body) => {
                Form::Letrec { definitions: self.bindings(group), body: self.expr(body) }
            }
            Expr::Case(subject, ref alternatives) => {
                let subject = self.expr(subject);
                let alternatives = alternatives.iter().map(|&alternative| {
                    let Alternative::Alt(tag, ref fields, body) = tree[alternative];
                    schema::Alternative { tag, fields: self.binders(fields), body: self.expr(body) }
                });
                Form::Case { subject, alternatives: alternatives.collect() }
            }
            Expr::Environment(ref captured) => {
                Form::Environment { captured: captured.iter().map(|&var| self.name(var)).collect() }
            }
            Expr::Open(environment, ref fields, body) => Form::Open {
                environment: self.name(environment),
                fields: self.binders(fields),
                body: self.expr(body),
            },
            Expr::Closure(code, environment) => {
                Form::Closure { code: self.name(code), environment: self.name(environment) }
            }
            Expr::Call(code, environment, ref arguments) => Form::Call {
                code: self.name(code),
                environment: self.name(environment),
                arguments: arguments.iter().map(|&argument| self.expr(argument)).collect(),
            },
        }
    }
}
