//! Waiting until a file may have changed.

use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, Receiver, RecvTimeoutError};
use std::time::{Duration, SystemTime};

use notify::{EventKind, RecommendedWatcher, RecursiveMode, Watcher};

use crate::report::Exit;

/// A save is often several writes, and is read once they have paused this long.
const QUIET: Duration = Duration::from_millis(30);
const MOST_WAITS: usize = 20;
/// No event tells of a folder that was made anew, or of a link to one that was repointed.
const POLL: Duration = Duration::from_millis(500);

/// Where a path leads, its length, and when it was made and written. Some tools fix the last.
type Stamp = Option<(PathBuf, u64, [Option<SystemTime>; 2])>;

pub struct Saves<'a> {
    files: &'a [PathBuf],
    stamps: Vec<Stamp>,
    folders: Vec<PathBuf>,
    watcher: RecommendedWatcher,
    events: Receiver<()>,
}

impl<'a> Saves<'a> {
    /// The paths are absolute.
    pub fn of(files: &'a [PathBuf]) -> Result<Self, Exit> {
        let (sender, events) = mpsc::channel();
        let on_event = move |event: notify::Result<notify::Event>| {
            if !event.is_ok_and(|event| matches!(event.kind, EventKind::Access(_))) {
                let _ = sender.send(());
            }
        };
        let failed = |error| Exit::Usage(format!("cannot watch for changes: {error}"));
        let watcher = notify::recommended_watcher(on_event).map_err(failed)?;
        let mut saves =
            Saves { files, stamps: stamps(files), folders: Vec::new(), watcher, events };
        saves.watch_folders().map_err(failed)?;
        Ok(saves)
    }

    /// What is saved after this returns ends the next wait.
    pub fn wait(&mut self) -> Result<(), Exit> {
        loop {
            match self.events.recv_timeout(POLL) {
                Err(RecvTimeoutError::Disconnected) => {
                    return Err(Exit::Usage("the system stopped reporting changes".to_owned()));
                }
                Err(RecvTimeoutError::Timeout) if stamps(self.files) == self.stamps => {}
                _ => break,
            }
        }
        let _ = (0..MOST_WAITS).try_for_each(|_| self.events.recv_timeout(QUIET));
        let now = stamps(self.files);
        if now != self.stamps {
            self.stamps = now;
            // A folder may be missing now; polling finds it when it is back.
            let _ = self.watch_folders();
        }
        Ok(())
    }

    /// Editors save by renaming a new file over the old, which only its folder sees.
    fn watch_folders(&mut self) -> notify::Result<()> {
        self.folders.drain(..).for_each(|folder| _ = self.watcher.unwatch(&folder));
        self.folders.extend(self.files.iter().flat_map(|path| folders_of(path)));
        let watch = |folder: &PathBuf| self.watcher.watch(folder, RecursiveMode::NonRecursive);
        self.folders.iter().map(watch).fold(Ok(()), Result::and)
    }
}

fn stamps(files: &[PathBuf]) -> Vec<Stamp> {
    let stamp = |path: &PathBuf| {
        let file = path.metadata().ok()?;
        Some((path.canonicalize().ok()?, file.len(), [file.created().ok(), file.modified().ok()]))
    };
    files.iter().map(stamp).collect()
}

/// The folder of the path, and that of the file that it links to.
fn folders_of(path: &Path) -> impl Iterator<Item = PathBuf> {
    let files = [Ok(path.to_owned()), path.canonicalize()].into_iter().flatten();
    files.filter_map(|file| Some(file.parent()?.to_owned()))
}
