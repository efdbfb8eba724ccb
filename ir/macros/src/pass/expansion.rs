//! The transformers that a definition declares.

use std::cell::RefCell;
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::{Pat, Result, Type};

use super::syntax::{Arm, Definition, Named, Variable, arguments_of};
use super::transformer::Transformer;
use crate::grammar::{Grammar, Nonterminal, method_name};
use crate::tokens::{fail, text, with_lifetimes};

pub struct Expansion<'a> {
    pub ir: &'a TokenStream,
    pub pass: &'a Definition,
    pub input: &'a Grammar,
    /// A fold's is empty.
    pub output: &'a Grammar,
    /// `self`, spelled so that the user's arms can see it.
    pub this: Ident,
    /// Each side of each arm that has been generated, and whether it can match anywhere.
    pub sides: RefCell<Vec<(&'a Pat, bool)>>,
    /// It grows while the arms of those before are generated.
    transformers: RefCell<Vec<Rc<Transformer<'a>>>>,
}

impl<'a> Expansion<'a> {
    pub fn new(
        ir: &'a TokenStream,
        pass: &'a Definition,
        input: &'a Grammar,
        output: &'a Grammar,
    ) -> Result<Self> {
        let this = pass.local("self");
        let expansion = Expansion {
            ir,
            pass,
            input,
            output,
            this,
            sides: RefCell::default(),
            transformers: RefCell::default(),
        };
        let declared = pass.becomes.iter().map(|(from, _)| from);
        for name in declared.chain(pass.arounds.iter().map(|(name, _)| name)) {
            if expansion.unnamed(expansion.nonterminal(name)?)?.is_none() {
                return fail(name, format!("the output language has no nonterminal for `{name}`"));
            }
        }
        let named = pass.named.iter().map(|named| expansion.named(named));
        let named = named.collect::<Result<Vec<_>>>()?;
        for from in &input.nonterminals {
            let has_named =
                named.iter().any(|each| each.from.name == from.name && each.to.is_some());
            let Some(unnamed) = expansion.unnamed(from)? else { continue };
            // A pass has them all, for its helper methods. A fold's might need arms for nothing.
            if unnamed.is_written || (pass.output.is_some() && !has_named) {
                expansion.add(unnamed)?;
            }
        }
        named.into_iter().try_for_each(|named| expansion.add(named).map(drop))?;
        Ok(expansion)
    }

