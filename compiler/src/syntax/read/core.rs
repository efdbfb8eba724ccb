//! Reads the expressions of Core syntax.

use nanolift_ir::stages::surface::{AlternativeId, Expr, ExprId};
use nanolift_ir::stages::{Constant, Operator};
use nanolift_ir::{NonEmpty, Var, stack};
use smallvec::SmallVec;

use super::lexer::Kind;
use super::literal;
use super::parser::{Parsed, Parser};
use crate::syntax::precedence;

type Definitions = NonEmpty<(Var, u32, ExprId)>;

const LESS: Kind = Kind::Operator(Operator::Less);
const GREATER: Kind = Kind::Operator(Operator::Greater);

pub struct Core<'s> {
    parser: Parser<'s>,
    /// For each open `case`, the greatest column of a first alternative among it and those
    /// around it. A parenthesis starts afresh with 0.
    cases: Vec<usize>,
}

impl<'s> std::ops::Deref for Core<'s> {
    type Target = Parser<'s>;

    fn deref(&self) -> &Parser<'s> {
        &self.parser
    }
}

impl std::ops::DerefMut for Core<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.parser
    }
}

impl<'s> Core<'s> {
    pub fn new(parser: Parser<'s>) -> Self {
        Core { parser, cases: Vec::new() }
    }

    /// After an error.
    pub fn close_cases(&mut self) {
        self.cases.clear();
    }

    /// Whether this line starts like `f 0 =` or `f (Cons x xs) =`.
    pub fn at_patterns(&self) -> bool {
        let is_in_pattern = |&ahead: &usize| {
            use Kind::{Close, Comma, Integer, Name, Open, Text};
            let token = self.token(ahead);
            matches!(token.kind, Name | Integer | Text | Open | Close | Comma) && !token.starts_line
        };
        self.kind(0) == Kind::Name
            && !matches!(self.text(0), "extern" | "data")
            && self.kind(1 + (1..).take_while(is_in_pattern).count()) == Kind::Equals
    }

    #[cold]
    pub fn not_a_definition(&mut self) -> Box<crate::Diagnostic> {
        let has_patterns = self.at_patterns();
        let names = self.past_names(0);
        self.at += names;
        if has_patterns && self.kind(0) != Kind::Comma {
            let error = self.error(self.at, "a parameter must be a name");
            return Box::new(error.with_help("there are no patterns here; use `case` or `if`"));
        }
        self.expected(if names == 0 { "a definition" } else { "`=`" })
    }

    pub fn at_definition(&self) -> bool {
        self.kind(0) == Kind::Name && self.kind(self.past_names(0)) == Kind::Equals
    }

    /// Whether the next token is `extern`, or starts a definition whose names are on one line.
    pub fn at_item_line(&self) -> bool {
        let is_more =
            |&ahead: &usize| self.kind(ahead) == Kind::Name && !self.token(ahead).starts_line;
        self.kind(0) == Kind::Name
            && (self.text(0) == "extern"
                || self.kind(1 + (1..).take_while(is_more).count()) == Kind::Equals)
    }

    #[inline]
    pub fn at_alternative(&self, ahead: usize) -> bool {
        match self.kind(ahead) {
            LESS => self.kind(ahead + 1) == Kind::Integer && self.kind(ahead + 2) == GREATER,
            _ => self.kind(ahead + 1) == Kind::Arrow && self.is_name(ahead, "_"),
        }
    }

    /// The rest of a definition, whose name is `skipped` tokens long, or was just taken.
    #[inline(always)]
    pub fn value_after_name(&mut self, skipped: usize) -> Parsed<ExprId> {
        self.at += skipped;
        let name = self.start_of(self.at - 1);
        let parameters = if self.kind(0) == Kind::Name { self.binders().non_empty() } else { None };
        self.expect(Kind::Equals, "`=`")?;
        let body = self.expr()?;
        Ok(match parameters {
            Some(parameters) => self.node(name, Expr::Lam(parameters, body)),
            None => body,
        })
    }

    #[inline]
    pub fn expr(&mut self) -> Parsed<ExprId> {
        self.operators(precedence::OR)
    }

    /// An expression whose operators bind at least as tightly as `least`.
    fn operators(&mut self, least: u8) -> Parsed<ExprId> {
        if stack::is_low() {
            return stack::grow(move || self.operators(least));
        }
        let first = self.start_of(self.at);
        let mut left = if least <= precedence::SUM && self.eat(Kind::Operator(Operator::Subtract)) {
            let operand = self.operators(precedence::PRODUCT)?;
            self.node(first, Expr::Negate(operand))
        } else {
            self.application()?
        };
        let mut most = u8::MAX;
        while let Kind::Operator(operator) = self.kind(0) {
            let (level, on_left, on_right) = precedence::of(operator);
            if level < least || most < on_left {
                break;
            }
            // No other operator starts an alternative.
            if operator == Operator::Less && self.at_alternative(0) {
                break;
            }
            self.at += 1;
            let right = self.operators(on_right)?;
            left = self.node(first, Expr::Binary(operator, left, right));
            most = level;
        }
        Ok(left)
    }

