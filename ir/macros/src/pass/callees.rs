//! Which transformer each child goes to.
//!
//! The arms outside any `fn` make one *family*, with a transformer for each nonterminal. Each `fn`
//! starts a family of its own. A child goes to a transformer of the same family if one fits, and
//! else to the one that the user wrote for its nonterminal. If there is none, the family gains a
//! member that has only default arms.

use std::rc::Rc;

use proc_macro2::Ident;

use super::expansion::Expansion;
use super::transformer::Transformer;
use crate::grammar::method_name;
use crate::tokens::{fail, text, with_lifetimes};

/// What a caller needs of the transformer for a child.
#[derive(Clone, Copy)]
pub enum Need<'n> {
    /// A default arm fills a field of this nonterminal.
    Node(&'n Ident),
    /// A default arm of a fold combines the values.
    SameValue,
    /// Brackets take any node, or in a fold any value.
    Anything,
}

impl<'a> Expansion<'a> {
    /// The transformer that `caller` hands a child of `from` to, or the reason why there is none.
    pub fn callee(
        &self,
        caller: &Transformer<'a>,
        from: &Ident,
        need: Need<'_>,
    ) -> Result<Rc<Transformer<'a>>, String> {
        let mut fitting = self.transformers();
        fitting.retain(|each| each.from.name == *from && self.fits(caller, each, need));
        let is_exact = |each: &Rc<Transformer<'_>>| match need {
            Need::Node(wanted) => each.to.is_some_and(|to| to.name == *wanted),
            _ => true,
        };
        if fitting.iter().any(is_exact) {
            fitting.retain(is_exact);
        }
        let sibling = fitting.iter().find(|each| each.family == caller.family).cloned();
        fitting.retain(|each| each.is_written);
        let callee = match (sibling, &fitting[..]) {
            (Some(sibling), _) => sibling,
            (_, [only]) => only.clone(),
            (_, [first, ..]) if first.family.is_none() => first.clone(),
            (_, [first, second, ..]) => {
                return Err(format!(
                    "both `{}` and `{}` take a `{from}`",
                    first.method, second.method
                ));
            }
            (_, []) => self.new_sibling(caller, from, need).ok_or_else(|| match need {
                Need::Node(to) => format!("no transformer makes a `{to}` of a `{from}`"),
                _ => format!("no transformer fits a `{from}`"),
            })?,
        };
        caller.check_that_it_can_call(&callee, true).map(|()| callee)
    }

    fn fits(&self, caller: &Transformer<'_>, callee: &Transformer<'_>, need: Need<'_>) -> bool {
        let can_read_output = !self.pass.is_fusible && !self.pass.is_bottom_up;
        match (need, callee.to) {
            (Need::Node(wanted), Some(to)) => {
                (to.name == *wanted || can_read_output && self.output.includes(wanted, &to.name))
                    && (callee.value.is_none() || caller.has_value_of(callee))
            }
            (Need::SameValue, None) => caller.has_value_of(callee) || text(&callee.value) == "()",
            (Need::Anything, to) => to.is_some() == caller.to.is_some(),
            _ => false,
        }
    }

    fn new_sibling(
        &self,
        caller: &Transformer<'a>,
        from: &Ident,
        need: Need<'_>,
    ) -> Option<Rc<Transformer<'a>>> {
        let from = self.input.nonterminal(from)?;
        let method = method_name(&from.name, self.this.span());
        let sibling = match caller.family {
            None => self.unnamed(from).ok()??,
            Some(family) => Transformer {
                attributes: &[],
                method: self.pass.local(&format!("{family}_in_{method}")),
                from,
                to: caller.to.and(self.output.nonterminal(&from.name)),
                around: None,
                arms: Vec::new(),
                is_written: false,
                ..caller.clone()
            },
        };
        self.fits(caller, &sibling, need).then(|| self.add(sibling).ok())?
    }

    /// The transformer that the function starts with, if it has no `root`.
    pub fn entry(&self) -> syn::Result<Rc<Transformer<'a>>> {
        let (from, pass) = (self.outermost()?, self.pass);
        let to = self.output.nonterminals.first().map(|root| &root.name);
        let is_entry = |each: &Rc<Transformer<'_>>| {
            each.from.name == from.name
                && each.to.map(|to| &to.name) == to
                && (to.is_some()
                    || each.family.is_none()
                    || text(&each.value) == text(with_lifetimes(self.fold_value())))
        };
        match (self.transformers().into_iter().find(is_entry), to) {
            (Some(entry), _) => Ok(entry),
            (None, None) => self.add(self.unnamed(from)?.expect("a fold has a value for each")),
            (None, Some(to)) => fail(
                &pass.name,
                format!("the root changes: add `{} -> {to};` or `root => ..`", from.name),
            ),
        }
    }
}
