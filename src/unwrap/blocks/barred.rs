//! A record that a formatter kept on one line by putting bars in place of newlines.
//!
//! ```text
//! ERROR no stock | Traceback (most recent call last): |   File "shop.py", line 3, in take | KeyError: 7
//! ```
//!
//! Source has bars of its own, so the line is never written anew.

use super::Block;
use crate::unwrap::{Span, View};

/// The first bar ends a heading, and is no further than this from its start.
const HEADING: usize = 40;

pub fn read(view: &View, line: &Span, at: usize) -> Option<Block> {
    let bytes = view.bytes(line.clone());
    let colon = at + memchr::memchr(b':', &bytes[at..bytes.len().min(at + HEADING)])?;
    let is_before_frame =
        |bar: &&str| bytes[colon + 1..].strip_prefix(bar.as_bytes()).is_some_and(|rest| rest.starts_with(b"  File \""));
    let bar = [" | ", "|"].into_iter().find(is_before_frame)?;
    let text = view.decode(bytes.trim_ascii_end()).replace(bar, "\n");
    Some(Block::new(line.clone(), vec![text.into()], None))
}
