//! `language!`: from a grammar to a module.
//!
//! The module imports all of its parent, where a constant would turn a variable of its name into a
//! pattern. So each name that the generated code binds for itself starts with `__`.

mod check;
mod constructors;
mod derives;
mod description;
mod doubts;
mod nodes;
mod terminals;
mod walk;

use std::hash::{DefaultHasher, Hash, Hasher};
use std::sync::atomic::{AtomicU32, Ordering};

use proc_macro2::{Group, Ident, TokenStream};
use quote::{format_ident, quote};
use syn::parse::{Parse, ParseStream, Parser};
use syn::{Attribute, Path, Result, Token, Visibility};

use crate::call::Call;
use crate::grammar::{Grammar, syntax};
use derives::Derive;
use description::Description;
use nodes::Nodes;

syn::custom_keyword!(extends);

struct Definition {
    attributes: Vec<Attribute>,
    visibility: Visibility,
    name: Ident,
    parent: Option<Path>,
    changes: TokenStream,
}

impl Parse for Definition {
    fn parse(input: ParseStream) -> Result<Self> {
        let attributes = input.call(Attribute::parse_outer)?;
        let visibility = input.parse()?;
        input.parse::<Token![mod]>()?;
        let name = input.parse()?;
        let parent = input.parse::<Option<extends>>()?.map(|_| input.parse()).transpose()?;
        let changes = input.parse::<Group>()?.stream();
        Ok(Definition { attributes, visibility, name, parent, changes })
    }
}

pub fn expand(call: Call) -> Result<TokenStream> {
    let definition: Definition = syn::parse2(call.body.clone())?;
    let parents = Vec::from_iter(&definition.parent);
    if let Some(request) = call.request(&format_ident!("language"), &parents) {
        return Ok(request);
    }
    let parent = definition.parent.as_ref().map(|_| call.grammar(0)).transpose()?;
    let read = |input: ParseStream| syntax::read_changes(input, parent);
    let grammar = read.parse2(definition.changes.clone())?;
    check::check(&definition.name, &grammar)?;
    module(&call.ir, &definition, &grammar)
}

/// The path as it reads from one module further in.
fn from_inside(path: &Path) -> Path {
    let mut path = path.clone();
    let first = &mut path.segments[0].ident;
    if first == "self" {
        *first = Ident::new("super", first.span());
    } else if first == "super" {
        path.segments.insert(0, path.segments[0].clone());
    }
    path
}

/// Exported macros share one namespace a crate, and two modules may have one name. They may even
/// have one place in the source, if a macro of the host's defines them, so we also count.
fn carrier_name(language: &Ident) -> Ident {
    static DEFINED: AtomicU32 = AtomicU32::new(0);
    let (mut hasher, span) = (DefaultHasher::new(), language.span().unwrap());
    (span.file(), span.line(), span.column()).hash(&mut hasher);
    DEFINED.fetch_add(1, Ordering::Relaxed).hash(&mut hasher);
    format_ident!("__grammar_of_{language}_{:x}", hasher.finish())
}

fn module(ir: &TokenStream, definition: &Definition, grammar: &Grammar) -> Result<TokenStream> {
    let Definition { attributes, visibility, name, .. } = definition;
    let parent = definition.parent.as_ref().map(from_inside);
    let derives = Vec::from_iter(attributes.iter().filter_map(Derive::of));
    let (described, attributes): (Vec<_>, Vec<_>) = (attributes.iter())
        .filter(|attribute| Derive::of(attribute).is_none())
        .partition(|attribute| attribute.path().is_ident("described"));
    let nodes = Nodes {
        ir,
        grammar,
        derives: derives.iter().map(Derive::for_enums).collect(),
        parent: parent.as_ref(),
        exporters: grammar.exporters(),
    };
    let description = Description { ir, grammar, exporters: &nodes.exporters };
    let description = described.first().map(|_| description.items()).transpose()?;
    let (constructors, warnings) = (nodes.constructors(), doubts::warnings(grammar));
    let nonterminals = grammar.nonterminals.iter().enumerate();
    let nonterminals = nonterminals.map(|(index, each)| nodes.nonterminal(index, each));
    let aliases = grammar.forms().map(|form| terminals::aliases(form, parent.as_ref()));
    let (language, builder) = (language(ir, name, grammar, &derives), builder(ir, grammar));
    let grammar_doc = format!("\n# Grammar\n\n```text\n{grammar}```");
    let (carrier, exported) = (carrier_name(name), format!("{grammar:#}"));
    Ok(quote! {
        #(#attributes)*
        #[doc = #grammar_doc]
        #[allow(unused, for_loops_over_fallibles, nonstandard_style, non_local_definitions, clippy::all)]
        #visibility mod #name {
            use super::*;
            use #ir::__private::{ByDebug as _, ByDisplay as _, ByFromStr as _, ByPointee as _, Unreadable as _};

            #language
            #builder
            #(#nonterminals)*
            #constructors
            #(#aliases)*
            #description
            #warnings

            #[doc(hidden)]
            #[macro_export]
            macro_rules! #carrier {
                ([$($callback:tt)*] $($arguments:tt)*) => {
                    $($callback)*! { $($arguments)* #exported }
                };
            }
            #[doc(hidden)]
            pub use #carrier as __grammar;
        }
    })
}

