//! `plain!`: the pattern that matches a nonterminal's plain forms.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::{Path, Result};

use crate::call::Call;
use crate::grammar::{Field, Form, Shape};
use crate::tokens::fail;

pub fn expand(call: Call) -> Result<TokenStream> {
    let path: Path = syn::parse2(call.body.clone())?;
    let mut language = path.clone();
    let name = language.segments.pop().expect("a path has a segment").into_value().ident;
    if language.segments.pop_punct().is_none() {
        return fail(path, format!("name the language too, as in `source::{name}`"));
    }
    if let Some(request) = call.request(&format_ident!("plain"), &[&language]) {
        return Ok(request);
    }
    let grammar = call.grammar(0)?;
    let Some(nonterminal) = grammar.nonterminal(&name) else {
        return fail(&name, format!("the language has no nonterminal `{name}`"));
    };
    let is_plain = |field: &Field| {
        field.shape.leaves().into_iter().all(|leaf| match leaf {
            Shape::Child(child) => *child == name,
            other => matches!(other, Shape::Terminal(_)),
        })
    };
    let binds_nothing = |form: &&Form| form.bindings.is_empty();
    let forms = nonterminal.forms.iter().filter(binds_nothing);
    let names = forms.filter(|form| form.fields.iter().all(is_plain)).map(|form| &form.name);
    Ok(quote!((#(#path::#names { .. })|*)))
}
