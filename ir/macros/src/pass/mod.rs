//! `pass!`: from a few match arms to a whole transformation.

mod arms;
mod bottom_up;
mod syntax;

use heck::ToUpperCamelCase;
use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::visit_mut::{self, VisitMut};
use syn::{Error, Result, Type};

use crate::call::Call;
use crate::grammar::{Grammar, Nonterminal, method_name};
use syntax::Pass;

struct Expansion<'a> {
    ir: &'a TokenStream,
    pass: &'a Pass,
    input: Grammar,
    output: Grammar,
    /// `self`, spelled so that the user's arms can see it.
    this: Ident,
}

pub fn expand(call: Call) -> Result<TokenStream> {
    let pass: Pass = syn::parse2(call.body.clone())?;
    if let Some(request) = call.request(&format_ident!("pass"), &[&pass.input, &pass.output]) {
        return Ok(request);
    }
    let (input, output) = (call.grammar(0)?, call.grammar(1)?);
    let this = Ident::new("self", pass.name.span());
    let expansion = Expansion { ir: &call.ir, pass: &pass, input, output, this };
    expansion.check_names()?;
    if pass.is_bottom_up { expansion.bottom_up_items() } else { expansion.items() }
}

impl Expansion<'_> {
    /// The nonterminal that the pass makes of `name`.
    fn target(&self, name: &Ident) -> Option<&Nonterminal> {
        let renamed = self.pass.renamed.iter().find(|(from, _)| from == name);
        self.output.nonterminal(renamed.map_or(name, |(_, to)| to))
    }

    fn local(&self, name: &str) -> Ident {
        Ident::new(name, self.this.span())
    }

    fn check_names(&self) -> Result<()> {
        let fail = |at: &Ident, message: String| Err(Error::new(at.span(), message));
        let sources = self.pass.renamed.iter().map(|(from, _)| from);
        for name in sources.chain(self.pass.arounds.iter().map(|(name, _)| name)) {
            if self.input.nonterminal(name).is_none() {
                return fail(name, format!("the input language has no nonterminal `{name}`"));
            }
            if self.target(name).is_none() {
                return fail(name, format!("the output language has no nonterminal for `{name}`"));
            }
        }
        for arm in &self.pass.arms {
            let (name, _) = arms::head(arm)?;
            let Some(owner) = self.input.nonterminals.iter().find(|n| n.form(name).is_some())
            else {
                return fail(name, format!("the input language has no form `{name}`"));
            };
            if self.target(&owner.name).is_none() {
                let owner = &owner.name;
                return fail(name, format!("say what a `{owner}` becomes: `{owner} -> Other;`"));
            }
        }
        let (from, to) = (self.input.root(), self.output.root());
        let is_wrapped = self.pass.root.is_some();
        match self.target(from) {
            _ if is_wrapped => Ok(()),
            Some(target) if target.name == *to => Ok(()),
            _ => fail(
                &self.pass.name,
                format!("the root changes: add `{from} -> {to};` or `root => ..`"),
            ),
        }
    }

    fn items(&self) -> Result<TokenStream> {
        let (ir, this) = (self.ir, &self.this);
        let Pass { attributes, visibility, name, input_name, input, output, .. } = self.pass;
        let worker = self.local(&name.to_string().to_upper_camel_case());
        let parameters = Vec::from_iter(self.pass.parameters.iter().map(|typed| &typed.name));
        let types = Vec::from_iter(self.pass.parameters.iter().map(|typed| &typed.ty));
        let fields =
            self.pass.parameters.iter().chain(self.pass.state.iter().map(|(typed, _)| typed));
        let (fields, field_types): (Vec<_>, Vec<_>) =
            fields.map(|typed| (&typed.name, with_lifetimes(&typed.ty))).unzip();
        let (state, initial): (Vec<_>, Vec<_>) =
            self.pass.state.iter().map(|(typed, value)| (&typed.name, value)).unzip();
        let methods: Result<TokenStream> = (self.input.nonterminals.iter())
            .filter_map(|each| Some(self.methods(each, self.target(&each.name)?)))
            .collect();
        let methods = methods?;
        let reserve = self.input.nonterminals.iter().filter_map(|each| {
            let (from, to) = (&each.name, &self.target(&each.name)?.name);
            Some(quote!(#ir::Consumer::expect::<#output::#to>(&mut __pass.out.0, #input_name.count::<#input::#from>());))
        });

        let (id, from, to) = (self.local("id"), self.input.root(), self.output.root());
        let (context, outermost): (Vec<_>, Vec<_>) =
            self.pass.inherited.iter().map(|(typed, value)| (&typed.name, value)).unzip();
        let context_types = self.pass.inherited.iter().map(|(typed, _)| with_lifetimes(&typed.ty));
        let root_method = method_name(from, this.span());
        let whole = match &self.pass.root {
            Some(body) => quote!(#body),
            None => quote!(#this.#root_method(#id, #(#context),*)),
        };
        let (tree, root) =
            (self.result(quote!(#output::Tree)), self.result(quote!(#ir::Id<#output::#to>)));
        let finish = match self.pass.synthesized {
            Some(_) => quote!((__pass.out.finish(__root.0), __root.1)),
            None => quote!(__pass.out.finish(__root)),
        };
        let (consumer, bound, out) = match self.pass.is_fusible {
            true => (quote!(Next), quote!(Next: #ir::Consumer<#output::Language>), quote!(Next)),
            false => (quote!(), quote!(), quote!(#ir::Builder<#output::Language>)),
        };
        let run = quote! {
            #(let #state = #initial;)*
            #(let #context = #outermost;)*
            let __out = #output::Builder(<#out as #ir::Consumer<#output::Language>>::new(#ir::Builder::deriving(#input_name)));
            let mut __pass = #worker { #input_name, out: __out, #(#fields),* };
            #(#reserve)*
            let __root = __pass.whole_tree(#input_name.root(), #(#context),*);
            #finish
        };
        let signature = quote!((#input_name: &#input::Tree, #(#parameters: #types),*));
        let functions = if self.pass.is_fusible {
            let (fused, fused_tree) =
                (format_ident!("{name}_into"), self.result(quote!(#ir::Tree<Next::Output>)));
            let doc = format!("[`{name}`] and then the pass `Next`, with no tree between them.");
            quote! {
                #(#attributes)*
                #visibility fn #name #signature -> #tree {
                    #fused::<#ir::Builder<#output::Language>>(#input_name, #(#parameters),*)
                }

                #[doc = #doc]
                #visibility fn #fused<#bound> #signature -> #fused_tree { #run }
            }
        } else {
            quote!(#(#attributes)* #visibility fn #name #signature -> #tree { #run })
        };
        Ok(quote! {
            #functions

            struct #worker<'a, #consumer> {
                #input_name: &'a #input::Tree,
                out: #output::Builder<#out>,
                #(#fields: #field_types,)*
            }

            #[allow(clippy::too_many_arguments, clippy::needless_lifetimes, clippy::clone_on_copy)]
            impl<'a, #bound> #worker<'a, #consumer> {
                fn whole_tree(
                    &mut #this,
                    #id: #ir::Id<#input::#from>,
                    #(#context: #context_types),*
                ) -> #root {
                    #this.out.set_origin(#this.#input_name.origin(#id));
                    #whole
                }
                #methods
            }
        })
    }

    fn result(&self, main: TokenStream) -> TokenStream {
        match &self.pass.synthesized {
            Some(extra) => quote!((#main, #extra)),
            None => main,
        }
    }

    /// `expr`, which guards the stack and keeps the origin, and `expr_form`, which matches.
    fn methods(&self, nonterminal: &Nonterminal, target: &Nonterminal) -> Result<TokenStream> {
        let (ir, this, id) = (self.ir, &self.this, self.local("id"));
        let Pass { input_name, input, output, .. } = self.pass;
        let (from, to) = (&nonterminal.name, &target.name);
        let method = method_name(from, this.span());
        let by_form = self.local(&format!("{}_form", method.to_string().trim_end_matches('_')));
        let (context, types): (Vec<_>, Vec<_>) = self
            .pass
            .inherited
            .iter()
            .map(|(typed, _)| (&typed.name, with_lifetimes(&typed.ty)))
            .unzip();
        let result = self.result(quote!(#ir::Id<#output::#to>));
        let signature =
            quote!((&mut #this, #id: #ir::Id<#input::#from>, #(#context: #types),*) -> #result);
        let body = match self.pass.arounds.iter().find(|(name, _)| name == from) {
            Some((_, body)) => quote!(#body),
            None => quote!(#this.#by_form(#id, #(#context),*)),
        };
        let extra = self.pass.synthesized.as_ref().map(|ty| {
            let extra = self.local("extra");
            quote!(#[allow(unused)] let mut #extra: #ty = ::core::default::Default::default();)
        });
        let arms = self.arms(nonterminal, target)?;
        Ok(quote! {
            #[allow(dead_code, unused_braces)]
            fn #method #signature {
                if #ir::stack::is_low() {
                    return #ir::stack::grow(move || #this.#method(#id, #(#context),*));
                }
                let __outer = #this.out.set_origin(#this.#input_name.origin(#id));
                let __result = #body;
                #this.out.set_origin(__outer);
                #ir::stack::prefetch_callers();
                __result
            }

            #[inline]
            #[allow(unused_braces)]
            fn #by_form #signature {
                let _ = (#(&#context,)*);
                let __input = #this.#input_name;
                #extra
                match __input[#id] { #arms }
            }
        })
    }
}

/// The type with `'a` for each lifetime that it leaves out, so that a struct can hold it.
fn with_lifetimes(ty: &Type) -> Type {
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
