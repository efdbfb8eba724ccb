//! Prints Core syntax, in time linear in the text.

use std::fmt::{Display, Write};

use nanolift_ir::stages::{BigInt, Builtin, Calls, Constant};
use nanolift_ir::{Key, Origin, Table, Tree, Var, plain, stack};

use super::form::{AlternativeId, CombinatorId, ExprId, Form, Printable};
use super::measure::{WIDTH, widths};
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
        let mut layout = Layout {
            tree,
            text: std::mem::take(&mut self.text),
            spellings: &mut self.spellings,
            widths: widths(tree),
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
        self.text = layout.text;
    }
}

/// The indentation of further lines; `None` inside what has been found to fit on one.
type Indent = Option<usize>;

fn deeper(indent: Indent) -> Indent {
    indent.map(|indent| (indent + 2).min(MOST_INDENT))
}

/// How tightly a form binds that is printed by [`Layout::keyword_form`].
#[inline(always)]
fn level_of<L: Printable>(form: &Form<'_, L>) -> u8 {
    match *form {
        Form::Negate(_) => SUM,
        Form::Plain | Form::Lam(_, Calls::Once, _) => APPLICATION,
        Form::Environment(_) | Form::Closure(..) | Form::Call(..) => APPLICATION,
        _ => OPEN,
    }
}

/// An expression that is being printed.
#[derive(Clone, Copy)]
struct Begun {
    is_in_parentheses: bool,
    /// Where its text starts, after the parenthesis.
    start: usize,
    /// For its parts.
    indent: Indent,
}

struct Layout<'a, L: Printable, R> {
    tree: &'a Tree<L>,
    text: String,
    spellings: &'a mut Spellings,
    widths: Box<[u16]>,
    cells: Table<Var, bool>,
    line_start: usize,
    width: usize,
    recorder: R,
}

impl<'a, L: Printable, R: Recorder> Layout<'a, L, R> {
    #[inline(always)]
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
    #[inline(always)]
    fn name(&mut self, var: Var) {
        let start = self.text.len();
        self.text.push_str(self.spellings.of(var));
        self.record(start, |tree| tree.vars().origin(var));
    }

    #[inline(always)]
    fn put(&mut self, text: &str) {
        self.text.push_str(text);
    }

    #[inline(always)]
    fn column(&self) -> usize {
        self.text.len() - self.line_start
    }

    #[inline(always)]
    fn fits(&self, id: ExprId<L>) -> bool {
        self.column() + usize::from(self.widths[id.index()]) < self.width
    }

    /// A new line, or a space on one that fits.
    #[inline(always)]
    fn gap(&mut self, indent: Indent) {
        match indent {
            Some(indent) => self.new_line(indent),
            None => self.text.push(' '),
        }
    }

    #[inline(never)]
    fn new_line(&mut self, indent: usize) {
        self.text.push('\n');
        self.line_start = self.text.len();
        self.put(&"                                        "[..indent.min(self.width / 2)]);
    }

    /// A space if `next` fits after it, or if a new line would gain little.
    #[inline(always)]
    fn gap_before(&mut self, next: ExprId<L>, indent: Indent) {
        let gains = |indent: usize| self.column() > indent + 4;
        self.gap(indent.filter(|&indent| !self.fits(next) && gains(indent)));
    }

    #[inline(always)]
    fn var(&mut self, var: Var) {
        match self.spellings.of(var) {
            // Bare, it could pair with a later `then`.
            "if" => self.text.push_str("(if)"),
            name => self.text.push_str(name),
        }
    }

    /// Each after a space.
    fn binders(&mut self, vars: &[Var]) {
        for &var in vars {
            self.spellings.bind(var, self.tree.vars());
            self.text.push(' ');
            self.name(var);
        }
    }

    /// As [`binders`](Self::binders), with `opening` in place of the first space.
    fn binders_after(&mut self, opening: &str, vars: &[Var]) {
        let Some((&first, rest)) = vars.split_first() else { return };
        self.spellings.bind(first, self.tree.vars());
        self.put(opening);
        self.name(first);
        self.binders(rest);
    }

