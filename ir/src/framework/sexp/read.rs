//! From an S-expression to a tree.

use std::str::FromStr;

use rustc_hash::FxHashMap;

use crate::framework::tree::builder::Builder;
use crate::framework::tree::id::{Id, Origin};
use crate::framework::tree::language::{Language, Nonterminal, Source, Tree};
use crate::framework::tree::list::{List, NonEmpty};
use crate::framework::tree::vars::{Namespace, Role, Var};
use crate::tuning::stack;

/// Why a text is not a term of a language.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[error("{line}:{column}: {message}")]
pub struct ReadError {
    /// Counts from 1.
    pub line: usize,
    /// Counts characters from 1.
    pub column: usize,
    /// What is wrong there.
    pub message: String,
}

/// Equal spellings are one variable, and each origin is a byte offset into the text.
/// [`Tree::renamed`] gives each binder a variable with its own origin.
impl<L: Language> FromStr for Tree<L> {
    type Err = ReadError;

    fn from_str(text: &str) -> Result<Self, ReadError> {
        let mut reader =
            Reader { text, at: 0, out: Builder::default(), vars: FxHashMap::default() };
        let root = reader.node()?;
        match reader.peek() {
            None => Ok(reader.out.finish(root)),
            Some(_) => Err(reader.expected("the end of the text")),
        }
    }
}

struct Reader<'s, L: Language> {
    text: &'s str,
    at: usize,
    out: Builder<L>,
    vars: FxHashMap<(String, String, Role, Namespace), Var>,
}

type Read<T> = Result<T, ReadError>;

impl<L: Language> Source<L> for Reader<'_, L> {
    type Error = ReadError;

    fn node<N: Nonterminal<Language = L>>(&mut self) -> Read<Id<N>> {
        self.expect('(')?;
        let start = self.at - 1;
        let outer = self.out.set_origin(Origin(start as u32));
        let keyword = self.atom()?;
        let Some(node) = stack::guard(|| N::read(&keyword, self))? else {
            return Err(self.error(start, format!("`{}` has no form {keyword:?}", N::NAME)));
        };
        self.expect(')')?;
        let id = self.out.add(node);
        self.out.set_origin(outer);
        Ok(id)
    }

    fn var(&mut self, namespace: Namespace) -> Read<Var> {
        let role = if self.eat('@') { Role::Global } else { Role::Local };
        let (origin, name) = (Origin(self.at as u32), self.atom()?);
        let ordinal = if self.eat('#') { self.atom()? } else { String::new() };
        let entry = self.vars.entry((name, ordinal, role, namespace));
        Ok(*entry.or_insert_with_key(|key| self.out.vars_mut().add(key.0.as_str(), origin, role)))
    }

    fn binder(&mut self, namespace: Namespace) -> Read<Var> {
        self.peek();
        let origin = Origin(self.at as u32);
        let var = self.var(namespace)?;
        self.out.record_binder(var, origin);
        Ok(var)
    }

    fn terminal<T>(&mut self, parse: fn(&str) -> Result<T, String>) -> Read<T> {
        self.peek();
        let start = self.at;
        parse(&self.atom()?).map_err(|message| self.error(start, message))
    }

    fn group<T>(&mut self, contents: fn(&mut Self) -> Read<T>) -> Read<T> {
        self.bracketed(contents)
    }

    fn list<T>(&mut self, item: fn(&mut Self) -> Read<T>) -> Read<List<T>> {
        self.bracketed(|reader| {
            std::iter::from_fn(|| (reader.peek() != Some(']')).then(|| item(reader))).collect()
        })
    }

    fn non_empty<T>(&mut self, item: fn(&mut Self) -> Read<T>) -> Read<NonEmpty<T>> {
        NonEmpty::new(self.list(item)?)
            .ok_or_else(|| self.error(self.at - 1, "this list may not be empty".to_owned()))
    }

    fn option<T>(&mut self, item: fn(&mut Self) -> Read<T>) -> Read<Option<T>> {
        self.bracketed(|reader| (reader.peek() != Some(']')).then(|| item(reader)).transpose())
    }
}

impl<L: Language> Reader<'_, L> {
    fn bracketed<T>(&mut self, contents: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.expect('[')?;
        let value = contents(self)?;
        self.expect(']')?;
        Ok(value)
    }

    fn peek(&mut self) -> Option<char> {
        loop {
            let rest = self.text[self.at..].trim_start();
            self.at = self.text.len() - rest.len();
            if !rest.starts_with(';') {
                return rest.chars().next();
            }
            self.at += rest.find('\n').unwrap_or(rest.len());
        }
    }

    fn eat(&mut self, wanted: char) -> bool {
        let is_there = self.peek() == Some(wanted);
        self.at += usize::from(is_there);
        is_there
    }

    fn expect(&mut self, wanted: char) -> Read<()> {
        if self.eat(wanted) { Ok(()) } else { Err(self.expected(&format!("`{wanted}`"))) }
    }

    fn atom(&mut self) -> Read<String> {
        if self.eat('|') {
            return self.barred_atom();
        }
        let rest = &self.text[self.at..];
        let atom = &rest[..rest.find(ends_atom).unwrap_or(rest.len())];
        self.at += atom.len();
        if atom.is_empty() { Err(self.expected("an atom")) } else { Ok(atom.to_owned()) }
    }

    fn barred_atom(&mut self) -> Read<String> {
        let (mut atom, mut rest) = (String::new(), self.text[self.at..].chars());
        let mut read = || loop {
            atom.push(match rest.next()? {
                '|' => return Some(()),
                '\\' if rest.as_str().starts_with("u{") => {
                    let (digits, after) = rest.as_str()[2..].split_once('}')?;
                    rest = after.chars();
                    char::from_u32(u32::from_str_radix(digits, 16).ok()?)?
                }
                '\\' => rest.next()?,
                plain => plain,
            });
        };
        if read().is_none() {
            return Err(self.error(self.at - 1, "this atom is unclosed or has a bad escape".into()));
        }
        self.at = self.text.len() - rest.as_str().len();
        Ok(atom)
    }

    fn expected(&mut self, wanted: &str) -> ReadError {
        let found = self.peek().map_or("the end of the text".to_owned(), |c| format!("{c:?}"));
        self.error(self.at, format!("expected {wanted}, found {found}"))
    }

    fn error(&self, at: usize, message: String) -> ReadError {
        let lines = self.text[..at].split('\n');
        let column = lines.clone().next_back().map_or(0, |line| line.chars().count()) + 1;
        ReadError { line: lines.count(), column, message }
    }
}

pub(super) fn ends_atom(c: char) -> bool {
    c.is_whitespace() || "()[]|;#@".contains(c)
}
