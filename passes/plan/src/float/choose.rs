//! An outline and its mobility → a list: what floats, and down to which level.
//!
//! ```text
//! \x -> \y -> let g = \z -> x in g (x * x) + y        `g (x * x)` floats to level 1, and so `g`
//! ```
//!
//! Work floats if it is a *maximal free expression*: it does not depend on a function or loop
//! around it, and the expression around it does. A definition that is no work floats only if
//! something that floats needs it.
//!
//! # Note: speculation is rationed
//!
//! ```text
//! step k t = case t of <1> -> h k 1; <2> -> h k 2; .. <260> -> h k 260
//! ```
//!
//! Each `h k i` is worth a thunk. But a call takes one alternative, and would build all 260. So
//! safe floating counts the speculative floats that arrive in each branch or body. If they are
//! more than a few, that place is *crowded*, and it chooses again with none of them going there.

use rustc_hash::{FxHashMap, FxHashSet};

use super::path::{Destination, Path};
use crate::analysis::levels::Levels;
use crate::analysis::mobility::Mobility;
use crate::outline::{Edge, Hint, Kind, Level, NodeId, Outline, ScopeId, VarId};
use crate::reason::{Log, Reason};

/// One place takes at most so many speculative floats.
const MOST_SPECULATIVE: usize = 8;

/// What a language knows better than the outline.
pub trait Policy {
    /// Whether a node that may move is worth it.
    fn is_work(&self, node: NodeId) -> bool;

    /// Whether each closure of a function is called at most once, even if it floats.
    fn is_never_shared(&self, function: ScopeId) -> bool;

    /// A number that the expressions share which become one if they float to one place.
    fn class(&self, node: NodeId) -> Option<u32>;
}

/// How far anything may float.
#[derive(Clone, Copy)]
pub struct Bounds {
    /// Nothing floats below this level.
    pub lowest: Level,
    /// Whether closed work stays inside its function.
    pub keeps_closed_work: bool,
}

#[derive(Debug, Default)]
pub struct Floats {
    /// The expressions that float, each with its level.
    pub expressions: Vec<(NodeId, Level)>,
    /// The `let` and `letrec` nodes whose definitions float.
    pub definitions: Vec<(NodeId, Level)>,
    /// The functions that nothing is to be placed just outside of.
    pub is_one_shot: Vec<bool>,
}

impl Floats {
    pub fn of(
        outline: &Outline,
        mobility: &Mobility,
        policy: &impl Policy,
        bounds: Bounds,
        log: &mut Log,
    ) -> Self {
        let choose = |crowded: &FxHashSet<NodeId>, log: &mut Log| {
            let mut chooser = Chooser {
                outline,
                mobility,
                policy,
                bounds,
                unanchored: log.is_recording().then(|| Levels::of(outline)),
                log,
                has_barriers: mobility.has_barriers() || bounds.keeps_closed_work,
                crowded,
                speculative: Vec::new(),
                path: Path::new(bounds.lowest),
                scopes: Vec::with_capacity(16),
                floats: Floats { is_one_shot: outline.scope_table(false), ..Floats::default() },
                demands: outline.variable_table(None),
                mentioned: Vec::new(),
                demanded: Vec::new(),
                carried_to: Level::MAX,
                is_carried: false,
            };
            chooser.visit(NodeId::ROOT, 0);
            (chooser.floats, chooser.speculative)
        };
        let (floats, speculative) = choose(&FxHashSet::default(), &mut Log::default());
        let crowded = crowded_regions(&speculative, policy);
        if crowded.is_empty() && !log.is_recording() {
            return floats;
        }
        choose(&crowded, log).0
    }
}

/// A value that floats though it may not be reached, and the region that it arrives in.
struct Speculative {
    value: NodeId,
    region: NodeId,
}

fn crowded_regions(floats: &[Speculative], policy: &impl Policy) -> FxHashSet<NodeId> {
    if floats.len() <= MOST_SPECULATIVE {
        return FxHashSet::default();
    }
    let mut classes = FxHashSet::default();
    let mut counts = FxHashMap::<NodeId, usize>::default();
    for &Speculative { value, region } in floats {
        if policy.class(value).is_none_or(|class| classes.insert((region, class))) {
            *counts.entry(region).or_default() += 1;
        }
    }
    counts.retain(|_, count| *count > MOST_SPECULATIVE);
    counts.into_keys().collect()
}

/// The level that a node should not go below, and what last raised it.
struct Limit {
    level: Level,
    reason: Option<Reason>,
}

impl Limit {
    fn raise(&mut self, level: Level, reason: Reason) {
        if level > self.level {
            *self = Limit { level, reason: Some(reason) };
        }
    }
}