    #[inline]
    fn application(&mut self) -> Parsed<ExprId> {
        let first = self.start_of(self.at);
        let mut function = self.atom()?;
        while self.at_argument() {
            let argument = self.atom()?;
            function = self.node(first, Expr::App(function, argument));
        }
        Ok(function)
    }

    #[inline]
    fn at_argument(&self) -> bool {
        match self.kind(0) {
            Kind::Name => {
                !(self.token(0).starts_line
                    && (self.at_item_line() || self.at_alternative(0) || self.at_patterns()))
            }
            Kind::Integer | Kind::Text | Kind::Opaque | Kind::Open => true,
            kind => matches!(kind, Kind::Lambda | Kind::Let | Kind::Letrec | Kind::Case),
        }
    }

    #[inline(always)]
    fn atom(&mut self) -> Parsed<ExprId> {
        self.check_limit()?;
        match self.kind(0) {
            Kind::Name if !self.at_pack() && !self.at_conditional() => Ok(self.occurrence()),
            Kind::Open => self.parenthesised(),
            _ => self.literal_or_keyword_form(),
        }
    }

    #[inline(always)]
    fn at_pack(&self) -> bool {
        self.is_name(0, "Pack") && self.kind(1) == Kind::OpenBrace
    }

    #[inline(always)]
    fn at_conditional(&self) -> bool {
        self.is_name(0, "if") && self.then_follows()
    }

    /// An atom that is neither a variable nor in parentheses.
    #[inline(never)]
    fn literal_or_keyword_form(&mut self) -> Parsed<ExprId> {
        let first = self.start_of(self.at);
        let node = match self.kind(0) {
            Kind::Name if self.at_pack() => self.pack()?,
            Kind::Name => self.conditional()?,
            Kind::Integer | Kind::Text | Kind::Opaque => literal::take(self)?.into(),
            Kind::Lambda => self.lambda()?,
            Kind::Let | Kind::Letrec => match self.local_definitions()? {
                (definitions, true) => Expr::Letrec(definitions, self.expr()?),
                (definitions, false) => Expr::Let(definitions, self.expr()?),
            },
            Kind::Case => self.case()?,
            _ => return Err(self.not_an_expression()),
        };
        Ok(self.node(first, node))
    }

    #[cold]
    fn not_an_expression(&mut self) -> Box<crate::Diagnostic> {
        let error = self.expected("an expression");
        let follows = |this: &mut Self, kinds: &[Kind]| {
            let Some(start) = this.at.checked_sub(kinds.len()) else { return false };
            let here = std::mem::replace(&mut this.at, start);
            let is_match = (0..).zip(kinds).all(|(ahead, &kind)| this.kind(ahead) == kind);
            this.at = here;
            is_match
        };
        Box::new(match self.kind(0) {
            Kind::Close if follows(self, &[Kind::CloseBrace, Kind::Open]) => error
                .with_help("a constructor takes no parentheses: `Pack{1,0}`, not `Pack{1,0}()`"),
            Kind::Operator(Operator::Subtract) => {
                error.with_help("a negative operand needs parentheses: `a * (-b)`")
            }
            _ => *error,
        })
    }

    #[inline(never)]
    fn parenthesised(&mut self) -> Parsed<ExprId> {
        let opening = self.at;
        self.at += 1;
        self.cases.push(0);
        let inner = match (self.kind(0), self.kind(1)) {
            (Kind::Operator(operator), Kind::Close) => {
                let start = self.start_of(self.at);
                self.at += 1;
                self.node(start, Constant::Operator(operator).into())
            }
            _ => self.expr()?,
        };
        self.cases.pop();
        let end = self.at;
        self.skip_semicolons();
        if !self.eat(Kind::Close) {
            self.at = end;
            return Err(self.unclosed(opening, "this `(` is not closed", "`)`"));
        }
        Ok(inner)
    }

    pub fn small_number(&mut self, wanted: &str) -> Parsed<u32> {
        let digits = self.text(0);
        self.expect(Kind::Integer, wanted)?;
        digits
            .parse()
            .map_err(|_| self.error(self.at - 1, format!("{wanted} may be at most {}", u32::MAX)))
    }

