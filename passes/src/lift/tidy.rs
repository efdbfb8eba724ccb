//! `lifted` → `lifted`: clears up what floating and lifting left. A floated binding that is now
//! used once is inlined, and aliases and combinators that only forward go.
//!
//! ```text
//! f x = let v = x * x in let g = f$g in f$h v g;  f$g a = add a;  f$h v g = ..
//! f x = f$h (x * x) add;  f$h v g = ..
//! ```

use lifted::{Combinator, CombinatorId, Expr, ExprId, Tree, Unit};
use nanolift_ir::stages::lifted;
use nanolift_ir::{NonEmpty, Role, Table, Var, pass};
use rustc_hash::FxHashMap;

use crate::{Log, Reason, Signature, Signatures};

/// Tidies one definition's combinators. Under call by value an alias evaluates, and so stays.
pub fn tidy(input: Tree, signatures: &Signatures, strict: bool, log: &mut Log) -> Tree {
    let (vars, mut uses) = (input.vars(), input.var_table(0_u8));
    let (mut replaced, mut is_tidy) = (input.var_table(None), true);
    // A `let` follows all the uses of its name.
    for (_, node) in input.nodes() {
        let (name, value, reason) = match *node {
            Expr::Var(name) => {
                uses[name] = uses[name].saturating_add(1);
                continue;
            }
            Expr::Let(name, value, _) => match input[value] {
                Expr::Var(other) if vars.is_global(other) && !strict => {
                    (name, value, Reason::Alias)
                }
                _ if uses[name] == 1 && vars.role(name) == Role::Moved => {
                    (name, value, Reason::Inlined)
                }
                _ => continue,
            },
            _ => continue,
        };
        (replaced[name], is_tidy) = (Some(value), false);
        log.record(vars.origin(name), reason, Some(vars.name(name)), []);
    }
    let forwards = forwarders(&input, signatures, log);
    if is_tidy && forwards.is_empty() { input } else { replace(&input, &replaced, &forwards) }
}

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
fn forwarders(tree: &Tree, signatures: &Signatures, log: &mut Log) -> FxHashMap<Var, Var> {
    let Unit::Whole(combinators) = &tree[tree.root()];
    let parts = |&id: &CombinatorId| {
        let Combinator::Code(name, parameters, body) = &tree[id];
        (*name, parameters, *body)
    };
    let candidates =
        Vec::from_iter(combinators.iter().map(parts).filter_map(|(name, parameters, body)| {
            Some((name, parameters.len(), forwards_to(tree, parameters, body)?))
        }));
    let mut forwards = FxHashMap::default();
    if candidates.is_empty() {
        return forwards;
    }
    let arities =
        FxHashMap::from_iter(combinators.iter().map(parts).map(|(name, own, _)| (name, own.len())));
    let own_name = parts(combinators.first()).0;
    for (name, count, target) in candidates {
        // With fewer parameters the target would run, and perhaps fail, where a function was.
        let arity = arities.get(&target).copied().unwrap_or(match signatures[target] {
            Signature::Function { parameters, .. } => parameters as usize,
            _ => 0,
        });
        let (name, target) = (resolved(&mut forwards, name), resolved(&mut forwards, target));
        let is_nested = arities.contains_key(&target);
        if arity < count || name == target || (name == own_name && (!is_nested || arity == 0)) {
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

pass! {
    fn replace(input: lifted, replaced: &Table<Var, Option<ExprId>>, forwards: &FxHashMap<Var, Var>) -> lifted {
        Whole(combinators) => self.combinators(combinators),
        Var(name) => match self.replaced[name] {
            Some(value) => self.expr(value),
            None => self.out.var(self.forwards.get(&name).copied().unwrap_or(name)),
        },
        Let(name, _, [body]) if self.replaced[name].is_some() => body,
    }
}

impl Replace<'_> {
    /// If the definition itself forwards, its target takes its name and its place.
    fn combinators(&mut self, all: &NonEmpty<CombinatorId>) -> lifted::UnitId {
        let (input, forwards) = (self.input, self.forwards);
        let name_of = |id: CombinatorId| {
            let Combinator::Code(name, ..) = input[id];
            name
        };
        let own_name = name_of(all[0]);
        let heir = forwards.get(&own_name).copied().unwrap_or(own_name);
        self.out.vars_mut().set_name(heir, input.vars().name(own_name));
        self.out.vars_mut().set_origin(heir, input.vars().origin(own_name));
        let first = all.iter().copied().find(|&id| name_of(id) == heir).unwrap_or(all[0]);
        let rest = all.iter().filter(|&&id| id != first && !forwards.contains_key(&name_of(id)));
        let kept = NonEmpty::of(self.combinator(first), rest.map(|&id| self.combinator(id)));
        self.out.whole(kept)
    }
}
