//! What `faulthandler` and `Py_FatalError` print. Every part but one thread or the first line may be missing.
//!
//! ```text
//! Fatal Python error: Segmentation fault
//!
//! Thread 0x00007f26bbb636c0 [poller] (most recent call first):
//!   File "/srv/shop/jobs.py", line 31 in poll
//!
//! Current thread 0x00007f26bbf97400 (most recent call first):
//!   Garbage-collecting
//!   File "/srv/shop/images.py", line 84 in thumbnail
//!   ...
//!
//! Current thread's C stack trace (most recent call first):
//!   Binary file "/usr/lib/libc.so.6", at +0x406b0 [0x7f26bbfd86b0]
//!
//! Extension modules: numpy._core._multiarray_umath (total: 1)
//! ```

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use super::{Found, GRAMMAR, number, take_lines};
use crate::model::{Dump, DumpKind, Frame, HEADER, Note, Thread, dumpers};
use crate::parse::lines;
use crate::text::{is_blank, strip_colour};
use crate::unwrap::log_record::starts_record;
use crate::unwrap::{Cursor, Record, Start};

const FATAL: &str = "Fatal Python error: ";
const WINDOWS: &str = "Windows fatal exception: ";
const TIMEOUT: &str = "Timeout (";
/// PyPy goes on with `, approximate line numbers`.
const ORDER: &str = " (most recent call first";
const COLLECTING: &str = "Garbage-collecting";
/// Lines of others in a row that may interrupt a dump.
const FOREIGN: usize = 8;

/// What the first line of a dump says.
pub struct Title<'t> {
    /// Where in the line it starts.
    pub at: usize,
    pub kind: DumpKind,
    pub name: &'t str,
    pub message: String,
}

pub fn title(line: &str) -> Option<Title<'_>> {
    let line = line.trim_end();
    let after = |marker: &str| line.find(marker).map(|at| (at, &line[at + marker.len()..]));
    if let Some((at, cause)) = after(FATAL) {
        let (name, message) = match cause {
            "Segmentation fault" | "Aborted" | "Bus error" | "Illegal instruction" => (cause, ""),
            "Floating point exception" | "Floating-point exception" => ("Floating-point exception", ""),
            _ => ("Fatal Python error", cause),
        };
        return Some(Title { at, kind: DumpKind::Fatal, name, message: message.to_owned() });
    }
    if let Some((at, cause)) = after(WINDOWS) {
        return Some(Title { at, kind: DumpKind::Fatal, name: "Windows fatal exception", message: cause.to_owned() });
    }
    let at = line.rfind(TIMEOUT)?;
    let limit = line[at + TIMEOUT.len()..].strip_suffix(")!")?;
    let is_time = limit.matches(':').count() == 2 && limit.bytes().all(|b| b.is_ascii_digit() || b":.".contains(&b));
    is_time.then(|| Title { at, kind: DumpKind::Timeout, name: "Timeout", message: format!("after {limit}") })
}

/// The thread that `line` is the heading of, and where in the line that heading starts.
fn thread_heading(line: &str) -> Option<(usize, Thread)> {
    let head = &line[..line.trim_end().strip_suffix("):")?.rfind(ORDER)?];
    let starts = [("Current thread 0x", true), ("Thread 0x", false)];
    let Some((at, marker, current)) =
        starts.iter().find_map(|&(marker, current)| Some((head.find(marker)?, marker, current)))
    else {
        // It stands for the current thread where the others are not printed.
        return Some((head.strip_suffix("Stack")?.len(), Thread { current: true, ..Thread::default() }));
    };
    let rest = &head[at + marker.len() - "0x".len()..];
    let (id, name) = rest.split_once(' ').unwrap_or((rest, ""));
    let name = name.strip_prefix('[').and_then(|name| name.strip_suffix(']')).map(str::to_owned);
    Some((at, Thread { id: Some(id.to_owned()), name, current, ..Thread::default() }))
}

fn whole_thread_heading(line: &str) -> Option<Thread> {
    thread_heading(line).filter(|(at, _)| *at == 0).map(|(_, thread)| thread)
}

pub fn starts_dump(line: &str) -> bool {
    title(line).is_some_and(|title| title.at == 0) || whole_thread_heading(line).is_some()
}

