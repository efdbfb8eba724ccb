//! `build!`: from nested forms to the statements that add them, children first.
//!
//! A template is a Rust expression that is read along the grammar. Where a field holds a child, a
//! capitalized name is a form; where it holds a list, an array may splice and loop. All else is
//! left to Rust.

use proc_macro2::{Group, Ident, TokenStream, TokenTree};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::parse::{ParseStream, Parser};
use syn::spanned::Spanned;
use syn::{Block, Expr, ExprRange, Lit, Path, Result, Stmt, Token};

use crate::call::Call;
use crate::grammar::{Form, Grammar, Nonterminal, Shape, shared_form_trait};
use crate::tokens::{fail, is_capitalized, respanned, text};
use crate::warnings::Warnings;

pub struct Template<'a> {
    pub ir: &'a TokenStream,
    pub language: &'a Path,
    pub grammar: &'a Grammar,
    /// The place that holds the language's `Builder`.
    pub out: TokenStream,
}

/// What a field may be. There are several if the form is one of several nonterminals, and only
/// Rust will know which; they then differ only in their leaves.
type Shapes<'a> = Vec<&'a Shape>;

/// `build!(out, language::Form(..))`, outside a pass.
pub fn expand(call: Call) -> Result<TokenStream> {
    const USAGE: &str = "outside `pass!`, write `build!(builder, language::Form(..))`";
    let arguments = |input: ParseStream| {
        let out: Expr = input.parse()?;
        input.parse::<Token![,]>().or_else(|_| fail(&out, USAGE))?;
        let mut language = Vec::new();
        while input.peek2(Token![::]) && !input.fork().parse().is_ok_and(|n| is_capitalized(&n)) {
            language.push(input.call(Ident::parse_any)?);
            input.parse::<Token![::]>()?;
        }
        let template: Expr = input.parse()?;
        input.parse::<Option<Token![,]>>()?;
        let language = syn::parse2(quote!(#(#language)::*)).or_else(|_| fail(&template, USAGE))?;
        Ok((out, language, template))
    };
    let (out, language, template): (_, Path, _) = arguments.parse2(call.body.clone())?;
    if let Some(request) = call.request(&format_ident!("build"), &[&language]) {
        return Ok(request);
    }
    let (grammar, out) = (&call.grammar(0)?, quote!((#out)));
    Template { ir: &call.ir, language: &language, grammar, out }.whole(&template)
}

impl Template<'_> {
    /// `tokens`, with each `build!(Form(..))` in them expanded.
    pub fn expand_within(&self, tokens: TokenStream, warnings: &Warnings) -> Result<TokenStream> {
        let mut done = Vec::new();
        for token in tokens {
            let TokenTree::Group(group) = token else {
                done.push(token);
                continue;
            };
            let mut stream = self.expand_within(group.stream(), warnings)?;
            let mut delimiter = group.delimiter();
            if ends_in_build(&done)
                && let Some(built) = self.unless_it_is_the_hosts(&stream, warnings)?
            {
                done.truncate(done.len() - 2);
                stream = built;
                delimiter = proc_macro2::Delimiter::Parenthesis;
            }
            let mut expanded = Group::new(delimiter, stream);
            expanded.set_span(group.span());
            done.push(expanded.into());
        }
        Ok(done.into_iter().collect())
    }

    /// Expands the arguments of a `build!` in a pass. A host may have a macro of that name too, and
    /// the call is left to Rust if it looks more like one of that.
    fn unless_it_is_the_hosts(
        &self,
        arguments: &TokenStream,
        warnings: &Warnings,
    ) -> Result<Option<TokenStream>> {
        let Some(TokenTree::Ident(first)) = arguments.clone().into_iter().next() else {
            return Ok(None);
        };
        let may_be_template = is_capitalized(&first) || first == "if" || first == "match";
        let Some(template) = syn::parse2(arguments.clone()).ok().filter(|_| may_be_template) else {
            return Ok(None);
        };
        match self.whole(&template) {
            Ok(built) => Ok(Some(built)),
            Err(error) if self.is_surely_ours(&template) => Err(error),
            Err(error) => {
                warnings.add(first, format!("{error}, so this is left to a `build!` of your own"));
                Ok(None)
            }
        }
    }

    /// Whether it names a form, and does not hand over the builder as a host's macro would need.
    fn is_surely_ours(&self, template: &Expr) -> bool {
        let Some((_, name, arguments)) = self.head(template) else { return false };
        let is_builder = |argument: &&Expr| {
            let written = text(argument);
            written.ends_with("self") || written.ends_with("out")
        };
        !self.grammar.forms_named(name).is_empty() && !arguments.iter().any(is_builder)
    }

    fn whole(&self, template: &Expr) -> Result<TokenStream> {
        let any = self.grammar.nonterminals.iter().map(|each| Shape::Child(each.name.clone()));
        self.field(template, &Vec::from_iter(any).iter().collect())
    }

    fn field(&self, written: &Expr, shapes: &Shapes<'_>) -> Result<TokenStream> {
        if let Some(branching) = branches(written, &|branch| self.field(branch, shapes))? {
            return Ok(branching);
        }
        Ok(match (shapes[0], written) {
            (Shape::Child(_), _) => self.child(written, shapes)?,
            (Shape::List(_) | Shape::NonEmpty(_), Expr::Array(list)) => self.list(list, shapes)?,
            (Shape::Option(_), Expr::Call(some))
                if text(&some.func) == "Some" && some.args.len() == 1 =>
            {
                let (function, value) =
                    (&some.func, self.field(&some.args[0], &inside(shapes, 0))?);
                quote!(#function(#value))
            }
            (Shape::Tuple(parts), Expr::Tuple(tuple)) if parts.len() == tuple.elems.len() => {
                let parts = tuple.elems.iter().enumerate();
                let parts = parts.map(|(index, part)| self.field(part, &inside(shapes, index)));
                let parts = parts.collect::<Result<Vec<_>>>()?;
                quote!((#(#parts,)*))
            }
            _ => self.value(written, shapes),
        })
    }

    /// A Rust expression, cloned if it is a reference.
    fn value(&self, written: &Expr, shapes: &Shapes<'_>) -> TokenStream {
        let ir = self.ir;
        match written {
            Expr::Lit(literal) if matches!(literal.lit, Lit::Str(_)) => quote!(#written.into()),
            _ if needs_its_type(written) => quote!(#written),
            _ => {
                let method = if shapes[0].has_children() {
                    quote!(into_children)
                } else {
                    quote!(into_field)
                };
                let convert = respanned(quote!(#ir::__private::Field::#method), written.span());
                quote_spanned!(written.span() => #convert(#written))
            }
        }
    }

    fn child(&self, written: &Expr, shapes: &Shapes<'_>) -> Result<TokenStream> {
        let (ir, out) = (self.ir, &self.out);
        let wanted = Vec::from_iter(shapes.iter().flat_map(|shape| shape.children()));
        let included = |id: TokenStream| {
            quote!({
                let __id = #id;
                #ir::Builder::included(#ir::Consumer::builder_mut(&mut #out.0), __id)
            })
        };
        let Some((qualifier, name, arguments)) = self.head(written) else {
            let is_wide =
                |each: &Nonterminal| wanted.contains(&&each.name) && !each.includes.is_empty();
            let may_be_narrower = self.grammar.nonterminals.iter().any(is_wide);
            return Ok(if may_be_narrower {
                included(quote!(#written))
            } else {
                self.value(written, shapes)
            });
        };
        let forms = self.forms(
            name,
            arguments.len(),
            &qualifier.map_or(wanted.clone(), |only| vec![only]),
        )?;
        let fields = arguments.iter().enumerate().map(|(index, argument)| {
            self.field(argument, &forms.iter().map(|(_, form)| &form.fields[index].shape).collect())
        });
        let (fields, language) = (fields.collect::<Result<Vec<_>>>()?, self.language);
        let node = match &forms[..] {
            [(Nonterminal { name: only, .. }, _)] if fields.is_empty() => {
                quote!(#language::#only::#name)
            }
            [(Nonterminal { name: only, .. }, _)] => quote!(#language::#only::#name(#(#fields),*)),
            several => {
                let shared = shared_form_trait(several[0].1);
                quote_spanned!(name.span() => <_ as #language::#shared>::make(#(#fields),*))
            }
        };
        let id = quote_spanned!(written.span() => #ir::Consumer::consume(&mut #out.0, __node));
        let node_name = Ident::new("__node", written.span());
        let id = quote!({ let #node_name = #node; #id });
        Ok(if qualifier.is_some_and(|only| !wanted.contains(&only)) { included(id) } else { id })
    }

    /// The parts of `Form`, `Form(..)` or `Nonterminal::Form(..)`.
    fn head<'e>(&self, written: &'e Expr) -> Option<(Option<&'e Ident>, &'e Ident, Vec<&'e Expr>)> {
        let (Expr::Path(function), arguments) = (match written {
            Expr::Call(call) => (&*call.func, call.args.iter().collect()),
            other => (other, Vec::new()),
        }) else {
            return None;
        };
        match Vec::from_iter(function.path.segments.iter().map(|segment| &segment.ident))[..] {
            [name] if is_capitalized(name) => Some((None, name, arguments)),
            [owner, name] if self.grammar.nonterminal(owner).is_some() && is_capitalized(name) => {
                Some((Some(owner), name, arguments))
            }
            _ => None,
        }
    }

    /// The forms that `name` with this many fields can mean, among some nonterminals.
    fn forms(
        &self,
        name: &Ident,
        count: usize,
        among: &[&Ident],
    ) -> Result<Vec<(&Nonterminal, &Form)>> {
        let mut forms = self.grammar.forms_named(name);
        let Some((owner, _)) = forms.first().copied() else {
            return fail(name, format!("`{}` has no form `{name}`", text(self.language)));
        };
        forms.retain(|(each, _)| among.contains(&&each.name));
        let Some((_, first)) = forms.first().copied() else {
            let (owner, wanted) = (&owner.name, among[0]);
            return fail(name, format!("`{name}` is a form of `{owner}`, not of `{wanted}`"));
        };
        forms.retain(|(_, form)| form.fields.len() == count);
        let Some((owner, first)) = forms.first().copied() else {
            let wanted = first.fields.len();
            return fail(name, format!("`{name}` has {wanted} fields, not {count}: `{first}`"));
        };
        let is_alike = |other: &Form| {
            first.fields.iter().zip(&other.fields).all(|(a, b)| are_alike(&a.shape, &b.shape))
        };
        if !forms.iter().all(|(_, form)| is_alike(form)) {
            return fail(
                name,
                format!("say which `{name}` this is, as in `{}::{name}`", owner.name),
            );
        }
        Ok(forms)
    }

    fn list(&self, list: &syn::ExprArray, shapes: &Shapes<'_>) -> Result<TokenStream> {
        let (ir, items) = (self.ir, inside(shapes, 0));
        let whole = if list.elems.iter().all(is_one_item) {
            let each = list.elems.iter().map(|item| self.field(item, &items));
            let each = each.collect::<Result<Vec<_>>>()?;
            quote!(#ir::List::from([#(#each),*]))
        } else {
            let pushes = list.elems.iter().map(|item| self.pushes(item, &items));
            let pushes = pushes.collect::<Result<Vec<_>>>()?;
            quote!({
                let mut __items = #ir::__private::Vec::new();
                #(#pushes;)*
                #ir::List::from(__items)
            })
        };
        match shapes[0] {
            Shape::List(_) => Ok(whole),
            _ if list.elems.iter().any(is_one_item) => {
                Ok(quote!((#whole).non_empty().expect("it has an item")))
            }
            _ => fail(list, "this list may be empty; give it a plain item, or pass a `NonEmpty`"),
        }
    }

    /// The statement that adds what one element of an array stands for to `__items`.
    fn pushes(&self, written: &Expr, shapes: &Shapes<'_>) -> Result<TokenStream> {
        let pushes = |item: &Expr| self.pushes(item, shapes);
        Ok(match written {
            Expr::Range(ExprRange { start: None, end: Some(spliced), .. }) => {
                let item = Ident::new("__spliced", spliced.span());
                let each = pushes(&syn::parse_quote!(#item))?;
                quote!(for #item in #spliced { #each })
            }
            Expr::ForLoop(syn::ExprForLoop { pat, expr, body, .. }) => {
                let body = with_last(body, &pushes)?;
                quote!(for #pat in #expr #body)
            }
            _ if let Some(branching) = branches(written, &pushes)? => branching,
            _ => {
                let item = self.field(written, shapes)?;
                quote!({ let __item = #item; __items.push(__item) })
            }
        })
    }
}

/// Whether the last tokens are `build!`, with no path before them.
fn ends_in_build(tokens: &[TokenTree]) -> bool {
    let is_mark =
        |token: &TokenTree, mark| matches!(token, TokenTree::Punct(it) if it.as_char() == mark);
    let [before @ .., TokenTree::Ident(name), last] = tokens else { return false };
    let has_path = matches!(before, [.., one, two] if is_mark(one, ':') && is_mark(two, ':'));
    name == "build" && is_mark(last, '!') && !has_path
}

/// The items of lists or options, or one part of tuples.
fn inside<'a>(shapes: &Shapes<'a>, index: usize) -> Shapes<'a> {
    let part = |shape: &&'a Shape| match shape {
        Shape::List(item) | Shape::NonEmpty(item) | Shape::Option(item) => item,
        Shape::Tuple(parts) => &parts[index],
        leaf => *leaf,
    };
    shapes.iter().map(part).collect()
}

fn are_alike(a: &Shape, b: &Shape) -> bool {
    match (a, b) {
        (Shape::List(a), Shape::List(b))
        | (Shape::NonEmpty(a), Shape::NonEmpty(b))
        | (Shape::Option(a), Shape::Option(b)) => are_alike(a, b),
        (Shape::Tuple(a), Shape::Tuple(b)) => {
            a.len() == b.len() && a.iter().zip(b).all(|(a, b)| are_alike(a, b))
        }
        _ => std::mem::discriminant(a) == std::mem::discriminant(b),
    }
}

/// Whether Rust could not infer the expression's type through a conversion.
fn needs_its_type(written: &Expr) -> bool {
    match written {
        Expr::Try(inner) => needs_its_type(&inner.expr),
        Expr::MethodCall(call) => match call.method.to_string().as_str() {
            "unwrap" | "expect" => needs_its_type(&call.receiver),
            method => {
                call.turbofish.is_none()
                    && ["into", "try_into", "collect", "parse", "sum"].contains(&method)
            }
        },
        other => matches!(other, Expr::Lit(_)),
    }
}

fn is_one_item(written: &Expr) -> bool {
    !matches!(
        written,
        Expr::Range(_) | Expr::ForLoop(_) | Expr::If(_) | Expr::Match(_) | Expr::Block(_)
    )
}

type Branch<'a> = &'a dyn Fn(&Expr) -> Result<TokenStream>;

/// An `if`, a `match` or a block, with `branch` applied to each expression that it may end in.
fn branches(written: &Expr, branch: Branch<'_>) -> Result<Option<TokenStream>> {
    Ok(Some(match written {
        Expr::Block(block) => with_last(&block.block, branch)?,
        Expr::If(syn::ExprIf { cond, then_branch, else_branch, .. }) => {
            let then = with_last(then_branch, branch)?;
            let otherwise =
                else_branch.as_ref().map(|(_, other)| branch(other)).transpose()?.into_iter();
            quote!(if #cond #then #(else { #otherwise })*)
        }
        Expr::Match(whole) => {
            let mut whole = whole.clone();
            for arm in &mut whole.arms {
                (*arm.body, arm.comma) =
                    (Expr::Verbatim(branch(&arm.body)?), Some(Default::default()));
            }
            whole.into_token_stream()
        }
        Expr::Return(_) | Expr::Break(_) | Expr::Continue(_) => written.to_token_stream(),
        _ => return Ok(None),
    }))
}

fn with_last(block: &Block, last: Branch<'_>) -> Result<TokenStream> {
    match &block.stmts[..] {
        [before @ .., Stmt::Expr(value, None)] => {
            let value = last(value)?;
            Ok(quote!({ #(#before)* #value }))
        }
        _ => fail(block, "this block must end in what it builds, with no `;`"),
    }
}
