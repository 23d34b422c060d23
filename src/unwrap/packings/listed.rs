//! A Python list of lines, as a log shows what `format_exception` returns: `['one\n', "it's two\n"]`.

use super::Unpacked;
use crate::unwrap::Span;
use crate::unwrap::quoting::{closing_quote, escape_at, field_around};

const QUOTES: [u8; 2] = [b'\'', b'"'];

/// The length of what comes between two items, if `text` starts with that.
fn between_items(text: &[u8]) -> Option<usize> {
    match text {
        [close, b',', b' ', open, ..] if QUOTES.contains(close) && QUOTES.contains(open) => Some(4),
        [close, b',', b' ', b'u', open, ..] if QUOTES.contains(close) && QUOTES.contains(open) => Some(5),
        _ => None,
    }
}

pub fn unpack(line: &[u8], at: usize) -> Option<(Span, Unpacked)> {
    crate::text::has(&line[at..line.len().min(at + 48)], ":\\n'").then_some(())?;
    let first = field_around(line, at, b'\'').filter(|first| line[first.clone()].ends_with(b":\\n"))?;
    let mut end = first.end;
    while let Some(start) = between_items(&line[end..]).filter(|_| line[..end].ends_with(b"\\n")).map(|len| end + len) {
        end = closing_quote(line, start, line[start - 1])?;
    }
    let escape = |text: &[u8]| match text.strip_prefix(b"\\n").and_then(between_items) {
        Some(len) => Some(('\n', 2 + len)),
        None => escape_at(text),
    };
    (end > first.end)
        .then(|| (first.start..end, Unpacked::new(&line[first.start..end], |text| memchr::memchr(b'\\', text), escape)))
}
