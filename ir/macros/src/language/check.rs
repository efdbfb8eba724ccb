//! Finds the mistakes that a language definition can hold.

use proc_macro2::Ident;
use syn::Result;

use crate::grammar::{Form, Grammar, Order};
use crate::tokens::fail;

/// Names that the generated module uses for itself.
const RESERVED_TYPES: [&str; 6] = ["Language", "Tree", "Builder", "Arenas", "Var", "Binder"];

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
    grammar.forms().try_for_each(|form| check_form(form, &exporters))?;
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
    for field in &form.exports {
        if !shape_of(field)?.has_binders(exporters) {
            return fail(field, format!("`{field}` holds no `Binder`"));
        }
    }
    for binding in &form.bindings {
        let (binders, shape) = (&binding.binders, shape_of(&binding.binders)?);
        if !shape.has_binders(exporters) {
            let is_hidden = shape.to_string().contains("Binder");
            let advice = if is_hidden { " that a pass would see; write `[Binder]`" } else { "" };
            return fail(binders, format!("`{binders}` holds no `Binder`{advice}"));
        }
        if binding.order == Order::Sequential && !shape.is_list() {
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
