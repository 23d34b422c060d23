//! A quoted string with backslash escapes: `"error": "one\ntwo"`, `error="one\ntwo"` or `b'one\ntwo'`.

use super::Unpacked;
use crate::unwrap::Span;
use crate::unwrap::quoting::{any_field_around, escape_at};

pub fn unpack(line: &[u8], at: usize) -> Option<(Span, Unpacked)> {
    let field = any_field_around(line, at)?;
    Some((field.clone(), Unpacked::new(&line[field], |text| memchr::memchr(b'\\', text), escape_at)))
}
