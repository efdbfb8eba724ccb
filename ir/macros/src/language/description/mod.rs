//! `#[described]`: generates what `nanolift_plan::Ir` asks of a tree.
//!
//! # Note: only expressions are nodes of a plan
//!
//! ```text
//! Case(subject: Expr, alternatives: [Alternative]);
//! ```
//!
//! A plan may put a variable in the place of any node, and no variable is an `Alternative`. So a
//! nonterminal without a variable or an annotated kind of form is described as part of its parent.

mod forms;
mod kinds;

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{format_ident, quote};
use syn::Result;

use super::nodes::variable_form;
use crate::grammar::annotations::{Annotation, FACTS, KINDS};
use crate::grammar::{DEFAULT_NAMESPACE, Field, Form, Grammar, Nonterminal, Shape};
use crate::shapes::visit;
use crate::tokens::is_capitalized;

pub struct Description<'a> {
    pub ir: &'a TokenStream,
    pub grammar: &'a Grammar,
    pub exporters: &'a [Ident],
}

fn describer(nonterminal: &Ident) -> Ident {
    format_ident!("__describe_{nonterminal}", span = proc_macro2::Span::call_site())
}

fn is_term(leaf: &Shape) -> bool {
    matches!(leaf, Shape::Use(space) | Shape::Binder(space) if space == DEFAULT_NAMESPACE)
}

fn is_variable(nonterminal: &Nonterminal, form: &Form) -> bool {
    variable_form(nonterminal) == Some(&form.name) && is_term(&form.fields[0].shape)
}

