//! A line on the terminal for work that takes over a second.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::ProgressBar;

const DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(100);

/// The line of the work in hand.
static LINE: Mutex<Option<ProgressBar>> = Mutex::new(None);

fn line() -> MutexGuard<'static, Option<ProgressBar>> {
    LINE.lock().unwrap_or_else(PoisonError::into_inner)
}

fn erase() {
    line().take().inspect(|bar| bar.finish_and_clear());
}

/// Does `work`, and says so while it lasts.
pub fn during<T>(activity: &str, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    *line() = Some(ProgressBar::new_spinner());
    let (done, wait) = mpsc::channel::<()>();
    let result = std::thread::scope(|scope| {
        // The library's own ticker cannot start late, and panics if the system has no thread.
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            let mut pause = DELAY;
            while wait.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                if let Some(bar) = &*line() {
                    bar.set_message(format!("{activity}.. {:.1} s", bar.elapsed().as_secs_f64()));
                }
                pause = INTERVAL;
            }
        });
        let _done = done;
        work()
    });
    erase();
    result
}

/// Standard output. If that is the terminal too, the first write ends the progress line.
pub struct Stdout {
    inner: io::StdoutLock<'static>,
    is_terminal: bool,
}

pub fn stdout() -> Stdout {
    Stdout { inner: io::stdout().lock(), is_terminal: io::stdout().is_terminal() }
}

impl Write for Stdout {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        if self.is_terminal {
            erase();
        }
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
