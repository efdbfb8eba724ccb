//! Whether, under call by value, a member of a `letrec` may be reached before it has its value.
//!
//! ```text
//! letrec a = Cons 1 b; b = Cons 2 a in a            `b` is mentioned before its turn
//! letrec f = \x -> b; a = f 1; b = 2 in a           `a` calls what mentions `b`
//! ```
//!
//! Only in a program that has such a member can evaluating a local fail or have an effect.
//!
//! The two tables of cells cannot say this: it is a flag for the whole program, read from surface
//! trees before any pass runs, and a mention in a lambda counts only if a value may call it early.

use nanolift_ir::stages::surface::{Expr, Language, Tree};
use nanolift_ir::{Id, Namespace, Nonterminal, Table, Var, Walker, stack};

pub(super) fn has_unfinished_member(tree: &Tree) -> bool {
    let mut finder = Finder::default();
    finder.child(tree, tree.root());
    finder.has_found
}

/// A `letrec` that the walk is in. Its *values* are the members that are no lambdas.
#[derive(Default)]
struct Group {
    is_lambda: Vec<bool>,
    /// The member that the walk is in.
    current: Option<usize>,
    first_value_to_mention_a_lambda: Option<usize>,
    last_value_that_a_lambda_mentions: Option<usize>,
}

#[derive(Default)]
struct Finder {
    groups: Vec<Group>,
    /// The binders of each spelling that are in scope; for a member, its group and its place.
    scopes: Table<Var, Vec<Option<(usize, usize)>>>,
    has_found: bool,
}

impl<'t> Walker<'t, Language> for Finder {
    fn child<N: Nonterminal<Language = Language>>(&mut self, tree: &'t Tree, id: Id<N>) {
        let node: &dyn std::any::Any = &tree[id];
        let Some(Expr::Letrec(members, body)) = node.downcast_ref() else {
            return self.descend(tree, id);
        };
        let is_lambda = members.iter().map(|&(.., value)| matches!(tree[value], Expr::Lam(..)));
        let group = self.groups.len();
        self.groups.push(Group { is_lambda: is_lambda.collect(), ..Group::default() });
        for (place, &(var, ..)) in members.iter().enumerate() {
            self.scopes[var].push(Some((group, place)));
        }
        let values = members.iter().enumerate().map(|(place, &(.., value))| (Some(place), value));
        for (current, part) in values.chain([(None, *body)]) {
            self.groups[group].current = current;
            stack::guard(|| self.child(tree, part));
        }
        members.iter().for_each(|&(var, ..)| _ = self.scopes[var].pop());
        let group = self.groups.pop().unwrap_or_default();
        let ends =
            group.first_value_to_mention_a_lambda.zip(group.last_value_that_a_lambda_mentions);
        self.has_found |= ends.is_some_and(|(caller, reached)| caller <= reached);
    }

    fn occurrence(&mut self, &var: &Var, _: Namespace) {
        let Some(&Some((group, mentioned))) = self.scopes[var].last() else { return };
        let group = &mut self.groups[group];
        let Some(current) = group.current else { return };
        match (group.is_lambda[current], group.is_lambda[mentioned]) {
            (false, false) => self.has_found |= current <= mentioned,
            (false, true) => _ = group.first_value_to_mention_a_lambda.get_or_insert(current),
            (true, false) => {
                let last = &mut group.last_value_that_a_lambda_mentions;
                *last = Some(mentioned).max(*last);
            }
            (true, true) => {}
        }
    }

    fn enter(&mut self, &var: &Var, _: Namespace) {
        self.scopes[var].push(None);
    }

    fn leave(&mut self, &var: &Var, _: Namespace) {
        self.scopes[var].pop();
    }
}

#[cfg(test)]
mod tests {
    use crate::Limits;
    use crate::syntax::item::Content;
    use crate::syntax::read::{Read, read};

    fn has_one(members: &str) -> bool {
        let text = format!("letrec {members} in a");
        let (read, _) = read("a.core", text.into(), &Limits::default(), Read::default());
        let Content::Term(_, _, traits, _) = read.items[0].item.content else {
            panic!("{members}")
        };
        traits.has_unfinished_member
    }

    #[test]
    fn a_member_is_unfinished_if_it_can_be_reached_at_or_before_its_turn() {
        for members in
            ["a = a", "a = b; b = 1", r"f = \x -> b; a = f 1; b = 2", "a = letrec c = a in c"]
        {
            assert!(has_one(members), "{members}");
        }
        for members in [
            "b = 1; a = b",
            r"a = \x -> a x",
            r"f = \x -> b; b = 2; a = f 1",
            r"a = K (\b -> b) 1; b = 2",
        ] {
            assert!(!has_one(members), "{members}");
        }
    }
}