    #[inline(never)]
    fn pack(&mut self) -> Parsed<Expr> {
        self.at += 2;
        let tag = self.small_number("a tag")?;
        self.expect(Kind::Comma, "`,`")?;
        let arity = self.small_number("an arity")?;
        self.expect(Kind::CloseBrace, "`}`")?;
        Ok(Constant::Pack { tag, arity }.into())
    }

    /// Tells the keyword `if` from the function. Each token is passed by one such search at most.
    #[inline(never)]
    fn then_follows(&self) -> bool {
        let mut ahead = 1;
        loop {
            let token = self.token(ahead);
            match token.kind {
                Kind::Then => return true,
                Kind::Open if token.end != 0 => ahead = token.end as usize - self.at,
                Kind::Open => {
                    self.look_to_end();
                    return false;
                }
                Kind::Close
                | Kind::Semicolon
                | Kind::Equals
                | Kind::In
                | Kind::Else
                | Kind::End => {
                    return false;
                }
                Kind::Name if self.is_name(ahead, "if") => return false,
                _ => {}
            }
            ahead += 1;
        }
    }

    #[inline(never)]
    fn conditional(&mut self) -> Parsed<Expr> {
        debug_assert!(self.is_name(0, "if"));
        let opening = self.at;
        self.at += 1;
        let condition = self.expr()?;
        self.expect(Kind::Then, "`then`")?;
        let then = self.expr()?;
        if !self.eat(Kind::Else) {
            return Err(self.unclosed(opening, "this `if` has no `else`", "`else`"));
        }
        Ok(Expr::If(condition, then, self.expr()?))
    }

    #[inline(never)]
    fn lambda(&mut self) -> Parsed<Expr> {
        self.at += 1;
        let parameters = self.binders().non_empty().ok_or_else(|| self.expected("a parameter"))?;
        if !self.eat(Kind::Dot) {
            self.expect(Kind::Arrow, "`->` or `.`")?;
        }
        Ok(Expr::Lam(parameters, self.expr()?))
    }

    /// A `let` up to its body, and whether it is recursive.
    #[inline(never)]
    fn local_definitions(&mut self) -> Parsed<(Definitions, bool)> {
        let opening = self.at;
        let is_let_rec =
            self.kind(0) == Kind::Let && self.is_name(1, "rec") && self.kind(2) == Kind::Name;
        let is_recursive = is_let_rec || self.kind(0) == Kind::Letrec;
        self.at += 1 + usize::from(is_let_rec);
        self.skip_semicolons();
        let mut definitions = SmallVec::<[_; 2]>::new();
        while self.at_definition() {
            let (name, origin) = self.binder();
            let value = self.value_after_name(0)?;
            definitions.push((name, origin, value));
            self.skip_semicolons();
        }
        let Some(definitions) = NonEmpty::new(definitions.iter().copied()) else {
            return Err(self.not_a_definition());
        };
        if self.at_patterns() {
            return Err(self.not_a_definition());
        }
        if !self.eat(Kind::In) {
            return Err(self.unclosed(opening, "this `let` has no `in`", "`in`"));
        }
        Ok((definitions, is_recursive))
    }

    #[inline(never)]
    fn case(&mut self) -> Parsed<Expr> {
        let opening = self.at;
        self.at += 1;
        let subject = self.expr()?;
        if !self.eat(Kind::Of) {
            return Err(self.unclosed(opening, "this `case` has no `of`", "`of`"));
        }
        self.skip_semicolons();
        let own = self.column(0);
        let enclosing = self.cases.last().copied().unwrap_or(0);
        self.cases.push(own.max(enclosing));
        let first = self.alternative()?;
        let mut rest = Vec::new();
        loop {
            let ahead = (0..).take_while(|&ahead| self.kind(ahead) == Kind::Semicolon).count();
            let is_dedented = |this: &mut Self| {
                this.token(ahead).starts_line
                    && this.column(ahead) < own
                    && this.column(ahead) <= enclosing
            };
            if !self.at_alternative(ahead) || is_dedented(self) {
                break;
            }
            self.at += ahead;
            rest.push(self.alternative()?);
        }
        self.cases.pop();
        Ok(Expr::Case(subject, NonEmpty::of(first, rest)))
    }

    fn alternative(&mut self) -> Parsed<AlternativeId> {
        if !self.at_alternative(0) {
            let help = "an alternative is `<2> x xs -> ..` or `_ -> ..`; constructors match by tag";
            return Err(Box::new(self.expected("an alternative").with_help(help)));
        }
        let tag = if self.eat(LESS) { Some(self.small_number("a tag")?) } else { None };
        self.at += 1;
        let fields = self.binders();
        self.expect(Kind::Arrow, "`->`")?;
        let body = self.expr()?;
        Ok(self.out.alt(tag, fields, body))
    }
}
