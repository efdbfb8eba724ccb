//! Reads the body of a `language!` as changes to a grammar, and applies them.

use proc_macro2::Ident;
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Error, GenericArgument, PathArguments, Result, Token, Type, token};

use crate::grammar::{
    Binding, DEFAULT_NAMESPACE, Field, Form, Grammar, Nonterminal, Order, Shape, type_text,
};

mod keyword {
    syn::custom_keyword!(binds);
    syn::custom_keyword!(root);
}

/// Reads the text that a language exported through its `__grammar!` macro.
pub fn read_exported(text: &str) -> Result<Grammar> {
    let mut grammar = (|input: ParseStream| read_changes(input, None)).parse_str(text)?;
    let forms = grammar.nonterminals.iter_mut().flat_map(|nonterminal| &mut nonterminal.forms);
    forms.for_each(|form| form.inherited = true);
    Ok(grammar)
}

pub fn read_changes(input: ParseStream, parent: Option<Grammar>) -> Result<Grammar> {
    let extends = parent.is_some();
    let mut grammar = parent.unwrap_or_default();
    let (mut root, mut removed) = (None, Vec::new());
    while !input.is_empty() {
        let docs = read_docs(input)?;
        if input.parse::<Option<Token![-]>>()?.is_some() {
            let name: Ident = input.parse()?;
            grammar.nonterminals.remove(position(&grammar, &name)?);
            removed.push(name);
            input.parse::<Token![;]>()?;
            continue;
        }
        let is_root = input.parse::<Option<keyword::root>>()?.is_some();
        let name: Ident = input.parse()?;
        if is_root {
            root = Some(name.clone());
            if input.parse::<Option<Token![;]>>()?.is_some() {
                continue;
            }
        }
        if grammar.nonterminal(&name).is_none() {
            let (docs, name) = (Vec::new(), name.clone());
            grammar.nonterminals.push(Nonterminal { docs, name, forms: Vec::new() });
        }
        let index = position(&grammar, &name)?;
        let nonterminal = &mut grammar.nonterminals[index];
        nonterminal.name = name;
        if !docs.is_empty() {
            nonterminal.docs = docs;
        }
        let forms;
        syn::braced!(forms in input);
        while !forms.is_empty() {
            read_form_change(&forms, nonterminal, extends)?;
        }
    }
    if let Some(root) = root {
        let index = position(&grammar, &root)?;
        grammar.nonterminals[..=index].rotate_right(1);
    }
    find_children(&mut grammar, &removed)?;
    Ok(grammar)
}

fn position(grammar: &Grammar, name: &Ident) -> Result<usize> {
    let found = grammar.nonterminals.iter().position(|nonterminal| nonterminal.name == *name);
    found.ok_or_else(|| Error::new(name.span(), format!("there is no nonterminal `{name}`")))
}

fn read_form_change(input: ParseStream, owner: &mut Nonterminal, extends: bool) -> Result<()> {
    let docs = read_docs(input)?;
    let removes = input.parse::<Option<Token![-]>>()?.is_some();
    let adds = input.parse::<Option<Token![+]>>()?.is_some() || !extends;
    let form = Form { docs, ..input.parse()? };
    let (name, nonterminal) = (&form.name, &owner.name);
    let fail = |message: String| Err(Error::new(name.span(), message));
    match owner.forms.iter().position(|old| old.name == *name) {
        Some(index) if removes => drop(owner.forms.remove(index)),
        None if removes => return fail(format!("`{nonterminal}` has no form `{name}` to remove")),
        Some(_) if adds => return fail(format!("`{nonterminal}` already has a form `{name}`")),
        None if adds => owner.forms.push(form),
        Some(index) => owner.forms[index] = form,
        None => {
            return fail(format!(
                "`{nonterminal}` has no form `{name}` to replace; write `+ {name}` to add it"
            ));
        }
    }
    Ok(())
}

