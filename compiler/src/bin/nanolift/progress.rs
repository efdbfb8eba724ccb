//! A line on the terminal for work that takes over a second.

use std::io::{self, IsTerminal, Write};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::sync::{Mutex, PoisonError};
use std::time::{Duration, Instant};

const DELAY: Duration = Duration::from_secs(1);
const INTERVAL: Duration = Duration::from_millis(100);
const ERASE: &str = "\r\x1b[K";

#[derive(Clone, Copy, PartialEq)]
enum Line {
    Hidden,
    Shown,
    /// The terminal is in use for output.
    Yielded,
}

static LINE: Mutex<Line> = Mutex::new(Line::Hidden);

fn erase(next: Line) {
    let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
    if std::mem::replace(&mut *line, next) == Line::Shown {
        let _ = write!(io::stderr(), "{ERASE}");
    }
}

/// Does `work`, and says so while it lasts.
pub fn during<T>(activity: &str, work: impl FnOnce() -> T) -> T {
    if !io::stderr().is_terminal() {
        return work();
    }
    let (done, wait) = mpsc::channel::<()>();
    let (start, mut pause) = (Instant::now(), DELAY);
    let result = std::thread::scope(|scope| {
        let _ = std::thread::Builder::new().spawn_scoped(scope, move || {
            while wait.recv_timeout(pause) == Err(RecvTimeoutError::Timeout) {
                let mut line = LINE.lock().unwrap_or_else(PoisonError::into_inner);
                if *line != Line::Yielded {
                    let _ = write!(
                        io::stderr(),
                        "{ERASE}{activity}.. {:.1} s",
                        start.elapsed().as_secs_f64()
                    );
                    *line = Line::Shown;
                }
                pause = INTERVAL;
            }
        });
        let result = work();
        drop(done);
        result
    });
    erase(Line::Hidden);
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
            erase(Line::Yielded);
        }
        self.inner.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.inner.flush()
    }
}
