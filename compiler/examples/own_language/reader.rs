//! From Scheme's text to a tree, with a variable of its own for each binder.

use std::iter::Peekable;

use nanolift_ir::{Failure, Origin, Var, build, stack};

use crate::languages::scheme::{self, BlockId, ExprId};
use crate::terminals::{Datum, FALSE, Op, TRUE};

/// An origin is a byte offset into the text.
type Read<T> = Result<T, Failure<String>>;

enum Sexp<'s> {
    Atom(Origin, &'s str),
    List(Origin, Vec<Sexp<'s>>),
}

use Sexp::{Atom, List};

pub fn read(text: &str) -> Read<scheme::Tree> {
    let mut tokens = tokens(text).peekable();
    let mut forms = Vec::new();
    while let Some(token) = tokens.next() {
        forms.push(sexp(token, &mut tokens, 0)?);
    }
    let mut reader = Reader { out: scheme::Builder::new(), scope: Vec::new() };
    let root = reader.begin(&forms)?;
    Ok(reader.out.finish(root))
}

fn fail<T>(origin: Origin, message: impl Into<String>) -> Read<T> {
    Err(Failure::new(message.into(), origin))
}

fn tokens(text: &str) -> impl Iterator<Item = (Origin, &str)> {
    let mut rest = text;
    std::iter::from_fn(move || {
        rest = rest.trim_start();
        while rest.starts_with(';') {
            rest = rest.trim_start_matches(|c| c != '\n').trim_start();
        }
        let ends_atom = |c: char| c.is_whitespace() || "();".contains(c);
        let length =
            if rest.starts_with("'()") { 3 } else { rest.find(ends_atom).unwrap_or(rest.len()) };
        let origin = Origin((text.len() - rest.len()) as u32);
        let token;
        (token, rest) = rest.split_at_checked(length.max(1))?;
        Some((origin, token))
    })
}

fn sexp<'s>(
    (origin, token): (Origin, &'s str),
    tokens: &mut Peekable<impl Iterator<Item = (Origin, &'s str)>>,
    depth: usize,
) -> Read<Sexp<'s>> {
    // Dropping a `Sexp` recurses.
    const MOST_DEPTH: usize = 1000;
    match token {
        ")" => fail(origin, "this closes nothing"),
        "(" if depth == MOST_DEPTH => fail(origin, format!("lists nest over {MOST_DEPTH} deep")),
        "(" => {
            let mut items = Vec::new();
            while tokens.next_if(|&(_, token)| token == ")").is_none() {
                let Some(next) = tokens.next() else { return fail(origin, "this is never closed") };
                items.push(stack::guard(|| sexp(next, tokens, depth + 1))?);
            }
            Ok(List(origin, items))
        }
        _ => Ok(Atom(origin, token)),
    }
}

struct Reader<'s> {
    out: scheme::Builder,
    scope: Vec<(&'s str, Var)>,
}

impl<'s> Reader<'s> {
    fn expr(&mut self, sexp: &Sexp<'s>) -> Read<ExprId> {
        let (Atom(origin, _) | List(origin, _)) = *sexp;
        let (outer, scope) = (self.out.set_origin(origin), self.scope.len());
        let node = stack::guard(|| match sexp {
            Atom(_, text) => self.atom(text),
            List(_, items) => self.form(items),
        });
        self.out.set_origin(outer);
        self.scope.truncate(scope);
        node
    }

    fn atom(&mut self, text: &str) -> Read<ExprId> {
        Ok(match text {
            _ if let Some(name) = self.lookup(text) => self.out.var(name),
            "#t" => self.out.const_(TRUE),
            "#f" => self.out.const_(FALSE),
            "'()" => self.out.const_(Datum::Nil),
            _ if let Ok(value) = text.parse() => self.out.const_(Datum::Integer(value)),
            _ if let Ok(op) = text.parse::<Op>()
                && !text.starts_with('%') =>
            {
                self.out.primitive(op)
            }
            _ => return self.fail(format!("`{text}` is not defined")),
        })
    }

    fn form(&mut self, items: &[Sexp<'s>]) -> Read<ExprId> {
        const KEYWORDS: [&str; 9] =
            ["if", "and", "or", "not", "begin", "set!", "lambda", "let", "letrec"];
        let Some((head, rest)) = items.split_first() else { return self.fail("write `'()`") };
        let keyword = match *head {
            Atom(_, word) if KEYWORDS.contains(&word) && self.lookup(word).is_none() => word,
            _ => return Ok(build!(self.out, scheme::Call(self.expr(head)?, self.each(rest)?))),
        };
        Ok(match (keyword, rest) {
            ("if", [a, b]) => build!(self.out, scheme::When(self.expr(a)?, self.expr(b)?)),
            ("if", [a, b, c]) => {
                build!(self.out, scheme::If(self.expr(a)?, self.expr(b)?, self.expr(c)?))
            }
            ("and", _) => build!(self.out, scheme::And(self.each(rest)?)),
            ("or", _) => build!(self.out, scheme::Or(self.each(rest)?)),
            ("not", [operand]) => build!(self.out, scheme::Not(self.expr(operand)?)),
            ("begin", _) => self.begin(rest)?,
            ("set!", [Atom(_, name), value]) => match self.lookup(name) {
                Some(name) => build!(self.out, scheme::Set(name, self.expr(value)?)),
                None => return self.fail(format!("`{name}` is no variable")),
            },
            ("lambda", [List(_, names), body @ ..]) => {
                build!(self.out, scheme::Lambda(self.bind(names)?, self.block(body)?))
            }
            ("let", [List(_, pairs), body @ ..]) => {
                let (names, values) = self.unzip(pairs)?;
                let values = self.each(values)?;
                let definitions = self.bind(names)?.into_iter().zip(values);
                build!(self.out, scheme::Let([..definitions], self.block(body)?))
            }
            ("letrec", [List(_, pairs), body @ ..]) => {
                let (names, values) = self.unzip(pairs)?;
                let definitions = self.bind(names)?.into_iter().zip(self.each(values)?);
                build!(self.out, scheme::Letrec([..definitions], self.block(body)?))
            }
            _ => return self.fail(format!("this `{keyword}` is malformed")),
        })
    }

    fn begin(&mut self, items: &[Sexp<'s>]) -> Read<ExprId> {
        let (effects, last) = self.sequence(items)?;
        Ok(self.out.begin(effects, last))
    }

    fn block(&mut self, items: &[Sexp<'s>]) -> Read<BlockId> {
        let (effects, last) = self.sequence(items)?;
        Ok(self.out.body(effects, last))
    }

    fn sequence(&mut self, items: &[Sexp<'s>]) -> Read<(Vec<ExprId>, ExprId)> {
        let mut all = self.each(items)?;
        all.pop().map_or_else(|| self.fail("an expression is missing"), |last| Ok((all, last)))
    }

    fn each<'a>(&mut self, items: impl IntoIterator<Item = &'a Sexp<'s>>) -> Read<Vec<ExprId>>
    where
        's: 'a,
    {
        items.into_iter().map(|item| self.expr(item)).collect()
    }

    fn unzip<'a>(&self, pairs: &'a [Sexp<'s>]) -> Read<(Vec<&'a Sexp<'s>>, Vec<&'a Sexp<'s>>)> {
        let split = |pair: &'a Sexp<'s>| match pair {
            List(_, parts) if let [name, value] = &parts[..] => Ok((name, value)),
            Atom(origin, _) | List(origin, _) => fail(*origin, "expected `(name value)`"),
        };
        pairs.iter().map(split).collect()
    }

    /// Their scope ends with the expression in hand.
    fn bind<'a>(&mut self, names: impl IntoIterator<Item = &'a Sexp<'s>>) -> Read<Vec<Var>>
    where
        's: 'a,
    {
        let first = self.scope.len();
        for name in names {
            match *name {
                Atom(_, name) if self.scope[first..].iter().all(|&(other, _)| other != name) => {
                    self.scope.push((name, self.out.fresh(name)));
                }
                Atom(origin, _) | List(origin, _) => return fail(origin, "expected a new name"),
            }
        }
        Ok(self.scope[first..].iter().map(|&(_, var)| var).collect())
    }

    fn lookup(&self, name: &str) -> Option<Var> {
        self.scope.iter().rfind(|(other, _)| *other == name).map(|&(_, var)| var)
    }

    fn fail<T>(&self, message: impl Into<String>) -> Read<T> {
        fail(self.out.origin(), message)
    }
}