struct Chooser<'a, P> {
    outline: &'a Outline,
    mobility: &'a Mobility,
    policy: &'a P,
    bounds: Bounds,
    log: &'a mut Log,
    /// The levels if nothing held anything, which tell what needs an explanation.
    unanchored: Option<Levels>,
    has_barriers: bool,
    /// The regions that take no speculative float.
    crowded: &'a FxHashSet<NodeId>,
    speculative: Vec<Speculative>,
    path: Path,
    /// The scopes around the node in hand, each with the level at which its curried function ends.
    scopes: Vec<(ScopeId, Level)>,
    floats: Floats,
    /// For a definition that could float, the least level that anything needs it at.
    demands: Vec<Option<Level>>,
    /// Such definitions that were mentioned, but not yet by anything that floats.
    mentioned: Vec<VarId>,
    /// Those that were.
    demanded: Vec<VarId>,
    /// The least level of the floats around the node in hand.
    carried_to: Level,
    /// Whether a closure made here floats, and so is shared however it was promised to be used.
    is_carried: bool,
}

impl<P: Policy> Chooser<'_, P> {
    /// A node of a lower level than `context` is a maximal free expression.
    #[inline]
    fn visit(&mut self, node: NodeId, context: Level) {
        match self.outline[node].kind {
            Kind::Variable if self.demands[self.outline[node].variable].is_some() => {
                self.mentioned.push(self.outline[node].variable);
            }
            Kind::Variable | Kind::Literal => {}
            _ => self.outline.descend(node, || self.inner_node(node, context)),
        }
    }

    fn inner_node(&mut self, node: NodeId, context: Level) {
        let own = self.mobility.levels.node(node);
        let floated = if self.path.lets_out(own) { self.target(node, own) } else { None };
        let level = self.unanchored.as_ref().map_or(own, |levels| levels.node(node));
        if let Some((target, to)) = floated {
            self.note_if_speculative(node, target);
            self.carried(Some((target, to)), |this| this.parts(node, level));
            return self.floats.expressions.push((node, target));
        }
        if self.log.is_recording() && level < context {
            self.explain_staying(node, level);
        }
        self.parts(node, level.min(context));
    }

    /// Where a node of this level is worth floating to.
    #[inline]
    fn target(&self, node: NodeId, level: Level) -> Option<(Level, Destination)> {
        if !self.policy.is_work(node) || self.mobility.obstacle(node).is_some() {
            return None;
        }
        let level = if self.has_barriers { self.limited(node, level).level } else { level };
        Some((level, self.path.destination(level)?))
    }

    fn limited(&self, node: NodeId, level: Level) -> Limit {
        let outline = self.outline;
        let mut limit = Limit { level, reason: None };
        if self.bounds.keeps_closed_work && self.mobility.levels.is_closed(node) {
            limit.raise(outline[outline.function_around(node)].level, Reason::NoConstants);
        }
        if let Some((barrier, reason)) = self.mobility.barrier(node) {
            let is_built_once = match limit.level.max(self.bounds.lowest) {
                0 => self.mobility.may_be_constant(node),
                level => self.last_parameter(level) > level && self.mobility.may_split(node),
            };
            if !is_built_once {
                self.stop_at(&mut limit, barrier, reason);
            }
        }
        if !self.crowded.is_empty()
            && let Some((region, barrier)) = self.speculation(node, limit.level)
            && self.crowded.contains(&region)
        {
            self.stop_at(&mut limit, barrier, Reason::ColdBranch);
        }
        limit
    }

    /// What cannot go all the way is not worth splitting a function for.
    fn stop_at(&self, limit: &mut Limit, barrier: Level, reason: Reason) {
        limit.raise(barrier, reason);
        limit.raise(self.last_parameter(limit.level.max(self.bounds.lowest)), Reason::WouldSplit);
    }

    /// If floating the node to `level` is speculative: the region that it arrives in, and the
    /// least level at which it would not be.
    fn speculation(&self, node: NodeId, level: Level) -> Option<(NodeId, Level)> {
        let speculation = self.mobility.speculation.as_ref()?;
        let left = self.path.destination(level)?.level;
        let barrier = speculation.levels[node];
        // What arrives outside every function and loop is built once.
        let is_repeated = level.max(self.bounds.lowest) > 0;
        let (scope, _) = self.scopes[left as usize - 1];
        (is_repeated && left <= barrier).then(|| (speculation.regions[scope], barrier))
    }

    fn note_if_speculative(&mut self, value: NodeId, level: Level) {
        if let Some((region, _)) = self.speculation(value, level) {
            self.speculative.push(Speculative { value, region });
        }
    }

    /// The level at which the curried function that has a parameter of this level ends.
    fn last_parameter(&self, level: Level) -> Level {
        let scope = level.checked_sub(1).and_then(|index| self.scopes.get(index as usize));
        scope.map_or(0, |&(_, end)| end)
    }

    fn parts(&mut self, node: NodeId, context: Level) {
        let outline = self.outline;
        let saved = outline[node].traits.stays.then(|| self.path.enter_hint(outline.depth(node)));
        match outline[node].kind {
            Kind::Function => self.function(node),
            Kind::Let | Kind::Letrec => self.definitions(node, context),
            _ => outline.children(node).for_each(|child| match outline[child].edge {
                Edge::Repeated => self.scope(child, false),
                _ => self.visit(child, context),
            }),
        }
        saved.into_iter().for_each(|saved| self.path.leave(saved));
    }

    fn function(&mut self, node: NodeId) {
        let body = node.next();
        let is_promised = matches!(self.outline[node].traits.hint, Hint::OneShot | Hint::Thunk);
        let (scope, was_carried) = (self.outline[body].scope, std::mem::take(&mut self.is_carried));
        let is_one_shot = self.policy.is_never_shared(scope) || (is_promised && !was_carried);
        self.floats.is_one_shot[scope] = is_one_shot;
        self.scope(body, is_one_shot);
        self.is_carried = was_carried;
    }

    fn scope(&mut self, body: NodeId, is_one_shot: bool) {
        let (outline, scope) = (self.outline, self.outline[body].scope);
        let (node, level) = (outline[scope].node, outline[scope].level);
        let end = match self.scopes.last() {
            _ if !self.has_barriers => level,
            Some(&(_, end)) if outline.is_inner_lambda(node) => end,
            _ => level + outline.lambdas(node).count() as Level - 1,
        };
        let saved = (!is_one_shot).then(|| self.path.enter_scope(level));
        self.scopes.push((scope, end));
        self.visit(body, level);
        self.scopes.pop();
        saved.into_iter().for_each(|saved| self.path.leave(saved));
    }

    /// The body comes first, since it decides whether definitions that are no work must float.
    fn definitions(&mut self, node: NodeId, context: Level) {
        let outline = self.outline;
        let own = self.mobility.levels.variable(outline[node].variable);
        let values = || outline.children(node).take_while(|&it| outline[it].edge == Edge::Value);
        let could_float = self.path.lets_out(own);
        if could_float {
            outline.binders_backwards(node).for_each(|it| self.demands[it] = Some(Level::MAX));
        }
        outline.body(node).into_iter().for_each(|body| self.visit(body, context));

        let wanted = values().filter(|_| could_float).filter_map(|value| self.target(value, own));
        let level = wanted.map(|(level, _)| level).fold(self.demand(node), Level::min).max(own);
        let to = self.path.destination(level).map(|to| (level, to));
        if to.is_some() {
            values().for_each(|value| self.note_if_speculative(value, level));
        }
        let marks = (self.mentioned.len(), self.demanded.len());
        let context = to.map_or(context, |_| own.min(context));
        self.carried(to, |this| values().for_each(|value| this.visit(value, context)));

        // Work in a group's own values may turn out to need it further out.
        if self.demand(node).max(own) < level && self.path.lets_out(own) {
            let needed = self.mentioned.drain(marks.0..).chain(self.demanded.drain(marks.1..));
            needed.for_each(|variable| self.demands[variable] = Some(0));
            self.floats.definitions.push((node, own));
        } else if to.is_some() {
            self.floats.definitions.push((node, level));
        }
    }

    fn demand(&self, definitions: NodeId) -> Level {
        let demands = self.outline.binders_backwards(definitions).filter_map(|it| self.demands[it]);
        demands.min().unwrap_or(Level::MAX)
    }

    /// Visits what goes to `to`, if anywhere; the definitions that it mentions must then go too.
    #[inline]
    fn carried(&mut self, to: Option<(Level, Destination)>, visit: impl FnOnce(&mut Self)) {
        let Some((level, to)) = to else { return visit(self) };
        let (saved, earlier) = (self.path.enter_value(Some(to)), self.mentioned.len());
        let outer = (self.carried_to, self.is_carried);
        // Without barriers nothing is gained by stopping early.
        let level = if self.has_barriers { level.min(self.carried_to) } else { 0 };
        (self.carried_to, self.is_carried) = (level, true);
        visit(self);
        (self.carried_to, self.is_carried) = outer;
        self.path.leave(saved);
        for variable in self.mentioned.drain(earlier..) {
            self.demands[variable] = self.demands[variable].map(|before| before.min(level));
            self.demanded.push(variable);
        }
    }

    #[cold]
    fn explain_staying(&mut self, node: NodeId, level: Level) {
        let (scope, own) = (self.scopes[level as usize].0, self.mobility.levels.node(node));
        let obstacle = self.mobility.obstacle(node);
        let reason = if obstacle == Some(Reason::MayAct) {
            Reason::MayAct
        } else if self.path.hint().is_some_and(|hint| level < hint) {
            Reason::Hinted
        } else if !self.policy.is_work(node) && (obstacle.is_none() || !self.mobility.is_work(node))
        {
            Reason::NoWork
        } else if let Some(reason) = obstacle.or((own > level).then_some(Reason::Tied)) {
            reason
        } else if level < self.bounds.lowest {
            Reason::NoConstants
        } else if let Some(reason) = self.limited(node, own).reason {
            reason
        } else if self.floats.is_one_shot[scope] {
            Reason::OneShot
        } else {
            // It has left that scope already, inside something that floats.
            return;
        };
        self.log.record(node, reason, Some(scope));
    }
}
