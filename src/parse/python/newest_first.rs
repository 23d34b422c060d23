//! Logs that list their lines newest first, as `journalctl -r`, logcli and exports of queries do.
//!
//! ```text
//! 10:00:03 KeyError: 13
//! 10:00:02   File "panel.py", line 2, in press
//! 10:00:01 Traceback (most recent call last):
//! ```

use crate::parse::lines;
use crate::text::is_blank;
use crate::unwrap::{Cursor, Record};

/// Lines of one stack, and lines between two stacks of a chain.
const STACK_LINES: usize = 400;
const BETWEEN: usize = 50;

/// The lines of the chain whose newest header is next, in the order they were written.
pub fn reversed<'a>(cursor: &mut Cursor<'a>) -> Option<Cursor<'a>> {
    let header = cursor.peek(0)?;
    let mut above: Vec<&Record> = Vec::new();
    for record in cursor.behind(STACK_LINES).take_while(|record| cursor.is_text(record)) {
        above.push(record);
        if !record.text.starts_with(' ') || lines::location(above[0].text).is_none() {
            break;
        }
    }
    let error = above.last().filter(|last| above.len() > 1 && lines::error_line(last.text).is_some())?;
    let is_later = |(time, start)| crate::time::seconds_between(start, time).is_none_or(|seconds| seconds >= 0.0);
    let is_reversed = error.time().zip(header.time()).is_none_or(is_later)
        && (lines::names_error(error.text) || error.time().is_some());
    is_reversed.then_some(())?;
    let mut last = 0;
    while let Some(header) = older_header(cursor, last) {
        last = header;
    }
    let below = (0..=last).rev().filter_map(|at| cursor.peek(at));
    let records = below.chain(above).collect();
    Some(cursor.over(records))
}

/// The header of the exception that the one at `header` is linked to.
fn older_header(cursor: &mut Cursor, header: usize) -> Option<usize> {
    let sentence = (header + 1..header + 4).find(|&at| cursor.peek(at).is_none_or(|record| !is_blank(record.text)))?;
    lines::link(cursor.peek(sentence)?.text)?;
    let following = (sentence + 1..sentence + BETWEEN + STACK_LINES).map_while(|at| Some((at, cursor.need(at)?.text)));
    following
        .into_iter()
        .find(|(_, text)| lines::is_boundary(text))
        .filter(|(_, text)| lines::is_header(text))
        .map(|(at, _)| at)
}
