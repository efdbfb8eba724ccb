//! A view → the analyses that both its summary and its mobility are made from.
//!
//! ```text
//! square n = n * n        one argument; does nothing; gives something small
//! ```

use super::calls::{Callee, Calls};
use super::effects::Effects;
use super::space::{Outcome, Space};
use super::state::Accesses;
use crate::options::Options;
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{CallSummary, Recursion, Summary};
use crate::outline::{Binding, Outline, ScopeId, VarId};
use crate::view::{Shape, View};

pub struct Facts<'a, V> {
    pub(super) calls: Calls<'a, V>,
    pub(super) accesses: Accesses,
    pub(super) effects: Effects,
    pub(super) space: Space,
}

impl<'a, V: View> Facts<'a, V> {
    /// `globals` is asked once about each global that is mentioned.
    pub fn of(view: &'a V, globals: &dyn Fn(VarId) -> Summary, is_strict: bool) -> Self {
        let calls = Calls::of(view, globals, is_strict);
        let accesses = Accesses::new(&calls);
        let effects = Effects::of(&calls, &accesses);
        let space = Space::of(&calls);
        Facts { calls, accesses, effects, space }
    }

    /// What other definitions may know of this one.
    pub fn summary(&self) -> Summary {
        let view = self.calls.view;
        let mut reading = self.effects.behaviours[view.root()].without(Behaviour::JUMPS);
        if reading.may(Behaviour::READS) {
            // Its first use fixes its value for good, which is a write.
            reading |= Behaviour::WRITES;
        }
        let function = match (view.shape(view.root()), &self.space.outcome) {
            (Shape::Function { scope, .. }, Some(outcome)) => Some(self.of_code(scope, outcome)),
            (Shape::Let { .. }, _) => None,
            _ => match self.calls.callee(view.root()) {
                Some(Callee::Summarized(other)) => Some(CallSummary { is_code: false, ..other }),
                _ => None,
            },
        };
        let mentions_cycle =
            self.calls.summaries.iter().any(|it| it.recursion == Recursion::Mutual);
        let is_on_cycle = mentions_cycle && self.calls.top.is_none();
        let recursion = if is_on_cycle { Recursion::Mutual } else { Recursion::None };
        Summary { reading, function, recursion }
    }

    /// As [`summary`](Self::summary), for a definition that lies on a cycle with others. No global
    /// that may be on it must be given as more than [`Summary::UNKNOWN`], so that no summary waits
    /// for another.
    pub fn summary_in_cycle(
        view: &V,
        globals: &dyn Fn(VarId) -> Summary,
        is_strict: bool,
    ) -> Summary {
        let on_cycle = |summary: Summary| Summary { recursion: Recursion::Mutual, ..summary };
        let globals = |global| match globals(global) {
            Summary::UNKNOWN => on_cycle(Summary::UNKNOWN),
            known => known,
        };
        on_cycle(Facts::of(view, &globals, is_strict).summary())
    }

    fn of_code(&self, function: ScopeId, outcome: &Outcome) -> CallSummary {
        let innermost = self.calls.scopes[function].innermost;
        let body = self.calls.body(function);
        CallSummary {
            arity: self.calls.arity(function),
            is_curried: innermost != function,
            is_code: true,
            is_costly: false,
            behaviour: self.effects.behaviours[body].without(Behaviour::JUMPS),
            cost: outcome.cost.saturating_add(1),
            is_large: outcome.is_large,
            is_reentrant: outcome.is_reentrant,
            returns: outcome.returns,
            stores: outcome.stores,
        }
    }
}

impl Outline {
    /// What other definitions may know of this one, given that nothing assigns it. `globals` has
    /// a summary for each of [`Description::globals`](crate::Description::globals); any that are
    /// left out are unknown.
    pub fn summary(&self, options: &Options, globals: &[Summary]) -> Summary {
        Facts::of(self, &self.lookup(globals), options.is_strict()).summary()
    }

    /// As [`summary`](Self::summary), for a definition that lies on a cycle with others. Give
    /// [`Summary::UNKNOWN`] for each global that may be on it, so that no summary waits for
    /// another.
    pub fn summary_in_cycle(&self, options: &Options, globals: &[Summary]) -> Summary {
        Facts::summary_in_cycle(self, &self.lookup(globals), options.is_strict())
    }

    /// One summary for each global.
    pub(crate) fn complete(&self, globals: &[Summary]) -> Vec<Summary> {
        let mut all = globals.to_vec();
        all.resize(self.globals.len(), Summary::UNKNOWN);
        all
    }

    /// The summary of each global, from a list in the outline's order.
    pub(crate) fn lookup(&self, globals: &[Summary]) -> impl Fn(VarId) -> Summary {
        move |variable| match self[variable].binding {
            Binding::Global(index) => *globals.get(index as usize).unwrap_or(&Summary::UNKNOWN),
            _ => unreachable!("only a global has a summary"),
        }
    }
}