pub fn read<'a>(start: &Start<'a>) -> Option<(Cursor<'a>, Found)> {
    let mut found = Found::new(dumpers::FAULTHANDLER);
    let mut cursor = match title(start.plain) {
        Some(title) => heading(start, &title, &mut found)?,
        None => {
            let (at, _) = thread_heading(start.plain)?;
            start.cursor(start.source(&start.plain[..at], 0, &start.plain[at..at + "Stack".len()]), GRAMMAR)
        }
    };
    cursor.expect_traceback();
    let mut parser = Parser { cursor, found, ids: HashSet::new(), frames: HashMap::new(), has_plain_text: false };
    parser.body();
    let Parser { cursor, found, .. } = parser;
    let has_frames = found.threads.iter().any(|thread| !thread.frames.is_empty());
    (has_frames || found.dump.kind != DumpKind::Threads).then_some((cursor, found))
}

/// Takes the lines above the first thread. The title may follow other output on its line, such as pytest's dots.
fn heading<'a>(start: &Start<'a>, title: &Title, found: &mut Found) -> Option<Cursor<'a>> {
    let (head, own) = start.plain.split_at(title.at);
    let marker = &own[..TIMEOUT.len()];
    found.entitle(title.kind, title.name, &title.message);
    let mut cursor = start.cursor(start.source(head, 0, marker), GRAMMAR);
    // Many sources may fail at once, so that this one's next line is far away.
    if !head.is_empty() && could_be_prefix(head) {
        cursor.expect_traceback();
    }
    let mut below = lines_above_threads(&mut cursor)?;
    if !has_threads_nearby(&mut cursor, below) {
        if let Some(mut other) = threads_cursor(start, title.at) {
            below = lines_above_threads(&mut other)?;
            (cursor, found.lead) = (other, Some(start.bytes_before(marker)));
        } else if !could_be_prefix(head) {
            return None;
        }
    }
    found.dump.heading = take_lines(&mut cursor, 1 + below);
    let first = found.dump.heading.first_mut()?;
    first.drain(..first.find(marker)?);
    let errors = found.dump.heading[1..].iter().filter(|line| lines::is_surely_error(line));
    found.root.notes = errors.cloned().map(Note::Text).collect();
    Some(cursor)
}

/// How many lines below the title are the heading's. `None` if a traceback follows, which is then the error.
fn lines_above_threads(cursor: &mut Cursor) -> Option<usize> {
    let mut count = 0;
    for at in 1..FOREIGN {
        let Some(Record { text, .. }) = cursor.need(at) else { break };
        if text.trim_end() == HEADER && count + 1 == at && is_fatal_error(cursor) {
            return None;
        }
        let is_own = text.starts_with("Python runtime state: ")
            || text.starts_with("<Cannot show all threads")
            || (at == count + 1 && is_fatal_error(cursor) && lines::is_surely_error(text));
        match is_own {
            true => count = at,
            false if is_blank(text) => {}
            false => break,
        }
    }
    Some(count)
}

/// Whether the title is `Py_FatalError`'s, which goes on to print the exception that was set.
fn is_fatal_error(cursor: &mut Cursor) -> bool {
    cursor.peek(0).and_then(|first| title(first.text)).is_some_and(|title| title.name == "Fatal Python error")
}

fn has_threads_nearby(cursor: &mut Cursor, below: usize) -> bool {
    (below + 1..below + FOREIGN).map_while(|at| cursor.need(at)).any(|next| whole_thread_heading(next.text).is_some())
}

/// A cursor with the prefix of the next thread's heading, if the title's line has that prefix and then more.
fn threads_cursor<'a>(start: &Start<'a>, title_at: usize) -> Option<Cursor<'a>> {
    let mut everybody = start.cursor(start.unprefixed_source(), GRAMMAR);
    let following = (1..2 * FOREIGN).map_while(|at| everybody.peek(at)).map(|next| start.keep(strip_colour(next.text)));
    let (line, at) =
        following.take_while(|line| title(line).is_none()).find_map(|line| Some((line, thread_heading(line)?.0)))?;
    let mut source = start.source(&line[..at], 0, "");
    source.is_coloured = false;
    (at < title_at && source.has_prefix_in(start.plain, title_at)).then(|| start.cursor(source, GRAMMAR))
}

