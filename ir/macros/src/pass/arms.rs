//! The match arms that the user wrote.
//!
//! Each becomes one Rust arm. What Rust's patterns cannot say goes into a chain of `let`s in its
//! guard, and brackets are opened in its body unless the choice of the arm depends on them:
//!
//! ```text
//! Call(Lambda(xs, [body]), [arguments]) if xs.len() == arguments.len() => ..
//!
//! Call(f, ref a) if let Lambda(ref xs, ref b) = input[f]
//!     && let arguments = a.map(|a| self.expr(*a))
//!     && xs.len() == arguments.len() => { let body = self.expr(*b); .. }
//! ```

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::{BinOp, Expr, Pat, Result};

use super::calls::{Memo, memo_name};
use super::coverage::{is_covered, is_shadowed};
use super::expansion::Expansion;
use super::mistakes;
use super::pattern::{List, Node, Pattern, Side, Transformed};
use super::reader::Reader;
use super::syntax::Arm;
use super::transformer::Transformer;
use crate::grammar::Form;
use crate::shapes::map;
use crate::tokens::{fail, idents, text};

impl<'a> Expansion<'a> {
    /// The expression that picks an arm for `node` and runs it.
    pub fn choice(&self, transformer: &Transformer<'a>, node: TokenStream) -> Result<TokenStream> {
        let reader = Reader { expansion: self, transformer, side: Side::Input };
        let mut written = Vec::new();
        for &(side, arm) in &transformer.arms {
            let nodes = reader.node(side, transformer.from)?;
            written.extend(nodes.into_iter().map(|node| Written { node, side, arm }));
        }
        let (mut arms, mut memos) = (TokenStream::new(), Vec::new());
        for form in &transformer.from.forms {
            let own =
                Vec::from_iter(written.iter().filter(|each| each.node.form.name == form.name));
            self.note_which_can_match(&own);
            let mut early = Early::default();
            arms.extend(self.arms_for(transformer, form, &own, &mut early)?);
            memos.extend(early.callees.iter().map(memo_name));
        }
        memos.sort();
        memos.dedup();
        let (ir, has_extra) = (self.ir, transformer.to.is_some() && transformer.value.is_some());
        let extra = has_extra.then(|| self.start_extra(transformer));
        Ok(quote!({
            #(let mut #memos = #ir::__private::Memo::default();)*
            #extra
            match #node { #arms }
        }))
    }