impl Description<'_> {
    pub fn items(&self) -> Result<TokenStream> {
        let ir = self.ir;
        let bound = quote!(__I: #ir::plan::Ir<Node = #ir::AnyId<Language>, Var = #ir::Var>);
        let d = quote!(__d: &mut #ir::plan::Describe<'_, __I>);
        let (mut functions, mut dispatch) = (TokenStream::new(), TokenStream::new());
        for (index, nonterminal) in self.grammar.nonterminals.iter().enumerate() {
            let (name, function) = (&nonterminal.name, describer(&nonterminal.name));
            let arms = nonterminal.forms.iter().map(|form| self.arm(nonterminal, form));
            let arms = arms.collect::<Result<TokenStream>>()?;
            functions.extend(quote! {
                /// `__child` names a child whose field does not say how often it runs.
                #[inline(always)]
                fn #function<#bound>(
                    __tree: &Tree,
                    __id: #ir::Id<#name>,
                    #d,
                    __child: #ir::__private::NameChild<__I>,
                ) {
                    match &__tree[__id] { #arms }
                }
            });
            dispatch.extend(quote! {
                #index => #function(__tree, __node.assumed(), __d, |__d, __next| _ = __d.maybe(__next)),
            });
        }
        Ok(quote! {
            #functions

            impl #ir::Described for Language {
                #[inline]
                fn describe<#bound>(__tree: &Tree, __node: #ir::AnyId<Language>, #d) {
                    __d.spell_globals(|| #ir::__private::spelled_globals(__tree));
                    match __node.nonterminal() { #dispatch _ => ::core::unreachable!() }
                }
            }
        })
    }

    /// The fields go by their own names, since an annotation may mention them.
    fn arm(&self, nonterminal: &Nonterminal, form: &Form) -> Result<TokenStream> {
        let (name, pattern) =
            (&nonterminal.name, form.with(form.fields.iter().map(|field| &field.name)));
        let parts = match form.annotations.among(KINDS) {
            Some(kind) => self.kind(kind, form)?,
            None if is_variable(nonterminal, form) && form.fields[0].annotations.0.is_empty() => {
                let variable = &form.fields[0].name;
                quote!(__d.variable(#variable);)
            }
            None => self.parts(form)?,
        };
        let facts = FACTS
            .iter()
            .flat_map(|fact| form.annotations.0.iter().filter(move |each| each.name == fact));
        let facts = facts.map(|fact| self.fact(fact));
        // The planner knows of no other namespace, so nothing may float out of such a scope.
        let mut leaves = form.fields.iter().flat_map(|field| field.shape.leaves());
        let binds_foreign = leaves.any(|leaf| matches!(leaf, Shape::Binder(_)) && !is_term(leaf));
        let stays = binds_foreign.then(|| quote!(__d.stays();));
        Ok(quote!(#name::#pattern => { #parts #(#facts)* #stays }))
    }

    fn fact(&self, Annotation { name, argument }: &Annotation) -> TokenStream {
        let ir = self.ir;
        let statement = match (name.to_string().as_str(), argument) {
            ("does", Some(argument)) => {
                let behaviour = qualified(argument.clone(), &quote!(#ir::plan::Behaviour));
                return quote!(__d.is(#behaviour););
            }
            ("yields", Some(argument)) => {
                let size = qualified(argument.clone(), &quote!(#ir::plan::Size));
                return quote!(__d.yields(#size););
            }
            ("arithmetic" | "constructor", _) => {
                quote!(__d.#name(::core::iter::empty::<#ir::AnyId<Language>>());)
            }
            _ => quote!(__d.#name();),
        };
        argument
            .as_ref()
            .map_or(statement.clone(), |condition| quote!(if #condition { #statement }))
    }

    /// See Note: only expressions are nodes of a plan.
    fn is_node(&self, name: &Ident) -> bool {
        let nonterminal = self.grammar.nonterminal(name).expect("a child names one");
        let has_kind =
            |form: &Form| is_variable(nonterminal, form) || form.annotations.among(KINDS).is_some();
        nonterminal.forms.iter().any(has_kind)
    }

    /// Whether a field can hold a node or use a variable, as a type seldom does.
    fn matters(&self, shape: &Shape) -> bool {
        let (mut waiting, mut seen) = (shape.leaves(), Vec::new());
        while let Some(leaf) = waiting.pop() {
            match leaf {
                Shape::Child(name) if self.is_node(name) => return true,
                Shape::Child(name) if !seen.contains(&name) => {
                    let forms =
                        self.grammar.nonterminal(name).into_iter().flat_map(|each| &each.forms);
                    waiting.extend(
                        forms.flat_map(|form| &form.fields).flat_map(|field| field.shape.leaves()),
                    );
                    seen.push(name);
                }
                Shape::Use(_) if is_term(leaf) => return true,
                _ => {}
            }
        }
        false
    }

    /// An iterable of the variables that a field binds.
    fn binders(&self, Field { name, shape, .. }: &Field) -> TokenStream {
        let ir = self.ir;
        match shape {
            Shape::Binder(_) if is_term(shape) => return quote!([*#name]),
            Shape::List(item) | Shape::NonEmpty(item) if is_term(item) => {
                return quote!(#name.iter().copied());
            }
            _ => {}
        }
        let pushes = visit(shape, quote!(#name), &|leaf, value| match leaf {
            Shape::Binder(_) if is_term(leaf) => quote!(__binders.push(*#value);),
            Shape::Child(child) if self.exporters.contains(child) => quote! {
                #ir::__private::exported_binders(__tree, *#value, &mut |&__var, __space| {
                    __binders.extend((__space == #DEFAULT_NAMESPACE).then_some(__var));
                });
            },
            _ => quote!(),
        });
        quote!({ let mut __binders = #ir::__private::FewVars::new(); #pushes __binders })
    }
}

/// `READS | FAILS` as `Behaviour::READS | Behaviour::FAILS`.
fn qualified(tokens: TokenStream, owner: &TokenStream) -> TokenStream {
    let tokens = Vec::from_iter(tokens);
    let is_colon = |index: usize| tokens.get(index).is_some_and(|token| token.to_string() == ":");
    let each = tokens.iter().enumerate().map(|(index, token)| match token {
        TokenTree::Ident(name)
            if is_capitalized(name) && !is_colon(index + 1) && !is_colon(index.wrapping_sub(1)) =>
        {
            quote!(#owner::#name)
        }
        TokenTree::Group(group) => {
            TokenTree::from(Group::new(group.delimiter(), qualified(group.stream(), owner))).into()
        }
        other => quote!(#other),
    });
    each.collect()
}
