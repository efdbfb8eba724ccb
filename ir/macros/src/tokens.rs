//! Small questions about the user's tokens.

use proc_macro2::{Ident, Spacing, Span, TokenStream, TokenTree};
use quote::ToTokens;
use syn::{Error, Result};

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
