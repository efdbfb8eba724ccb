//! Code that follows the lists, options and tuples of a field down to its leaves.

use proc_macro2::{Ident, Span, TokenStream};
use quote::{format_ident, quote};
use syn::Type;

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

/// An expression that copies the field that `value` refers to, with each child replaced by what
/// `child` makes of its nonterminal and id. If that may use `?`, `error` is what it fails with.
pub fn map(
    shape: &Shape,
    value: TokenStream,
    error: Option<&Type>,
    child: &mut dyn FnMut(&Ident, TokenStream) -> TokenStream,
) -> TokenStream {
    match shape {
        _ if !shape.has_children() => quote!(::core::clone::Clone::clone(#value)),
        Shape::Child(nonterminal) => child(nonterminal, quote!(*#value)),
        Shape::List(item) | Shape::NonEmpty(item) => {
            let each = map(item, quote!(__item), error, child);
            match error {
                None => quote!(#value.map(|__item| #each)),
                Some(error) => {
                    quote!(#value.try_map(|__item| ::core::result::Result::<_, #error>::Ok(#each))?)
                }
            }
        }
        Shape::Option(item) => {
            let (each, option) =
                (map(item, quote!(__item), error, child), quote!(::core::option::Option));
            quote!(match #value {
                #option::Some(__item) => #option::Some(#each),
                #option::None => #option::None,
            })
        }
        Shape::Tuple(shapes) => {
            let parts = names("part", shapes.len());
            let each = shapes.iter().zip(&parts);
            let each = each.map(|(shape, part)| map(shape, quote!(#part), error, child));
            let each = Vec::from_iter(each);
            quote!({ let (#(#parts,)*) = #value; (#(#each,)*) })
        }
        Shape::Use(_) | Shape::Binder(_) | Shape::Terminal(_) => unreachable!("they have no child"),
    }
}
