//! What happens between steps: cancelling, fuel, flushing, collection and the heap's limit.

use super::{BYTES_A_LIVE_WORD, Continuation, Fault, Machine, NURSERY, Step};
use crate::Diagnostic;
use crate::eval::code::Value;
use crate::eval::heap::Collector;

/// How often a value that is still being computed is flushed.
const STEPS_A_FLUSH: u64 = 1 << 22;

impl Machine<'_> {
    /// Counts a step. Every live value is on a stack now, so this is where the collector runs.
    #[inline(always)]
    pub(super) fn step(&mut self) -> Step {
        self.steps += 1;
        if self.steps > self.fuel
            || self.steps.is_multiple_of(STEPS_A_FLUSH)
            || self.words() > self.collect_at
        {
            return self.housekeeping();
        }
        Ok(())
    }

    #[inline(always)]
    fn words(&self) -> usize {
        self.heap.size()
            + self.stack.len()
            + self.continuations.len()
            + self.pending.len()
            + self.shower.words()
    }

    pub(super) fn note_peak(&mut self) {
        self.run.peak_heap = self.run.peak_heap.max((self.words() * size_of::<Value>()) as u64);
    }

    #[cold]
    fn housekeeping(&mut self) -> Step {
        (self.unwind_if_cancelled)();
        if self.steps > self.fuel {
            return Err(Fault::OutOfFuel);
        }
        if self.words() <= self.collect_at {
            return Ok(self.shower.flush_slow_value()?);
        }
        self.note_peak();
        self.collect();
        // Objects are addressed by 32 bits.
        let most = (self.limits.heap_bytes.saturating_sub(self.image.bytes()) / BYTES_A_LIVE_WORD)
            .min(1 << 30);
        if self.words() > most {
            let (what, limit) = ("the evaluator's memory", self.limits.heap_bytes);
            let mut error = Diagnostic::over_limit(None, what, "heap-bytes", limit);
            let hint = "; if floating keeps a large value alive, `--laziness safe` does not";
            error.help.iter_mut().for_each(|help| help.push_str(hint));
            return Err(self.located(error));
        }
        if !self.collects_always {
            self.collect_at =
                (2 * self.words() + NURSERY.max(self.image.code.len())).min(most + most / 2);
        }
        Ok(())
    }

    fn clear_dead_slots(&mut self) {
        let liveness = &self.image.liveness;
        liveness.clear_dead(&mut self.stack[self.base..], self.at);
        for continuation in &self.continuations {
            if let Continuation::Resume { at, base } = *continuation {
                liveness.clear_dead(&mut self.stack[base as usize..], at);
            }
        }
    }

    fn collect(&mut self) {
        self.clear_dead_slots();
        let mut collector =
            Collector::new(std::mem::take(&mut self.heap), self.image, &mut self.globals);
        collector.keep_code(self.at);
        for root in self.stack.iter_mut().chain(&mut self.pending).chain(self.shower.roots()) {
            *root = collector.keep(*root);
        }
        for continuation in &mut self.continuations {
            match continuation {
                Continuation::Resume { at, .. } => collector.keep_code(*at),
                Continuation::Update(thunk) => {
                    if let Value::Object(moved) = collector.keep(Value::Object(*thunk)) {
                        *thunk = moved;
                    }
                }
                Continuation::Apply(_) => {}
            }
        }
        self.heap = collector.finish();
    }
}
