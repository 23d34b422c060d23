//! rsyslog's octal form of control characters: `one#012  two`.

use super::Unpacked;
use crate::unwrap::Span;

pub fn unpack(line: &[u8], at: usize) -> Option<(Span, Unpacked)> {
    crate::text::has(&line[at..], "#012")
        .then(|| (0..line.len(), Unpacked::new(line, |text| memchr::memchr(b'#', text), escape_at)))
}

/// Any other code is more likely text, such as `order #001`.
fn escape_at(text: &[u8]) -> Option<(char, usize)> {
    match text.get(..4)? {
        b"#011" => Some(('\t', 4)),
        b"#012" => Some(('\n', 4)),
        b"#015" => Some(('\r', 4)),
        b"#033" => Some(('\x1b', 4)),
        _ => None,
    }
}
