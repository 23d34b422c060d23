//! A CSV row for each line, or for a few. Only the cells that need quotes may have them.
//!
//! ```text
//! 2026-03-01 10:00:00.123,"  File ""app.py"", line 3, in load",web/41
//! 2026-03-01 10:00:00.124,KeyError: 7,web/41
//! ```

use super::{Envelope, Opened, neighbours};
use crate::text::has;
use crate::unwrap::quoting::{self, CSV_SEPARATORS, csv_cells, open_cell, undouble_quotes};
use crate::unwrap::{JoinedLine, View, Wait, prefix};

const ROW_LINES: usize = 4000;

struct CsvRow {
    separator: u8,
    column: usize,
    /// The first line of the row in which it was seen.
    first: (usize, usize),
}

pub fn detect<'a>(view: &View<'a>, line: &JoinedLine<'a>, at: usize) -> Option<&'a dyn Envelope> {
    let has_doubled_quote = |line: &[u8]| quoting::has_doubled_quote(line, b",") && has(line, " \"\"");
    let starts_cell = line.bytes[..at].last().is_some_and(|&before| before == b'"' || before == b',');
    std::iter::once(line.bytes)
        .chain(neighbours(view, line, if starts_cell { 9 } else { 1 }))
        .any(has_doubled_quote)
        .then_some(())?;
    let first = match open_cell(view, &line.span, at) {
        Some((row, _)) => view.line_at(row, Wait::Briefly)?,
        None => line.span.clone(),
    };
    let (row, at) = (whole_row(JoinedLine::single(view, first.clone()), view), line.span.start + at - first.start);
    let (row, first) = (row.bytes.trim_ascii_end(), (first.start, first.end));
    let in_row = |separator| {
        let is_whole = csv_cells(row, separator).last().is_some_and(|last| last.end + 1 >= row.len());
        let column = csv_cells(row, separator).position(|cell| cell.contains(&at)).filter(|_| is_whole)?;
        Some((csv_cells(row, separator).count(), CsvRow { separator, column, first }))
    };
    let (_, envelope) = CSV_SEPARATORS.into_iter().rev().filter_map(in_row).max_by_key(|(cells, _)| *cells)?;
    Some(view.arena.alloc(envelope))
}

/// A row goes on while a quote is open.
fn whole_row<'a>(line: JoinedLine<'a>, view: &View<'a>) -> JoinedLine<'a> {
    let flips = |bytes: &[u8]| memchr::memchr_iter(b'"', bytes).count() % 2 == 1;
    let last = flips(line.bytes)
        .then(|| view.free_lines(line.span.end).take(ROW_LINES).find(|next| flips(view.bytes(next.clone()))));
    last.flatten().map_or(line.clone(), |last| JoinedLine::single(view, line.span.start..last.end))
}

impl Envelope for CsvRow {
    fn extend<'a>(&self, line: JoinedLine<'a>, view: &View<'a>) -> JoinedLine<'a> {
        whole_row(line, view)
    }

    fn first_line<'a>(&self, _: &JoinedLine<'a>, view: &View<'a>) -> JoinedLine<'a> {
        JoinedLine::single(view, self.first.0..self.first.1)
    }

    fn open<'a>(&self, line: &'a [u8], view: &View<'a>) -> Option<Opened<'a>> {
        let own = csv_cells(line, self.separator).nth(self.column)?;
        let others = || csv_cells(line, self.separator).filter(|cell| *cell != own).map(|cell| &line[cell]);
        let time = others().filter_map(|cell| str::from_utf8(cell).ok()).find_map(crate::time::find);
        // A long word is an id of the row itself.
        let writers = others().filter(|cell| cell.len() < 20 || cell.contains(&b'/')).map(prefix::writer);
        let text = view.decode(view.arena.alloc_slice_copy(&undouble_quotes(&line[own.clone()])));
        let text = text.strip_suffix('\n').unwrap_or(text);
        Some(Opened {
            source: writers.fold(0, u64::wrapping_add),
            time: time.unwrap_or_default(),
            text,
            bounds: (own.start, own.end),
        })
    }
}
