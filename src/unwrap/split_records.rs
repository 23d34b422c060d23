//! Container runtimes cut a long line into several records. This puts them back together.
//!
//! ```text
//! 2026-03-01T10:00:00Z stderr P ValueError: the first par
//! 2026-03-01T10:00:00Z stderr F t and the rest
//! {"log":"ValueError: the first par","stream":"stderr",…}
//! {"log":"t and the rest\n","stream":"stderr",…}
//! ```

use std::time::Instant;

use super::escapes::closing_quote;
use super::{Span, Wait, Window};

/// Records of the other stream that may come between two parts.
const BETWEEN: usize = 16;
/// Parts are 16 KiB each. A longer run of short ones is a log that never ends its lines.
const SHORT_PARTS: usize = 64;

/// One line as its program wrote it.
#[derive(Debug, Clone)]
pub struct Whole {
    pub first: Span,
    pub rest: Vec<Span>,
    joined: Option<Vec<u8>>,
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
        let is_last = line[..end].ends_with(b"\\n");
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

impl Whole {
    /// The line whose first part is `first`.
    pub fn starting(window: &mut Window, first: Span) -> Self {
        let (joined, rest) = Self::join(window, &first).unzip();
        Self { first, rest: rest.unwrap_or_default(), joined }
    }

    /// The line that `line` is a part of.
    pub fn around(window: &mut Window, line: Span) -> Self {
        let mut first = line.clone();
        if let Some(own) = part(window.bytes(line.clone())) {
            for earlier in window.lines_before(line.start) {
                let is_free = window.is_free(earlier.start);
                match part(window.bytes(earlier.clone())) {
                    Some(other) if other.is_stderr != own.is_stderr => {}
                    Some(Part { is_last: false, .. }) if is_free => first = earlier,
                    _ => break,
                }
            }
        }
        let whole = Self::starting(window, first);
        if whole.spans().any(|span| span == line) { whole } else { Self::starting(window, line) }
    }

    fn join(window: &mut Window, first: &Span) -> Option<(Vec<u8>, Vec<Span>)> {
        let line = window.bytes(first.clone());
        let opening = part(line).filter(|part| !part.is_last)?;
        let (mut joined, closing) = (line[..opening.text.end].to_vec(), line[opening.text.end..].to_vec());
        if joined[0] != b'{' {
            joined[opening.text.start - 2] = b'F';
        }
        let (mut rest, mut at, mut others, since) = (Vec::new(), first.end, 0, Instant::now());
        while others < BETWEEN && (rest.len() < SHORT_PARTS || opening.text.len() > 1000) {
            let span = window.line_at(at, Wait::Briefly, since)?;
            at = span.end;
            (rest.len() < SHORT_PARTS || window.may_step_over(4 * span.len())).then_some(())?;
            let line = window.bytes(span.clone());
            let is_free = window.claim_at(span.start).is_none();
            let Some(next) = part(line).filter(|next| is_free && next.is_stderr == opening.is_stderr) else {
                others += 1;
                continue;
            };
            joined.extend_from_slice(&line[next.text]);
            rest.push(span);
            others = 0;
            if next.is_last {
                joined.extend(closing);
                return Some((joined, rest));
            }
        }
        None
    }

    pub fn single(line: Span) -> Self {
        Self { first: line, rest: Vec::new(), joined: None }
    }

    pub fn bytes<'a>(&'a self, window: &'a Window) -> &'a [u8] {
        self.joined.as_deref().unwrap_or_else(|| window.bytes(self.first.clone()))
    }

    pub fn spans(&self) -> impl Iterator<Item = Span> {
        std::iter::once(self.first.clone()).chain(self.rest.iter().cloned())
    }
}
