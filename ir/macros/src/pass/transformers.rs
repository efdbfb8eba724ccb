//! The transformers of a pass, and which of them each child goes to.
//!
//! The arms outside any `fn` make one *family*, with a transformer for each nonterminal. Each `fn`
//! starts a family of its own. A child goes to a transformer of the same family if one fits, and
//! else to the one that the user wrote for its nonterminal. If there is none, the family gains a
//! member that has only default arms.

use std::cell::RefCell;
use std::rc::Rc;

use proc_macro2::{Ident, TokenStream};
use quote::quote;
use syn::visit_mut::{self, VisitMut};
use syn::{Attribute, Expr, Pat, Result, Type};

use super::syntax::{Arm, Body, Definition, Named, Variable, arguments_of};
use crate::grammar::{Grammar, Nonterminal, method_name};
use crate::tokens::{fail, text};

pub struct Expansion<'a> {
    pub ir: &'a TokenStream,
    pub pass: &'a Definition,
    pub input: &'a Grammar,
    /// A fold's is empty.
    pub output: &'a Grammar,
    /// `self`, spelled so that the user's arms can see it.
    pub this: Ident,
    /// It grows while the arms of those before are generated.
    transformers: RefCell<Vec<Rc<Transformer<'a>>>>,
}

#[derive(Clone)]
pub struct Transformer<'a> {
    pub attributes: &'a [Attribute],
    pub method: Ident,
    /// The `fn` that starts its family.
    pub family: Option<&'a Ident>,
    pub from: &'a Nonterminal,
    pub parameters: Vec<Variable>,
    /// It returns a node of `to`, a `value`, or a pair of them.
    pub to: Option<&'a Nonterminal>,
    pub value: Option<Type>,
    pub error: Option<&'a Type>,
    pub around: Option<&'a Expr>,
    /// Its arms, with each side of a `|` between forms apart.
    pub arms: Vec<(&'a Pat, &'a Arm)>,
    /// Its family's declarations.
    pub body: &'a Body,
    pub is_written: bool,
}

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
    pub fn new(
        ir: &'a TokenStream,
        pass: &'a Definition,
        input: &'a Grammar,
        output: &'a Grammar,
    ) -> Result<Self> {
        let this = pass.local("self");
        let expansion =
            Expansion { ir, pass, input, output, this, transformers: RefCell::default() };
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

    fn add(&self, new: Transformer<'a>) -> Result<Rc<Transformer<'a>>> {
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
    fn unnamed(&self, from: &'a Nonterminal) -> Result<Option<Transformer<'a>>> {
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
    fn fold_value(&self) -> &'a Type {
        let pass = self.pass;
        let tabulated = self.tabulated().map(|(_, value)| value);
        pass.synthesized.as_ref().or(tabulated).unwrap_or(&pass.result.value)
    }

    /// The nonterminal and the value of a fold that returns a `Table<ExprId, Value>` of its results.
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

    /// The transformer that `caller` hands a child of `from` to, or the reason why there is none.
    pub fn callee(
        &self,
        caller: &Transformer<'a>,
        from: &Ident,
        need: Need<'_>,
    ) -> std::result::Result<Rc<Transformer<'a>>, String> {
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
    pub fn entry(&self) -> Result<Rc<Transformer<'a>>> {
        let (from, pass) = (&self.input.nonterminals[0], self.pass);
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

impl Transformer<'_> {
    pub fn has_value_of(&self, other: &Transformer<'_>) -> bool {
        self.value.is_some() && text(&self.value) == text(&other.value)
    }

    /// Whether brackets put the callee's value into `extra`, and bind its node alone.
    pub fn combines(&self, callee: &Transformer<'_>) -> bool {
        self.to.is_some() && callee.to.is_some() && self.has_value_of(callee)
    }

    /// Generated calls hand on each parameter by its name, and each error by `?`.
    pub fn check_that_it_can_call(
        &self,
        callee: &Transformer<'_>,
        hands_on_parameters: bool,
    ) -> std::result::Result<(), String> {
        let (caller, method) = (&self.method, &callee.method);
        let is_missing =
            |wanted: &&Variable| self.parameters.iter().all(|own| own.name != wanted.name);
        match callee.parameters.iter().find(is_missing) {
            Some(Variable { name, .. }) if hands_on_parameters => {
                Err(format!("`{method}` takes `{name}`, which `{caller}` does not have"))
            }
            _ if callee.error.is_some() && self.error.is_none() => {
                Err(format!("`{method}` can fail, so `{caller}` must return a `Result`"))
            }
            _ => Ok(()),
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

/// The type with `'a` for each lifetime that it leaves out, so that a struct can hold it.
pub fn with_lifetimes(ty: &Type) -> Type {
    struct Fill;
    impl VisitMut for Fill {
        fn visit_type_reference_mut(&mut self, reference: &mut syn::TypeReference) {
            reference.lifetime.get_or_insert_with(|| syn::parse_quote!('a));
            visit_mut::visit_type_reference_mut(self, reference);
        }
        fn visit_lifetime_mut(&mut self, lifetime: &mut syn::Lifetime) {
            if lifetime.ident == "_" {
                *lifetime = syn::parse_quote!('a);
            }
        }
        // `Fn(&T)` must stay open to every lifetime.
        fn visit_parenthesized_generic_arguments_mut(
            &mut self,
            _: &mut syn::ParenthesizedGenericArguments,
        ) {
        }
        fn visit_type_bare_fn_mut(&mut self, _: &mut syn::TypeBareFn) {}
    }
    let mut ty = ty.clone();
    Fill.visit_type_mut(&mut ty);
    ty
}