    fn note_which_can_match(&self, written: &[&Written<'a>]) {
        let mut sure = Vec::new();
        let mut sides = self.sides.borrow_mut();
        for Written { node, side, arm } in written {
            let can_match = !is_shadowed(&sure, &node.fields);
            match sides.iter_mut().find(|(each, _)| std::ptr::eq(*each, *side)) {
                Some((_, ever)) => *ever |= can_match,
                None => sides.push((side, can_match)),
            }
            // `Name { .. }` is read as a struct, but may be one variant of an enum.
            if arm.guard.is_none() && !text(side).contains('{') {
                sure.push(&node.fields[..]);
            }
        }
    }

    /// An arm may serve several transformers, so this must follow the `choice` of them all.
    pub fn warn_of_dead_arms(&self) {
        for (side, _) in self.sides.borrow().iter().filter(|(_, can_match)| !can_match) {
            let advice = "move it up, or remove it";
            let note = format!("this never matches, since earlier patterns take it all; {advice}");
            self.pass.warnings.add(side, note);
        }
    }

    fn arms_for(
        &self,
        transformer: &Transformer<'a>,
        form: &Form,
        written: &[&Written<'a>],
        early: &mut Early,
    ) -> Result<TokenStream> {
        let (mut arms, mut sure, mut rust_can_tell) = (TokenStream::new(), Vec::new(), false);
        for Written { node, arm, .. } in written {
            let mut lowering = Lowering::new(self, transformer, arm, early);
            arms.extend(lowering.arm(node)?);
            if arm.guard.is_none() {
                sure.push(&node.fields[..]);
                rust_can_tell |= lowering.conditions.is_empty();
            }
        }
        let (input, from, name) = (&self.pass.input, &transformer.from.name, &form.name);
        if is_covered(&sure) {
            return Ok(quote! {
                #arms
                #[allow(unreachable_patterns)]
                #input::#from::#name { .. } => ::core::unreachable!("the arms cover this form"),
            });
        }
        match self.default_arm(transformer, form, &early.callees) {
            Ok(default) => Ok(quote!(#arms #[allow(unreachable_patterns)] #default)),
            Err(_) if rust_can_tell => Ok(arms),
            Err(why) => {
                let who = transformer.family.unwrap_or(&self.pass.name);
                let which = if sure.is_empty() { "the form" } else { "every case of the form" };
                fail(who, format!("`{who}` must handle {which} `{name}`, {why}"))
            }
        }
    }
}

/// One of the patterns that a side of an arm's `|` stands for.
struct Written<'a> {
    node: Node<'a>,
    side: &'a Pat,
    arm: &'a Arm,
}

/// What the arms for one form have so far transformed before they were chosen.
#[derive(Default)]
struct Early {
    callees: Vec<Ident>,
    fields: Vec<usize>,
}

/// Where in an arm's pattern a part stands.
#[derive(Clone, Copy)]
struct Place {
    field: usize,
    is_below_a_child: bool,
}

/// Turns one pattern into a Rust pattern and conditions.
struct Lowering<'l, 'a> {
    expansion: &'l Expansion<'a>,
    transformer: &'l Transformer<'a>,
    arm: &'l Arm,
    early: &'l mut Early,
    conditions: Vec<TokenStream>,
    /// Each field in brackets, and the name that refers to it.
    brackets: Vec<(&'l Transformed<'a>, Ident, Place)>,
    bound: Vec<Ident>,
    input_children: Vec<Ident>,
    temporaries: usize,
}

impl<'l, 'a> Lowering<'l, 'a> {
    fn new(
        expansion: &'l Expansion<'a>,
        transformer: &'l Transformer<'a>,
        arm: &'l Arm,
        early: &'l mut Early,
    ) -> Self {
        let (conditions, brackets, bound, input_children) = Default::default();
        Lowering {
            expansion,
            transformer,
            arm,
            early,
            conditions,
            brackets,
            bound,
            input_children,
            temporaries: 0,
        }
    }

    fn arm(&mut self, node: &'l Node<'a>) -> Result<TokenStream> {
        let fields = node.fields.iter().enumerate();
        let fields =
            fields.map(|(field, each)| self.lower(each, Place { field, is_below_a_child: false }));
        let pattern = node.form.with(fields);
        let brackets = std::mem::take(&mut self.brackets);
        let mut statements = Vec::new();
        for (transformed, field, place) in &brackets {
            statements.push(self.open(transformed, field, *place)?);
        }
        for (transformed, ..) in &brackets {
            self.warn_of_hidden_names(transformed);
        }
        let (Arm { guard, body, .. }, expansion) = (self.arm, self.expansion);
        if self.transformer.to.is_some() {
            let id = Some(expansion.pass.local("id")).filter(|id| !self.bound.contains(id));
            mistakes::check(
                expansion,
                self.transformer,
                self.arm,
                self.input_children.iter().cloned().chain(id).collect(),
            )?;
        }
        let guard = guard.as_ref().map(|guard| match guard {
            Expr::Binary(either)
                if matches!(either.op, BinOp::Or(_)) && !self.conditions.is_empty() =>
            {
                quote!((#guard))
            }
            _ => quote!(#guard),
        });
        let conditions = Vec::from_iter(self.conditions.iter().chain(&guard));
        let guard = (!conditions.is_empty()).then(|| quote!(if #(#conditions)&&*));
        let (input, from) = (&expansion.pass.input, &node.nonterminal.name);
        // `_` or a nonterminal stands for many forms, of which earlier arms may have taken some.
        let is_named = text(&self.arm.pattern).contains(&node.form.name.to_string());
        let allow = (!is_named).then(|| quote!(#[allow(unreachable_patterns)]));
        Ok(quote!(#allow #input::#from::#pattern #guard => { #(#statements)* #body }))
    }

    fn temporary(&mut self) -> Ident {
        self.temporaries += 1;
        format_ident!("__matched{}", self.temporaries)
    }

    /// The user's name for a node or a list, or else one of ours.
    fn name_or_temporary(&mut self, name: &Option<Ident>) -> Ident {
        self.bound.extend(name.clone());
        name.clone().unwrap_or_else(|| self.temporary())
    }

    fn lower(&mut self, pattern: &'l Pattern<'a>, place: Place) -> TokenStream {
        match pattern {
            Pattern::Rust { pattern, input_child, .. } => {
                self.bound.extend(idents(pattern.clone()));
                self.input_children.extend(input_child.clone());
                pattern.clone()
            }
            Pattern::Text(text) => {
                let value = self.temporary();
                self.conditions.push(quote!(&**#value == #text));
                quote!(ref #value)
            }
            Pattern::Node(node) => self.lower_node(node, place),
            Pattern::List(list) => self.lower_list(list, place),
            Pattern::Tuple(parts) => {
                let parts = parts.iter().map(|part| self.lower(part, place));
                quote!((#(#parts,)*))
            }
            Pattern::Option(None) => quote!(::core::option::Option::None),
            Pattern::Option(Some(inner)) => {
                let inner = self.lower(inner, place);
                quote!(::core::option::Option::Some(#inner))
            }
            Pattern::Transformed(transformed) => {
                let field = self.temporary();
                self.brackets.push((transformed, field.clone(), place));
                quote!(ref #field)
            }
        }
    }

    fn lower_node(&mut self, node: &'l Node<'a>, place: Place) -> TokenStream {
        let (id, first) = (self.name_or_temporary(&node.name), self.conditions.len());
        let below = Place { is_below_a_child: true, ..place };
        let pattern = node.form.with(node.fields.iter().map(|field| self.lower(field, below)));
        let (pass, this) = (self.expansion.pass, &self.expansion.this);
        let (input, output, nonterminal, form) =
            (&pass.input, &pass.output, &node.nonterminal.name, &node.form.name);
        let condition = match node.side {
            Side::Input => {
                self.input_children.extend(node.name.clone());
                quote!(let #input::#nonterminal::#pattern = __input[#id])
            }
            // The arm will add to the builder, so it cannot borrow from it.
            Side::Output => {
                let copy = self.temporary();
                quote! {
                    let #output::#nonterminal::#form { .. } = #this.out[#id]
                        && let #copy = ::core::clone::Clone::clone(&#this.out[#id])
                        && let #output::#nonterminal::#pattern = #copy
                }
            }
        };
        self.conditions.insert(first, condition);
        quote!(#id)
    }

    fn lower_list(&mut self, list: &'l List<'a>, place: Place) -> TokenStream {
        let (name, first) = (self.name_or_temporary(&list.name), self.conditions.len());
        let mut items = Vec::from_iter(list.items.iter().map(|item| self.lower(item, place)));
        if let Some((before, rest)) = &list.rest {
            items.insert(*before, self.lower(rest, place));
        }
        self.conditions.insert(first, quote!(let [#(#items),*] = #name[..]));
        quote!(ref #name)
    }

    /// Transforms a field in brackets: in a condition if the choice of the arm needs the result,
    /// and otherwise in the statement that this returns.
    fn open(
        &mut self,
        transformed: &'l Transformed<'a>,
        field: &Ident,
        place: Place,
    ) -> Result<TokenStream> {
        let Transformed { written, callees, arguments, result, .. } = transformed;
        let (first, expansion) = (self.conditions.len(), self.expansion);
        let pattern = self.lower(result, place);
        let in_guard = idents(self.arm.guard.to_token_stream());
        let is_early = !matches!(**result, Pattern::Rust { always_matches: true, .. })
            || idents(pattern.clone()).iter().any(|name| in_guard.contains(name) && name != "_");
        // Each of these would transform a subtree twice, and so take exponential time.
        if place.is_below_a_child && is_early {
            return fail(
                written,
                "only the form's own fields can be transformed before the arm is chosen; put \
                 the brackets around the whole child",
            );
        }
        if place.is_below_a_child && self.early.fields.contains(&place.field) {
            return fail(
                written,
                "an earlier arm has transformed this child already; put this arm before it",
            );
        }
        if is_early && arguments.is_some() {
            return fail(
                written,
                "a child that is given arguments is transformed only once the arm is chosen; test \
                 the result in the body",
            );
        }
        let uses_memo = is_early && !expansion.pass.is_bottom_up;
        if uses_memo {
            self.early.fields.push(place.field);
            self.early.callees.extend(callees.iter().map(|callee| callee.method.clone()));
        }
        let value = self.result_of(transformed, field, uses_memo);
        if !is_early {
            return Ok(quote!(let #pattern = #value;));
        }
        let (whole, more, extra) =
            (self.temporary(), self.temporary(), expansion.pass.local("extra"));
        if !callees.iter().any(|callee| self.transformer.combines(callee)) {
            self.conditions.insert(first, quote!(let #whole = #value && let #pattern = #whole));
            return Ok(quote!());
        }
        // The arm's own `extra` must stay as it is if the arm is not chosen.
        let start = expansion.start_extra(self.transformer);
        let pair = quote!({ #start let __value = #value; (__value, #extra) });
        self.conditions.insert(first, quote!(let (#whole, #more) = #pair && let #pattern = #whole));
        Ok(expansion.combine(self.transformer, quote!(#more)))
    }

    fn result_of(
        &self,
        transformed: &Transformed<'a>,
        field: &Ident,
        fills_memo: bool,
    ) -> TokenStream {
        let (expansion, caller) = (self.expansion, self.transformer);
        let error =
            caller.error.filter(|_| transformed.callees.iter().any(|each| each.error.is_some()));
        let value = map(&transformed.shape, quote!(#field), error, &mut |child, id| {
            let callee = transformed.callees.iter().find(|each| each.from.name == *child);
            let callee = callee.expect("each child has one");
            let arguments =
                transformed.arguments.as_ref().filter(|(name, _)| *name == callee.method);
            let memo = match self.early.callees.contains(&callee.method) && arguments.is_none() {
                true if fills_memo => Memo::Filled,
                true => Memo::Read,
                false => Memo::Unused,
            };
            let call = expansion.call(callee, id, arguments.map(|(_, arguments)| arguments), memo);
            if caller.combines(callee) { expansion.node_of(caller, call) } else { call }
        });
        quote!((#value))
    }

    /// Brackets use the context and `extra` by name, so a field of that name replaces them.
    fn warn_of_hidden_names(&self, transformed: &Transformed<'a>) {
        let has_arguments = |callee: &Transformer<'_>| {
            transformed.arguments.as_ref().is_some_and(|(name, _)| *name == callee.method)
        };
        for callee in &transformed.callees {
            let is_needed = |name: &&Ident| {
                !has_arguments(callee) && callee.parameters.iter().any(|each| each.name == **name)
                    || *name == "extra" && self.transformer.combines(callee)
            };
            if let Some(name) = self.bound.iter().find(is_needed) {
                let advice = "give the field another name";
                let note = format!("this hides the `{name}` that brackets need; {advice}");
                self.expansion.pass.warnings.add(name, note);
            }
        }
    }
}
