//! Any XML element that has only text in it, as in Robot Framework's output or an XML-RPC fault.
//!
//! ```text
//! <msg level="DEBUG">Traceback (most recent call last):
//!   File "app.py", line 3, in &lt;module&gt;
//! KeyError: 7</msg>
//! ```

use super::Block;
use crate::unwrap::{Span, View, markup};

/// Lines that are searched for the closing tag.
const LINES: usize = 4000;

pub fn read(view: &View, line: &Span, at: usize) -> Option<Block> {
    let bytes = view.bytes(line.clone());
    bytes.trim_ascii_start().starts_with(b"<").then_some(())?;
    let open = memchr::memrchr(b'<', &bytes[..at])?;
    let start = open + memchr::memchr(b'>', &bytes[open..at])? + 1;
    let tag = view.decode(&bytes[open..start]);
    let name = tag[1..].split([' ', '>']).next().filter(|name| name.starts_with(char::is_alphabetic))?;
    // A tag that starts a line alone may be a log's prefix, as `<info>` is, and is not waited on.
    let is_element = open > 0 || tag.contains("=\"");
    (is_element && !markup::is_dressed(tag, "") && !bytes[start..].contains(&b'<')).then_some(())?;
    let mut later = view.free_lines(line.end).take(LINES);
    let close = later.find_map(|line| Some(line.start + memchr::memchr(b'<', view.bytes(line.clone()))?..line.end))?;
    let closing = format!("</{name}>");
    view.bytes(close.clone()).starts_with(closing.as_bytes()).then(|| {
        let text = markup::character_data(view.decode(view.bytes(line.start + start..close.start)));
        Block::new(line.start + open..close.start + closing.len(), vec![text.into()], crate::time::find(tag))
    })
}
