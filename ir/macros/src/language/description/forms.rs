//! Describes a form of the language's own, by its fields and its `binds` clauses.

use proc_macro2::TokenStream;
use quote::quote;
use syn::Result;

use super::{Description, describer, is_term};
use crate::grammar::annotations::{FREQUENCIES, TARGETS};
use crate::grammar::{Binding, Field, Form, Order, Shape};
use crate::shapes::visit;
use crate::tokens::fail;

/// A field, and the clauses whose binders are in scope in it.
type Scoped<'f> = (&'f Field, Vec<usize>);

impl Description<'_> {
    pub(super) fn parts(&self, form: &Form) -> Result<TokenStream> {
        let sees = |field: &Field, Binding { order, binders, scope }: &Binding| {
            scope.contains(&field.name) || *order == Order::Recursive && *binders == field.name
        };
        for Binding { order, binders, .. } in &form.bindings {
            if *order == Order::Sequential
                && form.field(binders).is_some_and(|field| self.matters(&field.shape))
            {
                return fail(
                    binders,
                    format!(
                        "only a `#[definition]` can bind in sequence, and `{}` is none",
                        form.name
                    ),
                );
            }
        }
        // An assignment comes after the value that it stores.
        let mut fields =
            Vec::from_iter(form.fields.iter().filter(|field| self.matters(&field.shape)));
        fields.sort_by_key(|field| field.annotations.among(TARGETS).is_some());
        let fields = fields.into_iter();
        let clauses = |field| {
            (0..form.bindings.len()).filter(|&index| sees(field, &form.bindings[index])).collect()
        };
        self.nested(
            form,
            &Vec::from_iter(fields.map(|field| (field, clauses(field)))),
            0,
            &mut Vec::new(),
        )
    }

    /// The fields, of whose clauses the first `depth` are open. A clause can be opened only once.
    fn nested(
        &self,
        form: &Form,
        fields: &[Scoped<'_>],
        depth: usize,
        opened: &mut Vec<usize>,
    ) -> Result<TokenStream> {
        let mut statements = TokenStream::new();
        for run in fields.chunk_by(|a, b| a.1.get(depth) == b.1.get(depth)) {
            let Some(&clause) = run[0].1.get(depth) else {
                statements.extend(run.iter().map(|(field, _)| self.part(field)));
                continue;
            };
            let binders = &form.bindings[clause].binders;
            if opened.contains(&clause) {
                return fail(
                    binders,
                    format!("to be described, the fields that see `{binders}` must be adjacent"),
                );
            }
            opened.push(clause);
            let names = self.binders(form.field(binders).expect("checked with the definition"));
            let inside = self.nested(form, run, depth + 1, opened)?;
            statements.extend(quote!(__d.binding(#names, |__d| { #inside __d });));
        }
        Ok(statements)
    }

    fn part(&self, Field { name, shape, annotations }: &Field) -> TokenStream {
        let (ir, frequency) = (self.ir, annotations.among(FREQUENCIES));
        visit(shape, quote!(#name), &|leaf, value| match (leaf, frequency) {
            (Shape::Use(_), _) if !is_term(leaf) => quote!(),
            (Shape::Use(_), _) if let Some(how) = annotations.among(TARGETS) => {
                quote!(__d.#how(#value);)
            }
            (Shape::Use(_), _) => quote!(__d.uses([#value]);),
            (Shape::Child(child), Some(how)) if self.is_node(child) => quote!(__d.#how(*#value);),
            (Shape::Child(child), None) if self.is_node(child) => {
                quote!(__child(__d, (*#value).into());)
            }
            (Shape::Child(child), _) if self.matters(leaf) => {
                let function = describer(child);
                let how = frequency
                    .map_or(quote!(__child), |how| quote!(|__d, __next| _ = __d.#how(__next)));
                quote!(#ir::stack::guard(|| #function(__tree, *#value, __d, #how));)
            }
            _ => quote!(),
        })
    }
}
