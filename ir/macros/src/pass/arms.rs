//! The match arms of a pass: those that the user wrote, and those for every other form.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::{Arm, Error, Pat, Result};

use super::Expansion;
use crate::grammar::{Field, Form, Nonterminal, Shape, method_name, type_text};
use crate::shapes::{map, names};

/// The form that an arm's pattern names, and the patterns of its fields.
pub fn head(arm: &Arm) -> Result<(&Ident, Vec<&Pat>)> {
    let found = match &arm.pat {
        Pat::Ident(unit) => Some((&unit.ident, Vec::new())),
        Pat::TupleStruct(form) => form.path.get_ident().map(|n| (n, form.elems.iter().collect())),
        _ => None,
    };
    found.ok_or_else(|| Error::new_spanned(&arm.pat, "expected one form, as in `App(f, [a])`"))
}

impl Expansion<'_> {
    pub fn arms(&self, nonterminal: &Nonterminal, target: &Nonterminal) -> Result<TokenStream> {
        let mut arms = TokenStream::new();
        for form in &nonterminal.forms {
            let mut is_handled = false;
            for arm in &self.pass.arms {
                if *head(arm)?.0 == form.name {
                    arms.extend(self.written(&nonterminal.name, form, arm)?);
                    is_handled |= arm.guard.is_none();
                }
            }
            match target.form(&form.name) {
                Some(twin) if self.carries_over(form, twin) => {
                    arms.extend(self.generated(&nonterminal.name, &target.name, form));
                }
                _ if is_handled => {}
                twin => {
                    let (pass, name) = (&self.pass.name, &form.name);
                    let output = self.pass.output.to_token_stream().to_string().replace(' ', "");
                    let fate = if twin.is_some() { "changes" } else { "lacks" };
                    let message =
                        format!("`{pass}` must handle the form `{name}`, which `{output}` {fate}");
                    return Err(Error::new(pass.span(), message));
                }
            }
        }
        Ok(arms)
    }

    fn carries_over(&self, from: &Form, to: &Form) -> bool {
        from.fields.len() == to.fields.len()
            && from.fields.iter().zip(&to.fields).all(|(a, b)| self.fits(&a.shape, &b.shape))
    }

    fn fits(&self, from: &Shape, to: &Shape) -> bool {
        let last_segment = |text: String| text.rsplit("::").next().map(str::to_owned);
        match (from, to) {
            (Shape::Use(a), Shape::Use(b)) | (Shape::Binder(a), Shape::Binder(b)) => a == b,
            (Shape::Child(a), Shape::Child(b)) => self.target(a).is_some_and(|to| to.name == *b),
            (Shape::Terminal(a), Shape::Terminal(b)) => {
                last_segment(type_text(a)) == last_segment(type_text(b))
            }
            (Shape::List(a), Shape::List(b))
            | (Shape::NonEmpty(a), Shape::NonEmpty(b))
            | (Shape::Option(a), Shape::Option(b)) => self.fits(a, b),
            (Shape::Tuple(a), Shape::Tuple(b)) => {
                a.len() == b.len() && a.iter().zip(b).all(|(a, b)| self.fits(a, b))
            }
            _ => false,
        }
    }

    fn generated(&self, from: &Ident, to: &Ident, form: &Form) -> TokenStream {
        let (ir, input, output, this) = (self.ir, &self.pass.input, &self.pass.output, &self.this);
        let values = names("field", form.fields.len());
        // A `bottom_up` pass owns the node, and need not clone a list that it keeps.
        let is_list = |shape: &Shape| matches!(shape, Shape::List(_) | Shape::NonEmpty(_));
        let is_moved = |Field { shape, .. }: &Field| {
            self.pass.is_bottom_up && is_list(shape) && !shape.has_children()
        };
        let is_left_whole = self.pass.is_bottom_up && !form.fields.iter().any(is_moved);
        let discard = is_left_whole.then(|| quote!(#ir::__private::discard(__old);));
        let fields = form.fields.iter().zip(&values);
        let pattern = form.with(fields.clone().map(|(field, value)| match is_moved(field) {
            true => quote!(#value),
            false => quote!(ref #value),
        }));
        let node = form.with(fields.map(|(field, value)| match is_moved(field) {
            true => quote!(#value),
            false => self.transformed(&field.shape, value),
        }));
        let result = self.with_extra(quote!(#ir::Consumer::consume(&mut #this.out.0, __node)));
        quote! {
            #[allow(unreachable_patterns)]
            #input::#from::#pattern => { let __node = #output::#to::#node; #discard #result }
        }
    }

    fn written(&self, nonterminal: &Ident, form: &Form, arm: &Arm) -> Result<TokenStream> {
        let (name, patterns) = head(arm)?;
        let is_rest = |pattern: &&Pat| matches!(pattern, Pat::Rest(_));
        let (written, count) = (patterns.iter().filter(|p| !is_rest(p)).count(), form.fields.len());
        let rest = patterns.iter().position(is_rest);
        if written > count || (written < count && rest.is_none()) {
            let message = format!("`{name}` has {count} fields, not {written}: `{form}`");
            return Err(Error::new_spanned(&arm.pat, message));
        }
        let (mut fields, mut recursions) = (Vec::new(), Vec::new());
        for ((position, pattern), value) in
            patterns.iter().enumerate().zip(names("field", count + 1))
        {
            let after_rest = rest.is_some_and(|rest| position > rest);
            let shape = || {
                &form.fields[if after_rest { position + count - written - 1 } else { position }]
                    .shape
            };
            fields.push(match pattern {
                Pat::Slice(inner) if inner.elems.len() == 1 && shape().has_children() => {
                    let (inner, result) = (&inner.elems[0], self.transformed(shape(), &value));
                    recursions.push(quote!(let #inner = #result;));
                    quote!(ref #value)
                }
                Pat::Ident(_) if self.pass.is_bottom_up && shape().has_children() => {
                    let message = "a `bottom_up` pass sees only transformed children; use brackets";
                    return Err(Error::new_spanned(pattern, message));
                }
                Pat::Ident(binding) if is_plain(binding) && !is_id(shape()) => quote!(ref #binding),
                other => quote!(#other),
            });
        }
        let (input, body) = (&self.pass.input, &arm.body);
        let guard = arm.guard.as_ref().map(|(keyword, condition)| quote!(#keyword #condition));
        let fields = (!fields.is_empty()).then(|| quote!((#(#fields),*)));
        Ok(quote!(#input::#nonterminal::#name #fields #guard => { #(#recursions)* #body }))
    }

    /// The field that `value` refers to, with the pass applied to each child.
    fn transformed(&self, shape: &Shape, value: &Ident) -> TokenStream {
        let (ir, this, extra) = (self.ir, &self.this, self.local("extra"));
        let context = Vec::from_iter(self.pass.inherited.iter().map(|(typed, _)| &typed.name));
        map(shape, quote!(#value), &|leaf, id| {
            let Shape::Child(nonterminal) = leaf else { unreachable!("only children are mapped") };
            if self.pass.is_bottom_up {
                let (output, to) = (&self.pass.output, self.target(nonterminal).map(|to| &to.name));
                return quote!(#ir::__private::retyped::<_, #output::#to>(#id));
            }
            let method = method_name(nonterminal, this.span());
            let call = quote_spanned! { this.span() =>
                #this.#method(#id, #(::core::clone::Clone::clone(&#context)),*)
            };
            match self.pass.synthesized {
                Some(_) => quote!({
                    let (__id, __more) = #call;
                    #ir::Synthesized::combine(&mut #extra, __more);
                    __id
                }),
                None => call,
            }
        })
    }

    fn with_extra(&self, id: TokenStream) -> TokenStream {
        let extra = self.local("extra");
        if self.pass.synthesized.is_some() { quote!((#id, #extra)) } else { id }
    }
}

/// A name that binds, as opposed to `None` or a constant.
fn is_plain(binding: &syn::PatIdent) -> bool {
    binding.by_ref.is_none() && !binding.ident.to_string().starts_with(char::is_uppercase)
}

fn is_id(shape: &Shape) -> bool {
    matches!(shape, Shape::Use(_) | Shape::Binder(_) | Shape::Child(_))
}
