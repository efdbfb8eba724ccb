//! An outline → an outline in which each `letrec` is a minimal recursive group.
//!
//! ```text
//! letrec go = \n -> go (n + k); k = x * x in go 1
//! let k = x * x in letrec go = \n -> go (n + k) in go 1
//! ```

use super::copy::{Copier, Rebuild};
use crate::analysis::groups::{Group, groups, holder};
use crate::outline::{Edge, Kind, NodeId, Outline, Position, VarId};

pub fn regroup(outline: &Outline, is_strict: bool) -> Outline {
    let mut regrouper = Regrouper { copier: Copier::new(outline), is_strict };
    regrouper.place(NodeId::ROOT, Position::ROOT);
    regrouper.copier.to
}

/// The minimal groups of a `letrec`, dependencies first.
pub fn groups_of(outline: &Outline, letrec: NodeId, is_strict: bool) -> Vec<Group> {
    debug_assert_eq!(outline[letrec].kind, Kind::Letrec);
    let (members, values): (Vec<_>, Vec<_>) = outline.definitions(letrec).unzip();
    let mut mentions = Vec::new();
    for (to, &member) in (0..).zip(&members) {
        // A use in the body is in no value, and makes no edge.
        let holders = outline.uses(member).filter_map(|node| holder(outline, &values, node));
        mentions.extend(holders.map(|from| (from, to)));
    }
    // Under call by value, any value but a function is taken to have an effect.
    let is_ordered = |&index: &u32| is_strict && outline.function(values[index as usize]).is_none();
    let ordered = Vec::from_iter((0..members.len() as u32).filter(is_ordered));
    groups(members.len(), mentions, &ordered)
}

struct Regrouper<'a> {
    copier: Copier<'a>,
    is_strict: bool,
}

impl<'a> Rebuild<'a> for Regrouper<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn rebuild(&mut self, node: NodeId, mut position: Position) {
        let from = self.copier.from;
        let Some(body) = from.body(node) else { return self.copy(node, position) };
        if from[node].kind == Kind::Let {
            position = self.define(node, (from[node].variable, node.next()), position);
            return self.place(body, position);
        }
        let definitions = Vec::from_iter(from.definitions(node));
        // Each group becomes the body of the one before, and so sees all that it depends on.
        for Group { members, is_recursive } in groups_of(from, node, self.is_strict) {
            let members = Vec::from_iter(members.into_iter().map(|index| definitions[index]));
            position = match is_recursive {
                true => self.define_group(node, &members, position),
                false => self.define(node, members[0], position),
            };
        }
        self.place(body, position);
    }
}

impl Regrouper<'_> {
    fn define(
        &mut self,
        node: NodeId,
        (variable, value): (VarId, NodeId),
        position: Position,
    ) -> Position {
        let copy = self.copier.open_definitions(Kind::Let, node, position);
        self.place(value, Position(copy, Edge::Value));
        self.copier.bind_like(variable, copy);
        Position(copy, Edge::Result)
    }

    fn define_group(
        &mut self,
        node: NodeId,
        members: &[(VarId, NodeId)],
        position: Position,
    ) -> Position {
        let copy = self.copier.open_definitions(Kind::Letrec, node, position);
        // Any value may mention any member, so all are bound first.
        let mut bound = Vec::with_capacity(members.len());
        for &(member, _) in members {
            bound.push(self.copier.bind_like(member, copy));
        }
        for (member, &(_, value)) in bound.into_iter().zip(members) {
            let position = self.copier.value_position(member);
            self.place(value, position);
        }
        Position(copy, Edge::Result)
    }
}
