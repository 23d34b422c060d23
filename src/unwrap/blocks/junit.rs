//! The elements of a JUnit XML report that hold a test's output.
//!
//! ```text
//! <testcase name="test_dye"><failure message="KeyError: 'teal'">def test_dye():
//! &gt;       DYES["teal"]
//! test_loom.py:9: KeyError</failure></testcase>
//! ```

use super::{Block, nearby};
use crate::unwrap::quoting::any_field_around;
use crate::unwrap::{Span, View, markup};

pub const NEEDLES: &[&str] = &["<failure", "<error", "<system-"];
const ELEMENTS: [&str; 4] = ["failure", "error", "system-out", "system-err"];

pub fn read(view: &View, line: &Span, at: usize) -> Option<Block> {
    let bytes = view.bytes(line.clone());
    let (start, name) = memchr::memchr_iter(b'<', nearby(&bytes[at..])).find_map(|open| {
        let rest = &bytes[at + open + 1..];
        let name = ELEMENTS.into_iter().find(|name| rest.starts_with(name.as_bytes()))?;
        matches!(rest.get(name.len()), Some(b' ' | b'>' | b'\r' | b'\n')).then_some((line.start + at + open, name))
    })?;
    (!is_quoted(view, line, start)).then_some(())?;
    // `<error>` is also a level in some logs.
    let mut before =
        std::iter::once(line.start..start).chain(view.lines_before(line.start).take(8)).map(|span| view.bytes(span));
    let last_tag = before.find_map(|text| Some(&text[memchr::memrchr(b'<', text)? + 1..]))?;
    let last_tag = last_tag.strip_prefix(b"/").unwrap_or(last_tag);
    ELEMENTS.iter().chain(&["test", "properties", "skipped"]).find(|name| last_tag.starts_with(name.as_bytes()))?;
    let find = |from: usize, line: Span, wanted: &[u8]| {
        let mut lines = std::iter::once(from..line.end).chain(view.free_lines(line.end));
        lines.find_map(|line| Some((line.start + memchr::memmem::find(view.bytes(line.clone()), wanted)?, line)))
    };
    let (tag_end, line) = tag_end(view, start, line)?;
    let tag = view.decode(view.bytes(start..tag_end));
    let closing = format!("</{name}>");
    let (body_end, end) = match tag.ends_with("/>") {
        true => (tag_end, tag_end),
        false => find(tag_end, line, closing.as_bytes()).map(|(at, _)| (at, at + closing.len()))?,
    };
    let message = tag.split_once(" message=\"").and_then(|(_, rest)| rest.split('"').next());
    let texts = [Some(view.decode(view.bytes(tag_end..body_end))), message].into_iter().flatten();
    Some(Block::new(start..end, texts.map(|xml| markup::character_data(xml).into()).collect(), None))
}

/// Whether the element at `start` is in a string of a record, whose own escapes must be undone first.
fn is_quoted(view: &View, line: &Span, start: usize) -> bool {
    let bytes = view.bytes(line.clone());
    let is_in_report = bytes.trim_ascii_start().starts_with(b"<") || !view.is_free(line.start);
    !is_in_report && any_field_around(bytes, start - line.start).is_some()
}

/// The end of the tag at `start`, whose attributes may hold `>` and newlines, and its line.
fn tag_end(view: &View, start: usize, line: &Span) -> Option<(usize, Span)> {
    let mut quote = None;
    std::iter::once(start..line.end).chain(view.free_lines(line.end)).find_map(|line| {
        let end = view.bytes(line.clone()).iter().position(|&byte| {
            quote = match (quote, byte) {
                (None, b'"' | b'\'') => Some(byte),
                (Some(open), _) if open == byte => None,
                _ => quote,
            };
            byte == b'>' && quote.is_none()
        })?;
        Some((line.start + end + 1, line))
    })
}
