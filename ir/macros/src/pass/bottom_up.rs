//! A `bottom_up` pass: a consumer of nodes, and a function that feeds it a whole tree.

use proc_macro2::TokenStream;
use quote::{format_ident, quote};
use syn::Result;

use super::expansion::Expansion;
use super::syntax::{Definition, Variable};
use crate::tokens::fail;

impl Expansion<'_> {
    pub fn bottom_up_items(&self) -> Result<TokenStream> {
        let (ir, this) = (self.ir, &self.this);
        let Definition { attributes, visibility, name, input_name, input, output, helpers, .. } =
            self.pass;
        self.check_that_it_needs_no_input()?;
        self.entry()?;
        let (worker, transformers) = (self.struct_name(), self.transformers());
        let (state, types): (Vec<_>, Vec<_>) =
            self.pass.state.iter().map(|each| (&each.name, &each.ty)).unzip();
        let initial = self.pass.state.iter().map(Variable::initial_or_default);
        let (mut expects, mut consumes) = (TokenStream::new(), TokenStream::new());
        for (index, nonterminal) in self.input.nonterminals.iter().enumerate() {
            let from = &nonterminal.name;
            let Some(transformer) = transformers.iter().find(|each| each.from.name == *from) else {
                return fail(name, format!("say what a `{from}` becomes"));
            };
            let (to, choice) =
                (transformer.to.map(|to| &to.name), self.choice(transformer, quote!(__old))?);
            expects.extend(quote!(#index => #this.out.reserve::<#output::#to>(__count),));
            consumes.extend(quote! {
                #index => {
                    let __old = #ir::__private::known::<N, #input::#from>(__node);
                    let __id: #ir::Id<#output::#to> = #choice;
                    #ir::__private::retyped(__id)
                }
            });
        }
        self.warn_of_dead_arms();
        let feed = format_ident!("__feed_{name}");
        let (feed_into, doc) = (format_ident!("{feed}_into"), format!("[`{name}`], to be fused."));
        let warnings = &self.pass.warnings;
        Ok(quote! {
            #ir::pass! { #[allow(dead_code)] fn #feed(input: #input) -> #input { fusible; } }

            #(#attributes)*
            #visibility fn #name(#input_name: &#input::Tree) -> #output::Tree {
                #warnings
                #feed_into::<#worker>(#input_name)
            }

            #[doc = #doc]
            #visibility struct #worker {
                out: #output::Builder,
                #(#state: #types,)*
            }

            #[allow(unused_parens)]
            impl #worker { #(#helpers)* }

            #[allow(unused_braces, unused_parens, irrefutable_let_patterns, clippy::clone_on_copy)]
            impl #ir::Consumer<#input::Language> for #worker {
                type Output = #output::Language;

                fn new(__builder: #ir::Builder<#output::Language>) -> Self {
                    #worker { out: __builder.into(), #(#state: #initial,)* }
                }
                #[inline(always)]
                fn builder(&#this) -> &#ir::Builder<#output::Language> { &#this.out }
                #[inline(always)]
                fn builder_mut(&mut #this) -> &mut #ir::Builder<#output::Language> { &mut #this.out }
                #[inline]
                fn expect<N: #ir::Nonterminal<Language = #input::Language>>(&mut #this, __count: usize) {
                    match N::INDEX { #expects _ => {} }
                }
                #[inline(always)]
                fn consume<N: #ir::Nonterminal<Language = #input::Language>>(&mut #this, __node: N) -> #ir::Id<N> {
                    match N::INDEX { #consumes _ => ::core::unreachable!() }
                }
                fn into_tree(#this, __root: #ir::Id<<#input::Language as #ir::Language>::Root>) -> #output::Tree {
                    #this.out.finish(#ir::__private::retyped(__root))
                }
            }
        })
    }

    /// When it is fused, no input tree exists, and nothing above a node has been seen.
    fn check_that_it_needs_no_input(&self) -> Result<()> {
        let pass = self.pass;
        let declarations = [
            (!pass.parameters.is_empty(), "further parameters"),
            (!pass.inherited.is_empty(), "`inherit`"),
            (pass.synthesized.is_some(), "`synthesize`"),
            (!pass.arounds.is_empty(), "`around`"),
            (pass.root.is_some(), "`root`"),
            (!pass.named.is_empty(), "named transformers"),
            (pass.result.error.is_some(), "a `Result`"),
            (pass.is_fusible, "`fusible`"),
        ];
        match declarations.into_iter().find(|(is_there, _)| *is_there) {
            Some((_, what)) => fail(&pass.name, format!("a `bottom_up` pass cannot have {what}")),
            None => Ok(()),
        }
    }
}
