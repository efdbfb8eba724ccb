//! The function, its struct, and two methods for each transformer.

use heck::ToUpperCamelCase;
use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Result;

use super::expansion::Expansion;
use super::syntax::{Definition, Variable};
use super::transformer::Transformer;
use crate::tokens::{fail, idents, text, with_lifetimes};

/// The call that starts the traversal.
struct Start {
    /// The context that it starts with.
    context: Vec<Variable>,
    body: TokenStream,
    /// The type of what it returns beside a node, or instead of one.
    value: Option<TokenStream>,
}

impl<'a> Expansion<'a> {
    pub fn struct_name(&self) -> Ident {
        self.pass.local(&self.pass.name.to_string().to_upper_camel_case())
    }

    pub fn items(&self) -> Result<TokenStream> {
        let (ir, this, pass) = (self.ir, &self.this, self.pass);
        let Definition { input_name, input, output, helpers, .. } = pass;
        let start = self.start_of_traversal()?;
        let mut methods = TokenStream::new();
        for transformer in (0..).map_while(|index| self.transformer(index)) {
            methods.extend(self.methods(&transformer)?);
        }
        self.warn_of_dead_arms();
        let (functions, worker) = (self.functions(&start), self.struct_name());
        let (fields, types): (Vec<_>, Vec<_>) =
            self.fields().into_iter().map(|(name, ty, _)| (name, ty)).unzip();
        // A parameter may serve only to start the state or the context.
        let starts = pass.state.iter().chain(&start.context).map(|each| &each.initial);
        let starts = idents(quote!(#(#starts;)*));
        let allowances =
            fields.iter().map(|name| starts.contains(name).then(|| quote!(#[allow(dead_code)])));
        let (next, bound) = self.consumer().unzip();
        let (id, from, Start { context, body, value }) =
            (pass.local("id"), &self.outermost()?.name, &start);
        let (names, context_types) =
            (context.iter().map(|each| &each.name), context.iter().map(|each| &each.ty));
        let root = self.output.nonterminals.first().map(|root| &root.name);
        let result = outcome(
            root.map(|root| quote!(#ir::Id<#output::#root>)),
            value.clone(),
            pass.result.error.as_ref().map(|error| quote!(#error)),
        );
        let set_origin = root.map(|_| quote!(#this.out.set_origin(#this.#input_name.origin(#id));));
        Ok(quote! {
            #functions

            struct #worker<'a, #next> {
                #input_name: &'a #input::Tree,
                #(#allowances #fields: #types,)*
            }

            #[allow(clippy::too_many_arguments, clippy::needless_lifetimes, clippy::clone_on_copy)]
            #[allow(clippy::needless_question_mark)]
            impl<'a, #bound> #worker<'a, #next> {
                #[allow(unused_braces, unused_parens)]
                fn whole_tree(
                    &mut #this,
                    #id: #ir::Id<#input::#from>,
                    #(#names: #context_types),*
                ) -> #result {
                    #set_origin
                    #body
                }
                #methods
                #(#[allow(unused_parens)] #helpers)*
            }
        })
    }

    /// A fusible pass's type parameter, alone and with its bound.
    fn consumer(&self) -> Option<(TokenStream, TokenStream)> {
        let (ir, output) = (self.ir, &self.pass.output);
        self.pass.is_fusible.then(|| (quote!(Next), quote!(Next: #ir::Consumer<#output::Language>)))
    }

    /// The name, the type and the first value of each field but the input.
    fn fields(&self) -> Vec<(Ident, TokenStream, TokenStream)> {
        let (ir, pass, input_name) = (self.ir, self.pass, &self.pass.input_name);
        let own = pass.parameters.iter().chain(&pass.state).map(|Variable { name, ty, .. }| {
            let ty = with_lifetimes(ty);
            (name.clone(), quote!(#ty), quote!(#name))
        });
        let mut fields = Vec::from_iter(own);
        if let Some(output) = &pass.output {
            let next = self
                .consumer()
                .map_or_else(|| quote!(#ir::Builder<#output::Language>), |(next, _)| next);
            let builder = quote!(#ir::Builder::deriving(#input_name));
            let new = quote!(<#next as #ir::Consumer<#output::Language>>::new(#builder));
            fields.push((
                pass.local("out"),
                quote!(#output::Builder<#next>),
                quote!(#output::Builder(#new)),
            ));
        }
        if self.tabulated().is_some() {
            let ty = with_lifetimes(&pass.result.value);
            let start = pass.body.combine.as_ref().map_or_else(
                || quote!(::core::default::Default::default()),
                |(start, _)| quote!(#start),
            );
            fields.push((pass.local("table"), quote!(#ty), quote!(#input_name.node_table(#start))));
        }
        if pass.result.error.is_some() {
            let option = quote!(::core::option::Option);
            fields.push((
                format_ident!("__failed_at"),
                quote!(#option<#ir::Origin>),
                quote!(#option::None),
            ));
        }
        fields
    }

    fn start_of_traversal(&self) -> Result<Start> {
        let (pass, this, id) = (self.pass, &self.this, self.pass.local("id"));
        let keeps_result = pass.returned.is_none() && self.tabulated().is_none();
        let Some(root) = &pass.root else {
            let entry = self.entry()?;
            if let Some(Variable { name, .. }) =
                entry.parameters.iter().find(|each| each.initial.is_none())
            {
                return fail(
                    name,
                    format!(
                        "give `{name}` its value at the root, `{name}: .. = value`, \
                         or write `root => ..`"
                    ),
                );
            }
            if entry.error.is_some() && pass.result.error.is_none() {
                return fail(
                    &pass.name,
                    format!(
                        "`{}` can fail, so `{}` must return a `Result`",
                        entry.method, pass.name
                    ),
                );
            }
            let (method, names) = (&entry.method, entry.parameters.iter().map(|each| &each.name));
            let question = entry.error.map(|_| quote!(?));
            let body = succeeding(
                quote!(#this.#method(#id, #(#names),*) #question),
                pass.result.error.is_some(),
            );
            let value = entry.value.as_ref().map(|value| quote!(#value));
            return Ok(Start { context: entry.parameters.clone(), body, value });
        };
        let value = match pass.output {
            Some(_) => pass.synthesized.as_ref().map(with_lifetimes),
            None if keeps_result => Some(with_lifetimes(&pass.result.value)),
            None => Some(syn::parse_quote!(())),
        };
        let context = pass
            .inherited
            .iter()
            .map(|each| Variable { ty: with_lifetimes(&each.ty), ..each.clone() });
        let body = succeeding(quote!(#root), pass.result.error.is_some());
        Ok(Start { context: context.collect(), body, value: value.map(|value| quote!(#value)) })
    }

    fn functions(&self, start: &Start) -> TokenStream {
        let (ir, pass) = (self.ir, self.pass);
        let Definition { attributes, visibility, name, input_name, input, output, .. } = pass;
        let error = pass.result.error.as_ref().map(|error| quote!(#ir::Failure<#error>));
        let value = match output {
            Some(_) => start.value.clone(),
            None => Some(with_lifetimes(&pass.result.value)).map(|value| quote!(#value)),
        };
        // A result may borrow from the input and from the parameters.
        let lifetime = text(&value).contains("'a").then(|| quote!('a));
        let types = pass.parameters.iter().map(|each| {
            if lifetime.is_some() { with_lifetimes(&each.ty) } else { each.ty.clone() }
        });
        let parameters = Vec::from_iter(pass.parameters.iter().map(|each| &each.name));
        let node = self.first_node();
        let node = pass.start.as_ref().map(|from| quote!(#node: #ir::Id<#input::#from>,));
        let signature =
            quote!((#input_name: &#lifetime #input::Tree, #node #(#parameters: #types),*));
        let result = outcome(
            output.as_ref().map(|output| quote!(#output::Tree)),
            value.clone(),
            error.clone(),
        );
        let run = self.run(start);
        let warnings = &pass.warnings;
        let Some((next, bound)) = self.consumer() else {
            return quote! {
                #(#attributes)*
                #visibility fn #name<#lifetime> #signature -> #result { #warnings #run }
            };
        };
        let (fused, fused_result) = (
            format_ident!("{name}_into"),
            outcome(Some(quote!(#ir::Tree<#next::Output>)), value, error),
        );
        let doc = format!("[`{name}`] and then the pass `Next`, with no tree between them.");
        let generics = lifetime.iter().chain([&bound]);
        quote! {
            #(#attributes)*
            #visibility fn #name<#lifetime> #signature -> #result {
                #warnings
                #fused::<#ir::Builder<#output::Language>>(#input_name, #(#parameters),*)
            }

            #[doc = #doc]
            #visibility fn #fused<#(#generics),*> #signature -> #fused_result { #run }
        }
    }

    /// The root, or the parameter that `start` adds, whose name no other can hide.
    fn first_node(&self) -> TokenStream {
        let input_name = &self.pass.input_name;
        let parameter = Ident::new("node", Span::mixed_site());
        if self.pass.start.is_some() { quote!(#parameter) } else { quote!(#input_name.root()) }
    }

    /// The function's body.
    fn run(&self, start: &Start) -> TokenStream {
        let (ir, pass, worker) = (self.ir, self.pass, self.struct_name());
        let Definition { input_name, input, output, .. } = pass;
        let variables = pass.state.iter().chain(&start.context);
        let (names, initial): (Vec<_>, Vec<_>) =
            variables.map(|each| (&each.name, each.initial_or_default())).unzip();
        let (fields, values): (Vec<_>, Vec<_>) =
            self.fields().into_iter().map(|(name, _, value)| (name, value)).unzip();
        let reserve = self.transformers().into_iter().filter_map(|each| {
            let (from, to) = (&each.from.name, &each.to?.name);
            let count = quote!(#input_name.count::<#input::#from>());
            Some(quote!(#ir::Consumer::expect::<#output::#to>(&mut __pass.out.0, #count);))
        });
        let context = start.context.iter().map(|each| &each.name);
        let node = self.first_node();
        let locate = pass.result.error.as_ref().map(|_| {
            quote! {
                .map_err(|__error| {
                    let __root = #input_name.origin(#node);
                    #ir::Failure::new(__error, __pass.__failed_at.unwrap_or(__root))
                })?
            }
        });
        let result = succeeding(self.finish(start), pass.result.error.is_some());
        quote! {
            #(let #names = #initial;)*
            let mut __pass = #worker { #input_name, #(#fields: #values),* };
            #(#reserve)*
            let __whole = __pass.whole_tree(#node, #(#context),*) #locate;
            #result
        }
    }

    /// The function's result, from `__whole`, the root's.
    fn finish(&self, start: &Start) -> TokenStream {
        let (pass, name) = (self.pass, self.pass.name.to_string());
        if pass.output.is_none() {
            let field = pass.returned.clone().or(self.tabulated().map(|_| pass.local("table")));
            return field.map_or(quote!(__whole), |field| quote!(__pass.#field));
        }
        let keeps_language = text(&pass.input) == text(&pass.output);
        let check = keeps_language.then(|| quote!(__tree.debug_assert_own_ids(#name);));
        let (root, result) = match start.value {
            Some(_) => (quote!(__whole.0), quote!((__tree, __whole.1))),
            None => (quote!(__whole), quote!(__tree)),
        };
        quote!({ let __tree = __pass.out.finish(#root); #check #result })
    }

    /// `expr`, which guards the stack and keeps the origin, and `expr_form`, which picks an arm.
    fn methods(&self, transformer: &Transformer<'a>) -> Result<TokenStream> {
        let (ir, this, pass, id) = (self.ir, &self.this, self.pass, self.pass.local("id"));
        let Definition { input_name, input, output, .. } = pass;
        let Transformer { attributes, method, to, value, error, .. } = transformer;
        let by_form = pass.local(&format!("{}_form", method.to_string().trim_end_matches('_')));
        let (context, types): (Vec<_>, Vec<_>) =
            transformer.parameters.iter().map(|each| (&each.name, &each.ty)).unzip();
        let node = to.map(|to| &to.name).map(|to| quote!(#ir::Id<#output::#to>));
        let result = outcome(
            node,
            value.as_ref().map(|value| quote!(#value)),
            error.map(|error| quote!(#error)),
        );
        let from = &transformer.from.name;
        let signature =
            quote!((&mut #this, #id: #ir::Id<#input::#from>, #(#context: #types),*) -> #result);
        let body = match transformer.around {
            // A closure, so that `return` and `?` cannot skip what follows.
            Some(around) => {
                let around = succeeding(quote!(#around), error.is_some());
                quote!(#ir::__private::run(|| -> #result { #around }))
            }
            None => quote!(#this.#by_form(#id, #(#context),*)),
        };
        let (before, after) = self.bookkeeping(transformer);
        let choice = succeeding(self.choice(transformer, quote!(__input[#id]))?, error.is_some());
        Ok(quote! {
            #(#attributes)*
            #[allow(dead_code, unused_braces, unused_parens)]
            fn #method #signature {
                if #ir::stack::is_low() {
                    return #ir::stack::grow(move || #this.#method(#id, #(#context),*));
                }
                #before
                let __result = #body;
                #after
                __result
            }

            #[inline]
            #[allow(dead_code, unused_braces, unused_parens)]
            #[allow(unreachable_code, irrefutable_let_patterns)]
            fn #by_form #signature {
                let _ = (#(&#context,)*);
                let __input = #this.#input_name;
                #choice
            }
        })
    }

    /// The statements before and after a node's arm.
    fn bookkeeping(&self, transformer: &Transformer<'a>) -> (TokenStream, TokenStream) {
        let (ir, this, input_name) = (self.ir, &self.this, &self.pass.input_name);
        let id = self.pass.local("id");
        let origin = quote!(#this.#input_name.origin(#id));
        let (mut before, mut after) = (TokenStream::new(), TokenStream::new());
        if transformer.to.is_some() {
            before.extend(quote!(let __outer = #this.out.set_origin(#origin);));
            after.extend(quote!(#this.out.set_origin(__outer); #ir::stack::prefetch_callers();));
        }
        if transformer.error.is_some() && self.pass.result.error.is_some() {
            before.extend(quote!(#this.__failed_at = ::core::option::Option::None;));
            after.extend(quote! {
                #this.__failed_at = __result.is_err().then(|| #this.__failed_at.unwrap_or(#origin));
            });
        }
        let is_tabulated =
            self.tabulated().is_some_and(|(each, _)| each.name == transformer.from.name);
        if is_tabulated && transformer.family.is_none() {
            let result = succeeding(quote!(ref __value), transformer.error.is_some());
            after.extend(quote! {
                #[allow(irrefutable_let_patterns)]
                if let #result = __result {
                    #this.table[#id] = ::core::clone::Clone::clone(__value);
                }
            });
        }
        (before, after)
    }
}

/// The type of a node, a value or the pair of them, in a `Result` if there is an error.
fn outcome(
    node: Option<TokenStream>,
    value: Option<TokenStream>,
    error: Option<TokenStream>,
) -> TokenStream {
    let success = match (node, value) {
        (Some(node), Some(value)) => quote!((#node, #value)),
        (node, value) => quote!(#node #value),
    };
    match error {
        Some(error) => quote!(::core::result::Result<#success, #error>),
        None => success,
    }
}

/// An expression or a pattern, in `Ok` if it can fail.
fn succeeding(value: TokenStream, can_fail: bool) -> TokenStream {
    if can_fail { quote!(::core::result::Result::Ok(#value)) } else { value }
}
