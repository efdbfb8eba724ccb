//! Finds what a language definition allows, but is probably not what was meant.

use proc_macro2::Ident;
use quote::ToTokens;
use syn::{GenericArgument, PathArguments, Type};

use crate::grammar::{Form, Grammar, Shape, type_text};
use crate::tokens::idents;
use crate::warnings::Warnings;

pub fn warnings(grammar: &Grammar) -> Warnings {
    let warnings = Warnings::default();
    let nonterminals = Vec::from_iter(grammar.nonterminals.iter().map(|each| each.name.clone()));
    for form in grammar.forms().filter(|form| !form.inherited) {
        doubt_inclusion(form, &nonterminals, &warnings);
        for leaf in form.fields.iter().flat_map(|field| field.shape.leaves()) {
            if let Shape::Terminal(terminal) = leaf {
                doubt_terminal(terminal, &nonterminals, &warnings);
            }
        }
    }
    warnings
}

fn doubt_inclusion(form: &Form, nonterminals: &[Ident], warnings: &Warnings) {
    let Form { name, owner, .. } = form;
    if form.is_bare && name != owner && nonterminals.contains(name) {
        let advice = format!("write `include {name};` to give `{owner}` the forms of `{name}`");
        let note = format!("this is a form with no fields; {advice}, or `{name}();` to keep it");
        warnings.add(name, note);
    }
}

/// No traversal looks inside a terminal, so a `Vec<Expr>` or a `Vec<Var>` is skipped.
fn doubt_terminal(terminal: &Type, nonterminals: &[Ident], warnings: &Warnings) {
    const VARIABLE: &str = "free variables and renaming skip a variable inside a terminal; write \
        `[Var]`, or `nanolift_ir::Var` to keep it so";
    if let Some((word, hidden)) = hidden_in(terminal, nonterminals) {
        let text = type_text(terminal);
        let field = as_field(terminal, nonterminals);
        let advice = format!("write `{field}`, or `self::{word}` to keep it so");
        warnings.add(word, format!("no pass will see the `{hidden}` in `{text}`; {advice}"));
    }
    if let Some(word) = idents(terminal.to_token_stream()).iter().find(|word| *word == "Var") {
        warnings.add(word, VARIABLE);
    }
}

/// The first word that names a nonterminal or its id, and that nonterminal.
fn hidden_in<'a>(written: &Type, nonterminals: &'a [Ident]) -> Option<(Ident, &'a Ident)> {
    idents(written.to_token_stream()).into_iter().find_map(|word| {
        let is_named = |name: &&Ident| word == **name || word == format!("{name}Id");
        let hidden = nonterminals.iter().find(is_named)?;
        Some((word, hidden))
    })
}

/// What a Rust type that holds nodes is called in a grammar.
fn as_field(written: &Type, nonterminals: &[Ident]) -> String {
    const LISTS: [&str; 4] = ["Vec", "List", "Set", "Deque"];
    let Some((_, hidden)) = hidden_in(written, nonterminals) else { return type_text(written) };
    let field = |part| as_field(part, nonterminals);
    let last = match written {
        Type::Array(array) => return format!("[{}]", field(&array.elem)),
        Type::Slice(slice) => return format!("[{}]", field(&slice.elem)),
        Type::Reference(reference) => return field(&reference.elem),
        Type::Tuple(tuple) => {
            return format!("({})", Vec::from_iter(tuple.elems.iter().map(field)).join(", "));
        }
        Type::Path(path) if let Some(last) = path.path.segments.last() => last,
        _ => return hidden.to_string(),
    };
    let PathArguments::AngleBracketed(list) = &last.arguments else { return hidden.to_string() };
    let arguments = Vec::from_iter(list.args.iter().filter_map(|argument| match argument {
        GenericArgument::Type(argument) => Some(argument),
        _ => None,
    }));
    let name = last.ident.to_string();
    match arguments[..] {
        [key, value, ..] if name.ends_with("Map") => {
            format!("[({}, {})]", field(key), field(value))
        }
        [item] if name == "Option" || name == "NonEmpty" => format!("{name}<{}>", field(item)),
        [items @ Type::Array(_)] if name == "SmallVec" => field(items),
        [item, ..] if LISTS.iter().any(|end| name.ends_with(end)) => format!("[{}]", field(item)),
        [pointee] => field(pointee),
        _ => hidden.to_string(),
    }
}
