//! Reading on another thread while the program may be edited.

use std::fmt;
use std::panic::AssertUnwindSafe;
use std::sync::mpsc::{self, Receiver, Sender};

use salsa::{Database, DatabaseImpl};

use crate::Program;

/// The program as it was when [`Compiler::snapshot`](crate::Compiler::snapshot) was called, for one
/// reading.
///
/// An edit waits for it, so a thread must not edit while it holds one itself. Cancelling
/// unwinds. Under `panic = "abort"` an edit therefore cancels nothing, and waits for the reading to
/// end.
///
/// ```
/// let mut compiler = nanolift::Compiler::new();
/// compiler.set_file("a.core", "main = 1");
/// let snapshot = compiler.snapshot();
/// let reader = std::thread::spawn(|| snapshot.read(|program| program.output().to_string()));
/// compiler.set_file("a.core", "main = 2");
/// match reader.join().unwrap() {
///     Ok(text) => assert_eq!(text, "main = 1;\n"),
///     Err(cancelled) => assert_eq!(cancelled.to_string(), "an edit cancelled this reading"),
/// }
/// ```
pub struct Snapshot<D = DatabaseImpl> {
    database: D,
    /// Dropped after the database.
    _alive: Sender<()>,
}

impl<D: Database> Snapshot<D> {
    /// Runs `read`, unless an edit comes before it is done. Cancelling unwinds through `read`.
    ///
    /// # Panics
    ///
    /// If a host's pass or lifter panics, be it on another thread whose result this one waits for.
    pub fn read<T>(self, read: impl FnOnce(Program<'_>) -> T) -> Result<T, Cancelled> {
        let database = &self.database;
        match salsa::Cancelled::catch(AssertUnwindSafe(|| read(Program::of(database)))) {
            Ok(result) => Ok(result),
            // Salsa says this too if the other thread was only cancelled, as this one is then.
            Err(salsa::Cancelled::PropagatedPanic) => {
                let check = AssertUnwindSafe(|| database.unwind_if_revision_cancelled());
                salsa::Cancelled::catch(check).map_err(|_| Cancelled)?;
                panic!("another thread panicked while it worked out what this reading needs")
            }
            Err(_) => Err(Cancelled),
        }
    }
}

impl<D> fmt::Debug for Snapshot<D> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Snapshot").finish_non_exhaustive()
    }
}

/// An edit came while a [`Snapshot`] was being read.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[error("an edit cancelled this reading")]
#[non_exhaustive]
pub struct Cancelled;

/// The snapshots that are alive: each holds a sender.
pub(super) struct Readers(Sender<()>, Receiver<()>);

impl Default for Readers {
    fn default() -> Self {
        let (sender, receiver) = mpsc::channel();
        Readers(sender, receiver)
    }
}

impl Readers {
    pub fn snapshot<D>(&self, database: D) -> Snapshot<D> {
        Snapshot { database, _alive: self.0.clone() }
    }

    /// To be called before an edit. Where unwinding would abort, no reader may be left to cancel.
    pub fn make_way(&mut self) {
        if cfg!(panic = "abort") {
            self.wait();
        }
    }

    fn wait(&mut self) {
        let Readers(own, receiver) = std::mem::take(self);
        drop(own);
        // Nothing is ever sent, so this returns when the last sender is dropped.
        let _ = receiver.recv();
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use super::Readers;

    #[test]
    fn waiting_ends_only_when_each_snapshot_has_dropped_its_database() {
        let (mut readers, database) = (Readers::default(), Arc::new(()));
        for snapshot in [(); 2].map(|()| readers.snapshot(database.clone())) {
            std::thread::spawn(move || {
                std::thread::sleep(std::time::Duration::from_millis(20));
                drop(snapshot);
            });
        }
        readers.wait();
        assert_eq!(Arc::strong_count(&database), 1);
    }
}