fn language(ir: &TokenStream, name: &Ident, grammar: &Grammar, derives: &[Derive]) -> TokenStream {
    let (name, root) = (name.to_string(), grammar.root());
    let types = Vec::from_iter(grammar.nonterminals.iter().map(|nonterminal| &nonterminal.name));
    let derives = derives.iter().map(Derive::for_arenas);
    let rules = grammar.nonterminals.iter().map(|nonterminal| {
        let name = nonterminal.name.to_string();
        let includes = nonterminal.includes.iter().map(|included| format!("include {included}"));
        let forms = includes.chain(nonterminal.own_forms().map(ToString::to_string));
        quote!((#name, &[#(#forms),*]))
    });
    quote! {
        /// Names this language in generic code.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub struct Language;

        /// A tree of this language.
        pub type Tree = #ir::Tree<Language>;

        #[doc(hidden)]
        #[derive(Clone, Debug, Default, PartialEq)]
        #(#derives)*
        pub struct Arenas { #(#types: #ir::__private::Arena<#types>,)* }

        impl #ir::Language for Language {
            type Root = #root;
            type Arenas = Arenas;
            const GRAMMAR: #ir::Grammar = #ir::Grammar::new(#name, &[#(#rules),*]);

            fn node_count(__arenas: &Arenas) -> usize { 0 #(+ __arenas.#types.count())* }
            fn shrink(__arenas: &mut Arenas) { #(__arenas.#types.shrink();)* }
            #[inline]
            fn for_each_nonterminal(__visitor: &mut impl #ir::__private::Visitor<Self>) {
                #(__visitor.nonterminal::<#types>();)*
            }
            #[inline]
            fn shareable(__tree: Tree) -> #ir::__private::Erased {
                use #ir::__private::{AsItIs as _, ByConfining as _};
                (&#ir::__private::Share::<Tree>::NEW).share(__tree)
            }
        }
    }
}

fn builder(ir: &TokenStream, grammar: &Grammar) -> TokenStream {
    let root = grammar.root();
    quote! {
        /// Builds a [`Tree`], children first. It has a constructor for each form.
        /// In a `fusible` pass, `__Next` takes the nodes instead.
        #[derive(Debug)]
        pub struct Builder<__Next = #ir::Builder<Language>>(#[doc(hidden)] pub __Next);

        impl Builder {
            /// A builder with no nodes and no variables.
            pub fn new() -> Self { Builder(::core::default::Default::default()) }
        }

        impl ::core::default::Default for Builder {
            fn default() -> Self { Self::new() }
        }

        impl<__Next: #ir::Consumer<Language>> Builder<__Next> {
            /// The tree whose root is `root`.
            pub fn finish(self, __root: #ir::Id<#root>) -> #ir::Tree<__Next::Output> {
                self.0.into_tree(__root)
            }
        }

        impl ::core::convert::From<#ir::Builder<Language>> for Builder {
            fn from(__builder: #ir::Builder<Language>) -> Self { Builder(__builder) }
        }

        impl<__Next: #ir::Consumer<Language>> ::core::ops::Deref for Builder<__Next> {
            type Target = #ir::Builder<__Next::Output>;
            #[inline]
            fn deref(&self) -> &Self::Target { self.0.builder() }
        }

        impl<__Next: #ir::Consumer<Language>> ::core::ops::DerefMut for Builder<__Next> {
            #[inline]
            fn deref_mut(&mut self) -> &mut Self::Target { self.0.builder_mut() }
        }
    }
}
