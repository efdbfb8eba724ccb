//! Code that follows the lists, options and tuples of a field down to its leaves.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};

use crate::grammar::{Form, Shape};

/// Generates code for one leaf, given an expression that refers to it.
pub type Leaf<'a> = &'a dyn Fn(&Shape, TokenStream) -> TokenStream;

pub fn names(prefix: &str, count: usize) -> Vec<Ident> {
    (0..count).map(|index| format_ident!("__{prefix}{index}", span = Span::call_site())).collect()
}

/// Names for a form's fields, and the pattern that binds them.
pub fn destructure(form: &Form) -> (Vec<Ident>, TokenStream) {
    let fields = names("field", form.fields.len());
    let pattern = form.with(fields.iter());
    (fields, pattern)
}

/// Statements that run `leaf` on each leaf of the field that `value` refers to.
pub fn visit(shape: &Shape, value: TokenStream, leaf: Leaf) -> TokenStream {
    visit_between(shape, value, leaf, &quote!(), &quote!())
}

/// As [`visit`], with `open` and `close` around each list, option and tuple.
pub fn visit_between(
    shape: &Shape,
    value: TokenStream,
    leaf: Leaf,
    open: &TokenStream,
    close: &TokenStream,
) -> TokenStream {
    let inside = |shape, value| visit_between(shape, value, leaf, open, close);
    let contents = match shape {
        Shape::List(item) | Shape::NonEmpty(item) | Shape::Option(item) => {
            let each = inside(item, quote!(__item));
            if each.is_empty() {
                return quote!();
            }
            quote!(for __item in ::core::iter::IntoIterator::into_iter(#value) { #each })
        }
        Shape::Tuple(shapes) => {
            let parts = names("part", shapes.len());
            let each: TokenStream = shapes
                .iter()
                .zip(&parts)
                .map(|(shape, part)| inside(shape, quote!(#part)))
                .collect();
            if each.is_empty() {
                return quote!();
            }
            quote!({ let (#(#parts,)*) = #value; #each })
        }
        _ => return leaf(shape, value),
    };
    quote!(#open #contents #close)
}

/// An expression that copies the field that `value` refers to, with each child replaced by
/// what `child` makes of its id.
pub fn map(shape: &Shape, value: TokenStream, child: Leaf) -> TokenStream {
    match shape {
        Shape::Child(_) => child(shape, quote!(*#value)),
        Shape::List(item) | Shape::NonEmpty(item) if shape.has_children() => {
            let each = map(item, quote!(__item), child);
            quote!(#value.map(|__item| #each))
        }
        Shape::Option(item) if shape.has_children() => {
            let each = map(item, quote!(__item), child);
            quote!(#value.as_ref().map(|__item| #each))
        }
        Shape::Tuple(shapes) => {
            let parts = names("part", shapes.len());
            let each =
                shapes.iter().zip(&parts).map(|(shape, part)| map(shape, quote!(#part), child));
            quote!({ let (#(#parts,)*) = #value; (#(#each,)*) })
        }
        _ => quote!(::core::clone::Clone::clone(#value)),
    }
}
