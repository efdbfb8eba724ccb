//! A language's grammar, and its text in the syntax of `language!`.

use std::fmt::{self, Display};

use heck::ToSnakeCase;
use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident};
use syn::Type;

#[derive(Clone, Default)]
pub struct Grammar {
    /// The root comes first.
    pub nonterminals: Vec<Nonterminal>,
}

#[derive(Clone)]
pub struct Nonterminal {
    pub docs: Vec<String>,
    pub name: Ident,
    pub forms: Vec<Form>,
}

#[derive(Clone)]
pub struct Form {
    pub docs: Vec<String>,
    pub name: Ident,
    pub fields: Vec<Field>,
    pub bindings: Vec<Binding>,
    /// Whether the terminals' types must be reached through the parent language.
    pub inherited: bool,
}

#[derive(Clone)]
pub struct Field {
    pub name: Ident,
    pub shape: Shape,
}

#[derive(Clone)]
pub enum Shape {
    Use(String),
    Binder(String),
    Child(Ident),
    Terminal(Box<Type>),
    List(Box<Shape>),
    NonEmpty(Box<Shape>),
    Option(Box<Shape>),
    Tuple(Vec<Shape>),
}

/// `binds recursive definitions in body`
#[derive(Clone)]
pub struct Binding {
    pub order: Order,
    pub binders: Ident,
    pub scope: Vec<Ident>,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Order {
    Parallel,
    Sequential,
    Recursive,
}

pub const DEFAULT_NAMESPACE: &str = "term";

impl Grammar {
    pub fn nonterminal(&self, name: &Ident) -> Option<&Nonterminal> {
        self.nonterminals.iter().find(|nonterminal| nonterminal.name == *name)
    }

    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.nonterminals.iter().flat_map(|nonterminal| &nonterminal.forms)
    }

    pub fn root(&self) -> &Ident {
        &self.nonterminals[0].name
    }

    /// The nonterminals, such as patterns, that hand binders up to an enclosing form.
    pub fn exporters(&self) -> Vec<Ident> {
        let mut found: Vec<Ident> = Vec::new();
        while let Some(next) = self.nonterminals.iter().find(|nonterminal| {
            !found.contains(&nonterminal.name)
                && nonterminal.forms.iter().any(|form| form.exported(&found).next().is_some())
        }) {
            found.push(next.name.clone());
        }
        found
    }
}

impl Nonterminal {
    pub fn form(&self, name: &Ident) -> Option<&Form> {
        self.forms.iter().find(|form| form.name == *name)
    }
}

impl Form {
    pub fn field(&self, name: &Ident) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == *name)
    }

    /// The fields with binders that this form does not bind itself.
    pub fn exported<'a>(&'a self, exporters: &'a [Ident]) -> impl Iterator<Item = &'a Field> {
        self.fields.iter().filter(|field| {
            field.shape.has_binders(exporters)
                && self.bindings.iter().all(|binding| binding.binders != field.name)
        })
    }

    /// `Name(a, b)` or `Name`, as a pattern or an expression.
    pub fn with<T: ToTokens>(&self, fields: impl Iterator<Item = T>) -> proc_macro2::TokenStream {
        let name = &self.name;
        if self.fields.is_empty() {
            quote::quote!(#name)
        } else {
            quote::quote!(#name(#(#fields),*))
        }
    }
}

impl Shape {
    pub fn leaves(&self) -> Vec<&Shape> {
        match self {
            Shape::List(inner) | Shape::NonEmpty(inner) | Shape::Option(inner) => inner.leaves(),
            Shape::Tuple(parts) => parts.iter().flat_map(Shape::leaves).collect(),
            leaf => vec![leaf],
        }
    }

    pub fn for_each_leaf(&mut self, visit: &mut impl FnMut(&mut Shape)) {
        match self {
            Shape::List(inner) | Shape::NonEmpty(inner) | Shape::Option(inner) => {
                inner.for_each_leaf(visit);
            }
            Shape::Tuple(parts) => parts.iter_mut().for_each(|part| part.for_each_leaf(visit)),
            leaf => visit(leaf),
        }
    }

    pub fn has_binders(&self, exporters: &[Ident]) -> bool {
        self.leaves().iter().any(|leaf| match leaf {
            Shape::Child(name) => exporters.contains(name),
            leaf => matches!(leaf, Shape::Binder(_)),
        })
    }

    pub fn has_children(&self) -> bool {
        self.leaves().iter().any(|leaf| matches!(leaf, Shape::Child(_)))
    }
}

/// `LetRec` is `let_rec`, and `Let` is `let_`.
pub fn method_name(name: &Ident, span: Span) -> Ident {
    let text = name.to_string().to_snake_case();
    let is_keyword = text == "gen" || syn::parse_str::<Ident>(&text).is_err();
    format_ident!("{text}{}", if is_keyword { "_" } else { "" }, span = span)
}

pub fn type_text(terminal: &Type) -> String {
    let spaced = terminal.to_token_stream().to_string();
    [(" :: ", "::"), (":: ", "::"), (" <", "<"), ("< ", "<"), (" >", ">"), (" ,", ","), ("& ", "&")]
        .iter()
        .fold(spaced, |text, (loose, tight)| text.replace(loose, tight))
}

fn joined<T: Display>(parts: impl IntoIterator<Item = T>) -> String {
    parts.into_iter().map(|part| part.to_string()).collect::<Vec<_>>().join(", ")
}

impl Display for Shape {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Shape::Use(space) if space == DEFAULT_NAMESPACE => write!(f, "Var"),
            Shape::Binder(space) if space == DEFAULT_NAMESPACE => write!(f, "Binder"),
            Shape::Use(space) => write!(f, "Var<{space}>"),
            Shape::Binder(space) => write!(f, "Binder<{space}>"),
            Shape::Child(name) => write!(f, "{name}"),
            Shape::Terminal(terminal) => write!(f, "{}", type_text(terminal)),
            Shape::List(inner) => write!(f, "[{inner}]"),
            Shape::NonEmpty(inner) => write!(f, "NonEmpty<{inner}>"),
            Shape::Option(inner) => write!(f, "Option<{inner}>"),
            Shape::Tuple(parts) if parts.len() == 1 => write!(f, "({},)", parts[0]),
            Shape::Tuple(parts) => write!(f, "({})", joined(parts)),
        }
    }
}

impl Display for Form {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.name)?;
        if !self.fields.is_empty() {
            let fields = self.fields.iter().map(|field| format!("{}: {}", field.name, field.shape));
            write!(f, "({})", joined(fields))?;
        }
        self.bindings.iter().try_for_each(|binding| {
            let order = match binding.order {
                Order::Parallel => "",
                Order::Sequential => "sequential ",
                Order::Recursive => "recursive ",
            };
            write!(f, " binds {order}{} in {}", binding.binders, joined(&binding.scope))
        })
    }
}

/// The alternate form, `{:#}`, keeps the documentation.
impl Display for Grammar {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let shown = if f.alternate() { usize::MAX } else { 0 };
        let docs = |lines: &[String]| -> String {
            lines.iter().take(shown).map(|line| format!("#[doc = {line:?}]")).collect()
        };
        for nonterminal in &self.nonterminals {
            writeln!(f, "{}{} {{", docs(&nonterminal.docs), nonterminal.name)?;
            for form in &nonterminal.forms {
                writeln!(f, "    {}{form};", docs(&form.docs))?;
            }
            writeln!(f, "}}")?;
        }
        Ok(())
    }
}
