//! Generates a nonterminal's enum, its `Nonterminal` implementation and its constructors.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Path;

use super::check::constructor_name;
use super::terminals::terminal_type;
use super::walk::{Walk, keyword};
use crate::grammar::{Field, Form, Nonterminal, Shape};
use crate::shapes::{destructure, map, visit};

pub struct Nodes<'a> {
    pub ir: &'a TokenStream,
    pub parent: Option<&'a Path>,
    pub exporters: Vec<Ident>,
}

pub fn arena_name(nonterminal: &Nonterminal) -> Ident {
    format_ident!("__{}", nonterminal.name)
}

impl Nodes<'_> {
    pub fn nonterminal(&self, index: usize, nonterminal: &Nonterminal) -> TokenStream {
        let (ir, Nonterminal { docs, name, forms }) = (self.ir, nonterminal);
        let (text, arena, id) =
            (name.to_string(), arena_name(nonterminal), format_ident!("{name}Id"));
        let fallback = docs.is_empty().then(|| format!("The forms of `{name}`.")).into_iter();
        let id_doc = format!("The id of a [`{name}`] node.");
        let walk = Walk { ir, exporters: &self.exporters };
        let variants = forms.iter().map(|form| self.variant(form));
        let walks = forms.iter().map(|form| walk.walk_arm(form));
        let is_atom = |form: &&Form| {
            matches!(&form.fields[..], [Field { shape: Shape::Use(_) | Shape::Terminal(_), .. }])
        };
        let atoms = forms.iter().filter(is_atom).map(|form| walk.walk_arm(form));
        let leaves = forms.iter().map(|Form { name, fields, .. }| {
            let is_leaf = !fields.iter().any(|field| field.shape.has_children());
            quote!(Self::#name { .. } => #is_leaf)
        });
        let binders = forms.iter().map(|form| walk.binders_arm(form));
        let copies = forms.iter().map(|form| self.copy_arm(form));
        let owners = forms.iter().map(|form| self.owns_memory_arm(form));
        let vars = forms.iter().map(vars_arm);
        let reads = forms.iter().map(|form| self.read_arm(form));
        let constructors = forms.iter().map(|form| self.constructor(name, form));
        quote! {
            #(#[doc = #docs])*
            #(#[doc = #fallback])*
            #[derive(Clone, Debug, PartialEq)]
            pub enum #name { #(#variants,)* }

            #[doc = #id_doc]
            pub type #id = #ir::Id<#name>;

            impl #ir::Nonterminal for #name {
                type Language = Language;
                const NAME: &'static str = #text;
                const INDEX: usize = #index;

                #[inline]
                fn arena(arenas: &Arenas) -> &#ir::__private::Arena<Self> { &arenas.#arena }
                #[inline]
                fn arena_mut(arenas: &mut Arenas) -> &mut #ir::__private::Arena<Self> {
                    &mut arenas.#arena
                }
                #[inline(always)]
                fn is_leaf(&self) -> bool {
                    match self { #(#leaves,)* }
                }
                #[inline]
                fn walk<'t, W: #ir::Walker<'t, Language>>(&'t self, __tree: &'t Tree, __walker: &mut W) {
                    match self { #(#walks)* }
                }
                #[inline(always)]
                fn walk_if_atom<'t, W: #ir::Walker<'t, Language>>(&'t self, __tree: &'t Tree, __walker: &mut W) -> bool {
                    match self { #(#atoms)* _ => return false }
                    true
                }
                fn exported_binders<'t>(
                    &'t self,
                    __tree: &'t Tree,
                    __visit: &mut dyn FnMut(&'t #ir::Var, #ir::Namespace),
                ) {
                    match self { #(#binders)* }
                }
                #[inline(always)]
                fn owns_memory(&self) -> bool {
                    match self { #(#owners,)* }
                }
                fn copy(&self, __from: &Tree, __to: &mut #ir::Builder<Language>) -> Self {
                    match self { #(#copies,)* }
                }
                fn for_each_var(&mut self, __visit: &mut dyn FnMut(&mut #ir::Var)) {
                    match self { #(#vars)* }
                }
                fn read(
                    keyword: &str,
                    __reader: &mut #ir::__private::Reader<'_, Language>,
                ) -> ::core::result::Result<::core::option::Option<Self>, #ir::ReadError> {
                    ::core::result::Result::Ok(::core::option::Option::Some(match keyword {
                        #(#reads,)*
                        _ => return ::core::result::Result::Ok(::core::option::Option::None),
                    }))
                }
            }

            impl<__Next: #ir::Consumer<Language>> Builder<__Next> { #(#constructors)* }
        }
    }

    fn rust_type(&self, shape: &Shape, form: &Form) -> TokenStream {
        let (ir, inside) = (self.ir, |shape| self.rust_type(shape, form));
        let wrap = |wrapper: TokenStream, inner: TokenStream| quote!(#wrapper<#inner>);
        match shape {
            Shape::Use(_) | Shape::Binder(_) => quote!(#ir::Var),
            Shape::Child(name) => quote!(#ir::Id<#name>),
            Shape::Terminal(terminal) => terminal_type(terminal, form, self.parent),
            Shape::List(item) => wrap(quote!(#ir::List), inside(item)),
            Shape::NonEmpty(item) => wrap(quote!(#ir::NonEmpty), inside(item)),
            Shape::Option(item) => wrap(quote!(::core::option::Option), inside(item)),
            Shape::Tuple(parts) => {
                let parts = parts.iter().map(inside);
                quote!((#(#parts,)*))
            }
        }
    }

    fn variant(&self, form: &Form) -> TokenStream {
        let (docs, rule) = (&form.docs, format!("`{form}`"));
        let variant = form.with(form.fields.iter().map(|field| self.rust_type(&field.shape, form)));
        quote!(#(#[doc = #docs])* #[doc = ""] #[doc = #rule] #variant)
    }

    fn constructor(&self, nonterminal: &Ident, form: &Form) -> TokenStream {
        let (ir, method) = (self.ir, constructor_name(&form.name));
        let doc = format!("Adds a [`{nonterminal}::{}`] node.", form.name);
        let is_list = |shape: &Shape| matches!(shape, Shape::List(_));
        let parameters = form.fields.iter().map(|field| {
            let (name, full) = (&field.name, self.rust_type(&field.shape, form));
            if is_list(&field.shape) {
                quote!(#name: impl ::core::convert::Into<#full>)
            } else {
                quote!(#name: #full)
            }
        });
        let node = form.with(form.fields.iter().map(|field| {
            let name = &field.name;
            if is_list(&field.shape) { quote!(#name.into()) } else { quote!(#name) }
        }));
        quote! {
            #[doc = #doc]
            #[inline]
            pub fn #method(&mut self, #(#parameters),*) -> #ir::Id<#nonterminal> {
                self.0.consume(#nonterminal::#node)
            }
        }
    }

    fn owns_memory_arm(&self, form: &Form) -> TokenStream {
        let (name, types) =
            (&form.name, form.fields.iter().map(|f| self.rust_type(&f.shape, form)));
        quote!(Self::#name { .. } => ::core::mem::needs_drop::<(#(#types,)*)>())
    }

    fn copy_arm(&self, form: &Form) -> TokenStream {
        let (values, pattern) = destructure(form);
        let copy = form.with(form.fields.iter().zip(&values).map(|(field, value)| {
            map(&field.shape, quote!(#value), &|_, id| quote!(__to.copy(__from, #id)))
        }));
        quote!(Self::#pattern => Self::#copy)
    }

    fn read_arm(&self, form: &Form) -> TokenStream {
        let keyword = keyword(form);
        let node = form.with(form.fields.iter().map(|field| {
            let read = self.read(&field.shape, form);
            quote!(#read?)
        }));
        quote!(#keyword => Self::#node)
    }

    fn read(&self, shape: &Shape, form: &Form) -> TokenStream {
        let ir = self.ir;
        let many = |method: TokenStream, item: &Shape| {
            let item = self.read(item, form);
            quote!(__reader.#method(|__reader| #item))
        };
        match shape {
            Shape::Use(space) | Shape::Binder(space) => quote!(__reader.var(#space)),
            Shape::Child(_) => quote!(__reader.node()),
            Shape::Terminal(_) => {
                let terminal = self.rust_type(shape, form);
                quote!(__reader.terminal(|text| (&#ir::__private::Parse::<#terminal>::NEW).parse(text)))
            }
            Shape::List(item) => many(quote!(list), item),
            Shape::NonEmpty(item) => many(quote!(non_empty), item),
            Shape::Option(item) => many(quote!(option), item),
            Shape::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.read(part, form));
                quote!(__reader.group(|__reader| ::core::result::Result::Ok((#(#parts?,)*))))
            }
        }
    }
}

fn vars_arm(form: &Form) -> TokenStream {
    let (values, pattern) = destructure(form);
    let each = form.fields.iter().zip(&values).map(|(field, value)| {
        visit(&field.shape, quote!(#value), &|leaf, value| match leaf {
            Shape::Use(_) | Shape::Binder(_) => quote!(__visit(#value);),
            _ => quote!(),
        })
    });
    quote!(Self::#pattern => { #(#each)* })
}
