//! Cuts a `main` that is one big `let` into parts, which then compile and cache apart.
//!
//! ```text
//! main = let f = \x -> x * x in f 6
//! main$f = \x -> x * x;  main = main$f 6
//! ```

use std::sync::Arc;

use nanolift_ir::stages::surface::{Expr, ExprId, Tree};
use nanolift_ir::{Key, Name, Origin, Var, free_variables};
use nanolift_passes::Names;
use rustc_hash::FxHashMap;

use super::inputs::{Body, Target};
use crate::syntax::extract::extract;
use crate::syntax::item::Traits;

#[derive(Debug, PartialEq)]
pub(crate) struct Extract {
    pub body: Body,
    /// The whole definition's origin for each of the part's.
    pub origins: Arc<[Origin]>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Extracts {
    /// The live definitions of the `let`, in order, and last the definition's own name.
    pub order: Vec<Name>,
    pub by_name: FxHashMap<Name, Extract>,
}

/// What may become a part. Cutting stops at the first definition that may not.
#[derive(Clone, Copy)]
pub(super) enum Cuttable {
    Anything,
    /// Lambdas and literals. Under call by value anything else must run in its turn, and as a
    /// constant it might hold on to memory.
    Values,
    Functions,
}

impl Cuttable {
    fn admits(self, node: &Expr) -> bool {
        match (self, node) {
            (Cuttable::Anything, _) | (_, Expr::Lam(..)) | (Cuttable::Values, Expr::Int(_)) => true,
            (Cuttable::Values, Expr::Const(constant)) => !constant.fails(),
            _ => false,
        }
    }
}

pub(super) fn cut(whole: &Body, mut names: Names, cuttable: Cuttable) -> Option<Extracts> {
    let tree = &*whole.tree;
    let mut scope = FxHashMap::from_iter(whole.mentions.iter().cloned());
    let (mut parts, mut rest) = (Vec::new(), tree.root());
    while let Expr::Let(group, body) | Expr::Letrec(group, body) = &tree[rest] {
        if !group.iter().all(|&(.., value)| cuttable.admits(&tree[value])) {
            break;
        }
        let named = Vec::from_iter(
            group.iter().map(|&(var, ..)| (var, names.fresh(tree.vars().name(var)))),
        );
        let bound = || named.iter().map(|(var, name)| (*var, Target::Part(name.clone())));
        scope.extend(bound().filter(|_| matches!(tree[rest], Expr::Letrec(..))));
        for (&(_, origin, value), (_, name)) in group.iter().zip(&named) {
            parts
                .push((name.clone(), part(tree, value, Origin(origin), &scope, Traits::default())));
        }
        scope.extend(bound());
        rest = *body;
    }
    if parts.is_empty() {
        return None;
    }
    parts.push((
        names.definition().clone(),
        part(tree, rest, Origin::default(), &scope, whole.traits),
    ));
    let mut order = Vec::from_iter(parts.iter().map(|(name, _)| name.clone()));
    let by_name = live_parts(FxHashMap::from_iter(parts), names.definition());
    order.retain(|name| by_name.contains_key(name));
    Some(Extracts { order, by_name })
}

/// The other parts that one mentions.
pub(super) fn mentioned(part: &Body) -> impl Iterator<Item = &Name> {
    part.mentions.iter().filter_map(|(_, target)| match target {
        Target::Part(name) => Some(name),
        _ => None,
    })
}

fn part(
    whole: &Tree,
    root: ExprId,
    name: Origin,
    scope: &FxHashMap<Var, Target>,
    traits: Traits,
) -> Extract {
    let term = extract(whole, root, name);
    let free = free_variables::list(&term.tree, term.tree.root());
    let mentions =
        free.into_iter().map(|var| (var, scope[&term.vars[var.index()]].clone())).collect();
    Extract {
        body: Body { tree: Arc::new(term.tree), mentions, traits },
        origins: term.origins.into(),
    }
}

fn live_parts(mut all: FxHashMap<Name, Extract>, main: &Name) -> FxHashMap<Name, Extract> {
    let (mut live, mut wanted) = (FxHashMap::default(), vec![main.clone()]);
    while let Some(name) = wanted.pop() {
        let Some(part) = all.remove(&name) else { continue };
        wanted.extend(mentioned(&part.body).cloned());
        live.insert(name, part);
    }
    live
}
