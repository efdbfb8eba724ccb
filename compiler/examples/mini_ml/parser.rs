//! From tokens to the syntax tree.

use nanolift::Operator;
use nanolift::ir::stack;

use crate::error::{Error, Result};
use crate::lexer::{Token, tokens};
use crate::syntax::{Arm, Binding, Constructor, Expr, Group, NodeId, Program};

pub fn parse(source: &str) -> Result<Program> {
    let mut parser = Parser { tokens: tokens(source)?, next: 0, program: Program::default() };
    while *parser.peek() != Token::End {
        parser.expect("let")?;
        let group = parser.group()?;
        parser.program.groups.push(group);
    }
    Ok(parser.program)
}

const CONS_PRECEDENCE: u8 = 4;
const PREFIX_PRECEDENCE: u8 = 7;

fn infix(token: &Token) -> Option<(Operator, u8)> {
    let Token::Fixed(symbol) = *token else { return None };
    Some(match symbol {
        "||" => (Operator::Or, 1),
        "&&" => (Operator::And, 2),
        "=" => (Operator::Equal, 3),
        "<>" => (Operator::NotEqual, 3),
        "<" => (Operator::Less, 3),
        "<=" => (Operator::LessOrEqual, 3),
        ">" => (Operator::Greater, 3),
        ">=" => (Operator::GreaterOrEqual, 3),
        "+" => (Operator::Add, 5),
        "-" => (Operator::Subtract, 5),
        "*" => (Operator::Multiply, 6),
        "/" => (Operator::Divide, 6),
        _ => return None,
    })
}

struct Parser {
    tokens: Vec<(usize, Token)>,
    next: usize,
    program: Program,
}

impl Parser {
    fn peek(&self) -> &Token {
        &self.tokens[self.next].1
    }

    fn offset(&self) -> usize {
        self.tokens[self.next].0
    }

    fn eat(&mut self, spelling: &'static str) -> bool {
        let is_there = *self.peek() == Token::Fixed(spelling);
        self.next += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, spelling: &'static str) -> Result<()> {
        if self.eat(spelling) { Ok(()) } else { Err(self.expected(&format!("`{spelling}`"))) }
    }

    fn expected(&self, wanted: &str) -> Error {
        Error::at(self.offset(), format!("expected {wanted}, found {}", self.peek()))
    }

    fn leaf(&mut self, node: Expr) -> NodeId {
        let offset = self.offset();
        self.next += 1;
        self.program.add(offset, node)
    }

    fn binder(&mut self) -> Result<NodeId> {
        match self.peek() {
            Token::Name(name) => Ok(self.leaf(Expr::Name(name.clone()))),
            Token::Fixed("_") => Ok(self.leaf(Expr::Name("_".into()))),
            _ => Err(self.expected("a name")),
        }
    }

    /// `parameter.. separator body`; with no parameter, just the body.
    fn function(&mut self, start: usize, separator: &'static str) -> Result<NodeId> {
        let mut parameters = Vec::new();
        while matches!(self.peek(), Token::Name(_) | Token::Fixed("_")) {
            parameters.push(self.binder()?);
        }
        self.expect(separator)?;
        let body = self.sequence()?;
        if parameters.is_empty() {
            return Ok(body);
        }
        Ok(self.program.add(start, Expr::Fun(parameters, body)))
    }

    fn group(&mut self) -> Result<Group> {
        let (is_recursive, mut bindings) = (self.eat("rec"), Vec::new());
        while bindings.is_empty() || self.eat("and") {
            let start = self.offset();
            bindings.push(Binding { binder: self.binder()?, value: self.function(start, "=")? });
        }
        Ok(Group { is_recursive, bindings })
    }

    /// `a; b` is `let _ = a in b`.
    fn sequence(&mut self) -> Result<NodeId> {
        let (start, value) = (self.offset(), self.operators(0)?);
        if !self.eat(";") {
            return Ok(value);
        }
        let binder = self.program.add(start, Expr::Name("_".into()));
        let group = Group { is_recursive: false, bindings: vec![Binding { binder, value }] };
        let rest = stack::guard(|| self.sequence())?;
        Ok(self.program.add(start, Expr::Let(group, rest)))
    }

    fn operators(&mut self, loosest: u8) -> Result<NodeId> {
        stack::guard(|| {
            let (start, mut left) = (self.offset(), self.operand()?);
            loop {
                if loosest <= CONS_PRECEDENCE && self.eat("::") {
                    let tail = self.operators(CONS_PRECEDENCE)?;
                    left = self.construct(start, Constructor::Cons, left, tail);
                } else if let Some((operator, precedence)) = infix(self.peek())
                    && precedence >= loosest
                {
                    self.next += 1;
                    let right = self.operators(precedence + 1)?;
                    left = self.program.add(start, Expr::Binary(operator, left, right));
                } else {
                    return Ok(left);
                }
            }
        })
    }

