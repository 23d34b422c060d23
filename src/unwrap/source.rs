//! How one program's lines are wrapped in a log, and how to take the wrapping off.

use std::borrow::Cow;
use std::rc::Rc;

use super::escapes::{closing_quote, field_around, unescape};
use super::prefix::{Fit, Prefix, skip_pad};
use super::{Margin, Span, Whole};
use crate::decode::Charset;
use crate::limits;
use crate::text::{colour_len, is_blank, strip_colour, without_bom};

/// Ends the part of an opened line that stands for the record's other fields.
pub const TAG_END: char = '\u{1f}';

/// What holds each line.
#[derive(Debug, Clone, Default, PartialEq)]
pub enum Envelope {
    #[default]
    None,
    /// A record per line, with the text in the quoted string after this key.
    Field(Vec<u8>),
}

impl Envelope {
    /// The envelope that puts the text at `at` in a field.
    pub fn around(line: &[u8], at: usize) -> Option<Self> {
        let open = field_around(line, at, b'"')?.start - 1;
        let before = line[..open].trim_ascii_end();
        let name_end = match before {
            [] => return Some(Self::Field(Vec::new())),
            [.., b'"', b':'] => before.len() - 2,
            [.., b'='] => before.len() - 1,
            _ => return None,
        };
        let start = line[..name_end].iter().rposition(|b| b"\" ".contains(b)).unwrap_or(0);
        Some(Self::Field(line[start..open].to_vec()))
    }

    /// The text of a line, without its ending. A record's other fields come first, closed by
    /// [`TAG_END`], so that they tell sources apart as any prefix does.
    pub fn open<'a>(&self, line: &'a [u8], charset: Charset) -> Option<Cow<'a, str>> {
        let line = without_bom(line);
        let line = line.strip_suffix(b"\n").unwrap_or(line);
        let Self::Field(key) = self else { return Some(charset.decode(line)) };
        let open = match key.as_slice() {
            [] => line.iter().position(|b| !b.is_ascii_whitespace())?,
            key => memchr::memmem::find(line, key)? + key.len(),
        };
        let (text, after) = if line.get(open) == Some(&b'"') {
            let close = closing_quote(line, open + 1, b'"')?;
            (unescape(&line[open + 1..close]), &line[close + 1..])
        } else if key.ends_with(b"=") {
            // logfmt quotes a value only when it must.
            let close = memchr::memchr(b' ', &line[open..]).map_or(line.len(), |len| open + len);
            (line[open..close].to_vec(), &line[close..])
        } else {
            return None;
        };
        let tag = if key.is_empty() { Vec::new() } else { [&line[..open], b"\"\"", after.trim_ascii_end()].concat() };
        let text = text.strip_suffix(b"\n").unwrap_or(&text);
        (tag.len().saturating_mul(memchr::memchr_iter(b'\n', text).count()) < limits::LINE_BYTES).then_some(())?;
        let tag = format!("{}{TAG_END}", charset.decode(&tag));
        Some(Cow::Owned(format!("{tag}{}", charset.decode(text).replace('\n', &format!("\n{tag}")))))
    }
}

#[derive(Debug, Clone, Default)]
pub struct Source {
    pub envelope: Envelope,
    pub prefix: Prefix,
    /// How the text after each line starts, as with mod_wsgi's `, referer: …`.
    pub suffix: Option<String>,
    /// The layout itself is coloured, so colour is not part of any message.
    pub coloured: bool,
    pub crlf: bool,
    /// A web page has turned spaces into non-breaking ones.
    pub non_breaking: bool,
}

/// A line of one source, or a piece of a line that held several.
#[derive(Debug, Clone)]
pub struct Line {
    pub whole: Whole,
    /// The line as Python wrote it.
    pub text: String,
    pub margin: Margin,
    /// It is indented less than the block that it follows.
    pub outdented: bool,
    /// The line of the log holds other pieces too.
    pub shared: bool,
    pub unterminated: bool,
    /// Its text was not UTF-8.
    pub guessed: bool,
}

impl Line {
    /// A line that had no wrapping, in the memory of `spare` if nobody uses that any more.
    pub fn bare(span: Span, text: &str, spare: Option<Rc<Self>>) -> Rc<Self> {
        let (whole, margin) = (Whole::single(span), Margin::default());
        let new =
            |text| Self { whole, text, margin, outdented: false, shared: false, unterminated: false, guessed: false };
        let Some(mut spare) = spare else { return Rc::new(new(text.to_owned())) };
        let line = Rc::make_mut(&mut spare);
        let mut buffer = std::mem::take(&mut line.text);
        text.clone_into(&mut buffer);
        *line = new(buffer);
        spare
    }

