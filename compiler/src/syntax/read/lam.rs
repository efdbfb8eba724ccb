//! Reads `.lam` syntax. The terms become `$main`, `$main2`, .., and each free name an extern.

use nanolift_ir::stages::surface::{Expr, ExprId};
use nanolift_ir::{Name, NonEmpty, stack};
use rustc_hash::FxHashSet;

use super::file::Read;
use super::lexer::{Kind, Syntax};
use super::parser::{Parsed, Parser};
use crate::syntax::item::{Content, Item, Traits, is_main};
use crate::{Diagnostic, Limits};

pub fn read(read: &mut Read, limits: &Limits) {
    let file = read.file.clone();
    let mut lam = Lam { parser: Parser::new(&file, Syntax::Lam, limits), has_let: false, depth: 0 };
    if let Err(error) = lam.parser.lex_file() {
        return read.diagnostics.push(*error);
    }
    let (mut constants, mut terms) = (FxHashSet::default(), 0);
    while lam.parser.kind(0) != Kind::End && !lam.parser.is_over_limit() {
        terms += 1;
        let name =
            Name::from(if terms == 1 { "$main".to_owned() } else { format!("$main{terms}") });
        let (first, start) = (lam.parser.at, lam.parser.offset() as u32);
        let item = match lam.item(name) {
            Ok(item) => item,
            Err(error) => {
                read.diagnostics.push(*error);
                lam.recover();
                continue;
            }
        };
        if let Content::Term(tree, free, ..) = &item.content {
            let free = free.iter().map(|&var| tree.vars().name(var));
            for name in free.filter(|&name| constants.insert(name.clone())) {
                if name.starts_with('$') && is_main(name) {
                    let message =
                        format!("`{name}` cannot be a constant: the terms have such names");
                    read.diagnostics.push(Diagnostic::error(lam.parser.location(first), message));
                    continue;
                }
                let constant = Content::Extern { arity: 0, pure: true };
                read.add(Item::bare(name.clone(), constant, None), None, None);
            }
        }
        read.add(item, Some(start), None);
    }
}

struct Lam<'s> {
    parser: Parser<'s>,
    has_let: bool,
    /// The number of open parentheses.
    depth: usize,
}

impl Lam<'_> {
    fn item(&mut self, name: Name) -> Parsed<Item> {
        (self.has_let, self.depth) = (false, 0);
        self.parser.begin_item();
        let root = self.term()?;
        if self.parser.kind(0) != Kind::End && !self.at_margin() {
            return Err(self.parser.expected("the end of the term"));
        }
        self.parser.finish_item(name, root, Traits { is_lambda_term: true, ..Traits::default() })
    }

    fn at_margin(&mut self) -> bool {
        self.parser.token(0).starts_line && self.parser.column(0) == 1
    }

    /// Skips to the next term. After a `let` there is no telling where that is.
    fn recover(&mut self) {
        while self.parser.kind(0) != Kind::End {
            self.parser.at += 1;
            if !self.has_let && self.at_margin() {
                return;
            }
        }
    }

    fn term(&mut self) -> Parsed<ExprId> {
        let (first, mut function) = (self.parser.at, stack::guard(|| self.atom())?);
        while matches!(self.parser.kind(0), Kind::Name | Kind::Open | Kind::Lambda | Kind::Let)
            && (self.depth > 0 || self.has_let || !self.at_margin())
        {
            let argument = stack::guard(|| self.atom())?;
            function = self.parser.node(self.parser.start_of(first), Expr::App(function, argument));
        }
        Ok(function)
    }

    fn atom(&mut self) -> Parsed<ExprId> {
        self.parser.check_limit()?;
        let first = self.parser.at;
        let node = match self.parser.kind(0) {
            Kind::Name => return Ok(self.parser.occurrence()),
            Kind::Lambda => self.lambda()?,
            Kind::Let => return self.sequence(),
            Kind::Open => {
                (self.parser.at, self.depth) = (first + 1, self.depth + 1);
                let inner = self.term()?;
                self.depth -= 1;
                if !self.parser.eat(Kind::Close) {
                    return Err(self.parser.unclosed(first, "this `(` is not closed", "`)`"));
                }
                return Ok(inner);
            }
            _ => return Err(self.parser.expected("a term")),
        };
        Ok(self.parser.node(self.parser.start_of(first), node))
    }

    #[inline(never)]
    fn lambda(&mut self) -> Parsed<Expr> {
        let parser = &mut self.parser;
        parser.at += 1;
        if parser.kind(0) != Kind::Name {
            return Err(parser.expected("a parameter"));
        }
        let is_dotted = parser.kind(parser.past_names(0)) == Kind::Dot;
        let parameters =
            NonEmpty::of(parser.binder(), if is_dotted { parser.binders() } else { [].into() });
        parser.eat(Kind::Dot);
        Ok(Expr::Lam(parameters, self.term()?))
    }

    /// Each definition sees itself and those before it.
    #[inline(never)]
    fn sequence(&mut self) -> Parsed<ExprId> {
        let opening = self.parser.at;
        (self.parser.at, self.has_let) = (opening + 1, true);
        let mut definitions = Vec::new();
        while self.parser.kind(0) == Kind::Name {
            let first = if definitions.is_empty() { opening } else { self.parser.at };
            let (name, origin) = self.parser.binder();
            self.parser.expect(Kind::Equals, "`=`")?;
            definitions.push((first, (name, origin, self.term()?)));
            self.parser.skip_semicolons();
        }
        if self.parser.kind(0) == Kind::Equals {
            let help = "a `;` is missing before this definition's name";
            return Err(Box::new(self.parser.expected("`;` or `in`").with_help(help)));
        }
        if !self.parser.eat(Kind::In) {
            return Err(self.parser.unclosed(opening, "this `let` has no `in`", "`in`"));
        }
        let body = self.term()?;
        Ok(definitions.into_iter().rfold(body, |body, (first, definition)| {
            self.parser
                .node(self.parser.start_of(first), Expr::Letrec(NonEmpty::one(definition), body))
        }))
    }
}
