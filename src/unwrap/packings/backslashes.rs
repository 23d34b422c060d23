//! Backslash escapes with no quotes around them: `one\n  two`.

use super::Unpacked;
use crate::unwrap::Span;
use crate::unwrap::quoting::escape_at;

/// What comes before `at` may have backslashes of its own, as a Windows path does, so it is left out.
pub fn unpack(line: &[u8], at: usize) -> Option<(Span, Unpacked)> {
    let rest = &line[at..];
    let (head, first) = rest.split_at(memchr::memchr(b'\\', rest)?);
    (head.ends_with(b":") && !head.contains(&b'"')).then_some(())?;
    (first.starts_with(b"\\n") || first.starts_with(b"\\r\\n")).then_some(())?;
    // A margin, as a group has, belongs to the first line.
    let before = memchr::memmem::rfind(&line[..at], b"\\n ").or_else(|| memchr::memmem::rfind(&line[..at], b"  + "));
    let start = before.filter(|start| at - start < 24).unwrap_or(at);
    Some((start..line.len(), Unpacked::new(&line[start..], |text| memchr::memchr(b'\\', text), escape_at)))
}
