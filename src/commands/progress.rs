//! A line on the terminal that says how much has been read, once the work has taken a while.

use std::io::{IsTerminal, Write};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(200);

/// Runs `work`, which adds the bytes it reads to the counter that it is given.
pub fn showing<T>(total: Option<u64>, is_dumb: bool, work: impl FnOnce(&AtomicU64) -> T) -> T {
    let read = &AtomicU64::new(0);
    if is_dumb || !std::io::stderr().is_terminal() {
        return work(read);
    }
    let (_running, done) = channel::<()>();
    std::thread::scope(|scope| {
        // Owned here, so that it is dropped before the scope waits for the thread.
        let _running = _running;
        scope.spawn(move || {
            let mut wait = DELAY;
            while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                let read = read.load(Ordering::Relaxed);
                let share =
                    total.map(|total| format!(" of {} MB ({}%)", total >> 20, (100 * read / total.max(1)).min(100)));
                let _ = write!(std::io::stderr(), "\rtbfmt: read {} MB{}\x1b[K", read >> 20, share.unwrap_or_default());
                wait = INTERVAL;
            }
            if wait == INTERVAL {
                let _ = write!(std::io::stderr(), "\r\x1b[K");
            }
        });
        work(read)
    })
}
