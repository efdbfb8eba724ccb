//! Prints Core syntax, in time linear in the text.

use std::fmt::{Display, Write};

use nanolift_ir::stages::{BigInt, Builtin, Calls, Constant};
use nanolift_ir::{Origin, Table, Tree, Var, plain, stack};

use super::form::{AlternativeId, CombinatorId, ExprId, Form, Printable};
use super::measure::{Measure, WIDTH, measures};
use super::recorder::Recorder;
use super::spelling::Spellings;
use crate::syntax::escape::quote;
use crate::syntax::precedence::{self, APPLICATION, ATOM, OPEN, OR, PRODUCT, SUM};

/// Deeper lines are not indented further, or the text would grow quadratically.
const MOST_INDENT: usize = 40;

/// Enough for most code. Growing a large text would copy it, while unused room costs nothing.
const BYTES_A_NODE: usize = 10;

/// Holds the text, and the buffers that one definition leaves to the next.
#[derive(Default)]
pub(crate) struct Printer {
    pub text: String,
    /// Whether to say which `letrec` members need a cell.
    pub shows_cells: bool,
    spellings: Spellings,
}

impl Printer {
    pub fn definition<L: Printable>(&mut self, tree: &Tree<L>) {
        self.recorded_definition(tree, WIDTH, ());
    }

    /// Prints in lines of about `width`, and tells `recorder` where each node and binder is.
    pub fn recorded_definition<L: Printable>(
        &mut self,
        tree: &Tree<L>,
        width: usize,
        recorder: impl Recorder,
    ) {
        self.text.reserve(BYTES_A_NODE * tree.size());
        self.spellings.begin_tree(tree.vars());
        let cells = if self.shows_cells { nanolift_passes::cells(tree) } else { Table::default() };
        let (text, spellings) = (&mut self.text, &mut self.spellings);
        let mut layout = Layout {
            tree,
            text,
            spellings,
            measures: measures(tree),
            cells,
            line_start: 0,
            width,
            recorder,
        };
        for &combinator in L::combinators(tree) {
            layout.spellings.begin_combinator();
            layout.line_start = layout.text.len();
            layout.combinator(combinator, Some(0));
            layout.text.push_str(";\n");
        }
    }
}

/// The indentation of further lines; `None` inside what has been found to fit on one.
type Indent = Option<usize>;

fn deeper(indent: Indent) -> Indent {
    indent.map(|indent| (indent + 2).min(MOST_INDENT))
}

struct Layout<'a, L: Printable, R> {
    tree: &'a Tree<L>,
    text: &'a mut String,
    spellings: &'a mut Spellings,
    measures: Table<ExprId<L>, Measure>,
    cells: Table<Var, bool>,
    line_start: usize,
    width: usize,
    recorder: R,
}

