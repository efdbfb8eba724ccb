//! Finds the mistakes that a language definition can hold.

use proc_macro2::Ident;
use syn::{Error, Result};

use crate::grammar::{Form, Grammar, Order, Shape, method_name};

/// Names that the generated module or its builder uses for itself.
const RESERVED_TYPES: [&str; 6] = ["Language", "Tree", "Builder", "Arenas", "Var", "Binder"];
const RESERVED_METHODS: [&str; 4] = ["new", "finish", "add", "fresh"];

fn fail<T>(at: &Ident, message: String) -> Result<T> {
    Err(Error::new(at.span(), message))
}

pub fn check(language: &Ident, grammar: &Grammar) -> Result<()> {
    if grammar.nonterminals.is_empty() {
        return fail(language, format!("`{language}` has no nonterminal"));
    }
    for nonterminal in &grammar.nonterminals {
        let name = &nonterminal.name;
        if nonterminal.forms.is_empty() {
            return fail(name, format!("`{name}` has no form; remove it with `- {name};`"));
        }
        if RESERVED_TYPES.iter().any(|reserved| name == reserved) {
            return fail(name, format!("`{name}` is a name that every language uses for itself"));
        }
    }
    let exporters = grammar.exporters();
    let mut seen: Vec<&Form> = Vec::new();
    for form in grammar.forms() {
        if let Some(other) = seen.iter().find(|other| other.name == form.name) {
            let name = if form.inherited { &other.name } else { &form.name };
            return fail(name, format!("two nonterminals have a form `{name}`"));
        }
        seen.push(form);
        check_form(form, &exporters)?;
    }
    for form in &grammar.nonterminals[0].forms {
        if let Some(field) = form.exported(&exporters).next() {
            let (at, field) = (if form.inherited { language } else { &field.name }, &field.name);
            let name = &form.name;
            return fail(
                at,
                format!("`{name}` has binders with no scope; add `binds {field} in ..`"),
            );
        }
    }
    Ok(())
}

fn check_form(form: &Form, exporters: &[Ident]) -> Result<()> {
    let name = &form.name;
    for (index, field) in form.fields.iter().enumerate() {
        if form.fields[..index].iter().any(|earlier| earlier.name == field.name) {
            return fail(&field.name, format!("`{name}` has two fields `{}`", field.name));
        }
    }
    let shape_of = |field: &Ident| match form.field(field) {
        Some(field) => Ok(&field.shape),
        None => fail(field, format!("`{name}` has no field `{field}`")),
    };
    for binding in &form.bindings {
        let (binders, shape) = (&binding.binders, shape_of(&binding.binders)?);
        if !shape.has_binders(exporters) {
            return fail(binders, format!("`{binders}` holds no `Binder`"));
        }
        if binding.order == Order::Sequential
            && !matches!(shape, Shape::List(_) | Shape::NonEmpty(_))
        {
            return fail(binders, format!("`{binders}` binds in sequence, so it must be a list"));
        }
        for field in &binding.scope {
            shape_of(field)?;
            if field == binders {
                return fail(field, format!("write `binds recursive {field}` to bind in itself"));
            }
        }
    }
    Ok(())
}

/// The builder's method for a form: `app`, `let_`, and `add_` where `add` is taken.
pub fn constructor_name(form: &Ident) -> Ident {
    let name = method_name(form, form.span());
    if RESERVED_METHODS.iter().any(|reserved| name == reserved) {
        return quote::format_ident!("{name}_");
    }
    name
}
