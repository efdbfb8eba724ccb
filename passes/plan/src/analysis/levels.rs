//! A view → a table: the level of every node and variable.
//!
//! ```text
//! \x -> \y -> let z = x * x in z + y        x, z, `x * x`: 1        y, `z + y`: 2
//! ```
//!
//! A parameter's level counts the functions and loops around it, its own too. A pattern variable,
//! and a definition that cannot move, has the level of the place where it is bound. Any other
//! definition has its value's level, the members of a group all have the group's, and an
//! expression has the greatest of its free variables'.
//!
//! # Note: levels need no set for each node
//!
//! ```text
//! \x -> \y -> (\z -> x + z) y        `x + z` depends on `\z`, and `\z ..` on `\x`
//! ```
//!
//! What has a level of its own is an *anchor*. A node only needs to know its innermost anchor,
//! which is the innermost of its children's. That fails only where an anchor's scope ends. So each
//! open anchor keeps the set of those that were mentioned inside it, and hands that outwards.

use std::collections::BinaryHeap;

use crate::outline::{Edge, Level, NodeId, VarId, guard};
use crate::view::{Binder, Part, Questions, Shape, View};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Levels {
    /// One more than the level; 0 for a node that depends on no anchor.
    nodes: Vec<Level>,
    variables: Vec<Level>,
}

/// A node that must not leave the scope of this level, although no variable holds it there.
pub type Pin = (NodeId, Level);

impl Levels {
    /// The levels if every definition may move, unless a hint or an assignment holds it.
    pub fn of(view: &impl View) -> Self {
        let Some(outline) = view.outline() else { return Self::anchored(view, |_| false, &[]) };
        let is_assigned = |node| view.definitions(node).any(|(it, _)| view.is_assigned(it));
        Self::anchored(view, is_assigned, &super::state::assignment_pins(outline, |_| true))
    }

    /// Each `let` and `letrec` for which `stays` holds is an anchor too.
    pub(crate) fn anchored(view: &impl View, stays: impl Fn(NodeId) -> bool, pins: &[Pin]) -> Self {
        let mut pinned = if pins.is_empty() { Vec::new() } else { view.node_table(None) };
        for &(node, level) in pins {
            pinned[node] = pinned[node].max(Some(level));
        }
        let mut finder = Finder {
            view,
            stays,
            pinned,
            nodes: view.node_table(NO_ANCHOR),
            variables: view.variable_table(NO_ANCHOR),
            anchors: Vec::with_capacity(32),
            open: Vec::with_capacity(16),
            scopes: Vec::with_capacity(16),
        };
        let none = finder.open(Stands::Nowhere);
        debug_assert_eq!(none, NO_ANCHOR);
        let outside = finder.open(Stands::At(0));
        finder.scopes.push(outside);
        finder.visit(view.root());
        finder.into_levels()
    }

    #[inline]
    pub fn node(&self, node: NodeId) -> Level {
        self.nodes[node].saturating_sub(1)
    }

    /// 0 for a global.
    #[inline]
    pub fn variable(&self, variable: VarId) -> Level {
        self.variables[variable].saturating_sub(1)
    }

    /// Whether the node depends on no anchor outside it.
    pub fn is_closed(&self, node: NodeId) -> bool {
        self.nodes[node] == 0
    }
}

/// Anchors are numbered as they are met, so of two around a node the inner has the greater number.
type AnchorId = u32;

const NO_ANCHOR: AnchorId = 0;

#[derive(Clone, Copy)]
struct Anchor {
    stands: Stands,
    /// Its place among the open anchors.
    depth: u32,
}

#[derive(Clone, Copy)]
enum Stands {
    Nowhere,
    At(Level),
    /// A group that may move stands with the innermost anchor of its values.
    With(AnchorId),
}

struct OpenAnchor {
    id: AnchorId,
    /// The greatest level of this anchor and those around it.
    level: Level,
    /// The depths of the anchors that were mentioned inside it.
    mentioned: Depths,
}

struct Finder<'a, V, Stays> {
    view: &'a V,
    stays: Stays,
    /// Empty if no node is pinned.
    pinned: Vec<Option<Level>>,
    /// The innermost anchor of each node and variable.
    nodes: Vec<AnchorId>,
    variables: Vec<AnchorId>,
    anchors: Vec<Anchor>,
    open: Vec<OpenAnchor>,
    /// The anchor of the scope of each level, up to that of the node in hand.
    scopes: Vec<AnchorId>,
}

