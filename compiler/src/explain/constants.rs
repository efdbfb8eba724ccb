//! Finds the floated values that live as long as a top-level constant does.

use nanolift_ir::{Id, Nonterminal, Origin, Role, Var, Walker};
use rustc_hash::FxHashSet;

use crate::syntax::unified::all::{Combinator, Expr, ExprId, Language, Tree, Unit};
use crate::{Definition, Stage};

/// The origins of the values that have floated out of every lambda.
/// The decisions cannot tell: a lambda that a value leaves may itself have floated.
pub fn at_top_level(definition: Definition<'_>) -> FxHashSet<Origin> {
    let (listing, mut all) = (definition.stage(Stage::Float), FxHashSet::default());
    for (index, unit) in listing.gathered().units.iter().enumerate() {
        let (tree, mut finder) = (&*listing.unified(index), Finder(Vec::new()));
        let Unit::Whole(combinators) = &tree[tree.root()];
        for &constant in &combinators[1..] {
            let Combinator::Code(name, ..) = tree[constant];
            finder.0.push(name);
        }
        finder.child(tree, tree.root());
        let origins = finder.0.into_iter().map(|name| tree.vars().origin(name));
        all.extend(origins.filter_map(|origin| unit.whole_origin(definition.db, origin)));
    }
    all
}

struct Finder(Vec<Var>);

impl<'t> Walker<'t, Language> for Finder {
    fn child<N: Nonterminal<Language = Language>>(&mut self, tree: &'t Tree, id: Id<N>) {
        let mut binding = |&(name, _): &(Var, ExprId)| {
            if tree.vars().role(name) == Role::Moved {
                self.0.push(name);
            }
        };
        match (&tree[id] as &dyn std::any::Any).downcast_ref() {
            Some(Expr::Lam(..)) => return,
            Some(&Expr::Let(name, value, _)) => binding(&(name, value)),
            Some(Expr::Letrec(group, _)) => group.iter().for_each(binding),
            _ => {}
        }
        self.descend(tree, id);
    }
}
