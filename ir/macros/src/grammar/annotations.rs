//! The attributes that say what a form means to a planner.

use proc_macro2::{Ident, TokenStream};
use quote::ToTokens;
use syn::{Attribute, Meta, Result};

use crate::tokens::fail;

pub const KINDS: &[&str] = &["function", "call", "definition", "literal"];
pub const FACTS: &[&str] = &["arithmetic", "constructor", "does", "yields", "one_shot", "stays"];
pub const FREQUENCIES: &[&str] = &["once", "maybe", "repeated", "branch", "result", "thunk"];
pub const TARGETS: &[&str] = &["assigns", "takes_address"];

/// `#[name]` or `#[name(argument)]`
#[derive(Clone)]
pub struct Annotation {
    pub name: Ident,
    pub argument: Option<TokenStream>,
}

#[derive(Clone, Default)]
pub struct Annotations(pub Vec<Annotation>);

impl Annotations {
    pub fn of_form(attributes: &[Attribute]) -> Result<Self> {
        Self::read(attributes, &[KINDS, FACTS].concat(), "form")
    }

    pub fn of_field(attributes: &[Attribute]) -> Result<Self> {
        Self::read(attributes, &[FREQUENCIES, TARGETS].concat(), "field")
    }

    fn read(attributes: &[Attribute], known: &[&str], place: &str) -> Result<Self> {
        let read = |attribute: &Attribute| {
            let is_known = |name: &&Ident| known.iter().any(|each| *name == each);
            let Some(name) = attribute.path().get_ident().filter(is_known).cloned() else {
                return fail(attribute, format!("a {place} may say one of: {}", known.join(", ")));
            };
            let argument = match &attribute.meta {
                Meta::Path(_) => None,
                other => Some(other.require_list()?.parse_args::<syn::Expr>()?.into_token_stream()),
            };
            match (name.to_string().as_str(), &argument) {
                ("does", None) => fail(name, "say what it does, as in `#[does(READS | FAILS)]`"),
                ("yields", None) => fail(name, "say what it yields, as in `#[yields(Small)]`"),
                (word, Some(_)) if !FACTS.contains(&word) => {
                    fail(&name, format!("`{name}` takes no argument"))
                }
                _ => Ok(Annotation { name, argument }),
            }
        };
        attributes.iter().map(read).collect::<Result<_>>().map(Annotations)
    }

    /// The first that is among `names`.
    pub fn among(&self, names: &[&str]) -> Option<&Ident> {
        self.0.iter().map(|each| &each.name).find(|name| names.iter().any(|each| *name == each))
    }
}
