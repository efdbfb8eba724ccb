//! A view and its calls → a table: what evaluating each node may do.
//!
//! ```text
//! let square = \n -> n * n in print (square k)        `square k`: nothing    `print ..`: writes
//! ```
//!
//! A node may do what its parts do, and a call what its callee's body does. One traversal finds
//! that for all but recursive calls. From those, each behaviour then spreads to the nodes around
//! them. A node takes each one once, so recursion needs no iteration.
//!
//! # Note: what can change has an identity
//!
//! ```text
//! counter = \n -> \u -> (n := n + 1; n)        delay (print k)
//! ```
//!
//! Neither `counter 0` nor the `delay` writes anything. But each makes something that changes
//! later, a variable or a thunk, and a program can tell two of those from one. So binding a
//! variable that others can reach *allocates*, and so does delaying an effect.

use super::calls::{Callee, Calls, KnownCall};
use super::denotations::Denotation;
use super::state::{Access, Accesses};
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{Recursion, Summary};
use crate::outline::{Edge, Hint, NodeId, ScopeId, VarId, guard};
use crate::view::{Part, Questions, Shape, View};

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Effects {
    pub behaviours: Vec<Behaviour>,
    ties: Vec<Tie>,
    /// What may move.
    harmless: Behaviour,
}

/// The outermost node that a node is tied to: the target of a jump, the binder of a variable that
/// it assigns, or a group that it must not see unfinished.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Tie {
    /// Itself, or one inside it, if any.
    Inside,
    Parent,
    Further,
}

impl Effects {
    pub fn of<V: View>(calls: &Calls<'_, V>, accesses: &Accesses) -> Self {
        let view = calls.view;
        let harmless = if calls.is_strict { Behaviour::READS } else { Behaviour::PURE };
        if let Some(top) = calls.top.filter(|_| is_harmless_throughout(calls)) {
            // Nobody asks which of its nodes may fail. A call of it is taken to.
            let mut behaviours = view.node_table(Behaviour::NOTHING);
            behaviours[calls.body(top)] = Behaviour::PURE;
            return Effects { behaviours, ties: view.node_table(Tie::Inside), harmless };
        }
        let mut finder = Finder {
            calls,
            accesses,
            behaviours: view.node_table(Behaviour::NOTHING),
            ties: view.node_table(Tie::Inside),
            parents: view.node_table(NodeId::NONE),
            binders: view.variable_table(Bound::default()),
            early_calls: Vec::new(),
            depth: 0,
        };
        finder.visit(view.root(), NodeId::NONE, Edge::Once);
        finder.spread_from_early_calls();
        Effects { behaviours: finder.behaviours, ties: finder.ties, harmless }
    }

    /// Whether `node` may be evaluated earlier, less often or in vain, if what it may be `tied` to
    /// moves with it. What reads state must not pass a write either.
    #[inline]
    pub fn may_move(&self, node: NodeId, tied: Tie) -> bool {
        self.is_harmless(self.behaviours[node]) && self.ties[node] <= tied
    }

    /// For each node, whether it [may move](Self::may_move) by itself.
    pub fn harmless_nodes(&self) -> impl Iterator<Item = bool> {
        let nodes = self.behaviours.iter().zip(&self.ties);
        nodes.map(|(&behaviour, &tie)| self.is_harmless(behaviour) && tie == Tie::Inside)
    }

    #[inline]
    fn is_harmless(&self, behaviour: Behaviour) -> bool {
        behaviour.without(self.harmless) == Behaviour::NOTHING
    }
}

/// Under call by need, what can only fail or not end may move.
fn is_harmless_throughout<V: View>(calls: &Calls<'_, V>) -> bool {
    let is_harmless = |global: &Summary| {
        global.recursion == Recursion::Itself
            || global.reading.without(Behaviour::PURE) == Behaviour::NOTHING
    };
    !calls.is_strict && calls.view.is_pure() && calls.summaries.iter().all(is_harmless)
}

/// The number of nodes around a node.
type Depth = u32;

const UNTIED: Depth = Depth::MAX;

/// What is found of a node.
#[derive(Clone, Copy)]
struct Effect {
    behaviour: Behaviour,
    /// The depth of the outermost node that it is tied to.
    reach: Depth,
}

