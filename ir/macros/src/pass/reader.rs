//! Reads an arm's pattern along the grammar.
//!
//! # Note: what brackets mean
//!
//! ```text
//! Call([function], [arguments])      both fields, transformed
//! Call(function, [only,])            a list of one; the comma is a tuple's
//! Call(function, [first, rest @ ..]) a list of at least one
//! Not([Const(value)])                a child that has become a `Const`
//! ```
//!
//! Around a field with children, they transform it. On a list that leaves them only one name or one
//! more pair of brackets to hold; anything else is a list pattern, as in Rust.

use proc_macro2::{Ident, TokenStream};
use quote::{ToTokens, quote};
use syn::parse::ParseStream;
use syn::punctuated::Punctuated;
use syn::{Lit, Pat, PatIdent, Result, Token};

use super::callees::Need;
use super::expansion::{Expansion, head};
use super::pattern::{List, Node, Pattern, Side, Transformed, always_matches};
use super::syntax::read_pattern;
use super::transformer::Transformer;
use crate::grammar::{Grammar, Nonterminal, Shape};
use crate::tokens::{fail, is_capitalized, text};

/// The patterns that one with `|` stands for.
type Alternatives<T> = Result<Vec<T>>;

#[derive(Clone, Copy)]
pub struct Reader<'r, 'a> {
    pub expansion: &'r Expansion<'a>,
    pub transformer: &'r Transformer<'a>,
    pub side: Side,
}

