//! Which binder a field stands for.
//!
//! # Note: a variable is one binder in all of a clause's patterns
//!
//! ```text
//! (match subject (or (left x) (right x)) (var x))
//! ```
//!
//! Whichever side matches gives `x` its value, so both fields must go on holding one variable.
//! That needs no declaration: where a pattern repeats a variable for another reason, keeping the
//! two equal is right as well. Plain `Binder` fields, as in `(lam [_ _] ..)`, are separate binders.

use rustc_hash::FxHashMap;

use crate::framework::tree::language::Binders;
use crate::framework::tree::vars::{Namespace, Var};

/// A `Binder` field, by its address. It means something only while the tree stays where it is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Site(usize);

impl Site {
    pub fn of(field: &Var) -> Self {
        Site(std::ptr::from_ref(field).addr())
    }
}

/// For each field that repeats a variable of its pattern, the first field that holds it.
#[derive(Default)]
pub struct Repeats(FxHashMap<Site, Site>);

impl Repeats {
    pub fn record<'t>(&mut self, binders: impl FnOnce(Binders<'_, 't>)) {
        let mut firsts = FxHashMap::default();
        binders(&mut |field, namespace| {
            let first = *firsts.entry((*field, namespace)).or_insert(self.first(field));
            if first != Site::of(field) {
                self.0.insert(Site::of(field), first);
            }
        });
    }

    pub fn first(&self, field: &Var) -> Site {
        self.0.get(&Site::of(field)).copied().unwrap_or(Site::of(field))
    }
}

/// Numbers the binders in the order in which a traversal first meets them, and follows their scopes.
#[derive(Default)]
pub struct Numbering {
    pub repeats: Repeats,
    numbers: FxHashMap<Site, usize>,
    scopes: FxHashMap<(Var, Namespace), Vec<usize>>,
}

impl Numbering {
    pub fn of_binder(&mut self, binder: &Var) -> usize {
        let next = self.numbers.len();
        *self.numbers.entry(self.repeats.first(binder)).or_insert(next)
    }

    /// That of its binder; none if it is free.
    pub fn of_use(&self, var: Var, namespace: Namespace) -> Option<usize> {
        self.scopes.get(&(var, namespace))?.last().copied()
    }

    pub fn enter(&mut self, binder: &Var, namespace: Namespace) {
        let number = self.of_binder(binder);
        self.scopes.entry((*binder, namespace)).or_default().push(number);
    }

    pub fn leave(&mut self, binder: &Var, namespace: Namespace) {
        self.scopes.entry((*binder, namespace)).or_default().pop();
    }
}