/// A type is a child if it names a nonterminal, which may be declared further down.
fn find_children(grammar: &mut Grammar, removed: &[Ident]) -> Result<()> {
    let names: Vec<Ident> = grammar.nonterminals.iter().map(|each| each.name.clone()).collect();
    let mut result = Ok(());
    for form in grammar.nonterminals.iter_mut().flat_map(|nonterminal| &mut nonterminal.forms) {
        for field in &mut form.fields {
            field.shape.for_each_leaf(&mut |leaf| {
                let text = match &*leaf {
                    Shape::Terminal(terminal) if !form.inherited => type_text(terminal),
                    Shape::Child(name) => name.to_string(),
                    _ => return,
                };
                if let Some(name) = names.iter().find(|name| **name == text) {
                    *leaf = Shape::Child(name.clone());
                } else if let Some(name) = removed.iter().find(|name| **name == text) {
                    let message = format!("`{name}` is removed, but `{}` still has one", form.name);
                    result = Err(Error::new(name.span(), message));
                }
            });
        }
    }
    result
}

fn read_docs(input: ParseStream) -> Result<Vec<String>> {
    let text = |attribute: &Attribute| match &attribute.meta {
        syn::Meta::NameValue(pair) if pair.path.is_ident("doc") => {
            Ok(syn::parse2::<syn::LitStr>(quote::ToTokens::to_token_stream(&pair.value))?.value())
        }
        _ => Err(Error::new_spanned(attribute, "only documentation may stand here")),
    };
    input.call(Attribute::parse_outer)?.iter().map(text).collect()
}

impl Parse for Form {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = input.parse()?;
        let (mut fields, mut bindings) = (Vec::new(), Vec::new());
        if input.peek(token::Paren) {
            let content;
            syn::parenthesized!(content in input);
            fields.extend(content.parse_terminated(Field::parse, Token![,])?);
        }
        while input.parse::<Option<keyword::binds>>()?.is_some() {
            bindings.push(input.parse()?);
        }
        input.parse::<Token![;]>()?;
        Ok(Form { docs: Vec::new(), name, fields, bindings, inherited: false })
    }
}

impl Parse for Field {
    fn parse(input: ParseStream) -> Result<Self> {
        let name = input.parse()?;
        input.parse::<Token![:]>()?;
        Ok(Field { name, shape: shape_of(&input.parse()?) })
    }
}

impl Parse for Binding {
    fn parse(input: ParseStream) -> Result<Self> {
        let mut order = Order::Parallel;
        if !input.peek2(Token![in]) {
            let word: Ident = input.parse()?;
            order = match word.to_string().as_str() {
                "parallel" => Order::Parallel,
                "sequential" => Order::Sequential,
                "recursive" => Order::Recursive,
                _ => {
                    let message = "expected `binds [parallel|sequential|recursive] FIELD in FIELD`";
                    return Err(Error::new(word.span(), message));
                }
            };
        }
        let binders = input.parse()?;
        input.parse::<Token![in]>()?;
        let mut scope = vec![input.parse()?];
        while input.parse::<Option<Token![,]>>()?.is_some() {
            scope.push(input.parse()?);
        }
        Ok(Binding { order, binders, scope })
    }
}

fn shape_of(written: &Type) -> Shape {
    let terminal = || Shape::Terminal(Box::new(written.clone()));
    let segment = match written {
        Type::Group(group) => return shape_of(&group.elem),
        Type::Slice(slice) => return Shape::List(Box::new(shape_of(&slice.elem))),
        Type::Tuple(tuple) if !tuple.elems.is_empty() => {
            return Shape::Tuple(tuple.elems.iter().map(shape_of).collect());
        }
        Type::Path(path) if path.path.segments.len() == 1 => &path.path.segments[0],
        _ => return terminal(),
    };
    let argument = match &segment.arguments {
        PathArguments::AngleBracketed(list) => match list.args.first() {
            Some(GenericArgument::Type(argument)) => Some(argument),
            _ => None,
        },
        _ => None,
    };
    let namespace = || argument.map_or(DEFAULT_NAMESPACE.to_owned(), type_text);
    match (segment.ident.to_string().as_str(), argument) {
        ("Var", _) => Shape::Use(namespace()),
        ("Binder", _) => Shape::Binder(namespace()),
        ("NonEmpty", Some(inner)) => Shape::NonEmpty(Box::new(shape_of(inner))),
        ("Option", Some(inner)) => Shape::Option(Box::new(shape_of(inner))),
        _ => terminal(),
    }
}
