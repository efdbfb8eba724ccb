//! One invocation of a macro. See Note: grammars travel by callback.

use proc_macro2::{Group, Ident, TokenStream};
use quote::quote;
use syn::parse::{Parse, ParseStream};
use syn::{LitStr, Path, Result};

use crate::grammar::{Grammar, syntax};

pub struct Call {
    /// The path of `nanolift_ir`, under whatever name the caller reaches it.
    pub ir: TokenStream,
    /// What the user wrote.
    pub body: TokenStream,
    received: Vec<LitStr>,
}

impl Parse for Call {
    fn parse(input: ParseStream) -> Result<Self> {
        let ir = input.parse::<Group>()?.stream();
        let body = input.parse::<Group>()?.stream();
        let mut received = Vec::new();
        while !input.is_empty() {
            received.push(input.parse()?);
        }
        Ok(Call { ir, body, received })
    }
}

impl Call {
    /// The call that fetches the first grammar of `languages` that has not arrived yet.
    pub fn request(&self, callback: &Ident, languages: &[&Path]) -> Option<TokenStream> {
        let Call { ir, body, received } = self;
        let language = languages.get(received.len())?;
        Some(quote! {
            #language::__grammar! { [#ir::__private::#callback] (#ir) { #body } #(#received)* }
        })
    }

    pub fn grammar(&self, index: usize) -> Result<Grammar> {
        syntax::read_exported(&self.received[index].value())
    }
}
