//! Stacks whose frames are listed as a traceback's are: `logging`'s, and pytest-timeout's.
//!
//! ```text
//! Stack (most recent call last):
//!   File "/srv/app/importer.py", line 22, in main
//!     log.warning("legacy code path used", stack_info=True)
//!
//! +++++++++++++++++++++++++++ Timeout ++++++++++++++++++++++++++++
//! ~~~~~~~~~~~~~ Stack of MainThread (140213480725312) ~~~~~~~~~~~~~
//!   File "/srv/app/test_till.py", line 6, in test_pay
//!     lock.acquire()
//! +++++++++++++++++++++++++++ Timeout ++++++++++++++++++++++++++++
//! ```

use super::{Found, GRAMMAR, take_lines};
use crate::model::{DumpKind, Exception, Thread};
use crate::parse::lines;
use crate::parse::{Context, python};
use crate::unwrap::{Cursor, Start};

const STACK: &str = "Stack (most recent call last):";
const STACK_OF: &str = "~ Stack of ";

pub fn read<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Found)> {
    logged_stack(start, context).or_else(|| pytest_timeout(start, context))
}

pub fn starts_dump(line: &str) -> bool {
    is_timeout_rule(line) || thread_heading(line).is_some()
}

/// Takes the indented lines that come next, and gives their frames in an exception that has nothing else.
/// `None`, with nothing taken, if there is no frame.
pub fn frames(cursor: &mut Cursor, context: Context, found: &mut Found) -> Option<Exception> {
    let following = (0..).map_while(|at| cursor.peek(at));
    let count = following.take_while(|next| next.text.starts_with("  ") && !lines::is_boundary(next.text)).count();
    let (stack, says_more) = python::read_frames(&mut cursor.inside(count, |text| text), context);
    (!stack.frames.is_empty() && found.has_room(stack.frames.len(), cursor)).then_some(())?;
    let mut rows = cursor.ahead().take(count).map(|record| record.text);
    let is_exact = stack.frames.iter().all(|frame| {
        let location =
            format!("  File \"{}\", line {}, in {}", frame.file, frame.line.unwrap_or(0), frame.function_name());
        rows.next() == Some(&location)
            && frame
                .excerpt
                .source
                .as_deref()
                .is_none_or(|source| rows.next().and_then(|row| row.strip_prefix("    ")) == Some(source))
            && (frame.repeated == 0 || rows.next().is_some_and(|row| lines::repeats(row) == Some(frame.repeated)))
    });
    found.is_kept |= says_more || !is_exact || rows.next().is_some();
    drop(rows);
    cursor.take(count);
    Some(stack)
}

fn logged_stack<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Found)> {
    let head = start.plain.trim_end().strip_suffix(STACK)?;
    let mut cursor = start.cursor(start.source(head, 0, STACK), GRAMMAR);
    cursor.peek(1)?;
    let mut found = Found::new("logging");
    found.entitle(DumpKind::Stack, "Stack", "");
    let heading = take_lines(&mut cursor, 1);
    let frames = frames(&mut cursor, context, &mut found)?.frames;
    found.threads.push(Thread { current: true, frames, heading, ..Thread::default() });
    Some((cursor, found))
}

/// The title in a rule of `mark`s.
fn ruled(line: &str, mark: char) -> Option<&str> {
    line.strip_prefix(mark)?.strip_suffix(mark)?.trim_matches(mark).strip_prefix(' ')?.strip_suffix(' ')
}

pub fn is_timeout_rule(line: &str) -> bool {
    ruled(line, '+') == Some("Timeout")
}

fn thread_heading(line: &str) -> Option<Thread> {
    let (name, id) = ruled(line, '~')?.strip_prefix("Stack of ")?.strip_suffix(')')?.rsplit_once(" (")?;
    Some(Thread { id: Some(id.to_owned()), name: Some(name.to_owned()), ..Thread::default() })
}

fn pytest_timeout<'a>(start: &Start<'a>, context: Context) -> Option<(Cursor<'a>, Found)> {
    let head = start.plain[..start.plain.find(STACK_OF)?].trim_end_matches('~');
    let mut cursor = start.cursor(start.source(head, 0, "~"), GRAMMAR);
    thread_heading(cursor.peek(0)?.text)?;
    let mut found = Found::new("pytest-timeout");
    // The test's captured output may come between the rule and the first stack. The rule then stays where it is.
    let rule = cursor.behind(24).next().filter(|record| is_timeout_rule(record.text) && cursor.is_free(record));
    if let Some(rule) = rule.filter(|_| cursor.first().is_none()) {
        cursor.restart(rule);
        cursor.peek(1)?;
        found.dump.heading = take_lines(&mut cursor, 1);
    }
    while let Some(mut thread) = cursor.peek(0).and_then(|next| thread_heading(next.text)) {
        thread.heading = take_lines(&mut cursor, 1);
        thread.frames = frames(&mut cursor, context, &mut found).unwrap_or_default().frames;
        found.is_kept |= thread.frames.is_empty();
        found.threads.push(thread);
    }
    match cursor.peek(0).is_some_and(|next| is_timeout_rule(next.text)) {
        true => found.dump.ending = take_lines(&mut cursor, 1),
        false => found.is_kept = true,
    }
    // Without the main thread, the test goes on to fail there with a traceback, and that is the error.
    if found.threads.iter().any(|thread| thread.name.as_deref() == Some("MainThread")) {
        found.entitle(DumpKind::Timeout, "Timeout", "");
    }
    found.threads.iter().any(|thread| !thread.frames.is_empty()).then_some((cursor, found))
}
