//! What compiles, but is probably not what was meant.
//!
//! A check of anything that a release has accepted must warn, and not fail.

use std::cell::RefCell;

use proc_macro2::{Ident, Span, TokenStream};
use quote::{ToTokens, quote};

/// As tokens, they are items, which may stand in a module or a block.
#[derive(Default)]
pub struct Warnings(RefCell<Vec<(Span, String)>>);

impl Warnings {
    /// Adds one at the first of the user's tokens.
    pub fn add(&self, at: impl ToTokens, note: impl Into<String>) {
        let first = at.into_token_stream().into_iter().next();
        let place = first.map_or_else(Span::call_site, |token| token.span());
        self.0.borrow_mut().push((place, note.into()));
    }
}

impl ToTokens for Warnings {
    /// A macro has no way to warn but by using something deprecated.
    fn to_tokens(&self, tokens: &mut TokenStream) {
        for (place, note) in self.0.borrow().iter() {
            let name = Ident::new("Warning", *place);
            tokens.extend(quote! {
                const _: () = { #[deprecated(note = #note)] struct #name; let _ = #name; };
            });
        }
    }
}
