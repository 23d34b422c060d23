//! Carriage returns in place of newlines, as AWS Lambda keeps a record together.

use super::Unpacked;
use crate::unwrap::Span;

pub fn unpack(line: &[u8], at: usize) -> Option<(Span, Unpacked)> {
    (line[..at].ends_with(b"\r") || line[at..].contains(&b'\r'))
        .then(|| (0..line.len(), Unpacked::new(line, |text| memchr::memchr(b'\r', text), |_| Some(('\n', 1)))))
}
