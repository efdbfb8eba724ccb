//! Small questions about the user's tokens, and small changes to them.

use proc_macro2::{Ident, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Result, Type};

/// An error at the user's own tokens.
pub fn fail<T>(at: impl ToTokens, message: impl std::fmt::Display) -> Result<T> {
    Err(Error::new_spanned(at, message))
}

/// The names that stand for themselves: not those after `.` or `::`.
pub fn idents(tokens: TokenStream) -> Vec<Ident> {
    let (mut found, mut punctuation) = (Vec::new(), String::new());
    let mut is_joined = false;
    for token in tokens {
        if let TokenTree::Punct(mark) = &token {
            if !std::mem::replace(&mut is_joined, mark.spacing() == Spacing::Joint) {
                punctuation.clear();
            }
            punctuation.push(mark.as_char());
            continue;
        }
        match token {
            TokenTree::Group(group) => found.extend(idents(group.stream())),
            TokenTree::Ident(word) if punctuation != "." && punctuation != "::" => found.push(word),
            _ => {}
        }
        punctuation.clear();
    }
    found
}

/// Whether it is spelled as a form, a type or a constant is.
pub fn is_capitalized(name: &Ident) -> bool {
    name.to_string().starts_with(char::is_uppercase)
}

/// A path or a type as the user would write it.
pub fn text(tokens: impl ToTokens) -> String {
    tokens.to_token_stream().to_string().replace(' ', "")
}

/// The tokens, with errors in them reported at `place`. Their names resolve as before.
pub fn respanned(tokens: TokenStream, place: Span) -> TokenStream {
    let moved = |mut token: TokenTree| {
        token.set_span(token.span().located_at(place));
        token
    };
    tokens.into_iter().map(moved).collect()
}

/// The type with `'a` for each lifetime that it leaves out, so that a struct can hold it.
pub fn with_lifetimes(ty: &Type) -> Type {
    struct Fill;
    impl VisitMut for Fill {
        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime.get_or_insert_with(|| syn::parse_quote!('a));
            visit_mut::visit_type_reference_mut(self, reference);
        }
        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            if lifetime.ident == "_" {
                *lifetime = syn::parse_quote!('a);
            }
        }
        // `Fn(&T)` must stay open to every lifetime.
        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
        fn visit_type_bare_fn_mut(&mut self, _: &mut syn::TypeBareFn) {}
    }
    let mut ty = ty.clone();
    Fill.visit_type_mut(&mut ty);
    ty
}
