//! Dumps of threads, and stacks that a program logged. Each program's layout has a file here.
//!
//! A parser takes only lines that `--style python` can write again byte for byte. A dump that is damaged, or
//! that says more than a document holds, is still read, but the filter leaves its text as it is.

mod faulthandler;
mod listed;
mod pretty;
mod py_spy;
mod subject;

use super::{Context, Draft, Layout, death, lines};
use crate::limits::{self, Limit};
use crate::model::{Dump, DumpKind, Exception, Thread, WORKER_TIMEOUT};
use crate::unwrap::{Cursor, Grammar, Start, log_record};

/// Each needle starts with letters that are rare in logs, since the search goes by the first few.
pub const LAYOUT: Layout = Layout {
    needles: &[
        "(most recent call ",
        "l Python error: ",
        "ws fatal exception: ",
        "imeout (",
        "~ Stack of ",
        "(idle)",
        "(active",
    ],
    read,
    resume: |_, _, _| false,
};

/// Tells one source's dump from the lines of another that has failed at the same time.
const GRAMMAR: Grammar = Grammar {
    opens: |line| (lines::GRAMMAR.opens)(line) || faulthandler::title(line).is_some(),
    continues: |line| {
        (lines::GRAMMAR.continues)(line) || starts_dump(line) || line.starts_with(Dump::EXTENSION_MODULES)
    },
    ..lines::GRAMMAR
};

/// Lines searched for the record that came before a dump.
const NEARBY: usize = 24;

type Reading<'a> = (Cursor<'a>, Draft);

fn read<'a>(start: &Start<'a>, context: Context) -> Option<Reading<'a>> {
    let (cursor, found) = faulthandler::read(start)
        .filter(|_| !death::is_alone_in_field(start, context))
        .or_else(|| py_spy::read(start))
        .or_else(|| listed::read(start, context))
        .or_else(|| pretty::read(start, context))?;
    let draft = found.into_draft(start, &cursor);
    Some((cursor, draft))
}

/// Whether `line` starts a dump, and so is no more of the message above it.
pub fn starts_dump(line: &str) -> bool {
    faulthandler::starts_dump(line)
        || listed::starts_dump(line)
        || py_spy::starts_dump(line)
        || pretty::is_heading(line)
}

/// A dump while it is being read.
#[derive(Default)]
struct Found {
    dump: Dump,
    /// Its type and message. The frames come from the thread that is chosen.
    root: Exception,
    /// In the order they were printed.
    threads: Vec<Thread>,
    producer: &'static str,
    is_kept: bool,
    lead: Option<Vec<u8>>,
    /// Threads and frames so far.
    parts: usize,
}

impl Found {
    /// A dump that somebody asked for, until its text says otherwise.
    fn new(producer: &'static str) -> Self {
        let mut found = Self { producer, ..Self::default() };
        found.entitle(DumpKind::Threads, "Threads", "");
        found
    }

    fn entitle(&mut self, kind: DumpKind, name: &str, message: &str) {
        (self.dump.kind, self.root.name, self.root.message) = (kind, Some(name.to_owned()), Some(message.to_owned()));
    }

    /// Counts threads or frames against the size limit.
    fn has_room(&mut self, parts: usize, cursor: &Cursor) -> bool {
        self.parts += parts;
        if self.parts > limits::TRACEBACK_PARTS {
            cursor.exceed(Limit::TracebackSize);
        }
        !cursor.is_over_a_limit()
    }

    fn into_draft(mut self, start: &Start, cursor: &Cursor) -> Draft {
        let chosen = subject::choose(self.dump.kind, &self.threads);
        // gunicorn aborts a worker whose time is up, so that dump is the timeout, unless a traceback follows for it.
        if self.root.name.as_deref() == Some("Aborted") && death::follows_timeout(start) {
            match death::precedes_abort_traceback(start, None) {
                true => self.dump.kind = DumpKind::Threads,
                false => self.entitle(DumpKind::Timeout, WORKER_TIMEOUT, ""),
            }
        }
        if let Some(position) = chosen {
            let mut thread = self.threads.remove(position);
            self.root.frames = std::mem::take(&mut thread.frames);
            (self.dump.thread, self.dump.position) = (Some(thread), position);
        }
        let mut draft = Draft::new(|_| true);
        draft.time = time(start, cursor, &self).map(str::to_owned);
        draft.add(self.root);
        (draft.dump, draft.threads) = (Some(Box::new(self.dump)), self.threads);
        (draft.producer, draft.is_kept, draft.lead) = (Some(self.producer), self.is_kept, self.lead);
        draft
    }
}

/// A dump has no time of its own. It takes its wrapping's, or that of the line in which a server reports the death,
/// or that of the record before it.
fn time<'a>(start: &Start<'a>, cursor: &Cursor<'a>, found: &Found) -> Option<&'a str> {
    let own = cursor.first().and_then(|first| first.time()).or_else(|| start.time());
    let of_death =
        || cursor.ahead().find(|next| death::is_death(next.text)).and_then(|next| log_record::time(next.text));
    let before = || {
        let mut lines = start.cursor(start.unprefixed_source(), GRAMMAR);
        let record = lines.behind(NEARBY).find(|record| log_record::starts_record(record.text));
        log_record::time(record.or_else(|| lines.peek(0))?.text)
    };
    own.or_else(|| (found.dump.kind == DumpKind::Fatal).then(of_death).flatten()).or_else(before)
}

/// Takes the next `count` lines, and returns their text.
fn take_lines(cursor: &mut Cursor, count: usize) -> Vec<String> {
    let lines = cursor.ahead().take(count).map(|record| record.text.to_owned()).collect();
    cursor.take(count);
    lines
}

/// The number that `digits` spell, if it would be written the same way again.
fn number(digits: &str) -> Option<i64> {
    let is_usual = digits.starts_with(|c: char| matches!(c, '1'..='9')) || digits == "0";
    digits.parse().ok().filter(|_| is_usual)
}
