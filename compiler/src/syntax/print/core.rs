//! Prints Core syntax, in time linear in the text.

use std::fmt::{Display, Write};

use nanolift_ir::stages::{BigInt, Builtin, Calls, Constant};
use nanolift_ir::{Origin, Table, Var, stack};

use super::recorder::Recorder;
use super::shape::{Shape, WIDTH, shapes};
use super::spelling::Spellings;
use crate::syntax::escape::quote;
use crate::syntax::precedence::{self, APPLICATION, ATOM, OPEN, OR, PRODUCT, SUM};
use crate::syntax::unified::all::{
    Alternative, AlternativeId, Combinator, CombinatorId, Expr, ExprId, Tree, Unit,
};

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
    pub fn definition(&mut self, tree: &Tree) {
        self.recorded_definition(tree, WIDTH, ());
    }

    /// Prints in lines of about `width`, and tells `recorder` where each node and binder is.
    pub fn recorded_definition(&mut self, tree: &Tree, width: usize, recorder: impl Recorder) {
        self.text.reserve(BYTES_A_NODE * tree.size());
        self.spellings.begin_tree(tree.vars());
        let cells = if self.shows_cells { nanolift_passes::cells(tree) } else { Table::default() };
        let (text, spellings) = (&mut self.text, &mut self.spellings);
        let mut layout = Layout {
            tree,
            text,
            spellings,
            shapes: shapes(tree),
            cells,
            line_start: 0,
            width,
            recorder,
        };
        let Unit::Whole(combinators) = &tree[tree.root()];
        for &combinator in combinators {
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

struct Layout<'a, R> {
    tree: &'a Tree,
    text: &'a mut String,
    spellings: &'a mut Spellings,
    shapes: Table<ExprId, Shape>,
    cells: Table<Var, bool>,
    line_start: usize,
    width: usize,
    recorder: R,
}

impl<R: Recorder> Layout<'_, R> {
    /// What was printed since `start` came from `origin`, which is looked up only if it is wanted.
    #[inline(always)]
    fn record(&mut self, start: usize, origin: impl FnOnce(&Tree) -> Origin) {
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
    fn fits(&self, id: ExprId) -> bool {
        self.text.len() - self.line_start + usize::from(self.shapes[id].width) < self.width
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
    fn gap_before(&mut self, next: ExprId, indent: Indent) {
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
            self.name(if index == 0 { first_separator } else { " " }, var);
        }
    }

    fn combinator(&mut self, id: CombinatorId, indent: Indent) {
        let Combinator::Code(name, ref parameters, body) = self.tree[id];
        self.name("", name);
        self.binders(parameters, " ");
        self.value(" =", body, indent);
    }

    /// What follows `=` or `->`.
    fn value(&mut self, sign: &str, value: ExprId, indent: Indent) {
        self.put(sign);
        let indent = indent.filter(|_| !self.fits(value));
        let hangs = indent.is_none() || matches!(self.tree[value], Expr::Lam(..));
        self.gap(deeper(indent).filter(|_| !hangs));
        self.expr(value, OPEN, if hangs { indent } else { deeper(indent) });
    }

    #[inline]
    fn expr(&mut self, id: ExprId, least: u8, indent: Indent) {
        let start = self.text.len();
        match self.tree[id] {
            Expr::Var(var) => self.var(var),
            Expr::Int(value) => self.integer(value),
            Expr::Const(ref constant) => self.constant(constant),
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

    fn compound(&mut self, id: ExprId, least: u8, indent: Indent) {
        if stack::is_low() {
            return stack::grow(move || self.compound(id, least, indent));
        }
        let (node, indent) = (&self.tree[id], indent.filter(|_| !self.fits(id)));
        let level = match *node {
            Expr::Binary(operator, ..) => precedence::of(operator).0,
            Expr::Negate(_) => SUM,
            Expr::App(..) | Expr::NoFloat(_) | Expr::Lam(_, Calls::Once, _) => APPLICATION,
            Expr::Environment(_) | Expr::Closure(..) | Expr::Call(..) => APPLICATION,
            _ => OPEN,
        };
        let indent = if level < least { deeper(indent) } else { indent };
        self.put(if level < least { "(" } else { "" });
        let start = self.text.len();
        match *node {
            Expr::App(function, argument) => {
                // Bare, a `call` would seem to take this argument too.
                let is_call = matches!(self.tree[function], Expr::Call(..));
                self.expr(function, if is_call { ATOM } else { APPLICATION }, indent);
                self.argument(argument, indent);
            }
            Expr::Binary(operator, left, right) => {
                let (_, on_left, on_right) = precedence::of(operator);
                self.expr(left, on_left, indent);
                self.gap_before(right, deeper(indent));
                self.put(operator.as_str());
                self.text.push(' ');
                self.expr(right, on_right, deeper(indent));
            }
            _ => self.keyword_form(node, indent),
        }
        self.record(start, |tree| tree.origin(id));
        self.put(if level < least { ")" } else { "" });
        stack::prefetch_callers();
    }

    #[inline]
    fn argument(&mut self, argument: ExprId, indent: Indent) {
        self.gap_before(argument, deeper(indent));
        self.expr(argument, ATOM, deeper(indent));
    }

    #[inline(never)]
    fn keyword_form(&mut self, node: &Expr, indent: Indent) {
        match *node {
            Expr::Var(_) | Expr::Int(_) | Expr::Const(_) | Expr::App(..) | Expr::Binary(..) => {}
            Expr::Negate(operand) => {
                self.put("-");
                self.expr(operand, PRODUCT, indent);
            }
            Expr::NoFloat(body) => {
                self.put("nofloat");
                self.argument(body, indent);
            }
            Expr::If(condition, then, otherwise) => {
                self.put("if ");
                self.expr(condition, OR, deeper(indent));
                for (keyword, branch) in [("then", then), ("else", otherwise)] {
                    self.gap(indent);
                    self.value(keyword, branch, indent);
                }
            }
            Expr::Lam(ref parameters, calls, body) => {
                self.binders(parameters, if calls == Calls::Once { "oneShot (\\" } else { "\\" });
                self.value(" ->", body, indent);
                self.put(if calls == Calls::Once { ")" } else { "" });
            }
            Expr::Floating(level, definition) => {
                _ = write!(self.text, "{{- level {level} -}} ");
                self.expr(definition, OPEN, indent);
            }
            Expr::Let(name, value, body) => {
                self.definitions("let", &[(name, value)], indent);
                self.body(body, indent);
            }
            Expr::Letrec(ref group, body) => {
                self.definitions("letrec", group, indent);
                self.body(body, indent);
            }
            Expr::Define(ref combinators, body) => {
                for (index, &combinator) in combinators.iter().enumerate() {
                    self.put(if index == 0 { "define" } else { ";" });
                    self.gap(deeper(indent).filter(|_| combinators.len() > 1));
                    self.combinator(combinator, deeper(indent));
                }
                self.body(body, indent);
            }
            Expr::Case(subject, ref alternatives) => self.case(subject, alternatives, indent),
            Expr::Environment(ref captured) => {
                for (index, &var) in captured.iter().enumerate() {
                    self.put(if index == 0 { "environment {" } else { " " });
                    let start = self.text.len();
                    self.var(var);
                    self.record(start, |tree| tree.vars().origin(var));
                }
                self.put("}");
            }
            Expr::Open(environment, ref fields, body) => {
                self.name("open ", environment);
                self.binders(fields, " {");
                self.put("}");
                self.body(body, indent);
            }
            Expr::Closure(code, environment) => {
                self.name("closure ", code);
                self.name(" ", environment);
            }
            Expr::Call(code, environment, ref arguments) => {
                self.name("call ", code);
                self.name(" ", environment);
                arguments.iter().for_each(|&argument| self.argument(argument, indent));
            }
        }
    }

    fn definitions(&mut self, keyword: &str, group: &[(Var, ExprId)], indent: Indent) {
        group.iter().for_each(|&(name, _)| self.spellings.bind(name, self.tree.vars()));
        let inner = if group.len() > 1 { deeper(indent) } else { indent };
        for (index, &(name, value)) in group.iter().enumerate() {
            self.put(if index == 0 { keyword } else { ";" });
            self.gap(inner.filter(|_| group.len() > 1));
            self.name("", name);
            self.put(if self.cells[name] { " {- cell -}" } else { "" });
            self.value(" =", value, inner);
        }
    }

    fn body(&mut self, body: ExprId, indent: Indent) {
        let line = &self.text[self.line_start..];
        let is_own_line =
            indent.is_some_and(|indent| line.len() > indent && line.as_bytes()[indent] == b' ');
        self.gap(indent.filter(|_| is_own_line));
        self.put("in");
        self.gap(indent);
        self.expr(body, OPEN, indent);
    }

    #[inline(never)]
    fn case(&mut self, subject: ExprId, alternatives: &[AlternativeId], indent: Indent) {
        self.put("case ");
        self.expr(subject, OR, deeper(indent));
        for (index, &alternative) in alternatives.iter().enumerate() {
            let Alternative::Alt(tag, ref fields, body) = self.tree[alternative];
            self.put(if index == 0 { " of" } else { ";" });
            self.gap(deeper(indent));
            match tag {
                Some(tag) => _ = write!(self.text, "<{tag}>"),
                None => self.put("_"),
            }
            self.binders(fields, " ");
            if index + 1 < alternatives.len() && self.shapes[body].ends_in_case {
                self.put(" -> ");
                self.expr(body, OR, deeper(indent));
            } else {
                self.value(" ->", body, deeper(indent));
            }
        }
    }
}
