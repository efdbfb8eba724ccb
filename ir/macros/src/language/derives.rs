//! `#[derive(..)]` on a language, which is meant for its enums.

use proc_macro2::TokenStream;
use quote::quote;
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Attribute, Meta, Path, Token};

/// `#[derive(..)]` or `#[cfg_attr(condition, derive(..))]`.
pub struct Derive {
    condition: TokenStream,
    traits: Punctuated<Path, Token![,]>,
}

impl Derive {
    pub fn of(attribute: &Attribute) -> Option<Self> {
        let conditional = |input: ParseStream| {
            let (condition, _, meta): (Meta, Token![,], Meta) =
                (input.parse()?, input.parse()?, input.parse()?);
            Ok((quote!(#condition), meta))
        };
        let (condition, meta) = match attribute.path().is_ident("cfg_attr") {
            true => attribute.parse_args_with(conditional).ok()?,
            false => (quote!(all()), attribute.meta.clone()),
        };
        let list = meta.require_list().ok().filter(|list| list.path.is_ident("derive"))?;
        Some(Derive { condition, traits: list.parse_args_with(Punctuated::parse_terminated).ok()? })
    }

    pub fn for_enums(&self) -> TokenStream {
        let Derive { condition, traits } = self;
        quote!(#[cfg_attr(#condition, derive(#traits))])
    }

    /// A tree has serde's traits if its arenas have.
    pub fn for_arenas(&self) -> TokenStream {
        let is_serde = |path: &&Path| {
            let last = path.segments.last();
            last.is_some_and(|last| last.ident == "Serialize" || last.ident == "Deserialize")
        };
        let (condition, traits) = (&self.condition, self.traits.iter().filter(is_serde));
        quote!(#[cfg_attr(#condition, derive(#(#traits),*))])
    }
}
