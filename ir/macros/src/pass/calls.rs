//! The generated calls from one transformer to another.

use proc_macro2::{Ident, TokenStream};
use quote::{format_ident, quote, quote_spanned};
use syn::Type;

use super::expansion::Expansion;
use super::transformer::Transformer;

/// How a call uses the callee's memo. See Note: a child is transformed once, in `nanolift-ir`.
#[derive(Clone, Copy, PartialEq)]
pub enum Memo {
    Unused,
    Read,
    Filled,
}

pub fn memo_name(method: &Ident) -> Ident {
    format_ident!("__memo_of_{method}", span = proc_macro2::Span::call_site())
}

impl Expansion<'_> {
    /// `callee`'s result for the child `id`. Without `arguments`, it gets the caller's own.
    pub fn call(
        &self,
        callee: &Transformer<'_>,
        id: TokenStream,
        arguments: Option<&TokenStream>,
        memo: Memo,
    ) -> TokenStream {
        let (ir, this, method) = (self.ir, &self.this, &callee.method);
        if self.pass.is_bottom_up {
            let (output, to) = (&self.pass.output, callee.to.map(|to| &to.name));
            return quote!(#ir::__private::retyped::<_, #output::#to>(#id));
        }
        let handed_on =
            callee.parameters.iter().map(|parameter| match (&parameter.name, &parameter.ty) {
                (name, Type::Reference(reference)) if reference.mutability.is_some() => {
                    quote!(&mut *#name)
                }
                (name, _) => quote!(::core::clone::Clone::clone(&#name)),
            });
        let arguments = arguments.cloned().unwrap_or_else(|| quote!(#(#handed_on),*));
        let question = callee.error.map(|_| quote!(?));
        let call = quote_spanned!(this.span() => #this.#method(#id, #arguments) #question);
        let name = memo_name(method);
        let missed = match memo {
            Memo::Unused => return call,
            Memo::Read => call,
            Memo::Filled => quote!(#name.keep(#id, #call)),
        };
        quote!(match #name.get(#id) {
            ::core::option::Option::Some(__kept) => __kept,
            ::core::option::Option::None => #missed,
        })
    }

    /// The node of `pair`, whose value goes into `extra`.
    pub fn node_of(&self, caller: &Transformer<'_>, pair: TokenStream) -> TokenStream {
        let combine = self.combine(caller, quote!(__more));
        quote!({ let (__id, __more) = #pair; #combine __id })
    }

    /// The statement that declares `extra`.
    pub fn start_extra(&self, transformer: &Transformer<'_>) -> TokenStream {
        let (extra, value, start) =
            (self.pass.local("extra"), &transformer.value, self.start(transformer));
        quote!(#[allow(unused)] let mut #extra: #value = #start;)
    }

    /// The value of a node with no children.
    pub fn start(&self, transformer: &Transformer<'_>) -> TokenStream {
        let (ir, value) = (self.ir, &transformer.value);
        match &transformer.body.combine {
            Some((start, _)) => quote!(#start),
            None if transformer.to.is_some() => quote!(::core::default::Default::default()),
            None => quote!(#ir::__private::start::<#value>()),
        }
    }

    /// The statement that adds `more` to `extra`.
    pub fn combine(&self, transformer: &Transformer<'_>, more: TokenStream) -> TokenStream {
        let (ir, extra, value) = (self.ir, self.pass.local("extra"), &transformer.value);
        match &transformer.body.combine {
            Some((start, function)) => quote!({
                let (__more, __function): (_, fn(#value, #value) -> #value) = (#more, #function);
                // Written in the call, a start such as `None` would set off a lint in the user's crate.
                let __start: #value = #start;
                #extra = __function(::core::mem::replace(&mut #extra, __start), __more);
            }),
            None => quote!({
                let __more = #more;
                <#value as #ir::Synthesized>::combine(&mut #extra, __more);
            }),
        }
    }
}
