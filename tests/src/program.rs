//! A program as the generator makes it and the oracle reads it. It shares no code with the
//! compiler, which gets its text.

use std::fmt::{self, Display};

pub type Name = &'static str;

#[derive(Clone, Debug)]
pub enum Term {
    Integer(i64),
    Pack(u32, usize),
    /// A variable, a built-in function, or an operator as a function.
    Var(Name),
    App(Box<Term>, Box<Term>),
    Binary(Name, Box<[Term; 2]>),
    If(Box<[Term; 3]>),
    Lam(Vec<Name>, Box<Term>),
    Let {
        is_recursive: bool,
        definitions: Vec<(Name, Term)>,
        body: Box<Term>,
    },
    Case(Box<Term>, Vec<Alternative>),
}

#[derive(Clone, Debug)]
pub struct Alternative {
    pub tag: Option<u32>,
    pub fields: Vec<Name>,
    pub body: Term,
}

/// The pure extern of every program: `2 * x + 1`.
pub const EXTERN: Name = "odd";

#[derive(Clone)]
pub struct Program(pub Vec<(Name, Term)>);

/// As text, since that is what a failing test should show.
impl fmt::Debug for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        Display::fmt(self, f)
    }
}

pub fn apply(function: Term, arguments: impl IntoIterator<Item = Term>) -> Term {
    arguments
        .into_iter()
        .fold(function, |function, argument| Term::App(function.into(), argument.into()))
}

impl Term {
    /// The term with each name, bound or free, replaced.
    pub fn renamed(&self, new: &impl Fn(Name) -> Name) -> Term {
        let names = |names: &[Name]| names.iter().map(|&name| new(name)).collect();
        let part = |part: &Term| part.renamed(new);
        match self {
            Term::Integer(_) | Term::Pack(..) => self.clone(),
            Term::Var(name) => Term::Var(new(name)),
            Term::App(function, argument) => apply(part(function), [part(argument)]),
            Term::Binary(operator, parts) => {
                Term::Binary(operator, parts.each_ref().map(part).into())
            }
            Term::If(parts) => Term::If(parts.each_ref().map(part).into()),
            Term::Lam(parameters, body) => Term::Lam(names(parameters), part(body).into()),
            Term::Let { is_recursive, definitions, body } => Term::Let {
                is_recursive: *is_recursive,
                definitions: definitions.iter().map(|(name, it)| (new(name), part(it))).collect(),
                body: part(body).into(),
            },
            Term::Case(subject, alternatives) => {
                let alternative = |Alternative { tag, fields, body }: &Alternative| Alternative {
                    tag: *tag,
                    fields: names(fields),
                    body: part(body),
                };
                Term::Case(part(subject).into(), alternatives.iter().map(alternative).collect())
            }
        }
    }
}

impl Display for Program {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "extern {EXTERN} 1 pure;")?;
        self.0.iter().try_for_each(|(name, value)| writeln!(f, "{name} = {value};"))
    }
}

impl Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Term::Integer(value) => write!(f, "{value}"),
            Term::Pack(tag, arity) => write!(f, "Pack{{{tag},{arity}}}"),
            Term::Var(name) if name.starts_with(char::is_alphabetic) => write!(f, "{name}"),
            Term::Var(operator) => write!(f, "({operator})"),
            Term::App(function, argument) => write!(f, "({function} {argument})"),
            Term::Binary(operator, parts) => write!(f, "({} {operator} {})", parts[0], parts[1]),
            Term::If(parts) => write!(f, "(if {} then {} else {})", parts[0], parts[1], parts[2]),
            Term::Lam(parameters, body) => write!(f, "(\\{} -> {body})", parameters.join(" ")),
            Term::Let { is_recursive, definitions, body } => {
                write!(f, "({}", if *is_recursive { "letrec" } else { "let" })?;
                definitions.iter().try_for_each(|(name, value)| write!(f, " {name} = {value};"))?;
                write!(f, " in {body})")
            }
            Term::Case(subject, alternatives) => {
                write!(f, "(case {subject} of")?;
                for Alternative { tag, fields, body } in alternatives {
                    let pattern =
                        tag.map_or("_".to_owned(), |tag| format!("<{tag}> {}", fields.join(" ")));
                    write!(f, " {pattern} -> {body};")?;
                }
                write!(f, ")")
            }
        }
    }
}