/// Tells a log's prefix from a sentence or code that only mentions a title.
fn could_be_prefix(head: &str) -> bool {
    let is_separated = head.trim_end().trim_end_matches(':').ends_with(['|', ']']) || starts_record(head);
    head.is_empty() || (is_separated && head.ends_with([' ', '\t']) && !head.contains(['"', '\'', '`']))
}

struct Parser<'a> {
    cursor: Cursor<'a>,
    /// Until the end, each thread's frames are newest first.
    found: Found,
    /// A thread that comes twice starts another dump.
    ids: HashSet<Option<String>>,
    /// Threads share most of their frames.
    frames: HashMap<&'a str, Arc<Frame>>,
    /// A frame had a character that is not ASCII, without an escape.
    has_plain_text: bool,
}

impl<'a> Parser<'a> {
    fn body(&mut self) {
        while self.found.has_room(1, &self.cursor) && (self.step() || self.pass_foreign_lines()) {}
        self.ending();
        self.found.is_kept |= self.is_cut_off() || (self.has_plain_text && self.found.dump.escaped);
        for thread in &mut self.found.threads {
            thread.frames.reverse();
        }
    }

    /// The record `at` lines on. It is worth waiting for while the main thread, which comes last, is still due.
    fn record(&mut self, at: usize) -> Option<&'a Record<'a>> {
        let is_due = self.found.threads.last().is_some_and(|thread| thread.remark.is_none()) && !self.has_main_thread();
        if is_due { self.cursor.need(at) } else { self.cursor.peek(at) }
    }

    /// Takes the next line if it is a thread's, with the blank line above a heading.
    fn step(&mut self) -> bool {
        let Some(Record { text, .. }) = self.record(0) else { return false };
        if let Some(own) = text.strip_prefix("  ") {
            return self.line_of_thread(text, own);
        }
        let blanks = usize::from(text.is_empty());
        let Some(mut thread) = self.record(blanks).and_then(|next| whole_thread_heading(next.text)) else {
            return false;
        };
        let is_another_dump = (thread.id.is_none() && !self.ids.is_empty())
            || self.ids.contains(&None)
            || (blanks == 0 && self.has_main_thread())
            || (thread.current && self.found.threads.iter().any(|earlier| earlier.current));
        if is_another_dump || !self.ids.insert(thread.id.clone()) {
            return false;
        }
        thread.heading = take_lines(&mut self.cursor, blanks + 1);
        self.found.threads.push(thread);
        true
    }

    fn line_of_thread(&mut self, text: &'a str, own: &str) -> bool {
        let frame = self.frame(text);
        let Some(thread) = self.found.threads.last_mut().filter(|thread| thread.remark.is_none()) else { return false };
        if let Some(frame) = frame {
            thread.frames.push(frame);
        } else if own == COLLECTING && thread.frames.is_empty() {
            thread.state = Some(own.to_owned());
            thread.heading.push(text.to_owned());
        } else if own == "..." || (own.starts_with('<') && own.ends_with('>')) {
            thread.remark = Some(own.to_owned());
        } else {
            return false;
        }
        self.cursor.take(1);
        true
    }

    fn frame(&mut self, text: &'a str) -> Option<Arc<Frame>> {
        if let Some(frame) = self.frames.get(text) {
            return Some(Arc::clone(frame));
        }
        let (file, line, function) = frame_parts(text)?;
        let (file, function) = (unescaped(file), unescaped(function));
        self.has_plain_text |= !text.is_ascii();
        self.found.dump.escaped |= text.is_ascii() && !(file.is_ascii() && function.is_ascii());
        let frame = Arc::new(Frame { file, line, function: Some(function), ..Frame::default() });
        self.frames.insert(text, Arc::clone(&frame));
        Some(frame)
    }

    /// Leaves a few lines of other output in the log, if the dump goes on below them.
    fn pass_foreign_lines(&mut self) -> bool {
        if self.found.threads.last().is_some_and(|thread| thread.current && thread.id.is_none()) {
            return false;
        }
        for at in 0..FOREIGN {
            let Some(Record { text, .. }) = self.cursor.peek(at) else { break };
            let is_next_thread = whole_thread_heading(text).is_some_and(|thread| !self.ids.contains(&thread.id));
            let goes_on = is_next_thread || (frame_parts(text).is_some() && !self.found.threads.is_empty());
            // A dump that has reached its main thread is over, so a later thread is another dump's.
            if goes_on && at > 0 && !self.has_main_thread() {
                self.cursor.leave(at);
                self.found.is_kept = true;
                return true;
            }
            if goes_on || title(text).is_some() || lines::is_boundary(text) {
                break;
            }
        }
        false
    }

