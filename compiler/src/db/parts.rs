//! Cuts a definition into parts, which then compile and cache apart. The parts are the definitions
//! of a `main` that is one big `let`, and the very large closed functions of any definition.
//!
//! ```text
//! main = let f = \x -> x * x in f 6
//! main$f = \x -> x * x;  main = main$f 6
//! ```

use std::sync::Arc;

use nanolift_ir::stages::Builtin;
use nanolift_ir::stages::surface::{Expr, ExprId, Tree};
use nanolift_ir::{Key, Name, Origin, Var, free_variables};
use nanolift_passes::{Independent, Names, Scopes};
use rustc_hash::FxHashMap;

use super::inputs::{Body, Target};
use crate::syntax::extract::{Holes, extract_around};
use crate::syntax::item::Traits;

#[derive(Debug, PartialEq)]
pub(crate) struct Extract {
    pub body: Body,
    /// The whole definition's origin for each of the part's.
    pub origins: Arc<[Origin]>,
}

#[derive(Debug, PartialEq)]
pub(crate) struct Extracts {
    /// The live parts in order, and last the definition's own name.
    pub order: Vec<Name>,
    pub by_name: FxHashMap<Name, Extract>,
}

/// Which definitions of a big `let` may become parts. Cutting stops at the first that may not.
#[derive(Clone, Copy)]
pub(super) enum Cuttable {
    Anything,
    /// Lambdas and literals. Under call by value anything else must run in its turn, and as a
    /// constant it might hold on to memory.
    Values,
    Functions,
    Nothing,
}

impl Cuttable {
    fn admits(self, node: &Expr) -> bool {
        match (self, node) {
            (Cuttable::Nothing, _) => false,
            (Cuttable::Anything, _) | (_, Expr::Lam(..)) | (Cuttable::Values, Expr::Int(_)) => true,
            (Cuttable::Values, Expr::Const(constant)) => !constant.fails(),
            _ => false,
        }
    }
}

/// Whether it could hold an [`Independent`] function, and as much again.
pub(super) fn is_large(body: &Body) -> bool {
    body.tree.size() >= 2 * Independent::LEAST_NODES
}

/// Given the `builtins` among its free names, it also cuts out the independent functions.
pub(super) fn cut(
    whole: &Body,
    names: Names,
    cuttable: Cuttable,
    builtins: Option<impl Iterator<Item = (Var, Builtin)>>,
) -> Option<Extracts> {
    let (tree, scope) = (&*whole.tree, whole.mentions.iter().cloned().collect());
    let scopes = builtins.map(|builtins| Scopes::new(tree, builtins));
    let (mut cutter, mut rest) =
        (Cutter { tree, names, scope, scopes, parts: Vec::new() }, tree.root());
    while let Expr::Let(group, body) | Expr::Letrec(group, body) = &tree[rest]
        && group.iter().all(|&(.., value)| cuttable.admits(&tree[value]))
    {
        let named = Vec::from_iter(group.iter().map(|&(var, ..)| (var, cutter.name_like(var))));
        let bound = || named.iter().map(|(var, name)| (*var, Target::Part(name.clone())));
        cutter.scope.extend(bound().filter(|_| matches!(tree[rest], Expr::Letrec(..))));
        for (&(_, origin, value), (_, name)) in group.iter().zip(&named) {
            let holes = cutter.cut_functions(value);
            cutter.add(name.clone(), Origin(origin), value, &holes);
        }
        cutter.scope.extend(bound());
        rest = *body;
    }
    let (own, holes) = (cutter.names.definition().clone(), cutter.cut_functions(rest));
    if cutter.parts.is_empty() {
        return None;
    }
    cutter.add(own.clone(), Origin::default(), rest, &holes).body.traits = whole.traits;
    let mut order = Vec::from_iter(cutter.parts.iter().map(|(name, _)| name.clone()));
    let by_name = live_parts(FxHashMap::from_iter(cutter.parts), &own);
    order.retain(|name| by_name.contains_key(name));
    Some(Extracts { order, by_name })
}

struct Cutter<'t> {
    tree: &'t Tree,
    names: Names,
    /// What each name stands for outside the expression in hand.
    scope: FxHashMap<Var, Target>,
    scopes: Option<Scopes<'t>>,
    parts: Vec<(Name, Extract)>,
}

impl Cutter<'_> {
    fn name_like(&mut self, var: Var) -> Name {
        self.names.fresh(self.tree.vars().name(var))
    }

    fn cut_functions(&mut self, root: ExprId) -> Holes {
        let functions = self.scopes.as_ref().map_or(Vec::new(), |it| Independent::inside(it, root));
        let mut holes = Holes::default();
        for Independent { lambda, name: (var, origin) } in functions {
            let name = self.name_like(var);
            self.add(name.clone(), origin, lambda, &holes);
            holes.insert(lambda, name);
        }
        holes
    }

    fn add(&mut self, name: Name, origin: Origin, root: ExprId, holes: &Holes) -> &mut Extract {
        let term = extract_around(self.tree, root, origin, holes);
        let target = |var: Var| match term.vars[var.index()] {
            Some(old) => self.scope[&old].clone(),
            None => Target::Part(term.tree.vars().name(var).clone()),
        };
        let free = free_variables::list(&term.tree, term.tree.root());
        let mentions = free.into_iter().map(|var| (var, target(var))).collect();
        let body = Body { tree: Arc::new(term.tree), mentions, traits: Traits::default() };
        &mut self.parts.push_mut((name, Extract { body, origins: term.origins.into() })).1
    }
}

/// The other parts that one mentions.
pub(super) fn mentioned(part: &Body) -> impl Iterator<Item = &Name> {
    part.mentions.iter().filter_map(|(_, target)| match target {
        Target::Part(name) => Some(name),
        _ => None,
    })
}

fn live_parts(mut all: FxHashMap<Name, Extract>, own: &Name) -> FxHashMap<Name, Extract> {
    let (mut live, mut wanted) = (FxHashMap::default(), vec![own.clone()]);
    while let Some(name) = wanted.pop() {
        let Some(part) = all.remove(&name) else { continue };
        wanted.extend(mentioned(&part.body).cloned());
        live.insert(name, part);
    }
    live
}
