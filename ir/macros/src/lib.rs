//! The procedural macros behind `language!`, `pass!`, `fold!`, `build!` and `plain!`.
//! Depend on `nanolift-ir`, which documents them; nothing here is stable.
//!
//! # Note: grammars travel by callback
//!
//! ```text
//! language! { mod a { .. } }
//! language! { mod b extends a { .. } }
//! ```
//!
//! A macro sees only its own tokens, yet `b` needs the forms of `a`, which may be in another
//! crate. So each language exports a `__grammar!` macro that calls us again with its grammar
//! appended as text. We ask for one grammar at a time until we hold all that we need.

mod call;
mod grammar;
mod language;
mod pass;
mod plain;
mod shapes;
mod template;
mod tokens;
mod warnings;

use proc_macro::TokenStream;

use call::Call;

fn run(
    input: TokenStream,
    expand: fn(Call) -> syn::Result<proc_macro2::TokenStream>,
) -> TokenStream {
    syn::parse(input).and_then(expand).unwrap_or_else(syn::Error::into_compile_error).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn language(input: TokenStream) -> TokenStream {
    run(input, language::expand)
}

#[doc(hidden)]
#[proc_macro]
pub fn pass(input: TokenStream) -> TokenStream {
    run(input, pass::expand_pass)
}

#[doc(hidden)]
#[proc_macro]
pub fn fold(input: TokenStream) -> TokenStream {
    run(input, pass::expand_fold)
}

#[doc(hidden)]
#[proc_macro]
pub fn build(input: TokenStream) -> TokenStream {
    run(input, template::expand)
}

#[doc(hidden)]
#[proc_macro]
pub fn plain(input: TokenStream) -> TokenStream {
    run(input, plain::expand)
}