impl<'a> Reader<'_, 'a> {
    fn grammar(self) -> &'a Grammar {
        if self.side == Side::Input { self.expansion.input } else { self.expansion.output }
    }

    /// A pattern for a node: a form, an included nonterminal, or `_`.
    pub fn node(self, written: &Pat, nonterminal: &'a Nonterminal) -> Alternatives<Node<'a>> {
        let (owner, side) = (&nonterminal.name, self.side);
        let node = |form, fields| Node { name: None, side, nonterminal, form, fields };
        let any_of = |among: &Nonterminal| {
            let forms = nonterminal.forms.iter().filter(|form| among.form(&form.name).is_some());
            Ok(forms.map(|form| node(form, vec![Pattern::any(); form.fields.len()])).collect())
        };
        let Some((qualifier, name)) = head(written) else {
            return match written {
                Pat::Wild(_) => any_of(nonterminal),
                _ => fail(
                    written,
                    format!("this field holds a `{owner}`; expected a name or a form"),
                ),
            };
        };
        let form = nonterminal.form(name).filter(|_| qualifier.is_none_or(|only| only == owner));
        let Some(form) = form else {
            return match self.grammar().nonterminal(name) {
                Some(included) if self.grammar().includes(owner, name) => any_of(included),
                _ if side == Side::Input => fail(name, format!("`{owner}` has no form `{name}`")),
                _ => fail(
                    name,
                    format!("brackets match the output, where `{owner}` has no form `{name}`"),
                ),
            };
        };
        let fields = match written {
            Pat::TupleStruct(form) => Vec::from_iter(&form.elems),
            _ => Vec::new(),
        };
        let (count, shapes) = (form.fields.len(), form.fields.iter().map(|field| &field.shape));
        let Some(spread) = spread(&fields, count) else {
            let given = fields.iter().filter(|field| !matches!(field, Pat::Rest(_))).count();
            return fail(written, format!("`{name}` has {count} fields, not {given}: `{form}`"));
        };
        Ok(self
            .each(spread.into_iter().zip(shapes), true)?
            .into_iter()
            .map(|fields| node(form, fields))
            .collect())
    }

    /// Every way to pick an alternative of each pattern.
    fn each<'p>(
        self,
        parts: impl Iterator<Item = (Option<&'p Pat>, &'p Shape)>,
        borrows_terminals: bool,
    ) -> Alternatives<Vec<Pattern<'a>>> {
        let mut rows = vec![Vec::new()];
        for (written, shape) in parts {
            let picks = match written {
                Some(written) => self.field(written, shape, borrows_terminals)?,
                None => vec![Pattern::any()],
            };
            let longer = |row: &Vec<_>| {
                picks
                    .iter()
                    .map(|pick| [&row[..], std::slice::from_ref(pick)].concat())
                    .collect::<Vec<_>>()
            };
            rows = rows.iter().flat_map(longer).collect();
        }
        Ok(rows)
    }

    fn field(
        self,
        written: &Pat,
        shape: &Shape,
        borrows_terminals: bool,
    ) -> Alternatives<Pattern<'a>> {
        let again = |written: &Pat| self.field(written, shape, borrows_terminals);
        Ok(match (written, shape) {
            (Pat::Wild(_), _) => vec![Pattern::any()],
            (Pat::Paren(inner), _) => again(&inner.pat)?,
            (Pat::Ident(name), _) if names_the_field(name, shape) => {
                vec![self.name(name, shape, borrows_terminals)?]
            }
            (Pat::Ident(name), _) if shape.has_children() && self.is_capitalized_variable(name) => {
                let word = &name.ident;
                let note = format!("there is no form `{word}`, so this binds a variable");
                self.expansion.pass.warnings.add(word, note);
                vec![self.name(name, shape, borrows_terminals)?]
            }
            (Pat::Macro(call), _) if !call.mac.path.is_ident("via") => vec![Pattern::rust(written)],
            (Pat::Or(either), _)
                if !matches!(shape, Shape::Terminal(_)) || text(either).contains('"') =>
            {
                either.cases.iter().map(again).collect::<Result<Vec<_>>>()?.concat()
            }
            (Pat::Lit(syn::PatLit { lit: Lit::Str(text), .. }), _) => {
                vec![Pattern::Text(text.clone())]
            }
            (_, Shape::Terminal(_)) | (Pat::Ident(_), Shape::Use(_) | Shape::Binder(_)) => {
                vec![Pattern::rust(written)]
            }
            (_, Shape::Use(_) | Shape::Binder(_)) => {
                return fail(written, "this field holds a variable; give it a plain name");
            }
            (Pat::Ident(PatIdent { ident, subpat: Some((_, inner)), .. }), _) => {
                again(inner)?.into_iter().map(|each| each.named(ident)).collect::<Result<_>>()?
            }
            (Pat::Macro(via), _) if self.side == Side::Input => {
                let (transformer, arguments, result) = via.mac.parse_body_with(read_via)?;
                self.transformed(&via.mac.tokens, shape, Some((transformer, arguments)), &result)?
            }
            (Pat::Slice(brackets), _)
                if self.side == Side::Input && self.transforms(brackets, shape) =>
            {
                self.transformed(brackets, shape, None, &brackets.elems[0])?
            }
            (Pat::Slice(list), Shape::List(item) | Shape::NonEmpty(item)) => {
                self.list(&list.elems, item, matches!(shape, Shape::List(_)))?
            }
            (Pat::Tuple(tuple), Shape::Tuple(shapes))
                if let Some(parts) = spread(&Vec::from_iter(&tuple.elems), shapes.len()) =>
            {
                self.each(parts.into_iter().zip(shapes), false)?
                    .into_iter()
                    .map(Pattern::Tuple)
                    .collect()
            }
            (Pat::TupleStruct(some), Shape::Option(item)) if some.elems.len() == 1 => {
                let inner = match &some.elems[0] {
                    Pat::Rest(_) => vec![Pattern::any()],
                    inner => self.field(inner, item, false)?,
                };
                inner.into_iter().map(|inner| Pattern::Option(Some(Box::new(inner)))).collect()
            }
            (_, Shape::Option(_)) if text(written).ends_with("None") => vec![Pattern::Option(None)],
            (_, Shape::Child(name)) => {
                self.check_that_the_tree_exists(written)?;
                let nonterminal = self.grammar().nonterminal(name).expect("a child names one");
                self.node(written, nonterminal)?.into_iter().map(Pattern::Node).collect()
            }
            _ if !shape.has_children() && !shape.is_list() => vec![Pattern::rust(written)],
            _ => return fail(written, format!("this pattern does not fit a `{shape}`")),
        })
    }

    /// Whether it is spelled as a form, like the `M` of `App(M, N)`, but can only be a variable.
    fn is_capitalized_variable(self, name: &PatIdent) -> bool {
        let word = &name.ident;
        let is_form = |grammar: &Grammar| !grammar.forms_named(word).is_empty();
        let is_included = |grammar: &Grammar| {
            grammar.nonterminals.iter().any(|each| each.includes.contains(word))
        };
        let grammars = [self.expansion.input, self.expansion.output];
        let is_known = grammars.into_iter().any(|grammar| is_form(grammar) || is_included(grammar));
        is_capitalized(word) && name.subpat.is_none() && word != "None" && !is_known
    }

    /// See Note: what brackets mean.
    fn transforms(self, brackets: &syn::PatSlice, shape: &Shape) -> bool {
        let [only] = Vec::from_iter(&brackets.elems)[..] else { return false };
        let names_a_list = match only {
            Pat::Slice(_) => true,
            Pat::Tuple(_) => false,
            Pat::Ident(name) if self.is_capitalized_variable(name) => true,
            _ => always_matches(only),
        };
        let is_list_pattern = shape.is_list() && (brackets.elems.trailing_punct() || !names_a_list);
        shape.has_children() && !is_rest(only) && !is_list_pattern
    }

    /// Ids and variables are bound by value, and all else by reference.
    fn name(self, name: &PatIdent, shape: &Shape, borrows_terminals: bool) -> Result<Pattern<'a>> {
        let is_input_child = self.side == Side::Input && shape.has_children();
        match self.check_that_the_tree_exists(name) {
            Err(error) if is_input_child && borrows_terminals => return Err(error),
            // Inside a tuple or an option, the name may be there only for the reader.
            Err(error) if is_input_child => {
                self.expansion.pass.warnings.add(name, error.to_string())
            }
            _ => {}
        }
        let is_id = matches!(shape, Shape::Use(_) | Shape::Binder(_) | Shape::Child(_));
        let borrows = name.by_ref.is_none() && (shape.is_list() || borrows_terminals && !is_id);
        let pattern = if borrows { quote!(ref #name) } else { quote!(#name) };
        let input_child = is_input_child.then(|| name.ident.clone());
        let always_matches = name.subpat.as_ref().is_none_or(|(_, inner)| always_matches(inner));
        Ok(Pattern::Rust { pattern, always_matches, input_child })
    }

    fn check_that_the_tree_exists(self, at: impl ToTokens) -> Result<()> {
        match self.side {
            Side::Input if self.expansion.pass.is_bottom_up => {
                fail(at, "a `bottom_up` pass sees only transformed children; use brackets")
            }
            Side::Output if self.expansion.pass.is_fusible => {
                fail(at, "a `fusible` pass cannot look at the nodes that it has built")
            }
            _ => Ok(()),
        }
    }

    fn list(
        self,
        written: &Punctuated<Pat, Token![,]>,
        item: &Shape,
        may_be_empty: bool,
    ) -> Alternatives<Pattern<'a>> {
        let rest = match written.iter().enumerate().find(|(_, each)| is_rest(each)) {
            Some((before, Pat::Ident(PatIdent { ident, .. }))) => {
                let input_child =
                    (self.side == Side::Input && item.has_children()).then(|| ident.clone());
                if input_child.is_some() {
                    self.check_that_the_tree_exists(ident)?;
                }
                let pattern = quote!(ref #ident @ ..);
                Some((
                    before,
                    Box::new(Pattern::Rust { pattern, always_matches: true, input_child }),
                ))
            }
            Some((before, dots)) => Some((before, Box::new(Pattern::rust(dots)))),
            None => None,
        };
        if let Some(second) = written.iter().filter(|each| is_rest(each)).nth(1) {
            return fail(second, "a list pattern has at most one `..`");
        }
        let items = written.iter().filter(|each| !is_rest(each)).map(|each| (Some(each), item));
        let list =
            |items| Pattern::List(List { name: None, may_be_empty, items, rest: rest.clone() });
        Ok(self.each(items, true)?.into_iter().map(list).collect())
    }

    fn transformed(
        self,
        written: impl ToTokens,
        shape: &Shape,
        via: Option<(Ident, Option<TokenStream>)>,
        result: &Pat,
    ) -> Alternatives<Pattern<'a>> {
        let (expansion, caller) = (self.expansion, self.transformer);
        let mut callees = Vec::new();
        if let Some((name, arguments)) = &via {
            let Some(named) =
                expansion.transformers().into_iter().find(|each| each.method == *name)
            else {
                return fail(name, format!("there is no transformer `{name}`"));
            };
            if shape.children().all(|child| *child != named.from.name) {
                return fail(
                    name,
                    format!(
                        "`{name}` takes a `{}`, and this field is a `{shape}`",
                        named.from.name
                    ),
                );
            }
            caller
                .check_that_it_can_call(&named, arguments.is_none())
                .or_else(|why| fail(name, why))?;
            callees.push(named);
        }
        for child in shape.children() {
            if callees.iter().all(|each| each.from.name != *child) {
                let advice =
                    |why| fail(&written, format!("{why}; write `[transformer(arguments) => ..]`"));
                callees.push(expansion.callee(caller, child, Need::Anything).or_else(advice)?);
            }
        }
        let mut made = shape.clone();
        made.for_each_leaf(&mut |leaf| {
            let Shape::Child(child) = leaf else { return };
            let callee = callees.iter().find(|each| each.from.name == *child).expect("just found");
            *leaf = match callee.to {
                Some(to) if callee.value.is_none() || caller.combines(callee) => {
                    Shape::Child(to.name.clone())
                }
                _ => Shape::Terminal(Box::new(syn::parse_quote!(_))),
            };
        });
        let results = match always_matches(result) {
            true => vec![Pattern::rust(result)],
            false => Reader { side: Side::Output, ..self }.field(result, &made, false)?,
        };
        let arguments = via.and_then(|(name, arguments)| Some((name, arguments?)));
        let transformed = |result| {
            let (written, shape, result) =
                (written.to_token_stream(), shape.clone(), Box::new(result));
            Pattern::Transformed(Transformed {
                written,
                shape,
                callees: callees.clone(),
                arguments: arguments.clone(),
                result,
            })
        };
        Ok(results.into_iter().map(transformed).collect())
    }
}

