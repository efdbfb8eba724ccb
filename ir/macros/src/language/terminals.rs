//! Lets a derived language name its parent's terminal types, wherever those are in scope.
//!
//! Each language has a hidden module for each of its forms, with an alias for each terminal.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::{Path, Type};

use crate::grammar::{Form, Shape, type_text};

const PRIMITIVES: &str = "bool char f32 f64 i8 i16 i32 i64 i128 isize u8 u16 u32 u64 u128 usize";

/// The alias has the type's own name where it can, since rustdoc shows it.
fn alias(terminal: &Type) -> Ident {
    let text = type_text(terminal).replace(|c: char| !c.is_alphanumeric(), "_");
    if text.starts_with(char::is_uppercase) && text != "Self" {
        format_ident!("{text}")
    } else {
        format_ident!("Of_{text}")
    }
}

fn module_name(form: &Form) -> Ident {
    format_ident!("__{}_{}", form.owner, form.name)
}

/// The type of a terminal of `form`, as the language's own module must write it.
pub fn terminal_type(terminal: &Type, form: &Form, parent: Option<&Path>) -> TokenStream {
    let is_primitive = PRIMITIVES.split(' ').any(|name| name == type_text(terminal));
    match parent {
        Some(parent) if form.inherited && !is_primitive => {
            let (module, alias) = (module_name(form), alias(terminal));
            quote!(#parent::#module::#alias)
        }
        _ => quote!(#terminal),
    }
}

pub fn aliases(form: &Form, parent: Option<&Path>) -> TokenStream {
    let mut terminals: Vec<&Type> = Vec::new();
    for leaf in form.fields.iter().flat_map(|field| field.shape.leaves()) {
        if let Shape::Terminal(terminal) = leaf
            && terminals.iter().all(|seen| alias(seen) != alias(terminal))
        {
            terminals.push(terminal);
        }
    }
    if terminals.is_empty() {
        return quote!();
    }
    let module = module_name(form);
    let public: Vec<Ident> = terminals.iter().map(|terminal| alias(terminal)).collect();
    let private: Vec<Ident> = public.iter().map(|name| format_ident!("{module}_{name}")).collect();
    let types = terminals.iter().map(|terminal| terminal_type(terminal, form, parent));
    quote! {
        #(type #private = #types;)*
        #[doc(hidden)]
        pub mod #module { #(pub type #public = super::#private;)* }
    }
}
