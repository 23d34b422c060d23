//! Whole tracebacks inside one line: in a quoted string, or with their newlines replaced.
//!
//! The text is unescaped and read like any input. The record is then written without the
//! traceback, so that its other fields stay above the rendering.

use super::examine::Outcome;
use super::{Collected, Find, find_needle};
use crate::decode::Charset;
use crate::limits;
use crate::model::HEADER;
use crate::text::has;
use crate::time::timestamp;
use crate::unwrap::escapes::{escape, escape_syslog, field_around, unescape, unescape_syslog};
use crate::unwrap::{Span, Whole, Window};

/// Needles outside any string that are looked past on one line.
const STRAY_NEEDLES: usize = 8;

/// A way to put several lines on one.
#[derive(Clone, Copy)]
enum Packing {
    Quoted(u8),
    /// Backslash escapes with no quotes around them.
    Backslashes,
    Syslog,
    Returns,
}

impl Packing {
    fn unpack(self, text: &[u8]) -> Vec<u8> {
        match self {
            Self::Quoted(_) | Self::Backslashes => unescape(text),
            Self::Syslog => unescape_syslog(text),
            Self::Returns => text.iter().map(|&b| if b == b'\r' { b'\n' } else { b }).collect(),
        }
    }

    fn pack(self, text: &[u8]) -> Vec<u8> {
        match self {
            Self::Quoted(quote) => escape(text, Some(quote)),
            Self::Backslashes => escape(text, None),
            Self::Syslog => escape_syslog(text),
            Self::Returns => text.to_vec(),
        }
    }
}

/// The packed text around the needle at `hit`.
fn packed(line: &[u8], hit: usize) -> Option<(Span, Packing)> {
    for quote in [b'"', b'\''] {
        let Some(field) = field_around(line, hit, quote) else { continue };
        let text = &line[field.clone()];
        let text = text.strip_suffix(b"\\n").unwrap_or(text);
        // A string with one line in it is one record of many, unless it holds a record itself.
        let is_packed = [&b"\\n"[..], b"\\r", b"#012", b"exc_type", b"\\\"tbfmt"].iter().any(|part| has(text, part));
        let is_joined = has(text, b"last): File ") || has(text, b"last):   File ");
        if is_packed || is_joined {
            return Some((field, Packing::Quoted(quote)));
        }
    }
    let packing = match line[hit..].strip_prefix(HEADER.as_bytes())? {
        [b'#', b'0', b'1', b'2' | b'5', ..] => Packing::Syslog,
        [b'\r', ..] => Packing::Returns,
        [b'\\', b'n', b' ', ..] => Packing::Backslashes,
        _ => return None,
    };
    Some((0..line.len(), packing))
}

pub fn read(window: &mut Window, whole: &Whole) -> Option<Outcome> {
    let raw = whole.bytes(window);
    let line = raw.trim_ascii_end();
    if window.depth >= limits::FIELD_DEPTH || memchr::memchr3(b'\\', b'#', b'\r', line).is_none() {
        return None;
    }
    // JSON is UTF-8 whatever the rest of the log is.
    let charset = if str::from_utf8(line).is_ok() { Charset::default() } else { window.charset };
    let (mut record, mut finds) = (Vec::new(), Vec::<Find>::new());
    let (mut copied, mut at, mut strays) = (0, 0, 0);
    while let Some(hit) = find_needle(&line[at..]).map(|hit| at + hit).filter(|_| strays < STRAY_NEEDLES) {
        let Some((field, packing)) = packed(line, hit).filter(|(field, _)| field.start >= copied) else {
            (at, strays) = (hit + 1, strays + 1);
            continue;
        };
        at = field.end;
        let inner = Collected::from(packing.unpack(&line[field.clone()]), charset, window.depth + 1);
        if let Some((_, problem)) = inner.problem {
            return Some(Outcome::problem(whole.spans().collect(), problem));
        }
        if !inner.finds.is_empty() {
            record.extend(line[copied..field.start].iter().chain(&packing.pack(inner.rest.trim_ascii_end())));
            copied = field.end;
            finds.extend(inner.finds);
        }
    }
    if finds.is_empty() {
        return None;
    }
    record.extend(&line[copied..]);
    let time = timestamp(&String::from_utf8_lossy(&record));
    for find in &mut finds {
        find.unterminated = false;
        find.document.origin.timestamp = time.clone().or(find.document.origin.timestamp.take());
        // A prefix that was escaped in the log must not come alive now.
        find.margins
            .runs
            .iter_mut()
            .for_each(|(margin, _)| margin.prefix.retain(|b| !b.is_ascii_control() || *b == b'\t'));
    }
    let is_kept = finds.iter().all(|find| find.kept);
    let before = if is_kept || record.is_empty() { Vec::new() } else { [&record[..], b"\n"].concat() };
    Some(Outcome { before, ..Outcome::found(whole.spans().collect(), finds) })
}
