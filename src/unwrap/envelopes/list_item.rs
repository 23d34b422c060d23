//! An indented JSON list of lines, as a notebook holds a cell's output.
//!
//! ```text
//!   "text": [
//!    "  File \"app.py\", line 3, in load\n",
//! ```

use super::{Envelope, Opened, unescaped};
use crate::unwrap::quoting::closing_quote;
use crate::unwrap::{JoinedLine, Span, View};

struct ListItem;

fn item(line: &[u8]) -> Option<Span> {
    let start = line.len() - line.trim_ascii_start().strip_prefix(b"\"")?.len();
    let end = closing_quote(line, start, b'"')?;
    matches!(line[end + 1..].trim_ascii(), b"" | b",").then_some(start..end)
}

pub fn detect<'a>(_: &View<'a>, line: &JoinedLine<'a>, _: usize) -> Option<&'a dyn Envelope> {
    item(line.bytes).map(|_| &ListItem as _)
}

impl Envelope for ListItem {
    fn open<'a>(&self, line: &'a [u8], view: &View<'a>) -> Option<Opened<'a>> {
        let item = item(line)?;
        Some(Opened { bounds: (item.start, item.end), text: unescaped(&line[item], view), ..Opened::default() })
    }

    fn is_contiguous(&self) -> bool {
        true
    }
}
