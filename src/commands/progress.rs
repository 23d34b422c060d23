//! What a terminal shows while a summary is being made: how much has been read, or a pipe's top rows so far.

use std::io::{IsTerminal, Write};
use std::sync::Arc;
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::time::Duration;

use terminal_size::{Height, Width, terminal_size_of};

use crate::render::{Look, Style};
use crate::summary::{Progress, report};

const DELAY: Duration = Duration::from_millis(500);
const INTERVAL: Duration = Duration::from_millis(200);
/// From here on, a pipe is more likely a large log than a live one, and its size says that work goes on.
const NOTABLE_MEGABYTES: u64 = 10;

/// Runs `work`, which reports to the progress that it is given. `total` is unset unless all inputs are files.
pub fn showing<T>(total: Option<u64>, look: &Look, is_dumb: bool, work: impl FnOnce(&Arc<Progress>) -> T) -> T {
    if is_dumb || !std::io::stderr().is_terminal() || !super::output::understands_escapes() {
        return work(&Arc::default());
    }
    let progress = &Arc::new(if total.is_none() { Progress::with_rows() } else { Progress::default() });
    let (running, done) = channel::<()>();
    std::thread::scope(|scope| {
        // Owned here, so that it is dropped before the scope waits for the thread.
        let _running = running;
        scope.spawn(move || {
            let (mut shown, mut wait) = (String::new(), DELAY);
            while done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout) {
                replace(&mut shown, text(progress, total, look.ascii));
                wait = INTERVAL;
            }
            replace(&mut shown, String::new());
        });
        work(progress)
    })
}

/// Lines that fit the terminal, so that they can be erased by their number. The last has no newline.
fn text(progress: &Progress, total: Option<u64>, ascii: bool) -> String {
    let (Width(columns), Height(lines)) = terminal_size_of(std::io::stderr()).unwrap_or((Width(80), Height(24)));
    // The terminal adds `^C` to the last line.
    let columns = usize::from(columns).saturating_sub(3);
    let look = Look { style: Style::Short, width: Some(columns), ascii, ..Look::default() };
    let (read, megabytes) = (progress.bytes(), progress.bytes() >> 20);
    let text = match (progress.rows(&look, usize::from(lines).saturating_sub(2)), total) {
        (Some(rows), _) if megabytes < NOTABLE_MEGABYTES => rows,
        (Some(rows), _) => format!("{rows}, in {megabytes} MB"),
        (None, None) if read == 0 => "No tracebacks so far".to_owned(),
        (None, None) => format!("tbfmt: read {megabytes} MB"),
        (None, Some(total)) => {
            format!("tbfmt: read {megabytes} MB of {} MB ({}%)", total >> 20, (100 * read / total.max(1)).min(100))
        }
    };
    let cut = |line: &str| report::cut(&line.replace('\t', " "), columns, if ascii { "..." } else { "…" });
    text.lines().map(cut).collect::<Vec<_>>().join("\n")
}

/// Erases what is `shown`, and writes `text` in its place.
fn replace(shown: &mut String, text: String) {
    if *shown != text {
        let up = "\x1b[A".repeat(shown.matches('\n').count());
        let _ = std::io::stderr().write_all(format!("\r{up}\x1b[J{text}").as_bytes());
        *shown = text;
    }
}
