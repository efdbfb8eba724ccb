//! What a call may keep alive: what its callee returns, with the arguments put in.

use super::value::{LARGE, Returned, Sources, Value, source, sources_from};
use super::{Finder, Place};
use crate::analysis::calls::{Callee, KnownCall};
use crate::outline::behaviour::Size;
use crate::outline::summary::{CallSummary, UNBOUNDED};
use crate::outline::{NodeId, ScopeId, Traits};
use crate::view::{Shape, View};

impl<V: View> Finder<'_, V> {
    #[inline]
    pub(super) fn call(
        &mut self,
        call: NodeId,
        traits: Traits,
        callee: NodeId,
        arguments: impl Iterator<Item = NodeId>,
        place: Place,
    ) -> Value {
        let known = self.calls.known(call);
        let mut work = Value::default();
        let mut stored = 0;
        let mut children = std::iter::once(callee).chain(arguments).peekable();
        while let Some(child) = children.next() {
            // A back end may compile `seq a b` as a jump to `b`.
            let is_selected = children.peek().is_none() && known.is_some_and(selects_last);
            let part = self.visit_apart(child, if is_selected { place } else { Place::Inner });
            work.add_work(part);
            stored |= self.stored(part);
            if part.is != 0 && part.stores == 0 {
                self.note_selection(child);
            }
        }
        let mut value = match known.copied() {
            Some(KnownCall { missing: 1.., .. }) => Value { stores: stored, ..Value::default() },
            Some(KnownCall { callee: Callee::Summarized(callee), .. }) => {
                self.summarized_call(call, callee)
            }
            Some(KnownCall { callee: Callee::Local(callee), sees_callee, .. }) => {
                match self.group_of[callee] {
                    Some(group) => self.recursive_call(call, group),
                    // Elsewhere, the sources that it captures have lost their numbers.
                    None if sees_callee => self.local_call(call, callee),
                    None => UNKNOWN_CALL,
                }
            }
            None => UNKNOWN_CALL,
        };
        value.add_work(work);
        if traits.size == Some(Size::Operands) {
            value = Value { is: 0, stores: stored, ..value };
        }
        value
    }

    /// This part of a call gives a part of a variable.
    fn note_selection(&mut self, part: NodeId) {
        let is_call = matches!(self.view.shape(part), Shape::Call { .. });
        self.footprints[part].is_selection = is_call && self.footprints[part].is_bounded;
    }

    fn summarized_call(&self, call: NodeId, callee: CallSummary) -> Value {
        let own = Value {
            is: if callee.is_large { LARGE } else { 0 },
            tail_calls: if callee.is_reentrant { LARGE } else { 0 },
            cost: callee.cost,
            ..Value::default()
        };
        let has = |places: u32, index: u32| places >> index.min(31) & 1 == 1;
        let is_returned = |index| has(callee.returns, index);
        self.with_arguments(own, call, is_returned, |index| has(callee.stores, index))
    }

    fn local_call(&self, call: NodeId, callee: ScopeId) -> Value {
        let Returned { value, first } = self.returned[callee];
        let parameters = sources_from(first);
        let own = Value {
            is: value.is & !parameters,
            stores: value.stores & !parameters,
            mentions: 0,
            tail_calls: value.tail_calls,
            cost: value.cost.saturating_add(1),
        };
        let has = |sources: Sources, index: u32| sources & source(first.saturating_add(index)) != 0;
        let is_returned = |index| has(value.is, index);
        self.with_arguments(own, call, is_returned, |index| has(value.stores, index))
    }

    /// Adds the arguments that the result may be, and those that it may store.
    fn with_arguments(
        &self,
        mut result: Value,
        call: NodeId,
        is_returned: impl Fn(u32) -> bool,
        is_stored: impl Fn(u32) -> bool,
    ) -> Value {
        for (index, argument) in (0..).zip(self.calls.arguments(call)) {
            let argument = self.values[argument];
            if is_returned(index) {
                result.may_end_in(argument);
            }
            if is_stored(index) {
                result.stores |= self.stored(argument);
            }
        }
        result
    }

    fn recursive_call(&mut self, call: NodeId, group: usize) -> Value {
        for (index, argument) in (0..).zip(self.calls.arguments(call)) {
            let value = self.values[argument];
            // A variable that a definition binds stands for that definition's thunk.
            let is_passed_on = matches!(self.view.shape(argument), Shape::Variable(variable)
                if !self.calls.variables[variable].is_defined);
            let suspended = if is_passed_on || self.calls.is_strict { 0 } else { value.mentions };
            self.groups[group].hand_on(index, value, suspended);
        }
        let results = self.groups[group].results;
        Value { is: results, tail_calls: results, cost: UNBOUNDED, ..Value::default() }
    }
}

const UNKNOWN_CALL: Value =
    Value { is: LARGE, stores: 0, mentions: 0, tail_calls: LARGE, cost: UNBOUNDED };

/// Whether a call may give its last argument.
fn selects_last(call: &KnownCall) -> bool {
    let KnownCall { callee: Callee::Summarized(callee), missing: 0, .. } = call else {
        return false;
    };
    callee.returns >> callee.arity.saturating_sub(1).min(31) & 1 == 1
}
