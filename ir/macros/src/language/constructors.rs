//! Generates the builder's method for each form.
//!
//! # Note: one constructor for a form of several nonterminals
//!
//! ```text
//! Value { If(test: Test, then: Value, otherwise: Value); }
//! Effect { If(test: Test, then: Effect, otherwise: Effect); }
//! ```
//!
//! Here `if_` is generic in the nonterminal that it makes, through a hidden trait that gives the
//! fields' types. The place where the node is used picks one.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};

use super::nodes::Nodes;
use crate::grammar::{Form, Nonterminal, Shape, constructor_name, shared_form_trait};
use crate::shapes::destructure;

type Namesakes<'a> = [(&'a Nonterminal, &'a Form)];

impl Nodes<'_> {
    pub fn constructors(&self) -> TokenStream {
        let (mut traits, mut methods, ir) = (TokenStream::new(), TokenStream::new(), self.ir);
        for form in self.grammar.forms() {
            let namesakes = self.grammar.forms_named(&form.name);
            let mut alike = namesakes.clone();
            alike.retain(|(_, other)| other.fields.len() == form.fields.len());
            let mut declared = alike.iter().filter(|(each, other)| each.name == other.owner);
            if declared.next().is_some_and(|(first, _)| first.name != form.owner) {
                continue;
            }
            if alike.len() > 1 {
                traits.extend(self.shared_trait(form, &alike));
            }
            // No one signature fits forms with different numbers of fields.
            if alike.len() == namesakes.len() {
                methods.extend(self.constructor(form, &alike));
            }
        }
        quote!(#traits impl<__Next: #ir::Consumer<Language>> Builder<__Next> { #methods })
    }

    fn shared_trait(&self, form: &Form, alike: &Namesakes<'_>) -> TokenStream {
        let (ir, name) = (self.ir, shared_form_trait(form));
        let types =
            Vec::from_iter((0..form.fields.len()).map(|index| format_ident!("Field{index}")));
        let (values, node) = destructure(form);
        let signature = quote!(fn make(#(#values: <Self as #name>::#types),*) -> Self);
        let implementations = alike.iter().map(|(Nonterminal { name: nonterminal, .. }, form)| {
            let own = form.fields.iter().map(|field| self.rust_type(&field.shape, form));
            quote! {
                impl #name for #nonterminal {
                    #(type #types = #own;)*
                    #[inline(always)]
                    #signature { Self::#node }
                }
            }
        });
        let message = format!("`{{Self}}` has no form `{}`", form.name);
        quote! {
            #[doc(hidden)]
            #[diagnostic::on_unimplemented(message = #message)]
            pub trait #name: #ir::Nonterminal<Language = Language> { #(type #types;)* #signature; }
            #(#implementations)*
        }
    }

    fn constructor(&self, form: &Form, alike: &Namesakes<'_>) -> TokenStream {
        let (ir, method) = (self.ir, constructor_name(&form.name));
        let links = alike.iter().map(|(each, _)| format!("[`{}::{}`]", each.name, form.name));
        let doc = format!("Adds a {} node.", Vec::from_iter(links).join(" or "));
        let (mut parameters, mut values) = (Vec::new(), Vec::new());
        for (index, field) in form.fields.iter().enumerate() {
            let shapes = || alike.iter().map(|(_, form)| &form.fields[index].shape);
            let (name, associated) = (&field.name, format_ident!("Field{index}"));
            let full = if alike.len() == 1 {
                self.rust_type(&field.shape, form)
            } else {
                quote!(__N::#associated)
            };
            if shapes().all(|shape| matches!(shape, Shape::List(_))) {
                parameters.push(quote!(#name: impl ::core::convert::Into<#full>));
                values.push(quote!(#name.into()));
            } else {
                parameters.push(quote!(#name: #full));
                values.push(quote!(#name));
            }
        }
        let (generics, made, node) = match alike {
            [(Nonterminal { name, .. }, _)] => {
                let node = form.with(values.iter());
                (quote!(), quote!(#name), quote!(#name::#node))
            }
            _ => {
                let bound = shared_form_trait(form);
                (quote!(<__N: #bound>), quote!(__N), quote!(__N::make(#(#values),*)))
            }
        };
        quote! {
            #[doc = #doc]
            #[inline]
            pub fn #method #generics(&mut self, #(#parameters),*) -> #ir::Id<#made> {
                self.0.consume(#node)
            }
        }
    }
}