    pub fn transformer(&self, index: usize) -> Option<Rc<Transformer<'a>>> {
        self.transformers.borrow().get(index).cloned()
    }

    pub fn transformers(&self) -> Vec<Rc<Transformer<'a>>> {
        self.transformers.borrow().clone()
    }

    pub fn add(&self, new: Transformer<'a>) -> Result<Rc<Transformer<'a>>> {
        if self.transformers().iter().any(|each| each.method == new.method) {
            return fail(&new.method, format!("there is already a transformer `{}`", new.method));
        }
        let new = Rc::new(new);
        self.transformers.borrow_mut().push(new.clone());
        Ok(new)
    }

    pub fn nonterminal(&self, name: &Ident) -> Result<&'a Nonterminal> {
        let missing = || fail(name, format!("the input language has no nonterminal `{name}`"));
        self.input.nonterminal(name).map_or_else(missing, Ok)
    }

    /// The nonterminal that the traversal starts at.
    pub fn outermost(&self) -> Result<&'a Nonterminal> {
        match &self.pass.start {
            Some(name) => self.nonterminal(name),
            None => Ok(&self.input.nonterminals[0]),
        }
    }

    /// Splits `Nonterminal`, `(Nonterminal, Value)` or `Value`.
    fn node_and_value(&self, result: &Type) -> (Option<&'a Nonterminal>, Option<Type>) {
        let node = |ty: &Type| self.output.nonterminals.iter().find(|each| each.name == text(ty));
        match result {
            _ if let Some(to) = node(result) => (Some(to), None),
            Type::Tuple(pair)
                if pair.elems.len() == 2
                    && let Some(to) = node(&pair.elems[0]) =>
            {
                (Some(to), Some(with_lifetimes(&pair.elems[1])))
            }
            _ => (None, Some(with_lifetimes(result))),
        }
    }

    fn named(&self, named: &'a Named) -> Result<Transformer<'a>> {
        let (from, (to, value)) =
            (self.nonterminal(&named.from)?, self.node_and_value(&named.result.value));
        let mut arms = Vec::new();
        for arm in &named.body.arms {
            for side in sides(&arm.pattern) {
                if !self.owners(side, from)?.contains(&&from.name) {
                    return fail(side, format!("this is no form of `{}`", from.name));
                }
                arms.push((side, arm));
            }
        }
        Ok(Transformer {
            attributes: &named.attributes,
            method: named.name.clone(),
            family: Some(&named.name),
            from,
            parameters: named.parameters.clone(),
            to,
            value,
            error: named.result.error.as_ref(),
            around: named.around.as_ref(),
            arms,
            body: &named.body,
            is_written: true,
        })
    }

    /// The transformer that the arms outside any `fn` make for `from`, if it has a result.
    pub fn unnamed(&self, from: &'a Nonterminal) -> Result<Option<Transformer<'a>>> {
        let (pass, name) = (self.pass, &from.name);
        let declared = pass.becomes.iter().find(|(each, _)| each == name).map(|(_, ty)| ty);
        let around = pass.arounds.iter().find(|(each, _)| each == name).map(|(_, body)| body);
        let (mut arms, mut latest) = (Vec::new(), &self.input.nonterminals[0]);
        for arm in &pass.body.arms {
            for side in sides(&arm.pattern) {
                let owners = self.owners(side, latest)?;
                arms.extend(owners.contains(&name).then_some((side, arm)));
                if !owners.contains(&&latest.name) {
                    latest = self.nonterminal(owners[0])?;
                }
            }
        }
        let (to, value) = match pass.output {
            Some(_) => {
                let to =
                    declared.map_or(self.output.nonterminal(name), |ty| self.node_and_value(ty).0);
                let Some(to) = to else { return self.check_that_no_arm_is_lost(name, &arms) };
                (Some(to), pass.synthesized.as_ref())
            }
            None => (None, Some(declared.unwrap_or(self.fold_value()))),
        };
        let with_start = |each: &Variable| Variable {
            ty: with_lifetimes(&each.ty),
            initial: Some(each.initial_or_default()),
            ..each.clone()
        };
        let is_tabulated = self.tabulated().is_some_and(|(each, _)| each.name == *name);
        Ok(Some(Transformer {
            attributes: &[],
            method: method_name(name, self.this.span()),
            family: None,
            from,
            parameters: pass.inherited.iter().map(with_start).collect(),
            to,
            value: value.map(with_lifetimes),
            error: pass.result.error.as_ref(),
            around,
            is_written: !arms.is_empty() || declared.is_some() || around.is_some() || is_tabulated,
            arms,
            body: &pass.body,
        }))
    }

    /// The output lacks `name`, so an arm for it must serve another nonterminal too.
    fn check_that_no_arm_is_lost<T>(
        &self,
        name: &Ident,
        arms: &[(&Pat, &Arm)],
    ) -> Result<Option<T>> {
        let has_result = |owner: &&Ident| {
            self.output.nonterminal(owner).is_some()
                || self.pass.becomes.iter().any(|(each, _)| each == *owner)
        };
        for (side, _) in arms {
            if !self.owners(side, self.nonterminal(name)?)?.iter().any(has_result) {
                let at = head(side).map_or_else(|| quote!(#side), |(_, form)| quote!(#form));
                return fail(at, format!("say what a `{name}` becomes: `{name} -> Other;`"));
            }
        }
        Ok(None)
    }

    /// What a fold's arms return, unless a nonterminal says otherwise.
    pub fn fold_value(&self) -> &'a Type {
        let pass = self.pass;
        let tabulated = self.tabulated().map(|(_, value)| value);
        pass.synthesized.as_ref().or(tabulated).unwrap_or(&pass.result.value)
    }

    /// The nonterminal and the value, if a fold returns its results in a `Table<ExprId, Value>`.
    pub fn tabulated(&self) -> Option<(&'a Nonterminal, &'a Type)> {
        let pass = self.pass;
        let arguments =
            arguments_of(&pass.result.value, "Table").filter(|_| pass.returned.is_none())?;
        let &[key, value] = &arguments[..] else { return None };
        let key = arguments_of(key, "Id").map_or(text(key), |node| text(node.first()) + "Id");
        let is_key =
            |each: &&Nonterminal| key.rsplit("::").next() == Some(&format!("{}Id", each.name));
        Some((self.input.nonterminals.iter().find(is_key)?, value))
    }

    /// The nonterminals that an arm is for. `_` is for the same as the arm before it.
    fn owners(&self, side: &Pat, latest: &'a Nonterminal) -> Result<Vec<&'a Ident>> {
        let Some((qualifier, name)) = head(side) else {
            return match side {
                Pat::Wild(_) => Ok(vec![&latest.name]),
                _ => fail(side, "expected a form, as in `App(f, [a])`, or `_`"),
            };
        };
        let qualifier = qualifier.map(|name| self.nonterminal(name)).transpose()?;
        let has_it = |each: &&Nonterminal| {
            qualifier.is_none_or(|only| only.name == each.name)
                && (each.form(name).is_some() || self.input.includes(&each.name, name))
        };
        let owners =
            Vec::from_iter(self.input.nonterminals.iter().filter(has_it).map(|each| &each.name));
        match qualifier {
            _ if !owners.is_empty() => Ok(owners),
            Some(only) => fail(name, format!("`{}` has no form `{name}`", only.name)),
            None => fail(name, format!("the input language has no form `{name}`")),
        }
    }
}

fn sides(pattern: &Pat) -> Vec<&Pat> {
    match pattern {
        Pat::Or(either) => either.cases.iter().flat_map(sides).collect(),
        Pat::Paren(inner) => sides(&inner.pat),
        one => vec![one],
    }
}

/// The names in `Form`, `Form(..)` or `Nonterminal::Form(..)`.
pub fn head(pattern: &Pat) -> Option<(Option<&Ident>, &Ident)> {
    let path = match pattern {
        Pat::Ident(unit) if unit.subpat.is_none() => return Some((None, &unit.ident)),
        Pat::TupleStruct(form) => &form.path,
        Pat::Path(unit) => &unit.path,
        _ => return None,
    };
    let mut names = path.segments.iter().rev().map(|segment| &segment.ident);
    let name = names.next()?;
    Some((names.next(), name))
}
