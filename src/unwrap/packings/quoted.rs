//! A quoted string with backslash escapes: `"error": "one\ntwo"`, `error="one\ntwo"` or `b'one\ntwo'`.

use super::Unpacked;
use crate::unwrap::Span;
use crate::unwrap::quoting::{escape_at, field_around};

pub fn unpack(line: &[u8], at: usize) -> Option<(Span, Unpacked)> {
    let field = [b'"', b'\''].into_iter().find_map(|quote| field_around(line, at, quote))?;
    Some((field.clone(), Unpacked::new(&line[field], |text| memchr::memchr(b'\\', text), escape_at)))
}
