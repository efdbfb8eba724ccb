//! The levels of what floats → the function or loop that each is placed just outside of.

use super::choose::Floats;
use super::path::Path;
use crate::outline::{Edge, Level, NodeId, Outline, ScopeId};
use crate::view::Questions;

/// One expression, or the definitions of one `let` or `letrec`, and where it goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Move {
    pub node: NodeId,
    pub is_definition: bool,
    pub outside: ScopeId,
    /// Whether it may leave the whole definition, if it turns out to be closed.
    pub may_be_constant: bool,
}

/// Each comes after those that it needs.
pub fn moves(outline: &Outline, floats: &Floats, lowest: Level) -> Vec<Move> {
    if floats.expressions.is_empty() && floats.definitions.is_empty() {
        return Vec::new();
    }
    let mut targets = outline.node_table(Targets::default());
    for &(node, level) in &floats.expressions {
        targets[node].expression = Some(level);
    }
    for &(node, level) in &floats.definitions {
        targets[node].definitions = Some(level);
    }
    let path = Path::new(lowest);
    let mut finder =
        Finder { outline, floats, targets, path, scopes: Vec::new(), moves: Vec::new() };
    finder.visit(NodeId::ROOT);
    finder.moves
}

/// The levels that a node and its definitions float to, if they do.
#[derive(Clone, Copy, Default)]
struct Targets {
    expression: Option<Level>,
    definitions: Option<Level>,
}

struct Finder<'a> {
    outline: &'a Outline,
    floats: &'a Floats,
    /// By node.
    targets: Vec<Targets>,
    path: Path,
    /// Those around the node in hand, outermost first. The first has level 1.
    scopes: Vec<ScopeId>,
    moves: Vec<Move>,
}

impl Finder<'_> {
    fn visit(&mut self, node: NodeId) {
        let outline = self.outline;
        outline.descend(node, || {
            self.moving(node, false, self.targets[node].expression, |this| this.parts(node))
        });
    }

    /// Runs `visit` as from where a node or its definitions go, and records that move.
    fn moving(
        &mut self,
        node: NodeId,
        is_definition: bool,
        level: Option<Level>,
        visit: impl FnOnce(&mut Self),
    ) {
        let to = level.and_then(|level| self.path.destination(level));
        let saved = self.path.enter_value(to);
        visit(self);
        self.path.leave(saved);
        // It is recorded after the moves from inside it, which it needs.
        if let Some(to) = to {
            let outside = self.scopes[to.level as usize - 1];
            let may_be_constant = level == Some(0) && self.path.hint().is_none();
            self.moves.push(Move { node, is_definition, outside, may_be_constant });
        }
    }

    fn parts(&mut self, node: NodeId) {
        let outline = self.outline;
        let stays = outline[node].traits.stays;
        let saved = if stays { Some(self.path.enter_hint(outline.depth(node))) } else { None };
        // The values of a `let` or a `letrec` move together, and leave its body behind.
        let is_value = |child: &NodeId| outline[*child].edge == Edge::Value;
        self.moving(node, true, self.targets[node].definitions, |this| {
            for value in outline.children(node).take_while(is_value) {
                this.visit(value);
            }
        });
        for child in outline.children(node).skip_while(is_value) {
            let scope = outline[child].scope;
            if scope == outline[node].scope {
                self.visit(child);
            } else {
                self.scope(scope, child);
            }
        }
        if let Some(saved) = saved {
            self.path.leave(saved);
        }
    }

    fn scope(&mut self, scope: ScopeId, body: NodeId) {
        let level = self.outline[scope].level;
        debug_assert_eq!(level as usize, self.scopes.len() + 1);
        // Leaving only a one-shot function gains nothing, so that is no destination.
        let is_one_shot = self.floats.is_one_shot[scope];
        let saved = if is_one_shot { None } else { Some(self.path.enter_scope(level)) };
        self.scopes.push(scope);
        self.visit(body);
        self.scopes.pop();
        if let Some(saved) = saved {
            self.path.leave(saved);
        }
    }
}