    fn combinator(&mut self, id: CombinatorId<L>, indent: Indent) {
        let (name, parameters, body) = L::combinator(&self.tree[id]);
        self.name(name);
        self.binders(parameters);
        self.put(" =");
        self.value(body, indent);
    }

    /// What follows `=`, `->`, `then` or `else`.
    fn value(&mut self, value: ExprId<L>, indent: Indent) {
        let mut indent = indent.filter(|_| !self.fits(value));
        // A long lambda keeps its parameters on this line.
        if indent.is_none() || matches!(self.form(value), Form::Lam(..)) {
            self.text.push(' ');
        } else {
            indent = deeper(indent);
            self.gap(indent);
        }
        self.expr(value, OPEN, indent);
    }

    /// Prints in parentheses unless the expression binds at least as tightly as `least`.
    #[inline(always)]
    fn expr(&mut self, id: ExprId<L>, least: u8, indent: Indent) {
        let start = self.text.len();
        match self.form(id) {
            Form::Var(var) => self.var(var),
            Form::Int(value) => self.integer(value),
            Form::Const(constant) => self.constant(constant),
            _ => {
                return match indent {
                    Some(indent) if !self.fits(id) => self.on_several_lines(id, least, indent),
                    _ => self.on_one_line(id, least),
                };
            }
        }
        self.record(start, |tree| tree.origin(id));
    }

    #[inline(never)]
    fn integer(&mut self, value: i64) {
        match value {
            0..=9 => self.text.push(char::from(b'0' + value as u8)),
            _ => self.number(value, value < 0),
        }
    }

    #[inline(never)]
    fn number(&mut self, value: impl Display, is_negative: bool) {
        _ = if is_negative { write!(self.text, "({value})") } else { write!(self.text, "{value}") };
    }

    #[inline(never)]
    fn constant(&mut self, constant: &Constant) {
        match constant {
            Constant::Integer(value) => self.integer(*value),
            Constant::Big(value) => self.number(value, **value < BigInt::ZERO),
            Constant::Text(text) => quote(text, &mut self.text),
            Constant::Opaque(text) => {
                self.text.push('#');
                quote(text, &mut self.text);
            }
            Constant::Operator(_) | Constant::Builtin(Builtin::If) => {
                _ = write!(self.text, "({constant})")
            }
            _ => _ = write!(self.text, "{constant}"),
        }
    }

    /// Most nodes are inside something that fits. In this copy of [`compound`](Self::compound),
    /// the compiler drops every question of layout.
    #[inline(never)]
    fn on_one_line(&mut self, id: ExprId<L>, least: u8) {
        if stack::is_low() {
            return stack::grow(move || self.on_one_line(id, least));
        }
        self.compound(id, least, None);
    }

    #[inline(never)]
    fn on_several_lines(&mut self, id: ExprId<L>, least: u8, indent: usize) {
        if stack::is_low() {
            return stack::grow(move || self.on_several_lines(id, least, indent));
        }
        self.compound(id, least, Some(indent));
        stack::prefetch_callers();
    }

    #[inline(always)]
    fn compound(&mut self, id: ExprId<L>, least: u8, indent: Indent) {
        match self.form(id) {
            Form::App(function, argument) => {
                let begun = self.begin(APPLICATION, least, indent);
                // Bare, a `call` would seem to take this argument too.
                let is_call = matches!(self.form(function), Form::Call(..));
                self.expr(function, if is_call { ATOM } else { APPLICATION }, begun.indent);
                self.argument(argument, begun.indent);
                self.end(id, begun);
            }
            Form::Binary(operator, left, right) => {
                let (level, on_left, on_right) = precedence::of(operator);
                let begun = self.begin(level, least, indent);
                self.expr(left, on_left, begun.indent);
                self.gap_before(right, deeper(begun.indent));
                self.put(operator.as_str());
                self.text.push(' ');
                self.expr(right, on_right, deeper(begun.indent));
                self.end(id, begun);
            }
            form => {
                let begun = self.begin(level_of(&form), least, indent);
                self.keyword_form(id, begun.indent);
                self.end(id, begun);
            }
        }
    }