impl<'a, L: Printable, R: Recorder> Layout<'a, L, R> {
    fn form(&self, id: ExprId<L>) -> Form<'a, L> {
        L::form(&self.tree[id])
    }

    /// What was printed since `start` came from `origin`, which is looked up only if it is wanted.
    #[inline(always)]
    fn record(&mut self, start: usize, origin: impl FnOnce(&Tree<L>) -> Origin) {
        if R::IS_RECORDING {
            self.recorder.record(start..self.text.len(), origin(self.tree));
        }
    }

    /// A variable where it is no expression of its own.
    #[inline]
    fn name(&mut self, before: &str, var: Var) {
        self.put(before);
        let start = self.text.len();
        self.text.push_str(self.spellings.of(var));
        self.record(start, |tree| tree.vars().origin(var));
    }

    #[inline]
    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    #[inline]
    fn fits(&self, id: ExprId<L>) -> bool {
        self.text.len() - self.line_start + usize::from(self.measures[id].width) < self.width
    }

    /// A new line, or a space on one that fits.
    #[inline]
    fn gap(&mut self, indent: Indent) {
        let Some(indent) = indent else { return self.text.push(' ') };
        self.text.push('\n');
        self.line_start = self.text.len();
        self.put(&"                                        "[..indent.min(self.width / 2)]);
    }

    /// A space if `next` fits after it, or if a new line would gain little.
    #[inline]
    fn gap_before(&mut self, next: ExprId<L>, indent: Indent) {
        let gains = |indent: &usize| self.text.len() - self.line_start > indent + 4;
        self.gap(indent.filter(|indent| !self.fits(next) && gains(indent)));
    }

    #[inline]
    fn var(&mut self, var: Var) {
        match self.spellings.of(var) {
            // Bare, it could pair with a later `then`.
            "if" => self.text.push_str("(if)"),
            name => self.text.push_str(name),
        }
    }

    fn binders(&mut self, vars: &[Var], first_separator: &str) {
        for (index, &var) in vars.iter().enumerate() {
            self.spellings.bind(var, self.tree.vars());
            match index {
                0 => self.name(first_separator, var),
                _ => self.name(" ", var),
            }
        }
    }

    fn combinator(&mut self, id: CombinatorId<L>, indent: Indent) {
        let (name, parameters, body) = L::combinator(&self.tree[id]);
        self.name("", name);
        self.binders(parameters, " ");
        self.value(" =", body, indent);
    }

    /// What follows `=` or `->`.
    fn value(&mut self, sign: &str, value: ExprId<L>, indent: Indent) {
        self.put(sign);
        let indent = indent.filter(|_| !self.fits(value));
        let hangs = indent.is_none() || matches!(self.form(value), Form::Lam(..));
        self.gap(deeper(indent).filter(|_| !hangs));
        self.expr(value, OPEN, if hangs { indent } else { deeper(indent) });
    }

    #[inline(always)]
    fn expr(&mut self, id: ExprId<L>, least: u8, indent: Indent) {
        let start = self.text.len();
        match self.form(id) {
            Form::Var(var) => self.var(var),
            Form::Int(value) => self.integer(value),
            Form::Const(constant) => self.constant(constant),
            _ => return self.compound(id, least, indent),
        }
        self.record(start, |tree| tree.origin(id));
    }

    fn integer(&mut self, value: i64) {
        match value {
            0..=9 => self.text.push(char::from(b'0' + value as u8)),
            _ => self.number(value, value < 0),
        }
    }

    fn number(&mut self, value: impl Display, is_negative: bool) {
        _ = if is_negative { write!(self.text, "({value})") } else { write!(self.text, "{value}") };
    }

    fn constant(&mut self, constant: &Constant) {
        match constant {
            Constant::Integer(value) => self.integer(*value),
            Constant::Big(value) => self.number(value, **value < BigInt::ZERO),
            Constant::Text(text) => quote(text, self.text),
            Constant::Opaque(text) => {
                self.text.push('#');
                quote(text, self.text);
            }
            Constant::Operator(_) | Constant::Builtin(Builtin::If) => {
                _ = write!(self.text, "({constant})")
            }
            _ => _ = write!(self.text, "{constant}"),
        }
    }

    fn compound(&mut self, id: ExprId<L>, least: u8, indent: Indent) {
        if stack::is_low() {
            return stack::grow(move || self.compound(id, least, indent));
        }
        let indent = indent.filter(|_| !self.fits(id));
        let level = match self.form(id) {
            Form::Binary(operator, ..) => precedence::of(operator).0,
            Form::Negate(_) => SUM,
            Form::App(..) | Form::Plain | Form::Lam(_, Calls::Once, _) => APPLICATION,
            Form::Environment(_) | Form::Closure(..) | Form::Call(..) => APPLICATION,
            _ => OPEN,
        };
        let indent = if level < least { deeper(indent) } else { indent };
        if level < least {
            self.text.push('(');
        }
        let start = self.text.len();
        match self.form(id) {
            Form::App(function, argument) => {
                // Bare, a `call` would seem to take this argument too.
                let is_call = matches!(self.form(function), Form::Call(..));
                self.expr(function, if is_call { ATOM } else { APPLICATION }, indent);
                self.argument(argument, indent);
            }
            Form::Binary(operator, left, right) => {
                let (_, on_left, on_right) = precedence::of(operator);
                self.expr(left, on_left, indent);
                self.gap_before(right, deeper(indent));
                self.put(operator.as_str());
                self.text.push(' ');
                self.expr(right, on_right, deeper(indent));
            }
            _ => self.keyword_form(id, indent),
        }
        self.record(start, |tree| tree.origin(id));
        if level < least {
            self.text.push(')');
        }
        stack::prefetch_callers();
    }

    #[inline]
    fn argument(&mut self, argument: ExprId<L>, indent: Indent) {
        self.gap_before(argument, deeper(indent));
        self.expr(argument, ATOM, deeper(indent));
    }

    #[inline(never)]
    fn keyword_form(&mut self, id: ExprId<L>, indent: Indent) {
        match self.form(id) {
            Form::Var(_) | Form::Int(_) | Form::Const(_) | Form::App(..) | Form::Binary(..) => {}
            Form::Negate(operand) => {
                self.put("-");
                self.expr(operand, PRODUCT, indent);
            }
            Form::Plain => {
                let node = &self.tree[id];
                _ = write!(self.text, "{}", plain::Head::of(self.tree, node));
                plain::children(self.tree, node).iter().for_each(|&it| self.argument(it, indent));
            }
            Form::If(condition, then, otherwise) => {
                self.put("if ");
                self.expr(condition, OR, deeper(indent));
                for (keyword, branch) in [("then", then), ("else", otherwise)] {
                    self.gap(indent);
                    self.value(keyword, branch, indent);
                }
            }
            Form::Lam(parameters, calls, body) => {
                self.binders(parameters, if calls == Calls::Once { "oneShot (\\" } else { "\\" });
                self.value(" ->", body, indent);
                self.put(if calls == Calls::Once { ")" } else { "" });
            }
            Form::Floating(level, definition) => {
                _ = write!(self.text, "{{- level {level} -}} ");
                self.expr(definition, OPEN, indent);
            }
            Form::Let(name, value, body) => {
                self.definitions("let", &[(name, value)], indent);
                self.body(body, indent);
            }
            Form::Letrec(group, body) => {
                self.definitions("letrec", group, indent);
                self.body(body, indent);
            }
            Form::Define(combinators, body) => {
                for (index, &combinator) in combinators.iter().enumerate() {
                    self.put(if index == 0 { "define" } else { ";" });
                    self.gap(deeper(indent).filter(|_| combinators.len() > 1));
                    self.combinator(combinator, deeper(indent));
                }
                self.body(body, indent);
            }
            Form::Case(subject, alternatives) => self.case(subject, alternatives, indent),
            Form::Environment(captured) => {
                for (index, &var) in captured.iter().enumerate() {
                    self.put(if index == 0 { "environment {" } else { " " });
                    let start = self.text.len();
                    self.var(var);
                    self.record(start, |tree| tree.vars().origin(var));
                }
                self.put("}");
            }
            Form::Open(environment, fields, body) => {
                self.name("open ", environment);
                self.binders(fields, " {");
                self.put("}");
                self.body(body, indent);
            }
            Form::Closure(code, environment) => {
                self.name("closure ", code);
                self.name(" ", environment);
            }
            Form::Call(code, environment, arguments) => {
                self.name("call ", code);
                self.name(" ", environment);
                arguments.iter().for_each(|&argument| self.argument(argument, indent));
            }
        }
    }

    fn definitions(&mut self, keyword: &str, group: &[(Var, ExprId<L>)], indent: Indent) {
        group.iter().for_each(|&(name, _)| self.spellings.bind(name, self.tree.vars()));
        let inner = if group.len() > 1 { deeper(indent) } else { indent };
        for (index, &(name, value)) in group.iter().enumerate() {
            self.put(if index == 0 { keyword } else { ";" });
            self.gap(inner.filter(|_| group.len() > 1));
            self.name("", name);
            if self.cells[name] {
                self.put(" {- cell -}");
            }
            self.value(" =", value, inner);
        }
    }

    fn body(&mut self, body: ExprId<L>, indent: Indent) {
        let line = &self.text[self.line_start..];
        let is_own_line =
            indent.is_some_and(|indent| line.len() > indent && line.as_bytes()[indent] == b' ');
        self.gap(indent.filter(|_| is_own_line));
        self.put("in");
        self.gap(indent);
        self.expr(body, OPEN, indent);
    }

    #[inline(never)]
    fn case(&mut self, subject: ExprId<L>, alternatives: &[AlternativeId<L>], indent: Indent) {
        self.put("case ");
        self.expr(subject, OR, deeper(indent));
        for (index, &alternative) in alternatives.iter().enumerate() {
            let (tag, fields, body) = L::alternative(&self.tree[alternative]);
            self.put(if index == 0 { " of" } else { ";" });
            self.gap(deeper(indent));
            match tag {
                Some(tag) => {
                    self.text.push('<');
                    self.integer(tag.into());
                    self.text.push('>');
                }
                None => self.put("_"),
            }
            self.binders(fields, " ");
            if index + 1 < alternatives.len() && self.measures[body].ends_in_case {
                self.put(" -> ");
                self.expr(body, OR, deeper(indent));
            } else {
                self.value(" ->", body, deeper(indent));
            }
        }
    }
}