impl<V: View, Stays: Fn(NodeId) -> bool> Finder<'_, V, Stays> {
    /// Gives the node's innermost anchor.
    #[inline(always)]
    fn visit(&mut self, node: NodeId) -> AnchorId {
        let stays = self.view.stays(node);
        let mut anchor = match self.view.shape(node) {
            Shape::Variable(variable) => self.mention(self.variables[variable]),
            Shape::Literal => NO_ANCHOR,
            _ => guard(|| self.inner_node(node)),
        };
        if stays {
            anchor = anchor.max(self.mention(self.scopes[self.depth() as usize]));
        }
        if !self.pinned.is_empty() {
            anchor = anchor.max(self.pin(node));
        }
        self.nodes[node] = anchor;
        anchor
    }

    fn pin(&mut self, node: NodeId) -> AnchorId {
        self.pinned[node].map_or(NO_ANCHOR, |level| self.mention(self.scopes[level as usize]))
    }

    fn inner_node(&mut self, node: NodeId) -> AnchorId {
        let view = self.view;
        match view.shape(node) {
            Shape::Call { callee, arguments } => {
                let callee = self.visit(callee);
                arguments.fold(callee, |anchor, argument| anchor.max(self.visit(argument)))
            }
            Shape::Function { body, .. } => self.scope(view.parameters(node), body),
            Shape::Let { variable, value, body } => self.definition(node, variable, value, body),
            Shape::Letrec { body } => self.group(node, body),
            _ => self.form(node),
        }
    }

    fn scope(&mut self, parameters: impl Iterator<Item = VarId>, body: NodeId) -> AnchorId {
        let anchor = self.open(Stands::At(self.depth() + 1));
        parameters.for_each(|parameter| self.variables[parameter] = anchor);
        self.scopes.push(anchor);
        self.visit(body);
        self.scopes.pop();
        self.close()
    }

    fn definition(&mut self, at: NodeId, variable: VarId, value: NodeId, body: NodeId) -> AnchorId {
        let of_value = self.visit(value);
        if !(self.stays)(at) {
            self.variables[variable] = of_value;
            return of_value.max(self.visit(body));
        }
        self.variables[variable] = self.open(Stands::At(self.depth()));
        self.visit(body);
        of_value.max(self.close())
    }

    #[inline(never)]
    fn group(&mut self, letrec: NodeId, body: NodeId) -> AnchorId {
        let view = self.view;
        let stays = (self.stays)(letrec);
        let own = self.open(if stays { Stands::At(self.depth()) } else { Stands::Nowhere });
        view.members(letrec).for_each(|(member, _)| self.variables[member] = own);
        view.members(letrec).for_each(|(_, value)| _ = self.visit(value));
        if stays {
            self.visit(body);
            return self.close();
        }
        let of_values = self.close();
        self.anchors[own as usize].stands = Stands::With(of_values);
        view.members(letrec).for_each(|(member, _)| self.variables[member] = of_values);
        of_values.max(self.visit(body))
    }

    #[inline]
    fn form(&mut self, form: NodeId) -> AnchorId {
        let mut innermost = NO_ANCHOR;
        let mut own = None;
        self.view.parts(
            form,
            #[inline(always)]
            |part| match part {
                Part::Child(child, edge) => {
                    let anchor = match edge {
                        Edge::Repeated => self.scope(std::iter::empty(), child),
                        _ => self.visit(child),
                    };
                    // From the first binder on, the form's own anchor collects what is mentioned.
                    if own.is_none() {
                        innermost = innermost.max(anchor);
                    }
                }
                Part::Binder(_, Binder::Name) => {}
                Part::Binder(variable, _) => {
                    // A loop binds its variables anew in each round.
                    let level = self.depth() + Level::from(self.view.loop_scope(form).is_some());
                    self.variables[variable] =
                        *own.get_or_insert_with(|| self.open(Stands::At(level)));
                }
            },
        );
        if own.is_some() { innermost.max(self.close()) } else { innermost }
    }

    /// The number of functions and loops around the node in hand.
    fn depth(&self) -> Level {
        self.scopes.len() as Level - 1
    }

    #[inline]
    fn mention(&mut self, anchor: AnchorId) -> AnchorId {
        let innermost = self.open.last_mut().expect("the outermost anchor is never closed");
        innermost.mentioned.insert(self.anchors[anchor as usize].depth);
        anchor
    }

    fn open(&mut self, mut stands: Stands) -> AnchorId {
        let mut level = self.open.last().map_or(0, |outer| outer.level);
        // An inner anchor hides an outer one, so its level must not be lower.
        if let Stands::At(own) = &mut stands {
            level = level.max(*own);
            *own = level;
        }
        let id = self.anchors.len() as AnchorId;
        self.anchors.push(Anchor { stands, depth: self.open.len() as u32 });
        self.open.push(OpenAnchor { id, level, mentioned: Depths::default() });
        id
    }

    /// Ends the innermost anchor's scope. Gives the innermost other one that was mentioned there.
    fn close(&mut self) -> AnchorId {
        let mut mentioned = self.open.pop().expect("it was opened").mentioned;
        let depth = self.open.len();
        mentioned.remove_greatest(depth as u32);
        let innermost = self.open[mentioned.greatest() as usize].id;
        self.open[depth - 1].mentioned.append(mentioned);
        innermost
    }

    fn into_levels(self) -> Levels {
        let mut levels = Vec::<Level>::with_capacity(self.anchors.len());
        for anchor in &self.anchors {
            levels.push(match anchor.stands {
                Stands::Nowhere => 0,
                Stands::At(level) => level + 1,
                Stands::With(outer) => levels[outer as usize],
            });
        }
        let replaced = |mut table: Vec<AnchorId>| {
            table.iter_mut().for_each(|entry| *entry = levels[*entry as usize]);
            table
        };
        Levels { nodes: replaced(self.nodes), variables: replaced(self.variables) }
    }
}

/// A set of depths. Few programs have any that are not among the bits.
#[derive(Default)]
struct Depths {
    bits: u64,
    deep: BinaryHeap<u32>,
}

impl Depths {
    #[inline]
    fn insert(&mut self, depth: u32) {
        match 1_u64.checked_shl(depth) {
            Some(bit) => self.bits |= bit,
            None => self.deep.push(depth),
        }
    }

    /// Removes `depth`, above which there is none.
    fn remove_greatest(&mut self, depth: u32) {
        debug_assert!(self.greatest() <= depth);
        self.bits &= !1_u64.checked_shl(depth).unwrap_or(0);
        while self.deep.peek() == Some(&depth) {
            self.deep.pop();
        }
    }

    /// 0 if the set is empty.
    fn greatest(&self) -> u32 {
        self.deep.peek().copied().unwrap_or((self.bits | 1).ilog2())
    }

    /// This takes time in the size of the smaller set.
    fn append(&mut self, mut other: Self) {
        self.bits |= other.bits;
        if !other.deep.is_empty() {
            self.deep.append(&mut other.deep);
        }
    }
}
