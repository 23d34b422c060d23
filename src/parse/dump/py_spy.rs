//! What `py-spy dump` prints. Paths are cut to what is below `sys.path`, and a native frame has no line.
//!
//! ```text
//! Process 4242: python app.py
//! Python v3.12.3 (/usr/bin/python3.12)
//!
//! Thread 4242 (active+gil): "MainThread"
//!     wait4 (libc.so.6)
//!     pay (shop/till.py:6)
//!         Arguments:
//!             amount: 7
//! ```

use std::sync::Arc;

use super::{Found, GRAMMAR, number, take_lines};
use crate::model::{Frame, Thread, dumpers};
use crate::unwrap::{Cursor, Record, Start};

const THREAD: &str = "Thread ";
/// The lines above the first thread, nearest first, each by its start.
const HEADING: [&str; 3] = ["Python v", "Parent Process ", "Process "];

fn thread_heading(line: &str) -> Option<Thread> {
    let (id, rest) = line.strip_prefix(THREAD)?.split_once(" (")?;
    let (state, rest) = rest.split_once(')')?;
    let name = if rest.is_empty() { None } else { Some(rest.strip_prefix(": \"")?.strip_suffix('"')?.to_owned()) };
    let is_id = id.trim_start_matches("0x").bytes().all(|byte| byte.is_ascii_hexdigit());
    (is_id && matches!(state, "idle" | "active" | "active+gil" | "idle+gil")).then(|| Thread {
        id: Some(id.to_owned()),
        name,
        state: Some(state.to_owned()),
        ..Thread::default()
    })
}

pub fn starts_dump(line: &str) -> bool {
    thread_heading(line).is_some()
}

fn frame(line: &str) -> Option<Frame> {
    let own = line.strip_prefix("    ").filter(|own| !own.starts_with(' '))?.strip_suffix(')')?;
    // A path may have brackets in it, and so may the name of a C++ function, which has no space before them.
    let (function, place) = own.split_once(" (")?;
    let numbered = place.rsplit_once(':').and_then(|(file, line)| Some((file, Some(number(line)?))));
    let (file, line) = numbered.unwrap_or((place, None));
    Some(Frame { file: file.to_owned(), line, function: Some(function.to_owned()), ..Frame::default() })
}

pub fn read<'a>(start: &Start<'a>) -> Option<(Cursor<'a>, Found)> {
    let mut starts = start.plain.match_indices(THREAD).take(4).map(|(at, _)| at);
    let at = starts.find(|&at| thread_heading(start.plain[at..].trim_end()).is_some())?;
    let mut cursor = start.cursor(start.source(&start.plain[..at], 0, THREAD), GRAMMAR);
    frame(cursor.peek(1)?.text)?;
    let mut found = Found::new(dumpers::PY_SPY);
    found.dump.heading = heading(&mut cursor);
    while let Some(Record { text, .. }) = cursor.peek(0).filter(|_| found.has_room(1, &cursor)) {
        match (thread_heading(text), frame(text), found.threads.last_mut()) {
            (Some(thread), ..) => found.threads.push(Thread { heading: vec![(*text).to_owned()], ..thread }),
            (_, Some(frame), Some(thread)) => thread.frames.push(Arc::new(frame)),
            // The variables of `--locals` differ from thread to thread, so folding would lose them.
            _ if text.starts_with("        ") => found.is_kept = true,
            _ => break,
        }
        cursor.take(1);
    }
    found.threads.iter_mut().for_each(|thread| thread.frames.reverse());
    Some((cursor, found))
}

/// Takes the lines that name the process, if they are just above the first thread.
fn heading(cursor: &mut Cursor) -> Vec<String> {
    let (mut first, mut count) = (None, 0);
    for (at, record) in cursor.behind(24).take(1 + HEADING.len()).enumerate() {
        let is_heading = HEADING.iter().any(|start| record.text.starts_with(start));
        if !cursor.is_free(record) || !(is_heading || (at == 0 && record.text.is_empty())) {
            break;
        }
        if is_heading {
            (first, count) = (Some(record), at + 1);
        }
    }
    let Some(first) = first.filter(|_| cursor.first().is_none()) else { return Vec::new() };
    cursor.restart(first);
    cursor.peek(count);
    take_lines(cursor, count)
}