/// Whether it is a name, alone or with a pattern after `@` that Rust can match.
fn names_the_field(name: &PatIdent, shape: &Shape) -> bool {
    let is_left_to_rust = |inner: &Pat| {
        let looks_inside = shape.is_list() || matches!(shape, Shape::Child(_));
        matches!(inner, Pat::Wild(_))
            || !looks_inside && !matches!(inner, Pat::Slice(_) if shape.has_children())
    };
    !is_capitalized(&name.ident)
        && name.subpat.as_ref().is_none_or(|(_, inner)| is_left_to_rust(inner))
}

/// `transformer => pattern` or `transformer(arguments) => pattern`
fn read_via(input: ParseStream) -> Result<(Ident, Option<TokenStream>, Pat)> {
    let name = input.parse()?;
    let has_arguments = input.peek(syn::token::Paren);
    let arguments = has_arguments.then(|| input.parse::<proc_macro2::Group>()).transpose()?;
    input.parse::<Token![=>]>()?;
    Ok((name, arguments.map(|group| group.stream()), read_pattern(input.parse()?)?))
}

/// One pattern for each of `count` fields; none for those that `..` stands for.
fn spread<'p>(written: &[&'p Pat], count: usize) -> Option<Vec<Option<&'p Pat>>> {
    let mut all = Vec::from_iter(written.iter().copied().map(Some));
    if let Some(rest) = written.iter().position(|each| matches!(each, Pat::Rest(_))) {
        all.splice(rest..=rest, vec![None; (count + 1).checked_sub(written.len())?]);
    }
    (all.len() == count).then_some(all)
}

fn is_rest(pattern: &Pat) -> bool {
    match pattern {
        Pat::Ident(PatIdent { subpat: Some((_, inner)), .. }) => is_rest(inner),
        other => matches!(other, Pat::Rest(_)),
    }
}
