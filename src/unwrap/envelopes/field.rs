//! A JSON or logfmt record for each line. The other fields, in any order, say who wrote it.
//!
//! ```text
//! {"log":"KeyError: 7\n","stream":"stderr","time":"2026-03-01T10:00:00Z"}
//! {"_PID":"644","MESSAGE":"KeyError: 7","__REALTIME_TIMESTAMP":"1772359200000000"}
//! ts=2026-03-01T10:00:00Z pod=web-1 msg="KeyError: 7"
//! ```

use super::{Envelope, Opened, unescaped};
use crate::unwrap::json_text::{self, fields};
use crate::unwrap::{JoinedLine, View, prefix};

struct Field<'a> {
    key: &'a [u8],
    /// How many fields before it have that key, in objects inside the record.
    namesakes: usize,
    /// The text is itself a record, as when docker collects a JSON log.
    inner: Option<&'a Field<'a>>,
}

pub fn detect<'a>(view: &View<'a>, line: &JoinedLine<'a>, at: usize) -> Option<&'a dyn Envelope> {
    around(line.bytes, at, view).map(|field| field as _)
}

fn around<'a>(bytes: &'a [u8], at: usize, view: &View<'a>) -> Option<&'a Field<'a>> {
    bytes[..at].contains(&b'"').then_some(())?;
    let (index, own) = fields(bytes).enumerate().find(|(_, field)| field.value.contains(&at))?;
    (bytes[own.value.start - 1] == b'"').then_some(())?;
    let namesakes = fields(bytes).take(index).filter(|field| field.key == own.key).count();
    let inner = bytes[own.value.clone()].starts_with(b"{\\\"").then(|| {
        let (text, head) = (unescaped(&bytes[own.value.clone()], view), unescaped(&bytes[own.value.start..at], view));
        around(text.as_bytes(), head.len().min(text.len()), view)
    });
    Some(view.arena.alloc(Field { key: own.key, namesakes, inner: inner.flatten() }))
}

impl Envelope for Field<'_> {
    fn open<'a>(&self, line: &'a [u8], view: &View<'a>) -> Option<Opened<'a>> {
        let value = fields(line).filter(|field| field.key == self.key).nth(self.namesakes)?.value;
        let head = &line[..memchr::memchr3(b'{', b'"', b'=', line).unwrap_or(0)];
        let in_head = || str::from_utf8(head).ok().and_then(crate::time::find);
        let mut opened = Opened {
            source: json_text::writer(line, &value) ^ prefix::writer(head),
            time: json_text::time(line).or_else(in_head).unwrap_or_default(),
            bounds: (value.start, value.end),
            text: unescaped(&line[value], view),
        };
        if let Some(inner) = self.inner {
            let Opened { source, text, .. } = inner.open(opened.text.as_bytes(), view)?;
            (opened.source, opened.text) = (opened.source.rotate_left(1) ^ source, text);
        }
        Some(opened)
    }

    fn may_be_rewritten(&self) -> bool {
        true
    }
}
