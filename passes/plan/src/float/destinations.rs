//! The levels of what floats → the function or loop that each is placed just outside of.

use super::choose::Floats;
use super::path::Path;
use crate::outline::{Edge, Level, NodeId, Outline, ScopeId};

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
    let mut levels = outline.node_table((None, None));
    floats.expressions.iter().for_each(|&(node, level)| levels[node].0 = Some(level));
    floats.definitions.iter().for_each(|&(node, level)| levels[node].1 = Some(level));
    let (path, scopes, moves) = (Path::new(lowest), Vec::new(), Vec::new());
    let mut finder = Finder { outline, floats, levels, path, scopes, moves };
    finder.visit(NodeId::ROOT);
    finder.moves
}

struct Finder<'a> {
    outline: &'a Outline,
    floats: &'a Floats,
    /// For each node, its own level and that of its definitions, if they float.
    levels: Vec<(Option<Level>, Option<Level>)>,
    path: Path,
    scopes: Vec<ScopeId>,
    moves: Vec<Move>,
}

impl Finder<'_> {
    fn visit(&mut self, node: NodeId) {
        let outline = self.outline;
        outline.descend(node, || {
            self.moving(node, false, self.levels[node].0, |this| this.parts(node))
        });
    }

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
        self.moves.extend(to.map(|to| Move {
            node,
            is_definition,
            outside: self.scopes[to.level as usize - 1],
            may_be_constant: level == Some(0) && self.path.hint().is_none(),
        }));
    }

    fn parts(&mut self, node: NodeId) {
        let outline = self.outline;
        let saved = outline[node].traits.stays.then(|| self.path.enter_hint(outline.depth(node)));
        let is_value = |child: &NodeId| outline[*child].edge == Edge::Value;
        self.moving(node, true, self.levels[node].1, |this| {
            outline.children(node).take_while(is_value).for_each(|value| this.visit(value));
        });
        for child in outline.children(node).skip_while(is_value) {
            match outline[child].scope {
                scope if scope == outline[node].scope => self.visit(child),
                scope => self.scope(scope, child),
            }
        }
        saved.into_iter().for_each(|saved| self.path.leave(saved));
    }

    fn scope(&mut self, scope: ScopeId, body: NodeId) {
        let level = self.outline[scope].level;
        let saved = (!self.floats.is_one_shot[scope]).then(|| self.path.enter_scope(level));
        self.scopes.push(scope);
        self.visit(body);
        self.scopes.pop();
        saved.into_iter().for_each(|saved| self.path.leave(saved));
    }
}
