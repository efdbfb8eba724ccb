//! Generates a nonterminal's enum and its `Nonterminal` implementation.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote};
use syn::Path;

use super::terminals::terminal_type;
use super::walk::{Walk, keyword};
use crate::grammar::{Field, Form, Grammar, Nonterminal, Shape};
use crate::shapes::{destructure, visit};

pub struct Nodes<'a> {
    pub ir: &'a TokenStream,
    pub grammar: &'a Grammar,
    /// The user's `#[derive(..)]` attributes.
    pub derives: TokenStream,
    pub parent: Option<&'a Path>,
    pub exporters: Vec<Ident>,
}

impl Nodes<'_> {
    pub fn nonterminal(&self, index: usize, nonterminal: &Nonterminal) -> TokenStream {
        let (ir, Nonterminal { docs, name, forms, .. }) = (self.ir, nonterminal);
        let (text, id, derives) = (name.to_string(), format_ident!("{name}Id"), &self.derives);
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
        let owners = forms.iter().map(|form| self.owns_memory_arm(form));
        let edits = forms.iter().map(edit_arm);
        let reads = forms.iter().map(|form| self.read_arm(form));
        let variables = variable_form(nonterminal).into_iter();
        let conversions =
            self.grammar.nonterminals.iter().map(|from| conversion(from, nonterminal));
        let all = self.grammar.nonterminals.iter().map(|each| &each.name);
        let included = all.filter(|each| *each == name || self.grammar.includes(name, each));
        quote! {
            #(#[doc = #docs])*
            #(#[doc = #fallback])*
            #[derive(Clone, Debug, PartialEq)]
            #derives
            pub enum #name { #(#variants,)* }

            #[doc = #id_doc]
            pub type #id = #ir::Id<#name>;

            impl #ir::Nonterminal for #name {
                type Language = Language;
                const NAME: &'static str = #text;
                const INDEX: usize = #index;

                #[inline]
                fn arena(__arenas: &Arenas) -> &#ir::__private::Arena<Self> { &__arenas.#name }
                #[inline]
                fn arena_mut(__arenas: &mut Arenas) -> &mut #ir::__private::Arena<Self> {
                    &mut __arenas.#name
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
                #[inline]
                fn edit(&mut self, __editor: &mut impl #ir::__private::Editor<Language>) {
                    match self { #(#edits)* }
                }
                #[inline]
                fn as_variable(&self) -> ::core::option::Option<#ir::Var> {
                    match *self {
                        #(Self::#variables(__var) => ::core::option::Option::Some(__var),)*
                        _ => ::core::option::Option::None,
                    }
                }
                #[inline]
                fn converted(__other: &dyn ::core::any::Any) -> ::core::option::Option<Self> {
                    #(#conversions)*
                    __other.downcast_ref().cloned()
                }
                fn read<__S: #ir::__private::Source<Language>>(
                    __keyword: &str,
                    __reader: &mut __S,
                ) -> ::core::result::Result<::core::option::Option<Self>, __S::Error> {
                    ::core::result::Result::Ok(::core::option::Option::Some(match __keyword {
                        #(#reads,)*
                        _ => return ::core::result::Result::Ok(::core::option::Option::None),
                    }))
                }
            }

            #(impl #ir::__private::Includes<#included> for #name {})*
        }
    }

    pub fn rust_type(&self, shape: &Shape, form: &Form) -> TokenStream {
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

    fn owns_memory_arm(&self, form: &Form) -> TokenStream {
        let (name, types) =
            (&form.name, form.fields.iter().map(|f| self.rust_type(&f.shape, form)));
        quote!(Self::#name { .. } => ::core::mem::needs_drop::<(#(#types,)*)>())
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
            Shape::Use(space) => quote!(__reader.var(#space)),
            Shape::Binder(space) => quote!(__reader.binder(#space)),
            Shape::Child(_) => quote!(__reader.node()),
            Shape::Terminal(_) => {
                let terminal = self.rust_type(shape, form);
                quote!(__reader.terminal(|__text| (&#ir::__private::Parse::<#terminal>::NEW).parse(__text)))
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

fn edit_arm(form: &Form) -> TokenStream {
    let (values, pattern) = destructure(form);
    let each = form.fields.iter().zip(&values).map(|(field, value)| {
        visit(&field.shape, quote!(#value), &|leaf, value| match leaf {
            Shape::Use(_) | Shape::Binder(_) => quote!(__editor.var(#value);),
            Shape::Child(_) => quote!(__editor.child(#value);),
            _ => quote!(),
        })
    });
    quote!(Self::#pattern => { #(#each)* })
}

/// The form that stands for a variable: `Var`, or else the only one that holds just a variable.
pub fn variable_form(nonterminal: &Nonterminal) -> Option<&Ident> {
    let holds_just_one =
        |form: &&Form| matches!(&form.fields[..], [Field { shape: Shape::Use(_), .. }]);
    let names = nonterminal.forms.iter().filter(holds_just_one).map(|form| &form.name);
    match Vec::from_iter(names)[..] {
        [only] => Some(only),
        ref several => several.iter().copied().find(|name| *name == "Var"),
    }
}

/// The part of `Nonterminal::converted` that takes a `from` whose form `to` has too.
fn conversion(from: &Nonterminal, to: &Nonterminal) -> Option<TokenStream> {
    let is_shared = |form: &&Form| to.form(&form.name).is_some_and(|twin| twin.owner == form.owner);
    let shared =
        Vec::from_iter(from.forms.iter().filter(is_shared).map(|form| destructure(form).1));
    let name = &from.name;
    (*name != to.name && !shared.is_empty()).then(|| {
        quote! {
            match __other.downcast_ref::<#name>().cloned() {
                #(::core::option::Option::Some(#name::#shared) => {
                    return ::core::option::Option::Some(Self::#shared);
                })*
                _ => {}
            }
        }
    })
}
