//! An outline → its summary.
//!
//! ```text
//! square n = n * n        one argument; does nothing; gives something small
//! ```

use super::calls::{Callee, Calls};
use super::effects::Effects;
use super::space::Space;
use super::state::accesses;
use crate::options::Options;
use crate::outline::behaviour::Behaviour;
use crate::outline::summary::{Recursion, Signature, Summary};
use crate::outline::{Kind, NodeId, Outline};

impl Outline {
    /// What other definitions may know of this one, given that nothing assigns it. `globals` has
    /// a summary for each of [`Description::globals`](crate::Description::globals); any that are
    /// left out are unknown.
    pub fn summary(&self, options: &Options, globals: &[Summary]) -> Summary {
        let globals = self.complete(globals);
        let calls = Calls::of(self, &globals, options.is_strict());
        let behaviours = Effects::of(&calls, &accesses(&calls)).behaviours;
        let mut reading = behaviours[NodeId::ROOT].without(Behaviour::JUMPS);
        if reading.may(Behaviour::READS) {
            // Its first use fixes its value for good, which is a write.
            reading |= Behaviour::WRITES;
        }
        let function = match (self.function(NodeId::ROOT), Space::of(&calls).outcome) {
            (Some(top), Some(outcome)) => {
                let last = calls.innermost[top];
                Some(Signature {
                    arity: calls.arity(top),
                    is_curried: last != top,
                    is_code: true,
                    is_costly: false,
                    behaviour: behaviours[self[last].node.next()].without(Behaviour::JUMPS),
                    cost: outcome.cost.saturating_add(1),
                    is_large: outcome.is_large,
                    is_reentrant: outcome.is_reentrant,
                    returns: outcome.returns,
                    stores: outcome.stores,
                })
            }
            _ => match calls.callee(NodeId::ROOT) {
                Some(Callee::Summarized(it)) if self[NodeId::ROOT].kind != Kind::Let => {
                    Some(Signature { is_code: false, ..it })
                }
                _ => None,
            },
        };
        let is_mutual = |global: &Summary| global.recursion == Recursion::Mutual;
        let recursion = match self.top.is_none() && globals.iter().any(is_mutual) {
            true => Recursion::Mutual,
            false => Recursion::None,
        };
        Summary { reading, function, recursion }
    }

    /// As [`summary`](Self::summary), for a definition that lies on a cycle with others. Give
    /// [`Summary::UNKNOWN`] for each global that may be on it, so that no summary waits for
    /// another.
    pub fn summary_in_cycle(&self, options: &Options, globals: &[Summary]) -> Summary {
        let on_cycle = |summary: Summary| Summary { recursion: Recursion::Mutual, ..summary };
        let mut globals = self.complete(globals);
        let unknown = globals.iter_mut().filter(|global| **global == Summary::UNKNOWN);
        unknown.for_each(|global| *global = on_cycle(*global));
        on_cycle(self.summary(options, &globals))
    }

    /// One summary for each global.
    pub(crate) fn complete(&self, globals: &[Summary]) -> Vec<Summary> {
        let mut all = globals.to_vec();
        all.resize(self.globals.len(), Summary::UNKNOWN);
        all
    }
}
