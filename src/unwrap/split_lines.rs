//! Container runtimes cut a long line into several records. This puts them back together.
//!
//! ```text
//! 2026-03-01T10:00:00Z stderr P ValueError: the first par
//! 2026-03-01T10:00:00Z stderr F t and the rest
//! {"log":"ValueError: the first par","stream":"stderr",…}
//! {"log":"t and the rest\n","stream":"stderr",…}
//! ```

use super::quoting::{closing_quote, is_escaped};
use super::{Span, View, Wait};

/// Records of the other stream that may come between two parts.
const BETWEEN: usize = 16;
/// Parts are 16 KiB each. A longer run of short ones is a log that never ends its lines.
const SHORT_PARTS: usize = 64;

/// One line as its program wrote it, in the wrapping of its first part.
#[derive(Debug, Clone)]
pub struct JoinedLine<'a> {
    pub bytes: &'a [u8],
    pub span: Span,
    pub more_spans: &'a [Span],
}

struct Part {
    text: Span,
    is_stderr: bool,
    is_last: bool,
}

fn part(line: &[u8]) -> Option<Part> {
    if line.starts_with(b"{\"log\":\"") {
        let end = closing_quote(line, 8, b'"')?;
        let stream = line[end..].strip_prefix(b"\",\"stream\":\"std")?;
        let is_last = line[..end].ends_with(b"\\n") && is_escaped(line, end - 1);
        return Some(Part { text: 8..end, is_stderr: stream.starts_with(b"err"), is_last });
    }
    if !line.first()?.is_ascii_digit() {
        return None;
    }
    let space = line.iter().take(40).position(|&b| b == b' ')?;
    let is_stderr = line[space..].starts_with(b" stderr ");
    let flag = line.get(space + 8..space + 10).filter(|_| is_stderr || line[space..].starts_with(b" stdout "))?;
    let end = line.strip_suffix(b"\n").unwrap_or(line).len();
    matches!(flag, b"P " | b"F ").then(|| Part { text: space + 10..end, is_stderr, is_last: flag == b"F " })
}

pub fn is_part(line: &[u8]) -> bool {
    part(line).is_some()
}

impl<'a> JoinedLine<'a> {
    pub fn single(view: &View<'a>, span: Span) -> Self {
        Self { bytes: view.bytes(span.clone()), span, more_spans: &[] }
    }

    /// The line whose first part is `first`.
    pub fn starting(view: &View<'a>, first: Span) -> Self {
        Self::join(view, &first).unwrap_or_else(|| Self::single(view, first))
    }

    /// The line that `line` is a part of.
    pub fn around(view: &View<'a>, line: Span) -> Self {
        let Some(own) = part(view.bytes(line.clone())) else { return Self::single(view, line) };
        let mut first = line.clone();
        for earlier in view.lines_before(line.start).take(SHORT_PARTS) {
            match part(view.bytes(earlier.clone())) {
                Some(other) if other.is_stderr != own.is_stderr => {}
                Some(Part { is_last: false, .. }) if view.is_free(earlier.start) => first = earlier,
                _ => break,
            }
        }
        let joined = Self::starting(view, first);
        if joined.spans().any(|span| span == line) { joined } else { Self::starting(view, line) }
    }

    fn join(view: &View<'a>, first: &Span) -> Option<Self> {
        let line = view.bytes(first.clone());
        let opening = part(line).filter(|part| !part.is_last)?;
        let mut joined = line[..opening.text.end].to_vec();
        if joined[0] != b'{' {
            joined[opening.text.start - 2] = b'F';
        }
        let is_long = opening.text.len() > 1000;
        let (mut spans, mut at, mut others) = (Vec::new(), first.end, 0);
        while others < BETWEEN && (spans.len() < SHORT_PARTS || is_long) {
            let span = view.line_at(at, if is_long { Wait::Patiently } else { Wait::Briefly })?;
            at = span.end;
            (spans.len() < SHORT_PARTS || view.may_step_over(4 * span.len())).then_some(())?;
            let bytes = view.bytes(span.clone());
            let is_free = view.is_free(span.start);
            let Some(next) = part(bytes).filter(|next| is_free && next.is_stderr == opening.is_stderr) else {
                others += 1;
                continue;
            };
            joined.extend_from_slice(&bytes[next.text]);
            spans.push(span);
            others = 0;
            if next.is_last {
                joined.extend_from_slice(&line[opening.text.end..]);
                let (bytes, more_spans) = (view.arena.alloc_slice_copy(&joined), view.arena.alloc_slice_clone(&spans));
                return Some(Self { bytes, span: first.clone(), more_spans });
            }
        }
        None
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> + use<'a> {
        std::iter::once(self.span.clone()).chain(self.more_spans.iter().cloned())
    }
}
