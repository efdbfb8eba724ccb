//! The procedural macros behind `nanolift_ir::language!` and `nanolift_ir::pass!`.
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
mod shapes;
mod syntax;

use proc_macro::TokenStream;

#[doc(hidden)]
#[proc_macro]
pub fn language(input: TokenStream) -> TokenStream {
    syn::parse(input).and_then(language::expand).unwrap_or_else(|e| e.to_compile_error()).into()
}

#[doc(hidden)]
#[proc_macro]
pub fn pass(input: TokenStream) -> TokenStream {
    syn::parse(input).and_then(pass::expand).unwrap_or_else(|e| e.to_compile_error()).into()
}
