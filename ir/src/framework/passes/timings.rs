//! How long each pass took.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::Duration;

/// Threads keep totals apart, or waiting for each other would be much of what they time.
const SHARDS: usize = 16;

type Totals = Vec<(&'static str, Duration)>;

#[derive(Debug, Default)]
#[repr(align(128))]
struct Shard(Mutex<Totals>);

impl Shard {
    fn totals(&self) -> MutexGuard<'_, Totals> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// The wall time of each pass, summed over runs and threads. Clones share their totals.
#[derive(Clone, Debug, Default)]
pub struct Timings(Arc<[Shard; SHARDS]>);

impl Timings {
    /// The totals so far, in the order in which the passes first ended on one of the threads.
    pub fn totals(&self) -> Vec<(&'static str, Duration)> {
        let mut all = Totals::new();
        for (pass, time) in self.0.iter().flat_map(|shard| shard.totals().clone()) {
            match all.iter_mut().find(|(name, _)| *name == pass) {
                Some((_, total)) => *total += time,
                None => all.push((pass, time)),
            }
        }
        all
    }

    pub(crate) fn add(&self, pass: &'static str, time: Duration) {
        static THREADS: AtomicUsize = AtomicUsize::new(0);
        thread_local!(static SHARD: usize = THREADS.fetch_add(1, Ordering::Relaxed) % SHARDS);
        let mut totals = self.0[SHARD.with(|shard| *shard)].totals();
        // Equal names at two addresses are joined when the totals are read.
        match totals.iter_mut().find(|(name, _)| std::ptr::eq(*name, pass)) {
            Some((_, total)) => *total += time,
            None => totals.push((pass, time)),
        }
    }
}
