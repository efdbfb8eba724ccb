//! Eta reduction: finds the combinators that only hand their parameters to another.
//!
//! ```text
//! f$g a b = add a b        `f$g` is `add`
//! ```

use nanolift_ir::Var;
use nanolift_ir::stages::lifted::{Combinator, CombinatorId, Expr, ExprId, Tree, Unit};
use rustc_hash::FxHashMap;

use crate::support::decision::{Log, Reason};
use crate::support::signature::Signature;

/// The global that a combinator does nothing but hand its parameters to.
fn forwards_to(tree: &Tree, parameters: &[Var], body: ExprId) -> Option<Var> {
    let head = parameters.iter().rev().try_fold(body, |body, &parameter| match tree[body] {
        Expr::App(function, argument) if tree[argument] == Expr::Var(parameter) => Some(function),
        _ => None,
    })?;
    match tree[head] {
        Expr::Var(target) if tree.vars().is_global(target) => Some(target),
        _ => None,
    }
}

/// For each name that goes, the one that replaces it.
pub fn reductions(tree: &Tree, globals: &[(Var, Signature)], log: &mut Log) -> FxHashMap<Var, Var> {
    let Unit::Whole(combinators) = &tree[tree.root()];
    let parts = |&id: &CombinatorId| {
        let Combinator::Code(name, parameters, body) = &tree[id];
        (*name, parameters, *body)
    };
    let mut candidates = Vec::new();
    for (name, parameters, body) in combinators.iter().map(parts) {
        let target = forwards_to(tree, parameters, body);
        candidates.extend(target.map(|target| (name, parameters.len(), target)));
    }
    let mut forwards = FxHashMap::default();
    if candidates.is_empty() {
        return forwards;
    }
    let arities =
        FxHashMap::from_iter(combinators.iter().map(parts).map(|(name, own, _)| (name, own.len())));
    let (own_name, ..) = parts(combinators.first());
    let signatures = Signature::table(globals);
    for (name, count, target) in candidates {
        // With fewer parameters the target would run, and perhaps fail, where a function was.
        let arity = arities.get(&target).copied().unwrap_or(match signatures[target] {
            Signature::Function { parameters, .. } => parameters as usize,
            _ => 0,
        });
        let name = resolved(&mut forwards, name);
        let target = resolved(&mut forwards, target);
        // The definition itself must remain, so it gives way only to a function of its own.
        let may_go = name != own_name || (arities.contains_key(&target) && arity > 0);
        if arity < count || name == target || !may_go {
            continue;
        }
        forwards.insert(name, target);
        log.record(tree.vars().origin(name), Reason::Forwarder, Some(tree.vars().name(name)), []);
    }
    for name in Vec::from_iter(forwards.keys().copied()) {
        resolved(&mut forwards, name);
    }
    forwards
}

/// The end of the chain from `name`, at which the whole chain is then pointed.
fn resolved(forwards: &mut FxHashMap<Var, Var>, name: Var) -> Var {
    let chain =
        Vec::from_iter(std::iter::successors(Some(name), |name| forwards.get(name).copied()));
    let (&end, before) = chain.split_last().unwrap_or((&name, &[]));
    forwards.extend(before.iter().map(|&name| (name, end)));
    end
}
