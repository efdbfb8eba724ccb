//! Describes a form that is a function, a call, a definition or a literal.

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Index, Result};

use super::{Description, is_term};
use crate::grammar::{Field, Form, Order, Shape};
use crate::tokens::fail;

impl Description<'_> {
    pub(super) fn kind(&self, kind: &Ident, form: &Form) -> Result<TokenStream> {
        let parts = Vec::from_iter(form.fields.iter().filter(|field| self.matters(&field.shape)));
        let (described, wanted) = match kind.to_string().as_str() {
            "function" => (self.function(form, &parts), "parameters, and one child that sees them"),
            "call" => (self.call(form, &parts), "a callee, and then its arguments"),
            "definition" => (
                self.definition(form, &parts),
                "a binder and its value, or a list of such tuples, and a body",
            ),
            _ => (parts.is_empty().then(|| quote!(__d.literal();)), "no child and no variable"),
        };
        described
            .map_or_else(|| fail(kind, format!("a `{kind}` has {wanted}, unlike `{form}`")), Ok)
    }

    fn is_one_node(&self, shape: &Shape) -> bool {
        matches!(shape, Shape::Child(name) if self.is_node(name))
    }

    fn function(&self, form: &Form, parts: &[&Field]) -> Option<TokenStream> {
        let [Field { name: body, shape, .. }] = parts else { return None };
        let clauses = form.bindings.iter().filter(|binding| binding.scope.contains(body));
        let lists = clauses
            .filter_map(|binding| form.field(&binding.binders))
            .map(|field| self.binders(field));
        let ir = self.ir;
        let parameters = chained(&Vec::from_iter(lists), &quote!(#ir::Var));
        self.is_one_node(shape).then(|| quote!(__d.function(#parameters, *#body);))
    }

    fn call(&self, form: &Form, parts: &[&Field]) -> Option<TokenStream> {
        let ((callee, arguments), ir) =
            (parts.split_first().filter(|_| form.bindings.is_empty())?, self.ir);
        let item = |field: &'_ Field| match &field.shape {
            Shape::List(item) | Shape::NonEmpty(item) | Shape::Option(item) => Shape::clone(item),
            one => one.clone(),
        };
        let are_nodes = arguments.iter().all(|field| self.is_one_node(&item(field)));
        let are_variables = arguments.iter().all(|field| is_term(&item(field)));
        let (method, argument) = match (self.is_one_node(&callee.shape), is_term(&callee.shape)) {
            (true, _) if are_nodes => (quote!(call), quote!(#ir::AnyId<Language>)),
            (_, true) if are_nodes => (quote!(call_named), quote!(#ir::AnyId<Language>)),
            (_, true) if are_variables => (quote!(call_variables), quote!(#ir::Var)),
            _ => return None,
        };
        let each = arguments.iter().map(|Field { name, shape, .. }| match shape {
            Shape::Child(_) | Shape::Use(_) => quote!([<#argument>::from(*#name)]),
            _ => quote!(#name.iter().map(|__each| <#argument>::from(*__each))),
        });
        let (callee, arguments) = (&callee.name, chained(&Vec::from_iter(each), &argument));
        Some(quote!(__d.#method(*#callee, #arguments);))
    }

    fn definition(&self, form: &Form, parts: &[&Field]) -> Option<TokenStream> {
        let ([binding], [values, body]) = (&form.bindings[..], parts) else { return None };
        // The body may come first, as under `where`.
        let sees = |field: &Field| binding.scope.contains(&field.name);
        let (values, body) = if sees(body) { (values, body) } else { (body, values) };
        let (binders, name) = (form.field(&binding.binders)?, &values.name);
        let (pairs, order) = match (&binders.shape, &values.shape) {
            (binder, value) if is_term(binder) && self.is_one_node(value) => {
                let binder = &binders.name;
                (
                    quote!([(*#binder, *#name)]),
                    if sees(values) { Order::Recursive } else { Order::Sequential },
                )
            }
            (_, Shape::List(item) | Shape::NonEmpty(item)) if binders.name == *name => {
                let (binder, value) = self.binder_and_value(item)?;
                (quote!(#name.iter().map(|__each| (__each.#binder, __each.#value))), binding.order)
            }
            _ => return None,
        };
        let method = match order {
            Order::Parallel => quote!(bind_parallel),
            Order::Sequential => quote!(bind_sequential),
            Order::Recursive => quote!(bind_recursive),
        };
        let Field { name: body, shape, .. } = body;
        self.is_one_node(shape).then(|| quote!(__d.#method(#pairs, *#body);))
    }

    /// Their places in a tuple, whose other parts must not matter.
    fn binder_and_value(&self, tuple: &Shape) -> Option<(Index, Index)> {
        let Shape::Tuple(parts) = tuple else { return None };
        let only = |is_it: &dyn Fn(&Shape) -> bool| match Vec::from_iter(
            (0..parts.len()).filter(|&at| is_it(&parts[at])),
        )[..]
        {
            [only] => Some(only),
            _ => None,
        };
        let (binder, value) =
            (only(&|part| part.has_binders(self.exporters))?, only(&|part| self.matters(part))?);
        (is_term(&parts[binder]) && self.is_one_node(&parts[value]))
            .then(|| (binder.into(), value.into()))
    }
}

/// One iterable of all the items of several.
fn chained(lists: &[TokenStream], item: &TokenStream) -> TokenStream {
    match lists {
        [] => quote!(::core::iter::empty::<#item>()),
        [only] => quote!(#only),
        [first, rest @ ..] => {
            quote!(::core::iter::IntoIterator::into_iter(#first) #(.chain(#rest))*)
        }
    }
}
