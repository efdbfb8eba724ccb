//! Reads the body of a `language!` as changes to a grammar, and applies them.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::parse::{Parse, ParseStream, Parser};
use syn::punctuated::Punctuated;
use syn::{Attribute, Error, GenericArgument, PathArguments, Result, Token, Type, token};

use super::annotations::Annotations;
use super::{
    Binding, DEFAULT_NAMESPACE, Field, Form, Grammar, Nonterminal, Order, Shape, type_text,
};
use crate::tokens::fail;

mod keyword {
    syn::custom_keyword!(binds);
    syn::custom_keyword!(exports);
    syn::custom_keyword!(include);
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
    let mut grammar = parent.unwrap_or_default();
    let inherited = Vec::from_iter(grammar.nonterminals.iter().map(|each| each.name.clone()));
    for Nonterminal { name, forms, .. } in &mut grammar.nonterminals {
        forms.retain(|form| form.owner == *name);
    }
    let (mut root, mut removed) = (None, Vec::new());
    while !input.is_empty() {
        let (docs, others) = read_attributes(input)?;
        if let Some(other) = others.first() {
            return fail(other, "only documentation may stand here");
        }
        if input.parse::<Option<Token![-]>>()?.is_some() {
            let name: Ident = input.parse()?;
            grammar.nonterminals.remove(position(&grammar, &name)?);
            removed.push(name);
            input.parse::<Token![;]>()?;
            continue;
        }
        input.parse::<Option<Token![+]>>()?;
        let is_root = input.parse::<Option<keyword::root>>()?.is_some();
        let name: Ident = input.parse()?;
        if is_root {
            root = Some(name.clone());
            if input.parse::<Option<Token![;]>>()?.is_some() {
                continue;
            }
        }
        if !input.peek(token::Brace) {
            return fail(&name, format!("list the forms of `{name}`: `{name} {{ Form(..); }}`"));
        }
        if grammar.nonterminal(&name).is_none() {
            let (name, (docs, includes, forms)) = (name.clone(), Default::default());
            grammar.nonterminals.push(Nonterminal { docs, name, includes, forms });
        }
        let extends = inherited.contains(&name) && !removed.contains(&name);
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
    add_included_forms(&mut grammar)?;
    Ok(grammar)
}

fn position(grammar: &Grammar, name: &Ident) -> Result<usize> {
    let found = grammar.nonterminals.iter().position(|nonterminal| nonterminal.name == *name);
    found.ok_or_else(|| Error::new(name.span(), format!("there is no nonterminal `{name}`")))
}

fn read_form_change(input: ParseStream, owner: &mut Nonterminal, extends: bool) -> Result<()> {
    let (docs, annotations) = read_attributes(input)?;
    let removes = input.parse::<Option<Token![-]>>()?.is_some();
    let adds = input.parse::<Option<Token![+]>>()?.is_some() || !extends;
    if input.peek(keyword::include) && input.peek2(syn::Ident) {
        return read_inclusion(input, owner, removes);
    }
    let form = Form {
        docs,
        annotations: Annotations::of_form(&annotations)?,
        ..read_form(input, &owner.name)?
    };
    let (name, nonterminal) = (&form.name, &owner.name);
    let fail = |message: String| fail(name, message);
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

fn read_inclusion(input: ParseStream, owner: &mut Nonterminal, removes: bool) -> Result<()> {
    let (_, name, _): (keyword::include, Ident, Token![;]) =
        (input.parse()?, input.parse()?, input.parse()?);
    match (owner.includes.contains(&name), removes) {
        (true, true) => owner.includes.retain(|each| *each != name),
        (false, false) => owner.includes.push(name),
        (true, false) => return fail(&name, format!("`{}` already includes `{name}`", owner.name)),
        (false, true) => return fail(&name, format!("`{}` does not include `{name}`", owner.name)),
    }
    Ok(())
}

fn add_included_forms(grammar: &mut Grammar) -> Result<()> {
    let declared = grammar.clone();
    for Nonterminal { name, includes, forms, .. } in &mut grammar.nonterminals {
        let (mut waiting, mut seen) = (Vec::from_iter(includes.iter().rev()), Vec::new());
        while let Some(next) = waiting.pop() {
            let included = &declared.nonterminals[position(&declared, next)?];
            if next == name {
                return fail(next, format!("`{name}` includes itself"));
            }
            if seen.contains(&next) {
                continue;
            }
            if let Some(twin) = forms.iter().find(|form| included.form(&form.name).is_some()) {
                let form = &twin.name;
                return fail(
                    next,
                    format!("`{next}` has a form `{form}`, and `{name}` has another"),
                );
            }
            forms.extend(included.forms.iter().cloned());
            waiting.extend(included.includes.iter().rev());
            seen.push(next);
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
                    result = fail(
                        name,
                        format!("`{name}` is removed, but `{}` still has one", form.name),
                    );
                }
            });
        }
    }
    result
}

/// The lines of documentation, and the other attributes.
fn read_attributes(input: ParseStream) -> Result<(Vec<String>, Vec<Attribute>)> {
    let attributes = input.call(Attribute::parse_outer)?.into_iter();
    let (docs, others): (Vec<_>, _) = attributes.partition(|each| each.path().is_ident("doc"));
    let line = |doc: &Attribute| {
        Ok(syn::parse2::<syn::LitStr>(doc.meta.require_name_value()?.value.to_token_stream())?
            .value())
    };
    Ok((docs.iter().map(line).collect::<Result<_>>()?, others))
}

fn read_form(input: ParseStream, owner: &Ident) -> Result<Form> {
    let name = input.parse()?;
    let (mut fields, mut bindings, mut exports) = (Vec::new(), Vec::new(), Vec::new());
    let is_bare = !input.peek(token::Paren);
    if !is_bare {
        let content;
        syn::parenthesized!(content in input);
        fields.extend(content.parse_terminated(Field::parse, Token![,])?);
    }
    while input.parse::<Option<Token![;]>>()?.is_none() {
        if input.parse::<Option<keyword::binds>>()?.is_some() {
            bindings.push(input.parse()?);
        } else if input.parse::<Option<keyword::exports>>()?.is_some() {
            exports.extend(read_names(input)?);
        } else {
            return Err(input.error("expected `;`, or a clause such as `binds`"));
        }
    }
    let (docs, annotations) = Default::default();
    Ok(Form {
        docs,
        annotations,
        name,
        fields,
        bindings,
        exports,
        is_bare,
        owner: owner.clone(),
        inherited: false,
    })
}

fn read_names(input: ParseStream) -> Result<Vec<Ident>> {
    Ok(Punctuated::<Ident, Token![,]>::parse_separated_nonempty(input)?.into_iter().collect())
}

impl Parse for Field {
    fn parse(input: ParseStream) -> Result<Self> {
        let annotations = Annotations::of_field(&input.call(Attribute::parse_outer)?)?;
        let name = input.parse()?;
        input.parse::<Token![:]>()?;
        Ok(Field { annotations, name, shape: shape_of(&input.parse()?) })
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
        Ok(Binding { order, binders, scope: read_names(input)? })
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
