//! `surface` → a table: the closed functions that stand more than once.
//!
//! ```text
//! Pair (\x -> x (\a -> a)) (\y -> y (\b -> b))        `\y` is a copy of `\x`
//! ```
//!
//! A closed function means the same wherever it stands, so one can serve for all that are equal.

// # Note: merging functions must not merge constants
//
// ```text
// main = Pair (\x -> x + length big) (\y -> y + length big)
// ```
//
// Floating makes two constants here, and would make one if there were one function. It does share
// equal expressions that leave the same lambda, unless they may have effects. So the functions in
// each outermost lambda, a region, are searched apart from the others, and one that has an
// invariant is left alone wherever floating would not share that.

use std::any::Any;

use egg::Id;
use nanolift_ir::stages::surface::{self, Expr, ExprId, Tree};
use nanolift_ir::{Namespace, Nonterminal, Origin, Var, Walker, stack};
use rustc_hash::{FxHashMap, FxHashSet};

use super::terms::Terms;
use crate::prepare::resolve::Meaning;
use crate::prepare::scopes::{GLOBAL, Mentions, Place, Scopes};

/// What floating does with the invariants of equal functions.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Invariants {
    /// Nothing floats.
    Stay,
    /// Those that leave the same lambda are computed once.
    AreShared,
    /// Each is computed by itself.
    FloatApart,
}

/// A closed function where it stands.
#[derive(Clone, Copy, Debug)]
pub struct Occurrence {
    pub lambda: ExprId,
    /// The variable that it is named after, and the origin that its supercombinator would have.
    pub name: (Var, Origin),
    pub region: Option<ExprId>,
}

/// The closed functions that a definition repeats. What is inside a copy does not count.
#[derive(Debug, Default)]
pub struct Repeats {
    /// The first occurrence of each, inner ones first.
    pub(super) firsts: Vec<Occurrence>,
    /// Each later occurrence, with the index of its first.
    pub(super) copies: Vec<(Occurrence, usize)>,
}

impl Repeats {
    /// Searches a term, given the meaning of each of its free variables.
    pub(crate) fn of(tree: &Tree, free: &[(Var, Meaning)], invariants: Invariants) -> Self {
        let builtins = free.iter().filter_map(|&(name, ref meaning)| match *meaning {
            Meaning::Builtin(builtin) => Some((name, builtin)),
            Meaning::Global(_) => None,
        });
        let scopes = &Scopes::new(tree, builtins);
        let (mut outermost, mut count) = (Vec::<(usize, ExprId, Place)>::new(), 0);
        scopes.for_each_closed_function(tree.root(), |id, place, nodes| {
            while outermost.pop_if(|(start, ..)| *start > nodes.start).is_some() {}
            outermost.push((nodes.start, id, place));
            count += 1;
        });
        // A new class costs egg many times what the search did, and most definitions have no two.
        if count < 2 {
            return Repeats::default();
        }
        let (terms, (children, occurrences, seen)) = (Terms::new(tree), Default::default());
        let mut classifier = Classifier { scopes, invariants, terms, children, occurrences, seen };
        outermost.into_iter().for_each(|(_, id, place)| _ = classifier.visit(id, place));
        classifier.into_repeats()
    }

    /// The number of copies.
    pub fn count(&self) -> usize {
        self.copies.len()
    }

    /// For each origin in a copy, the one that stands for it in what is kept.
    pub fn originals(&self, tree: &Tree) -> FxHashMap<Origin, Origin> {
        let mut originals = FxHashMap::default();
        for &(copy, first) in &self.copies {
            let [copied, kept] = [copy, self.firsts[first]].map(|occurrence| {
                let mut origins = Origins { all: vec![occurrence.name.1], follows_binder: false };
                origins.descend(tree, occurrence.lambda);
                origins.all
            });
            for (copied, kept) in copied.into_iter().zip(kept) {
                originals.insert(copied, originals.get(&kept).copied().unwrap_or(kept));
            }
        }
        originals
    }
}

/// The origins of a subtree's nodes and binders, in one fixed order.
struct Origins {
    all: Vec<Origin>,
    /// A binder's origin is the field after it.
    follows_binder: bool,
}

impl<'t> Walker<'t, surface::Language> for Origins {
    fn child<N>(&mut self, tree: &'t Tree, id: nanolift_ir::Id<N>)
    where
        N: Nonterminal<Language = surface::Language>,
    {
        self.all.push(tree.origin(id));
        self.descend(tree, id);
    }

    fn binder(&mut self, _: &Var, _: Namespace) {
        self.follows_binder = true;
    }

    fn terminal<T: Any + PartialEq>(&mut self, value: &T, _: fn(&T) -> String) {
        if std::mem::take(&mut self.follows_binder) {
            self.all.extend((value as &dyn Any).downcast_ref().copied().map(Origin));
        }
    }
}

/// The equal functions of one region.
type Class = (Id, Option<ExprId>);

/// Sorts closed functions into classes.
struct Classifier<'a> {
    scopes: &'a Scopes<'a>,
    invariants: Invariants,
    terms: Terms,
    /// The classes of the children that have been visited, of all the nodes around this place.
    children: Vec<Id>,
    /// Those that are in no copy, inner ones first.
    occurrences: Vec<(Occurrence, Class)>,
    seen: FxHashSet<Class>,
}

impl Classifier<'_> {
    fn visit(&mut self, id: ExprId, place: Place) -> (Id, Mentions) {
        let (scopes, earlier) = (self.scopes, self.occurrences.len());
        let (expr, mut mentions, first) = (&scopes.tree[id], Mentions::NONE, self.children.len());
        if let Expr::Var(var) = *expr
            && scopes.of(var).local != GLOBAL
        {
            return (self.terms.local(place.depth - scopes.of(var).local), scopes.of(var));
        }
        scopes.for_each_child(id, place, |child, place| {
            let (class, inside) = stack::guard(|| self.visit(child, place));
            self.children.push(class);
            mentions.add(inside);
        });
        let (class, region) =
            (self.terms.add(scopes.tree, id, &self.children[first..]), place.region);
        self.children.truncate(first);
        let keeps_constants = match self.invariants {
            Invariants::Stay => true,
            Invariants::AreShared => region.is_some() || !mentions.has_invariant,
            Invariants::FloatApart => !mentions.has_invariant,
        };
        if mentions.local >= place.depth && place.may_name(expr) && keeps_constants {
            if !self.seen.insert((class, region)) {
                self.occurrences.truncate(earlier);
            }
            let name = place.name_of(scopes.tree, id);
            self.occurrences.push((Occurrence { lambda: id, name, region }, (class, region)));
        }
        (class, mentions.around(expr, place))
    }

    fn into_repeats(self) -> Repeats {
        let mut counts = FxHashMap::<Class, usize>::default();
        self.occurrences.iter().for_each(|&(_, class)| *counts.entry(class).or_default() += 1);
        let (mut repeats, mut indices) = (Repeats::default(), FxHashMap::default());
        for (occurrence, class) in self.occurrences.into_iter().filter(|it| counts[&it.1] > 1) {
            match *indices.entry(class).or_insert(repeats.firsts.len()) {
                index if index < repeats.firsts.len() => repeats.copies.push((occurrence, index)),
                _ => repeats.firsts.push(occurrence),
            }
        }
        repeats
    }
}