    /// Starts an expression of this `level`, where `least` is needed.
    #[inline(always)]
    fn begin(&mut self, level: u8, least: u8, mut indent: Indent) -> Begun {
        let is_in_parentheses = level < least;
        if is_in_parentheses {
            self.text.push('(');
            indent = deeper(indent);
        }
        Begun { is_in_parentheses, start: self.text.len(), indent }
    }

    #[inline(always)]
    fn end(&mut self, id: ExprId<L>, begun: Begun) {
        self.record(begun.start, |tree| tree.origin(id));
        if begun.is_in_parentheses {
            self.text.push(')');
        }
    }

    #[inline(always)]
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
                    self.put(keyword);
                    self.value(branch, indent);
                }
            }
            Form::Lam(parameters, calls, body) => {
                let is_one_shot = calls == Calls::Once;
                self.binders_after(if is_one_shot { "oneShot (\\" } else { "\\" }, parameters);
                self.put(" ->");
                self.value(body, indent);
                if is_one_shot {
                    self.text.push(')');
                }
            }
            Form::Floating(level, definition) => {
                _ = write!(self.text, "{{- level {level} -}} ");
                self.expr(definition, OPEN, indent);
            }
            Form::Let(name, value, body) => {
                self.put("let");
                self.definitions(&[(name, value)], indent);
                self.body(body, indent);
            }
            Form::Letrec(group, body) => {
                self.put("letrec");
                self.definitions(group, indent);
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
                self.put("open ");
                self.name(environment);
                self.binders_after(" {", fields);
                self.put("}");
                self.body(body, indent);
            }
            Form::Closure(code, environment) => self.closure("closure ", code, environment),
            Form::Call(code, environment, arguments) => {
                self.closure("call ", code, environment);
                arguments.iter().for_each(|&argument| self.argument(argument, indent));
            }
        }
    }

    fn closure(&mut self, keyword: &str, code: Var, environment: Var) {
        self.put(keyword);
        self.name(code);
        self.text.push(' ');
        self.name(environment);
    }

    /// What stands between `let` or `letrec` and `in`.
    fn definitions(&mut self, group: &[(Var, ExprId<L>)], indent: Indent) {
        debug_assert!(!group.is_empty());
        for &(name, _) in group {
            self.spellings.bind(name, self.tree.vars());
        }
        // A lone definition stays on the keyword's line.
        let is_lone = group.len() == 1;
        let inner = if is_lone { indent } else { deeper(indent) };
        for (index, &(name, value)) in group.iter().enumerate() {
            if index > 0 {
                self.text.push(';');
            }
            self.gap(if is_lone { None } else { inner });
            self.name(name);
            if self.cells[name] {
                self.put(" {- cell -}");
            }
            self.put(" =");
            self.value(value, inner);
        }
    }

    fn body(&mut self, body: ExprId<L>, indent: Indent) {
        let line = &self.text.as_bytes()[self.line_start..];
        let is_own_line = indent.is_some_and(|indent| line.get(indent) == Some(&b' '));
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
            self.binders(fields);
            self.put(" ->");
            let is_last = index + 1 == alternatives.len();
            if !is_last && self.ends_in_case(body) {
                self.text.push(' ');
                self.expr(body, OR, deeper(indent));
            } else {
                self.value(body, deeper(indent));
            }
        }
    }

    /// Whether it would take a following alternative for its own. The search enters no
    /// alternative, so those for the bodies of all alternatives pass each node once at most.
    fn ends_in_case(&self, mut id: ExprId<L>) -> bool {
        loop {
            id = match self.form(id) {
                Form::Case(..) => return true,
                Form::If(.., last)
                | Form::Lam(.., last)
                | Form::Let(.., last)
                | Form::Letrec(.., last)
                | Form::Floating(.., last)
                | Form::Define(.., last)
                | Form::Open(.., last) => last,
                _ => return false,
            };
        }
    }
}