impl Effect {
    fn of(behaviour: Behaviour) -> Self {
        Effect { behaviour, reach: UNTIED }
    }

    fn add(&mut self, other: Effect) {
        self.behaviour |= other.behaviour;
        self.reach = self.reach.min(other.reach);
    }
}

/// Where a local variable is bound.
#[derive(Clone, Copy, Default)]
struct Bound {
    depth: Depth,
    /// The traversal is in a value of its `letrec`.
    is_unfinished: bool,
}

struct Finder<'a, V> {
    calls: &'a Calls<'a, V>,
    accesses: &'a Accesses,
    behaviours: Vec<Behaviour>,
    ties: Vec<Tie>,
    parents: Vec<NodeId>,
    binders: Vec<Bound>,
    /// The calls that may have been visited before the end of their callee.
    early_calls: Vec<(NodeId, ScopeId)>,
    /// That of the node in hand.
    depth: Depth,
}

impl<V: View> Finder<'_, V> {
    #[inline(always)]
    fn visit(&mut self, node: NodeId, parent: NodeId, edge: Edge) -> Effect {
        let view = self.calls.view;
        let effect = match view.shape(node) {
            Shape::Variable(variable) => self.variable(node, variable, edge),
            Shape::Literal => Effect::of(view.traits(node).behaviour),
            _ => guard(|| self.inner_node(node, parent)),
        };
        self.behaviours[node] = effect.behaviour;
        if effect.reach < self.depth {
            self.ties[node] =
                if effect.reach + 1 == self.depth { Tie::Parent } else { Tie::Further };
        }
        effect
    }

    fn inner_node(&mut self, node: NodeId, parent: NodeId) -> Effect {
        let view = self.calls.view;
        let mut effect = Effect::of(view.traits(node).behaviour);
        self.parents[node] = parent;
        self.depth += 1;
        match view.shape(node) {
            Shape::Call { callee, arguments } => {
                let mut parts = self.visit(callee, node, Edge::Once);
                arguments.for_each(|argument| parts.add(self.visit(argument, node, Edge::Once)));
                // The host may know better than the callee's summary.
                effect.behaviour = effect.behaviour & self.call(node);
                effect.add(parts);
            }
            Shape::Function { body, .. } => effect.add(self.function(node, body)),
            Shape::Let { variable, value, body } => {
                effect.add(self.visit(value, node, Edge::Value));
                effect.behaviour |= self.bind(variable);
                effect.add(self.visit(body, node, Edge::Result));
            }
            Shape::Letrec { body } => {
                effect.add(self.values(node));
                effect.add(self.visit(body, node, Edge::Result));
            }
            _ => view.parts(
                node,
                #[inline(always)]
                |part| match part {
                    Part::Child(child, edge) => effect.add(self.visit(child, node, edge)),
                    Part::Binder(variable, _) => effect.behaviour |= self.bind(variable),
                },
            ),
        }
        self.depth -= 1;
        effect
    }

    /// Takes note of a variable that the parent of the node in hand binds. Gives what that does.
    #[inline]
    fn bind(&mut self, variable: VarId) -> Behaviour {
        self.binders[variable].depth = self.depth - 1;
        match self.accesses.of(variable) {
            Access::Private => Behaviour::NOTHING,
            Access::Shared | Access::Exposed => Behaviour::ALLOCATES,
        }
    }

    fn function(&mut self, function: NodeId, body: NodeId) -> Effect {
        let mut entry = Behaviour::NOTHING;
        self.calls.view.parameters(function).for_each(|parameter| entry |= self.bind(parameter));
        let reach = self.visit(body, function, Edge::Once).reach;
        // A parameter is made when the function is called, not when its closure is.
        self.behaviours[body] |= entry;
        Effect { behaviour: self.of_closure(function, self.behaviours[body]), reach }
    }

    /// What making a function's closure does, if its body does this.
    fn of_closure(&self, function: NodeId, body: Behaviour) -> Behaviour {
        let is_effect = body.without(Behaviour::PURE) != Behaviour::NOTHING;
        let changes = is_effect && self.calls.view.traits(function).hint == Hint::Thunk;
        if changes { Behaviour::ALLOCATES } else { Behaviour::NOTHING }
    }

    #[inline(never)]
    fn values(&mut self, letrec: NodeId) -> Effect {
        let view = self.calls.view;
        let mut effect = Effect::of(Behaviour::NOTHING);
        for (member, _) in view.members(letrec) {
            effect.behaviour |= self.bind(member);
            self.binders[member].is_unfinished = true;
        }
        for (_, value) in view.members(letrec) {
            effect.add(self.visit(value, letrec, Edge::Value));
        }
        view.members(letrec).for_each(|(member, _)| self.binders[member].is_unfinished = false);
        effect
    }

    /// What a call does, apart from evaluating its parts.
    #[inline]
    fn call(&mut self, call: NodeId) -> Behaviour {
        let Some(known) = self.calls.known(call) else {
            return Behaviour::ANYTHING.without(Behaviour::JUMPS);
        };
        let own = if known.is_recursive { Behaviour::DIVERGES } else { Behaviour::NOTHING };
        match *known {
            KnownCall { missing: 1.., .. } => own,
            KnownCall { callee: Callee::Summarized(callee), .. } => callee.behaviour,
            KnownCall { callee: Callee::Local(callee), is_recursive, .. } => {
                if is_recursive || Some(callee) == self.calls.top {
                    self.early_calls.push((call, callee));
                    return own;
                }
                self.of_body(callee)
            }
        }
    }

    /// What a function's callers get from its body.
    fn of_body(&self, function: ScopeId) -> Behaviour {
        self.behaviours[self.calls.body(function)].without(Behaviour::JUMPS)
    }

    /// # Note: nothing moves that could reach an unfinished group
    ///
    /// ```text
    /// letrec go = \n -> apply go + n in ..
    /// ```
    ///
    /// Under call by value, the harmless `apply go` would run before `go` exists if it left the
    /// lambda.
    #[inline]
    fn variable(&self, node: NodeId, variable: VarId, edge: Edge) -> Effect {
        let calls = self.calls;
        let global = calls.global(variable);
        let bound = self.binders[variable];
        let is_tied = match global {
            // What floats out of another definition on the cycle may lead back here, too.
            Some(global) => calls.is_strict && global.recursion != Recursion::None,
            None => {
                matches!(edge, Edge::Target | Edge::Jump)
                    || (calls.is_strict && bound.is_unfinished)
            }
        };
        // The depth of a global's binder is that of the root.
        let reach = if is_tied { bound.depth } else { UNTIED };
        if !matches!(calls.denotations.of_variable(variable), Denotation::Variable(_)) {
            return Effect { behaviour: Behaviour::NOTHING, reach };
        }
        let getting = match global {
            Some(global) if global.recursion != Recursion::Itself => global.reading,
            Some(_) if calls.top.is_none() => Behaviour::PURE,
            None if bound.is_unfinished => Behaviour::FAILS,
            _ => Behaviour::NOTHING,
        };
        let accessing = match self.accesses.of(variable) {
            Access::Private => Behaviour::NOTHING,
            Access::Shared if edge == Edge::Target => Behaviour::READS | Behaviour::WRITES,
            Access::Shared => Behaviour::READS,
            Access::Exposed => Behaviour::VOLATILE,
        };
        Effect { behaviour: calls.view.traits(node).behaviour | getting | accessing, reach }
    }

    fn spread_from_early_calls(&mut self) {
        let calls = self.calls;
        let view = calls.view;
        let through = |call: NodeId, behaviour: Behaviour| {
            (call, behaviour.without(Behaviour::JUMPS) & view.traits(call).behaviour)
        };
        let early = self.early_calls.iter();
        let mut pending = Vec::from_iter(early.map(|&(call, it)| through(call, self.of_body(it))));
        while let Some((node, more)) = pending.pop() {
            let new = more.without(self.behaviours[node]);
            self.behaviours[node] |= new;
            let parent = self.parents[node];
            if new == Behaviour::NOTHING || parent == NodeId::NONE {
                continue;
            }
            let Some(mut function) = view.function(parent) else {
                pending.push((parent, new));
                continue;
            };
            pending.push((parent, self.of_closure(parent, new)));
            // The calls that run a curried function's body are known by its first lambda.
            if calls.scopes[function].innermost == function {
                while calls.scopes[function].is_inner {
                    function = calls.scopes[function].outer;
                }
                pending.extend(calls.callers(function).map(|caller| through(caller.call, new)));
            }
        }
    }
}
