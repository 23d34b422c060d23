//! A quoted CSV cell that holds a whole record, with its own quotes doubled.
//!
//! ```text
//! 2026-03-01 10:00:00.123,"sorting failed
//!   File ""app.py"", line 3, in load
//! KeyError: 7",web/41
//! ```

use super::Block;
use crate::text::has;
use crate::unwrap::quoting::{CSV_SEPARATORS, has_doubled_quote, lone_quote, open_cell, undouble_quotes};
use crate::unwrap::{Span, View, Wait};

const DUMP_HEADING_LINES: usize = 5;

pub fn read(view: &View, line: &Span, at: usize) -> Option<Block> {
    let own = view.bytes(line.clone());
    let is_doubled = |text: &[u8]| {
        (has_doubled_quote(text, b",:") && (has(text, "\"\", ") || has(text, "\"\":"))) || has(text, "): \"\"")
    };
    // The first frame is on the next line, but a few lines below the title of a dump of threads.
    let reach =
        if has(own, "Fatal Python") || has(own, "fatal exception") || has(own, ")!") { DUMP_HEADING_LINES } else { 1 };
    let below = std::iter::successors(Some(line.clone()), |above| view.line_at(above.end, Wait::Briefly));
    let has_doubled_quotes = below.take(1 + reach).any(|line| is_doubled(view.bytes(line)));
    has_doubled_quotes.then_some(())?;
    let (row, start) = open_cell(view, line, at)?;
    let mut lines = std::iter::once(start..line.end).chain(view.free_lines(line.end));
    let (end, last) = lines.find_map(|line| Some((line.start + lone_quote(view.bytes(line.clone()), 0)?, line)))?;
    // Some spreadsheets end a row with a carriage return alone.
    let (before, after) = (view.bytes(row..start), view.bytes(end + 1..last.end));
    let before = &before[memchr::memrchr(b'\r', before).map_or(0, |at| at + 1)..];
    let after = &after[..memchr::memchr(b'\r', after).unwrap_or(after.len())];
    let is_cell = after.trim_ascii().is_empty() || CSV_SEPARATORS.contains(&after[0]);
    let text = undouble_quotes(view.bytes(start..end));
    let time = [before, after].into_iter().find_map(|other| crate::time::find(view.decode(other)));
    // A cell with one line of a traceback is one row of many.
    let is_whole =
        text.trim_ascii_end().iter().any(|byte| b"\n\r".contains(byte)) || has(&text, "\\n") || text.starts_with(b"{");
    (is_cell && is_whole && end > line.start + at).then(|| Block {
        span: start..end + 1,
        texts: vec![text],
        time: time.map(str::to_owned),
    })
}
