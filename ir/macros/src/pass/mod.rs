//! `pass!` and `fold!`: from a few match arms to a whole traversal.
//!
//! Both make a struct with a method for each *transformer*, a function on one nonterminal. A fold
//! is a pass that has no output language.
//!
//! | Module | Job |
//! |---|---|
//! | `syntax` | reads the definition |
//! | `transformer`, `expansion` | the transformers that it declares |
//! | `callees` | says which of them each child goes to |
//! | `pattern`, `reader` | an arm's pattern, read along the grammar |
//! | `coverage` | says whether the arms for a form match all its nodes, or all that a later arm does |
//! | `mistakes` | finds what an arm's body gets wrong although its types are right |
//! | `calls` | generates a call from one transformer to another |
//! | `arms`, `defaults` | generate the written arms, and those for every other form |
//! | `items`, `bottom_up` | generate the function, the struct and its methods |

mod arms;
mod bottom_up;
mod callees;
mod calls;
mod coverage;
mod defaults;
mod expansion;
mod items;
mod mistakes;
mod pattern;
mod reader;
mod syntax;
mod transformer;

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Result;
use syn::parse::Parser;

use crate::call::Call;
use crate::template::Template;
use crate::warnings::Warnings;
use expansion::Expansion;
use syntax::{Definition, Kind};

pub fn expand_pass(call: Call) -> Result<TokenStream> {
    let pass = Definition::parser(Kind::Pass, Warnings::default()).parse2(call.body.clone())?;
    let language = pass.output.as_ref().expect("a pass has an output language");
    if let Some(request) = call.request(&format_ident!("pass"), &[&pass.input, language]) {
        return Ok(request);
    }
    let (input, output, this) = (call.grammar(0)?, call.grammar(1)?, pass.local("self"));
    let template = Template { ir: &call.ir, language, grammar: &output, out: quote!(#this.out) };
    let warnings = Warnings::default();
    let body = template.expand_within(call.body.clone(), &warnings)?;
    let pass = Definition::parser(Kind::Pass, warnings).parse2(body)?;
    let expansion = Expansion::new(&call.ir, &pass, &input, &output)?;
    if pass.is_bottom_up { expansion.bottom_up_items() } else { expansion.items() }
}

pub fn expand_fold(call: Call) -> Result<TokenStream> {
    let fold = Definition::parser(Kind::Fold, Warnings::default()).parse2(call.body.clone())?;
    if let Some(request) = call.request(&format_ident!("fold"), &[&fold.input]) {
        return Ok(request);
    }
    Expansion::new(&call.ir, &fold, &call.grammar(0)?, &Default::default())?.items()
}