    fn operand(&mut self) -> Result<NodeId> {
        let start = self.offset();
        let node = if self.eat("let") {
            let group = self.group()?;
            self.expect("in")?;
            Expr::Let(group, self.sequence()?)
        } else if self.eat("fun") {
            if *self.peek() == Token::Fixed("->") {
                return Err(self.expected("a parameter"));
            }
            return self.function(start, "->");
        } else if self.eat("if") {
            let condition = self.sequence()?;
            self.expect("then")?;
            let then = self.operators(0)?;
            self.expect("else")?;
            Expr::If(condition, then, self.operators(0)?)
        } else if self.eat("match") {
            let subject = self.sequence()?;
            self.expect("with")?;
            Expr::Match(subject, self.arms(start)?)
        } else if self.eat("-") {
            let zero = self.program.add(start, Expr::Integer(0));
            Expr::Binary(Operator::Subtract, zero, self.operators(PREFIX_PRECEDENCE)?)
        } else {
            return self.application();
        };
        Ok(self.program.add(start, node))
    }

    /// A match ends once it is complete, so an inner one never takes an outer one's arm.
    fn arms(&mut self, start: usize) -> Result<Vec<Arm>> {
        self.eat("|");
        let first = self.arm()?;
        if first.constructor == Constructor::Pair {
            return Ok(vec![first]);
        }
        let second = if self.eat("|") { Some(self.arm()?) } else { None };
        match second {
            Some(second)
                if ![first.constructor, Constructor::Pair].contains(&second.constructor) =>
            {
                Ok(vec![first, second])
            }
            _ => Err(Error::at(start, "a match on a list needs one arm for `[]` and one for `::`")),
        }
    }

    fn arm(&mut self) -> Result<Arm> {
        let (constructor, fields) = if self.eat("[") {
            self.expect("]")?;
            (Constructor::Nil, Vec::new())
        } else if self.eat("(") {
            let fields = self.two_binders(",")?;
            self.expect(")")?;
            (Constructor::Pair, fields)
        } else {
            (Constructor::Cons, self.two_binders("::")?)
        };
        self.expect("->")?;
        Ok(Arm { constructor, fields, body: self.sequence()? })
    }

    fn two_binders(&mut self, separator: &'static str) -> Result<Vec<NodeId>> {
        let first = self.binder()?;
        self.expect(separator)?;
        Ok(vec![first, self.binder()?])
    }

    fn application(&mut self) -> Result<NodeId> {
        let start = self.offset();
        let mut function = self.atom()?.ok_or_else(|| self.expected("an expression"))?;
        while let Some(argument) = self.atom()? {
            function = self.program.add(start, Expr::Apply(function, argument));
        }
        Ok(function)
    }

    fn atom(&mut self) -> Result<Option<NodeId>> {
        Ok(Some(match self.peek().clone() {
            Token::Integer(value) => self.leaf(Expr::Integer(value)),
            Token::Text(text) => self.leaf(Expr::Text(text)),
            Token::Name(name) => self.leaf(Expr::Name(name)),
            Token::Fixed(word @ ("true" | "false")) => self.leaf(Expr::Boolean(word == "true")),
            Token::Fixed("(") => self.parenthesized()?,
            Token::Fixed("[") => self.list()?,
            _ => return Ok(None),
        }))
    }

    fn parenthesized(&mut self) -> Result<NodeId> {
        let start = self.offset();
        self.expect("(")?;
        let mut inside = self.sequence()?;
        if self.eat(",") {
            let second = self.sequence()?;
            inside = self.construct(start, Constructor::Pair, inside, second);
        }
        self.expect(")")?;
        Ok(inside)
    }

    fn list(&mut self) -> Result<NodeId> {
        let (start, mut elements) = (self.offset(), Vec::new());
        self.expect("[")?;
        while !self.eat("]") {
            if !elements.is_empty() && !self.eat(";") {
                return Err(self.expected("`;` or `]`"));
            }
            elements.push(self.operators(0)?);
        }
        let nil = self.program.add(start, Expr::Constructor(Constructor::Nil));
        let cons = |tail, head| self.construct(start, Constructor::Cons, head, tail);
        Ok(elements.into_iter().rfold(nil, cons))
    }

    fn construct(&mut self, start: usize, which: Constructor, a: NodeId, b: NodeId) -> NodeId {
        let constructor = self.program.add(start, Expr::Constructor(which));
        let partial = self.program.add(start, Expr::Apply(constructor, a));
        self.program.add(start, Expr::Apply(partial, b))
    }
}
