//! A language's grammar.

pub mod annotations;
pub mod syntax;
mod text;

use heck::ToSnakeCase;
use proc_macro2::{Ident, Span};
use quote::{ToTokens, format_ident};
use syn::Type;

use annotations::Annotations;

#[derive(Clone, Default)]
pub struct Grammar {
    /// The root comes first.
    pub nonterminals: Vec<Nonterminal>,
}

#[derive(Clone)]
pub struct Nonterminal {
    pub docs: Vec<String>,
    pub name: Ident,
    pub includes: Vec<Ident>,
    /// Its own, and then those of what it includes.
    pub forms: Vec<Form>,
}

#[derive(Clone)]
pub struct Form {
    pub docs: Vec<String>,
    pub annotations: Annotations,
    pub name: Ident,
    pub fields: Vec<Field>,
    pub bindings: Vec<Binding>,
    /// The fields whose binders go up to the enclosing form although a clause binds them here.
    pub exports: Vec<Ident>,
    /// Whether it was written without parentheses.
    pub is_bare: bool,
    /// The nonterminal that declares it.
    pub owner: Ident,
    /// Whether the terminals' types must be reached through the parent language.
    pub inherited: bool,
}

#[derive(Clone)]
pub struct Field {
    pub annotations: Annotations,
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

    /// Each form once, however often it is included.
    pub fn forms(&self) -> impl Iterator<Item = &Form> {
        self.nonterminals.iter().flat_map(Nonterminal::own_forms)
    }

    /// Each nonterminal that has a form of this name, with that form.
    pub fn forms_named(&self, name: &Ident) -> Vec<(&Nonterminal, &Form)> {
        self.nonterminals.iter().filter_map(|each| Some((each, each.form(name)?))).collect()
    }

    /// Whether `wider` includes `narrower`, directly or not.
    pub fn includes(&self, wider: &Ident, narrower: &Ident) -> bool {
        let direct = self.nonterminal(wider).map_or(&[][..], |wider| &wider.includes);
        direct.iter().any(|each| each == narrower || self.includes(each, narrower))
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
    pub fn own_forms(&self) -> impl Iterator<Item = &Form> {
        self.forms.iter().filter(|form| form.owner == self.name)
    }

    pub fn form(&self, name: &Ident) -> Option<&Form> {
        self.forms.iter().find(|form| form.name == *name)
    }
}

impl Form {
    pub fn field(&self, name: &Ident) -> Option<&Field> {
        self.fields.iter().find(|field| field.name == *name)
    }

    pub fn position(&self, field: &Ident) -> Option<usize> {
        self.fields.iter().position(|each| each.name == *field)
    }

    /// The fields whose binders have a scope outside this form.
    pub fn exported<'a>(&'a self, exporters: &'a [Ident]) -> impl Iterator<Item = &'a Field> {
        self.fields.iter().filter(|field| {
            let is_bound_here = self.bindings.iter().any(|binding| binding.binders == field.name);
            field.shape.has_binders(exporters)
                && (!is_bound_here || self.exports.contains(&field.name))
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

    /// The nonterminal of each child.
    pub fn children(&self) -> impl Iterator<Item = &Ident> {
        self.leaves().into_iter().filter_map(|leaf| match leaf {
            Shape::Child(name) => Some(name),
            _ => None,
        })
    }

    pub fn has_children(&self) -> bool {
        self.children().next().is_some()
    }

    pub fn is_list(&self) -> bool {
        matches!(self, Shape::List(_) | Shape::NonEmpty(_))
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

/// The builder's method for a form: `app`, `let_`, and `add_` where `add` is taken.
pub fn constructor_name(form: &Ident) -> Ident {
    const RESERVED: [&str; 4] = ["new", "finish", "add", "fresh"];
    let name = method_name(form, form.span());
    if RESERVED.iter().any(|reserved| name == reserved) { format_ident!("{name}_") } else { name }
}

/// The trait of the nonterminals that have a form with this name and number of fields.
pub fn shared_form_trait(form: &Form) -> Ident {
    format_ident!("__Has{}{}", form.name, form.fields.len(), span = Span::call_site())
}
