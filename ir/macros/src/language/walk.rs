//! Generates a form's part of the one traversal, which alone knows the scope rules.

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use crate::grammar::{Binding, Form, Order, Shape, method_name};
use crate::shapes::{destructure, visit, visit_between};

pub struct Walk<'a> {
    pub ir: &'a TokenStream,
    pub exporters: &'a [Ident],
}

impl Walk<'_> {
    /// The match arm of `Nonterminal::walk`.
    pub fn walk_arm(&self, form: &Form) -> TokenStream {
        let (values, pattern) = destructure(form);
        let scope = |event: TokenStream, binding: &Binding| {
            let index = form.position(&binding.binders).expect("checked with the definition");
            let value = &values[index];
            self.binders(&form.fields[index].shape, quote!(#value), &event)
        };
        let (enter, leave) = (quote!(__walker.enter), quote!(__walker.leave));
        let mut steps = Vec::from_iter(form.bindings.iter().map(|binding| {
            let index = form.position(&binding.binders).expect("checked with the definition");
            let (shape, value) = (&form.fields[index].shape, &values[index]);
            match shape {
                Shape::List(item) | Shape::NonEmpty(item) if binding.order == Order::Sequential => {
                    let each = self.patterns(item, quote!(__step));
                    each.map(|each| quote!(for __step in #value.iter() { #each }))
                }
                _ => self.patterns(shape, quote!(#value)),
            }
            .unwrap_or_default()
        }));
        let mut open: Vec<usize> = Vec::new();
        for (field, value) in form.fields.iter().zip(&values) {
            let owns = |order, index: &usize| {
                form.bindings[*index].order == order && form.bindings[*index].binders == field.name
            };
            let wanted: Vec<usize> = (0..form.bindings.len())
                .filter(|i| {
                    form.bindings[*i].scope.contains(&field.name) || owns(Order::Recursive, i)
                })
                .collect();
            let kept = open.iter().zip(&wanted).take_while(|(a, b)| a == b).count();
            steps.extend(open.drain(kept..).rev().map(|i| scope(leave.clone(), &form.bindings[i])));
            steps.extend(wanted[kept..].iter().map(|&i| scope(enter.clone(), &form.bindings[i])));
            open = wanted;
            match ((0..form.bindings.len()).find(|i| owns(Order::Sequential, i)), &field.shape) {
                (Some(index), Shape::List(item) | Shape::NonEmpty(item)) => {
                    let each = self.field(item, quote!(__step));
                    let bind = self.binders(item, quote!(__step), &enter);
                    steps.push(quote! {
                        __walker.open_group();
                        for __step in #value.iter() { #each #bind }
                        __walker.close_group();
                    });
                    open.push(index);
                }
                _ => steps.push(self.field(&field.shape, quote!(#value))),
            }
        }
        steps.extend(open.iter().rev().map(|&i| scope(leave.clone(), &form.bindings[i])));
        let keyword = keyword(form);
        quote!(Self::#pattern => { __walker.open_form(#keyword); #(#steps)* __walker.close_form(); })
    }

    /// The match arm of `Nonterminal::exported_binders`.
    pub fn binders_arm(&self, form: &Form) -> TokenStream {
        let ir = self.ir;
        let (values, pattern) = destructure(form);
        let each = form.fields.iter().zip(&values).filter_map(|(field, value)| {
            form.exported(self.exporters).find(|exported| exported.name == field.name)?;
            Some(visit(&field.shape, quote!(#value), &|leaf, value| match leaf {
                // A closure around `__visit` at each level would make a call as deep as the pattern.
                Shape::Child(name) if self.exporters.contains(name) => {
                    quote!(#ir::__private::exported_binders(__tree, *#value, __visit);)
                }
                _ => self.binders(leaf, value, &quote!(__visit)),
            }))
        });
        quote!(Self::#pattern => { #(#each)* })
    }

    fn field(&self, shape: &Shape, value: TokenStream) -> TokenStream {
        let ir = self.ir;
        let leaf = |leaf: &Shape, value: TokenStream| match leaf {
            Shape::Use(space) => quote!(__walker.occurrence(#value, #space);),
            Shape::Binder(space) => quote!(__walker.binder(#value, #space);),
            Shape::Child(_) => quote!(__walker.child(__tree, *#value);),
            _ => {
                quote!(__walker.terminal(#value, |__value| (&#ir::__private::Show(__value)).show());)
            }
        };
        let (open, close) = (quote!(__walker.open_group();), quote!(__walker.close_group();));
        visit_between(shape, value, &leaf, &open, &close)
    }

    /// The event that lists the binders of a field's patterns, if it has any.
    fn patterns(&self, shape: &Shape, value: TokenStream) -> Option<TokenStream> {
        let binders = visit(shape, value, &|leaf, value| match leaf {
            Shape::Child(_) => self.binders(leaf, value, &quote!(__visit)),
            _ => quote!(),
        });
        (!binders.is_empty()).then(|| quote!(__walker.patterns(|__visit| { #binders });))
    }

    fn binders(&self, shape: &Shape, value: TokenStream, event: &TokenStream) -> TokenStream {
        let ir = self.ir;
        visit(shape, value, &|leaf, value| match leaf {
            Shape::Binder(space) => quote!(#event(#value, #space);),
            Shape::Child(name) if self.exporters.contains(name) => quote! {
                #ir::__private::exported_binders(__tree, *#value, &mut |__var, __space| #event(__var, __space));
            },
            _ => quote!(),
        })
    }
}

/// The word that opens the form's S-expression.
pub fn keyword(form: &Form) -> String {
    method_name(&form.name, form.name.span()).to_string().trim_end_matches('_').replace('_', "-")
}
