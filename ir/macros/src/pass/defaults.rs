//! The arm for a form that the user left alone: it rebuilds the node, or combines its children.

use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::quote;

use super::callees::Need;
use super::calls::Memo;
use super::expansion::Expansion;
use super::transformer::Transformer;
use crate::grammar::{Binding, Field, Form, Nonterminal, Shape, type_text};
use crate::shapes::{map, names, visit};
use crate::tokens::text;

/// The end of the sentence "`pass` must handle the form `Form`, ..".
type Refusal = String;

impl<'a> Expansion<'a> {
    /// `memos` names the transformers whose results an earlier arm may have kept.
    pub fn default_arm(
        &self,
        transformer: &Transformer<'a>,
        form: &Form,
        memos: &[Ident],
    ) -> Result<TokenStream, Refusal> {
        let call = |callee: &Transformer<'a>, id| {
            let memo = if memos.contains(&callee.method) { Memo::Read } else { Memo::Unused };
            self.call(callee, id, None, memo)
        };
        match transformer.to {
            _ if transformer.body.is_exhaustive => Err("since it is `exhaustive`".to_owned()),
            Some(to) => self.copying_arm(transformer, form, to, &call),
            None => self.combining_arm(transformer, form, &call),
        }
    }

    /// Takes each field to the one of its name if that fits, and otherwise keeps the positions.
    fn copying_arm(
        &self,
        transformer: &Transformer<'a>,
        form: &Form,
        to: &Nonterminal,
        call: &dyn Fn(&Transformer<'a>, TokenStream) -> TokenStream,
    ) -> Result<TokenStream, Refusal> {
        let output = match transformer.family {
            Some(_) => to.name.to_string(),
            None => text(&self.pass.output),
        };
        let twin = to.form(&form.name).ok_or_else(|| format!("which `{output}` lacks"))?;
        let arm_for = |places: &[usize]| {
            let children = paired_children(form, twin, places)
                .ok_or_else(|| format!("which `{output}` changes"))?;
            self.rebuilding_arm(transformer, form, places, &children, call)
        };
        let by_name = places_by_name(form, twin);
        if let Some(places) = &by_name
            && have_same_scopes(form, twin, places)
            && let Ok(arm) = arm_for(places)
        {
            return Ok(arm);
        }
        let by_position = Vec::from_iter(0..form.fields.len());
        let arm = arm_for(&by_position)?;
        let doubt = match have_same_scopes(form, twin, &by_position) {
            true => "moves a name to another field, but each field keeps its position",
            false => "changes its `binds`, so a variable may come to mean another",
        };
        let who = transformer.family.unwrap_or(&self.pass.name);
        let note = format!("`{who}` has no arm for `{}`, and `{output}` {doubt}", form.name);
        self.pass.warnings.add(who, note);
        Ok(arm)
    }

    fn rebuilding_arm(
        &self,
        transformer: &Transformer<'a>,
        form: &Form,
        places: &[usize],
        children: &[(&Ident, &Ident)],
        call: &dyn Fn(&Transformer<'a>, TokenStream) -> TokenStream,
    ) -> Result<TokenStream, Refusal> {
        let (ir, this, pass) = (self.ir, &self.this, self.pass);
        let (input, output, from, to) =
            (&pass.input, &pass.output, &transformer.from.name, transformer.to.map(|to| &to.name));
        let callees = children.iter().map(|&(from, to)| {
            Ok((self.callee_or_refusal(transformer, from, Need::Node(to))?, to))
        });
        let mut callees = callees.collect::<Result<Vec<_>, Refusal>>()?.into_iter();
        let mut child = |_: &Ident, id| {
            let (callee, wanted) = callees.next().expect("each child has one");
            let mut node = call(&callee, id);
            if callee.value.is_some() {
                node = self.node_of(transformer, node);
            }
            match callee.to.is_some_and(|made| made.name == *wanted) {
                true => node,
                false => quote!({
                    let __id = #node;
                    #ir::Builder::included::<_, #output::#wanted>(&mut #this.out, __id)
                }),
            }
        };
        // A `bottom_up` pass owns the node, and need not clone a list that it keeps.
        let is_moved = |Field { shape, .. }: &Field| {
            pass.is_bottom_up && shape.is_list() && !shape.has_children()
        };
        let is_left_whole = pass.is_bottom_up && !form.fields.iter().any(is_moved);
        let discard = is_left_whole.then(|| quote!(#ir::__private::discard(__old);));
        let (mut patterns, mut values) = (Vec::new(), Vec::new());
        for (field, name) in form.fields.iter().zip(names("field", form.fields.len())) {
            patterns.push(if is_moved(field) { quote!(#name) } else { quote!(ref #name) });
            values.push(match is_moved(field) {
                true => quote!(#name),
                false => map(&field.shape, quote!(#name), transformer.error, &mut child),
            });
        }
        let (pattern, name) = (form.with(patterns.iter()), &form.name);
        let places = places.iter().map(|&place| syn::Index::from(place));
        let (id, extra) =
            (quote!(#ir::Consumer::consume(&mut #this.out.0, __node)), pass.local("extra"));
        let result = if transformer.value.is_some() { quote!((#id, #extra)) } else { id };
        Ok(quote! {
            #input::#from::#pattern => {
                let __node = #output::#to::#name { #(#places: #values),* };
                #discard
                #result
            }
        })
    }

    fn combining_arm(
        &self,
        transformer: &Transformer<'a>,
        form: &Form,
        call: &dyn Fn(&Transformer<'a>, TokenStream) -> TokenStream,
    ) -> Result<TokenStream, Refusal> {
        let children = form.fields.iter().flat_map(|field| field.shape.children());
        let callees =
            children.map(|child| self.callee_or_refusal(transformer, child, Need::SameValue));
        let callees = callees.collect::<Result<Vec<_>, _>>()?;
        let child = |leaf: &Shape, value: TokenStream| {
            let Shape::Child(child) = leaf else { return quote!() };
            let callee = callees.iter().find(|each| each.from.name == *child).expect("just found");
            let result = call(callee, quote!(*#value));
            if transformer.has_value_of(callee) {
                self.combine(transformer, result)
            } else {
                quote!(#result;)
            }
        };
        let values = names("field", form.fields.len());
        let visits = form
            .fields
            .iter()
            .zip(&values)
            .map(|(field, value)| visit(&field.shape, quote!(#value), &child));
        let pattern = form.with(values.iter().map(|value| quote!(ref #value)));
        let (input, from) = (&self.pass.input, &transformer.from.name);
        let (start, extra) = (self.start_extra(transformer), self.pass.local("extra"));
        Ok(quote!(#input::#from::#pattern => { #start #(#visits)* #extra }))
    }

    fn callee_or_refusal(
        &self,
        caller: &Transformer<'a>,
        from: &Ident,
        need: Need<'_>,
    ) -> Result<Rc<Transformer<'a>>, Refusal> {
        self.callee(caller, from, need).map_err(|why| format!("since {why}"))
    }
}

/// Where each field goes in `twin`: to the one of its name, or where it was if it is renamed.
fn places_by_name(form: &Form, twin: &Form) -> Option<Vec<usize>> {
    let place = |(index, field): (usize, &Field)| {
        let is_renamed = || form.field(&twin.fields[index].name).is_none();
        twin.position(&field.name).or_else(|| is_renamed().then_some(index))
    };
    (form.fields.len() == twin.fields.len())
        .then(|| form.fields.iter().enumerate().map(place).collect())?
}

/// Otherwise a variable that is copied might come to mean another.
fn have_same_scopes(form: &Form, twin: &Form, places: &[usize]) -> bool {
    let scopes = |form: &Form, place: &dyn Fn(usize) -> usize| {
        let place = |field| form.position(field).map(place);
        let mut facts = Vec::from_iter(form.exports.iter().map(|field| (place(field), None, 0)));
        for Binding { order, binders, scope } in &form.bindings {
            facts.extend(scope.iter().map(|field| (place(binders), place(field), *order as u8)));
        }
        facts.sort_unstable();
        facts
    };
    scopes(form, &|index| places[index]) == scopes(twin, &|index| index)
}

/// Each child's nonterminal in the input and in the output, if the fields fit their `places`.
fn paired_children<'f>(
    form: &'f Form,
    twin: &'f Form,
    places: &[usize],
) -> Option<Vec<(&'f Ident, &'f Ident)>> {
    if form.fields.len() != twin.fields.len() {
        return None;
    }
    let mut pairs = Vec::new();
    for (field, &place) in form.fields.iter().zip(places) {
        pair_children(&field.shape, &twin.fields[place].shape, &mut pairs)?;
    }
    Some(pairs)
}

/// Lists each child's nonterminal in the input and in the output, if nothing else differs.
fn pair_children<'s>(
    from: &'s Shape,
    to: &'s Shape,
    pairs: &mut Vec<(&'s Ident, &'s Ident)>,
) -> Option<()> {
    let last_segment = |text: String| text.rsplit("::").next().map(str::to_owned);
    match (from, to) {
        (Shape::Use(a), Shape::Use(b)) | (Shape::Binder(a), Shape::Binder(b)) if a == b => {}
        (Shape::Terminal(a), Shape::Terminal(b))
            if last_segment(type_text(a)) == last_segment(type_text(b)) => {}
        (Shape::Child(a), Shape::Child(b)) => pairs.push((a, b)),
        (Shape::List(a), Shape::List(b))
        | (Shape::NonEmpty(a), Shape::NonEmpty(b))
        | (Shape::Option(a), Shape::Option(b)) => pair_children(a, b, pairs)?,
        (Shape::Tuple(a), Shape::Tuple(b)) if a.len() == b.len() => {
            a.iter().zip(b).try_for_each(|(a, b)| pair_children(a, b, pairs))?;
        }
        _ => return None,
    }
    Some(())
}
