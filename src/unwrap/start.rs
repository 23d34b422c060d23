//! A line that may start a traceback. Its prefix is not known until a parser finds its own text in it.

use super::envelopes::{Envelope, Opened};
use super::{Cursor, Grammar, JoinedLine, Source, View, Window, dress};
use crate::text::without_bom;

/// Lends `read` a cursor over `text`, which has no wrapping.
pub fn with_cursor<R>(text: String, grammar: Grammar, read: impl FnOnce(Cursor) -> R) -> R {
    let (window, arena) = (Window::of_text(text.into(), Default::default()), bumpalo::Bump::new());
    read(Cursor::new(&window.view(0, usize::MAX, &arena), Source::default(), grammar, 0))
}

pub struct Start<'a> {
    view: &'a View<'a>,
    line: JoinedLine<'a>,
    envelope: Option<(&'a dyn Envelope, u64)>,
    opened: Opened<'a>,
    /// The lines before this one in the same record.
    earlier_lines: usize,
    /// Without its envelope.
    pub text: &'a str,
    /// And without colour or non-breaking spaces.
    pub plain: &'a str,
}

impl<'a> Start<'a> {
    /// The first line in `line`'s envelope that `is_wanted`.
    pub fn new(
        view: &'a View<'a>,
        line: &JoinedLine<'a>,
        envelope: Option<&'a dyn Envelope>,
        is_wanted: impl Fn(&str) -> bool,
    ) -> Option<Self> {
        let whole = envelope.map_or(line.clone(), |envelope| envelope.extend(envelope.first_line(line, view), view));
        let examined = memchr::memchr_iter(b'\n', view.bytes(whole.span.start..line.span.start)).count();
        let (line, bytes) = (&whole, without_bom(whole.bytes));
        let bytes = bytes.strip_suffix(b"\n").unwrap_or(bytes);
        let (opened, (earlier_lines, text)) = match envelope {
            Some(envelope) => {
                let opened = envelope.open(bytes, view)?;
                (opened, opened.text.split('\n').enumerate().skip(examined).find(|(_, text)| is_wanted(text))?)
            }
            None => (Opened::default(), (0, view.decode(bytes))),
        };
        let envelope = envelope.map(|envelope| (envelope, opened.source));
        let plain = view.keep(dress::plain(text));
        Some(Self { view, line: line.clone(), envelope, opened, earlier_lines, text, plain })
    }

    /// The source that put `head` before a line that its program indented by `indent`. `marker` is
    /// text that follows the prefix in this line.
    pub fn source(&self, head: &'a str, indent: usize, marker: &str) -> Source<'a> {
        let mut source = Source::new(self.envelope, head, indent);
        source.observe(self.text, marker);
        source
    }

    /// The source that has every line in this envelope, prefix and all.
    pub fn unprefixed_source(&self) -> Source<'a> {
        Source::new(self.envelope, "", 0)
    }

    /// A cursor whose first record is this line.
    pub fn cursor(&self, source: Source<'a>, grammar: Grammar) -> Cursor<'a> {
        let mut cursor = Cursor::new(self.view, source, grammar, self.line.span.start);
        if self.earlier_lines > 0 && cursor.peek(self.earlier_lines).is_some() {
            cursor.leave(self.earlier_lines);
        }
        cursor
    }

    /// The log's lines above this one, nearest first, with all their wrapping.
    pub fn raw_lines_above(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let view = self.view;
        view.lines_before(self.line.span.start).map(|span| view.decode(view.bytes(span)))
    }

    /// The lines below it that come soon, as far ahead as those reach back.
    pub fn raw_lines_below(&self) -> impl Iterator<Item = &'a str> + use<'a> {
        let (view, mut at) = (self.view, self.line.span.end);
        let end = at + super::view::BEHIND_BYTES;
        std::iter::from_fn(move || {
            let span = (at < end).then(|| view.line_at(at, super::Wait::Briefly))??;
            at = span.end;
            Some(view.decode(view.bytes(span)))
        })
    }

    /// What the line has before `marker`, as it would be written.
    pub fn bytes_before(&self, marker: &str) -> Vec<u8> {
        let head = &self.text[..self.text.find(marker).unwrap_or(0)];
        Source::new(self.envelope, "", 0).shown_prefix(head, self.line.bytes, self.view).to_vec()
    }

    /// Text that lasts as long as the records do.
    pub fn keep(&self, text: std::borrow::Cow<'a, str>) -> &'a str {
        self.view.keep(text)
    }

    /// The time in the envelope.
    pub fn time(&self) -> Option<&'a str> {
        crate::time::find(self.opened.time)
    }

    /// The envelope with nothing in it, which says where the traceback came from.
    pub fn empty_envelope(&self) -> Vec<u8> {
        let (bytes, (from, to)) = (without_bom(self.line.bytes), self.opened.bounds);
        if self.envelope.is_none() {
            Vec::new()
        } else {
            [&bytes[..from], bytes[to..].trim_ascii_end(), b"\n"].concat()
        }
    }
}
