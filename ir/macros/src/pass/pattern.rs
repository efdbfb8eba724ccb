//! An arm's pattern, once the grammar has said what each of its parts means.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::{LitStr, Pat, PatIdent, Result};

use super::transformer::Transformer;
use crate::grammar::{Form, Nonterminal, Shape};
use crate::tokens::{fail, is_capitalized};

/// A pattern without `|`, except inside what is left to Rust.
#[derive(Clone)]
pub enum Pattern<'a> {
    /// A name, `_`, or any pattern for a terminal.
    Rust {
        pattern: TokenStream,
        always_matches: bool,
        input_child: Option<Ident>,
    },
    /// A string literal, which Rust would match only against a `&str`.
    Text(LitStr),
    Node(Node<'a>),
    List(List<'a>),
    Tuple(Vec<Pattern<'a>>),
    Option(Option<Box<Pattern<'a>>>),
    Transformed(Transformed<'a>),
}

#[derive(Clone)]
pub struct Node<'a> {
    /// The name before `@`.
    pub name: Option<Ident>,
    pub side: Side,
    pub nonterminal: &'a Nonterminal,
    pub form: &'a Form,
    pub fields: Vec<Pattern<'a>>,
}

#[derive(Clone)]
pub struct List<'a> {
    pub name: Option<Ident>,
    pub may_be_empty: bool,
    pub items: Vec<Pattern<'a>>,
    /// The number of items before `..`, and the pattern for the rest.
    pub rest: Option<(usize, Box<Pattern<'a>>)>,
}

#[derive(Clone)]
pub struct Transformed<'a> {
    pub written: TokenStream,
    pub shape: Shape,
    /// One for each nonterminal in the field.
    pub callees: Vec<Rc<Transformer<'a>>>,
    /// The transformer that is named with arguments, and those.
    pub arguments: Option<(Ident, TokenStream)>,
    pub result: Box<Pattern<'a>>,
}

/// The tree that a pattern looks at.
#[derive(Clone, Copy, PartialEq)]
pub enum Side {
    Input,
    Output,
}

impl<'a> Pattern<'a> {
    pub fn any() -> Self {
        Pattern::Rust { pattern: quote!(_), always_matches: true, input_child: None }
    }

    pub fn rust(written: &Pat) -> Self {
        let (pattern, always_matches) = (written.to_token_stream(), always_matches(written));
        Pattern::Rust { pattern, always_matches, input_child: None }
    }

    pub fn named(self, name: &Ident) -> Result<Self> {
        match self {
            Pattern::Node(node) => Ok(Pattern::Node(Node { name: Some(name.clone()), ..node })),
            Pattern::List(list) => Ok(Pattern::List(List { name: Some(name.clone()), ..list })),
            Pattern::Transformed(_) => fail(name, "put the name inside the brackets"),
            _ => fail(name, "`@` can name a node or a list"),
        }
    }
}

pub fn always_matches(pattern: &Pat) -> bool {
    match pattern {
        Pat::Wild(_) | Pat::Rest(_) => true,
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => always_matches(inner),
        Pat::Ident(name) => !is_capitalized(&name.ident),
        Pat::Paren(inner) => always_matches(&inner.pat),
        Pat::Reference(inner) => always_matches(&inner.pat),
        Pat::Tuple(tuple) => tuple.elems.iter().all(always_matches),
        Pat::Struct(record) => {
            record.path.segments.len() == 1
                && record.fields.iter().all(|field| always_matches(&field.pat))
        }
        _ => false,
    }
}
