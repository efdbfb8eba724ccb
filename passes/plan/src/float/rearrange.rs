//! An outline and its moves → the outline in which they are made.
//!
//! ```text
//! \x -> let g = \y -> x * x + y in g 3 + g 4
//! \x -> let v = x * x in let g = \y -> v + y in g 3 + g 4
//! ```
//!
//! What leaves a named function goes before its definition, so that the name is still bound to a
//! function. What leaves a member of a `letrec` may mention the group, so it joins that; regrouping
//! then takes it out again where it can.

use rustc_hash::FxHashMap;

use super::copy::{Copier, Rebuild};
use super::destinations::Move;
use crate::outline::{Edge, Kind, NodeId, Outline, Position, VarId};
use crate::view::Questions;

pub fn rearrange(outline: &Outline, moves: &[Move]) -> Outline {
    let mut mover = Mover {
        copier: Copier::new(outline),
        arrivals: outline.scope_table(Vec::new()),
        has_left: outline.node_table(false),
        temporaries: FxHashMap::default(),
    };
    for &each in moves {
        mover.arrivals[each.outside].push(each);
        mover.has_left[each.node] |= each.is_definition;
    }
    mover.place(NodeId::ROOT, Position::ROOT);
    mover.copier.to
}

/// A definition that is to be built.
#[derive(Clone, Copy)]
struct Definition {
    /// `None` for an expression that has floated.
    variable: Option<VarId>,
    value: NodeId,
    moved: Option<Move>,
}

struct Mover<'a> {
    copier: Copier<'a>,
    /// What arrives just outside each scope.
    arrivals: Vec<Vec<Move>>,
    /// The `let` and `letrec` nodes whose definitions go elsewhere.
    has_left: Vec<bool>,
    /// The variable of each expression that has been built where it floats to.
    temporaries: FxHashMap<NodeId, VarId>,
}

impl<'a> Rebuild<'a> for Mover<'a> {
    fn copier(&mut self) -> &mut Copier<'a> {
        &mut self.copier
    }

    fn rebuild(&mut self, node: NodeId, position: Position) {
        match self.temporaries.get(&node) {
            Some(&temporary) => self.copier.mention(temporary, node, position),
            None => self.expression(node, position),
        }
    }
}

impl Mover<'_> {
    fn expression(&mut self, node: NodeId, position: Position) {
        match self.copier.from.body(node) {
            Some(body) if self.has_left[node] => self.place(body, position),
            Some(body) => {
                let definitions = self.definitions(node, None);
                let position = self.define(node, definitions, position);
                self.place(body, position);
            }
            None => {
                let position = self.define_arrivals(node, position);
                self.copy(node, position);
            }
        }
    }

    /// Those of a `let` or a `letrec`, or a new one for an expression that has `moved`.
    fn definitions(&self, node: NodeId, moved: Option<Move>) -> Vec<Definition> {
        if moved.is_some_and(|moved| !moved.is_definition) {
            return vec![Definition { variable: None, value: node, moved }];
        }
        let own = self.copier.from.definitions(node);
        own.map(|(variable, value)| Definition { variable: Some(variable), value, moved }).collect()
    }

    /// They are taken, since a named function's are built before its definition and not again.
    fn take_arrivals(&mut self, node: NodeId) -> Vec<Move> {
        let scope = self.copier.from.inner_scope(node);
        scope.map_or(Vec::new(), |scope| std::mem::take(&mut self.arrivals[scope]))
    }

    /// Builds what arrives just outside a function or a loop.
    fn define_arrivals(&mut self, node: NodeId, mut position: Position) -> Position {
        let from = self.copier.from;
        for each in self.take_arrivals(node) {
            let definitions = self.definitions(each.node, Some(each));
            position = from.descend(each.node, || self.define(each.node, definitions, position));
        }
        position
    }

    /// Opens a `let` or a `letrec`, and gives the position of its body.
    fn define(
        &mut self,
        node: NodeId,
        definitions: Vec<Definition>,
        mut position: Position,
    ) -> Position {
        let first = definitions[0];
        // A `letrec` that floats as an expression is only the value of a new `let`.
        if first.variable.is_some() && self.copier.from[node].kind == Kind::Letrec {
            return self.define_group(node, definitions, position);
        }
        debug_assert_eq!(definitions.len(), 1);
        // These go before the definition, so that the name is still bound to a function.
        if self.is_function(first) {
            position = self.define_arrivals(first.value, position);
        }
        let copy = self.copier.open_definitions(Kind::Let, node, position);
        self.value(first, Position(copy, Edge::Value));
        self.bind(first, copy);
        Position(copy, Edge::Result)
    }

    fn define_group(&mut self, node: NodeId, own: Vec<Definition>, position: Position) -> Position {
        let mut members = Vec::new();
        for member in own {
            self.join(member, &mut members);
        }
        // Values are evaluated in this order, and those that have floated need none of the others.
        members.sort_by_key(|member| member.moved.is_none_or(|moved| moved.node == node));
        let copy = self.copier.open_definitions(Kind::Letrec, node, position);
        // Any value may mention any member, so all are bound first.
        let mut bound = Vec::with_capacity(members.len());
        for &member in &members {
            bound.push(self.bind(member, copy));
        }
        for (variable, member) in bound.into_iter().zip(members) {
            let position = self.copier.value_position(variable);
            self.value(member, position);
        }
        Position(copy, Edge::Result)
    }

    /// Adds a member, after what arrives outside its function.
    fn join(&mut self, member: Definition, members: &mut Vec<Definition>) {
        let arrivals =
            if self.is_function(member) { self.take_arrivals(member.value) } else { Vec::new() };
        for each in arrivals {
            for definition in self.definitions(each.node, Some(each)) {
                self.copier.from.descend(each.node, || self.join(definition, members));
            }
        }
        members.push(member);
    }

    fn is_function(&self, definition: Definition) -> bool {
        // A function that has floated away from its definition has left only a variable there.
        self.copier.from.function(definition.value).is_some()
            && (definition.variable.is_none() || !self.temporaries.contains_key(&definition.value))
    }

    fn value(&mut self, Definition { variable, value, .. }: Definition, position: Position) {
        match variable {
            Some(_) => self.place(value, position),
            // In a group its variable is bound already, and `place` would only mention that.
            None => self.enclosed(value, |this| this.expression(value, position)),
        }
    }

    fn bind(&mut self, definition: Definition, binder: NodeId) -> VarId {
        let bound = match definition.variable {
            Some(variable) => self.copier.bind_like(variable, binder),
            None => {
                let temporary = self.copier.bind_value_of(definition.value, binder);
                self.temporaries.insert(definition.value, temporary);
                temporary
            }
        };
        if let Some(moved) = definition.moved {
            let data = &mut self.copier.to[bound];
            data.has_floated = true;
            data.may_be_constant = moved.may_be_constant;
        }
        bound
    }
}
