//! A benchmark program, as text and as terms for the builder.

use std::fmt::{self, Display};

use nanolift::ir::stack::guard;
use nanolift::{Alternative, Binder, Term, TermBuilder};

#[derive(Clone, Debug)]
pub enum Expr {
    Number(i64),
    /// A variable, or with arguments a call of it. An operator has two.
    Call(String, Vec<Expr>),
    Lambda(Vec<String>, Box<Expr>),
    Let(&'static str, Vec<(String, Expr)>, Box<Expr>),
    /// The n-th alternative has the tag n, from 1, and no fields.
    Case(Box<Expr>, Vec<Expr>),
}

pub fn var(name: impl Into<String>) -> Expr {
    Expr::Call(name.into(), Vec::new())
}

pub fn call(name: impl Into<String>, arguments: impl IntoIterator<Item = Expr>) -> Expr {
    Expr::Call(name.into(), arguments.into_iter().collect())
}

pub fn lambda(parameters: impl IntoIterator<Item = impl Into<String>>, body: Expr) -> Expr {
    Expr::Lambda(parameters.into_iter().map(Into::into).collect(), body.into())
}

pub fn bind(name: impl Into<String>, value: Expr, body: Expr) -> Expr {
    Expr::Let("let", vec![(name.into(), value)], body.into())
}

impl Drop for Expr {
    fn drop(&mut self) {
        guard(|| match self {
            Expr::Number(_) => {}
            Expr::Call(_, parts) => parts.clear(),
            Expr::Lambda(_, body) | Expr::Let(_, _, body) | Expr::Case(body, _) => {
                **body = Expr::Number(0)
            }
        });
    }
}

/// A top-level definition of a [`Program`].
#[derive(Clone, Debug)]
pub struct Definition {
    /// Its name.
    pub name: String,
    pub(crate) value: Expr,
}

pub fn define(name: impl Into<String>, value: Expr) -> Definition {
    Definition { name: name.into(), value }
}

impl Definition {
    /// Its value, through the builder. A `version` other than 0 is added to each number.
    pub fn term(&self, version: i64) -> Term {
        let mut builder = TermBuilder::new();
        let root = self.value.build(&mut builder, version);
        builder.finish(0, root)
    }
}

/// A closed program whose `main` is a small integer. It prints as Core syntax.
#[derive(Clone, Debug)]
pub struct Program(pub Vec<Definition>);

impl Program {
    /// The number of the paper's nodes.
    pub fn size(&self) -> usize {
        self.0.iter().map(|definition| definition.value.size()).sum()
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.iter().try_for_each(|Definition { name, value }| match value {
            Expr::Lambda(parameters, body) => {
                writeln!(f, "{name} {} = {};", parameters.join(" "), Within(0, body))
            }
            _ => writeln!(f, "{name} = {};", Within(0, value)),
        })
    }
}

impl Expr {
    pub fn size(&self) -> usize {
        guard(|| match self {
            Expr::Number(_) => 1,
            Expr::Call(_, arguments) => {
                1 + arguments.iter().map(|argument| 1 + argument.size()).sum::<usize>()
            }
            Expr::Lambda(_, body) => 1 + body.size(),
            Expr::Let(_, group, body) => {
                1 + body.size() + group.iter().map(|(_, value)| value.size()).sum::<usize>()
            }
            Expr::Case(subject, bodies) => {
                1 + subject.size() + bodies.iter().map(Expr::size).sum::<usize>()
            }
        })
    }

    fn build(&self, builder: &mut TermBuilder, version: i64) -> nanolift::Expr {
        let binder = |name: &String| Binder::new(0, name.as_str());
        let mut part = |part: &Expr| guard(|| part.build(builder, version));
        match self {
            Expr::Number(value) => builder.constant(0, value + version),
            Expr::Call(name, arguments) => {
                let arguments = Vec::from_iter(arguments.iter().map(part));
                let function = match name.parse::<nanolift::Constant>() {
                    Ok(constant) => builder.constant(0, constant),
                    Err(_) => builder.var(0, name.as_str()),
                };
                if arguments.is_empty() { function } else { builder.apply(0, function, arguments) }
            }
            Expr::Lambda(parameters, body) => {
                let body = part(body);
                builder.lambda(0, parameters.iter().map(binder), body)
            }
            Expr::Let(keyword, group, body) => {
                let (group, body) = (
                    Vec::from_iter(group.iter().map(|(name, value)| (binder(name), part(value)))),
                    part(body),
                );
                if *keyword == "let" {
                    builder.let_in(0, group, body)
                } else {
                    builder.letrec_in(0, group, body)
                }
            }
            Expr::Case(subject, bodies) => {
                let alternatives = Vec::from_iter(
                    (1..).zip(bodies).map(|(tag, body)| Alternative::new(tag, [], part(body))),
                );
                let subject = part(subject);
                builder.case(0, subject, alternatives)
            }
        }
    }
}

/// An expression in a context of this precedence.
struct Within<'a>(u8, &'a Expr);

impl Display for Within<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let level = match self.1 {
            Expr::Number(_) => 5,
            Expr::Call(name, arguments) => match name.as_str() {
                "==" | "<" => 1,
                "+" | "-" => 2,
                "*" => 3,
                _ => 4 + u8::from(arguments.is_empty()),
            },
            _ => 0,
        };
        if level < self.0 {
            return write!(f, "({})", Within(0, self.1));
        }
        guard(|| match self.1 {
            Expr::Number(value) => write!(f, "{value}"),
            Expr::Call(name, parts) if level < 4 => write!(
                f,
                "{} {name} {}",
                Within(level.max(2), &parts[0]),
                Within(level + 1, &parts[1])
            ),
            Expr::Call(name, arguments) => {
                f.write_str(name)?;
                arguments.iter().try_for_each(|argument| write!(f, " {}", Within(5, argument)))
            }
            Expr::Lambda(parameters, body) => {
                write!(f, "\\{} -> {}", parameters.join(" "), Within(0, body))
            }
            Expr::Let(keyword, group, body) => {
                write!(f, "{keyword} {} = {}", group[0].0, Within(0, &group[0].1))?;
                group[1..].iter().try_for_each(|(name, value)| {
                    write!(f, ";\n  {name} = {}", Within(0, value))
                })?;
                write!(f, " in\n  {}", Within(0, body))
            }
            Expr::Case(subject, bodies) => {
                write!(f, "case {} of", Within(1, subject))?;
                (1..)
                    .zip(bodies)
                    .try_for_each(|(tag, body)| write!(f, "\n  <{tag}> -> {}", Within(1, body)))
            }
        })
    }
}