    /// Whether the last thread that was read is complete, and is where the program started.
    fn has_main_thread(&self) -> bool {
        let oldest = self.found.threads.last().and_then(|thread| thread.frames.last());
        oldest.is_some_and(|frame| matches!(frame.function_name(), "<module>" | "_run_module_as_main" | "entry_point"))
    }

    /// Takes what comes below the last thread.
    fn ending(&mut self) {
        let mut is_in_c_stack = false;
        while let Some(Record { text, .. }) = self.cursor.peek(0).filter(|_| !self.found.threads.is_empty()) {
            let blanks = usize::from(text.is_empty());
            let Some(Record { text, .. }) = self.cursor.peek(blanks) else { return };
            let is_c_frame =
                is_in_c_stack && blanks == 0 && (text.starts_with("  Binary file ") || text.starts_with("  <"));
            let is_limit =
                *text == Dump::MORE_THREADS && self.found.dump.ending.is_empty() && self.found.threads.len() > 1;
            let is_last = text.starts_with(Dump::EXTENSION_MODULES);
            is_in_c_stack = is_c_frame || *text == Dump::C_STACK;
            if !(is_in_c_stack || is_limit || is_last) || !self.found.has_room(1, &self.cursor) {
                return;
            }
            self.found.dump.ending.extend(take_lines(&mut self.cursor, blanks + 1));
            if is_last {
                return;
            }
        }
    }

    /// Whether the text plainly ends before the dump does.
    fn is_cut_off(&mut self) -> bool {
        let Some(last) = self.found.threads.last() else { return true };
        if !self.found.dump.ending.is_empty() || last.remark.is_some() || self.has_main_thread() {
            return false;
        }
        let is_fragment = |text: &str| !text.is_empty() && (text.starts_with("  File ") || "  File ".starts_with(text));
        let lacks_current = self.found.dump.kind == DumpKind::Fatal && !self.found.threads.iter().any(|it| it.current);
        last.frames.is_empty() || lacks_current || self.cursor.peek(0).is_some_and(|next| is_fragment(next.text))
    }
}

/// The file, line and function in `  File "app.py", line 3 in main`.
fn frame_parts(text: &str) -> Option<(&str, Option<i64>, &str)> {
    let (file, rest) = text.strip_prefix("  File \"")?.rsplit_once("\", line ")?;
    let (line, function) = rest.split_once(" in ")?;
    Some((file, if line == "???" { None } else { Some(number(line)?) }, function))
}

/// Undoes the escapes that faulthandler writes for characters that are not ASCII, so that the file can be found.
/// It does not escape a backslash, so only the very form that it writes counts.
fn unescaped(text: &str) -> String {
    let mut pieces = text.split('\\');
    let mut plain = pieces.next().unwrap_or_default().to_owned();
    for piece in pieces {
        let escape =
            [('x', 2, 0x80), ('u', 4, 0x100), ('U', 8, 0x1_0000)].into_iter().find_map(|(letter, digits, least)| {
                let hex = piece.strip_prefix(letter)?.get(..digits).filter(|_| text.is_ascii())?;
                hex.bytes().all(|b| matches!(b, b'0'..=b'9' | b'a'..=b'f')).then_some(())?;
                let code = u32::from_str_radix(hex, 16).ok().filter(|&code| code >= least)?;
                Some((char::from_u32(code).filter(|&c| !crate::text::is_active(c))?, &piece[1 + digits..]))
            });
        let (first, rest) = escape.unwrap_or(('\\', piece));
        plain.push(first);
        plain.push_str(rest);
    }
    plain
}

#[test]
fn only_faulthandlers_own_escapes_are_undone() {
    assert_eq!(unescaped(r"/srv/caf\xe9/\u4e2d\U0001f600.py"), "/srv/café/中😀.py");
    for path in [r"C:\users\x64\app.py", r"C:\xE9\u0041.py", r"\ud800", r"\x9b", "\\"] {
        assert_eq!(unescaped(path), path);
    }
}
