//! A view and its mobility → a list: what floats, and down to which level.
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
//! They or their parts may then stop at another place and crowd that, so this is repeated.

use rustc_hash::{FxHashMap, FxHashSet};

use super::path::{Destination, Path};
use crate::analysis::frequency::Barrier;
use crate::analysis::levels::Levels;
use crate::analysis::mobility::Mobility;
use crate::analysis::regions::RegionId;
use crate::outline::{Edge, Hint, Level, NodeId, ScopeId, VarId, guard};
use crate::reason::{Note, Reason};
use crate::view::{Part, Questions, Shape, View};

/// One place takes at most so many speculative floats.
const MOST_SPECULATIVE: usize = 8;

/// After so many choices, every place counts as crowded. That keeps the time linear.
const MOST_ROUNDS: usize = 4;

/// What a language knows better than the analyses.
pub trait Policy {
    /// Whether a node that may move is worth it.
    fn is_work(&self, node: NodeId) -> bool;

    /// Whether each closure of a function is called at most once, even if it floats.
    fn is_never_shared(&self, function: ScopeId) -> bool;

    /// For each of these nodes, a number that those share which become one if they float to one
    /// place.
    fn classes(&self, nodes: &[NodeId]) -> Vec<Option<u32>>;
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
    /// Why each other invariant expression stays, if that was asked.
    pub notes: Vec<Note>,
}

impl Floats {
    pub fn of(
        view: &impl View,
        mobility: &Mobility,
        policy: &impl Policy,
        bounds: Bounds,
        explains: bool,
    ) -> Self {
        let choose = |crowded: &Crowded, explains: bool| {
            let mut chooser = Chooser {
                view,
                mobility,
                policy,
                bounds,
                unanchored: explains.then(|| Levels::of(view)),
                has_barriers: mobility.has_barriers() || bounds.keeps_closed_work,
                crowded,
                speculative: Vec::new(),
                path: Path::new(bounds.lowest),
                scopes: Vec::with_capacity(16),
                floats: Floats {
                    expressions: Vec::with_capacity(view.counts().nodes / 8),
                    is_one_shot: view.scope_table(false),
                    ..Floats::default()
                },
                demands: view.variable_table(None),
                mentioned: Vec::new(),
                demanded: Vec::new(),
                carried_to: Level::MAX,
                is_carried: false,
            };
            chooser.visit(view.root(), 0);
            (chooser.floats, chooser.speculative)
        };
        let mut crowded = Crowded::default();
        let mut rounds = 0;
        loop {
            rounds += 1;
            let (floats, speculative) = choose(&crowded, false);
            let more = crowded_places(&speculative, policy);
            if more.is_subset(&crowded.places) || crowded.is_everywhere {
                return if explains { choose(&crowded, true).0 } else { floats };
            }
            crowded.is_everywhere = rounds + 1 == MOST_ROUNDS;
            crowded.places.extend(more);
        }
    }
}

/// The places that take no speculative float.
#[derive(Default)]
struct Crowded {
    places: FxHashSet<RegionId>,
    is_everywhere: bool,
}

/// A value that floats though it may not be reached, and the place that it arrives in.
struct Speculative {
    value: NodeId,
    place: RegionId,
}