    pub fn span(&self) -> Span {
        self.whole.first.clone()
    }
}

impl Source {
    /// Notes what `line`, a line of the traceback's own layout, shows about the log.
    /// `marker` is text that follows the prefix.
    pub fn observe(&mut self, line: &str, marker: &str) {
        let (head, own) = line.split_at(line.find(marker).unwrap_or(0));
        let leaves_colour_on = head.rfind('\x1b').is_some_and(|at| reset_len(&head.as_bytes()[at..]).is_none());
        self.coloured |= own.contains("\x1b[") || leaves_colour_on;
        self.non_breaking |= !line.is_ascii() && !line.contains(marker) && line.replace('\u{a0}', " ").contains(marker);
        self.crlf |= line.ends_with('\r');
        self.non_breaking |=
            head.ends_with('\u{a0}') || own.strip_prefix(marker).is_some_and(|rest| rest.starts_with('\u{a0}'));
    }

    /// The text of `raw`, if it needs no unwrapping: the usual case, and worth a short cut.
    pub fn bare_text<'a>(&self, raw: &'a [u8], charset: Charset) -> Option<&'a str> {
        let is_bare = self.envelope == Envelope::None && self.prefix.is_blank() && self.prefix.pad == 0;
        let is_clean = !self.coloured && !self.crlf && !self.non_breaking && self.suffix.is_none();
        let text = raw.strip_suffix(b"\n").filter(|text| is_bare && is_clean && text.starts_with(b" "))?;
        str::from_utf8(text).ok().filter(|_| charset.named().is_none())
    }

    /// How an opened line fits the prefix. An empty line fits any: collectors leave those bare.
    pub fn fit(&self, opened: &[u8], exact: bool) -> Option<Fit> {
        if matches!(opened, b"" | b"\r" | b"\n" | b"\r\n") {
            return Some(Fit { end: 0, changed: 0, identity: 0 });
        }
        self.prefix.fit(opened, exact)
    }

    /// Takes the wrapping off one opened line of this source.
    pub fn unwrap(&self, opened: &str, whole: &Whole, raw: &[u8], charset: Charset) -> Option<Line> {
        let mut opened = if self.coloured { strip_colour(opened) } else { Cow::Borrowed(opened) };
        if self.non_breaking {
            opened = Cow::Owned(opened.replace('\u{a0}', " "));
        }
        let opened = if self.crlf { opened.trim_end_matches('\r') } else { &opened };
        let (mut start, pad) = skip_pad(opened.as_bytes(), self.fit(opened.as_bytes(), false)?.end, self.prefix.pad);
        if start > 0 && opened[..start].contains('\x1b') {
            start += reset_len(&opened.as_bytes()[start..]).unwrap_or(0);
        }
        let (head, rest) = opened.split_at(start);
        let end = self.suffix.as_ref().and_then(|suffix| rest.rfind(suffix)).unwrap_or(rest.len());
        let (text, suffix) = rest.split_at(end);
        let prefix = self.shown_prefix(head, raw, charset);
        let own_bytes = raw.strip_prefix(prefix.as_slice()).unwrap_or(raw);
        Some(Line {
            whole: whole.clone(),
            text: text.to_owned(),
            outdented: pad < self.prefix.pad && !is_blank(text),
            shared: false,
            unterminated: !raw.ends_with(b"\n"),
            guessed: charset.named().is_none() && !text.is_ascii() && str::from_utf8(own_bytes).is_err(),
            margin: Margin { prefix, suffix: suffix.to_owned() },
        })
    }

    /// The bytes to write before a line that had `head` before it.
    pub fn shown_prefix(&self, head: &str, raw: &[u8], charset: Charset) -> Vec<u8> {
        match self.envelope {
            Envelope::None => charset.raw_head(raw, head),
            Envelope::Field(_) => {
                let inside = head.split_once(TAG_END).map_or("", |(_, inside)| inside);
                // It was escaped in the log, and must not come alive now.
                crate::text::visible(&strip_colour(inside)).as_bytes().to_vec()
            }
        }
    }
}

/// The length of the sequence that ends colour, if `bytes` starts with one.
fn reset_len(bytes: &[u8]) -> Option<usize> {
    let len = colour_len(bytes)?;
    let mut codes = bytes[2..len - 1].split(|&b| b == b';');
    codes.all(|code| matches!(code, b"" | b"0" | b"00" | b"22" | b"39" | b"49")).then_some(len)
}