fn crowded_places(floats: &[Speculative], policy: &impl Policy) -> FxHashSet<RegionId> {
    if floats.len() <= MOST_SPECULATIVE {
        return FxHashSet::default();
    }
    let classes = policy.classes(&Vec::from_iter(floats.iter().map(|float| float.value)));
    let mut seen = FxHashSet::default();
    let mut counts = FxHashMap::<RegionId, usize>::default();
    for (&Speculative { place, .. }, class) in floats.iter().zip(classes) {
        if class.is_none_or(|class| seen.insert((place, class))) {
            *counts.entry(place).or_default() += 1;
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

/// A function or a loop around the node in hand.
#[derive(Clone, Copy)]
struct Around {
    scope: ScopeId,
    node: NodeId,
    /// The level at which its curried function ends.
    last_parameter: Level,
    /// That of the innermost function: itself, unless it is a loop.
    function_level: Level,
}

/// Where something floats to.
#[derive(Clone, Copy)]
struct Target {
    level: Level,
    destination: Destination,
}

struct Chooser<'a, V, P> {
    view: &'a V,
    mobility: &'a Mobility,
    policy: &'a P,
    bounds: Bounds,
    /// The levels if nothing held anything, which tell what needs an explanation.
    unanchored: Option<Levels>,
    has_barriers: bool,
    crowded: &'a Crowded,
    speculative: Vec<Speculative>,
    path: Path,
    /// By level, from 1.
    scopes: Vec<Around>,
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

impl<V: View, P: Policy> Chooser<'_, V, P> {
    /// A node of a lower level than `context` is a maximal free expression.
    #[inline(always)]
    fn visit(&mut self, node: NodeId, context: Level) {
        match self.view.shape(node) {
            Shape::Variable(it) if self.demands[it].is_some() => self.mentioned.push(it),
            Shape::Variable(_) | Shape::Literal => {}
            _ => guard(|| self.inner_node(node, context)),
        }
    }

    fn inner_node(&mut self, node: NodeId, context: Level) {
        let own = self.mobility.levels.node(node);
        let level = self.unanchored.as_ref().map_or(own, |levels| levels.node(node));
        if self.path.lets_out(own)
            && let Some(target) = self.target(node, own)
        {
            return self.float(node, level, target);
        }
        if self.unanchored.is_some() && level < context {
            self.explain_staying(node, level);
        }
        self.parts(node, level.min(context));
    }

    #[inline(never)]
    fn float(&mut self, node: NodeId, level: Level, target: Target) {
        self.note_if_speculative(node, target.level);
        self.carried(Some(target), |this| this.parts(node, level));
        self.floats.expressions.push((node, target.level));
    }

    /// Where a node of this level is worth floating to.
    #[inline]
    fn target(&self, node: NodeId, level: Level) -> Option<Target> {
        if !self.policy.is_work(node) || self.mobility.obstacle(node).is_some() {
            return None;
        }
        let level = if self.has_barriers { self.limited(node, level).level } else { level };
        Some(Target { level, destination: self.path.destination(level)? })
    }

    fn limited(&self, node: NodeId, level: Level) -> Limit {
        let mut limit = Limit { level, reason: None };
        if self.bounds.keeps_closed_work && self.mobility.levels.is_closed(node) {
            limit.raise(self.function_level(), Reason::NoConstants);
        }
        if let Some(Barrier(barrier, reason)) = self.mobility.barrier(node) {
            // A constant is built once, and a thunk between two parameters not for each call.
            let is_built_once = match limit.level.max(self.bounds.lowest) {
                0 => self.mobility.may_be_constant(node),
                level => self.last_parameter(level) > level && self.mobility.may_split(node),
            };
            if !is_built_once {
                self.stop_at(&mut limit, barrier, reason);
            }
        }
        if !self.crowded.places.is_empty()
            && let Some((place, barrier)) = self.speculation(node, limit.level)
            && (self.crowded.is_everywhere || self.crowded.places.contains(&place))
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

    /// If floating the node to `level` is speculative: the place that it arrives in, and the least
    /// level at which it would not be.
    fn speculation(&self, node: NodeId, level: Level) -> Option<(RegionId, Level)> {
        let barrier = self.mobility.speculative_below(node)?;
        let left = self.path.destination(level)?.level;
        // What arrives outside every function and loop is built once.
        let is_repeated = level.max(self.bounds.lowest) > 0;
        let place = self.mobility.place(self.scopes[left as usize - 1].node)?;
        (is_repeated && left <= barrier).then_some((place, barrier))
    }

    fn note_if_speculative(&mut self, value: NodeId, level: Level) {
        if let Some((place, _)) = self.speculation(value, level) {
            self.speculative.push(Speculative { value, place });
        }
    }

    /// The level at which the curried function that has a parameter of this level ends.
    fn last_parameter(&self, level: Level) -> Level {
        let scope = level.checked_sub(1).and_then(|index| self.scopes.get(index as usize));
        scope.map_or(0, |scope| scope.last_parameter)
    }

    /// That of the innermost function around the node in hand.
    fn function_level(&self) -> Level {
        self.scopes.last().map_or(0, |scope| scope.function_level)
    }

    fn depth(&self) -> Level {
        self.scopes.len() as Level
    }

    #[inline(always)]
    fn parts(&mut self, node: NodeId, context: Level) {
        let view = self.view;
        let saved = view.stays(node).then(|| self.path.enter_hint(self.depth()));
        match view.shape(node) {
            Shape::Call { callee, arguments } => {
                self.visit(callee, context);
                arguments.for_each(|argument| self.visit(argument, context));
            }
            Shape::Function { scope, body } => self.function(node, scope, body),
            Shape::Let { body, .. } | Shape::Letrec { body } => {
                self.definitions(node, body, context)
            }
            _ => view.parts(
                node,
                #[inline(always)]
                |part| match part {
                    Part::Child(child, Edge::Repeated) => self.repeated(node, child),
                    Part::Child(child, _) => self.visit(child, context),
                    Part::Binder(..) => {}
                },
            ),
        }
        if let Some(saved) = saved {
            self.path.leave(saved);
        }
    }

    #[inline(never)]
    fn function(&mut self, node: NodeId, scope: ScopeId, body: NodeId) {
        let is_promised = matches!(self.view.traits(node).hint, Hint::OneShot | Hint::Thunk);
        let was_carried = std::mem::take(&mut self.is_carried);
        let is_one_shot = self.policy.is_never_shared(scope) || (is_promised && !was_carried);
        self.floats.is_one_shot[scope] = is_one_shot;

        let level = self.depth() + 1;
        let last_parameter = if !self.has_barriers {
            level
        } else if self.last_parameter(level - 1) >= level {
            // It is the whole body of a curried function.
            self.last_parameter(level - 1)
        } else {
            let lambdas = std::iter::successors(Some(node), |&it| self.view.inner_lambda(it));
            level + lambdas.count() as Level - 1
        };
        self.scope(
            Around { scope, node, last_parameter, function_level: level },
            body,
            is_one_shot,
        );
        self.is_carried = was_carried;
    }

    fn repeated(&mut self, node: NodeId, body: NodeId) {
        let around = Around {
            scope: self.view.loop_scope(node).expect("it repeats a child"),
            node,
            last_parameter: self.depth() + 1,
            function_level: self.function_level(),
        };
        self.scope(around, body, false);
    }

    fn scope(&mut self, around: Around, body: NodeId, is_one_shot: bool) {
        self.scopes.push(around);
        let level = self.depth();
        let saved = (!is_one_shot).then(|| self.path.enter_scope(level));
        self.visit(body, level);
        self.scopes.pop();
        if let Some(saved) = saved {
            self.path.leave(saved);
        }
    }

    /// The body comes first, since it decides whether definitions that are no work must float.
    #[inline(never)]
    fn definitions(&mut self, node: NodeId, body: NodeId, context: Level) {
        let view = self.view;
        let values = || view.definitions(node).map(|(_, value)| value);
        let (first, _) = view.definitions(node).next().expect("a group has a member");
        let own = self.mobility.levels.variable(first);
        if !self.path.lets_out(own) {
            self.visit(body, context);
            return values().for_each(|value| self.visit(value, context));
        }
        view.definitions(node).for_each(|(variable, _)| self.demands[variable] = Some(Level::MAX));
        self.visit(body, context);

        // They go as far as their own work is worth, or as something else needs them.
        let worthwhile = values().filter_map(|value| self.target(value, own)).map(|it| it.level);
        let level = worthwhile.fold(self.demand(node), Level::min).max(own);
        let target = self.path.destination(level).map(|destination| Target { level, destination });
        if target.is_some() {
            values().for_each(|value| self.note_if_speculative(value, level));
        }
        let mentioned_before = self.mentioned.len();
        let demanded_before = self.demanded.len();
        let context = if target.is_some() { own.min(context) } else { context };
        self.carried(target, |this| values().for_each(|value| this.visit(value, context)));

        // Work in a group's own values may turn out to need it further out.
        if self.demand(node).max(own) < level {
            let mentioned = self.mentioned.drain(mentioned_before..);
            for variable in mentioned.chain(self.demanded.drain(demanded_before..)) {
                self.demands[variable] = Some(0);
            }
            self.floats.definitions.push((node, own));
        } else if target.is_some() {
            self.floats.definitions.push((node, level));
        }
    }

    /// The least level at which anything needs these definitions.
    fn demand(&self, definitions: NodeId) -> Level {
        let demands = self.view.definitions(definitions).filter_map(|(it, _)| self.demands[it]);
        demands.min().unwrap_or(Level::MAX)
    }

    /// Visits what goes to `target`, if anywhere. The definitions that it mentions must go too.
    #[inline]
    fn carried(&mut self, target: Option<Target>, visit: impl FnOnce(&mut Self)) {
        let Some(Target { level, destination }) = target else { return visit(self) };
        // Without barriers nothing is gained by stopping early.
        let level = if self.has_barriers { level.min(self.carried_to) } else { 0 };
        let mentioned_before = self.mentioned.len();
        let saved = self.path.enter_value(Some(destination));
        let outer_level = std::mem::replace(&mut self.carried_to, level);
        let was_carried = std::mem::replace(&mut self.is_carried, true);
        visit(self);
        self.is_carried = was_carried;
        self.carried_to = outer_level;
        self.path.leave(saved);
        for variable in self.mentioned.drain(mentioned_before..) {
            self.demands[variable] = self.demands[variable].map(|before| before.min(level));
            self.demanded.push(variable);
        }
    }

    #[cold]
    fn explain_staying(&mut self, node: NodeId, level: Level) {
        let around = self.scopes[level as usize];
        let own = self.mobility.levels.node(node);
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
        } else if self.floats.is_one_shot[around.scope] {
            Reason::OneShot
        } else {
            // It has left that scope already, inside something that floats.
            return;
        };
        self.floats.notes.push(Note { node, reason, related: Some(around.node) });
    }
}
